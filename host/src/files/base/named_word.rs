//! Header words that a file keeps in places of its own.

use super::header::{TraceHeader, Word};
use super::sample::{ByteOrder, SampleFormat, Stored};

const NAMES: [(&str, Word); 13] = [
    ("source-x", Word::SOURCE_X),
    ("source-y", Word::SOURCE_Y),
    ("receiver-x", Word::RECEIVER_X),
    ("receiver-y", Word::RECEIVER_Y),
    ("offset", Word::OFFSET),
    ("coordinate-scalar", Word::COORDINATE_SCALAR),
    ("coordinate-units", Word::COORDINATE_UNITS),
    ("record", Word::RECORD),
    ("channel", Word::CHANNEL),
    ("source-point", Word::SOURCE_POINT),
    ("ensemble", Word::ENSEMBLE),
    ("trace-code", Word::TRACE_CODE),
    ("delay", Word::DELAY),
];

/// `NAME=FIRST[-LAST][:ieee|:ibm]`, with bytes counted from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NamedWord {
    name: &'static str,
    word: Word,
    at: usize,
    format: SampleFormat,
}

impl std::str::FromStr for NamedWord {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, place) = text
            .split_once('=')
            .ok_or("expected NAME=BYTES, as in offset=233-236")?;
        let &(name, word) = (NAMES
            .iter()
            .find(|(known, _)| *known == name.replace('_', "-")))
        .ok_or_else(|| {
            format!(
                "the name must be one of: {}",
                NAMES.map(|(name, _)| name).join(", ")
            )
        })?;
        let (bytes, kind) = place.split_once(':').unwrap_or((place, ""));
        let byte = |text: &str| {
            text.parse::<u16>()
                .ok()
                .filter(|&byte| byte > 0)
                .map(usize::from)
                .ok_or("bytes count from 1")
        };
        let (first, width) = match bytes.split_once('-') {
            Some((first, last)) => (byte(first)?, (byte(last)? + 1).saturating_sub(byte(first)?)),
            None => (byte(bytes)?, if kind.is_empty() { word.width() } else { 4 }),
        };
        let format = match (kind, width) {
            ("", 1) => SampleFormat::Int8,
            ("", 2) => SampleFormat::Int16,
            ("", 4) => SampleFormat::Int32,
            ("", 8) => SampleFormat::Int64,
            ("ieee", 4) => SampleFormat::Ieee,
            ("ieee", 8) => SampleFormat::Ieee64,
            ("ibm", 4) => SampleFormat::Ibm,
            _ => return Err(
                "a word is an integer of 1, 2, 4 or 8 bytes, or ends in :ieee (4 or 8) or :ibm (4)"
                    .into(),
            ),
        };
        Ok(Self {
            name,
            word,
            at: first - 1,
            format,
        })
    }
}

impl NamedWord {
    fn read(self, stored: &[u8], order: ByteOrder) -> Result<f64, String> {
        let Self {
            name, at, format, ..
        } = self;
        let bytes = (stored.get(at..at + format.bytes(1))).ok_or_else(|| {
            format!(
                "--word {name} lies past the {} bytes of its headers",
                stored.len()
            )
        })?;
        let mut values: Vec<f64> = Vec::new();
        Stored {
            format,
            order,
            count: 1,
            bytes,
        }
        .append_to(&mut values);
        match values[0].abs() < f64::from(1u32 << (8 * self.word.width() - 1)) {
            true => Ok(values[0]),
            false => Err(format!(
                "--word {name} reads {:e}, which is out of range for that word",
                values[0]
            )),
        }
    }
}

/// Copies words from a trace's `stored` headers to their standard places.
pub(in crate::files) fn apply(
    words: &[NamedWord],
    stored: &[u8],
    order: ByteOrder,
    header: &mut TraceHeader,
) -> Result<(), String> {
    // The coordinate scalar serves integers alone.
    let mut real = [None; 4];
    for named in words {
        let value = named.read(stored, order)?;
        match NAMES[..4].iter().position(|(name, _)| *name == named.name) {
            Some(place) if !named.format.is_integer() => real[place] = Some(value),
            _ if named.word == Word::OFFSET => header.set_offset(value),
            _ => header.set(named.word, value.round() as i32),
        }
    }
    header.overrule_coordinates(real);
    if header.offset.is_some_and(|offset| offset.fract() != 0.0) {
        header.keep_offset_in_coordinates();
    }
    Ok(())
}
