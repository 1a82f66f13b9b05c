//! Live acquisition, from the simulated converters' inputs to the host's events.

use std::f64::consts::TAU;

use interbed::board::{BoardShot, Client, Event, Monitor};
use interbed_firmware::protocol::{Restart, TraceKind, Verdict};

use crate::chip::Faults;
use crate::gathers::{DT_S, TwoComponents, assert_near, assert_times, flat_events, options};
use crate::rig::{FULL_ARENA, QUEUED_SLICES, Rig};

/// Three chips, with the stations out of order, an unused input and a reversed sensor.
pub const CHANNELS: &str = "vz@40,vx@40,off,vz@20,-vx@20,vx@60,vz@60,vz@80,vx@80";
const WIRING: [(bool, f64, f64); 9] = [
    (false, 40.0, 1.0),
    (true, 40.0, 1.0),
    (false, 0.0, 900.0),
    (false, 20.0, 1.0),
    (true, 20.0, -1.0),
    (true, 60.0, 1.0),
    (false, 60.0, 1.0),
    (false, 80.0, 1.0),
    (true, 80.0, 1.0),
];
pub const SAMPLES: usize = 300;
const VOLTS: f64 = 0.1;
const GAIN: u8 = 8;
/// Eight conversions to a sample, and the decimator's reach.
const SHOT_CONVERSIONS: usize = 8 * (SAMPLES - 1) + 64;

/// The events, with an offset, and a hum that would alias to 20 Hz.
fn volts(input: usize, time_s: f64) -> f64 {
    let (is_inline, offset_m, gain) = WIRING.get(input).copied().unwrap_or_default();
    let hum = 0.01 * (TAU * 230.0 * time_s).sin();
    VOLTS * gain * flat_events(is_inline, offset_m, time_s) + 0.02 + hum * f64::from(time_s > 0.0)
}

/// Ten quiet conversions and a shot. `before` runs ahead of each conversion of the shot.
pub fn shoot(rig: &Rig, mut before: impl FnMut(usize)) {
    let rate_hz = rig.chip(0).rate_hz();
    (0..10).for_each(|_| rig.convert(false, |input| volts(input, -1.0)));
    for conversion in 0..SHOT_CONVERSIONS {
        before(conversion);
        rig.convert(conversion < 4, |input| {
            volts(input, conversion as f64 / rate_hz)
        });
    }
}

struct Crew {
    rig: Rig,
    board: Client<Rig>,
    monitor: Monitor,
}

impl Crew {
    fn unarmed(gain: u8) -> Self {
        let rig = Rig::new(FULL_ARENA);
        let monitor = Monitor::new(CHANNELS.parse().unwrap(), SAMPLES, DT_S, gain, &options());
        Self {
            board: rig.connect(),
            rig,
            monitor: monitor.unwrap(),
        }
    }

    fn armed(gain: u8) -> Self {
        let mut crew = Self::unarmed(gain);
        crew.monitor.arm(&mut crew.board).unwrap();
        crew
    }

    /// A shot during which the main loop keeps up.
    fn shoot(&self, mut before: impl FnMut(usize)) {
        shoot(&self.rig, |conversion| {
            self.rig.run();
            before(conversion);
        });
    }

    /// The new shots, and the warnings as one text.
    fn news(&mut self) -> (Vec<BoardShot>, String) {
        self.rig.run();
        let (mut shots, mut warnings) = (Vec::new(), String::new());
        for event in self.monitor.poll(&mut self.board).unwrap() {
            match event {
                Event::Shot(shot) => shots.push(*shot),
                Event::Warning(warning) => warnings += &warning,
                _ => unreachable!(),
            }
        }
        (shots, warnings)
    }
}

fn clean_shot() -> (TwoComponents, interbed::board::Options) {
    let mut options = options();
    options.mute_s = Some(0.1);
    let shot = TwoComponents::flat(&[20.0, 40.0, 60.0, 80.0], SAMPLES);
    (
        shot.edited(|count| (0..count).collect(), |value| value * VOLTS as f32),
        options,
    )
}

