//! Shots whose answers are known.

use std::f64::consts::PI;
use std::path::Path;

use interbed::board::{BoardShot, Options, Replay};
use interbed::files::Outputs;
use interbed::model::{self, Events, Modeller};
use interbed::{Component, Earth, Gather, Source, Traces, Wavelet};

pub const DT_S: f64 = 0.004;

/// Two flat reflectors of 0.5 at 0.3 s and −0.4 at 0.6 s, and their first multiple at 0.9 s.
pub const EVENTS: [(f64, f64); 3] = [(0.3, 0.5), (0.6, -0.3), (0.9, -0.06)];

/// A plane wave that comes straight up, with a trace of `vx` that is odd in offset.
pub fn flat_events(is_inline: bool, offset_m: f64, time_s: f64) -> f64 {
    let ricker = |lag_s: f64| {
        let u = (PI * 20.0 * lag_s).powi(2);
        (1.0 - 2.0 * u) * (-u).exp()
    };
    let gain = if is_inline { offset_m / 1000.0 } else { 1.0 };
    gain * EVENTS
        .iter()
        .map(|(at_s, height)| height * ricker(time_s - at_s))
        .sum::<f64>()
}

#[derive(Clone)]
pub struct TwoComponents {
    pub vz: Gather,
    pub vx: Gather,
}

impl TwoComponents {
    pub fn flat(offsets_m: &[f64], samples: usize) -> Self {
        let [vz, vx] = [false, true].map(|is_inline| {
            let trace = |&x: &f64| {
                (0..samples).map(move |at| flat_events(is_inline, x, at as f64 * DT_S) as f32)
            };
            let traces = Traces::new(DT_S, samples, offsets_m.iter().flat_map(trace).collect());
            Gather::new(offsets_m.to_vec(), traces.unwrap()).unwrap()
        });
        Self { vz, vx }
    }

    /// Nine stations of 300 samples: 36 frames.
    pub fn small() -> Self {
        Self::flat(&offsets(-80, 80, 20), 300)
    }

    /// The papers' three-layer shot, from a line source.
    pub fn three_layer(offsets_m: &[f64]) -> Self {
        let (earth, wavelet) = (Earth::three_layer(), Wavelet::ricker(15.0).unwrap());
        let modeller = Modeller::new(&earth, &wavelet, DT_S, 640).unwrap();
        modeller
            .shot(Source::Line, offsets_m, Events::All)
            .unwrap()
            .into()
    }

    /// The stations that `pick` keeps, given their number, each sample passed through `change`.
    pub fn edited(&self, pick: impl Fn(usize) -> Vec<usize>, change: impl Fn(f32) -> f32) -> Self {
        let [vz, vx] = [&self.vz, &self.vx].map(|gather| {
            let (kept, traces) = (pick(gather.traces().count()), gather.traces());
            let values = kept
                .iter()
                .flat_map(|&at| traces.trace(at))
                .map(|&value| change(value));
            let traces = Traces::new(traces.dt_s(), traces.samples(), values.collect()).unwrap();
            Gather::new(
                kept.iter().map(|&at| gather.offsets_m()[at]).collect(),
                traces,
            )
            .unwrap()
        });
        Self { vz, vx }
    }

    pub fn replay(&self, options: &Options) -> Replay<'_> {
        Replay::new(Component::Vz, &self.vz, Some(&self.vx), options).unwrap()
    }

    pub fn on_host(&self, options: &Options) -> BoardShot {
        self.replay(options).run_on_host().unwrap()
    }

    /// Writes the two files, and returns the flags that name them and the velocities.
    pub fn write(&self, folder: &Path) -> Vec<String> {
        let mut outputs = Outputs::create(folder).unwrap();
        outputs
            .gather("vz.sgy", &self.vz, Component::Vz, &[""])
            .unwrap();
        outputs
            .gather("vx.sgy", &self.vx, Component::Vx, &[""])
            .unwrap();
        outputs.commit().unwrap();
        let file = |name| format!("--{name}={}/{name}.sgy", folder.display());
        let rest = ["--vp=2000", "--vs=1200", "--source=line"].map(String::from);
        [file("vz"), file("vx")].into_iter().chain(rest).collect()
    }
}

impl From<model::ModelledShot> for TwoComponents {
    fn from(shot: model::ModelledShot) -> Self {
        Self {
            vz: shot.vz().clone(),
            vx: shot.vx().clone(),
        }
    }
}

pub fn offsets(first_m: i32, last_m: i32, step_m: usize) -> Vec<f64> {
    (first_m..=last_m).step_by(step_m).map(f64::from).collect()
}

/// For a line source on the three-layer model's top layer.
pub fn options() -> Options {
    let mut options = Options::new(2000.0, Some(1200.0));
    options.source = Source::Line;
    options
}

#[track_caller]
pub fn assert_near(measured: Option<f64>, expected: f64, tolerance: f64) {
    let measured = measured.expect("the figure is missing");
    assert!(
        (measured - expected).abs() <= tolerance,
        "{measured}, where {expected} is expected"
    );
}

/// Times to a sample and a half, which allows for rounding both the pick and the truth.
#[track_caller]
pub fn assert_times(shot: &BoardShot, multiple_s: f64, generator_s: f64) {
    assert_near(shot.qc.strongest_multiple_s, multiple_s, 1.5 * DT_S);
    assert_near(shot.qc.strongest_generator_s, generator_s, 1.5 * DT_S);
}
