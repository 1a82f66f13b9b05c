//! Shots at several source positions, added into one panel.

use interbed::board::{BoardShot, Client, Monitor};
use interbed::{Gather, Traces};
use interbed_firmware::protocol::Restart;
use interbed_kernel::Medium;
use interbed_kernel::shot::{Channel, Pipeline, PipelineSettings, Sensors, TraceKind};
use interbed_kernel::split::Receivers;
use predicates::str::contains;

use crate::bedded::{Site, monitor, next_shot, peak, play};
use crate::command_line::{board, json, serve_with};
use crate::gathers::{DT_S, TwoComponents, assert_near, offsets, options};
use crate::judging::{WHOLE_S, assert_judged, assert_withheld};
use crate::rig::{FULL_ARENA, Rig};

/// A crew whose 16 geophones stay where they are.
struct Crew {
    rig: Rig,
    board: Client<Rig>,
    monitor: Monitor,
    shots: Vec<Gather>,
    peak: f32,
}

impl Crew {
    fn new(site: &Site, stations_m: &[f64], sources_m: &[f64]) -> Self {
        let from = |source_m: &f64| stations_m.iter().map(|x| x - source_m).collect::<Vec<_>>();
        let offsets_m: Vec<f64> = sources_m.iter().flat_map(from).collect();
        let [all, _] = site.shots(&offsets_m);
        let traces: Vec<&[f32]> = all.traces().iter().collect();
        let shots = (offsets_m.chunks(stations_m.len())).zip(traces.chunks(stations_m.len()));
        let gather = |(offsets_m, traces): (&[f64], &[&[f32]])| {
            Gather::new(offsets_m.to_vec(), Traces::from_rows(DT_S, traces).unwrap()).unwrap()
        };
        let rig = Rig::new(FULL_ARENA);
        let mut crew = Self {
            board: rig.connect(),
            rig,
            monitor: monitor(stations_m, &site.options())
                .with_sources(sources_m)
                .unwrap(),
            shots: shots.map(gather).collect(),
            peak: peak(&all),
        };
        crew.monitor.arm(&mut crew.board).unwrap();
        crew
    }

    fn shoot(&mut self, position: usize) -> BoardShot {
        self.shoot_with(position, |rig, _| rig.run())
    }

    fn shoot_with(&mut self, position: usize, after: impl Fn(&Rig, i32)) -> BoardShot {
        play(&self.rig, &self.shots[position], self.peak, |at| {
            after(&self.rig, at)
        });
        self.rig.run();
        next_shot(&mut self.monitor, &mut self.board)
    }
}

#[test]
fn sixteen_channels_on_land_are_judged_once_four_shots_have_filled_the_gaps() {
    let mut site = Site::buried(2);
    site.source_depth_m = Some(12.0);
    let mut crew = Crew::new(&site, &offsets(80, 1280, 80), &[0.0, 40.0, 20.0, 60.0]);
    assert_eq!(crew.monitor.spread_warning(), None);
    // The positions are kept in flash too.
    crew.rig.restart(Restart::PowerOn);
    crew.rig.run();
    for position in 0..3 {
        assert_withheld(&crew.shoot(position), "too coarse");
    }
    let shot = crew.shoot(3);
    assert_judged(&shot, site.true_level_db(WHOLE_S), 6.0);
    assert_eq!((shot.shots_in_panel, shot.qc.dead_channels.len()), (4, 0));
    assert_eq!(crew.shoot(0).shots_in_panel, 1);
}

#[test]
fn a_panel_is_withheld_until_its_far_shot_comes_and_while_it_holds_a_shot_that_lost_samples() {
    let site = Site::buried(1);
    let mut crew = Crew::new(&site, &offsets(40, 640, 40), &[0.0, -640.0]);
    let overrun = |rig: &Rig, conversion| {
        if !(2000..3000).contains(&conversion) {
            rig.run();
        }
    };
    assert_withheld(&crew.shoot_with(0, overrun), "samples were lost");
    let second = crew.shoot(1);
    assert_eq!(second.lost_samples, 0);
    assert_withheld(&second, "samples were lost");

    assert_withheld(&crew.shoot(0), "still to come");
    assert_judged(&crew.shoot(1), site.true_level_db(WHOLE_S), 4.0);
}

