//! The sections of a LAS file (Canadian Well Logging Society, versions 1.2 and 2.0).

use super::text::{self, quote};
use super::{Curve, Log};
use crate::{Error, Result};

/// Whether a file that starts with these bytes is a LAS file.
pub(crate) fn is_las(start: &[u8]) -> bool {
    text::decode(start).is_ok_and(|text| Log::is_text_of_one(&text))
}

/// The numbered lines that hold anything but a comment.
fn content(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines().map(str::trim));
    lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

/// The letter that names the section which this line opens.
fn section_of(line: &str) -> Option<char> {
    let name = line.strip_prefix('~')?.trim_start();
    Some(name.chars().next().unwrap_or_default().to_ascii_uppercase())
}

fn at(line: usize, cause: impl std::fmt::Display) -> Error {
    Error::data(format!("line {line}: {cause}"))
}

/// A header line: `MNEMONIC.UNIT  VALUE : DESCRIPTION`.
struct Entry<'a> {
    mnemonic: &'a str,
    unit: &'a str,
    value: &'a str,
    description: &'a str,
}

impl<'a> Entry<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let (mnemonic, rest) = line.split_once('.')?;
        let (rest, description) = rest.rsplit_once(':').unwrap_or((rest, ""));
        let (unit, value) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
        Some(Self {
            mnemonic: mnemonic.trim(),
            unit,
            value: value.trim(),
            description: description.trim(),
        })
    }

    /// The value, even where it follows the dot with no space and so stands in the unit's place.
    fn setting(&self) -> &'a str {
        if self.value.is_empty() {
            self.unit
        } else {
            self.value
        }
    }
}

/// How the data section is to be read.
#[derive(Default)]
struct Layout {
    null: Option<f64>,
    stop: Option<f64>,
    has_commas: bool,
}

impl Log {
    pub(crate) fn is_text_of_one(text: &str) -> bool {
        content(text)
            .take(100)
            .any(|(_, line)| matches!(section_of(line), Some('V' | 'W' | 'C')))
    }

    pub(crate) fn from_text(text: &str) -> Result<Self> {
        if !Self::is_text_of_one(text) {
            return Err(Error::data(
                "this is not a LAS file: it has no ~Version section",
            ));
        }
        let mut log = Self {
            well: String::new(),
            version: 2.0,
            wrapped: false,
            curves: Vec::new(),
            warnings: Vec::new(),
        };
        let (mut lines, mut layout, mut section) = (content(text), Layout::default(), None);
        while section != Some('A') {
            let Some((number, line)) = lines.next() else {
                return Err(Error::data("the file ends before its ~A section of data"));
            };
            match (section_of(line), section) {
                (Some(next), _) => section = Some(next),
                (None, Some('C')) => log.add_curve(line).map_err(|cause| at(number, cause))?,
                (None, Some('V' | 'W')) => log
                    .apply(line, &mut layout)
                    .map_err(|cause| at(number, cause))?,
                _ => {}
            }
        }
        if log.curves.is_empty() {
            return Err(Error::data(
                "no ~Curve section names the columns of the data",
            ));
        }
        log.read_data(lines, &layout)?;
        log.check_end(&layout);
        Ok(log)
    }

    fn add_curve(&mut self, line: &str) -> Result<(), String> {
        let entry = Entry::parse(line)
            .ok_or_else(|| format!("{} is not a curve, as in \"DT.us/ft : sonic\"", quote(line)))?;
        if self.curves.len() == Self::MAX_CURVES {
            return Err(format!(
                "a log may have {} curves at most",
                Self::MAX_CURVES
            ));
        }
        self.curves.push(Curve {
            mnemonic: entry.mnemonic.to_owned(),
            unit: entry.unit.to_owned(),
            values: Vec::new(),
        });
        Ok(())
    }

    /// Takes in a line of the version or well section.
    fn apply(&mut self, line: &str, layout: &mut Layout) -> Result<(), String> {
        let Some(entry) = Entry::parse(line) else {
            return Ok(());
        };
        let setting = entry.setting().to_ascii_uppercase();
        match entry.mnemonic.to_ascii_uppercase().as_str() {
            "VERS" => {
                self.version = number(&setting)
                    .filter(|version| (1.0..3.0).contains(version))
                    .ok_or_else(|| {
                        format!(
                            "LAS version {} is not read: export the log as LAS 2.0",
                            quote(&setting)
                        )
                    })?;
            }
            "WRAP" => self.wrapped = setting.starts_with('Y'),
            "DLM" => layout.has_commas = setting == "COMMA",
            "NULL" => layout.null = number(&setting),
            "STOP" => layout.stop = number(&setting),
            // Version 1.2 puts the name after the colon.
            "WELL" if self.version < 2.0 => entry.description.clone_into(&mut self.well),
            "WELL" => entry.value.clone_into(&mut self.well),
            _ => {}
        }
        Ok(())
    }

