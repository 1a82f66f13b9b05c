//! Rotation, radial traces, and components that are known by their order.

use interbed::Component;
use serde_json::json;

use crate::fixture::{Scratch, Segy, assert_says, info, ramp, shots};
use crate::line::{TRACES, offset_m, plain, shot};

/// East and north from the source: every distance of the plain shot, on bearings all round.
fn outwards(trace: usize) -> [f32; 2] {
    (2.4 * trace as f32).sin_cos().into()
}

fn in_patch(file: Segy) -> Vec<u8> {
    let millimetres =
        |axis: usize, trace: usize| 1e3 * outwards(trace)[axis] * offset_m(trace).abs();
    let at = |axis| move |trace: i64| 900_000 + millimetres(axis, trace as usize).round() as i64;
    let file = file
        .each(37, 4, |_| 0)
        .each(71, 2, |_| -1000)
        .each(73, 4, |_| 900_000)
        .each(77, 4, |_| 900_000);
    file.each(81, 4, at(0)).each(85, 4, at(1)).bytes()
}

/// What a geophone that points along `axis` records of the radial motion, with `transverse` added.
fn geophone(axis: [f32; 2], transverse: f32) -> Segy {
    shot(true, |trace, value| {
        let ([east, north], radial) = (outwards(trace), value * offset_m(trace).signum());
        radial * (east * axis[0] + north * axis[1])
            + transverse * (east * axis[1] - north * axis[0])
    })
}

