//! The settings that a released board kept in its flash.

use interbed::board::{Monitor, Options};
use interbed_firmware::protocol::{Mode, Restart};

use crate::release::{Release, read};
use crate::rig::{FULL_ARENA, Rig};

const DT_S: f64 = 0.008;

pub fn record(release: &Release) {
    let (rig, channels) = (Rig::new(FULL_ARENA), "vz@20,vz@40,vz@60".parse().unwrap());
    let options = Options::new(2000.0, None);
    let mut monitor = Monitor::new(channels, 300, DT_S, 8, &options).unwrap();
    monitor.arm(&mut rig.connect()).unwrap();
    release.write("flash.bin", rig.flash().sectors.concat());
}

#[test]
fn todays_firmware_arms_itself_from_a_released_boards_flash() {
    for release in Release::that_have("flash.bin") {
        let (rig, bytes) = (Rig::new(FULL_ARENA), read(&release.path("flash.bin")));
        let (first, second) = bytes.split_at(bytes.len() / 2);
        rig.flash().sectors = [first.into(), second.into()];
        rig.restart(Restart::PowerOn);
        rig.run();
        assert_eq!(rig.connect().status().unwrap().mode, Mode::Armed);
        // The ADC runs eight times as fast as the record is sampled.
        assert_eq!(8.0 / rig.chip(0).rate_hz(), DT_S);
    }
}
