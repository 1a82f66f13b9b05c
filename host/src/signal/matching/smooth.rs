//! One matching filter that changes smoothly in time and along the stations, and spares primaries.
//!
//! Its taps are complex and act on analytic traces, so three of them set gain and phase at three
//! frequencies. Each tap is a spline. The filter is the most probable one, given the [`weights`] of what it
//! leaves and what is expected of its taps.
//!
//! Those of a calibrated model stray a little from knot to knot. For any other, each tap's size and roughness
//! are themselves estimated: a good model is left as it is, and a poor one is bent no
//! further than the data show.

use std::array::from_fn;

use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use super::analytic::{Analytic, overlap, power};
use super::filter::Row;
use super::knots::{Axis, Knots, Splines};
use super::plan::{Plan, Station, Trust};
use super::prior::Prior;
use super::weights::{Along, CELL_PERIODS, Left, weights};
use crate::signal::banded::Banded;
use crate::signal::fourier::{Fourier, narrow};
use crate::signal::{peak, scaled};

/// How far a calibrated model's tap is expected to stray: the error of a prediction that removes 12 dB.
const CALIBRATED_DEVIATION: f64 = 0.25;
/// Of the weights and the filter in turn, for a calibrated model and for any other.
const PASSES: [usize; 2] = [3, 12];

/// One unknown at each knot.
struct Tap {
    term: usize,
    /// In samples.
    lag: isize,
    /// Its value to begin with, and its variance against the middle tap's.
    mean: f64,
    share: f64,
}

/// A [`Row`](super::Row) near a peak of 1.
struct Traces {
    data: Analytic,
    terms: Vec<Analytic>,
}

struct Fit<'a> {
    plan: &'a Plan,
    stations: Vec<Vec<Traces>>,
    samples: usize,
    cell: usize,
    knots: Knots,
    /// At the middle of each cell.
    splines: Vec<Splines>,
    taps: Vec<Tap>,
    /// For each knot and tap.
    values: Vec<Complex64>,
}

/// The sum of the matched terms, for each row of each station.
pub(super) fn matched(stations: &[Station], plan: &Plan) -> Vec<Vec<Vec<f32>>> {
    let level = |of: &dyn Fn(&Row) -> f32| {
        f64::from(
            stations
                .iter()
                .flatten()
                .map(of)
                .fold(f32::MIN_POSITIVE, f32::max),
        )
    };
    let data_level = level(&|row| peak(row.data));
    let terms = stations
        .iter()
        .flatten()
        .next()
        .map_or(0, |row| row.terms.len());
    let levels = Vec::from_iter((0..terms).map(|term| match plan.trust {
        Trust::Calibrated => data_level,
        Trust::Unknown => level(&|row| peak(row.terms[term])),
    }));
    let mut fit = Fit::new(stations, plan, (data_level, &levels));
    fit.refine();
    let station = |(index, rows): (usize, &Vec<Traces>)| {
        let filter = fit.filter_at(index);
        Vec::from_iter(
            rows.iter()
                .map(|row| scaled(&fit.output(&filter, row), data_level)),
        )
    };
    fit.stations.par_iter().enumerate().map(station).collect()
}

impl<'a> Fit<'a> {
    fn new(stations: &[Station], plan: &'a Plan, (data_level, levels): (f64, &[f64])) -> Self {
        let samples = stations
            .iter()
            .flatten()
            .next()
            .map_or(0, |row| row.data.len());
        let (period, spacing) = (plan.period_samples, plan.spacing);
        let reach = plan.reach() as isize;
        let fourier = Fourier::at_least(samples + (8.0 * period) as usize);
        let sizes = [period.ceil() as usize, reach as usize * spacing];
        let analytic =
            |trace: &[f32], level: f64| Analytic::new(trace, (&fourier, |_| level.recip()), sizes);
        let prepared = |station: &Station| {
            Vec::from_iter(station.iter().map(|row| {
                Traces {
                    data: analytic(row.data, data_level),
                    terms: (row.terms.iter().zip(levels))
                        .map(|(term, &level)| analytic(term, level))
                        .collect(),
                }
            }))
        };
        let tap = |term: usize, step: isize| Tap {
            term,
            lag: step * spacing as isize,
            mean: f64::from(step == 0 && plan.trust == Trust::Calibrated),
            // Far taps are the less likely to be needed.
            share: (-0.5 * (step as f64 / reach.max(1) as f64).powi(2)).exp(),
        };
        let taps = (0..levels.len()).flat_map(|term| (-reach..=reach).map(move |at| (term, at)));
        let taps = Vec::from_iter(taps.map(|(term, step)| tap(term, step)));
        let knots = Knots {
            time: Axis::new(samples, plan.step_samples),
            stations: Axis::new(stations.len(), plan.step_stations as f64),
        };
        let cell = ((CELL_PERIODS * period).round() as usize).max(1);
        let middles = (0..samples).step_by(cell);
        let means = taps.iter().map(|tap| Complex64::from(tap.mean));
        Self {
            plan,
            stations: stations.par_iter().map(prepared).collect(),
            samples,
            cell,
            knots,
            splines: (middles.map(|at| knots.time.at(at as f32 + 0.5 * (cell - 1) as f32)))
                .collect(),
            values: Vec::from_iter(means).repeat(knots.count()),
            taps,
        }
    }

