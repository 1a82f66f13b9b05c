//! Stage 2: the scale, gain curve, colour and absorption that leave a region's traces emptiest.
//!
//! The measure is the one by which shots are calibrated: the mean logarithm of the short-term power
//! that is left. Each weight is a smooth curve, and Gauss-Newton steps move them all together.

use std::f32::consts::PI;

use nalgebra::{DMatrix, DVector};

use super::operator::{Operator, Weights, fourier};
use super::probe::{Probe, trend};
use crate::Result;
use crate::signal::{
    Equations, Tile, add_scaled, difference, energy, local_power, multiplied, running_mean, scaled,
    tiles,
};

/// Deconvolution gives up where the power falls below this share of its peak, as it does for shots.
const POWER_FLOOR: f64 = 1e-3;
/// The colour is this many cosines over this many dominant frequencies. Eight do no better.
const COLOURS: usize = 5;
const COLOUR_BAND: f32 = 3.0;
/// For the generator, the multiple and the deep factors: the periods from knot to knot, the most
/// knots, and what a step of 1 over ten periods costs in χ².
const CURVES: [(f64, usize, f64); 3] = [(6.0, 16, 0.6), (12.0, 12, 3.0), (12.0, 10, 15.0)];
/// Those costs keep a field stack with faint multiples from being overfitted, but lose up to 3 dB
/// under a fast gain where multiples are strong. So they are halved once the fit has gained this
/// much in χ², and fall on to this share.
const LOOSENING: (f64, f64) = (30.0, 0.15);
/// What the first cosine of colour costs at a weight of 1, and a loss of 1/Q = 0.01.
const COLOUR_COST: f64 = 0.3;
const LOSS_COST: f64 = 1.0;
/// The sizes of prediction, against the data's, from which the search may start.
const START_SIZES: [f64; 4] = [0.1, 0.2, 0.4, 0.7];
/// Nine steps gain 0.1 dB on five. From the third on, each also takes the primaries one pass further.
const STEPS: usize = 5;
const FIRST_PASSING_STEP: usize = 2;
/// No logarithm moves further in one step.
const LARGEST_STEP: f64 = 1.2;
/// Power under this share of the trend counts as empty: no prediction is better than 20 dB.
const EMPTY: f64 = 0.01;
/// The independent samples in a period. Neighbouring traces hold the same primaries, so all count as one.
const OBSERVATIONS_PER_PERIOD: f64 = 3.0;

pub(super) fn calibrate(probes: &[&Probe], period: f64) -> Result<Weights> {
    let data: Vec<&[f32]> = probes.iter().map(|probe| probe.data).collect();
    let mut search = Search {
        probes,
        model: Model::new(Weights::plain(&data, period, POWER_FLOOR)),
        evening: (trend(data.iter().copied(), period)
            .iter()
            .map(|x| x.recip()))
        .collect(),
        primaries: data.iter().map(|trace| trace.to_vec()).collect(),
        stiffness: 1.0,
    };
    let mut values = DVector::zeros(search.model.prior.nrows());
    if !search.scale(&values)? {
        return Ok(search.model.start);
    }
    let (mut point, mut damping) = (search.judge(&values)?, 1.0);
    let untouched = search.misfit(&vec![vec![0.0; data[0].len()]; data.len()]);
    for step in 0..STEPS {
        let gained = (untouched - point.misfit).max(0.0) / LOOSENING.0;
        search.stiffness = (1.0 + gained * gained).recip().max(LOOSENING.1);
        if step >= FIRST_PASSING_STEP {
            let left = data.iter().zip(&point.multiples);
            search.primaries = left.map(|(data, found)| difference(data, found)).collect();
            point = search.judge(&values)?;
        }
        let equations = search.equations(&values, &point.multiples)?;
        for _ in 0..4 {
            let Some(change) = equations.solve(|_, _| damping) else {
                break;
            };
            let change = &change * (LARGEST_STEP / change.amax()).min(1.0);
            // Reweighting overstates the curvature, so a step that pays is tried twice as long.
            let before = search.cost(&point, &values);
            for tried in [&values + &change, &values + 2.0 * &change] {
                match search.judge(&tried) {
                    Ok(other) if search.cost(&other, &tried) < search.cost(&point, &values) => {
                        (point, values) = (other, tried);
                    }
                    _ => break,
                }
            }
            if search.cost(&point, &values) < before {
                damping /= 3.0;
                break;
            }
            damping *= 8.0;
        }
    }
    Ok(search.model.weights(&values))
}

