//! Signed offsets in metres, from header words, coordinates or the user.

use super::header::{TraceHeader, Word};
use crate::{Error, Result};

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

impl Offsets {
    /// The offset of each of one shot's traces, m.
    pub(super) fn of(self, headers: &[&TraceHeader], unit_m: f64) -> Result<Vec<f64>> {
        let words: Vec<f64> = headers
            .iter()
            .map(|header| header.offset.unwrap_or(0.0) * unit_m)
            .collect();
        let (offsets, absence) = match self {
            Self::Regular { first, last, step } => {
                return regular(first, last, step, headers.len());
            }
            Self::Header => (words, "the offset words (bytes 37-40) do not vary"),
            Self::Coordinates => (
                from_coordinates(headers, unit_m),
                "the coordinates (bytes 73-88) do not vary",
            ),
            Self::Auto => (
                reconcile(words, from_coordinates(headers, unit_m), headers, unit_m),
                "neither the offset words nor the coordinates vary",
            ),
        };
        if offsets.len() > 1 && !varies(&offsets) {
            return Err(Error::data(format!(
                "no offsets: {absence}. Give the {} offsets in metres with --offsets=FIRST:LAST:STEP. \
                 A stacked section has none, and cannot be processed",
                offsets.len()
            )));
        }
        Ok(offsets)
    }
}

fn varies(values: &[f64]) -> bool {
    values.windows(2).any(|pair| pair[0] != pair[1])
}

fn regular(first: f64, last: f64, step: f64, traces: usize) -> Result<Vec<f64>> {
    let count = ((last - first) / step + 1e-6).floor() + 1.0;
    if count != traces as f64 {
        return Err(Error::data(format!(
            "--offsets={first}:{last}:{step} makes {count} offsets for {traces} traces"
        )));
    }
    Ok((0..traces)
        .map(|index| first + step * index as f64)
        .collect())
}

fn reconcile(
    words: Vec<f64>,
    measured: Vec<f64>,
    headers: &[&TraceHeader],
    unit_m: f64,
) -> Vec<f64> {
    if !varies(&words) && varies(&measured) {
        return measured;
    }
    let pairs = || words.iter().zip(&measured);
    let agree = pairs().all(|(word, measured)| (word.abs() - measured.abs()).abs() <= 1.5 * unit_m);
    if !agree {
        return words;
    }
    let is_unsigned = words.iter().all(|&word| word >= 0.0);
    let is_split = measured.iter().any(|&x| x < 0.0) && measured.iter().any(|&x| x > 0.0);
    let is_finer = headers
        .iter()
        .any(|header| header.get(Word::COORDINATE_SCALAR) < -1)
        && headers
            .iter()
            .all(|header| header.offset.is_none_or(|offset| offset.fract() == 0.0));
    // The words may count along the line the other way.
    let direction = pairs()
        .map(|(word, measured)| word * measured)
        .sum::<f64>()
        .signum();
    let refined = pairs().map(|(&word, &measured)| {
        let sign = match word {
            _ if is_unsigned && is_split => measured,
            0.0 => measured * direction,
            _ => word,
        };
        if is_finer { measured } else { word }.copysign(sign) + 0.0
    });
    refined.collect()
}

/// Distances from the source, signed along the spread's axis: positive towards the east, or
/// towards the north on a line that runs more north than east.
fn from_coordinates(headers: &[&TraceHeader], unit_m: f64) -> Vec<f64> {
    let vectors: Vec<[f64; 2]> = headers
        .iter()
        .map(|header| header.vector_m(unit_m))
        .collect();
    let moment = |i: usize, j: usize| vectors.iter().map(|v| v[i] * v[j]).sum::<f64>();
    let angle = 0.5 * (2.0 * moment(0, 1)).atan2(moment(0, 0) - moment(1, 1));
    let (north, east) = angle.sin_cos();
    let forward = if -north > east { -1.0 } else { 1.0 };
    let signed = |&[x, y]: &[f64; 2]| x.hypot(y).copysign(forward * (x * east + y * north)) + 0.0;
    vectors.iter().map(signed).collect()
}
