//! Internal multiples by the inverse scattering series: deconvolve, predict, restore and match.

use interbed_kernel::predict::Term;
use interbed_kernel::{Error as KernelError, Panel, Panels};

use super::band::Band;
use super::signature::Signature;
use super::{planes, support};
use crate::iss::{Operator, Worker};
use crate::signal::scaled;
use crate::subtract::{Filters, Row};
use crate::{Error, Result, TauP};

/// Rounds of elimination and matching in the search for the true scale.
const CALIBRATION_ROUNDS: usize = 8;
/// At the true scale the prediction needs a gain within this of 1.
const GAIN_TOLERANCE: f32 = 0.2;

/// The traces at one slowness, as recorded and deconvolved to true scale.
struct PlaneWave<'a> {
    slowness: f64,
    data: Panels<&'a [f32]>,
    reflectivity: Panels<&'a [f32]>,
}

/// The series on one shot's panels.
#[derive(Clone)]
pub(super) struct Series<'a> {
    pub(super) operator: &'a Operator,
    pub(super) data: Panels<TauP>,
    pub(super) band: Band,
    pub(super) signature: Signature,
    /// Turns the deconvolved data into reflectivity: a guess until it is calibrated.
    pub(super) scale: f64,
}

impl<'a> Series<'a> {
    pub(super) fn new(
        operator: &'a Operator,
        data: Panels<TauP>,
        band: Band,
        signature: Signature,
    ) -> Self {
        let mut series = Self {
            operator,
            data,
            band,
            signature,
            scale: 1.0,
        };
        series.scale = 0.5 * series.scale_of_a_mirror();
        series
    }

    /// The series at the scale and wavelet for which elimination needs no matching, if there are
    /// such and they clearly improve the data.
    pub(super) fn calibrated(&self) -> Result<Option<Self>> {
        let mut series = Self {
            data: planes::select(&self.data, &planes::near_vertical(&self.data, 8))?,
            ..self.clone()
        };
        let all: Vec<usize> = (0..planes::pp(&series.data).slownesses().len()).collect();
        let mut best = None;
        for _ in 0..CALIBRATION_ROUNDS {
            let terms = [series.eliminated()?];
            let rows = planes::rows(Panel::Pp, &series.data, &terms, &all);
            let Some((gain, filters)) = self.fit(&rows) else {
                break;
            };
            if (gain[0] - 1.0).abs() < GAIN_TOLERANCE
                && support::is_clear(&series.data, &terms[0], &all, &self.band)
            {
                best = Some((series.signature.clone(), series.scale));
                // The prediction goes as the square of the scale over the wavelet's power.
                let excess = |radians| {
                    (filters.real_response(0, radians) / f64::from(gain[0])).clamp(0.7, 1.4)
                };
                series.signature = series
                    .signature
                    .with_power_times(|radians| excess(radians).powf(-0.5));
            }
            let wanted = series.scale * f64::from(gain[0]).powf(0.4).clamp(0.6, 1.6);
            series.scale = wanted.min(1.2 * series.scale_of_a_mirror());
        }
        Ok(best.map(|(signature, scale)| Self {
            signature,
            scale,
            ..self.clone()
        }))
    }

    pub(super) fn term(&self, term: Term) -> Result<Panels<TauP>> {
        self.each_plane_wave(|worker, wave, prediction| {
            self.term_at(worker, term, wave, prediction)
        })
    }

    /// Elimination, with b3 at the slownesses where the recursion breaks down.
    pub(super) fn eliminated(&self) -> Result<Panels<TauP>> {
        self.each_plane_wave(|worker, wave, prediction| {
            worker.load(wave.slowness, &wave.data)?;
            worker.load_reflectivity(&wave.reflectivity)?;
            match worker.eliminate(1.0, prediction) {
                Err(Error::Kernel(KernelError::Breakdown { .. })) => {
                    self.term_at(worker, Term::B3, wave, prediction)
                }
                result => result,
            }
        })
    }

    /// How much multiple energy turns downwards at each sample of `pp`.
    pub(super) fn generators(&self) -> Result<TauP> {
        let energy = self.each_plane_wave(|worker, wave, energy| {
            worker.load(wave.slowness, &wave.data)?;
            worker.generators(energy)
        })?;
        Ok(planes::pp(&energy).clone())
    }