    /// The weights depend on the filter, so the two are refined in turn.
    fn refine(&mut self) {
        let rows = Vec::from_iter(self.stations.iter().flatten());
        let energy: f32 = rows.iter().map(|row| power(row.data.delayed(0))).sum();
        let usual_energy = energy / (rows.len() * self.splines.len()) as f32;
        let is_unknown = self.plan.trust == Trust::Unknown;
        let (passes, mut prior) = (PASSES[usize::from(is_unknown)], None);
        for pass in 0..passes {
            let left = (0..self.stations.len()).into_par_iter();
            let left: Vec<_> = left.map(|station| self.left(station)).collect();
            let weights = weights(&left, usual_energy, self.plan);
            let prior = prior.get_or_insert_with(|| self.prior(&weights));
            let (mut curvature, mut pull) = self.equations(&weights);
            prior.add_to(&mut curvature, &mut pull);
            let Some(factors) = curvature.factor() else {
                return;
            };
            self.values = factors.solve(pull);
            // The first weights are those of the data, with the multiples still in.
            if is_unknown && (1..passes - 1).contains(&pass) {
                prior.learn(&self.values, &factors.into_inverse());
            }
        }
    }

    /// A model of unknown size may need any gain up to that which makes it as loud as the data.
    fn prior(&self, weights: &[Vec<Vec<f32>>]) -> Prior {
        let rows = || self.stations.iter().flatten().zip(weights.iter().flatten());
        let energy = |of: &dyn Fn(&Traces) -> &Analytic| {
            let row = |(row, weights): (&Traces, &Vec<f32>)| {
                let cells = of(row).delayed(0).chunks(self.cell).zip(weights);
                f64::from(cells.map(|(cell, by)| by * power(cell)).sum::<f32>())
            };
            rows().map(row).sum::<f64>().max(1e-30)
        };
        let variance = |tap: &Tap| match self.plan.trust {
            Trust::Calibrated => CALIBRATED_DEVIATION.powi(2),
            Trust::Unknown => 2.0 * energy(&|row| &row.data) / energy(&|row| &row.terms[tap.term]),
        };
        let taps = self
            .taps
            .iter()
            .map(|tap| [tap.mean, tap.share * variance(tap)]);
        Prior::new(self.knots, taps, self.plan.trust == Trust::Unknown)
    }

    /// For each tap, its value at each knot in time.
    fn filter_at(&self, station: usize) -> Vec<Vec<Complex32>> {
        let Splines { first, heights } = self.knots.stations.at(station as f32);
        let value = |tap: usize, time: usize| {
            let knot = |at: usize| self.values[self.unknown(time, first + at, tap)];
            (0..3).map(|at| narrow(knot(at)) * heights[at]).sum()
        };
        let tap = |tap| Vec::from_iter((0..self.knots.time.knots()).map(|time| value(tap, time)));
        (0..self.taps.len()).map(tap).collect()
    }

    fn unknown(&self, time: usize, station: usize, tap: usize) -> usize {
        self.knots.index(time, station) * self.taps.len() + tap
    }

    fn left(&self, station: usize) -> Vec<Left> {
        crate::interrupt::checkpoint();
        let filter = self.filter_at(station);
        let row = |row: &Traces| {
            let mut residual = row.data.delayed(0).to_vec();
            for (tap, knots) in self.taps.iter().zip(&filter) {
                let column = row.terms[tap.term].delayed(tap.lag).chunks(self.cell);
                for ((cell, column), at) in
                    (residual.chunks_mut(self.cell).zip(column)).zip(&self.splines)
                {
                    let value = at.of(knots);
                    (cell.iter_mut().zip(column)).for_each(|(left, term)| *left -= term * value);
                }
            }
            let mut energies =
                Vec::from_iter(residual.chunks(self.cell).map(|cell| Some(power(cell))));
            for span in &row.data.mutes {
                residual[span.clone()].fill(Complex32::ZERO);
                energies[span.start / self.cell..span.end.div_ceil(self.cell)].fill(None);
            }
            let along = |term: &Analytic| {
                let cells = term
                    .delayed(0)
                    .chunks(self.cell)
                    .zip(residual.chunks(self.cell));
                Vec::from_iter(cells.map(|(term, left)| Along {
                    overlap: overlap(term, left),
                    energy: power(term),
                }))
            };
            Left {
                energies,
                along: row.terms.iter().map(along).collect(),
            }
        };
        self.stations[station].iter().map(row).collect()
    }