/// The unknowns, in order: the colours, the knots of each curve, and the loss.
struct Model {
    start: Weights,
    colours: Vec<Vec<f32>>,
    curves: [Vec<Tile>; 3],
    /// [`Weights::loss`] at Q = 100, about a time in the upper part, where the generators are.
    loss: Vec<f32>,
    prior: DMatrix<f64>,
}

impl Model {
    fn new(start: Weights) -> Self {
        let (samples, period) = (start.deep.len(), start.period);
        let curves = CURVES.map(|(periods, most, _)| {
            tiles(
                samples,
                ((periods * period) as usize).max(samples.div_ceil(most)),
            )
        });
        let unknowns = COLOURS + curves.iter().map(Vec::len).sum::<usize>() + 1;
        // The slight pull to zero fixes what the curves can trade with each other.
        let mut prior = DMatrix::identity(unknowns, unknowns) * 0.01;
        for term in 0..COLOURS {
            prior[(term, term)] += COLOUR_COST * ((term + 1) as f64).powi(2);
        }
        let mut first = COLOURS;
        for (knots, (.., cost)) in curves.iter().zip(CURVES) {
            // The first knot stands at the trace's start, so its shape is one step long.
            let cost = cost * 10.0 * period / knots[0].1.len() as f64;
            for at in first..first + knots.len() - 1 {
                let mut pair = prior.fixed_view_mut::<2, 2>(at, at);
                pair += nalgebra::Matrix2::new(cost, -cost, -cost, cost);
            }
            first += knots.len();
        }
        prior[(first, first)] += LOSS_COST;
        let cosine = |term: usize| {
            let angles = start
                .frequencies()
                .map(|at| PI * (at / COLOUR_BAND).min(1.0));
            angles.map(|angle| (term as f32 * angle).cos()).collect()
        };
        let loss = |at: usize| 0.02 * PI * (at as f32 - 0.25 * samples as f32) / period as f32;
        Self {
            colours: (1..=COLOURS).map(cosine).collect(),
            loss: (0..samples).map(loss).collect(),
            start,
            curves,
            prior,
        }
    }

    fn weights(&self, values: &DVector<f64>) -> Weights {
        let (mut weights, mut values) = (self.start.clone(), values.iter().map(|&x| x as f32));
        for (cosine, value) in self.colours.iter().zip(&mut values) {
            // The filter acts on two of the factors.
            add_scaled(&mut weights.filter, 0.5 * value, cosine);
        }
        let curves = [&mut weights.shallow, &mut weights.output, &mut weights.deep];
        for (curve, knots) in curves.into_iter().zip(&self.curves) {
            for ((first, shape), value) in knots.iter().zip(&mut values) {
                add_scaled(&mut curve[*first..], value, shape);
            }
        }
        add_scaled(&mut weights.loss, values.next().unwrap_or(0.0), &self.loss);
        weights
    }
}

/// Each probe's multiples, and the χ² of what they leave.
struct Point {
    multiples: Vec<Vec<f32>>,
    misfit: f64,
}

struct Search<'a> {
    probes: &'a [&'a Probe<'a>],
    model: Model,
    /// One over the data's trend.
    evening: Vec<f32>,
    primaries: Vec<Vec<f32>>,
    /// What the prior is multiplied by.
    stiffness: f64,
}

