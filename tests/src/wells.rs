//! Lines and surveys over rock that reflects at every depth: real logs, or synthetic ones.

use fastrand::Rng;
use interbed::demultiple::{Settings, Shot};
use interbed::files::las::{Blocking, Log};
use interbed::kernel::Medium;
use interbed::model::Geology;
use interbed::{Gather, Traces, Wavelet, tie_gain_db};

use crate::faults::{self, root_mean_square};
use crate::random::Draw;
use crate::stack::{difference, numbered};
use crate::third_party;

const DT_S: f64 = 0.004;

/// The six long logs that the defaults were chosen on, and the six that were held out.
pub const LOGS: [[&str; 6]; 2] = [
    [
        "blixt_d",
        "f03_2",
        "l05_06",
        "penobscot_b41",
        "permian_6_18w",
        "troll_31_3_3",
    ],
    [
        "kk1",
        "l07_01",
        "p132",
        "sergipe_1280d",
        "sverdrup_16_2_16",
        "torosa1",
    ],
];

/// The rocks of one of [`LOGS`]. Needs `INTERBED_DATA`.
pub fn geology(log: &str, seed: u64) -> Geology {
    let log = Log::read(&third_party(&format!("wells/{log}.las"))).unwrap();
    let mut blocking = Blocking::default();
    // Density is missing from much of these logs, and only P waves count at normal incidence.
    (blocking.thickness_m, blocking.rho, blocking.vp_over_vs) = (1.5, Some(2300.0), Some(2.0));
    let mut layers = log.block(&blocking).unwrap().earth.layers().to_vec();
    // Gardner, Gardner and Gregory (1974).
    (layers.iter_mut()).for_each(|layer| layer.rho = 310.0 * layer.vp.powf(0.25));
    Geology::of_log(&interbed::Earth::new(layers).unwrap(), seed).unwrap()
}

/// A gained and unevenly scaled stack, with what it is scored against.
pub struct Line {
    /// With noise.
    pub data: Traces,
    /// Without.
    pub clean: Traces,
    /// With no loss in transmission.
    pub primaries: Traces,
}

impl Line {
    /// `seed` sets Q (80 to 200), the wavelet (22 to 31 Hz, of any phase) and the gain. The noise has
    /// this share of the amplitude of the traces' later half.
    pub fn draw(geology: &Geology, seed: u64, count: usize, noise: f64) -> Self {
        let mut random = Rng::with_seed(seed);
        let wavelet = Wavelet::ricker(random.between(22.0, 31.0)).unwrap();
        let stack = geology.stack(&wavelet, random.between(80.0, 200.0), DT_S, count);
        let (degrees, power) = (random.between(-180.0, 180.0), random.between(0.5, 2.0));
        let [clean, primaries] = stack.unwrap().map(|traces| {
            let turned = faults::phase_rotation(&numbered(traces), degrees);
            faults::gains(&faults::time_gain(&turned, power), 0.1, seed)
        });
        Self {
            data: noisy(&clean, noise, seed).traces().clone(),
            clean: clean.traces().clone(),
            primaries: primaries.traces().clone(),
        }
    }

    /// The same line with its multiples taken out.
    pub fn without_multiples(&self) -> Traces {
        difference(&self.data, &difference(&self.clean, &self.primaries))
    }

    /// The tie gain of `result` on every 16th trace, as if the traces had only these `samples`, dB.
    pub fn tie_gain_db(&self, result: &Traces, samples: std::ops::Range<usize>) -> f64 {
        let subtracted = difference(&self.data, result);
        let [clean, primaries, subtracted] =
            [&self.clean, &self.primaries, &subtracted].map(|traces| {
                traces
                    .iter()
                    .skip(5)
                    .step_by(16)
                    .map(|trace| &trace[samples.clone()])
            });
        tie_gain_db(DT_S, clean, primaries, subtracted)
    }
}

/// Vertical geophones over `geology`, for `count` shots that hold its primaries and noise alone.
///
/// Each reflection follows the hyperbola of its rms velocity. That is cheap, and as good for a null test.
pub fn survey_without_multiples(
    geology: &Geology,
    seed: u64,
    count: usize,
) -> (Vec<Shot>, Settings) {
    let mut random = Rng::with_seed(seed);
    let (hz, q) = (random.between(22.0, 31.0), random.between(80.0, 200.0));
    let (samples, noise) = (
        (geology.duration_s() / DT_S) as usize,
        random.between(0.02, 0.2),
    );
    let offsets_m = Vec::from_iter((0..100).map(|station| 10.0 * f64::from(station)));
    let earth = |shot: usize| {
        geology
            .earth_at((shot as f64 + 0.5) / count as f64, q)
            .unwrap()
    };
    let shoot = |shot: usize| {
        let (mut rows, mut time_s, mut moment) =
            (vec![vec![0.0; samples]; offsets_m.len()], 0.0, 0.0);
        for pair in earth(shot).layers().windows(2) {
            let [above, below] = [&pair[0], &pair[1]].map(|layer| layer.vp * layer.rho);
            time_s += 2.0 * pair[0].thickness_m / pair[0].vp;
            moment += 2.0 * pair[0].thickness_m * pair[0].vp;
            let size = (below - above) / (below + above) / moment;
            for (row, offset_m) in rows.iter_mut().zip(&offsets_m) {
                let arrival_s = (time_s * time_s + offset_m * offset_m * time_s / moment).sqrt();
                add_ricker(
                    row,
                    arrival_s,
                    hz,
                    1e6 * size * (time_s / arrival_s).powi(2),
                );
            }
        }
        let gather = Gather::new(offsets_m.clone(), Traces::from_rows(DT_S, &rows).unwrap());
        let absorbed = faults::absorption(&gather.unwrap(), q);
        Shot::vertical(noisy(&absorbed, noise, 100 * seed + shot as u64)).unwrap()
    };
    let medium = Medium::acoustic(earth(count / 2).top().vp as f32).unwrap();
    ((0..count).map(shoot).collect(), Settings::new(medium))
}

fn add_ricker(trace: &mut [f32], time_s: f64, hz: f64, size: f64) {
    let first = ((time_s - 1.2 / hz) / DT_S) as usize;
    for (at, sample) in
        (trace.iter_mut().enumerate().skip(first)).take((2.4 / hz / DT_S) as usize + 2)
    {
        let square = (std::f64::consts::PI * hz * (at as f64 * DT_S - time_s)).powi(2) as f32;
        *sample += size as f32 * (1.0 - 2.0 * square) * (-square).exp();
    }
}

fn noisy(gather: &Gather, share: f64, seed: u64) -> Gather {
    let late = gather
        .traces()
        .iter()
        .flat_map(|trace| &trace[trace.len() / 2..]);
    faults::noise(
        gather,
        share * root_mean_square(&Vec::from_iter(late.copied())),
        8.0..=60.0,
        seed,
    )
}
