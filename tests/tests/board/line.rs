//! Verdicts that build along a line.

use std::f64::consts::TAU;
use std::ops::Range;

use fastrand::Rng;
use interbed::Gather;
use interbed::board::{BoardShot, Monitor, Options};
use interbed_firmware::protocol::{Restart, Verdict};
use interbed_tests::faults::{self, root_mean_square};
use interbed_tests::random::Draw;
use rayon::prelude::*;

use crate::bedded::{changed, next_shot, peak, play};
use crate::gathers::DT_S;
use crate::rig::{FULL_ARENA, Rig};
use crate::walk::{Walk, next};

const OFFSETS_M: [f64; 8] = [30.0, 60.0, 90.0, 120.0, 150.0, 180.0, 210.0, 240.0];

fn along(shots: impl Iterator<Item = Gather>, options: &Options) -> Vec<BoardShot> {
    let mut board = Rig::new(FULL_ARENA).connect();
    shots.map(|vz| next(&mut board, &vz, options)).collect()
}

fn sketches(walk: &Walk, shots: Range<usize>) -> impl Iterator<Item = Gather> {
    shots.map(|shot| walk.sketched(shot, &OFFSETS_M))
}

fn lengths(shots: &[BoardShot]) -> Vec<u32> {
    shots.iter().map(|shot| shot.shots_in_line).collect()
}

#[test]
fn a_short_spread_over_real_rock_is_judged_along_a_line_and_not_alone() {
    let walk = Walk::new(3);
    let shots: Vec<_> = (0..10)
        .into_par_iter()
        .map(|shot| walk.modelled(shot, &OFFSETS_M[..4]))
        .collect();
    let judged = along(shots.iter().cloned(), &walk.options());
    assert_eq!(lengths(&judged), [1, 2, 3, 4, 5, 6, 7, 7, 7, 7]);
    for (at, shot) in judged.iter().enumerate().skip(6) {
        let error_db = shot.qc.internal_level_db.unwrap() - walk.true_level_db(at);
        assert!(
            shot.judged && error_db.abs() < 6.0,
            "{shot}: off by {error_db} dB"
        );
    }
    let mut alone = walk.options();
    alone.follows_line = false;
    assert!(
        along(shots.into_iter(), &alone)
            .iter()
            .all(|shot| !shot.judged && shot.shots_in_line == 0)
    );
}

struct Outcome {
    is_over_level_beds: bool,
    place: usize,
    true_db: f64,
    shot: BoardShot,
}

/// Ten shots of each line, with rock of any strength, noise of up to half the signal, and level beds under one in four.
fn seeded(seeds: Range<u64>) -> Vec<Outcome> {
    let line = |seed: u64| {
        let (mut random, is_over_level_beds) = (Rng::with_seed(!seed), seed.is_multiple_of(4));
        let walk = Walk {
            contrast: random.log_between(0.4, 1.6),
            step: if is_over_level_beds {
                0.0
            } else {
                random.log_between(0.02, 0.09)
            },
            noise: random.log_between(0.03, 0.5),
            ..Walk::new(seed)
        };
        let shots = along(sketches(&walk, 0..10), &walk.options())
            .into_iter()
            .enumerate();
        Vec::from_iter(shots.map(|(place, shot)| Outcome {
            is_over_level_beds,
            place,
            true_db: walk.true_level_db(place),
            shot,
        }))
    };
    seeds.into_par_iter().flat_map(line).collect()
}

