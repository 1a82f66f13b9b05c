//! Stacked sections with known multiples: folded, faulted, gained, unevenly scaled and noisy.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use interbed::files::read_traces;
use interbed::kernel::Panel;
use interbed::model::{Bedding, Events, Modeller};
use interbed::section::{Limits, Outcome, demultiple};
use interbed::{Earth, Gather, Traces, Wavelet, attenuation_db};
use num_complex::Complex64;

use crate::faults::{self, root_mean_square};
use crate::random::Draw;

const DT_S: f64 = 0.004;
const SAMPLES: usize = 640;

/// A section, and the multiples in it. The gathers' offsets count the traces.
#[derive(Clone, Debug)]
pub struct Stack {
    /// With noise.
    pub data: Gather,
    /// Without.
    pub multiples: Gather,
}

impl Stack {
    /// `count` traces over the bedded earth of `seed`, with a fault a third of the way along.
    ///
    /// The seed also sets Q (60 to 250), the zero-phase wavelet (20 to 35 Hz), and the gain: t, t²,
    /// an exponential, or one that levels the section over half a second.
    pub fn draw(seed: u64, count: usize) -> Self {
        let mut random = Rng::with_seed(seed);
        let bedding = Bedding::new(seed).with_q(random.log_between(60.0, 250.0));
        let earth = bedding.unwrap().earth().unwrap();
        let wavelet = Wavelet::ricker(random.between(20.0, 35.0)).unwrap();
        let mut thicker = earth.layers().to_vec();
        for layer in &mut thicker {
            layer.thickness_m *= random.between(0.9, 1.2);
        }
        let sides = [earth, Earth::new(thicker).unwrap()];
        let [data, multiples] = [Events::All, Events::Multiples].map(|events| {
            let traces = sides.each_ref().map(|earth| {
                let modeller = Modeller::new(earth, &wavelet, DT_S, SAMPLES).unwrap();
                let panels = modeller.plane_waves(&[0.0], events).unwrap();
                panels.get(Panel::Pp).unwrap().traces().trace(0).to_vec()
            });
            let rows = Vec::from_iter((0..count).map(|at| &traces[usize::from(3 * at >= count)]));
            numbered(Traces::from_rows(DT_S, &rows).unwrap())
        });
        let (length, phase) = (random.between(90.0, 160.0), random.between(0.0, TAU));
        let folded =
            Self { data, multiples }.folded(|at| 0.035 * (TAU * at / length + phase).sin());
        let gained = match seed % 4 {
            0 => folded.gained(|time_s| time_s + 0.1),
            1 => folded.gained(|time_s| (time_s + 0.2).powi(2)),
            2 => folded.gained(|time_s| (1.2 * time_s).exp()),
            _ => folded.levelled(0.5),
        };
        gained
            .map(|traces| faults::gains(traces, 0.15, seed))
            .noisy(-20.0, seed)
    }

    /// A stack modelled by another program. Needs `INTERBED_DATA`.
    pub fn third_party() -> Self {
        let [data, multiples] = ["section", "section_multiples"].map(|name| {
            numbered(
                read_traces(&crate::third_party(&format!("bedded/{name}.sgy")))
                    .unwrap()
                    .0,
            )
        });
        Self { data, multiples }
    }

    /// Does the same to the data and to the multiples.
    #[must_use]
    pub fn map(&self, change: impl Fn(&Gather) -> Gather) -> Self {
        Self {
            data: change(&self.data),
            multiples: change(&self.multiples),
        }
    }

    /// Delays each trace by `delay_s` of its index.
    #[must_use]
    pub fn folded(&self, delay_s: impl Fn(f64) -> f64) -> Self {
        let shift = |at: usize, omega: f64| Complex64::cis(-omega * delay_s(at as f64));
        self.map(|traces| faults::filter(traces, shift))
    }

    /// Divides by the section's rms amplitude within windows of this length, s.
    #[must_use]
    pub fn levelled(&self, window_s: f64) -> Self {
        let level = |time_s: f64| {
            let [first, end] = [-0.5, 0.5].map(|side| ((time_s + side * window_s) / DT_S) as usize);
            let windows = (self.data.traces().iter()).map(|trace| &trace[first..end.min(SAMPLES)]);
            root_mean_square(&windows.collect::<Vec<_>>().concat())
        };
        let floor = 1e-3 * root_mean_square(self.data.traces().values());
        self.gained(|time_s| (level(time_s) + floor).recip())
    }

    /// Adds noise from 5 to 70 Hz at this level against the data, dB.
    #[must_use]
    pub fn noisy(&self, level_db: f64, seed: u64) -> Self {
        let rms = root_mean_square(self.data.traces().values()) * 10_f64.powf(level_db / 20.0);
        Self {
            data: faults::noise(&self.data, rms, 5.0..=70.0, seed),
            multiples: self.multiples.clone(),
        }
    }

    /// The data with the multiples taken out.
    pub fn primaries(&self) -> Traces {
        difference(self.data.traces(), self.multiples.traces())
    }

    /// Runs `section` with no limits.
    pub fn run(&self) -> Outcome {
        demultiple(self.data.traces(), &Limits::default()).unwrap()
    }

    /// The attenuation of the true multiples, dB.
    pub fn attenuation_db(&self, outcome: &Outcome) -> f64 {
        let subtracted = difference(self.data.traces(), &outcome.demultipled);
        attenuation_db(self.multiples.traces().values(), subtracted.values())
    }

    fn gained(&self, gain: impl Fn(f64) -> f64) -> Self {
        let gains = Vec::from_iter((0..SAMPLES).map(|at| gain(at as f64 * DT_S) as f32));
        self.map(|traces| {
            let mut gained = traces.clone();
            for trace in gained.traces_mut() {
                (trace.iter_mut().zip(&gains)).for_each(|(sample, gain)| *sample *= gain);
            }
            gained
        })
    }
}

/// The traces as a gather whose offsets count them.
pub fn numbered(traces: Traces) -> Gather {
    Gather::new((0..traces.count()).map(|at| at as f64).collect(), traces).unwrap()
}

/// `a` − `b`, sample by sample.
pub fn difference(a: &Traces, b: &Traces) -> Traces {
    let values = a.values().iter().zip(b.values()).map(|(a, b)| a - b);
    let traces = Traces::new(a.dt_s(), a.samples(), values.collect());
    traces.unwrap().with_delay(a.delay_s())
}

/// Writes SEG-Y in which trace `index` has the header words (first byte, value) of `words(index)`.
pub fn write(path: &Path, traces: &Traces, words: impl Fn(i32) -> Vec<(usize, i32)>) -> PathBuf {
    let [samples, interval] = [traces.samples() as u16, 4000].map(u16::to_be_bytes);
    let mut bytes = vec![0; 3600];
    bytes[3216..3218].copy_from_slice(&interval);
    bytes[3220..3222].copy_from_slice(&samples);
    bytes[3225] = 5;
    for (trace, index) in traces.iter().zip(0..) {
        let mut header = [0; 240];
        header[114..118].copy_from_slice([samples, interval].as_flattened());
        for (first, value) in words(index) {
            header[first - 1..][..4].copy_from_slice(&value.to_be_bytes());
        }
        bytes.extend(header);
        bytes.extend(trace.iter().flat_map(|sample| sample.to_be_bytes()));
    }
    std::fs::write(path, bytes).unwrap();
    path.to_owned()
}
