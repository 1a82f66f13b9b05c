//! Surface multiples come out before the internal ones are predicted, on land and at sea.

use super::{Findings, whole_shot};
use crate::{Earth, Layer, Result};

pub(super) fn run(findings: &mut Findings) -> Result<()> {
    let land = Earth::three_layer();
    whole_shot::check(findings, "free-surface/land", &land, Some((10.0, 0.0)))?;
    let mut layers = land.layers().to_vec();
    layers[0] = Layer::new(320.0, 1500.0, 0.0, 1000.0);
    whole_shot::check(
        findings,
        "free-surface/sea",
        &Earth::new(layers)?,
        Some((6.0, 10.0)),
    )
}