    fn read_data<'a>(
        &mut self,
        lines: impl Iterator<Item = (usize, &'a str)>,
        layout: &Layout,
    ) -> Result<()> {
        let width = self.curves.len();
        let (mut count, mut unreadable, mut first_unreadable) = (0, 0, None);
        for (line_number, line) in lines {
            if section_of(line).is_some() {
                return Err(at(
                    line_number,
                    "a section follows the data: split the file into one log each",
                ));
            }
            let wanted = width - count % width;
            let cells = cells(line, layout.has_commas, wanted + 1);
            if cells.len() > wanted || !self.wrapped && cells.len() < wanted {
                let found = if cells.len() > wanted {
                    "more".to_owned()
                } else {
                    cells.len().to_string()
                };
                let cause = format!(
                    "the {width} curves need {wanted} values here, and the line has {found}"
                );
                return Err(at(line_number, cause));
            }
            if count + cells.len() > Self::MAX_VALUES {
                return Err(at(
                    line_number,
                    format!("a log may have {} values at most", Self::MAX_VALUES),
                ));
            }
            for cell in cells {
                let value = number(cell);
                if value.is_none() && count % width == 0 {
                    return Err(at(
                        line_number,
                        format!("the depth {} is not a number", quote(cell)),
                    ));
                } else if value.is_none() {
                    unreadable += 1;
                    first_unreadable.get_or_insert((line_number, cell));
                }
                let value = value.filter(|&value| Some(value) != layout.null);
                self.curves[count % width]
                    .values
                    .push(value.unwrap_or(f64::NAN));
                count += 1;
            }
        }
        if count == 0 {
            return Err(Error::data("the ~A section holds no data"));
        } else if count % width != 0 {
            let cause = format!(
                "the file ends after {} of the last depth's {width} values",
                count % width
            );
            return Err(Error::data(cause));
        }
        if let Some((line, cell)) = first_unreadable {
            self.warnings.push(format!(
                "{unreadable} values are not numbers and count as nulls; the first is {} on line {line}",
                quote(cell)
            ));
        }
        Ok(())
    }

    /// A file cut at the end of a line shows it only by stopping short of its header's depth.
    fn check_end(&mut self, layout: &Layout) {
        if let (Some(stop), [.., before, last]) = (layout.stop, &self.curves[0].values[..])
            && Some(stop) != layout.null
            && (stop - last).abs() > 0.5 * (last - before).abs()
        {
            self.warnings.push(format!(
                "the data end at depth {last}, but STOP is {stop}: the file may be cut short"
            ));
        }
    }
}

/// Up to `most` cells of a data line.
fn cells(line: &str, has_commas: bool, most: usize) -> Vec<&str> {
    if has_commas {
        return line.split(',').map(str::trim).take(most).collect();
    }
    line.split_whitespace()
        .flat_map(run_on)
        .take(most)
        .collect()
}

/// Parts the numbers that a fixed width ran together, as in `12.5-999.25`.
fn run_on(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let joint = |pair: &[u8]| pair[0].is_ascii_digit() && pair[1] == b'-';
        let end = rest.as_bytes().windows(2).position(joint).map(|at| at + 1);
        // A date has the same joints, but no decimal point before them.
        let end = end
            .filter(|&end| rest[..end].contains('.'))
            .unwrap_or(rest.len());
        let (cell, after) = rest.split_at(end);
        rest = after;
        (!cell.is_empty()).then_some(cell)
    })
}

/// The standard has no marks between thousands, so a comma is a decimal mark.
fn number(cell: &str) -> Option<f64> {
    let respelled = || {
        cell.replace(',', ".")
            .replace('−', "-")
            .replace(['D', 'd'], "e")
            .parse()
    };
    cell.parse()
        .or_else(|_| respelled())
        .ok()
        .filter(|value: &f64| value.is_finite())
}
