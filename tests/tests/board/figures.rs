//! The board's figures against the truth.

use interbed::board::{Options, Replay};
use interbed::model::{Events, Modeller};
use interbed::{Component, Earth, Gather, Layer, Source, Traces, Wavelet};
use interbed_firmware::protocol::{TraceKind, Verdict};

use crate::gathers::{DT_S, EVENTS, TwoComponents, assert_near, assert_times, offsets, options};
use crate::rig::{FULL_ARENA, Rig};

#[test]
fn flat_events_give_the_closed_form_level_and_prediction() {
    // The record ends before the second-order multiple, which these data lack.
    let shot = TwoComponents::flat(&offsets(-80, 80, 20), 275);
    let mut board = Rig::new(FULL_ARENA).connect();
    let figures = shot.replay(&options()).run(&mut board, |_, _| {}).unwrap();
    let energies = EVENTS.map(|(_, height)| height * height);
    let level_db = 10.0 * (energies[2] / energies.iter().sum::<f64>()).log10();
    assert_near(figures.qc.multiple_level_db, level_db, 0.3);
    assert_near(figures.qc.match_correlation, 1.0, 0.03);
    assert_times(&figures, 0.9, 0.3);

    let [data, prediction] = [TraceKind::Pp, TraceKind::PredictedPp].map(|kind| {
        board
            .panel(&figures, kind, DT_S)
            .unwrap()
            .traces()
            .trace(0)
            .to_vec()
    });
    assert_near(Some(f64::from(data[225] / data[75])), -0.06 / 0.5, 1e-3);
    assert_near(Some(f64::from(prediction[225] / data[225])), 1.0, 0.1);
}

#[test]
fn the_verdict_and_the_led_follow_the_threshold() {
    let shot = TwoComponents::three_layer(&offsets(0, 1600, 40));
    let (level_db, rig) = (
        shot.on_host(&options()).qc.internal_level_db.unwrap(),
        Rig::new(FULL_ARENA),
    );
    for (threshold_db, verdict) in [
        (level_db - 1.0, Verdict::Warn),
        (level_db + 0.9, Verdict::Warn),
        (level_db + 1.1, Verdict::Pass),
    ] {
        let mut options = options();
        options.threshold_db = threshold_db;
        let figures = shot
            .replay(&options)
            .run(&mut rig.connect(), |_, _| {})
            .unwrap();
        assert_eq!(
            (figures.verdict, rig.is_lit()),
            (verdict, verdict == Verdict::Warn)
        );
    }
}

#[test]
fn the_whole_three_layer_shot_fits_and_agrees_with_the_host() {
    let shot = TwoComponents::three_layer(&offsets(-2000, 2000, 10));
    let mut board = Rig::new(FULL_ARENA).connect();
    let mut replay = shot.replay(&options());
    let figures = replay.run(&mut board, |_, _| {}).unwrap();
    assert_eq!(figures.qc.level_by_slowness.len(), 16);
    assert_times(&figures, 1.2, 0.4);
    assert_eq!(
        (
            figures.qc.dead_channels.len(),
            figures.qc.clipped_channels.len()
        ),
        (0, 0)
    );
    for comparison in replay.compare(&mut board, &figures).unwrap() {
        assert!(comparison.pass, "{comparison:?}");
    }
}

#[test]
fn scale_trace_order_and_mirroring_leave_the_figures_alone() {
    let shot = TwoComponents::three_layer(&offsets(-1500, 1500, 25));
    let level_db = shot.on_host(&options()).qc.multiple_level_db.unwrap();
    let all = |count: usize| (0..count).collect();
    let variants = [
        shot.edited(all, |value| value * 1e-12),
        shot.edited(all, |value| value * 1e18),
        shot.edited(
            |count| (0..count).map(|at| at * 37 % count).collect(),
            |value| value,
        ),
        shot.edited(|count| (count / 2..count).collect(), |value| value),
    ];
    for variant in variants {
        let figures = variant
            .replay(&options())
            .run(&mut Rig::new(FULL_ARENA).connect(), |_, _| {});
        let figures = figures.unwrap();
        assert_near(figures.qc.multiple_level_db, level_db, 0.1);
        assert_times(&figures, 1.2, 0.4);
    }
}

