//! Horizons that soon settle at a fixed lag, as that of `sp` below `ss` does where τ is a key.
//!
//! The block form sums the product as if they lay at that lag from the start. That takes in too
//! much: a wedge of pairs, a few lags wide at the first y, which narrows to nothing. Their products
//! are taken out again, at the cost of one trip along the trace for each lag.

use super::product::{Product, Side};
use crate::bounds::{Bounds, Checked};
use crate::simd::{Lanes, vectorised};

/// The product with its horizons at the fixed lags where they soon settle, if they do.
pub(super) fn settled<'a>(product: &Product<'a>) -> Option<Product<'a>> {
    let settle = |side: &Side<'a>| {
        // A longer wedge could cost all that the block form saves.
        let horizon = side.horizon.settled_by(side.trace.len() / 4)?;
        Some(Side { horizon, ..*side })
    };
    Some(Product {
        x: settle(&product.x)?,
        z: settle(&product.z)?,
        ..*product
    })
}

/// Subtracts from `out` what `settled` sums and `product` does not.
pub(super) fn subtract<L: Lanes>(
    lanes: L,
    product: &Product,
    settled: &Product,
    out: &mut [f32],
    scratch: &mut [f32],
) -> Checked {
    // Products with both x and z in a wedge must go just once.
    for (side, wider, other) in [
        (&product.x, &settled.x, &settled.z),
        (&product.z, &settled.z, &product.x),
    ] {
        let lag = wider.horizon.first(0)?;
        let pairs = scratch.at_mut(lag..side.horizon.first(0)?)?;
        pairs.fill(0.0);
        let out = out.at_mut(lag..)?;
        vectorised!(lanes, {
            let mut first = other.horizon.first(0)?;
            for (shallow, y) in product.y.iter().enumerate() {
                let wedge = wider.horizon.first(shallow)?..side.horizon.first(shallow)?;
                if wedge.is_empty() {
                    break;
                }
                add_at(pairs, 0, -product.weight * y, side.trace.at(wedge)?);
                // These are deeper for the last time, so `pairs` holds all that they meet.
                let next = other.horizon.first(shallow + 1)?;
                for k in first..next {
                    add_at(out, k, *other.trace.at(k)?, pairs);
                }
                first = next;
            }
            for (index, &pair) in pairs.iter().enumerate() {
                add_at(out, first + index, pair, other.trace.at(first..)?);
            }
            Checked::Ok(())
        })?;
    }
    Ok(())
}

/// Adds `factor`·`source` to `target` from `start` on, as far as both go.
#[inline(always)]
fn add_at(target: &mut [f32], start: usize, factor: f32, source: &[f32]) {
    let target = target.get_mut(start..).unwrap_or_default();
    for (sum, value) in target.iter_mut().zip(source) {
        *sum += factor * value;
    }
}
