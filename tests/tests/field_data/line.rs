//! A small line of shots over two reflectors, for the tests that run `predict`.

use std::f32::consts::PI;

use interbed::Traces;
use interbed::files::read_traces;
use serde_json::Value;

use crate::fixture::{Scratch, Segy};

pub const TRACES: usize = 25;
pub const SAMPLES: usize = 200;
pub const TRACE_BYTES: usize = 240 + 4 * SAMPLES;
pub const PREDICT: &str = "predict --vp 2000 --vs 1200 --source line";

pub fn offset_m(trace: usize) -> f32 {
    15.0 * (trace as f32 - (TRACES / 2) as f32)
}

/// Two primaries and their multiple in a constant velocity, as vz or as vx.
pub fn rows(is_vx: bool) -> Vec<Vec<f32>> {
    let sample = |trace, sample: usize| -> f32 {
        let across_s = offset_m(trace) / 2000.0;
        let event = |(down_s, amplitude): (f32, f32)| {
            let time_s = down_s.hypot(across_s);
            let phase = (PI * 20.0 * (sample as f32 * 0.004 - time_s)).powi(2);
            let direction = if is_vx { across_s } else { -down_s } / time_s;
            amplitude * direction * (1.0 - 2.0 * phase) * (-phase.min(40.0)).exp() / time_s.sqrt()
        };
        [(0.2, 0.4), (0.4, -0.336), (0.6, -0.054)]
            .map(event)
            .iter()
            .sum()
    };
    (0..TRACES)
        .map(|trace| (0..SAMPLES).map(|index| sample(trace, index)).collect())
        .collect()
}

/// The shot of these rows, with every sample changed by `change(trace, value)`.
pub fn shot(is_vx: bool, change: impl Fn(usize, f32) -> f32) -> Segy {
    let mut rows = rows(is_vx);
    for (trace, row) in rows.iter_mut().enumerate() {
        row.iter_mut()
            .for_each(|value| *value = change(trace, *value));
    }
    Segy::new(&rows, false).each(37, 4, |trace| offset_m(trace as usize) as i64)
}

pub fn plain(is_vx: bool) -> Segy {
    shot(is_vx, |_, value| value)
}

/// vz shots numbered from 101, each with its own scale. A NaN scale makes a bad shot.
pub fn line(scales: &[f32]) -> Segy {
    let numbered = |(&scale, record): (&f32, i64)| {
        shot(false, |_, value| value * scale)
            .each(9, 4, |_| record)
            .traces
    };
    Segy {
        traces: scales.iter().zip(101..).flat_map(numbered).collect(),
        ..plain(false)
    }
}

impl Scratch {
    pub fn predict(&self, flags: &str) -> String {
        self.run(&format!("{PREDICT} {flags}"))
    }

    pub fn refuse_to_predict(&self, flags: &str) -> String {
        let message = self.refuse(&format!("{PREDICT} {flags} --out refused"));
        assert!(!self.path("refused").exists());
        message
    }

    pub fn traces(&self, name: &str) -> Traces {
        read_traces(&self.path(name)).unwrap().0
    }

    pub fn qc_shots(&self, folder: &str) -> Vec<Value> {
        let qc: Value = serde_json::from_slice(&self.read(&format!("{folder}/qc.json"))).unwrap();
        qc["shots"].as_array().unwrap().clone()
    }

    /// The names in a folder, sorted.
    pub fn names(&self, folder: &str) -> Vec<String> {
        let entries = self.path(folder).read_dir().unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    #[track_caller]
    pub fn assert_same_files(&self, folder: &str, other: &str) {
        assert_eq!(self.names(folder), self.names(other));
        for name in self.names(folder) {
            assert!(
                self.read(&format!("{folder}/{name}")) == self.read(&format!("{other}/{name}")),
                "{name} differs"
            );
        }
    }
}