impl Search<'_> {
    /// Brings the start to the best of a few sizes. False if nothing is predicted.
    fn scale(&mut self, values: &DVector<f64>) -> Result<bool> {
        let multiples = self.judge(values)?.multiples;
        let even_energy = |trace: &[f32]| energy(&multiplied(trace, &self.evening));
        let of_data: f64 = self
            .probes
            .iter()
            .map(|probe| even_energy(probe.data))
            .sum();
        let unit = (of_data / multiples.iter().map(|x| even_energy(x)).sum::<f64>()).sqrt();
        if !(unit as f32).is_normal() {
            return Ok(false);
        }
        let cost = |size: &f64| {
            self.misfit(&Vec::from_iter(
                multiples.iter().map(|x| scaled(x, unit * size)),
            ))
        };
        let costs = START_SIZES.map(|size| (cost(&size), size));
        let best = costs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        let shift = (unit * best.map_or(1.0, |(_, size)| size)).ln() as f32;
        self.model.start.shallow.fill(shift);
        Ok(true)
    }

    fn judge(&self, values: &DVector<f64>) -> Result<Point> {
        let operator = Operator::new(&self.model.weights(values))?;
        let passes = self.probes.iter().zip(&self.primaries);
        let multiples = passes
            .map(|(probe, primaries)| operator.pass(primaries, probe.data, &probe.masks.generators))
            .collect::<Result<Vec<_>>>()?;
        Ok(Point {
            misfit: self.misfit(&multiples),
            multiples,
        })
    }

    fn cost(&self, point: &Point, values: &DVector<f64>) -> f64 {
        point.misfit + self.stiffness * values.dot(&(&self.model.prior * values))
    }

    fn misfit(&self, multiples: &[Vec<f32>]) -> f64 {
        let powers = (self.probes.iter().zip(multiples))
            .flat_map(|(probe, multiples)| self.power(&difference(probe.data, multiples)));
        self.share()
            * powers
                .map(|power| f64::from((power as f32).ln()))
                .sum::<f64>()
    }

    fn power(&self, left: &[f32]) -> Vec<f64> {
        let mut power = local_power(&multiplied(left, &self.evening), self.radius());
        power.iter_mut().for_each(|power| *power += EMPTY);
        power
    }

    fn radius(&self) -> usize {
        (self.model.start.period / 2.0) as usize
    }

    /// The part of one observation that each sample is.
    fn share(&self) -> f64 {
        OBSERVATIONS_PER_PERIOD / (self.model.start.period * self.probes.len() as f64)
    }

    /// Half the cost's curvature, and half its downward slope.
    fn equations(&self, values: &DVector<f64>, multiples: &[Vec<f32>]) -> Result<Equations> {
        let operator = Operator::new(&self.model.weights(values))?;
        let curvature = &self.model.prior * self.stiffness;
        let pull = -(&curvature * values);
        let mut equations = Equations { curvature, pull };
        for (index, (probe, multiples)) in self.probes.iter().zip(multiples).enumerate() {
            let left = difference(probe.data, multiples);
            let inverse: Vec<f64> = self.power(&left).iter().map(|x| self.share() / x).collect();
            let weights = running_mean(&inverse, self.radius())
                .into_iter()
                .zip(&self.evening);
            let weights = Vec::from_iter(weights.map(|(weight, even)| weight as f32 * even * even));
            equations.add(&self.slopes(&operator, index, multiples)?, &left, &weights);
        }
        Ok(equations)
    }

    /// How the multiples of one probe change with each unknown.
    fn slopes(
        &self,
        operator: &Operator,
        index: usize,
        multiples: &[f32],
    ) -> Result<Vec<Vec<f32>>> {
        let (probe, fourier) = (self.probes[index], fourier(multiples.len()));
        let factors = operator.factors(&self.primaries[index], probe.data, &probe.masks.generators);
        let (x, y, z) = (&factors.primaries, &factors.generators, &factors.data);
        let spectrum = fourier.spectrum(multiples);
        let coloured = |cosine: &Vec<f32>| {
            fourier.trace(
                spectrum
                    .iter()
                    .zip(cosine)
                    .map(|(x, gain)| x * gain)
                    .collect(),
            )
        };
        let mut slopes: Vec<Vec<f32>> = self.model.colours.iter().map(coloured).collect();
        let [shallow, output, deep] = &self.model.curves;
        for knot in shallow {
            slopes.push(operator.product([x, &under(y, knot), z])?);
        }
        slopes.extend(output.iter().map(|knot| under(multiples, knot)));
        // The two deep factors differ only by the wavelet and the higher orders.
        for knot in deep {
            slopes.push(scaled(&operator.product([&under(x, knot), y, z])?, 2.0));
        }
        let lossier = multiplied(&factors.generators_per_loss, &self.model.loss);
        slopes.push(operator.product([x, &lossier, z])?);
        Ok(slopes)
    }
}

/// The part of `trace` that lies under one knot.
fn under(trace: &[f32], (first, shape): &Tile) -> Vec<f32> {
    let mut part = vec![0.0; trace.len()];
    part[*first..][..shape.len()].copy_from_slice(&multiplied(&trace[*first..], shape));
    part
}