#[track_caller]
pub fn assert_right(shot: &BoardShot) {
    let (clean, options) = clean_shot();
    assert_near(
        shot.qc.multiple_level_db,
        clean.on_host(&options).qc.multiple_level_db.unwrap(),
        0.1,
    );
    assert_times(shot, 0.9, 0.3);
    assert!(shot.live && shot.lost_samples == 0);
}

#[test]
fn a_live_shot_gives_the_panels_of_the_clean_gather_in_volts() {
    let mut crew = Crew::armed(GAIN);
    crew.shoot(|_| {});
    let (shots, warnings) = crew.news();
    assert_right(&shots[0]);
    assert_eq!(
        (
            shots.len(),
            warnings.as_str(),
            shots[0].qc.clipped_channels.len()
        ),
        (1, "", 0)
    );

    let (clean, options) = clean_shot();
    let mut other = Rig::new(FULL_ARENA).connect();
    let replayed = clean.replay(&options).run(&mut other, |_, _| {}).unwrap();
    for kind in [TraceKind::Pp, TraceKind::Sp] {
        let live = crew.board.panel(&shots[0], kind, DT_S).unwrap();
        let expected = other.panel(&replayed, kind, DT_S).unwrap();
        let agreement_db =
            interbed::attenuation_db(expected.traces().values(), live.traces().values());
        assert!(agreement_db > 40.0, "{kind:?}: {agreement_db} dB");
    }
}

#[test]
fn a_prediction_costs_no_sample_until_the_queue_is_full_and_then_the_loss_is_reported() {
    for (busy_samples, lost) in [
        (QUEUED_SLICES, 0),
        (QUEUED_SLICES + 30, 30),
        (SAMPLES, SAMPLES - QUEUED_SLICES),
    ] {
        let mut crew = Crew::armed(GAIN);
        shoot(&crew.rig, |conversion| {
            if conversion >= 8 * (busy_samples - 1) + 64 {
                crew.rig.run();
            }
        });
        let (shots, warnings) = crew.news();
        assert_eq!(shots[0].lost_samples as usize, lost);
        if lost == 0 {
            assert_right(&shots[0]);
        } else {
            assert_eq!(shots[0].verdict, Verdict::Warn);
            assert!(
                warnings.contains(&format!("{lost} samples were lost")),
                "{warnings}"
            );
        }
        crew.shoot(|_| {});
        assert_right(&crew.news().0[0]);
    }
}

#[test]
fn a_shot_of_which_nothing_was_queued_is_counted() {
    let mut crew = Crew::armed(GAIN);
    shoot(&crew.rig, |_| {});
    shoot(&crew.rig, |_| {});
    let (shots, warnings) = crew.news();
    assert_eq!(shots.len(), 1);
    assert!(warnings.contains("1 shots were abandoned"), "{warnings}");
}

#[test]
fn garbled_frames_and_a_second_trigger_are_counted_and_do_no_harm() {
    let mut crew = Crew::armed(GAIN);
    crew.shoot(|conversion| match conversion {
        100 | 900 => crew.rig.chip(1).faults.garbled_outputs = 2,
        // One conversion too many, in the quiet after the last event.
        2300 => crew.rig.convert(true, |input| volts(input, -1.0)),
        _ => {}
    });
    let (shots, warnings) = crew.news();
    assert_right(&shots[0]);
    assert!(shots[0].qc.warnings[0].starts_with("4 ADC conversions could not be read"));
    assert!(
        warnings.contains("1 triggers came during a shot"),
        "{warnings}"
    );
}

#[test]
fn a_samples_worth_of_missed_conversions_is_a_lost_sample_and_a_warning() {
    let mut crew = Crew::armed(GAIN);
    crew.shoot(|conversion| {
        if conversion == 100 {
            let edge_ns = crew.rig.circuit().next_edge_ns();
            crew.rig.hold_interrupts(edge_ns..edge_ns + 16 * 500_000);
        }
    });
    let shot = &crew.news().0[0];
    assert_eq!((shot.lost_samples, shot.verdict), (2, Verdict::Warn));
    assert_times(shot, 0.9, 0.3);
}

