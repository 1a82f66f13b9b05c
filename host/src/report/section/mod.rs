//! The page of a stacked line or volume.

mod line;
mod sketch;

use super::display::Display;
use super::html::{self, card};
use crate::Traces;
use crate::figure::{self, Axis, Colour, Image, Plot, Series, significant};
use crate::qc::Evidence;
use crate::section::{RegionQc, SectionQc};
use line::Line;
pub(crate) use sketch::{Drawn, Sketch};

/// Takes the blocks' sketches in order.
#[derive(Default)]
pub(crate) struct Page {
    /// The last two. Of lines at places that double, the earlier lies a quarter to half way through.
    lines: Vec<Line>,
}

impl Page {
    pub(crate) fn add(&mut self, sketch: Sketch) {
        if self
            .lines
            .last()
            .is_none_or(|line| line.place != sketch.line)
        {
            self.lines.drain(..self.lines.len().saturating_sub(1));
            self.lines.push(Line::new(sketch.line));
        }
        if let Some(line) = self.lines.last_mut() {
            line.add(sketch);
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    pub(crate) fn html(&self, title: &str, qc: &SectionQc) -> String {
        super::frame(title, "", &self.body(qc), "qc.json")
    }

    /// The same as one part of another page.
    pub(crate) fn part(&self, heading: &str, caption: &str, qc: &SectionQc) -> String {
        html::section(heading, caption, "") + &self.body(qc)
    }

    fn body(&self, qc: &SectionQc) -> String {
        let is_volume = self.lines.iter().any(|line| line.place > 0) || lines_differ(&qc.regions);
        let drawn = self.lines.first().and_then(|line| line.draw(is_volume));
        let (pictures, plots) = drawn.unzip();
        let plan = is_volume.then(|| plan(&qc.regions));
        let caption = "The prediction is correlated with the data at zero shift and at other time \
                       shifts. The evidence is clear if the p-value is 0.001 or less, and only \
                       then is anything subtracted. On the map, red is where the calibrated \
                       prediction matches the data, and blue where it does not. The curve is the \
                       mean over the regions, each in the time window of its best match.";
        let plots = html::plots(2, plots.into_iter().flatten().chain(plan));
        let body = [
            html::notices(qc.warnings.iter().cloned()),
            html::verdict(&qc.summary),
            html::cards(&cards(qc)),
            pictures.unwrap_or_default(),
            html::section("Evidence", caption, &plots),
            regions(&qc.regions),
        ];
        body.concat()
    }
}

/// A picture of a line before and after, beside its true primaries. It shows the later 55% of the traces.
pub(crate) fn comparison(input: &Traces, result: &Traces, primaries: &Traces) -> String {
    let places = Vec::from_iter((1..=input.count()).map(|trace| trace as f64));
    let (start_s, end_s) = (
        input.time_s(input.samples() * 45 / 100),
        input.time_s(input.samples()),
    );
    let plot = |(title, traces): (&str, &Traces)| {
        let time = Axis::new("Time (s)").range(start_s, end_s).downwards();
        let image = Image::traces(&places, &Display::fit_stack(traces).apply(traces)).clip(1.0);
        Plot::new(title, Axis::new("Trace").whole_numbers(), time)
            .image(image)
            .size(420.0, 420.0)
    };
    let shown = [
        ("Input", input),
        ("Result", result),
        ("True primaries", primaries),
    ];
    figure::grid(3, shown.into_iter().map(plot))
}

/// Whether the regions lie on more than one straight line of a grid.
fn lines_differ(regions: &[RegionQc]) -> bool {
    let differ = |numbers: fn(&RegionQc) -> [i32; 2]| {
        regions
            .iter()
            .all(|region| numbers(region)[0] == numbers(region)[1])
            && regions
                .windows(2)
                .any(|pair| numbers(&pair[0]) != numbers(&pair[1]))
    };
    differ(|region| region.inlines) || differ(|region| region.crosslines)
}

fn cards(qc: &SectionQc) -> Vec<String> {
    let mut cards = vec![
        card(
            "Evidence",
            qc.evidence.to_string(),
            "significance of the predicted multiples",
        ),
        card(
            "Subtracted",
            html::figure(qc.subtracted_db, 1, "dB"),
            "relative to the input",
        ),
        card(
            "Traces cleaned",
            qc.cleaned_traces.to_string(),
            format!("of {}", qc.traces),
        ),
    ];
    let ranks = ["Strongest generator", "Second generator", "Third generator"];
    for (name, &time_s) in ranks.into_iter().zip(&qc.generators_s) {
        cards.push(card(
            name,
            html::figure(Some(time_s), 2, "s"),
            "its mean time",
        ));
    }
    cards
}

/// Each region of a volume, seen from above.
fn plan(regions: &[RegionQc]) -> Plot {
    let axis = |label| Axis::new(label).whole_numbers();
    let plot = Plot::new("Regions in map view", axis("Crossline"), axis("Inline"));
    let grades = [
        (Evidence::None, Colour::GREY),
        (Evidence::Weak, Colour::AMBER),
        (Evidence::Clear, Colour::RED),
    ];
    grades
        .into_iter()
        .fold(plot.size(640.0, 320.0), |plot, (grade, colour)| {
            let graded = regions.iter().filter(|region| region.evidence == grade);
            let points = graded.flat_map(|region| {
                (0..=16).map(|step| {
                    let at = |[first, last]: [i32; 2]| {
                        f64::from(first)
                            + (f64::from(last) - f64::from(first)) * f64::from(step) / 16.0
                    };
                    (at(region.crosslines), at(region.inlines))
                })
            });
            plot.with(Series::dots(grade.to_string(), points).colour(colour))
        })
}

fn regions(regions: &[RegionQc]) -> String {
    let row = |region: &RegionQc| {
        [
            format!("{}–{}", region.traces[0], region.traces[1]),
            region.evidence.to_string(),
            significant(region.evidence_chance, 1).replace('-', "−"),
            format!(
                "{:.1}–{:.1}\u{a0}s",
                region.best_match_s[0], region.best_match_s[1]
            ),
            html::figure(region.internal_level_db, 1, "dB"),
            html::figure(region.internal_level_max_db, 1, "dB"),
            html::figure(Some(region.dominant_hz), 0, "Hz"),
        ]
    };
    let headings = [
        "Traces",
        "Evidence",
        "p-value",
        "Best match",
        "Multiples",
        "At most",
        "Dominant frequency",
    ];
    let caption = "Each is tested on its own, under the section's calibration. Traces count from 1, in the input's order.";
    html::section(
        "Regions",
        caption,
        &html::table(headings, regions.iter().map(row)),
    )
}
