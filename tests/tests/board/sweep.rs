//! Seeded earths and spreads through the recorder: how often it judges, and how often wrongly.

use std::ops::Range;

use interbed::Wavelet;
use interbed::board::BoardShot;
use interbed::model::Bedding;
use interbed_firmware::protocol::Verdict;
use interbed_tests::scene::random_earth;
use rayon::prelude::*;

use crate::bedded::{Site, changed, recorded, replayed};

/// A verdict is false if the true level lies this far on the other side of the threshold.
const MARGIN_DB: f64 = 4.0;
const PATHS: [&str; 3] = ["live", "replayed", "land"];

struct Outcome {
    seed: u64,
    path: &'static str,
    shot: BoardShot,
    /// The same without its internal multiples, or noise.
    twin: BoardShot,
    /// The same as the first shot of a line.
    first: BoardShot,
    true_db: f64,
}

impl Outcome {
    fn is_falsely_passed(&self) -> bool {
        [&self.shot, &self.first]
            .iter()
            .any(|shot| shot.verdict == Verdict::Pass)
            && self.true_db >= self.shot.threshold_db + MARGIN_DB
    }

    fn is_quiet(&self) -> bool {
        self.true_db <= self.shot.threshold_db - MARGIN_DB
    }
}

/// One earth in five is blocky, and one shot in three has noise. Some spreads are too short or
/// too coarse on purpose.
fn shoot(seed: u64) -> Outcome {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut between = |low: f64, high: f64| low * (high / low).powf(random.f64());
    let bedding = Bedding::new(1000 + seed)
        .with_q(between(30.0, 250.0))
        .unwrap();
    let bedded = bedding
        .with_top_vp(between(1600.0, 2400.0))
        .unwrap()
        .earth()
        .unwrap();
    let (hz, path) = (between(16.0, 34.0), PATHS[seed as usize % PATHS.len()]);
    let site = Site {
        earth: if seed % 5 == 4 {
            random_earth(seed)
        } else {
            bedded
        },
        wavelet: if seed % 4 == 3 {
            Wavelet::ricker(hz)
        } else {
            Wavelet::minimum_phase(hz)
        }
        .unwrap(),
        source_depth_m: (path == "land").then(|| between(5.0, 18.0)),
    };
    let (step_m, reach_m) = match path {
        "live" => {
            let step_m = between(22.0, 65.0).round();
            (step_m, 16.0 * step_m)
        }
        "replayed" => (between(10.0, 60.0).round(), between(400.0, 2000.0)),
        _ => (between(10.0, 26.0).round(), between(900.0, 2000.0)),
    };
    let offsets_m: Vec<f64> = (1..=(reach_m / step_m) as u32)
        .map(|at| f64::from(at) * step_m)
        .collect();
    let [vz, without] = site.shots(&offsets_m);

    // Against the reflections after the first 0.3 s of the nearest trace.
    let late = &vz.traces().trace(0)[75..];
    let rms = (late.iter().map(|x| x * x).sum::<f32>() / late.len() as f32).sqrt();
    let noise = if seed / 3 % 3 == 2 {
        between(0.003, 0.1) as f32 * rms
    } else {
        0.0
    };
    let vz = changed(&vz, |value| {
        value + noise * 12_f32.sqrt() * (random.f32() - 0.5)
    });
    let shot = match path {
        "live" => recorded(&vz, &site.options(), |_| {}),
        _ => replayed(&vz, &site.options()),
    };
    let mut along = site.options();
    along.follows_line = true;
    Outcome {
        seed,
        path,
        shot,
        first: replayed(&vz, &along),
        twin: replayed(&without, &site.options()),
        true_db: site.true_level_db(0.0..2.56),
    }
}

fn sweep(seeds: Range<u64>) {
    let outcomes: Vec<Outcome> = seeds.into_par_iter().map(shoot).collect();
    for Outcome {
        seed,
        path,
        shot,
        true_db,
        ..
    } in &outcomes
    {
        println!("{seed} {path}, truly {true_db:.1} dB, {shot}");
    }
    println!(
        "| Path | Shots | Judged | Error, dB: least, median, greatest | Falsely passed | Falsely warned | Quiet but not judged | False multiples | Quiet, and passed on a line |"
    );
    for path in PATHS {
        print_row(path, outcomes.iter().filter(|it| it.path == path).collect());
    }
    let judged = outcomes.iter().filter(|it| it.shot.judged).count();
    assert!(2 * judged >= outcomes.len(), "only {judged} were judged");
    let passed = outcomes.iter().filter(|it| it.is_falsely_passed());
    assert_eq!(passed.map(|it| it.seed).collect::<Vec<_>>(), [0_u64; 0]);
}

fn print_row(path: &str, outcomes: Vec<&Outcome>) {
    let count = |test: fn(&Outcome) -> bool| outcomes.iter().filter(|it| test(it)).count();
    let judged = outcomes.iter().filter(|it| it.shot.judged);
    let mut errors_db: Vec<f64> = judged
        .map(|it| it.shot.qc.internal_level_db.unwrap() - it.true_db)
        .collect();
    errors_db.sort_by(f64::total_cmp);
    let spread_db = [
        errors_db.first(),
        errors_db.get(errors_db.len() / 2),
        errors_db.last(),
    ];
    println!(
        "| {path} | {} | {} | {:.1?} | {} of {} | {} of {} | {} | {} | {} |",
        outcomes.len(),
        errors_db.len(),
        spread_db.into_iter().flatten().collect::<Vec<_>>(),
        count(Outcome::is_falsely_passed),
        count(|it| it.true_db >= it.shot.threshold_db + MARGIN_DB),
        count(|it| it.is_quiet() && it.shot.judged && it.shot.verdict == Verdict::Warn),
        count(Outcome::is_quiet),
        count(|it| it.is_quiet() && !it.shot.judged),
        count(|it| it.twin.judged && it.twin.qc.internal_level_db > Some(-26.0)),
        count(|it| it.is_quiet() && it.first.verdict == Verdict::Pass),
    );
}

#[test]
fn none_of_twelve_earths_is_falsely_passed() {
    sweep(0..12);
}

/// `INTERBED_FIRST_SEED` chooses other earths.
#[test]
#[ignore = "takes minutes"]
fn none_of_two_hundred_earths_is_falsely_passed() {
    let first = std::env::var("INTERBED_FIRST_SEED").map_or(0, |seed| seed.parse().unwrap());
    sweep(first..first + 200);
}
