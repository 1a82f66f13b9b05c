//! The numbers that turn a survey's traces into the earth's lossless reflectivity.

use interbed_kernel::calibrate::{self, Amplitudes, Estimate, Probes};
use serde::{Deserialize, Serialize};

use super::cause;
use super::probe::{Probe, TimeAxis};
use super::sample::Sample;
use super::scaling::Scaling;
use super::signature::{Signature, Spectrum};
use super::views::Views;
use crate::qc::{Cause, Evidence};
use crate::signal::{difference, multiplied};
use crate::{Error, Result, Wavelet};

/// A gather whose dominant frequency differs from the survey's by more than this factor had another
/// source. Along the lines that we model it changes by a tenth.
const UNLIKE: f64 = 1.4;

/// A survey's wavelet, scale, colour, Q, gain curve and ε, with their standard errors.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fit {
    /// vp at the receivers, m/s, which sizes the strips of a spread; `None` for a stack.
    pub(crate) velocity: Option<f64>,
    /// The gathers, or a stack's traces, that it was made from.
    pub(crate) probes: usize,
    pub(crate) axis: TimeAxis,
    pub(crate) dominant_hz: f64,
    pub(super) epsilon_s: f32,
    pub(super) colour: Vec<f32>,
    colour_errors: Vec<f32>,
    /// 1/Q.
    loss: f32,
    loss_error: f32,
    loss_centre_s: f64,
    pub(super) gain_curve: Vec<f32>,
    gain_curve_errors: Vec<f32>,
    pub(crate) degrees_of_freedom: f32,
    pub(crate) neighbours: Option<Neighbourhood>,
    pub(crate) surface: Option<SurfaceFilter>,
    pub(super) cause: Option<Cause>,
    pub(super) wavelet: Spectrum,
}

/// How the probes predict each other's primaries.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Neighbourhood {
    /// In probes.
    pub(crate) distance: usize,
    /// A stack's traces from one probe to the next.
    pub(crate) spacing: usize,
    /// Of the evidence.
    pub(crate) share: f32,
    /// The p-value of the internal multiples in what the neighbours leave.
    pub(crate) chance: f32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SurfaceFilter {
    pub(super) taps: Vec<f32>,
    pub(super) spacing_s: f32,
    degrees_of_freedom: f32,
    /// The p-value of its multiples.
    pub(crate) chance: f32,
    /// Whether the internal multiples are those of the data without them.
    pub(crate) is_removed: bool,
}

/// What need not be estimated.
pub(crate) struct Known<'a> {
    pub(crate) amplitudes: Amplitudes,
    pub(crate) velocity: Option<f64>,
    pub(crate) wavelet: Option<&'a Wavelet>,
    pub(crate) epsilon_s: Option<f64>,
    /// Whether surface multiples are to be removed whatever their evidence.
    pub(crate) is_forced: bool,
}

impl Fit {
    /// Each of `runs` holds probes that are evenly spaced along a line; `spacing` traces apart on a stack.
    pub(crate) fn estimate(runs: &[Vec<&Probe>], spacing: usize, known: &Known) -> Result<Self> {
        let usual_hz = Sample::axis_of(runs.iter().flatten().copied()).1;
        let alike = |run: &Vec<_>| {
            let is_alike = |probe: &&Probe| is_alike(probe.dominant_hz, usual_hz);
            Vec::from_iter(run.iter().copied().filter(is_alike))
        };
        let runs = Vec::from_iter(runs.iter().map(alike).filter(|run| !run.is_empty()));
        let probes = runs.concat();
        if probes.is_empty() {
            return Err(Error::data(Signature::SILENT));
        }
        let sample = Sample::new(&runs, Sample::axis_of(probes.iter().copied()));
        let mut fit = Self::of(&sample, known.amplitudes, known)?;
        let [surface_chance, _] = fit.test(&sample)?;
        if let Some(mut surface) = fit.surface.take() {
            surface.chance = surface_chance;
            surface.is_removed =
                known.is_forced || Evidence::of_chance(surface_chance) == Evidence::Clear;
            if !surface.is_removed {
                fit = Self::of(&sample, Amplitudes::True, known)?;
            }
            fit.surface = Some(surface);
        }
        if let Some(neighbours) = fit.neighbours {
            fit.neighbours = Some(Neighbourhood {
                spacing,
                chance: fit.test(&sample)?[1],
                ..neighbours
            });
        }
        fit.probes = probes.len();
        fit.cause = cause::likeliest(&probes, &sample, &fit)?;
        Ok(fit)
    }

