//! The cylindrical transform carries the method from line sources to field data.

use super::{Findings, whole_shot};
use crate::{Earth, Result};

pub(super) fn run(findings: &mut Findings) -> Result<()> {
    whole_shot::check(findings, "point-source", &Earth::three_layer(), None)
}
