//! The choice of the form that computes a product.

use super::product::Product;
use super::{blocks, direct, sets, wedge};
use crate::bounds::{Checked, checked};
use crate::simd::Lanes;

impl Product<'_> {
    /// Adds the product to `out` by the cheapest form that suits its order and fits in `scratch`.
    /// Unless `IS_GENERAL`, one of its horizons must lie at a fixed lag, and neither may rise.
    pub(super) fn add_to<L: Lanes, const IS_GENERAL: bool>(
        &self,
        lanes: L,
        out: &mut [f32],
        scratch: &mut [f32],
    ) -> Checked {
        if let Some(layout) = blocks::Layout::cheapest::<L>(self, scratch.len()) {
            blocks::add(lanes, self, &layout, out, scratch)
        } else if IS_GENERAL
            && let Some(settled) = wedge::settled(self)
            && let Some(layout) = blocks::Layout::cheapest::<L>(&settled, scratch.len())
        {
            blocks::add(lanes, &settled, &layout, out, scratch)?;
            wedge::subtract(lanes, self, &settled, out, scratch)
        } else if let Some(walk) = direct::Walk::new(self)? {
            direct::add::<L, IS_GENERAL>(lanes, &walk, out, scratch)
        } else if IS_GENERAL {
            sets::add(lanes, self, out, scratch)
        } else {
            checked(None)
        }
    }
}
