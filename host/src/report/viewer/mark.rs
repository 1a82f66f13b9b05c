//! What is drawn over traces: the times of known events, and generators.

use serde::{Deserialize, Serialize};

use super::layers::Role;
use crate::figure::{Colour, Plot, Series};

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::report) struct Mark {
    pub(in crate::report) kind: MarkKind,
    /// Each a position and a time in s.
    pub(in crate::report) points: Vec<(f64, f64)>,
    /// A name, and the point beside which it stands.
    pub(in crate::report) label: Option<(String, (f64, f64))>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(in crate::report) enum MarkKind {
    Primary,
    Multiple,
    Generator,
}

impl MarkKind {
    /// The layers in which such an event is to be seen.
    pub(super) fn roles(self) -> &'static [Role] {
        match self {
            Self::Primary | Self::Generator => &[Role::Input, Role::Result],
            Self::Multiple => &[Role::Input, Role::Model, Role::Difference],
        }
    }

    pub(super) fn meaning(self) -> &'static str {
        match self {
            Self::Primary => "Solid curves are the ray times of primaries (Pr).",
            Self::Multiple => "Dashed curves are those of multiples (IM).",
            Self::Generator => {
                "Dots mark the strongest generators, where multiples are reflected downwards."
            }
        }
    }
}

/// A picture of a layer with this `role`, under those of the `marks` that belong to it.
pub(in crate::report) fn marked(mut plot: Plot, marks: &[Mark], role: Role) -> Plot {
    for mark in marks
        .iter()
        .filter(|mark| mark.kind.roles().contains(&role))
    {
        let points = mark.points.iter().copied();
        let (series, colour) = match mark.kind {
            MarkKind::Primary => (Series::line("", points).width(1.0), Colour::INK),
            MarkKind::Multiple => (Series::line("", points).width(1.0).dashed(), Colour::GREEN),
            MarkKind::Generator => (Series::dots("", points).width(5.0), Colour::AMBER),
        };
        plot = plot.with(series.colour(colour));
        if let Some((name, (x, time_s))) = &mark.label {
            plot = plot.label(*x, *time_s, name, colour);
        }
    }
    plot
}
