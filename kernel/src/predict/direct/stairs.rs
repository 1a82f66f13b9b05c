//! A deep factor whose deeper samples are a tail that only shrinks.

use crate::bounds::Checked;
use crate::predict::product::Side;

/// A side whose deeper samples are a tail that only shrinks.
#[derive(Clone, Copy)]
pub(super) struct Stairs<'a> {
    pub(super) side: Side<'a>,
    pub(super) fixed_lag: Option<usize>,
    /// No deeper sample lies at a lag below this, which is zero or less.
    pub(super) least_lag: isize,
}

impl<'a> Stairs<'a> {
    pub(super) fn new(side: Side<'a>) -> Checked<Option<Self>> {
        let fixed_lag = side.horizon.fixed_lag();
        let mut least_lag = 0;
        if side.horizon.has_rising_keys {
            least_lag = -(side.trace.len() as isize);
        } else if side.horizon.keys.is_some() {
            return Ok(None);
        } else if fixed_lag.is_none() && !side.horizon.falls_away() {
            let mut previous = 0;
            for shallow in 0..side.trace.len() {
                let first = side.horizon.first(shallow)?;
                if first < previous {
                    return Ok(None);
                }
                previous = first;
                least_lag = least_lag.min(first as isize - shallow as isize);
            }
        }
        Ok(Some(Self {
            side,
            fixed_lag,
            least_lag,
        }))
    }

    /// The first sample deeper than `shallow`, which may be one past the trace's end.
    #[inline(always)]
    pub(super) fn first(&self, shallow: usize) -> Checked<usize> {
        let samples = self.side.trace.len();
        match self.fixed_lag {
            _ if shallow == samples => Ok(samples),
            Some(lag) => Ok((shallow + lag).min(samples)),
            None => self.side.horizon.first(shallow),
        }
    }
}
