//! The board's verdicts: right, or withheld with the reason.

use interbed::Gather;
use interbed::board::BoardShot;
use interbed::qc::Evidence;
use interbed_firmware::protocol::{Restart, Verdict};
use interbed_kernel::shot::Pipeline;

use crate::bedded::{SAMPLES, Site, changed, monitor, recorded, replayed};
use crate::gathers::{TwoComponents, assert_near, offsets, options};
use crate::rig::Rig;

pub const WHOLE_S: std::ops::Range<f64> = 0.0..2.56;

#[track_caller]
pub fn assert_withheld(shot: &BoardShot, reason: &str) {
    assert_eq!(
        (shot.judged, shot.verdict),
        (false, Verdict::Warn),
        "{shot}"
    );
    assert!(shot.to_string().contains(reason), "{shot}");
}

#[track_caller]
pub fn assert_judged(shot: &BoardShot, level_db: f64, tolerance_db: f64) {
    println!("{shot}; the truth is {level_db:.1} dB");
    assert_eq!(
        (shot.judged, shot.qc.evidence),
        (true, Some(Evidence::Clear)),
        "{shot}"
    );
    assert_near(shot.qc.internal_level_db, level_db, tolerance_db);
}

#[test]
fn sixteen_live_channels_give_the_true_level_and_none_without_multiples() {
    let site = Site::buried(1);
    let [all, without] = site.shots(&offsets(40, 640, 40));
    let shot = recorded(&all, &site.options(), |_| {});
    assert_judged(&shot, site.true_level_db(WHOLE_S), 4.0);
    assert_eq!(shot.qc.surface_level_db, None);
    assert_withheld(
        &recorded(&without, &site.options(), |_| {}),
        "no clear evidence",
    );
}

#[test]
fn a_raw_land_record_gives_both_levels_and_no_internal_one_without_those_multiples() {
    let mut site = Site::buried(2);
    site.source_depth_m = Some(12.0);
    let [all, without] = site.shots(&offsets(20, 1600, 20));
    let (shot, twin) = (
        replayed(&all, &site.options()),
        replayed(&without, &site.options()),
    );
    assert_judged(&shot, site.true_level_db(WHOLE_S), 6.0);
    // Truly 4.3 dB above the threshold, this one reads just under it.
    assert!(
        shot.to_string().contains("WARN") && shot.to_string().contains("too near"),
        "{shot}"
    );
    assert!(shot.qc.surface_level_db > shot.qc.internal_level_db.map(|db| db + 5.0));
    assert_withheld(&twin, "no clear evidence");
    assert!(twin.qc.surface_level_db.is_some());

    let mut forgetful = site.options();
    forgetful.is_free_surface = false;
    assert_withheld(&replayed(&all, &forgetful), "not judged");
}

#[test]
fn the_window_sets_the_times_of_the_verdict_and_outlasts_a_restart() {
    let site = Site::buried(1);
    let [all, _] = site.shots(&offsets(40, 640, 40));
    let mut options = site.options();
    options.threshold_db = -12.0;
    assert_eq!(replayed(&all, &options).verdict, Verdict::Pass);

    options.window_s = Some([1.0, 1.8]);
    let shot = recorded(&all, &options, |rig| {
        rig.restart(Restart::PowerOn);
        rig.run();
    });
    assert_judged(&shot, site.true_level_db(1.0..1.8), 4.0);
    assert_eq!(
        (shot.window_s, shot.verdict),
        (options.window_s, Verdict::Warn)
    );

    for window_s in [[2.0, 3.0], [4.0, 5.0], [1.0, 1.05]] {
        options.window_s = Some(window_s);
        assert_withheld(&replayed(&all, &options), "the window must");
    }
}

fn assert_noise_is_withheld(seeds: std::ops::Range<u64>) {
    let site = Site::buried(1);
    let [all, _] = site.shots(&offsets(18, 1152, 18));
    for seed in seeds {
        let (mut random, mut state) = (fastrand::Rng::with_seed(seed), [0.0; 2]);
        // A resonance at 5 to 50 Hz, from none to a narrow one.
        let (radius, angle) = (0.95 * random.f32(), 0.12 + 1.1 * random.f32());
        let noise = changed(&all, |_| {
            let next =
                random.f32() - 0.5 + radius * (2.0 * angle.cos() * state[0] - radius * state[1]);
            state = [next, state[0]];
            next
        });
        let mut options = site.options();
        (options.is_free_surface, options.threshold_db) = (seed % 2 == 1, 0.0);
        let shot = replayed(&noise, &options);
        assert_withheld(&shot, "not judged");
        assert_ne!(shot.qc.evidence, Some(Evidence::Clear), "seed {seed}");
    }
}