    /// The earth's Q, where the multiples show it to within a half at two standard errors.
    pub fn q(&self) -> Option<f64> {
        let calibration = self.calibration(self.axis.delay_s, self.epsilon_s).ok()?;
        calibration.q().map(f64::from)
    }

    /// The least separation of reflectors, s.
    pub fn epsilon_s(&self) -> f64 {
        (f64::from(self.epsilon_s) * 1e4).round() / 1e4
    }

    /// The dominant frequency of the probes, Hz.
    pub fn dominant_hz(&self) -> f64 {
        self.dominant_hz
    }

    /// The standard error of the logarithm of the scale.
    pub fn scale_error(&self) -> f64 {
        self.colour_errors.first().copied().unwrap_or(0.0).into()
    }

    /// How many independent values the data set, rather than the prior. The test allows for them.
    pub fn degrees_of_freedom(&self) -> f64 {
        self.degrees_of_freedom.into()
    }

    /// Whether it holds for a gather with this dominant frequency.
    pub(crate) fn suits(&self, dominant_hz: f64) -> bool {
        is_alike(dominant_hz, self.dominant_hz)
    }

    pub(crate) fn has_given_wavelet(&self) -> bool {
        !self.wavelet.phases_rad.is_empty()
    }

    /// In samples of its own axis.
    pub(crate) fn period(&self) -> f64 {
        1.0 / (self.dominant_hz * self.axis.dt_s)
    }

    /// For traces that begin at `delay_s`.
    pub(super) fn calibration(
        &self,
        delay_s: f64,
        epsilon_s: f32,
    ) -> Result<calibrate::Calibration> {
        let centre_s = (self.loss_centre_s - delay_s).max(0.0) as f32;
        let lossless =
            calibrate::Calibration::new(self.dominant_hz as f32, &self.colour, epsilon_s)?;
        Ok(lossless.with_loss(self.loss, self.loss_error, centre_s)?)
    }

    /// Fails on numbers that no estimate gives.
    pub(super) fn check(&self) -> Result<()> {
        let TimeAxis { samples, dt_s, .. } = self.axis;
        calibrate::Calibrator::new(samples, dt_s as f32, self.dominant_hz as f32)?;
        self.calibration(self.axis.delay_s, self.epsilon_s)?;
        let has_wavelet = self.wavelet.amplitudes.iter().any(|&value| value > 0.0);
        let has_spacing = |of: Neighbourhood| of.distance > 0 && of.spacing > 0;
        let fault = if !has_wavelet || self.wavelet.step_hz <= 0.0 {
            "wavelet needs a positive step_hz and some amplitudes"
        } else if !self.neighbours.is_none_or(has_spacing) {
            "neighbours needs a positive distance and spacing"
        } else {
            return Ok(());
        };
        Err(Error::data(fault))
    }

