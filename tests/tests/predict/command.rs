use std::path::Path;

use interbed::demultiple::{Settings, Shot, demultiple};
use interbed::files::{Outputs, read_gather};
use interbed::kernel::Medium;
use interbed::qc::QcFile;
use interbed::{Earth, Gather, Traces, attenuation_within_db};
use interbed_tests::scene::{JUDGED_WITHIN_M, Scene, Survey};
use interbed_tests::{interbed, seeded};
use predicates::str::contains;
use proptest::prelude::*;

fn write_shot(folder: &Path) -> Scene {
    let scene = Scene::shoot(&Earth::three_layer(), Survey::default());
    let mut outputs = Outputs::create(folder).unwrap();
    for (component, record) in &scene.records {
        outputs
            .gather(
                &format!("{}.sgy", component.name()),
                &record.data,
                *component,
                &["A test shot."],
            )
            .unwrap();
    }
    outputs.commit().unwrap();
    scene
}

fn predict(folder: &Path, flags: &str) -> assert_cmd::assert::Assert {
    let words = "predict --vz vz.sgy --vx vx.sgy --source line --out out"
        .split(' ')
        .chain(flags.split(' '));
    interbed!().current_dir(folder).args(words).assert()
}

#[test]
fn predict_prints_its_parameters_and_finds_the_multiple_and_its_generator() {
    let folder = tempfile::tempdir().unwrap();
    let scene = write_shot(folder.path());
    let run = predict(
        folder.path(),
        "--vp 2000 --vs 1200 --terms b3 --epsilon 0.096",
    )
    .success();
    let printed = [&run.get_output().stdout[..], &run.get_output().stderr].concat();
    for words in ["0.096 s", "There is clear evidence of internal multiples"] {
        assert!(String::from_utf8_lossy(&printed).contains(words), "{words}");
    }

    let out = folder.path().join("out");
    let (vz, result) = (
        &scene.records[0].1,
        read_gather(&out.join("demultipled_vz.sgy")).unwrap().0,
    );
    assert!(attenuation_within_db(&vz.data, &vz.multiples, &result, JUDGED_WITHIN_M) > 12.0);
    let qc: QcFile = serde_json::from_slice(&std::fs::read(out.join("qc.json")).unwrap()).unwrap();
    // Two-way times are 0.4 s in each layer; the panels are sampled at 8 ms.
    assert!((qc.shots[0].strongest_multiple_s.unwrap() - 1.2).abs() < 0.005);
    assert!((qc.shots[0].strongest_generator_s.unwrap() - 0.4).abs() < 0.005);
    let json: serde_json::Value = serde_json::to_value(&qc.shots[0]).unwrap();
    assert!(json["evidence"] == "clear" && json["internal_level_db"].is_f64());
    assert!(json.get("surface_level_db").unwrap().is_null() && json.get("q").unwrap().is_null());
    assert!(qc.shots[0].match_correlation.unwrap() > 0.9);
    assert_eq!(qc.shots[0].surface_evidence, None);

    let input = vz.data.traces().values();
    let (mut subtracted, mut all) = (0.0, 0.0);
    for (&before, &after) in input.iter().zip(result.traces().values()) {
        subtracted += f64::from(before - after).powi(2);
        all += f64::from(before).powi(2);
    }
    let report = std::fs::read_to_string(out.join("report.html")).unwrap();
    let card = &report.split_once("Subtracted from vz").unwrap().1[..80];
    let level = format!("−{:.1}\u{a0}dB", 10.0 * (all / subtracted).log10());
    assert!(card.contains(&level), "{level} in {card}");

    let again = predict(folder.path(), "--vp 2000 --vs 1200 --terms b3 --no-report");
    again
        .success()
        .stderr(contains("results of an earlier run: report.html\n"));
}

#[test]
fn a_window_before_the_first_arrival_has_no_level() {
    let scene = Scene::shoot(&Earth::three_layer(), Survey::default());
    let windows = crate::series_alone(&scene).run().qc.level_by_window;
    let level_at = |time_s| {
        windows
            .iter()
            .find(|it| it.end_s > time_s)
            .unwrap()
            .level_db
    };
    // The multiple is alone in its window.
    assert!(
        level_at(0.0).is_none() && level_at(1.2).unwrap() > -10.0,
        "{windows:?}"
    );
}

#[test]
fn bad_settings_are_named_and_leave_no_output() {
    let folder = tempfile::tempdir().unwrap();
    write_shot(folder.path());
    for (flags, cause) in [
        ("--vp 2000 --vs 2000", "must be below vp"),
        ("--vp 2000", "--vs"),
        ("--vp nan --vs 1200", "--vp"),
        ("--vp 2 --vs 1.2", "must be in m/s"),
        ("--vp 2000 --vs 1200 --gain 1e30", "--gain"),
        ("--vp 2000 --vs 1200 --time-gain 9", "--time-gain"),
        ("--vp 2000 --vs 1200 --time-gain nan", "--time-gain"),
        ("--vp 2000 --vs 1200 --dt 1e30", "--dt"),
        ("--vp 2000 --vs 1200 --max-slowness 5e-4", "past 1/vp"),
        ("--vp 2000 --vs 1200 --slownesses 1", "--slownesses"),
        ("--vp 2000 --vs 1200 --mute 9", "--mute"),
        (
            "--vp 2000 --vs 1200 --free-surface --receiver-depth 5",
            "--receiver-depth",
        ),
        (
            "--vp 2000 --vs 1200 --wavelet vx.sgy",
            "vx.sgy: a wavelet is one trace",
        ),
    ] {
        predict(folder.path(), flags)
            .code(2)
            .stderr(contains(cause));
        assert!(!folder.path().join("out").exists(), "{flags}");
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn any_small_gather_gives_finite_traces_or_an_error(
        offsets_m in prop::collection::vec(prop_oneof![Just(0.0), -300.0..300.0], 1..12),
        samples in 1_usize..90,
        (dt_s, delay_s) in (prop_oneof![Just(0.0005), Just(0.004), Just(0.05)], prop_oneof![Just(0.0), -0.2..0.5]),
        (seed, sparsity, exponent) in (any::<u64>(), 0.0_f32..1.0, -30..30),
        (two_component, free_surface) in any::<(bool, bool)>(),
    ) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut gather = || {
            let draw = |_| f32::from(random.f32() > sparsity) * (random.f32() - 0.5) * 10.0_f32.powi(exponent);
            let traces = Traces::new(dt_s, samples, (0..samples * offsets_m.len()).map(draw).collect()).unwrap();
            Gather::new(offsets_m.clone(), traces.with_delay(delay_s)).unwrap()
        };
        let shot = if two_component { Shot::two_component(gather(), gather()) } else { Shot::vertical(gather()) };
        let mut settings = Settings::new(Medium::elastic(2000.0, 1000.0).unwrap());
        if free_surface {
            settings = settings.with_free_surface(Some(5.0), None).unwrap();
        }
        for separated in demultiple(&shot.unwrap(), &settings).iter().flat_map(|outcome| &outcome.components) {
            let mut values = [&separated.predicted, &separated.demultipled].into_iter().flat_map(|gather| gather.traces().values());
            prop_assert!(values.all(|sample| sample.is_finite()));
        }
    }
}
