//! Samples in half the bytes: the link is the slowest part of a replay.

use serde::{Deserialize, Serialize};

/// Samples that share an exponent.
const GROUP: usize = 32;
const MAX_BYTES: usize = Packed::MAX_SAMPLES / GROUP * (1 + 2 * GROUP);
/// The mantissa that stands for NaN or infinity.
const NOT_FINITE: i16 = i16::MIN;
/// A group's peak has a mantissa from 2¹⁴ to 2¹⁵.
const MANTISSA_BITS: u8 = 14;

/// Up to 256 samples in block floating point, each within 2⁻¹⁴ of the peak of its group of 32.
///
/// A group is one byte e, then a little-endian `i16` m for each sample, whose value is
/// m·2^(e − 127). m = −32768 stands for a sample that is NaN or infinite.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Packed(heapless::Vec<u8, MAX_BYTES>);

impl Packed {
    /// The most samples in one message.
    pub const MAX_SAMPLES: usize = 256;

    /// Packs `samples`, unless they are too many.
    pub fn new(samples: &[f32]) -> Option<Self> {
        let mut bytes = heapless::Vec::new();
        for group in samples.chunks(GROUP) {
            let finite = group.iter().filter(|sample| sample.is_finite());
            let peak = finite.fold(0.0, |peak, sample| sample.abs().max(peak));
            let exponent = ((peak.to_bits() >> 23) as u8)
                .saturating_sub(MANTISSA_BITS)
                .max(1);
            bytes.push(exponent).ok()?;
            for sample in group {
                let rounded = sample / unit(exponent) + 0.5_f32.copysign(*sample);
                let mantissa = (rounded as i16).max(-i16::MAX);
                let mantissa = if sample.is_finite() {
                    mantissa
                } else {
                    NOT_FINITE
                };
                bytes.extend_from_slice(&mantissa.to_le_bytes()).ok()?;
            }
        }
        Some(Self(bytes))
    }

    /// The samples, in order.
    pub fn samples(&self) -> impl Iterator<Item = f32> {
        let groups = self.0.chunks(1 + 2 * GROUP).filter_map(<[u8]>::split_first);
        groups.flat_map(|(&exponent, mantissas)| {
            let mantissas = mantissas.as_chunks().0.iter();
            mantissas.map(move |&bytes| match i16::from_le_bytes(bytes) {
                NOT_FINITE => f32::NAN,
                mantissa => f32::from(mantissa) * unit(exponent),
            })
        })
    }
}

/// 2^(exponent − 127).
fn unit(exponent: u8) -> f32 {
    f32::from_bits(u32::from(exponent) << 23)
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    fn round_trip(samples: &[f32]) -> Vec<f32> {
        Packed::new(samples).unwrap().samples().collect()
    }

    #[test]
    fn a_quiet_group_keeps_its_precision_beside_a_loud_one_at_any_scale() {
        for scale in [1e-20, 1.0, 1.999_999_9, 3e38] {
            let size = |at: usize| if at < GROUP { scale } else { 1e-9 * scale };
            let samples: Vec<f32> = (0..77).map(|at| -size(at) * (at as f32).cos()).collect();
            let back = round_trip(&samples);
            assert_eq!(back.len(), samples.len());
            for (at, (sent, back)) in samples.iter().zip(back).enumerate() {
                assert!((sent - back).abs() <= size(at) / 16384.0, "{scale} {at}");
            }
        }
    }

    #[test]
    fn zeros_and_broken_samples_stay_what_they_are() {
        assert_eq!(round_trip(&[0.0; 256]), [0.0; 256]);
        let back = round_trip(&[f32::INFINITY, 0.5, f32::NAN]);
        assert!(back[0].is_nan() && back[1] == 0.5 && back[2].is_nan());
        assert_eq!(Packed::new(&[0.0; 257]), None);
    }
}
