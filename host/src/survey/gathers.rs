//! The gathers of a file, each with the CMP gathers on either side that share its calibration.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use super::{Shard, state};
use crate::Result;
use crate::demultiple::{CMP_NEIGHBOURS, Prepared, Settings};
use crate::files::RecordedShot;

/// CMP numbers that differ by more than this for each step in the file are not neighbours: the line
/// has a gap, or the next line has begun.
const LARGEST_STEP: u64 = 10;

pub(super) struct Slot {
    pub(super) recorded: RecordedShot,
    /// `None` if the samples were left in the file.
    digest: Option<u64>,
    /// In a shard alone.
    pub(super) outline: Option<u64>,
    pub(super) cmp: Option<i64>,
    /// Set by the first job to finish it. None waits for another: rayon could nest it inside that one.
    pub(super) ready: OnceLock<Result<Ready, String>>,
}

pub(super) struct Unit {
    pub(super) own: Arc<Slot>,
    /// In the file's order.
    pub(super) neighbours: Vec<Arc<Slot>>,
}

impl Unit {
    /// `None` unless all of its samples were read.
    pub(super) fn digest(&self) -> Option<u64> {
        let join = |digest, slot: &Arc<Slot>| Some(state::chain(digest, slot.digest?));
        self.neighbours.iter().try_fold(self.own.digest?, join)
    }
}

/// Reads ahead only behind a CMP gather.
#[derive(Default)]
pub(super) struct Window {
    shard: Option<Shard>,
    /// The gathers that have been read.
    count: u64,
    behind: VecDeque<Arc<Slot>>,
    ahead: VecDeque<Arc<Slot>>,
}

impl Window {
    /// For a shard, it fetches the samples of those gathers alone that the shard works on.
    pub(super) fn new(shard: Option<Shard>) -> Self {
        Self {
            shard,
            ..Self::default()
        }
    }

    fn admit(&mut self, mut recorded: RecordedShot) -> Result<()> {
        let (cmp, mut outline) = (recorded.cmp_number(), None);
        if let Some(shard) = self.shard {
            let reach = cmp.map_or(0, |_| CMP_NEIGHBOURS as u64);
            if (self.count.saturating_sub(reach)..=self.count + reach).any(|at| shard.owns(at)) {
                recorded.read_samples()?;
            }
            outline = Some(recorded.outline()?);
        }
        self.count += 1;
        self.ahead.push_back(Arc::new(Slot {
            digest: recorded.digest(),
            outline,
            cmp,
            recorded,
            ready: OnceLock::new(),
        }));
        Ok(())
    }

    pub(super) fn next(
        &mut self,
        mut read: impl FnMut() -> Result<Option<RecordedShot>>,
    ) -> Result<Option<Unit>> {
        let wanted = |first: &Arc<Slot>| 1 + first.cmp.map_or(0, |_| CMP_NEIGHBOURS);
        while self.ahead.len() < self.ahead.front().map_or(1, wanted) {
            let Some(recorded) = read()? else { break };
            self.admit(recorded)?;
        }
        let Some(own) = self.ahead.pop_front() else {
            return Ok(None);
        };
        let steps = (1..=self.behind.len() as u64).rev().chain(1..);
        let is_near = |(slot, steps): &(&Arc<Slot>, u64)| {
            (own.cmp.zip(slot.cmp)).is_some_and(|(a, b)| a.abs_diff(b) <= LARGEST_STEP * steps)
        };
        let around = self.behind.iter().chain(&self.ahead).zip(steps);
        let neighbours = around
            .filter(is_near)
            .map(|(slot, _)| slot.clone())
            .collect();
        match own.cmp {
            Some(_) => self.behind.push_back(own.clone()),
            None => self.behind.clear(),
        }
        self.behind
            .drain(..self.behind.len().saturating_sub(CMP_NEIGHBOURS));
        Ok(Some(Unit { own, neighbours }))
    }
}

/// A gather after the stages that need no neighbour.
pub(super) struct Ready {
    pub(super) prepared: Prepared,
    pub(super) settings: Settings,
    pub(super) warnings: Vec<String>,
}
