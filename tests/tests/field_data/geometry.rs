//! Offsets from words and coordinates, each checked against the other.

use interbed::Component;
use serde_json::json;

use crate::fixture::{Scratch, Segy, assert_says, converted, gather, info, ramp, seg2, shots};
use crate::line::{offset_m, plain};

const SPLIT_M: [f64; 7] = [-90.0, -60.0, -30.0, 0.0, 30.0, 60.0, 90.0];

/// [`SPLIT_M`] in the words.
fn split() -> Segy {
    Segy::new(&ramp(7, 30), false).each(37, 4, |i| 30 * (i - 3))
}

/// The same with coordinates of a map, on a line that runs east.
fn mapped() -> Segy {
    let file = split()
        .each(73, 4, |_| 500_000)
        .each(81, 4, |i| 499_910 + 30 * i);
    file.each(77, 4, |_| 6_000_000).each(85, 4, |_| 6_000_000)
}

fn read(file: &[u8]) -> (Vec<f64>, String) {
    let (gathers, warnings) = shots(file, Component::Vz);
    (gathers[0].offsets_m().to_vec(), warnings)
}

#[track_caller]
fn assert_split(file: &[u8], tolerance_m: f64) {
    let (offsets_m, warnings) = read(file);
    assert!(
        offsets_m
            .iter()
            .zip(SPLIT_M)
            .all(|(a, b)| (a - b).abs() <= tolerance_m),
        "{offsets_m:?}"
    );
    assert_eq!(warnings, "");
}

#[test]
fn words_and_coordinates_that_disagree_are_both_given_with_the_flag_that_chooses() {
    let decimetres = mapped().each(37, 4, |i| 300 * (i - 3)).bytes();
    assert_says(
        read(&decimetres).1,
        &["-900 to 900 m", "-90 to 90 m", "--offsets coordinates"],
    );
    let chosen = info(&decimetres, "--offsets coordinates");
    assert_eq!(
        (&chosen["first_shot_offsets_m"], &chosen["warnings"]),
        (&json!([-90.0, 90.0]), &json!([]))
    );
}

#[test]
fn a_dead_unplaced_or_misplaced_trace_decides_nothing_for_the_others() {
    let unsigned = mapped().each(37, 4, |i| 30 * (i - 3).abs());
    let blank_receiver = [(81, 4, 0), (85, 4, 0)];
    let changes: [&[(usize, usize, i64)]; 6] = [
        &blank_receiver,
        &[(73, 4, 0), (77, 4, 0)],
        &[(37, 4, 0)],
        &[(29, 2, 2), (81, 4, 0), (85, 4, 0)],
        &[
            (29, 2, 2),
            (37, 4, 0),
            (73, 4, 0),
            (77, 4, 0),
            (81, 4, 0),
            (85, 4, 0),
        ],
        &[(29, 2, 2), (37, 4, 77_777), (85, 4, 9)],
    ];
    for (changes, trace) in changes
        .iter()
        .flat_map(|changes| [0, 1, 5].map(|trace| (changes, trace)))
    {
        let mut file = unsigned.clone();
        for &(first, width, value) in *changes {
            file.traces[trace].set(first, width, value);
        }
        assert_split(&file.bytes(), 0.0);
    }
    let mut misplaced = unsigned;
    misplaced.traces[1].set(81, 4, 500_700);
    let (offsets_m, warnings) = read(&misplaced.bytes());
    assert_eq!(offsets_m, SPLIT_M);
    assert_says(warnings, &["1 of 7 traces"]);
}

#[test]
fn a_live_trace_with_no_position_is_left_out_with_a_warning() {
    let mut file = mapped().each(37, 4, |_| 0);
    file.traces[1].set(81, 4, 0).set(85, 4, 0);
    let (gathers, warnings) = shots(&file.bytes(), Component::Vz);
    assert_eq!(
        (gathers[0].offsets_m(), gathers[0].traces().trace(1)),
        (&SPLIT_M[..], &[0.0; 30][..])
    );
    assert_says(warnings, &["no position", "trace 2"]);
}

#[test]
fn a_blank_dead_trace_pairs_with_the_station_that_its_component_lacks() {
    let scratch = Scratch::new();
    let killed = |is_vx, trace: usize, is_blank| {
        let mut file = plain(is_vx);
        file.traces[trace].set(29, 2, 2).set(
            37,
            4,
            if is_blank { 0 } else { offset_m(trace) as i64 },
        );
        // Its neighbours in the file then say nothing of where it was.
        file.traces.swap(trace, 20);
        file.bytes()
    };
    for (name, is_blank) in [("blank", true), ("placed", false)] {
        scratch.write("vz", killed(false, 3, is_blank));
        scratch.write("vx", killed(true, 8, is_blank));
        scratch.predict(&format!("--vz vz --vx vx --no-report --out {name}"));
    }
    assert_eq!(
        scratch.traces("blank/predicted_vx.sgy"),
        scratch.traces("placed/predicted_vx.sgy")
    );
}

