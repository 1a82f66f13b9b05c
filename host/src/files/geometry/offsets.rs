//! The user's choice of where offsets come from.

/// Where the offsets come from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Offsets {
    /// The offset words, with the sign and the fractions that the coordinates add; or, where
    /// those words are blank, the coordinates.
    #[default]
    Auto,
    Header,
    Coordinates,
    /// Evenly spaced in the order of the traces, m.
    Regular {
        first: f64,
        last: f64,
        step: f64,
    },
}

impl std::str::FromStr for Offsets {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers: Option<Vec<f64>> = text
            .split(':')
            .map(|part| part.parse().ok().filter(|n: &f64| n.is_finite()))
            .collect();
        match (text, numbers.as_deref()) {
            ("auto", _) => Ok(Self::Auto),
            ("header", _) => Ok(Self::Header),
            ("coordinates", _) => Ok(Self::Coordinates),
            (_, Some(&[first, last, step])) if step != 0.0 && (last - first) / step >= 0.0 => {
                Ok(Self::Regular { first, last, step })
            }
            (_, Some([_, _, _])) => Err("STEP must lead from FIRST to LAST".into()),
            _ => Err("expected auto, header, coordinates or FIRST:LAST:STEP in metres".into()),
        }
    }
}

impl std::fmt::Display for Offsets {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Auto => f.write_str("auto"),
            Self::Header => f.write_str("header"),
            Self::Coordinates => f.write_str("coordinates"),
            Self::Regular { first, last, step } => write!(f, "{first}:{last}:{step}"),
        }
    }
}
