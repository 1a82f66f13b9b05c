//! The triple sum for keys that do not rise with time.
//!
//! The deeper samples are then a set, not a tail. The convolution of the two sets is kept, and each
//! sample that joins or leaves one adds or removes a shifted copy of the other. The shallow samples
//! are visited so that the sets change little: in bands of √N by the key that rises with time, and
//! within a band by the caller's key. With one key each sample joins once, which costs N²; two
//! keys that roughly agree cost a few times that, and two at random N^2.5.

use super::product::{Product, Side};
use crate::simd::filter::add_scaled;
use crate::simd::{Lanes, carve, carve_zeros, vectorised};

/// Samples that are compared with a set at once, without branches.
const SCAN: usize = 32;

#[inline(never)]
pub(super) fn add<L: Lanes>(lanes: L, product: &Product, out: &mut [f32], mut scratch: &mut [f32]) {
    let samples = out.len();
    let visits = carve(&mut scratch, samples);
    plan_visits(product, visits, scratch);
    vectorised!(lanes, {
        let mut scratch = lanes.vectors(scratch);
        let pairs = carve_zeros(lanes, &mut scratch, 2 * samples + L::WIDTH);
        let sum = carve_zeros(lanes, &mut scratch, samples + L::WIDTH);
        let mut x = Set::new(product.x, carve_zeros(lanes, &mut scratch, samples));
        let mut z = Set::new(product.z, carve_zeros(lanes, &mut scratch, samples));
        for middle in visits.iter().map(|&index| index as usize) {
            if product.y[middle] == 0.0 {
                continue;
            }
            x.move_below(lanes, middle, &z, pairs);
            z.move_below(lanes, middle, &x, pairs);
            let first = (x.start + z.start).clamp(middle, middle + samples);
            let landing = &pairs[first..middle + samples];
            add_scaled(
                lanes,
                &mut sum[first - middle..],
                product.y[middle],
                landing,
            );
        }
        for (out, sum) in out.iter_mut().zip(sum) {
            *out += product.weight * *sum;
        }
    });
}

/// Fills `visits` with the indices of the shallow samples, deepest first.
fn plan_visits(product: &Product, visits: &mut [f32], mut scratch: &mut [f32]) {
    let samples = visits.len();
    let (bands, thresholds) = (carve(&mut scratch, samples), carve(&mut scratch, samples));
    let (x, z) = (&product.x.horizon, &product.z.horizon);
    let band = if x.keys.is_some() {
        2 * samples.isqrt()
    } else {
        1
    };
    for index in 0..samples {
        visits[index] = index as f32;
        bands[index] = ((x.first(index) + z.first(index)) / band) as f32;
        thresholds[index] = x.threshold(index);
    }
    visits.sort_unstable_by(|&a, &b| {
        let (at_a, at_b) = (a as usize, b as usize);
        let by_band = bands[at_b].total_cmp(&bands[at_a]);
        let by_key = thresholds[at_b].total_cmp(&thresholds[at_a]);
        by_band.then(by_key).then(b.total_cmp(&a))
    });
}

/// A deep factor with zeros in place of the samples that are not deeper.
struct Set<'a> {
    side: Side<'a>,
    members: &'a mut [f32],
    /// No member has ever lain before this.
    start: usize,
}

impl<'a> Set<'a> {
    fn new(side: Side<'a>, members: &'a mut [f32]) -> Self {
        let start = side.trace.len();
        Self {
            side,
            members: &mut members[..start],
            start,
        }
    }

    /// Becomes the set below `middle`, keeping `pairs` its convolution with `other`.
    #[inline(always)]
    fn move_below<L: Lanes>(&mut self, lanes: L, middle: usize, other: &Set, pairs: &mut [f32]) {
        let Side { trace, horizon } = self.side;
        let (first, threshold) = (horizon.first(middle), horizon.threshold(middle));
        // Without keys the threshold is −∞, which any finite stand-in passes.
        let keys = horizon.keys.map_or(trace, |[deep, _]| deep);
        let ranges = [
            (self.start.min(first)..first, f32::INFINITY),
            (first..trace.len(), threshold),
        ];
        for (range, threshold) in ranges {
            let wanted = |key: f32, value: f32| if key > threshold { value } else { 0.0 };
            for from in range.clone().step_by(SCAN) {
                let chunk = from..range.end.min(from + SCAN);
                let candidates = keys[chunk.clone()].iter().zip(&trace[chunk.clone()]);
                let mut differs = false;
                for ((&key, &value), &held) in candidates.zip(&self.members[chunk.clone()]) {
                    differs |= wanted(key, value) != held;
                }
                if !differs {
                    continue;
                }
                for k in chunk {
                    let change = wanted(keys[k], trace[k]) - self.members[k];
                    if change != 0.0 {
                        let others = &other.members[other.start..];
                        add_scaled(lanes, &mut pairs[k + other.start..], change, others);
                        self.members[k] += change;
                        self.start = self.start.min(k);
                    }
                }
            }
        }
    }
}
