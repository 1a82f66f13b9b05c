//! The source wavelet from pressure at two depths, by Green's theorem.
//!
//! For a point r beneath both cables, the integral of P·∂G − G·∂P along them keeps only the
//! reference wave A·G(r, source), whatever the earth below reflects (Weglein and Secrest, 1990;
//! Liang, 2013, equations 2.18 to 2.20). G is the Green's function of the water, with or without
//! its free surface.
//!
//! With the derivatives as differences the integrand is P₁·G₂ − P₂·G₁, which cancels the
//! reflections at any separation of the cables. The same sum over the reference wave of a spike
//! gives the divisor for A, so the ends and spacing of the spread do not bias the result.

mod water;

use num_complex::Complex64;
use rayon::prelude::*;

pub use water::Water;

use crate::error::positive;
use crate::figure::{self, Axis, Colour, Plot, Series};
use crate::fourier::Fourier;
use crate::{Error, Gather, Result, Source, Traces};

/// The depths of the points beneath the source at which the integral is taken, below the deeper
/// cable, in receiver spacings. From two spacings on, the receivers sample their G well.
const POINTS: [f64; 3] = [2.0, 3.0, 5.0];
/// The outer share of the spread that is tapered.
const TAPERED: f64 = 0.3;
/// The floor under the divisor's power, against its peak, for the notches of ghost and cables.
const FLOOR: f64 = 1e-7;
/// The fewest distances from the source that can stand for an integral.
const MIN_DISTANCES: usize = 4;

/// A pressure gather, direct wave included, and the depth at which it was recorded.
#[derive(Clone, Copy, Debug)]
pub struct Cable<'a> {
    gather: &'a Gather,
    depth_m: f64,
}

impl<'a> Cable<'a> {
    /// `depth_m` is in metres.
    pub fn new(gather: &'a Gather, depth_m: f64) -> Self {
        Self { gather, depth_m }
    }
}

/// What a source sent out, as one trace each, on the time axis that was asked for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// A, such that the direct pressure is A convolved with G: A(t − R/v)/4πR for a point source.
    pub signature: Traces,
    /// The rate at which volume is injected, ∫A dt/ρ: the wavelet that the modeller takes.
    pub wavelet: Traces,
}

/// Estimates what the source sent out between the times `first_s` and `last_s` (s).
///
/// The cables lie beneath the source, share their offsets and time axis, and reach in to offsets
/// that are small beside their depth below it.
pub fn estimate(
    water: &Water,
    upper: Cable,
    lower: Cable,
    [first_s, last_s]: [f64; 2],
) -> Result<Estimate> {
    check_cables(water, upper, lower)?;
    let traces = upper.gather.traces();
    let (dt_s, record_s) = (traces.dt_s(), traces.samples() as f64 * traces.dt_s());
    if !(-record_s <= first_s && first_s + dt_s <= last_s && last_s <= record_s) {
        let cause = format!(
            "{first_s}:{last_s} s must rise, within the record's length of {record_s} s from zero"
        );
        return Err(Error::argument("--window", cause));
    }
    let spread = Spread::new(water.source, upper, lower)?;
    let fourier = Fourier::<f64>::at_least(3 * traces.samples());
    let [upper_spectra, lower_spectra] = [upper, lower].map(|cable| {
        let spectrum = |index: &usize| {
            let samples = cable.gather.traces().trace(*index).iter();
            fourier.spectrum(&samples.copied().map(f64::from).collect::<Vec<_>>())
        };
        spread.live.par_iter().map(spectrum).collect::<Vec<_>>()
    });
    let omega = |bin: usize| bin as f64 * fourier.omega_step(dt_s);
    let fit = |bin: usize| {
        let recorded = upper_spectra
            .iter()
            .zip(&lower_spectra)
            .map(|(a, b)| [a[bin], b[bin]]);
        spread.fit(water, [upper.depth_m, lower.depth_m], omega(bin), recorded)
    };
    let fits: Vec<_> = (1..fourier.bins()).into_par_iter().map(fit).collect();
    let floor = FLOOR * fits.iter().map(|fit| fit.1).fold(0.0, f64::max);
    let start_s = (first_s / dt_s).round() * dt_s;
    let shifted = (1..).zip(&fits).map(|(bin, &(product, power))| {
        product / power.max(floor) * Complex64::cis(omega(bin) * (start_s - traces.delay_s()))
    });
    let mut signature = fourier.trace([Complex64::ZERO].into_iter().chain(shifted).collect());
    signature.truncate(((last_s - start_s) / dt_s).round() as usize + 1);
    let trace = |samples: &[f64]| {
        let trace = Traces::new(
            dt_s,
            samples.len(),
            samples.iter().map(|&value| value as f32).collect(),
        )?;
        trace.ensure_finite().map(|()| trace.with_delay(start_s))
    };
    let wavelet = integral(&fourier, &signature, dt_s)
        .iter()
        .map(|value| value / water.rho)
        .collect::<Vec<_>>();
    Ok(Estimate {
        signature: trace(&signature)?,
        wavelet: trace(&wavelet)?,
    })
}