fn assert_verdicts_hold(outcomes: &[Outcome]) {
    let passes = |name: &str, is_counted: &dyn Fn(&Outcome, f64) -> bool| {
        let counted = Vec::from_iter(
            outcomes
                .iter()
                .filter(|it| is_counted(it, it.true_db - it.shot.threshold_db)),
        );
        let passed = counted
            .iter()
            .filter(|it| it.shot.verdict == Verdict::Pass)
            .count();
        println!("| {name} | {passed} of {} |", counted.len());
        passed as f64 / counted.len() as f64
    };
    let strong = passes("4 dB or more above the threshold", &|_, db| db >= 4.0);
    passes("4 dB or more below it", &|_, db| db <= -4.0);
    let late = |it: &Outcome, db: f64| db <= -4.0 && it.place >= 6;
    let quiet = passes(
        "Of those, from the seventh shot on, over beds that change",
        &|it, db| late(it, db) && !it.is_over_level_beds,
    );
    passes("The same over level beds", &|it, db| {
        late(it, db) && it.is_over_level_beds
    });
    let mut errors_db = Vec::from_iter(
        outcomes
            .iter()
            .filter_map(|it| Some(it.shot.qc.internal_level_db? - it.true_db)),
    );
    errors_db.sort_by(f64::total_cmp);
    let spread = [0, 1, 10, 19, 20].map(|part| errors_db[part * (errors_db.len() - 1) / 20]);
    println!("Errors of {} levels, dB: {spread:.1?}", errors_db.len());
    assert!(strong == 0.0 && quiet >= 0.25);
}

#[test]
fn no_strong_shot_passes_and_quiet_ones_do_on_a_long_line() {
    assert_verdicts_hold(&seeded(0..24));
}

/// On these the prediction matches clearly, and is far weaker than the multiples.
#[test]
fn nor_does_one_whose_level_reads_low() {
    for seed in [86, 219, 238] {
        for it in seeded(seed..seed + 1)
            .iter()
            .filter(|it| it.true_db >= it.shot.threshold_db + 4.0)
        {
            assert_eq!(it.shot.verdict, Verdict::Warn, "seed {seed}: {}", it.shot);
        }
    }
}

#[test]
#[ignore = "takes minutes"]
fn over_two_hundred_lines_too() {
    assert_verdicts_hold(&seeded(1000..1200));
}

#[test]
fn what_cannot_show_multiples_never_passes() {
    let quiet = Walk {
        contrast: 0.25,
        ..Walk::new(5)
    };
    let options = quiet.options();
    let last = along(sketches(&quiet, 0..5), &options).pop().unwrap();
    assert!(
        last.verdict == Verdict::Pass && last.to_string().contains("at most"),
        "{last}"
    );

    let never_passes =
        |shots: Vec<BoardShot>| assert!(shots.iter().all(|shot| shot.verdict == Verdict::Warn));
    let noise = |(vz, seed)| faults::noise(&changed(&vz, |_| 0.0), 1.0, 8.0..=55.0, seed);
    never_passes(along(sketches(&quiet, 0..5).zip(0..).map(noise), &options));
    never_passes(along(
        sketches(
            &Walk {
                noise: 1.5,
                ..Walk {
                    contrast: 0.25,
                    ..Walk::new(5)
                }
            },
            0..5,
        ),
        &options,
    ));
    let mut muted = options;
    muted.mute_s = Some(0.5);
    never_passes(along(sketches(&quiet, 0..5), &muted));
}

#[test]
fn the_line_starts_again_with_another_source_or_on_other_ground() {
    let first = Walk {
        peak_hz: 30.0,
        ..Walk::new(3)
    };
    let lower = Walk {
        peak_hz: 16.0,
        ..Walk::new(3)
    };
    let elsewhere = Walk {
        peak_hz: 30.0,
        ..Walk::new(4)
    };
    for other in [lower, elsewhere] {
        let shots = along(
            sketches(&first, 0..4).chain(sketches(&other, 4..7)),
            &first.options(),
        );
        assert_eq!(lengths(&shots), [1, 2, 3, 4, 1, 2, 3]);
    }
}

