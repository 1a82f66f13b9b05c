//! Faults of the link, of the host and of the board, in the middle of a shot.

use std::io;
use std::ops::Range;

use interbed::board::{BoardShot, Client, Link};
use interbed_firmware::protocol::Restart;
use interbed_kernel::shot::Pipeline;
use rayon::prelude::*;

use crate::gathers::{TwoComponents, options};
use crate::noisy::Noisy;
use crate::rig::Rig;

const ARENA: usize = Pipeline::arena_len_for(9, 2, 300, 3);
/// A small shot takes about this many frames.
pub const FRAMES: usize = 40;

/// The figures, without what tells how they were got.
pub fn figures(mut shot: BoardShot) -> BoardShot {
    (shot.board_shot, shot.qc.shot, shot.qc.warnings) = (0, 0, Vec::new());
    shot
}

pub fn replay(link: impl Link, shot: &TwoComponents) -> interbed::Result<BoardShot> {
    shot.replay(&options())
        .run(&mut Client::connect(link)?, |_, _| {})
}

pub fn vanish_at<L>(frame: usize) -> impl FnMut(usize, &mut L) -> io::Result<()> {
    move |sent, _| {
        if sent < frame {
            Ok(())
        } else {
            Err(io::ErrorKind::BrokenPipe.into())
        }
    }
}

fn restart_at(is_due: impl Fn(usize) -> bool) -> impl FnMut(usize, &mut Rig) -> io::Result<()> {
    move |sent, rig| {
        if is_due(sent) {
            rig.restart(Restart::Watchdog);
        }
        Ok(())
    }
}

#[test]
fn a_thousand_fault_schedules_all_end_in_the_faultless_figures() {
    run_schedules(0..1000);
}

#[test]
#[ignore = "takes minutes"]
fn a_hundred_thousand_fault_schedules_do_too() {
    let batches = (0..100).into_par_iter();
    batches.for_each(|batch| run_schedules(1000 * batch..1000 * (batch + 1)));
}

fn run_schedules(seeds: Range<u64>) {
    let shot = TwoComponents::small();
    let expected = figures(replay(Rig::new(ARENA), &shot).unwrap());
    let (mut bad_frames, mut restarts_reported) = (0, 0);
    for seed in seeds {
        let mut random = fastrand::Rng::with_seed(seed);
        let (rig, fault_rate) = (Rig::new(ARENA), 0.12 * random.f64());
        if random.u8(..3) == 0 {
            let doomed = Noisy::new(rig.clone(), !seed, fault_rate);
            let doomed = doomed.with(vanish_at(random.usize(..FRAMES)));
            assert!(replay(doomed, &shot).is_err(), "seed {seed}");
        }
        let restart = random.usize(..3 * FRAMES);
        let link =
            Noisy::new(rig.clone(), seed, fault_rate).with(restart_at(move |sent| sent == restart));
        let result = replay(link, &shot).unwrap_or_else(|error| panic!("seed {seed}: {error}"));

        restarts_reported += result
            .qc
            .warnings
            .iter()
            .filter(|w| w.contains("(watchdog)"))
            .count();
        bad_frames += rig.connect().status().unwrap().counters.bad_frames;
        assert_eq!(figures(result), expected, "seed {seed}");
    }
    assert!(
        bad_frames > 1000 && restarts_reported > 250,
        "{bad_frames} {restarts_reported}"
    );
}

#[test]
fn a_hopeless_link_gives_an_error_or_the_right_figures_and_never_hangs() {
    let shot = TwoComponents::small();
    let expected = figures(replay(Rig::new(ARENA), &shot).unwrap());
    let mut errors = 0;
    for seed in 0..100 {
        match replay(Noisy::new(Rig::new(ARENA), seed, 0.6), &shot) {
            Ok(result) => assert_eq!(figures(result), expected, "seed {seed}"),
            Err(error) => {
                assert!(
                    error.to_string().contains("no reply from the board"),
                    "{error}"
                );
                errors += 1;
            }
        }
    }
    assert!(errors > 0);
}

#[test]
fn a_board_that_keeps_restarting_is_reported_with_its_reason() {
    let link = Noisy::new(Rig::new(ARENA), 0, 0.0).with(restart_at(|sent| sent % 20 == 19));
    let error = replay(link, &TwoComponents::small())
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("restarted 3 times") && error.contains("watchdog"),
        "{error}"
    );
}

#[test]
fn the_last_four_shots_outlast_their_hosts_and_an_abandoned_one_is_counted() {
    let (shot, rig) = (TwoComponents::small(), Rig::new(ARENA));
    let done: Vec<_> = (0..5)
        .map(|_| replay(rig.clone(), &shot).unwrap())
        .collect();
    replay(
        Noisy::new(rig.clone(), 0, 0.0).with(vanish_at(FRAMES / 2)),
        &shot,
    )
    .unwrap_err();

    let mut board = rig.connect();
    assert_eq!(board.kept_shots().unwrap(), done[1..]);
    assert_eq!(board.status().unwrap().counters.abandoned_shots, 1);
}