#[test]
fn interleaved_shots_are_judged_whenever_their_gaps_are_even() {
    let site = Site::buried(1);
    let mut crew = Crew::new(&site, &offsets(80, 1280, 80), &[0.0, 40.0, 20.0, 60.0]);
    let true_db = site.true_level_db(WHOLE_S);
    assert_withheld(&crew.shoot(0), "too coarse");
    assert_judged(&crew.shoot(1), true_db, 4.0);
    assert_withheld(&crew.shoot(2), "still to come");
    assert_judged(&crew.shoot(3), true_db, 4.0);
}

#[test]
fn a_shot_that_is_abandoned_uses_up_its_position() {
    let site = Site::buried(1);
    let mut crew = Crew::new(&site, &offsets(60, 240, 60), &[0.0, 20.0, 40.0]);
    crew.shoot(0);
    play(&crew.rig, &crew.shots[1], crew.peak, |conversion| {
        if conversion == 1000 {
            crew.rig.chip(0).brown_out();
        }
        crew.rig.run();
    });
    assert_eq!(crew.board.status().unwrap().counters.abandoned_shots, 1);
    let counts = [2, 0, 1].map(|position| crew.shoot(position).shots_in_panel);
    assert_eq!(counts, [1, 1, 2]);
}

#[test]
fn parts_add_up_to_the_panels_of_one_shot_on_all_the_stations() {
    let shot = TwoComponents::three_layer(&offsets(-100, 1000, 100));
    let offsets_m: Vec<f32> = shot.vz.offsets_m().iter().map(|&x| x as f32).collect();
    for (sensors, receivers) in [
        (Sensors::TwoComponent, Receivers::Buried),
        (Sensors::TwoComponent, Receivers::FreeSurface),
        (Sensors::Vertical, Receivers::FreeSurface),
        (Sensors::Pressure, Receivers::Buried),
    ] {
        let mut settings =
            PipelineSettings::new(Medium::elastic(2000.0, 1200.0).unwrap(), 12, 640, 0.004);
        (settings.sensors, settings.receivers) = (sensors, receivers);
        let steepest = |edges: &[usize]| {
            let mut arena = vec![f32::NAN; FULL_ARENA];
            let mut board = Pipeline::new(&mut arena);
            board.configure(settings).unwrap();
            board.set_offsets(0, &offsets_m).unwrap();
            for part in edges.windows(2) {
                board.begin_part(part[0]..part[1]).unwrap();
                assert!(board.add(Channel::main(part[1]), 0, &[1.0]).is_err());
                for station in part[0]..part[1] {
                    for (inline, gather) in [&shot.vz, &shot.vx][..sensors.components()]
                        .iter()
                        .enumerate()
                    {
                        let channel = Channel::new(station, inline == 1);
                        board
                            .add(channel, 0, gather.traces().trace(station))
                            .unwrap();
                    }
                }
                board.finish(|| {}).unwrap();
            }
            let mut samples = Vec::new();
            for &kind in &[TraceKind::Pp, TraceKind::Sp][..sensors.components()] {
                samples.extend(board.trace(kind, 15).unwrap());
            }
            samples
        };
        let (whole, parts) = (steepest(&[0, 12]), steepest(&[0, 5, 6, 12]));
        let peak = whole.iter().fold(0.0, |peak, x| x.abs().max(peak));
        // Each round trip through the split rounds a dozen times.
        let is_near = |(a, b): (&f32, &f32)| (a - b).abs() < 1e-5 * peak;
        assert!(
            whole.iter().zip(&parts).all(is_near),
            "{sensors:?}, {receivers:?}"
        );
    }
}

