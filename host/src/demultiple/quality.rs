//! A shot's QC figures, by the meter that the recorders use.

use interbed_kernel::Panels;
use interbed_kernel::qc::{Meter, Sums, strongest_event};

use super::channels::State;
use super::planes;
use super::prediction::Prediction;
use super::prepared::Prepared;
use crate::qc::{ShotQc, SlownessLevel, WindowLevel};
use crate::{Result, TauP};

/// The record is reported in at most this many windows of time.
const WINDOWS: usize = 20;

/// The levels are those of `predicted` as it stands.
pub(super) fn measure(
    prepared: &Prepared,
    prediction: &Prediction,
    predicted: &Panels<TauP>,
) -> Result<ShotQc> {
    let (data, channels) = (&prepared.panels, &prepared.channels);
    let (slownesses, axis) = (
        prediction.generators.slownesses(),
        prediction.generators.traces(),
    );
    let event_samples =
        ((prediction.epsilon.least() / axis.dt_s()).round() as usize).clamp(1, axis.samples());
    let window = axis.samples().div_ceil(WINDOWS).max(event_samples);
    let mut by_slowness = vec![Sums::ZERO; slownesses.len()];
    let mut by_window = vec![Sums::ZERO; axis.samples().div_ceil(window)];
    let mut meter = Meter::new(event_samples, window, &mut by_slowness, &mut by_window)?;
    for ((_, data), (_, predicted)) in data.iter().zip(predicted.iter()) {
        for (index, (data, predicted)) in data
            .traces()
            .iter()
            .zip(predicted.traces().iter())
            .enumerate()
        {
            meter.add(index, data, predicted)?;
        }
    }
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
    let in_state = |state| {
        channels
            .iter()
            .flat_map(|channels| channels.in_state(state))
            .collect()
    };
    let slowness_level = |(&slowness_s_per_m, level_db)| SlownessLevel {
        slowness_s_per_m,
        level_db: regained(level_db),
    };
    let window_level = |(index, level_db): (usize, _)| WindowLevel {
        start_s: axis.time_s(index * window),
        end_s: axis.time_s(axis.samples().min((index + 1) * window)),
        level_db: regained(level_db),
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
        dead_channels: in_state(State::Dead),
        clipped_channels: in_state(State::Clipped),
        ..ShotQc::default()
    })
}
