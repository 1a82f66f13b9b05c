//! The gathers of a file, each with the CMP gathers on either side that share its calibration.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use super::process::Ready;
use super::state;
use crate::Result;
use crate::demultiple::CMP_NEIGHBOURS;
use crate::files::RecordedShot;

/// CMP numbers that differ by more than this for each step in the file are not neighbours: the line
/// has a gap, or the next line has begun.
const LARGEST_STEP: u64 = 10;

pub(super) struct Slot {
    pub(super) recorded: RecordedShot,
    digest: u64,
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
    pub(super) fn digest(&self) -> u64 {
        let join = |digest: u64, slot: &Arc<Slot>| {
            state::digest([digest, slot.digest].map(u64::to_le_bytes).as_flattened())
        };
        self.neighbours.iter().fold(self.own.digest, join)
    }
}

/// Reads ahead only behind a CMP gather.
#[derive(Default)]
pub(super) struct Window {
    behind: VecDeque<Arc<Slot>>,
    ahead: VecDeque<Arc<Slot>>,
}

impl Window {
    pub(super) fn next(
        &mut self,
        mut read: impl FnMut() -> Result<Option<RecordedShot>>,
    ) -> Result<Option<Unit>> {
        let wanted = |first: &Arc<Slot>| 1 + first.cmp.map_or(0, |_| CMP_NEIGHBOURS);
        while self.ahead.len() < self.ahead.front().map_or(1, wanted) {
            let Some(recorded) = read()? else { break };
            self.ahead.push_back(Arc::new(Slot {
                digest: recorded.digest(),
                cmp: recorded.cmp_number(),
                recorded,
                ready: OnceLock::new(),
            }));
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