#[test]
fn qc_combines_the_shots_of_a_file_in_groups() {
    let folder = tempfile::tempdir().unwrap();
    let whole = TwoComponents::three_layer(&offsets(0, 1600, 40));
    let mut records = Vec::new();
    for (number, first) in [(1_i32, 0), (2, 1), (3, 0)] {
        let part = folder.path().join(number.to_string());
        (whole.edited(|count| (first..count).step_by(2).collect(), |x| x)).write(&part);
        let bytes = std::fs::read(part.join("vz.sgy")).unwrap();
        records.extend(&bytes[..if number == 1 { 3600 } else { 0 }]);
        for trace in bytes[3600..].chunks(240 + 4 * 640) {
            records.extend([&trace[..8], &number.to_be_bytes(), &trace[12..]].concat());
        }
    }
    let path = folder.path().join("three.sgy");
    std::fs::write(&path, records).unwrap();

    let mut command = board("qc", &serve_with(folder.path(), 1, |_| {}));
    command.args([
        "--vp=2000",
        "--vs=1200",
        "--source=line",
        "--mute=0.1",
        "--combine=2",
        "--vz",
    ]);
    let qc = json(command.arg(path));
    let counts = [0, 1, 2].map(|shot| qc["shots"][shot]["shots_in_panel"].as_u64().unwrap());
    assert_eq!(counts, [1, 2, 1]);
    let mut options = options();
    options.mute_s = Some(0.1);
    let alone = crate::bedded::replayed(&whole.vz, &options).qc;
    for (key, level_db) in [
        ("multiple_level_db", alone.multiple_level_db),
        ("internal_level_db", alone.internal_level_db),
    ] {
        assert_near(qc["shots"][1][key].as_f64(), level_db.unwrap(), 0.1);
    }
}

#[test]
fn source_positions_that_the_board_cannot_keep_are_refused() {
    let channels: Vec<String> = (1..=16).map(|at| format!("vz@{}", 40 * at)).collect();
    for (sources, cause) in [("0,1,2,3,4,5", "1 to 5 positions"), ("-10,nan", "finite")] {
        let mut command = board("monitor", "--port=unix:absent.sock");
        command.args([
            "--vp=2000",
            "--channels",
            &channels.join(","),
            "--sources",
            sources,
        ]);
        command.assert().code(2).stderr(contains(cause));
    }
}

/// Prints the shots judged after each of four, with the least and greatest error of their levels.
#[test]
#[ignore = "takes minutes"]
fn twenty_earths_are_judged_more_often_as_shots_come() {
    for (depth_m, step_m) in [(None, 100), (Some(12.0), 80)] {
        // Four shots of one strength, then four of unlike strengths.
        let mut errors_db: [Vec<f64>; 8] = Default::default();
        for seed in 0..20 {
            let mut site = Site::buried(seed);
            site.source_depth_m = depth_m;
            let sources_m = [0.0, 0.5, 0.25, 0.75].map(|share| share * f64::from(step_m));
            let stations_m = offsets(step_m, 16 * step_m, step_m as usize);
            let mut crew = Crew::new(&site, &stations_m, &sources_m);
            let (peak, true_db) = (crew.peak, site.true_level_db(WHOLE_S));
            for (at, strength) in [1.0, 1.0, 1.0, 1.0, 1.0, 0.75, 1.25, 0.9]
                .into_iter()
                .enumerate()
            {
                crew.peak = peak / strength;
                let shot = crew.shoot(at % 4);
                let level_db = shot.qc.internal_level_db.filter(|_| shot.judged);
                errors_db[at].extend(level_db.map(|db| db - true_db));
            }
        }
        for (at, errors_db) in errors_db.iter().enumerate() {
            let ends = [f64::min, f64::max].map(|end| errors_db.iter().copied().reduce(end));
            println!(
                "depth {depth_m:?}, shot {}: {} judged, {ends:.1?} dB",
                at + 1,
                errors_db.len()
            );
        }
        assert!(errors_db[0].is_empty() && errors_db[3].len() >= 10);
    }
}
