//! The energy that each sample gives the prediction as the shallow factor.

use super::product::Product;
use crate::bounds::{Bounds, Checked};
use crate::simd::carve_each;

/// The record's end cuts the pairs of deep samples along a diagonal, drawn in this many steps.
const STEPS: usize = 16;

/// Adds Σ (x[k1]·y[k2]·z[k3])², over the products that land in the record, to `energy[k2]`.
pub(super) fn add(product: &Product, energy: &mut [f32], mut scratch: &mut [f32]) -> Checked {
    let Product { x, y, z, weight } = *product;
    let samples = energy.len();
    let [below_x, below_z] = carve_each(&mut scratch, [samples + 1; 2])?;
    energy_from_each_sample_on(x.trace, below_x)?;
    energy_from_each_sample_on(z.trace, below_z)?;
    for (middle, (energy, y)) in energy.iter_mut().zip(y).enumerate() {
        let (first_x, first_z) = (x.horizon.first(middle)?, z.horizon.first(middle)?);
        // k1 + k3 stays below this.
        let reach = samples + middle;
        let end_x = (reach - first_z).min(samples);
        let step = end_x.saturating_sub(first_x).div_ceil(STEPS).max(1);
        let mut pairs = 0.0;
        for start in (first_x..end_x).step_by(step) {
            let end = (start + step).min(end_x);
            let end_z = (reach - (start + end) / 2).min(samples);
            pairs += (below_x.at(start)? - below_x.at(end)?)
                * (below_z.at(first_z)? - below_z.at(end_z)?);
        }
        *energy += weight * y * y * pairs;
    }
    Ok(())
}

fn energy_from_each_sample_on(trace: &[f32], sums: &mut [f32]) -> Checked {
    let mut sum = 0.0;
    *sums.at_mut(trace.len())? = 0.0;
    for (slot, sample) in sums[..trace.len()].iter_mut().zip(trace).rev() {
        sum += sample * sample;
        *slot = sum;
    }
    Ok(())
}