/// The matched multiples' level against that of the true ones, both from the board's own panels.
fn level_error_db(
    modeller: &Modeller,
    offsets_m: &[f64],
    options: &Options,
    times_s: [f64; 2],
) -> f64 {
    let shots = modeller.shots(
        options.source,
        offsets_m,
        [Events::All, Events::InternalMultiples],
    );
    let [all, multiples] = shots.unwrap().map(TwoComponents::from);
    let mut board = Rig::new(FULL_ARENA).connect();
    let mut replay = all.replay(options);
    let figures = replay.run(&mut board, |_, _| {}).unwrap();
    assert_times(&figures, times_s[0], times_s[1]);

    let mut same = *options;
    same.decimation = Some(replay.config().decimation);
    same.mute_s = Some(replay.config().mute_s.into());
    let [all, multiples] = [all, multiples].map(|shot| {
        let figures = shot.replay(&same).run(&mut board, |_, _| {}).unwrap();
        let panels =
            [TraceKind::Pp, TraceKind::Sp].map(|kind| board.panel(&figures, kind, DT_S).unwrap());
        let values = panels.iter().flat_map(|panel| panel.traces().values());
        values.map(|&value| f64::from(value).powi(2)).sum::<f64>()
    });
    let error_db = figures.qc.multiple_level_db.unwrap() - 10.0 * (multiples / all).log10();
    eprintln!("{figures}: {error_db:.2} dB from the truth");
    error_db
}

#[test]
fn the_defaults_find_the_true_level_on_other_earths_wavelets_and_sources() {
    let shallow = Earth::new(vec![
        Layer::new(225.0, 1500.0, 700.0, 1200.0),
        Layer::new(260.0, 2600.0, 1400.0, 2300.0),
        Layer::new(f64::INFINITY, 1800.0, 900.0, 1500.0),
    ]);
    let cases = [
        (Earth::three_layer(), 15.0, 0.004, 640, 2000, [1.2, 0.4]),
        (Earth::three_layer(), 10.0, 0.002, 1000, 1200, [1.2, 0.4]),
        (shallow.unwrap(), 30.0, 0.001, 1200, 600, [0.7, 0.3]),
    ];
    for (earth, peak_hz, dt_s, samples, reach_m, times_s) in cases {
        let wavelet = Wavelet::ricker(peak_hz).unwrap();
        let modeller = Modeller::new(&earth, &wavelet, dt_s, samples).unwrap();
        for source in [Source::Line, Source::Point] {
            let mut options = Options::new(earth.top().vp, Some(earth.top().vs));
            options.source = source;
            let modeller = modeller.with_direct_wave(true);
            let offsets_m = offsets(0, reach_m, reach_m as usize / 100);
            // Least squares counts only what b3 matches, so the level can be low but never high.
            assert_near(
                Some(level_error_db(&modeller, &offsets_m, &options, times_s)),
                -2.0,
                2.0,
            );
        }
    }
}

#[test]
fn the_free_surface_split_keeps_p_waves_out_of_the_sp_panel() {
    // The record ends before the first S wave arrives, so all of `sp` is leakage.
    let (earth, wavelet) = (Earth::three_layer(), Wavelet::ricker(30.0).unwrap());
    let modeller = Modeller::new(&earth, &wavelet, 0.002, 320)
        .unwrap()
        .with_free_surface(true);
    let modeller = modeller.with_depths(10.0, 0.0).unwrap();
    let shot = modeller.shot(Source::Line, &offsets(0, 800, 10), Events::Primaries);
    let shot = TwoComponents::from(shot.unwrap());
    let leakage = |is_free_surface| {
        let mut options = options();
        (options.is_free_surface, options.max_slowness) = (is_free_surface, Some(1.5e-4));
        let mut board = Rig::new(FULL_ARENA).connect();
        let figures = shot.replay(&options).run(&mut board, |_, _| {}).unwrap();
        let [pp, sp] = [TraceKind::Pp, TraceKind::Sp].map(|kind| {
            let panel = board.panel(&figures, kind, 0.002).unwrap();
            panel.traces().trace(15)[175..215]
                .iter()
                .map(|value| value * value)
                .sum::<f32>()
        });
        sp / pp
    };
    assert!(
        leakage(true) < 0.1 * leakage(false),
        "{} {}",
        leakage(true),
        leakage(false)
    );
}

