//! The triple sum for keys that do not rise with time.
//!
//! The deeper samples are then a set, not a tail. The convolution of the two sets is kept, and each
//! sample that joins or leaves one adds or removes a shifted copy of the other. The shallow samples
//! are visited so that the sets change little: in bands of √N by the key that rises with time, and
//! within a band by the caller's key. With one key each sample joins once, which costs N²; two
//! keys that roughly agree cost a few times that, and two at random N^2.5.

use super::indices::{self, index};
use super::product::{Product, Side};
use crate::bounds::{Bounds, Checked};
use crate::simd::filter::add_scaled;
use crate::simd::{Lanes, carve_zeros, vectorised};

/// Samples that are compared with a set at once, without branches.
const SCAN: usize = 64;

#[inline(never)]
pub(super) fn add<L: Lanes>(
    lanes: L,
    product: &Product,
    out: &mut [f32],
    mut scratch: &mut [f32],
) -> Checked {
    let samples = out.len();
    let visits = plan_visits(product, &mut scratch)?;
    vectorised!(lanes, {
        let mut scratch = lanes.vectors(scratch);
        let pairs = carve_zeros(lanes, &mut scratch, 2 * samples + L::WIDTH)?;
        let sum = carve_zeros(lanes, &mut scratch, samples + L::WIDTH)?;
        let mut x = Set::new(product.x, carve_zeros(lanes, &mut scratch, samples)?)?;
        let mut z = Set::new(product.z, carve_zeros(lanes, &mut scratch, samples)?)?;
        for middle in visits.iter().rev().map(index) {
            let y = *product.y.at(middle)?;
            if y == 0.0 {
                continue;
            }
            x.move_below(lanes, middle, &z, pairs)?;
            z.move_below(lanes, middle, &x, pairs)?;
            let first = (x.start + z.start).max(middle).min(middle + samples);
            let landing = pairs.at(first..middle + samples)?;
            add_scaled(lanes, sum.at_mut(first - middle..)?, y, landing)?;
        }
        for (out, sum) in out.iter_mut().zip(sum) {
            *out += product.weight * *sum;
        }
        Ok(())
    })
}

/// Cuts the list of the shallow samples off `scratch`, with the one to visit last at its head.
fn plan_visits<'a>(product: &Product, scratch: &mut &'a mut [f32]) -> Checked<&'a [f32]> {
    let (samples, x, z) = (product.y.len(), &product.x.horizon, &product.z.horizon);
    let visits = indices::list(scratch, samples, Ok)?;
    let width = if x.keys.is_some() {
        (2 * samples.isqrt()).max(1)
    } else {
        1
    };
    let mut spare = &mut **scratch;
    let bands = indices::list(&mut spare, samples, |at| {
        Ok((x.first(at)? + z.first(at)?) / width)
    })?;
    let thresholds = spare.at_mut(..samples)?;
    for (at, threshold) in thresholds.iter_mut().enumerate() {
        *threshold = x.threshold(at)?;
    }
    indices::sort_by_key(visits, |at| {
        Ok((index(bands.at(at)?), *thresholds.at(at)?, at))
    })?;
    Ok(visits)
}

/// A deep factor with zeros in place of the samples that are not deeper.
struct Set<'a> {
    side: Side<'a>,
    members: &'a mut [f32],
    /// No member has ever lain before this.
    start: usize,
}

impl<'a> Set<'a> {
    fn new(side: Side<'a>, members: &'a mut [f32]) -> Checked<Self> {
        let start = side.trace.len();
        Ok(Self {
            side,
            members: members.at_mut(..start)?,
            start,
        })
    }

    /// Becomes the set below `middle`, keeping `pairs` its convolution with `other`.
    #[inline(never)]
    fn move_below<L: Lanes>(
        &mut self,
        lanes: L,
        middle: usize,
        other: &Set,
        pairs: &mut [f32],
    ) -> Checked {
        let Side { trace, horizon } = self.side;
        let (first, threshold) = (horizon.first(middle)?, horizon.threshold(middle)?);
        // Without keys the threshold is −∞, which any finite stand-in passes.
        let keys = horizon.keys.map_or(trace, |[deep, _]| deep);
        let others = other.members.at(other.start..)?;
        vectorised!(lanes, {
            let mut from = self.start.min(first);
            while from < trace.len() {
                let (end, threshold) = match from < first {
                    true => (first, f32::INFINITY),
                    false => (trace.len(), threshold),
                };
                let wanted = |key: f32, value: f32| if key > threshold { value } else { 0.0 };
                let chunk = from..end.min(from + SCAN);
                let candidates = keys.at(chunk.clone())?.iter().zip(trace.at(chunk.clone())?);
                let members = self.members.at_mut(chunk.clone())?;
                let mut differs = false;
                for ((&key, &value), &held) in candidates.clone().zip(&*members) {
                    differs |= wanted(key, value) != held;
                }
                from = chunk.end;
                if !differs {
                    continue;
                }
                for (k, ((&key, &value), held)) in chunk.zip(candidates.zip(members)) {
                    let change = wanted(key, value) - *held;
                    if change != 0.0 {
                        add_scaled(lanes, pairs.at_mut(k + other.start..)?, change, others)?;
                        *held += change;
                        self.start = self.start.min(k);
                    }
                }
            }
            Ok(())
        })
    }
}
