//! Internal multiples by the inverse scattering series, on calibrated panels.

use interbed_kernel::predict::Term;
use interbed_kernel::{Panel, Panels};

use super::converted;
use crate::demultiple::calibrate::Calibration;
use crate::demultiple::plane_waves::PlaneWaves;
use crate::demultiple::{planes, support};
use crate::iss::{Operator, Worker};
use crate::signal::{self, add_scaled, energy};
use crate::subtract::Filters;
use crate::{Result, TauP};

/// The shares of the calibrated scale that elimination tries in turn. At half, it is nearly b3.
const SCALES: [f32; 4] = [1.0, 0.85, 0.7, 0.5];
/// Ringing is sought in windows of this many dominant periods, which is about how long it lasts.
const RINGING_PERIODS: f64 = 8.0;

/// The series on one shot's panels.
pub(super) struct Series<'a> {
    operator: Operator,
    calibration: &'a Calibration,
    waves: &'a PlaneWaves,
    data: &'a Panels<TauP>,
    reflectivity: Panels<TauP>,
}

impl<'a> Series<'a> {
    pub(super) fn new(
        operator: Operator,
        calibration: &'a Calibration,
        waves: &'a PlaneWaves,
        data: &'a Panels<TauP>,
    ) -> Result<Self> {
        Ok(Self {
            operator,
            calibration,
            waves,
            data,
            reflectivity: planes::map_traces(data, |trace| calibration.reflectivity(trace))?,
        })
    }

    /// Every order of multiple at its true size. Without a recorded or modelled `ss`, only the pure
    /// P ones are eliminated, and b3 gives the converted ones.
    pub(super) fn eliminated(&self) -> Result<Panels<TauP>> {
        if self.data.get(Panel::Ss).is_some() {
            return self.eliminated_from(&Panel::ALL);
        }
        let pure = self.eliminated_from(&[Panel::Pp])?;
        let Self {
            data,
            reflectivity,
            calibration,
            waves,
            ..
        } = self;
        Ok(
            match converted::multiples(data, reflectivity, &pure, calibration, waves)? {
                Some(converted) => planes::sum(&pure, 1.0, &converted),
                None => pure,
            },
        )
    }

    /// The sum of `terms`, each under a short filter that matches it to the data, and their gains.
    ///
    /// Only `pp` is matched, and `sp` follows it: the series' false events on `sp` lie on converted
    /// primaries, which a filter of their own would take out.
    pub(super) fn matched(&self, terms: &[Term]) -> Result<(Panels<TauP>, Vec<f32>)> {
        let terms = terms.iter().map(|&term| self.term(term));
        let terms = terms.collect::<Result<Vec<_>>>()?;
        let (band, axis) = (&self.waves.band, planes::pp(self.data).traces());
        let indices = planes::near_vertical(self.data, 16);
        let rows = planes::rows(Panel::Pp, self.data, &terms, &indices);
        let (spacing, radius) = (band.samples(0.2, axis), band.samples(0.5, axis));
        let silent = Filters::of_gains(&vec![0.0; terms.len()], 0, spacing);
        let fitted = silent.fit_robustly(&rows, radius, 1e-3);
        let mut gains: Vec<f32> = (0..terms.len()).map(|term| fitted.gain(term)).collect();
        // A prediction has the polarity of the multiples: a negative gain has found primaries.
        let filters = if gains[0] > 0.0 {
            fitted.lengthened(2).fit_robustly(&rows, radius, 0.02)
        } else {
            gains.fill(1.0);
            Filters::of_gains(&gains, 0, spacing)
        };
        let shaped = planes::map(&terms[0], |index, _, _| {
            Ok(Panels::from_fn(|panel| {
                let traces =
                    (terms.iter()).map(|term| Some(term.get(panel)?.traces().trace(index)));
                Some(filters.apply(&traces.collect::<Option<Vec<_>>>()?))
            }))
        })?;
        Ok((shaped, gains))
    }

    /// How much multiple energy turns downwards at each sample of `pp`.
    pub(super) fn generators(&self) -> Result<TauP> {
        let tilted = planes::map_traces(self.data, |trace| Ok(self.waves.tilt.apply(trace)))?;
        let energy = each_plane_wave(&self.operator, &tilted, Worker::generators)?;
        Ok(planes::pp(&energy).clone())
    }