#[test]
fn a_delayed_pressure_record_keeps_its_times() {
    let vz = TwoComponents::small().vz;
    let late: Vec<&[f32]> = vz.traces().iter().map(|trace| &trace[25..]).collect();
    let traces = Traces::from_rows(DT_S, &late).unwrap().with_delay(0.1);
    let pressure = Gather::new(vz.offsets_m().to_vec(), traces).unwrap();
    let replay = Replay::new(
        Component::Pressure,
        &pressure,
        None,
        &Options::new(1500.0, None),
    );
    assert_times(&replay.unwrap().run_on_host().unwrap(), 0.9, 0.3);
}

#[test]
fn every_dead_clipped_and_broken_channel_is_listed() {
    let mut shot = TwoComponents::flat(&offsets(10, 600, 10), 300);
    shot.vz
        .traces_mut()
        .step_by(2)
        .for_each(|trace| trace.fill(0.0));
    let mut traces = shot.vx.traces_mut().skip(40);
    traces.next().unwrap()[100] = f32::NAN;
    traces
        .next()
        .unwrap()
        .iter_mut()
        .for_each(|value| *value = value.clamp(-0.1, 0.1));

    let figures = shot
        .replay(&options())
        .run(&mut Rig::new(FULL_ARENA).connect(), |_, _| {})
        .unwrap();
    let list = |channels: &[interbed::qc::Channel]| -> Vec<String> {
        channels
            .iter()
            .map(|c| format!("{} {} {}", c.component, c.trace, c.offset_m))
            .collect()
    };
    let odd_traces: Vec<_> = (1..60)
        .step_by(2)
        .map(|trace| format!("vz {trace} {trace}0"))
        .collect();
    assert_eq!(list(&figures.qc.dead_channels), odd_traces);
    assert_eq!(list(&figures.not_finite_channels), ["vx 41 410"]);
    assert_eq!(list(&figures.qc.clipped_channels), ["vx 42 420"]);
    assert_times(&figures, 0.9, 0.3);
}

#[test]
fn a_silent_shot_has_no_figures_and_draws_a_warning() {
    let silent = TwoComponents::small().edited(|count| (0..count).collect(), |_| 0.0);
    let figures = silent
        .replay(&options())
        .run(&mut Rig::new(FULL_ARENA).connect(), |_, _| {})
        .unwrap();
    assert_eq!(
        (figures.verdict, figures.qc.multiple_level_db),
        (Verdict::Warn, None)
    );
    assert_eq!(figures.qc.dead_channels.len(), 17);
}

#[test]
fn what_does_not_fit_is_refused_with_what_does() {
    let shot = TwoComponents::flat(&[10.0, 20.0], 1500);
    let mut board = Rig::new(FULL_ARENA).connect();
    let mut options = options();
    let mut replay = shot.replay(&options);
    let cut_to_fit = replay.run(&mut board, |_, _| {}).unwrap();
    assert!(cut_to_fit.qc.evidence.is_some());
    let mut widest = *replay.config();
    widest.slownesses = 32;
    let fitted = widest.fit(FULL_ARENA).unwrap().slownesses;

    options.slownesses = Some(fitted + 1);
    let refusal = shot
        .replay(&options)
        .run(&mut board, |_, _| {})
        .unwrap_err()
        .to_string();
    let asked = format!(
        "1500 samples after decimation and {} slownesses",
        fitted + 1
    );
    assert!(refusal.contains(&asked), "{refusal}");
    assert!(
        refusal.contains(&format!("it fits {fitted} slownesses")),
        "{refusal}"
    );
}

#[test]
fn the_check_fails_when_board_and_host_disagree() {
    let shot = TwoComponents::small();
    let mut board = Rig::new(FULL_ARENA).connect();
    let squared = shot.edited(
        |count| (0..count).collect(),
        |value| value + value * value.abs(),
    );
    let figures = squared
        .replay(&options())
        .run(&mut board, |_, _| {})
        .unwrap();
    let comparisons = shot
        .replay(&options())
        .compare(&mut board, &figures)
        .unwrap();
    let mut sensitive = comparisons
        .iter()
        .filter(|c| c.name.contains("multiple level") || c.name.contains("traces"));
    assert!(
        sensitive.all(|comparison| !comparison.pass),
        "{comparisons:?}"
    );
}
