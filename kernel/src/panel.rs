/// A wave mode in the vertical plane of the spread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    /// Compressional.
    P,
    /// Vertically polarised shear.
    S,
}

impl Mode {
    /// Both modes, P first.
    pub const ALL: [Self; 2] = [Self::P, Self::S];
}

/// A pair of wave modes in the τ-p domain, receiver mode first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Panel {
    /// P received from a P source.
    Pp,
    /// S received from a P source.
    Sp,
    /// P received from an S source.
    Ps,
    /// S received from an S source.
    Ss,
}

impl Panel {
    /// Every panel, in the order that [`Panels::iter`] uses.
    pub const ALL: [Self; 4] = [Self::Pp, Self::Sp, Self::Ps, Self::Ss];

    /// The panel with these modes.
    pub const fn of(receiver: Mode, source: Mode) -> Self {
        Self::ALL[receiver as usize + 2 * source as usize]
    }

    /// The mode that arrives at the receivers.
    pub const fn receiver(self) -> Mode {
        Mode::ALL[self as usize % 2]
    }

    /// The mode that leaves the source.
    pub const fn source(self) -> Mode {
        Mode::ALL[self as usize / 2]
    }

    /// `"pp"`, `"sp"`, `"ps"` or `"ss"`.
    pub const fn name(self) -> &'static str {
        ["pp", "sp", "ps", "ss"][self as usize]
    }
}

/// A value for each panel that is present. An absent panel counts as zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Panels<T>([Option<T>; 4]);

impl<T> Panels<T> {
    /// The `pp` panel alone: the acoustic case.
    pub const fn new(pp: T) -> Self {
        Self([Some(pp), None, None, None])
    }

    /// The panels for which `value` returns something.
    pub fn from_fn(value: impl FnMut(Panel) -> Option<T>) -> Self {
        Self(Panel::ALL.map(value))
    }

    /// Adds or replaces a panel.
    #[must_use]
    pub fn with(mut self, panel: Panel, value: T) -> Self {
        self.0[panel as usize] = Some(value);
        self
    }

    /// A panel's value, if it is present.
    pub fn get(&self, panel: Panel) -> Option<&T> {
        self.0[panel as usize].as_ref()
    }

    /// A panel's value for changing, if it is present.
    pub fn get_mut(&mut self, panel: Panel) -> Option<&mut T> {
        self.0[panel as usize].as_mut()
    }

    /// The panels that are present.
    pub fn iter(&self) -> impl Iterator<Item = (Panel, &T)> {
        let slots = Panel::ALL.into_iter().zip(&self.0);
        slots.filter_map(|(panel, slot)| Some((panel, slot.as_ref()?)))
    }

    /// The panels that are present, for changing.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = (Panel, &mut T)> {
        let slots = Panel::ALL.into_iter().zip(&mut self.0);
        slots.filter_map(|(panel, slot)| Some((panel, slot.as_mut()?)))
    }

    /// The same panels with values derived from these, such as slices of vectors.
    pub fn map<'a, U>(&'a self, mut convert: impl FnMut(&'a T) -> U) -> Panels<U> {
        Panels(
            self.0
                .each_ref()
                .map(|slot| slot.as_ref().map(&mut convert)),
        )
    }

    /// Like [`map`](Self::map), with the values lent for changing.
    pub fn map_mut<'a, U>(&'a mut self, mut convert: impl FnMut(&'a mut T) -> U) -> Panels<U> {
        Panels(
            self.0
                .each_mut()
                .map(|slot| slot.as_mut().map(&mut convert)),
        )
    }
}
