//! The line as a whole: how the multiples change along it, and which shots need a look.

use std::collections::BTreeMap;

use super::html::{self, card};
use super::levels::{floored, level_axis};
use crate::figure::{Axis, Colour, Image, Plot, Series};
use crate::qc::{Evidence, ShotQc};

/// Shots differ in their windows, so the map of levels has rows of its own.
const ROWS: usize = 60;

/// The shots with their places along the horizontal axis.
struct Line<'a> {
    shots: &'a [ShotQc],
    places: Vec<f64>,
    axis: Axis,
}

pub(super) fn headline(shots: &[ShotQc]) -> String {
    format!("<h2>Survey</h2>\n{}", html::cards(&cards(shots)))
}

pub(super) fn details(shots: &[ShotQc]) -> String {
    let line = Line::new(shots);
    let caption = "A steady generator time marks one reflector as the cause along the line. \
                   Where the evidence drops, look at that shot with --report-shot.";
    let mut plots = vec![line.levels(), line.times(), line.evidence()];
    plots.extend(line.level_map());
    plots.extend(line.channels());
    html::section("Along the line", caption, &html::plots(2, plots))
        + &html::abreast(failures(shots).into_iter().chain(warnings(shots)))
}

impl<'a> Line<'a> {
    /// Shots stand at their numbers, unless those repeat or turn back.
    fn new(shots: &'a [ShotQc]) -> Self {
        let is_numbered = shots.is_sorted_by(|a, b| a.shot < b.shot)
            || shots.is_sorted_by(|a, b| a.shot > b.shot);
        let place = |(index, qc): (i64, &ShotQc)| if is_numbered { qc.shot } else { index } as f64;
        let places: Vec<f64> = (1..).zip(shots).map(place).collect();
        let (first, last) = (places[0], places[places.len() - 1]);
        let half_step = (last - first) / (2 * places.len() - 2) as f64;
        let axis = Axis::new(if is_numbered {
            "Shot"
        } else {
            "Shot sequence number"
        });
        Self {
            shots,
            places,
            axis: axis
                .whole_numbers()
                .range(first - half_step, last + half_step),
        }
    }

    fn plot(&self, title: &str, y: Axis) -> Plot {
        Plot::new(title, self.axis.clone(), y).size(640.0, 220.0)
    }

    fn dots(&self, label: &str, value: impl Fn(&ShotQc) -> Option<f64>) -> Series {
        let points = self.places.iter().zip(self.shots);
        let points = points.filter_map(|(&place, qc)| Some((place, value(qc)?)));
        Series::dots(label, points).width((70.0 / (self.shots.len() as f64).sqrt()).clamp(2.0, 7.0))
    }

    fn levels(&self) -> Plot {
        let level = |qc: &ShotQc| qc.multiple_level_db.map(|level| floored(Some(level)));
        let bottom = self.shots.iter().filter_map(level).fold(-10.0, f64::min) - 5.0;
        let plot = self.plot(
            "Level of all predicted multiples",
            level_axis().range(bottom - 1.0, 0.0),
        );
        let plot = plot.with(self.dots("each shot", level));
        if self.shots.iter().all(|qc| qc.error.is_none()) {
            return plot;
        }
        plot.with(
            self.dots("failed", |qc| qc.error.as_ref().map(|_| bottom))
                .width(6.0),
        )
    }

    fn times(&self) -> Plot {
        let times = self
            .shots
            .iter()
            .flat_map(|qc| [qc.strongest_multiple_s, qc.strongest_generator_s]);
        let time = Axis::new("Intercept time (s)").downwards();
        self.plot(
            "Strongest generator and multiple",
            time.range(0.0, 1.1 * times.flatten().fold(0.0, f64::max)),
        )
        .with(
            self.dots("generator", |qc| qc.strongest_generator_s)
                .colour(Colour::RED),
        )
        .with(
            self.dots("multiple", |qc| qc.strongest_multiple_s)
                .colour(Colour::BLUE),
        )
    }

    /// Past this, one shot's certainty would flatten the rest.
    const MOST_ZEROS: f64 = 12.0;

    fn evidence(&self) -> Plot {
        // In quarters, so that the dots of a long survey coincide and the page stays small.
        let quarters = |chance: f64| (-4.0 * chance.log10()).floor();
        let zeros = |qc: &ShotQc| Some((quarters(qc.evidence_chance?) / 4.0).min(Self::MOST_ZEROS));
        let ends = [self.places[0], self.places[self.places.len() - 1]];
        let clear = Series::line("threshold for clear", ends.map(|place| (place, 3.0)));
        let odds = Axis::new("−log₁₀ of the p-value").range(-0.5, Self::MOST_ZEROS + 0.5);
        self.plot("Evidence of internal multiples", odds)
            .with(self.dots("each shot", zeros))
            .with(clear.dashed().colour(Colour::GREY))
    }