#[test]
fn horizontals_are_rotated_to_radial_and_the_results_back() {
    let scratch = Scratch::new();
    let axes = [[0.6, 0.8], [-0.8, 0.6]];
    scratch.write("vz", in_patch(plain(false)));
    scratch.write(
        "radial",
        in_patch(shot(true, |trace, value| value * offset_m(trace).signum()).each(29, 2, |_| 17)),
    );
    scratch.write("vx", in_patch(geophone(axes[0], 1e-3)));
    let mut vy = Segy {
        traces: Vec::new(),
        ..plain(true)
    };
    let stored = in_patch(geophone(axes[1], 1e-3));
    vy.header.bytes.extend(
        stored[3600..]
            .chunks(crate::line::TRACE_BYTES)
            .rev()
            .flatten(),
    );
    scratch.write("vy", vy.bytes());

    // A fixed gain subtracts whatever the evidence.
    let flags = "--vz vz --no-report --gain 1 --ricker 20 --epsilon 0.08 --terms b3";
    let warnings = scratch.predict(&format!("{flags} --vx radial --out radial.out"))
        + &scratch.predict(&format!(
            "{flags} --vx vx --vy vy --vx-azimuth 36.8699 --out rotated"
        ));
    assert!(
        !warnings.contains("transverse") && !warnings.contains("not on a line"),
        "{warnings}"
    );
    let radial = scratch.traces("radial.out/predicted_vx.sgy");
    let peak = radial
        .values()
        .iter()
        .fold(0.0, |peak, value| value.abs().max(peak));
    assert!(peak > 1e-4);
    for (name, axis) in ["vx", "vy"].into_iter().zip(axes) {
        let [input, predicted, demultipled] = ["", "rotated/predicted_", "rotated/demultipled_"]
            .map(|start| {
                scratch.traces(&format!(
                    "{start}{name}{}",
                    if start.is_empty() { "" } else { ".sgy" }
                ))
            });
        // At zero offset there is no radial direction.
        for trace in (0..TRACES).filter(|&trace| offset_m(trace) != 0.0) {
            let place = if name == "vy" {
                TRACES - 1 - trace
            } else {
                trace
            };
            let share = outwards(trace)[0] * axis[0] + outwards(trace)[1] * axis[1];
            for (sample, expected) in radial
                .trace(trace)
                .iter()
                .map(|value| share * value)
                .enumerate()
            {
                let removed = input.trace(place)[sample] - demultipled.trace(place)[sample];
                // The inputs differ by rounding, which the least-squares transform magnifies.
                for found in [predicted.trace(place)[sample], removed] {
                    assert!(
                        (found - expected).abs() < 0.01 * peak,
                        "{name} {trace} {sample}: {found} {expected} {peak}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_patch_without_vy_or_with_misoriented_geophones_draws_a_warning() {
    let scratch = Scratch::new();
    scratch.write("vz", in_patch(plain(false)));
    scratch.write("vx", in_patch(geophone([0.0, 1.0], 0.0)));
    scratch.write("vy", in_patch(geophone([1.0, 0.0], 0.0)));
    let decompose = |flags| {
        scratch.run(&format!(
            "decompose --vp 2000 --vs 1200 --source line --vz vz --vx vx --out out {flags}"
        ))
    };
    assert_says(decompose(""), &["not on a line through the source", "--vy"]);
    assert_says(
        decompose("--vy vy --vx-azimuth 90"),
        &["--vx-azimuth 0", "--flip vy"],
    );
    assert!(!decompose("--vy vy --vx-azimuth 0 --flip vy").contains("warning"));
}

#[test]
fn vx_points_along_the_receiver_lines_of_a_patch_in_any_order() {
    // Three lines that run north, in a patch that is wider than it is long.
    let vector = |i: i64| [200 * (i / 8 - 1) + 30, 20 * (i % 8) - 50];
    let file = |axis: Option<usize>, stride: i64| {
        let order = |i: i64| i * stride % 24;
        let row = |i| {
            let [east, north] = vector(order(i)).map(|part| part as f32);
            let share = axis.map_or(1.0, |axis| [north, -east][axis] / east.hypot(north));
            crate::line::rows(false)[0]
                .iter()
                .map(|value| value * share)
                .collect()
        };
        let file = Segy::new(&Vec::from_iter((0..24).map(row)), false).each(37, 4, |_| 0);
        file.each(81, 4, |i| vector(order(i))[0])
            .each(85, 4, |i| vector(order(i))[1])
            .bytes()
    };
    let scratch = Scratch::new();
    for stride in [1, 7] {
        for (name, axis) in [("vz", None), ("vx", Some(0)), ("vy", Some(1))] {
            scratch.write(name, file(axis, stride));
        }
        let warnings = scratch
            .run("decompose --vp 2000 --vs 1200 --source line --vz vz --vx vx --vy vy --out out");
        assert!(!warnings.contains("transverse"), "{warnings}");
    }
}

#[test]
fn the_radial_trace_code_acts_as_the_flag_does() {
    let (scratch, radial) = (
        Scratch::new(),
        shot(true, |trace, value| value * offset_m(trace).signum()),
    );
    let coded = radial.each(29, 2, |_| 17).bytes();
    scratch.write("vz", plain(false).bytes());
    let panel = |vx: &[u8], flags: &str| {
        scratch.write("vx", vx);
        scratch.run(&format!(
            "decompose --vp 2000 --vs 1200 --source line --vz vz --vx vx --out out {flags}"
        ));
        scratch.traces("out/sp.sgy")
    };
    let expected = panel(&plain(true).bytes(), "");
    assert_eq!(panel(&coded, ""), expected);
    assert_eq!(
        panel(&plain(true).each(29, 2, |_| 17).bytes(), "--in-line"),
        expected
    );
}

#[test]
fn components_without_codes_are_labelled_in_turn_or_in_blocks() {
    let scratch = Scratch::new();
    let in_turn = Segy::new(&ramp(6, 1), false).each(37, 4, |i| i / 3 * 10);
    let in_blocks = Segy::new(&ramp(6, 1), false).each(37, 4, |i| i % 2 * 10);
    assert_says(
        shots(&in_turn.bytes(), Component::Vz).1,
        &["each occurs 3 times", "--components"],
    );
    for (file, order, vx) in [
        (&in_turn, "vz,vx,vy", [2.0, 5.0]),
        (&in_blocks, "vy:2,vz:2,vx:2", [5.0, 6.0]),
    ] {
        scratch.write("data", file.bytes());
        assert_eq!(
            scratch.run(&format!("convert data coded.sgy --components {order}")),
            ""
        );
        assert_eq!(
            shots(&scratch.read("coded.sgy"), Component::Vx).0[0]
                .traces()
                .values(),
            vx
        );
        assert_eq!(
            info(&scratch.read("coded.sgy"), "")["trace_codes"],
            json!({"12": 2, "13": 2, "14": 2})
        );
    }
    assert_says(
        &info(&in_blocks.bytes(), "--components vz,vx,vy")["warnings"],
        &["different positions"],
    );
    assert_says(
        &info(
            &in_turn.each(9, 4, |i| 1 + i / 2).bytes(),
            "--components vz,vx,vy",
        )["warnings"],
        &["part-way"],
    );
}
