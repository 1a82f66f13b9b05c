//! SEG-2, the format of engineering seismographs (Pullan, 1990): one shot, with keywords.

use super::header::{TraceHeader, Word, code};
use super::input::Input;
use super::reader::{FileHeader, Format, Opened, Trace, TraceSource};
use super::sample::{ByteOrder, SampleFormat, Stored};
use super::{limits, text};
use crate::Result;

const FILE_ID: u16 = 0x3a55;
const TRACE_ID: u16 = 0x4422;
/// The fixed part of a descriptor block; pointers or keywords follow it.
const FIXED_BYTES: usize = 32;

/// The byte order, if the input starts like SEG-2.
pub(super) fn probe(input: &mut Input) -> Result<Option<ByteOrder>> {
    let start = input.peek(FIXED_BYTES)?;
    let is_seg2 = |order: &ByteOrder| order.u16(start, 0) == FILE_ID && matches!(start[8], 1 | 2);
    Ok(ByteOrder::BOTH
        .into_iter()
        .filter(|_| start.len() == FIXED_BYTES)
        .find(is_seg2))
}

/// The strings of a descriptor block, each a keyword and its value.
struct Keywords(Vec<String>);

impl Keywords {
    fn parse(mut bytes: &[u8], order: ByteOrder) -> Self {
        let mut strings = Vec::new();
        while bytes.len() > 2 {
            let length = usize::from(order.u16(bytes, 0)).min(bytes.len());
            let Some(string) = bytes.get(2..length) else {
                break;
            };
            let string = string.split(|&byte| byte == 0).next().unwrap_or_default();
            strings.push(
                text::printable(string)
                    .split_whitespace()
                    .collect::<Vec<_>>()
                    .join(" "),
            );
            bytes = &bytes[length..];
        }
        Self(strings)
    }

    fn get(&self, keyword: &str) -> Option<String> {
        let mut pairs = self.0.iter().filter_map(|string| string.split_once(' '));
        pairs
            .find(|(name, _)| name.eq_ignore_ascii_case(keyword))
            .map(|(_, value)| value.to_uppercase())
    }

    /// The numbers that a keyword's value starts with; `None` if the keyword is absent.
    fn numbers(&self, keyword: &str) -> Option<Vec<f64>> {
        let number = |word: &str| {
            word.trim_end_matches(',')
                .replace(',', ".")
                .parse()
                .ok()
                .filter(|n: &f64| n.is_finite())
        };
        Some(self.get(keyword)?.split(' ').map_while(number).collect())
    }

    fn number(&self, keyword: &str) -> Option<f64> {
        self.numbers(keyword)?.first().copied()
    }

    /// A position along the line, or x and y.
    fn location(&self, keyword: &str, scale: f64) -> Option<[f64; 2]> {
        let values = self.numbers(keyword)?;
        Some([
            values.first()? * scale,
            values.get(1).unwrap_or(&0.0) * scale,
        ])
    }

    fn trace_code(&self) -> i32 {
        let [kind, direction, receiver] = ["TRACE_TYPE", "REGISTRATION_DIRECTION", "RECEIVER"]
            .map(|name| self.get(name).unwrap_or_default());
        match (&*kind, &*direction, receiver.split(' ').next()) {
            ("DEAD", ..) => code::DEAD,
            ("UPHOLE", ..) => code::UPHOLE,
            (_, "Z", _) | (_, _, Some("VERTICAL_GEOPHONE")) => code::VERTICAL,
            (_, "X", _) | (_, _, Some("SV_HORIZONTAL_GEOPHONE")) => code::IN_LINE,
            (_, "Y", _) | (_, _, Some("SH_HORIZONTAL_GEOPHONE")) => code::CROSS_LINE,
            (_, _, Some("HYDROPHONE")) => code::PRESSURE,
            _ => code::SEISMIC,
        }
    }
}

/// Pointers may lead anywhere, so the file is held whole as far as it has been read.
struct Seg2Traces {
    order: ByteOrder,
    pointers: Vec<usize>,
    /// From the file's unit of length to metres; 1 for feet, which SEG-Y can declare.
    length_scale: f64,
    /// Bytes in the traces so far, and the end of the furthest.
    used: usize,
    furthest: usize,
}

/// Bytes `start..start + count` of the file, which hold `what`.
fn block<'a>(
    input: &'a mut Input,
    start: usize,
    count: usize,
    what: std::fmt::Arguments,
) -> Result<&'a [u8]> {
    let length = input.peek(start + count)?.len();
    if length < start + count {
        return Err(input.error(format!(
            "the file is cut short: {what} takes {count} bytes from byte {start}, and the file has {length}"
        )));
    }
    Ok(&input.peek(start + count)?[start..])
}