#[test]
fn every_unit_of_the_standard_and_the_extension_give_metres() {
    let blank = split().each(37, 4, |_| 0);
    // 30 m north is 0.97 seconds of arc; the source is at 52°30' south.
    let seconds = |i: i64| 52.5 * 3600.0 - 0.971_267 * (i - 3) as f64;
    let dms = |seconds: f64| {
        (seconds / 3600.0).trunc() * 1e4
            + (seconds % 3600.0 / 60.0).trunc() * 100.0
            + seconds % 60.0
    };
    let angles = |unit, scalar: i64, word: &dyn Fn(f64) -> f64| {
        let stored = |i| (-word(seconds(i)) * scalar as f64).round() as i64;
        let file = blank.clone().each(89, 2, |_| unit).each(71, 2, |_| -scalar);
        file.each(77, 4, |_| stored(3)).each(85, 4, stored).bytes()
    };
    assert_split(&angles(2, 1000, &|seconds| seconds), 0.05);
    assert_split(&angles(3, 10_000, &|seconds| seconds / 3600.0), 6.0);
    assert_split(&angles(4, 1000, &dms), 0.05);
    let metres = blank.clone().extended([97, 105, 113, 121], |i| {
        [5e5, 6e6, 499_910.0 + 30.0 * i, 6e6]
    });
    let degrees = blank.each(89, 2, |_| 3).extended([97, 105, 113, 121], |i| {
        [5.0, -52.5, 5.0, -seconds(i as i64) / 3600.0]
    });
    for file in [metres.bytes(), degrees.bytes()] {
        assert_split(&file, 0.05);
        assert_split(&converted(&file, "out.su"), 0.05);
    }
}

#[test]
fn signs_follow_the_fitted_line() {
    let keywords = (0..7).map(|i| {
        format!(
            "RECEIVER_LOCATION {} {}",
            [499.8, 500.2][i % 2],
            2910 + 30 * i
        )
    });
    let keywords: Vec<_> = keywords.collect();
    let keywords: Vec<_> = keywords
        .iter()
        .map(|own| ["SAMPLE_INTERVAL 0.004", "SOURCE_LOCATION 500 3000", own])
        .collect();
    let northwards = seg2(
        true,
        1,
        &Vec::from_iter(keywords.iter().map(|own| (&own[..], vec![1; 8]))),
    );
    assert_split(&northwards, 0.21);
    assert_eq!(
        converted(&northwards, "out.sgy")[3600 + 256 + 36..][..4],
        (-60i32).to_be_bytes()
    );

    let mut one_turned = mapped();
    one_turned.traces[1].set(37, 4, 60);
    let (offsets_m, warnings) = read(&one_turned.bytes());
    assert_eq!(offsets_m, SPLIT_M);
    assert_says(
        warnings,
        &["1 offset words have the sign", "--offsets header"],
    );
    let westwards = info(&mapped().each(37, 4, |i| 30 * (3 - i)).bytes(), "");
    assert_eq!(
        (&westwards["line_azimuth_deg"], &westwards["warnings"]),
        (&json!(270.0), &json!([]))
    );
}

#[test]
fn distances_that_fall_and_rise_are_a_split_spread_and_other_repeats_are_named() {
    for expected in [
        SPLIT_M,
        [-75.0, -45.0, -15.0, 15.0, 45.0, 75.0, 105.0],
        [-100.0, -70.0, -40.0, 50.0, 80.0, 110.0, 140.0],
    ] {
        let (offsets_m, warnings) = read(
            &split()
                .each(37, 4, |i| expected[i as usize].abs() as i64)
                .bytes(),
        );
        assert_eq!(offsets_m, expected);
        assert_says(warnings, &["no sign"]);
    }
    let shuffled = split().each(37, 4, |i| [30, 0, 60, 30, 90, 60, 90][i as usize]);
    assert_says(read(&shuffled.bytes()).1, &["offsets repeat", "no sign"]);
    let triples = Segy::new(&ramp(9, 2), false).each(37, 4, |i| i / 3 * 10);
    assert_says(read(&triples.bytes()).1, &["each occurs 3 times"]);
}

#[test]
fn a_word_can_be_named_by_its_bytes_in_either_byte_order() {
    for is_little in [false, true] {
        let file = Segy::new(&ramp(4, 2), is_little)
            .each(37, 4, |_| 0)
            .each(233, 4, |i| 70_000 - i % 2);
        let file = file
            .each(237, 2, |i| i / 2 + 1)
            .each(181, 4, |i| (0.25 + i as f32).to_bits().into())
            .bytes();
        let found = info(&file, "--word offset=233-236 --word record=237-238");
        assert_eq!(
            (&found["first_shot_offsets_m"], &found["shots"]),
            (&json!([69_999.0, 70_000.0]), &json!(2))
        );
        assert_eq!(
            info(&file, "--word receiver-x=181:ieee")["first_shot_offsets_m"],
            json!([0.25, 3.25])
        );
    }
    let scratch = Scratch::new();
    scratch.write("data", split().bytes());
    assert_says(
        scratch.refuse("info data --word offset=239"),
        &["trace 1", "past the 240 bytes"],
    );
    assert_says(
        scratch.refuse("info data --word offset=1-3"),
        &["1, 2, 4 or 8"],
    );
}

#[test]
fn receivers_without_a_source_are_shown_but_give_no_offsets() {
    let file = seg2(
        true,
        1,
        &[
            (&["RECEIVER_LOCATION 5"], vec![1; 8]),
            (&["RECEIVER_LOCATION 9"], vec![1; 8]),
        ],
    );
    let found = info(&file, "");
    assert_eq!(
        (&found["receiver_x"], &found["first_shot_offsets_m"]),
        (&json!([5.0, 9.0]), &json!(null))
    );
}

#[test]
fn info_says_what_it_understood_and_draws_the_spread() {
    let scratch = Scratch::new();
    scratch.write("data", mapped().bytes());
    let run = scratch
        .command("info data --map map.svg")
        .assert()
        .success();
    let printed = String::from_utf8_lossy(&run.get_output().stdout);
    assert_says(
        printed,
        &["from the offset words and coordinates", "a line", "90°"],
    );
    assert_says(
        String::from_utf8_lossy(&scratch.read("map.svg")),
        &["receivers (7)", "sources (1)"],
    );
    assert_says(
        scratch.refuse("info data --map data"),
        &["would replace this input"],
    );
    assert_eq!(gather(&scratch.read("data")).offsets_m(), SPLIT_M);
}
