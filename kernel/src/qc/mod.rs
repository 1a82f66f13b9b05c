//! QC figures: how strong the multiples are, which reflector makes them, and which channels failed.
//!
//! The prediction is known up to one gain. A [`Meter`] collects what is needed to match it to the
//! data by least squares, one τ-p trace at a time, so that no panel has to be kept.
//!
//! ```
//! use interbed_kernel::qc::{Meter, Sums, strongest_event};
//!
//! let (mut data, mut prediction) = ([0.0; 64], [0.0; 64]);
//! (data[10], data[40], prediction[40]) = (1.0, -0.1, -0.5);
//!
//! let (mut by_slowness, mut by_window) = ([Sums::ZERO; 1], [Sums::ZERO; 2]);
//! let mut meter = Meter::new(8, 32, &mut by_slowness, &mut by_window)?;
//! meter.add(0, &data, &prediction)?;
//!
//! assert!((meter.multiple_level_db().unwrap() + 20.04).abs() < 0.01);
//! assert_eq!(strongest_event(prediction.map(|sample| sample * sample).as_slice(), 8), Some(40));
//! # Ok::<(), interbed_kernel::Error>(())
//! ```

mod channel;
mod meter;
mod tones;

pub use channel::{ChannelWatch, Health};
pub use meter::{Meter, Sums};
pub use tones::{is_hum, is_sweep};

/// The sample at the centre of the strongest event in `energy`, or `None` where all is zero.
///
/// Pass the squared prediction for the strongest multiple, or the predictor's energy per generator
/// for the strongest generator. The energy is smoothed by a parabola `event_samples` long (ε suits),
/// so that the answer does not depend on the wavelet's phase.
pub fn strongest_event(energy: &[f32], event_samples: usize) -> Option<usize> {
    let reach = event_samples / 2;
    let per_sample = 1.0 / (reach as f32 + 1.0);
    let smoothed = |centre: usize| -> f32 {
        let near = energy.iter().enumerate().skip(centre.saturating_sub(reach));
        near.take_while(|&(at, _)| at.abs_diff(centre) <= reach)
            .map(|(at, value)| {
                let distance = at.abs_diff(centre) as f32 * per_sample;
                value * (1.0 - distance * distance)
            })
            .sum()
    };
    let (mut strongest, mut most) = (None, 0.0);
    for centre in 0..energy.len() {
        let here = smoothed(centre);
        if here > most {
            (strongest, most) = (Some(centre), here);
        }
    }
    strongest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_strongest_event_is_centred_whatever_its_phase() {
        for phase in [0.0, 0.8, 1.57, 2.4] {
            let energy: [f32; 200] = core::array::from_fn(|at| {
                let event = |centre: f32| {
                    let lag = at as f32 - centre;
                    libm::expf(-lag * lag / 50.0) * libm::cosf(0.6 * lag + phase)
                };
                (event(120.0) + 0.8 * event(50.0)).powi(2)
            });
            assert_eq!(strongest_event(&energy, 24), Some(120), "phase {phase}");
        }
    }

    #[test]
    fn silence_has_no_strongest_event() {
        assert_eq!(strongest_event(&[0.0; 9], 4), None);
        assert_eq!(strongest_event(&[f32::NAN; 9], usize::MAX), None);
        assert_eq!(strongest_event(&[], 0), None);
    }
}
