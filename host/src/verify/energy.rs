use super::Findings;
use crate::Result;

pub(super) fn run(_findings: &mut Findings) -> Result<()> {
    Ok(())
}