pub(super) fn open(input: &mut Input, order: ByteOrder) -> Result<Opened> {
    let fixed = input.peek(FIXED_BYTES)?;
    let [pointer_bytes, count] = [4, 6].map(|at| usize::from(order.u16(fixed, at)));
    let table = block(
        input,
        FIXED_BYTES,
        4 * count,
        format_args!("the table of {count} traces"),
    )?;
    let pointers: Vec<usize> = (0..count)
        .map(|index| order.u32(table, 4 * index) as usize)
        .collect();
    let first = pointers.iter().copied().min().unwrap_or(0).min(1 << 20);
    let strings = input.peek(first)?.get(FIXED_BYTES + pointer_bytes..);
    let keywords = Keywords::parse(strings.unwrap_or_default(), order);
    let units = keywords.get("UNITS").unwrap_or_default();
    let mut file = FileHeader::new(Format::Seg2, order, SampleFormat::Ieee);
    file.text = text::encode(&[&["Converted from SEG-2".to_owned()], &keywords.0[..]].concat());
    file.is_in_feet = units == "FEET";
    let length_scale = match &*units {
        "CENTIMETERS" => 0.01,
        "INCHES" => 0.0254,
        _ => 1.0,
    };
    let traces = Seg2Traces {
        order,
        pointers,
        length_scale,
        used: 0,
        furthest: 0,
    };
    Ok(Opened {
        file,
        traces: Box::new(traces),
        warnings: Vec::new(),
    })
}

impl Seg2Traces {
    fn header(
        &self,
        keywords: &Keywords,
        number: usize,
        samples: usize,
    ) -> Result<TraceHeader, String> {
        // Only what the computation needs is required, and only if it is there at all.
        let optional = |keyword| match keywords.get(keyword) {
            Some(value) => keywords
                .number(keyword)
                .map(Some)
                .ok_or(format!("{keyword} is \"{value}\", which is not a number")),
            None => Ok(None),
        };
        let dt_s = keywords.number("SAMPLE_INTERVAL").unwrap_or(0.0).max(0.0);
        let record = keywords.number("SHOT_SEQUENCE_NUMBER").unwrap_or(1.0) as i32;
        let mut header = TraceHeader::new(record, number, samples, dt_s);
        header.delay_s = optional("DELAY")?.unwrap_or(0.0);
        header.set(Word::TRACE_CODE, keywords.trace_code());
        header.set_millivolts_per_unit(keywords.number("DESCALING_FACTOR").unwrap_or(1.0));
        let locations = ["SOURCE_LOCATION", "RECEIVER_LOCATION"]
            .map(|name| keywords.location(name, self.length_scale));
        if let [Some(source), Some(receiver)] = locations {
            header.set_positions(source, receiver);
        }
        Ok(header)
    }
}

impl TraceSource for Seg2Traces {
    fn next<'a>(&mut self, input: &'a mut Input, number: u64) -> Result<Option<Trace<'a>>> {
        let Some(&start) = self.pointers.get(number as usize - 1) else {
            return Ok(None);
        };
        let (order, path) = (self.order, input.path().to_owned());
        let fault = |cause: String| {
            crate::Error::file(&path, format!("trace {number} at byte {start}: {cause}"))
        };
        let fixed = block(
            input,
            start,
            FIXED_BYTES,
            format_args!("trace {number}'s descriptor"),
        )?;
        let (descriptor_bytes, count) = (
            usize::from(order.u16(fixed, 2)),
            order.u32(fixed, 8) as usize,
        );
        if order.u16(fixed, 0) != TRACE_ID || descriptor_bytes < FIXED_BYTES {
            return Err(fault("there is no SEG-2 trace descriptor here".into()));
        }
        let format = match fixed[12] {
            1 => SampleFormat::Int16,
            2 => SampleFormat::Int32,
            3 => SampleFormat::Packed20,
            4 => SampleFormat::Ieee,
            5 => SampleFormat::Ieee64,
            other => {
                return Err(fault(format!(
                    "the sample type {other} is not one of SEG-2's, 1 to 5"
                )));
            }
        };
        if !(1..=limits::SAMPLES).contains(&count) {
            return Err(fault(format!(
                "{count} samples are not from 1 to {}",
                limits::SAMPLES
            )));
        }
        let size = descriptor_bytes + format.bytes(count);
        self.used += size;
        self.furthest = self.furthest.max(start + size);
        if self.used > self.furthest {
            return Err(fault("it overlaps another trace".into()));
        }
        let (descriptor, bytes) =
            block(input, start, size, format_args!("trace {number}"))?.split_at(descriptor_bytes);
        let keywords = Keywords::parse(&descriptor[FIXED_BYTES..], order);
        let header = self
            .header(&keywords, number as usize, count)
            .map_err(fault)?;
        Ok(Some(Trace {
            header,
            stored: Stored {
                format,
                order,
                count,
                bytes,
            },
        }))
    }
}