    /// The sum of `terms`, each under its own filter, and each term's gain.
    ///
    /// Only `pp` is matched, and `sp` follows it: the series' false events on `sp` lie on converted
    /// primaries, which a filter of their own would take out.
    ///
    /// `None` if the data do not hold the prediction.
    pub(super) fn matched(
        &self,
        terms: &[Panels<TauP>],
    ) -> Result<Option<(Panels<TauP>, Vec<f32>)>> {
        let rows = planes::rows(
            Panel::Pp,
            &self.data,
            terms,
            &planes::near_vertical(&self.data, 16),
        );
        let Some((gains, filters)) = self.fit(&rows) else {
            return Ok(None);
        };
        let shaped = planes::map(&terms[0], |index, _, _| {
            Ok(Panels::from_fn(|panel| {
                let traces = terms
                    .iter()
                    .map(|term| Some(term.get(panel)?.traces().trace(index)));
                Some(filters.apply(&traces.collect::<Option<Vec<_>>>()?))
            }))
        })?;
        Ok(Some((
            support::faded(&self.data, shaped, &self.band)?,
            gains,
        )))
    }

    /// The gain on one term that suits the data best, of either sign.
    pub(super) fn gain_of(&self, term: &[Panels<TauP>]) -> f32 {
        self.gains(&planes::rows(
            Panel::Pp,
            &self.data,
            term,
            &planes::near_vertical(&self.data, 16),
        ))
        .gain(0)
    }

    fn gains(&self, rows: &[Row]) -> Filters {
        let axis = planes::pp(&self.data).traces();
        let silent = Filters::of_gains(
            &vec![0.0; rows[0].terms.len()],
            0,
            self.band.samples(0.2, axis),
        );
        silent.fit_robustly(rows, self.band.samples(0.5, axis), 1e-3)
    }

    /// Each term's gain, and the short filters that grow from those gains.
    fn fit(&self, rows: &[Row]) -> Option<(Vec<f32>, Filters)> {
        let (gains, radius) = (
            self.gains(rows),
            self.band.samples(0.5, planes::pp(&self.data).traces()),
        );
        let sizes: Vec<f32> = (0..rows[0].terms.len())
            .map(|term| gains.gain(term))
            .collect();
        // A prediction has the polarity of the multiples: a negative gain has found primaries.
        (sizes[0] > 0.0).then(|| (sizes, gains.lengthened(2).fit_robustly(rows, radius, 0.02)))
    }

    /// The scale at which the earth would return all of some frequency, which none exceeds.
    fn scale_of_a_mirror(&self) -> f64 {
        let vertical = planes::pp(&self.data).traces().trace(0);
        f64::from(self.signature.strongest_reflection(vertical).max(1e-20)).recip()
    }

    /// b3 runs on the data, whose wavelets are short, and its excess of wavelet is divided out
    /// afterwards. Higher terms would hold too much for that, so they run on the reflectivity.
    fn term_at(
        &self,
        worker: &mut Worker,
        term: Term,
        wave: &PlaneWave,
        prediction: &mut Panels<&mut [f32]>,
    ) -> Result<()> {
        let is_b3 = term == Term::B3;
        worker.load(
            wave.slowness,
            if is_b3 {
                &wave.data
            } else {
                &wave.reflectivity
            },
        )?;
        worker.term(term, prediction)?;
        for (_, trace) in prediction.iter_mut() {
            let (shaped, power) = if is_b3 {
                (self.signature.compensate(trace), 2)
            } else {
                (self.signature.restore(trace), -1)
            };
            trace.copy_from_slice(&scaled(&shaped, self.scale.powi(power)));
        }
        Ok(())
    }

    /// Runs `work` at each slowness, for the panels that a P source records.
    fn each_plane_wave(
        &self,
        work: impl Fn(&mut Worker, &PlaneWave, &mut Panels<&mut [f32]>) -> Result<()> + Sync,
    ) -> Result<Panels<TauP>> {
        planes::map(&self.data, |_, slowness, data| {
            let reflectivity = data.map(|trace| scaled(&self.signature.remove(trace), self.scale));
            let wave = PlaneWave {
                slowness,
                data,
                reflectivity: reflectivity.map(Vec::as_slice),
            };
            let mut worker = self.operator.worker(planes::pp(&self.data).traces())?;
            let mut output = planes::recorded(&data).map(|trace| vec![0.0; trace.len()]);
            work(&mut worker, &wave, &mut output.map_mut(Vec::as_mut_slice))?;
            Ok(output)
        })
    }
}