#[test]
fn noise_of_any_colour_is_never_judged() {
    assert_noise_is_withheld(0..20);
}

#[test]
#[ignore = "takes minutes"]
fn two_thousand_records_of_noise_are_never_judged() {
    assert_noise_is_withheld(0..2000);
}

#[test]
fn a_spread_that_cannot_work_is_named_and_the_one_advised_does() {
    let site = Site::buried(1);
    let warning = |vz: &Gather| monitor(vz.offsets_m(), &site.options()).spread_warning();
    for (offsets_m, fault) in [
        (offsets(10, 160, 10), "too short"),
        (offsets(100, 1600, 100), "too coarse"),
        (offsets(240, 840, 40), "too coarse"),
    ] {
        let [vz, _] = site.shots(&offsets_m);
        assert_withheld(&replayed(&vz, &site.options()), fault);
        let warning = warning(&vz).unwrap();
        assert!(
            warning.contains(fault) && warning.contains("every 45 m, from 45 to 540 m"),
            "{warning}"
        );
    }
    let [advised, _] = site.shots(&offsets(45, 540, 45));
    assert_eq!(warning(&advised), None);
    assert_judged(
        &replayed(&advised, &site.options()),
        site.true_level_db(WHOLE_S),
        4.0,
    );
}

#[test]
fn a_dead_channel_withholds_the_verdict_only_where_it_leaves_too_wide_a_gap() {
    let site = Site::buried(1);
    let [all, _] = site.shots(&offsets(40, 640, 40));
    let without_station = |station: usize| {
        let mut owners = (0..).map(|at| at / SAMPLES);
        let vz = changed(&all, |value| {
            if owners.next() == Some(station) {
                0.0
            } else {
                value
            }
        });
        replayed(&vz, &site.options())
    };
    assert_withheld(&without_station(3), "dead channels leave");
    assert_judged(&without_station(15), site.true_level_db(WHOLE_S), 4.0);
}

#[test]
fn the_judging_arena_suffices_at_any_length_and_a_smaller_one_is_named() {
    let offsets_m = offsets(20, 60, 20);
    for (samples, is_free_surface) in [100, 330, 900]
        .into_iter()
        .flat_map(|n| [(n, false), (n, true)])
    {
        let mut options = options();
        (options.is_free_surface, options.source) = (is_free_surface, interbed::Source::Point);
        (options.slownesses, options.decimation) = (Some(4), Some(1));
        let shot = TwoComponents::flat(&offsets_m, samples);
        let run = |arena_len| {
            let mut board = Rig::new(arena_len).connect();
            shot.replay(&options).run(&mut board, |_, _| {}).unwrap()
        };
        assert_withheld(
            &run(Pipeline::judging_arena_len_for(3, 2, samples, 4)),
            "too short",
        );
        assert_withheld(
            &run(Pipeline::arena_len_for(3, 2, samples, 4)),
            "lower --slownesses",
        );
    }
}

/// The three third-party earths, each shot through `run`.
#[cfg(third_party_data)]
pub fn assert_the_third_party_earths_are_judged(
    mut run: impl FnMut(&Gather, &interbed::board::Options) -> BoardShot,
) {
    for (earth, vs, level_db) in [
        ("a", 1006.0, -19.1),
        ("b", 992.0, -14.7),
        ("c", 1004.0, -16.6),
    ] {
        let read = |name: &str, offsets_m: &[f64]| {
            let path = interbed_tests::third_party(&format!("bedded/{earth}/{name}.sgy"));
            let (gather, _) = interbed::files::read_gather(&path).unwrap();
            let traces = gather.offsets_m().iter().zip(gather.traces().iter());
            let rows: Vec<&[f32]> = traces
                .filter(|(x, _)| offsets_m.contains(x))
                .map(|(_, trace)| trace)
                .collect();
            Gather::new(
                offsets_m.to_vec(),
                interbed::Traces::from_rows(crate::gathers::DT_S, &rows).unwrap(),
            )
            .unwrap()
        };
        let mut options = interbed::board::Options::new(1900.0, Some(vs));
        for offsets_m in [offsets(20, 1600, 20), offsets(40, 640, 40)] {
            let vz = read("vz", &offsets_m);
            assert_judged(&run(&vz, &options), level_db, 4.0);
            let without = crate::bedded::less(&vz, &read("multiples_vz", &offsets_m));
            assert_withheld(&run(&without, &options), "no clear evidence");
        }
        options.is_free_surface = true;
        assert_judged(
            &run(&read("land_vz", &offsets(20, 1600, 20)), &options),
            level_db,
            6.0,
        );
    }
}

#[cfg(third_party_data)]
#[test]
fn the_third_party_earths_are_judged_buried_and_on_land() {
    assert_the_third_party_earths_are_judged(replayed);
}
