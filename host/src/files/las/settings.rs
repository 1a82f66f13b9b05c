//! What a LAS file's header says of its data, and of their units.

use super::Log;
use super::cells::number;
use super::sections::Entry;
use super::text::quote;
use super::units::{Unit, mentioned_in};

/// How a data section is to be read.
#[derive(Clone, Default)]
pub(super) struct Layout {
    pub(super) null: Option<f64>,
    stop: Option<f64>,
    /// Those of STRT, STOP and STEP, by name.
    pub(super) depth_units: Vec<(String, String)>,
    pub(super) delimiter: Option<char>,
    pub(super) is_wrapped: bool,
}

impl Log {
    /// Takes in a line of settings. Those of a parameter section only fill gaps.
    pub(super) fn apply(
        &mut self,
        line: &str,
        is_binding: bool,
        layout: &mut Layout,
    ) -> Result<(), String> {
        let Some(entry) = Entry::parse(line) else {
            return Ok(());
        };
        let (name, setting) = (
            entry.mnemonic.to_ascii_uppercase(),
            entry.setting().to_ascii_uppercase(),
        );
        match &*name {
            "NULL" if is_binding || layout.null.is_none() => layout.null = number(&setting),
            _ if !is_binding => {}
            "VERS" => {
                let version = number(&setting).filter(|version| (1.0..4.0).contains(version));
                self.version = version.ok_or_else(|| {
                    format!(
                        "LAS version {} is not read: export the log as LAS 2.0",
                        quote(&setting)
                    )
                })?;
            }
            "WRAP" => layout.is_wrapped = setting.starts_with('Y'),
            "DLM" => {
                layout.delimiter = [("COMMA", ','), ("TAB", '\t')]
                    .into_iter()
                    .find_map(|(name, mark)| (setting == name).then_some(mark))
            }
            "STRT" | "STOP" | "STEP" => {
                let (unit, value) = match entry.value.split_once(char::is_whitespace) {
                    Some((unit, value)) if entry.unit.is_empty() && number(unit).is_none() => {
                        (unit, value.trim())
                    }
                    _ => (entry.unit, entry.setting()),
                };
                layout.stop = if name == "STOP" {
                    number(value)
                } else {
                    layout.stop
                };
                layout.depth_units.retain(|(other, _)| *other != name);
                layout
                    .depth_units
                    .extend(length_m(unit).map(|_| (name, unit.to_owned())));
            }
            "WELL" => {
                // Version 1.2 puts the name after the colon.
                let well = if self.version < 2.0 {
                    entry.description
                } else {
                    entry.value
                };
                if !self.curves.is_empty() && !self.well.is_empty() && self.well != well {
                    return Err(format!(
                        "well {} follows well {}: split the file into one log each",
                        quote(well),
                        quote(&self.well)
                    ));
                }
                well.clone_into(&mut self.well);
            }
            _ => {}
        }
        Ok(())
    }

    /// A curve's unit, from wherever its line gives one.
    pub(super) fn unit_of(&mut self, entry: &Entry) -> String {
        let first_word = entry.value.split_whitespace().next().unwrap_or_default();
        // A space has slipped in before the unit, or inside it.
        let spaced = [
            format!("{}{}", entry.unit, entry.value),
            first_word.to_owned(),
        ];
        let spaced = spaced
            .into_iter()
            .take(if entry.unit.is_empty() { 2 } else { 1 })
            .find(|unit| Unit::parse(unit).is_some());
        let mentioned = [entry.value, entry.description]
            .into_iter()
            .find_map(mentioned_in);
        let own = spaced
            .filter(|_| Unit::parse(entry.unit).is_none())
            .unwrap_or(entry.unit.to_owned());
        let (name, is_other) = (entry.mnemonic.escape_debug(), |a: &str, b: &str| {
            Unit::parse(a)
                .zip(Unit::parse(b))
                .is_some_and(|(a, b)| a.contradicts(b))
        });
        match mentioned {
            Some(other) if own.is_empty() => return other.to_owned(),
            Some(other) if is_other(&own, other) => self.warnings.push(format!(
                "curve {name} has the unit {} and is described as in {}; the first is used, and --unit {name}=UNIT chooses",
                quote(&own),
                quote(other)
            )),
            _ => {}
        }
        own
    }

    /// Checks the depths against the well section.
    pub(super) fn check_depths(&mut self, layout: &Layout) {
        let depth = &self.curves[0];
        let scale_of = |unit: &str| {
            length_m(unit)
                .zip(length_m(&depth.unit))
                .map_or(1.0, |(stated, own)| stated / own)
        };
        if let Some((name, unit)) = layout
            .depth_units
            .iter()
            .find(|(_, unit)| scale_of(unit) != 1.0)
        {
            self.warnings.push(format!(
                "{name} gives depths in {} and curve {1} in {2}; the curve's unit is used, and --unit {1}=UNIT chooses",
                quote(unit),
                depth.mnemonic.escape_debug(),
                quote(&depth.unit)
            ));
        // A file cut at the end of a line shows it only by stopping short of its header's depth.
        } else if let (Some(stop), [.., before, last]) = (layout.stop, &depth.values[..])
            && Some(stop) != layout.null
            && (stop - last).abs() > 0.5 * (last - before).abs()
        {
            self.warnings.push(format!(
                "the data end at depth {last}, but STOP is {stop}: the file may be truncated"
            ));
        }
    }
}

pub(super) fn length_m(unit: &str) -> Option<f64> {
    match Unit::parse(unit)? {
        Unit::Length(size_m) => Some(size_m),
        _ => None,
    }
}
