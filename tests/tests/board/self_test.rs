//! `board check --live`, against each fault that a newly wired board can have.

use serde_json::Value;

use crate::command_line::{board, serve_with};
use crate::rig::Rig;
use crate::rig::front_end::Break;

type Fault = fn(&Rig);

/// The names and texts of the checks that fail.
fn failures(fault: Fault, flags: &[&str]) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let mut command = board("check", &serve_with(folder.path(), 1, fault));
    let output = command
        .args(["--live", "--json"])
        .args(flags)
        .output()
        .unwrap();
    let json: Value = serde_json::from_slice(&output.stdout).unwrap();
    let checks = json["live"].as_array().unwrap().iter();
    let failed = checks.filter(|check| check["pass"] == false);
    let text = |check: &Value, key| check[key].as_str().unwrap().to_owned();
    let failed: Vec<_> = failed
        .map(|check| text(check, "name") + ": " + &text(check, "finding"))
        .collect();
    assert_eq!(json["pass"], failed.is_empty());
    assert_eq!(output.status.code(), Some((!failed.is_empty()).into()));
    failed
}

fn cut(rig: &Rig, wire: Break) {
    rig.circuit().broken = Some(wire);
}

fn clock(rig: &Rig, hz: u64) {
    (0..4).for_each(|chip| rig.chip(chip).clock_hz = hz);
}

fn fit_two(rig: &Rig) {
    (2..4).for_each(|chip| rig.chip(chip).faults.is_absent = true);
}

#[test]
fn a_sound_board_passes_with_the_converters_that_it_has() {
    assert_eq!(failures(|_| {}, &["--converters=4"]), [""; 0]);
    assert_eq!(failures(fit_two, &[]), [""; 0]);
    let missing = failures(fit_two, &["--converters=3"]);
    assert!(missing.len() == 1 && missing[0].starts_with("ADC 3: no answer"));

    let folder = tempfile::tempdir().unwrap();
    let run = board("check", &serve_with(folder.path(), 1, fit_two))
        .arg("--live")
        .assert()
        .success();
    let printed = String::from_utf8_lossy(&run.get_output().stdout).into_owned();
    assert!(
        printed.contains("8.1920 MHz") && printed.contains("2 of 4 ADCs"),
        "{printed}"
    );
}

#[test]
fn each_fault_is_named_and_nothing_else_is_blamed() {
    let cases: [(Fault, &str); 18] = [
        (|rig| cut(rig, Break::Sclk), "SCLK: "),
        (|rig| cut(rig, Break::Din), "DIN: "),
        (|rig| cut(rig, Break::Dout), "DOUT: "),
        (|rig| cut(rig, Break::Drdy), "DRDY: "),
        (
            |rig| cut(rig, Break::Sync),
            "SYNC/RESET: it does not reset ADC 1, 2, 3, 4",
        ),
        (|rig| cut(rig, Break::SyncHeldLow), "power: "),
        (|rig| cut(rig, Break::Dma), "DMA: "),
        (
            |rig| clock(rig, 0),
            "CLKIN: no conversions come from ADC 1, 2, 3, 4",
        ),
        (|rig| clock(rig, 8_000_000), "CLKIN: 8.0000 MHz"),
        (|rig| clock(rig, 4_096_000), "CLKIN: 4.0960 MHz"),
        (
            |rig| rig.chip(2).clock_hz = 0,
            "CLKIN: no conversions come from ADC 3",
        ),
        (
            |rig| rig.chip(0).faults.is_absent = true,
            "ADC 1: no answer: check its CS",
        ),
        (
            |rig| rig.chip(1).faults.is_absent = true,
            "ADC 2: no answer: check its CS",
        ),
        (
            |rig| rig.chip(1).faults.garbled_outputs = 99,
            "DOUT: frames of ADC 2 fail",
        ),
        (
            |rig| rig.chip(3).faults.id = Some(0x2801),
            "ADC 4: its ID is 0x2801",
        ),
        (
            |rig| rig.chip(1).faults.dead_channel = Some(2),
            "ADC 2: input 7 reads 0%",
        ),
        (|rig| rig.circuit().is_triggered = true, "trigger: "),
        (|rig| rig.flash().cut_at_step = Some(0), "flash: "),
    ];
    for (fault, named) in cases {
        let failed = failures(fault, &[]);
        assert!(
            failed.len() == 1 && failed[0].starts_with(named),
            "{named}: {failed:?}"
        );
    }
}

#[test]
fn the_live_check_and_its_flag_take_no_shots() {
    for flag in ["--live", "--converters=2"] {
        let mut command = board("check", "--port=unix:absent.sock");
        command.args(["--vz=a.sgy", flag]);
        command
            .assert()
            .code(2)
            .stderr(predicates::str::contains("cannot be used with"));
    }
}
