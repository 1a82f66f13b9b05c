//! Hammers and vibrators.

use std::f64::consts::TAU;
use std::num::NonZeroU8;

use interbed::board::BoardShot;
use interbed::files::read_traces;
use interbed::{Gather, Traces};
use interbed_firmware::protocol::{Restart, Verdict};
use interbed_tests::faults::{self, root_mean_square};
use interbed_tests::interbed;
use interbed_tests::stack::write;
use predicates::str::contains;

use crate::bedded::{Site, changed, less, monitor, next_shot, peak, play, replayed};
use crate::gathers::DT_S;
use crate::rig::{FULL_ARENA, Rig};

fn shot() -> (Site, Gather) {
    let site = Site::buried(1);
    let [vz, _] = site.shots(&Vec::from_iter((1..=16).map(|at| 40.0 * f64::from(at))));
    (site, vz)
}

#[test]
fn blows_are_stacked_without_a_bad_one_wherever_it_comes() {
    let (site, vz) = shot();
    let late = root_mean_square(&vz.traces().trace(0)[320..]);
    let good = |seed: u64| {
        faults::noise(
            &changed(&vz, |x| x * (0.7 + 0.15 * seed as f32)),
            0.3 * late,
            8.0..=55.0,
            seed,
        )
    };
    let mistimed = faults::delay(&vz, 0.012);
    let bounced = less(&vz, &changed(&faults::delay(&vz, 0.15), |x| -0.6 * x));
    let passed_by_a_truck = faults::noise(&vz, 6.0 * late, 8.0..=55.0, 9);

    let rig = Rig::new(FULL_ARENA);
    let mut monitor =
        monitor(vz.offsets_m(), &site.options()).with_blows(NonZeroU8::new(4).unwrap());
    let mut board = rig.connect();
    monitor.arm(&mut board).unwrap();
    rig.restart(Restart::PowerOn);
    rig.run();
    let mut stack = |blows: [&Gather; 4]| -> BoardShot {
        for blow in blows {
            play(&rig, blow, 1.5 * peak(&vz), |_| rig.run());
        }
        next_shot(&mut monitor, &mut board)
    };
    let [a, b, c, d] = [0, 1, 2, 3].map(good);
    let level_db = replayed(&vz, &site.options()).qc.internal_level_db.unwrap();
    for (blows, stacked) in [
        ([&a, &b, &c, &d], 4),
        ([&a, &mistimed, &c, &d], 3),
        ([&a, &b, &bounced, &d], 3),
        ([&a, &b, &c, &passed_by_a_truck], 3),
        ([&mistimed, &b, &c, &d], 2),
    ] {
        let shot = stack(blows);
        assert_eq!(
            [shot.blows, shot.rejected_blows],
            [stacked, 4 - stacked],
            "{shot}"
        );
        assert!(
            shot.judged && (shot.qc.internal_level_db.unwrap() - level_db).abs() < 3.0,
            "{shot}, not {level_db}"
        );
    }
    let shot = stack([&a, &mistimed, &bounced, &mistimed]);
    assert!(shot.verdict == Verdict::Warn && shot.reason.unwrap().contains("no two blows agree"));
}

/// 4 to 75 Hz in 6 s, with tapers of 0.25 s.
fn sweep() -> Vec<f32> {
    let sample = |at: u32| {
        let t = f64::from(at) * DT_S;
        let taper = (0.25 * TAU * (t.min(6.0 - t) / 0.25).min(1.0))
            .sin()
            .powi(2);
        (taper * (TAU * (4.0 * t + 71.0 * t * t / 12.0)).sin()) as f32
    };
    (0..=1500).map(sample).collect()
}

fn convolved(trace: &[f32], sweep: &[f32]) -> Vec<f32> {
    let mut out = vec![0.0; trace.len() + sweep.len() - 1];
    for (lag, weight) in trace.iter().enumerate() {
        (out[lag..].iter_mut().zip(sweep)).for_each(|(sum, x)| *sum += weight * x);
    }
    out
}

#[test]
fn vibroseis_is_named_until_it_is_correlated() {
    let ((site, vz), sweep, folder) = (shot(), sweep(), tempfile::tempdir().unwrap());
    let mut rows = Vec::from_iter(vz.traces().iter().map(|trace| convolved(trace, &sweep)));
    let raw = Gather::new(
        vz.offsets_m().to_vec(),
        Traces::from_rows(DT_S, &rows).unwrap(),
    )
    .unwrap();
    let mut options = site.options();
    options.follows_line = true;
    assert!(
        replayed(&raw, &options)
            .reason
            .unwrap()
            .contains("uncorrelated vibroseis")
    );

    let energy: f32 = sweep.iter().map(|x| x * x).sum();
    let lag = |lag: usize| {
        rows[3][lag..]
            .iter()
            .zip(&sweep)
            .map(|(a, b)| a * b)
            .sum::<f32>()
            / energy
    };
    let expected = Vec::from_iter((0..640).map(lag));
    rows.push(convolved(&[&[1.0][..], &[0.0; 639]].concat(), &sweep));
    let words = |at: i32| vec![(9, 1), (37, 40 + 40 * at)];
    write(
        &folder.path().join("raw.sgy"),
        &Traces::from_rows(DT_S, &rows).unwrap(),
        words,
    );
    write(
        &folder.path().join("pilot.sgy"),
        &Traces::from_rows(DT_S, &[&sweep]).unwrap(),
        words,
    );
    let run = |arguments: &str| {
        interbed!()
            .current_dir(folder.path())
            .args(arguments.split(' '))
            .assert()
    };
    run("decompose --vz raw.sgy --vp 1900 --out panels").stderr(contains("convert --sweep"));
    for given in ["4:75:6:0.25", "trace=17", "pilot.sgy"] {
        run(&format!("convert raw.sgy shot.sgy --sweep {given}")).success();
        let (traces, _) = read_traces(&folder.path().join("shot.sgy")).unwrap();
        let errors = Vec::from_iter(traces.trace(3).iter().zip(&expected).map(|(a, b)| a - b));
        assert!(
            (640..650).contains(&traces.samples())
                && root_mean_square(&errors) < 1e-3 * root_mean_square(&expected),
            "{given}"
        );
    }
    for (arguments, cause) in [
        ("shot.sgy again.sgy --sweep pilot.sgy", "correlated already"),
        ("raw.sgy pilot.sgy --sweep pilot.sgy", "pilot.sgy"),
        (
            "shot.sgy again.sgy --sweep trace=1",
            "not a steadily rising",
        ),
        ("raw.sgy again.sgy --sweep trace=18", "only 17 traces"),
        ("raw.sgy again.sgy --sweep 4:150:6:0.25", "under 125 Hz"),
    ] {
        run(&format!("convert {arguments}"))
            .code(2)
            .stderr(contains(cause));
    }
}