    fn level_map(&self) -> Option<Plot> {
        let ends = self
            .shots
            .iter()
            .filter_map(|qc| Some(qc.level_by_window.last()?.end_s));
        let step_s = ends.reduce(f64::max)? / ROWS as f64;
        let mut levels = Vec::with_capacity(ROWS * self.shots.len());
        for qc in self.shots {
            levels.extend((0..ROWS).map(|row| {
                let time_s = (row as f64 + 0.5) * step_s;
                let window = qc
                    .level_by_window
                    .iter()
                    .find(|window| time_s < window.end_s);
                floored(window.and_then(|window| window.level_db)) as f32
            }));
        }
        let image = Image::new(&self.places, step_s / 2.0, step_s, &levels);
        let plot = self.plot(
            "Multiple level against time",
            Axis::new("Intercept time (s)").downwards(),
        );
        Some(
            plot.size(574.0, 220.0).image(
                image
                    .sequential(-40.0, 0.0)
                    .bar("Level relative to data (dB)"),
            ),
        )
    }

    fn channels(&self) -> Option<Plot> {
        let most = self
            .shots
            .iter()
            .map(|qc| qc.dead_channels.len().max(qc.clipped_channels.len()))
            .max();
        let count = Axis::new("Channels")
            .whole_numbers()
            .range(0.0, 1.1 * most.filter(|&most| most > 0)? as f64);
        let some = |count: usize| (count > 0).then_some(count as f64);
        Some(
            self.plot("Dead and clipped channels", count)
                .with(self.dots("dead", |qc| some(qc.dead_channels.len())))
                .with(self.dots("clipped", |qc| some(qc.clipped_channels.len()))),
        )
    }
}

fn cards(shots: &[ShotQc]) -> [String; 6] {
    let spread = |name: &str, decimals, unit, value: fn(&ShotQc) -> Option<f64>| {
        let mut values: Vec<f64> = shots.iter().filter_map(value).collect();
        values.sort_by(f64::total_cmp);
        let [least, median, most] = [values.first(), values.get(values.len() / 2), values.last()]
            .map(|value| html::figure(value.copied(), decimals, unit));
        match values[..] {
            [] => card(name, median, "not measured"),
            _ => card(name, median, format!("median; from {least} to {most}")),
        }
    };
    let failed = shots.iter().filter(|qc| qc.error.is_some()).count();
    let clear = shots
        .iter()
        .filter(|qc| qc.evidence == Some(Evidence::Clear))
        .count();
    let warned = shots.iter().filter(|qc| !qc.warnings.is_empty()).count();
    [
        card(
            "Shots",
            shots.len().to_string(),
            format!("{warned} with warnings"),
        ),
        card("Failed", failed.to_string(), "passed through unchanged"),
        card(
            "Clear evidence",
            clear.to_string(),
            "shots in which internal multiples were detected",
        ),
        spread("Internal multiples", 1, "dB", |qc| qc.internal_level_db),
        spread("Surface multiples", 1, "dB", |qc| qc.surface_level_db),
        spread("Strongest generator", 3, "s", |qc| qc.strongest_generator_s),
    ]
}

fn failures(shots: &[ShotQc]) -> Option<String> {
    let caption = "These shots were passed through unchanged.";
    by_message(
        "Failed shots",
        caption,
        shots
            .iter()
            .flat_map(|qc| qc.error.iter().map(|error| (qc.shot, error))),
    )
}

fn warnings(shots: &[ShotQc]) -> Option<String> {
    let warnings = shots
        .iter()
        .flat_map(|qc| qc.warnings.iter().map(|warning| (qc.shot, warning)));
    by_message("Warnings", "The most frequent come first.", warnings)
}

/// Each message once, with the shots that it concerns; `None` if there are no messages.
fn by_message<'a>(
    heading: &str,
    caption: &str,
    messages: impl Iterator<Item = (i64, &'a String)>,
) -> Option<String> {
    let mut shots_of: BTreeMap<&String, Vec<i64>> = BTreeMap::new();
    for (shot, message) in messages {
        shots_of.entry(message).or_default().push(shot);
    }
    let mut groups: Vec<_> = shots_of.into_iter().collect();
    groups.sort_by_key(|(_, shots)| (std::cmp::Reverse(shots.len()), shots[0]));
    let rows = groups
        .iter()
        .map(|(message, shots)| [html::runs(shots), (*message).clone()]);
    (!groups.is_empty())
        .then(|| html::section(heading, caption, &html::table(["Shots", "Message"], rows)))
}