#[test]
fn bad_channels_are_named_and_left_out() {
    let walk = Walk::new(3);
    let level_db = |shots: &[BoardShot]| shots[6].qc.internal_level_db.unwrap();
    let sound = along(sketches(&walk, 0..7), &walk.options());
    for (kind, station) in ["dead", "reversed", "humming", "noisy", "clipped"]
        .into_iter()
        .flat_map(|kind| [(kind, 0), (kind, 2)])
    {
        let spoil = |(mut vz, seed): (Gather, u64)| {
            let own = vz.traces().trace(station);
            let (late, rail) = (root_mean_square(&own[own.len() / 2..]), 0.2 * peak(&vz));
            let noisy = faults::noise(&vz, 3.0 * late, 8.0..=55.0, seed + 50);
            for (at, sample) in vz.traces_mut().nth(station).unwrap().iter_mut().enumerate() {
                *sample = match kind {
                    "dead" => 0.0,
                    "reversed" => -*sample,
                    "humming" => {
                        *sample + (2.0 * late * (TAU * 50.1 * DT_S * at as f64).sin()) as f32
                    }
                    "noisy" => noisy.traces().trace(station)[at],
                    _ => sample.clamp(-rail, rail),
                };
            }
            vz
        };
        let shots = along(sketches(&walk, 0..7).zip(0..).map(spoil), &walk.options());
        let json = serde_json::to_value(&shots[6]).unwrap();
        let lists = json
            .as_object()
            .unwrap()
            .iter()
            .filter(|(key, _)| key.ends_with("_channels"));
        let named = lists.flat_map(|(key, list)| {
            list.as_array()
                .unwrap()
                .iter()
                .map(move |it| (key.clone(), it["offset_m"].as_f64().unwrap()))
        });
        assert_eq!(
            Vec::from_iter(named),
            [(format!("{kind}_channels"), OFFSETS_M[station])]
        );
        assert!(
            (level_db(&shots) - level_db(&sound)).abs() < 2.0,
            "{kind}: {}",
            shots[6]
        );
    }
}

#[test]
fn an_armed_board_follows_its_line_through_a_restart_and_arming_begins_another() {
    let (walk, rig) = (Walk::new(3), Rig::new(FULL_ARENA));
    let shots = Vec::from_iter(sketches(&walk, 0..2));
    let channels = OFFSETS_M
        .map(|offset_m| format!("vz@{offset_m}"))
        .join(",")
        .parse()
        .unwrap();
    let mut monitor = Monitor::new(
        channels,
        shots[0].traces().samples(),
        DT_S,
        1,
        &walk.options(),
    )
    .unwrap();
    let mut board = rig.connect();
    monitor.arm(&mut board).unwrap();
    assert_eq!(monitor.spread_warning(), None);
    for turn in 0..3 {
        for (vz, count) in shots.iter().zip(1..) {
            play(&rig, vz, peak(vz), |_| rig.run());
            assert_eq!(next_shot(&mut monitor, &mut board).shots_in_line, count);
        }
        match turn {
            0 => rig.restart(Restart::PowerOn),
            _ => monitor.arm(&mut board).unwrap(),
        }
        rig.run();
    }
}

#[test]
fn the_verdict_does_not_depend_on_the_memory_that_the_panels_leave() {
    let walk = Walk {
        contrast: 1.5,
        ..Walk::new(3)
    };
    let offsets_m = Vec::from_iter((1..=16).map(|station| 40.0 * f64::from(station)));
    let shots = Vec::from_iter((0..3).map(|shot| walk.sketched(shot, &offsets_m)));
    let [few, many] = [1, 24].map(|slownesses| {
        let mut options = walk.options();
        options.slownesses = Some(slownesses);
        along(shots.iter().cloned(), &options)
            .pop()
            .unwrap()
            .qc
            .internal_level_db
            .unwrap()
    });
    assert_eq!(few, many);
}

#[test]
fn surface_multiples_that_were_not_declared_leave_no_bound() {
    let walk = Walk {
        has_surface: true,
        ..Walk::new(3)
    };
    let shots: Vec<_> = (0..5)
        .into_par_iter()
        .map(|shot| walk.modelled(shot, &OFFSETS_M[..3]))
        .collect();
    for shot in &along(shots.into_iter(), &walk.options())[2..] {
        assert!(
            shot.shots_in_line > 2 && shot.qc.internal_level_max_db.is_none(),
            "{shot}"
        );
    }
}