impl Estimate {
    /// Both traces, over the true ones where those are known.
    pub(crate) fn svg(&self, truth: Option<&Self>) -> String {
        let plot = |title, trace: fn(&Self) -> &Traces| {
            let curve = |label, of| {
                Series::sampled(
                    label,
                    trace(of).delay_s(),
                    trace(of).dt_s(),
                    trace(of).values(),
                )
            };
            let plot =
                Plot::new(title, Axis::new("Time (s)"), Axis::new("Amplitude")).size(420.0, 240.0);
            match truth {
                Some(truth) => plot
                    .with(curve("true", truth).colour(Colour::RED))
                    .with(curve("estimated", self).colour(Colour::BLUE).dashed()),
                None => plot.with(curve("", self)),
            }
        };
        figure::grid(
            2,
            [
                plot("Pressure signature", |of| &of.signature),
                plot("Volume rate", |of| &of.wavelet),
            ],
        )
    }
}

fn check_cables(water: &Water, upper: Cable, lower: Cable) -> Result<()> {
    let (source_m, upper_m, lower_m) = (water.source_depth_m, upper.depth_m, lower.depth_m);
    if !(source_m < upper_m && upper_m < lower_m && lower_m.is_finite()) {
        let cause = format!(
            "the source ({source_m} m), the upper cable ({upper_m} m) and the lower ({lower_m} m) must lie ever deeper"
        );
        return Err(Error::argument("--depths", cause));
    }
    let [a, b] = [upper, lower].map(|cable| cable.gather.traces());
    if (a.dt_s(), a.delay_s(), a.samples()) != (b.dt_s(), b.delay_s(), b.samples()) {
        return Err(Error::argument(
            "--lower",
            "the two cables differ in sample interval, delay or length",
        ));
    }
    if upper.gather.offsets_m() != lower.gather.offsets_m() {
        return Err(Error::argument(
            "--lower",
            "the two cables must have the same offsets, in the same order",
        ));
    }
    if a == b {
        return Err(Error::argument(
            "--lower",
            "the two cables hold the same samples",
        ));
    }
    a.ensure_finite().and(b.ensure_finite())
}

/// The receivers as a quadrature over distance from the source.
struct Spread {
    /// The traces that are live on both cables.
    live: Vec<usize>,
    /// Each one's distance, m, and weight.
    nodes: Vec<(f64, f64)>,
    spacing_m: f64,
}