#[test]
fn inputs_at_the_rail_are_reported_as_clipped() {
    let mut crew = Crew::armed(32);
    crew.shoot(|_| {});
    let clipped = &crew.news().0[0].qc.clipped_channels;
    assert_eq!(
        clipped
            .iter()
            .map(|channel| &*channel.component)
            .collect::<Vec<_>>(),
        ["vz"; 4]
    );
}

#[test]
fn a_converter_or_board_that_restarts_mid_shot_gives_no_report_and_is_armed_again() {
    type Mishap = fn(&Rig);
    let mishaps: [(Mishap, &str); 2] = [
        (|rig| rig.chip(2).brown_out(), "ADC 3: it reset itself"),
        (
            |rig| rig.restart(Restart::Watchdog),
            "the board restarted (watchdog)",
        ),
    ];
    for (mishap, cause) in mishaps {
        let mut crew = Crew::armed(GAIN);
        crew.shoot(|conversion| {
            if conversion == 2300 {
                mishap(&crew.rig);
            }
        });
        let (shots, warnings) = crew.news();
        assert!(shots.is_empty() && warnings.contains(cause), "{warnings}");
        // Long enough for the baselines to forget the end of that shot.
        (0..5000).for_each(|_| crew.rig.convert(false, |input| volts(input, -1.0)));
        crew.shoot(|_| {});
        assert_right(&crew.news().0[0]);
    }
}

#[test]
fn converters_that_fall_silent_end_the_monitor_with_the_cause() {
    let last_error = |mut crew: Crew| {
        let mut polls = (0..20).map(|_| crew.monitor.poll(&mut crew.board));
        polls.find_map(Result::err).unwrap().to_string()
    };
    assert!(last_error(Crew::armed(GAIN)).contains("no ADC conversions arrive"));

    let crew = Crew::armed(GAIN);
    crew.shoot(|conversion| crew.rig.chip(1).faults.is_absent = conversion > 500);
    assert!(last_error(crew).contains("ADC 2: no chip answers"));
}

#[test]
fn arming_names_the_faulty_chip_and_gets_over_passing_faults() {
    let sound = Faults::default();
    let cases = [
        (
            Faults {
                is_absent: true,
                ..sound
            },
            Some("no chip answers"),
        ),
        (
            Faults {
                has_bus_error: true,
                ..sound
            },
            Some("SPI bus"),
        ),
        (
            Faults {
                id: Some(0x2801),
                ..sound
            },
            Some("its ID is 0x2801"),
        ),
        (
            Faults {
                stuck_low: Some((4, 0x0010)),
                ..sound
            },
            Some("register 0x04 reads back as 0x3323"),
        ),
        (
            Faults {
                garbled_outputs: 99,
                ..sound
            },
            Some("CRC"),
        ),
        (
            Faults {
                garbled_outputs: 1,
                ..sound
            },
            None,
        ),
        (
            Faults {
                garbled_writes: 2,
                ..sound
            },
            None,
        ),
    ];
    for (faults, cause) in cases {
        let mut crew = Crew::unarmed(GAIN);
        crew.rig.chip(1).faults = faults;
        let armed = crew
            .monitor
            .arm(&mut crew.board)
            .map_err(|error| error.to_string());
        if let Some(cause) = cause {
            assert!(
                armed
                    .as_ref()
                    .is_err_and(|e| e.contains("ADC 2") && e.contains(cause)),
                "{armed:?}"
            );
        } else {
            armed.unwrap();
            crew.shoot(|_| {});
            assert_right(&crew.news().0[0]);
        }
    }
}

#[test]
fn acquisition_goes_on_while_another_host_looks_in() {
    let mut crew = Crew::armed(GAIN);
    crew.shoot(|conversion| {
        if conversion == 1000 {
            crew.rig.connect().status().unwrap();
        }
    });
    assert_eq!(crew.news(), (Vec::new(), String::new()));
    assert_right(&crew.news().0[0]);
}
