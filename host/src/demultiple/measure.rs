//! Stage 8: a shot's QC figures, by the meter that the recorders use.

use interbed_kernel::Panels;
use interbed_kernel::evidence::Evidence;
use interbed_kernel::qc::{Meter, Sums, strongest_event};

use super::calibrate::Calibration;
use super::condition::{Record, State};
use super::evidence::{Finding, Findings};
use super::plane_waves::{PlaneWaves, Wavefield};
use super::planes;
use super::predict::Prediction;
use crate::qc::{ShotQc, SlownessLevel, WindowLevel};
use crate::signal::energy;
use crate::{Result, TauP};

/// The record is reported in at most this many windows of time.
const WINDOWS: usize = 20;
/// Plane waves count as vertical up to this sine of their angle: 3°.
const VERTICAL_SINE: f64 = 0.05;
/// A window with less than this share of the data's energy holds only what the transform leaks.
const EMPTY_SHARE: f64 = 1e-6;

pub(super) fn measure(
    record: &Record,
    waves: &PlaneWaves,
    calibration: &Calibration,
    prediction: &Prediction,
    findings: &Findings,
) -> Result<ShotQc> {
    let vertical_energy = |panels: &Panels<TauP>| {
        let indices = waves.up_to(VERTICAL_SINE, 4);
        energy(&waves.tilt.rows(planes::pp(panels).traces(), &indices))
    };
    let level_db = |multiples: &Wavefield, finding: &Finding, data: &Panels<TauP>| {
        let level_db = 10.0 * (vertical_energy(&multiples.panels) / vertical_energy(data)).log10();
        (finding.verdict.evidence() != Evidence::None && level_db.is_finite()).then_some(level_db)
    };
    let surface = prediction.surface.as_ref().zip(findings.surface.as_ref());
    let surface_free = match surface.filter(|(_, finding)| finding.is_clear()) {
        Some((multiples, _)) => &planes::sum(&waves.panels, -1.0, &multiples.panels),
        None => &waves.panels,
    };
    let internal = &findings.internal;
    let in_state = |state| {
        let channels = record.channels.iter();
        channels
            .flat_map(|channels| channels.in_state(state))
            .collect()
    };
    Ok(ShotQc {
        evidence: Some(internal.verdict.evidence().into()),
        evidence_chance: Some(internal.verdict.chance().into()),
        surface_evidence: surface.map(|(_, finding)| finding.verdict.evidence().into()),
        internal_level_db: level_db(&prediction.internal, internal, surface_free),
        surface_level_db: surface.and_then(|(of, finding)| level_db(of, finding, &waves.panels)),
        // Fitted layers are lossless, and what is left of surface multiples can pass for absorption.
        q: (calibration.q())
            .filter(|_| internal.is_clear() && prediction.layers.is_err() && surface.is_none()),
        // Multiples in vx that are where the ratio puts them are a second witness to it.
        vp_over_vs: match internal.shares.get(1) {
            Some(of_vx) if of_vx.iter().any(|&share| share > 0.0) => prediction.vp_over_vs.clone(),
            _ => Vec::new(),
        },
        dead_channels: in_state(State::Dead),
        clipped_channels: in_state(State::Clipped),
        ..metered(waves, prediction)?
    })
}

/// The figures of both kinds of multiple together, as they are predicted.
fn metered(waves: &PlaneWaves, prediction: &Prediction) -> Result<ShotQc> {
    let (data, predicted) = (&waves.panels, &prediction.total_panels());
    let (slownesses, axis) = (
        prediction.generators.slownesses(),
        prediction.generators.traces(),
    );
    // The length of a Ricker wavelet's main lobes.
    let event_samples = waves.band.samples(1.5, axis).min(axis.samples());
    let window = axis.samples().div_ceil(WINDOWS).max(event_samples);
    let mut by_slowness = vec![Sums::ZERO; slownesses.len()];
    let mut by_window = vec![Sums::ZERO; axis.samples().div_ceil(window)];
    let mut data_energies = vec![0.0; by_window.len()];
    let mut meter = Meter::new(event_samples, window, &mut by_slowness, &mut by_window)?;
    for ((_, data), (_, predicted)) in data.iter().zip(predicted.iter()) {
        for (index, (data, predicted)) in data
            .traces()
            .iter()
            .zip(predicted.traces().iter())
            .enumerate()
        {
            meter.add(index, data, predicted)?;
            for (sum, samples) in data_energies.iter_mut().zip(data.chunks(window)) {
                *sum += energy(samples);
            }
        }
    }
    let least_energy = EMPTY_SHARE * data_energies.iter().sum::<f64>();
    // The meter's own gain is by least squares, which a primary under a multiple pulls.
    let regain_db = meter.gain().map(|own| -20.0 * own.abs().log10());
    let regained = |level_db: Option<f64>| Some(level_db? + regain_db?).filter(|db| db.is_finite());
    let strongest_s =
        |energy: &[f32]| strongest_event(energy, event_samples).map(|at| axis.time_s(at));
    let multiples: Vec<f32> = planes::pp(predicted)
        .traces()
        .trace(0)
        .iter()
        .map(|sample| sample * sample)
        .collect();
    let slowness_level = |(&slowness_s_per_m, level_db)| SlownessLevel {
        slowness_s_per_m,
        level_db: regained(level_db),
    };
    let window_level = |(index, level_db): (usize, _)| WindowLevel {
        start_s: axis.time_s(index * window),
        end_s: axis.time_s(axis.samples().min((index + 1) * window)),
        level_db: regained(level_db).filter(|_| data_energies[index] > least_energy),
    };
    Ok(ShotQc {
        multiple_level_db: regained(meter.multiple_level_db()),
        match_correlation: meter.match_correlation(),
        strongest_multiple_s: strongest_s(&multiples),
        strongest_generator_s: strongest_s(axis.trace(0)),
        level_by_slowness: slownesses
            .iter()
            .zip(meter.level_by_slowness_db())
            .map(slowness_level)
            .collect(),
        level_by_window: meter
            .level_by_window_db()
            .enumerate()
            .map(window_level)
            .collect(),
        ..ShotQc::default()
    })
}
