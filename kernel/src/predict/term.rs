use core::fmt;
use core::num::NonZeroU8;

/// A term of the series. Below, b3 is T(b, b, b), and each term is given as a prediction.
///
/// It prints as `b3`, `b5`, …, `pip` or `ppi`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Term {
    /// Minus the chain deep-shallow-deep-…-deep with this many shallow factors, which predicts
    /// the multiples of that order (Sun and Innanen, 2016, eq. 64-65). Past the first, order n
    /// costs in proportion to n·(n + 1)·N².
    Chain(NonZeroU8),
    /// −T(b, b3, b), which cancels the false events that a multiple makes as the shallow factor.
    Pip,
    /// −T(b, b, b3) − T(b3, b, b), which does the same for a multiple as a deep factor.
    Ppi,
}

impl Term {
    /// First-order multiples.
    pub const B3: Self = Self::Chain(NonZeroU8::MIN);
    /// Second-order multiples.
    pub const B5: Self = Self::Chain(NonZeroU8::MIN.saturating_add(1));
    /// Third-order multiples.
    pub const B7: Self = Self::Chain(NonZeroU8::MIN.saturating_add(2));

    /// How many factors of the data the term holds: a gain g on them scales it by g to this power.
    pub const fn degree(self) -> u32 {
        match self {
            Self::Chain(order) => 2 * order.get() as u32 + 1,
            Self::Pip | Self::Ppi => 5,
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Chain(_) => write!(f, "b{}", self.degree()),
            Self::Pip => f.write_str("pip"),
            Self::Ppi => f.write_str("ppi"),
        }
    }
}
