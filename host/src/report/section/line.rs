//! The pictures of one line of a section.

use super::sketch::{Column, Packed, SCORE_STEP, Sketch, step_at};
use crate::Traces;
use crate::data::piece::Station;
use crate::figure::{Axis, Colour, Image, Plot, Series};
use crate::report::display::Display;
use crate::report::html;
use crate::signal::add_scaled;

/// The map saturates at this many standard deviations.
const LARGEST_SCORE: f64 = 5.0;
/// Traces that start at very different times would otherwise make a picture of any length.
const MOST_SAMPLES: usize = 1 << 15;

pub(super) struct Line {
    pub(super) place: u64,
    columns: Vec<Column>,
    /// The sum over the regions, and their number.
    match_by_lag: (Vec<(f32, f32)>, f32),
}

impl Line {
    pub(super) fn new(place: u64) -> Self {
        Self {
            place,
            columns: Vec::new(),
            match_by_lag: (Vec::new(), 0.0),
        }
    }

    pub(super) fn add(&mut self, sketch: Sketch) {
        self.columns.extend(sketch.columns);
        let step = self.columns.last().map_or(1, |last| step_at(last.in_line));
        self.columns.retain(|column| column.in_line % step == 0);
        let (sums, count) = &mut self.match_by_lag;
        sums.resize(sums.len().max(sketch.match_by_lag.len()), (0.0, 0.0));
        *count += f32::from(!sketch.match_by_lag.is_empty());
        for (sum, (lag, value)) in sums.iter_mut().zip(sketch.match_by_lag) {
            *sum = (lag, sum.1 + value);
        }
    }

    /// The pictures before and after, and the plots of the evidence.
    pub(super) fn draw(&self, is_in_volume: bool) -> Option<(String, [Plot; 2])> {
        let (first, last) = (self.columns.first()?.station, self.columns.last()?.station);
        let (heading, label, number): (_, _, fn(&Station) -> f64) = match is_in_volume {
            false => ("The line".into(), "Trace", |at| at.trace as f64),
            true if first.inline == last.inline => {
                (format!("Inline {}", first.inline), "Crossline", |at| {
                    at.crossline.into()
                })
            }
            true => (format!("Crossline {}", first.crossline), "Inline", |at| {
                at.inline.into()
            }),
        };
        let places: Vec<f64> = self.columns.iter().map(|at| number(&at.station)).collect();
        let plot = |title: &str, image: Image| {
            let axes = (
                Axis::new(label).whole_numbers(),
                Axis::new("Time (s)").downwards(),
            );
            Plot::new(title, axes.0, axes.1).image(image)
        };
        let input = self.traces(1, |column| &column.input)?;
        let predicted = self.traces(1, |column| &column.predicted)?;
        let subtracted = self.traces(1, |column| &column.subtracted)?;
        let mut result = input.clone();
        add_scaled(result.values_mut(), -1.0, subtracted.values());
        let display = Display::fit_stack(&input);
        let picture = |title, traces: &Traces| {
            plot(
                title,
                Image::traces(&places, &display.apply(traces)).clip(1.0),
            )
            .size(640.0, 560.0)
        };
        let picks = (self.columns.iter().zip(&places))
            .flat_map(|(column, &place)| column.generators_s.iter().map(move |&s| (place, s)));
        let generators = Series::dots("strongest generators", picks).colour(Colour::AMBER);
        let pictures = [
            picture("Input", &input).with(generators.width(5.0)),
            picture("Predicted multiples", &predicted),
            picture("Result", &result),
            picture("Input − result", &subtracted),
        ];
        let caption = format!(
            "All four have one amplitude scale, and {}; red is positive. The dots mark the \
             strongest generators, where multiples are reflected downwards. {} traces are shown.",
            display.gain(),
            self.columns.len()
        );
        let scores = Image::traces(&places, &self.traces(SCORE_STEP, |column| &column.scores)?);
        let map = plot(
            "Match of prediction and data",
            scores.clip(LARGEST_SCORE).bar("Standard deviations"),
        );
        Some((
            html::section(&heading, &caption, &html::plots(2, pictures)),
            [map.size(580.0, 320.0), self.test()],
        ))
    }

    fn test(&self) -> Plot {
        let (sums, count) = &self.match_by_lag;
        let points = sums
            .iter()
            .map(|&(lag, sum)| (lag.into(), (sum / count).into()));
        let true_time = points.clone().filter(|&(lag, _)| lag == 0.0);
        let lag = Axis::new("Time shift of the prediction (dominant periods)");
        Plot::new(
            "Significance test: correlation against time shift",
            lag,
            Axis::new("Correlation"),
        )
        .size(640.0, 320.0)
        .with(Series::line("", points.clone()).colour(Colour::BLUE))
        .with(Series::dots("zero shift", true_time).colour(Colour::RED))
    }

    /// One kind of the columns' samples, kept at every `step`th, on a time axis that holds them all.
    fn traces(&self, step: usize, of: fn(&Column) -> &Packed) -> Option<Traces> {
        let dt_s = self.columns.first()?.dt_s * step as f64;
        let delay_s = (self.columns.iter().map(|column| column.delay_s)).reduce(f64::min)?;
        let placed = |column: &Column| {
            let (samples, own_dt_s) = (of(column).samples(), column.dt_s * step as f64);
            let end_s = column.delay_s + samples.len() as f64 * own_dt_s;
            let sample = |at: usize| {
                let own = ((delay_s + at as f64 * dt_s - column.delay_s) / own_dt_s).round();
                (samples.get(own as usize).filter(|_| own >= 0.0)).map_or(0.0, |&value| value)
            };
            let count = ((end_s - delay_s) / dt_s).round() as usize;
            (0..count.min(MOST_SAMPLES)).map(sample).collect()
        };
        let mut rows: Vec<Vec<f32>> = self.columns.iter().map(placed).collect();
        let samples = rows.iter().map(Vec::len).max()?;
        rows.iter_mut().for_each(|row| row.resize(samples, 0.0));
        Some(Traces::from_rows(dt_s, &rows).ok()?.with_delay(delay_s))
    }
}