impl Spread {
    fn new(source: Source, upper: Cable, lower: Cable) -> Result<Self> {
        let is_live = |cable: Cable, index| {
            cable
                .gather
                .traces()
                .trace(index)
                .iter()
                .any(|&sample| sample != 0.0)
        };
        let offsets_m = upper.gather.offsets_m();
        let live: Vec<_> = (0..offsets_m.len())
            .filter(|&index| is_live(upper, index) && is_live(lower, index))
            .collect();
        let mut sorted: Vec<_> = live.iter().map(|&index| offsets_m[index].abs()).collect();
        sorted.sort_by(f64::total_cmp);
        let rings: Vec<_> = sorted
            .chunk_by(|a, b| a == b)
            .map(|ring| (ring[0], ring.len()))
            .collect();
        if rings.len() < MIN_DISTANCES {
            let cause = format!(
                "live traces lie at {} distances from the source, and {MIN_DISTANCES} are needed",
                rings.len()
            );
            return Err(Error::argument("--upper", cause));
        }
        let (nearest_m, farthest_m) = (sorted[0], sorted[sorted.len() - 1]);
        let node = |&index: &usize| {
            let distance_m = offsets_m[index].abs();
            let ring = rings.partition_point(|ring| ring.0 < distance_m);
            let inner_m = ring
                .checked_sub(1)
                .map_or(0.0, |inner| rings[inner].0.midpoint(distance_m));
            let outer_m = rings
                .get(ring + 1)
                .map_or(distance_m, |outer| outer.0.midpoint(distance_m));
            let size = match source {
                Source::Line => outer_m - inner_m,
                Source::Point => outer_m * outer_m - inner_m * inner_m,
            };
            let edge = ((farthest_m - distance_m) / (TAPERED * (farthest_m - nearest_m))).min(1.0);
            let taper = (std::f64::consts::FRAC_PI_2 * edge).sin().powi(2);
            (distance_m, size * taper / rings[ring].1 as f64)
        };
        let nodes = live.iter().map(node).collect();
        // The integral is made near the source, so the spacing there is what counts.
        let gaps = rings.windows(2).map(|pair| pair[1].0 - pair[0].0);
        let spacing_m = positive("--upper", gaps.take(8).fold(0.0, f64::max))?;
        Ok(Self {
            live,
            nodes,
            spacing_m,
        })
    }

    /// The numerator and the divisor of the least-squares A at one frequency.
    fn fit(
        &self,
        water: &Water,
        depths_m: [f64; 2],
        omega: f64,
        recorded: impl Iterator<Item = [Complex64; 2]>,
    ) -> (Complex64, f64) {
        let mut sums = [[Complex64::ZERO; 2]; POINTS.len()];
        for (&(distance_m, weight), recorded) in self.nodes.iter().zip(recorded) {
            let from =
                |depth_m| depths_m.map(|cable_m| water.green(omega, distance_m, depth_m, cable_m));
            let reference = from(water.source_depth_m);
            for (sum, spacings) in sums.iter_mut().zip(POINTS) {
                let green = from(depths_m[1] + spacings * self.spacing_m);
                for (sum, field) in sum.iter_mut().zip([recorded, reference]) {
                    *sum += weight * (field[0] * green[1] - field[1] * green[0]);
                }
            }
        }
        let product = sums
            .iter()
            .map(|[recorded, reference]| recorded * reference.conj())
            .sum();
        (
            product,
            sums.iter().map(|[_, reference]| reference.norm_sqr()).sum(),
        )
    }
}

/// The running integral of a pulse that ends at rest, as a source's volume rate does.
fn integral(fourier: &Fourier<f64>, pulse: &[f64], dt_s: f64) -> Vec<f64> {
    let mean = pulse.iter().sum::<f64>() / pulse.len() as f64;
    let mut spectrum =
        fourier.spectrum(&pulse.iter().map(|value| value - mean).collect::<Vec<_>>());
    for (bin, value) in spectrum.iter_mut().enumerate().skip(1) {
        *value /= Complex64::new(0.0, bin as f64 * fourier.omega_step(dt_s));
    }
    let integral = fourier.trace(spectrum);
    let rest = integral[integral.len() - 1];
    integral[..pulse.len()]
        .iter()
        .map(|value| value - rest)
        .collect()
}