    fn term(&self, term: Term) -> Result<Panels<TauP>> {
        let lossless =
            each_plane_wave(&self.operator, &self.reflectivity, |worker, prediction| {
                worker.term(term, prediction)
            })?;
        planes::map_traces(&lossless, |trace| self.calibration.recorded(trace.to_vec()))
    }

    /// The vertical plane wave without its multiples and its absorption.
    pub(super) fn vertical_primaries(&self) -> Result<Vec<f32>> {
        let vertical = |panels| Panels::new(planes::pp(panels).traces().trace(0));
        let mut lossless = self.lossless(vertical(self.data))?;
        let multiples = self.eliminate(vertical(&self.reflectivity), &lossless)?;
        let mut primaries = lossless
            .get_mut(Panel::Pp)
            .map(std::mem::take)
            .unwrap_or_default();
        add_scaled(
            &mut primaries,
            -1.0,
            multiples.get(Panel::Pp).map_or(&[], Vec::as_slice),
        );
        Ok(primaries)
    }

    /// Elimination on these panels, with `ps` taken to be `sp`.
    fn eliminated_from(&self, used: &[Panel]) -> Result<Panels<TauP>> {
        planes::map(self.data, |index, _, data| {
            let only_used = |panels| {
                let traces = planes::at(panels, index);
                Panels::from_fn(|panel| {
                    let source = if panel == Panel::Ps { Panel::Sp } else { panel };
                    traces
                        .get(source)
                        .copied()
                        .filter(|_| used.contains(&panel))
                })
            };
            let lossless = self.lossless(only_used(self.data))?;
            let multiples = self.eliminate(only_used(&self.reflectivity), &lossless)?;
            let mut recorded = planes::recorded(&data).map(|trace| vec![0.0; trace.len()]);
            for (panel, trace) in recorded.iter_mut() {
                if let Some(multiples) = multiples.get(panel) {
                    *trace = self
                        .waves
                        .tilt
                        .undo(&self.calibration.absorbed(multiples.clone())?);
                }
            }
            Ok(recorded)
        })
    }

    /// The traces with a short wavelet and no absorption.
    fn lossless(&self, traces: Panels<&[f32]>) -> Result<Panels<Vec<f32>>> {
        planes::try_map(traces, |trace| {
            self.calibration.lossless(self.waves.tilt.apply(trace))
        })
    }

    /// Where the reflectivity seems to pass 1 at some frequency, the recursion rings. A smaller
    /// scale is then tried, and made up for as b3's square of it would be.
    fn eliminate(
        &self,
        reflectivity: Panels<&[f32]>,
        data: &Panels<Vec<f32>>,
    ) -> Result<Panels<Vec<f32>>> {
        let plan = self.calibration.elimination()?;
        let mut scratch = vec![0.0; plan.scratch_len()];
        let mut multiples = planes::recorded(data).map(|trace| vec![0.0; trace.len()]);
        let data = data.map(Vec::as_slice);
        let window = self
            .waves
            .band
            .samples(RINGING_PERIODS, planes::pp(self.data).traces());
        for scale in SCALES {
            let output = &mut multiples.map_mut(Vec::as_mut_slice);
            plan.predict(&reflectivity, scale, &data, output, &mut scratch)?;
            let rings = multiples
                .iter()
                .zip(data.iter())
                .any(|((_, multiples), (_, data))| {
                    let quiet = 1e-4 * energy(data);
                    let mut windows = multiples.chunks(window).zip(data.chunks(window));
                    windows.any(|(multiples, data)| {
                        energy(multiples) > support::CEILING * energy(data) + quiet
                    })
                });
            multiples
                .iter_mut()
                .for_each(|(_, trace)| signal::scale(trace, scale.powi(-2)));
            if !rings {
                break;
            }
        }
        Ok(multiples)
    }
}

/// Runs `work` at each slowness of `input`, for the panels that a P source records.
fn each_plane_wave<'o>(
    operator: &'o Operator,
    input: &Panels<TauP>,
    work: impl Fn(&mut Worker<'o>, &mut Panels<&mut [f32]>) -> Result<()> + Sync,
) -> Result<Panels<TauP>> {
    planes::map(input, |_, slowness, traces| {
        let mut worker = operator.worker(planes::pp(input).traces())?;
        worker.load(slowness, &traces)?;
        let mut output = planes::recorded(&traces).map(|trace| vec![0.0; trace.len()]);
        work(&mut worker, &mut output.map_mut(Vec::as_mut_slice))?;
        Ok(output)
    })
}
