//! How `predict` finds, pairs and gives back a shot's components.

use crate::fixture::{Scratch, Segy, assert_says};
use crate::line::{TRACE_BYTES, TRACES, offset_m, plain, shot};

/// A folder with vz, vx, and their results in `plain`.
fn with_reference() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("vz", plain(false).bytes());
    scratch.write("vx", plain(true).bytes());
    let warnings = scratch.predict("--vz vz --vx vx --no-report --out plain");
    assert!(!warnings.contains("reverse polarity"), "{warnings}");
    assert!(
        scratch
            .traces("plain/predicted_vx.sgy")
            .values()
            .iter()
            .any(|&value| value != 0.0)
    );
    scratch
}

#[test]
fn components_may_share_a_file_with_each_other_and_with_auxiliary_traces() {
    let scratch = with_reference();
    let coded = |is_vx, code| plain(is_vx).each(29, 2, |_| code).traces;
    let stations = coded(true, 14)
        .into_iter()
        .zip(coded(false, 12))
        .zip(coded(false, 13));
    let mut traces: Vec<_> = stations.flat_map(|((x, z), y)| [x, y, z]).collect();
    traces.push(coded(true, 4).remove(0));
    let shared = Segy {
        traces,
        ..plain(false)
    };
    let mut piped = scratch.command(&format!(
        "{} --vz - --vx - --no-report --out shared",
        crate::line::PREDICT
    ));
    piped.write_stdin(shared.bytes()).assert().success();
    for name in ["demultipled_vz.sgy", "demultipled_vx.sgy"] {
        let found = scratch.traces(&format!("shared/{name}"));
        assert!(
            found
                .values()
                .starts_with(scratch.traces(&format!("plain/{name}")).values())
        );
        assert!(
            scratch
                .read(&format!("shared/{name}"))
                .ends_with(&shared.traces[3 * TRACES].bytes)
        );
    }
    assert_says(
        scratch.refuse_to_predict("--vz vz --vx vz"),
        &["trace codes", "--vz-code"],
    );
}

#[test]
fn each_output_keeps_its_own_input_s_order_headers_and_polarity() {
    let scratch = with_reference();
    let sign = |trace| -offset_m(trace).signum();
    let mut vx = shot(true, |trace, value| value * sign(trace)).each(41, 4, |trace| 300 + trace);
    vx.traces.reverse();
    scratch.write("turned", vx.bytes());
    scratch.predict("--vz vz --vx turned --flip vx --radial --no-report --out out");
    let (found, expected) = (
        scratch.traces("out/demultipled_vx.sgy"),
        scratch.traces("plain/demultipled_vx.sgy"),
    );
    let written = scratch.read("out/demultipled_vx.sgy");
    for (place, trace) in (0..TRACES).rev().enumerate() {
        assert_eq!(
            found.trace(place),
            Vec::from_iter(
                expected
                    .trace(trace)
                    .iter()
                    .map(|value| value * sign(trace))
            )
        );
        assert_eq!(
            written[3600 + place * TRACE_BYTES..][..240],
            vx.traces[place].bytes[..240]
        );
    }
}

#[test]
fn a_vx_that_is_even_in_offset_draws_a_warning() {
    let scratch = Scratch::new();
    scratch.write("vz", plain(false).bytes());
    scratch.write(
        "vx",
        shot(true, |trace, value| value * offset_m(trace).signum()).bytes(),
    );
    assert_says(
        scratch.predict("--vz vz --vx vx --no-report --out out"),
        &["does not reverse polarity", "--radial"],
    );
}

#[test]
fn components_that_do_not_match_are_named_with_the_difference() {
    let scratch = Scratch::new();
    scratch.write("vz", plain(false).bytes());
    let mut short = plain(true);
    short.traces.pop();
    let mut two_shots = plain(true);
    two_shots
        .traces
        .extend(plain(true).each(9, 4, |_| 2).traces);
    let cases = [
        (short, "traces is 24 here and 25 in vz"),
        (
            plain(true).with(3217, 2, 2000).each(117, 2, |_| 2000),
            "0.002 here and 0.004",
        ),
        (
            plain(true).each(37, 4, |trace| trace),
            "offset (m) of trace 1",
        ),
        (plain(true).each(9, 4, |_| 8), "shot 8 where vz has shot 1"),
        (two_shots, "ends after 1 shots"),
    ];
    for (vx, difference) in cases {
        scratch.write("vx", vx.bytes());
        assert_says(
            scratch.refuse_to_predict("--vz vz --vx vx"),
            &["do not match", difference],
        );
    }
}

#[test]
fn a_missing_interval_and_offsets_are_asked_for_and_can_be_given() {
    let scratch = Scratch::new();
    scratch.write(
        "bare.su",
        plain(false).each(37, 4, |_| 0).each(117, 2, |_| 0).su(),
    );
    scratch.write("vz", plain(false).bytes());
    assert_says(
        scratch.refuse_to_predict("--vz bare.su"),
        &["bare.su", "--dt", "--offsets"],
    );
    assert_says(
        scratch.refuse_to_predict("--vz bare.su --dt 0.004 --offsets=0:90:10"),
        &["10 offsets for 25 traces"],
    );
    scratch.predict("--vz bare.su --dt 0.004 --offsets=-180:180:15 --no-report --out given");
    scratch.predict("--vz vz --no-report --out plain");
    assert_eq!(
        scratch.traces("given/demultipled_vz.sgy"),
        scratch.traces("plain/demultipled_vz.sgy")
    );
}

#[test]
fn traces_of_another_kind_are_never_mixed_into_a_component() {
    let scratch = Scratch::new();
    let mut file = plain(false).each(29, 2, |_| 12);
    file.traces.extend(plain(true).traces);
    scratch.write("mixed", file.bytes());
    assert_says(
        scratch.refuse_to_predict("--vz mixed --vx mixed"),
        &["[1, 12]", "--vx-code"],
    );
    assert_says(
        scratch.predict("--vz mixed --no-report --out out"),
        &["only 12 is taken as vz"],
    );
    assert_eq!(scratch.traces("out/demultipled_vz.sgy").count(), TRACES);
}

#[test]
fn the_gathers_of_an_sv_source_are_checked_and_used_but_not_written() {
    let scratch = with_reference();
    let mut short = plain(true);
    short.traces.pop();
    scratch.write("short", short.bytes());
    assert_says(
        scratch.refuse_to_predict("--vz vz --vx vx --sv-vz short --sv-vx vz"),
        &["short", "do not match"],
    );
    scratch.predict("--vz vz --vx vx --sv-vz vx --sv-vx vz --no-report --out out");
    assert_eq!(
        scratch
            .names("out")
            .iter()
            .filter(|name| name.ends_with(".sgy"))
            .count(),
        4
    );
    assert_ne!(
        scratch.traces("out/predicted_vx.sgy"),
        scratch.traces("plain/predicted_vx.sgy")
    );
}
