use core::fmt;

use crate::{Mode, Panel};

/// One product of the triple sum: the chain of modes i, m, n, j in b^im · b^mn · b^nj.
///
/// It prints as its three panels, such as `sp-pp-pp`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Combination([Mode; 4]);

impl Combination {
    /// The chain with these modes, from the receiver to the source.
    pub const fn new(modes: [Mode; 4]) -> Self {
        Self(modes)
    }

    /// The four combinations whose sum is the prediction for `output`.
    pub fn of(output: Panel) -> [Self; 4] {
        Panel::ALL.map(|middle| {
            Self([
                output.receiver(),
                middle.receiver(),
                middle.source(),
                output.source(),
            ])
        })
    }

    /// The four combinations whose shallow factor is `middle`.
    pub(super) fn through(middle: Panel) -> [Self; 4] {
        Panel::ALL.map(|output| Self::of(output)[middle as usize])
    }

    /// The panel that this combination predicts.
    pub const fn output(self) -> Panel {
        Panel::of(self.0[0], self.0[3])
    }

    /// The three factors: deep, shallow, deep.
    pub const fn factors(self) -> [Panel; 3] {
        let [i, m, n, j] = self.0;
        [Panel::of(i, m), Panel::of(m, n), Panel::of(n, j)]
    }
}

impl fmt::Display for Combination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.factors().map(Panel::name);
        write!(f, "{x}-{y}-{z}")
    }
}