    fn of(sample: &Sample, amplitudes: Amplitudes, known: &Known) -> Result<Self> {
        let (axis, dominant_hz) = (sample.axis, sample.dominant_hz);
        let wavelet = match known.wavelet {
            Some(wavelet) => Signature::of_wavelet(wavelet, &axis)?.stored(axis.dt_s, None),
            None => sample.signature()?.stored(axis.dt_s, Some(dominant_hz)),
        };
        let estimate = estimate(sample, &wavelet.on(&axis), amplitudes, known.epsilon_s)?;
        let calibration = estimate.calibration();
        let surface = estimate.surface_filter();
        Ok(Self {
            velocity: known.velocity,
            probes: 0,
            axis,
            dominant_hz,
            epsilon_s: calibration.epsilon_s(),
            colour: calibration.colour().to_vec(),
            colour_errors: estimate.colour_errors().to_vec(),
            loss: calibration.loss(),
            loss_error: calibration.loss_error(),
            loss_centre_s: axis.delay_s + f64::from(calibration.centre_s()),
            gain_curve: estimate.gain_curve().to_vec(),
            gain_curve_errors: estimate.gain_curve_errors().to_vec(),
            degrees_of_freedom: estimate.fitted(),
            neighbours: estimate
                .neighbours()
                .map(|(distance, share)| Neighbourhood {
                    distance,
                    spacing: 1,
                    share,
                    chance: 1.0,
                }),
            surface: surface.map(|(taps, spacing_s)| SurfaceFilter {
                taps: taps.to_vec(),
                spacing_s,
                degrees_of_freedom: estimate.fitted_surface(),
                chance: 1.0,
                is_removed: true,
            }),
            cause: None,
            wavelet,
        })
    }

    /// The p-values, on the probes, of the surface multiples, and of the internal ones in what the
    /// neighbours leave.
    fn test(&self, sample: &Sample) -> Result<[f32; 2]> {
        let scaling = Scaling::new(self, &sample.axis, 1.0, None)?;
        let (mut rests, mut surface, mut internal) = (Vec::new(), Vec::new(), Vec::new());
        for (row, live) in sample.rows.iter().zip(&sample.live) {
            let rest = scaling.without_surface_multiples(row);
            surface.push(multiplied(&difference(&row.short, &rest.short), live));
            internal.push(multiplied(
                &scaling.multiples(&rest.trace, &rest.short)?,
                live,
            ));
            rests.push(rest.short);
        }
        let (distance, mut chances) = (self.neighbours.map(|of| of.distance), [1.0; 2]);
        let shorts = Vec::from_iter(sample.rows.iter().map(|row| row.short.clone()));
        if let Some(filter) = &self.surface {
            let views = Views::new(sample, &shorts, &surface, distance)?;
            chances[0] = views.chance(filter.degrees_of_freedom)?;
        }
        if distance.is_some() {
            let views = Views::new(sample, &rests, &internal, distance)?;
            chances[1] = views.chance_with_neighbours(self.degrees_of_freedom)?;
        }
        Ok(chances)
    }
}

fn estimate(
    sample: &Sample,
    signature: &Signature,
    amplitudes: Amplitudes,
    epsilon_s: Option<f64>,
) -> Result<Estimate> {
    let (mut plan, whitener) = (sample.plan()?, sample.whitener()?);
    if let Some(epsilon_s) = epsilon_s {
        plan = plan.with_epsilon(epsilon_s as f32)?;
    }
    let (mut deconvolved, mut data, live) = (Vec::new(), Vec::new(), sample.live.concat());
    for row in &sample.rows {
        deconvolved.extend(signature.remove(&row.trace));
        data.extend(whitener.remove(&row.short));
    }
    // Whitening rings on into the mutes.
    let data = multiplied(&data, &live);
    let probes = (Probes::new(&deconvolved, &data).with_live(&live)).with_runs(&sample.runs);
    let mut scratch = vec![0.0; plan.estimate_scratch_len(&probes, amplitudes)];
    (plan.estimate(&probes, amplitudes, &mut scratch)?)
        .ok_or_else(|| Error::data(Signature::SILENT))
}

fn is_alike(first_hz: f64, second_hz: f64) -> bool {
    (UNLIKE.recip()..=UNLIKE).contains(&(first_hz / second_hz))
}