    fn equations(&self, weights: &[Vec<Vec<f32>>]) -> (Banded, Vec<Complex64>) {
        let taps = self.taps.len();
        let mut curvature = Banded::zeros(self.values.len(), (self.knots.reach() + 1) * taps - 1);
        let mut pull = vec![Complex64::ZERO; self.values.len()];
        let across = |station: &usize| self.knots.stations.at(*station as f32);
        let stations = Vec::from_iter(0..self.stations.len());
        for span in stations.chunk_by(|a, b| across(a).first == across(b).first) {
            crate::interrupt::checkpoint();
            let pairs = Vec::from_iter((0..taps).flat_map(|a| (a..=taps).map(move |b| (a, b))));
            let sum = |&(a, b): &(usize, usize)| self.products(span, [a, b], weights);
            let sums: Vec<_> = pairs.par_iter().map(sum).collect();
            let first = across(&span[0]).first;
            for (&(a, b), sums) in pairs.iter().zip(sums) {
                for (time, sums) in sums.iter().enumerate() {
                    for (row, column) in (0..81).map(|at| (at / 9, at % 9)) {
                        let sum = sums[PAIR[row / 3][column / 3]][PAIR[row % 3][column % 3]];
                        let sum = Complex64::new(sum.re.into(), sum.im.into());
                        let place =
                            |at: usize, tap| self.unknown(time + at / 3, first + at % 3, tap);
                        if b == taps {
                            // The splines sum to 1.
                            pull[place(row, a)] += sum;
                            continue;
                        }
                        curvature.add(place(row, a), place(column, b), sum);
                        if a != b {
                            curvature.add(place(column, b), place(row, a), sum.conj());
                        }
                    }
                }
            }
        }
        (curvature, pull)
    }

    /// The weighted overlaps of what two taps multiply, or of one and the data, on the stations between two
    /// knots. For each span of time, they are under each pair of splines in time and each across.
    fn products(
        &self,
        stations: &[usize],
        taps: [usize; 2],
        weights: &[Vec<Vec<f32>>],
    ) -> Vec<[[Complex32; 6]; 6]> {
        let mut cells = vec![[Complex32::ZERO; 6]; self.splines.len()];
        for &station in stations {
            let across = pairs(self.knots.stations.at(station as f32));
            for (row, weights) in self.stations[station].iter().zip(&weights[station]) {
                let [a, b] = taps.map(|tap| match self.taps.get(tap) {
                    Some(tap) => row.terms[tap.term].delayed(tap.lag).chunks(self.cell),
                    None => row.data.delayed(0).chunks(self.cell),
                });
                for ((sums, weight), (a, b)) in cells.iter_mut().zip(weights).zip(a.zip(b)) {
                    let product = overlap(a, b) * weight;
                    *sums = from_fn(|at| sums[at] + product * across[at]);
                }
            }
        }
        let mut spans = vec![[[Complex32::ZERO; 6]; 6]; self.knots.time.knots() - 2];
        for (cell, splines) in cells.iter().zip(&self.splines) {
            for (sums, height) in spans[splines.first].iter_mut().zip(pairs(*splines)) {
                *sums = from_fn(|at| sums[at] + cell[at] * height);
            }
        }
        spans
    }

    /// Nothing comes of a term where it is muted, or where the data are.
    fn output(&self, filter: &[Vec<Complex32>], row: &Traces) -> Vec<f32> {
        let mut sum = vec![0.0; self.samples];
        let splines = Vec::from_iter((0..self.samples).map(|at| self.knots.time.at(at as f32)));
        for (tap, knots) in self.taps.iter().zip(filter) {
            let term = &row.terms[tap.term];
            let samples = term.delayed(tap.lag).iter().zip(&splines);
            let mut own = Vec::from_iter(samples.map(|(sample, at)| (sample * at.of(knots)).re));
            let mutes = term.mutes.iter().chain(&row.data.mutes);
            mutes.for_each(|span| own[span.clone()].fill(0.0));
            crate::signal::add_scaled(&mut sum, 1.0, &own);
        }
        sum
    }
}

/// Where the product of two of three splines stands among [`pairs`].
const PAIR: [[usize; 3]; 3] = [[0, 1, 2], [1, 3, 4], [2, 4, 5]];

fn pairs(
    Splines {
        heights: [a, b, c], ..
    }: Splines,
) -> [f32; 6] {
    [a * a, a * b, a * c, b * b, b * c, c * c]
}
