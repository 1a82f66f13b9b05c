//! The event table as `events.json`.

use rayon::prelude::*;
use serde_json::{Value, json};

use super::{Event, EventTable, letter};

/// The version of the file's layout.
const FORMAT: u32 = 1;
/// Offsets and slownesses are each tabulated in this many steps.
const STEPS: u32 = 20;

impl EventTable {
    /// The table as JSON, with times at even steps of offset up to `farthest_m` (m), and intercept
    /// times and amplitudes at even steps of slowness up to that of a horizontal P wave at the top.
    pub(crate) fn to_json(&self, farthest_m: f64) -> String {
        let limit = self
            .events
            .first()
            .map_or(0.0, |event| event.zones.top().vp.recip());
        let share = |step| f64::from(step) / f64::from(STEPS);
        let offsets_m: Vec<_> = (0..=STEPS).map(|step| farthest_m * share(step)).collect();
        let slownesses: Vec<_> = (0..STEPS).map(|step| limit * share(step)).collect();
        let row = |event: &Event| {
            json!({
                "label": event.label,
                "receiver": letter(event.receiver()),
                "order": event.order(),
                "reflectors": event.reflectors(),
                "paths": event.paths(),
                "time_s": offsets_m.iter().map(|&x| event.time_s(x)).collect::<Value>(),
                "intercept_time_s": slownesses.iter().map(|&p| event.intercept_time_s(p)).collect::<Value>(),
                "amplitude": slownesses.iter().map(|&p| event.amplitude(p)).collect::<Value>(),
            })
        };
        let table = json!({
            "format": FORMAT,
            "complete": self.is_complete,
            "offsets_m": offsets_m,
            "slownesses_s_per_m": slownesses,
            "events": self.events.par_iter().map(row).collect::<Vec<_>>(),
        });
        format!("{table:#}\n")
    }
}
