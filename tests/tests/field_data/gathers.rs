//! Gathers are found by what the headers say.

use interbed::Component;

use crate::fixture::{Segy, converted, info, ramp, shots};

/// Three gathers of four traces at 0, 10, 20 and 30 m, with no numbers and no coordinates.
fn blank() -> Segy {
    Segy::new(&ramp(12, 2), false)
        .each(9, 4, |_| 0)
        .each(37, 4, |i| 10 * (i % 4))
}

fn by_midpoint() -> Segy {
    let file = blank().each(21, 4, |i| 1 + i / 4);
    file.each(73, 4, |i| 500 + 5 * (i / 4 - i % 4))
        .each(81, 4, |i| 500 + 5 * (i / 4 + i % 4))
}

fn by_receiver() -> Segy {
    let file = blank()
        .each(9, 4, |i| 100 + i % 4)
        .each(13, 4, |i| 1 + i / 4);
    file.each(73, 4, |i| 10 * (i / 4 - i % 4))
        .each(81, 4, |i| 10 * (i / 4))
}

fn by_record() -> Segy {
    blank()
        .each(9, 4, |i| 1 + i / 4)
        .each(73, 4, |i| 90 + i / 4)
        .each(81, 4, |i| 90 + i / 4 + 10 * (i % 4))
}

#[track_caller]
fn assert_three_gathers(file: &[u8], name: &str) {
    let (gathers, warnings) = shots(file, Component::Vz);
    assert_eq!((gathers.len(), &*warnings), (3, ""), "{name}");
    for gather in gathers {
        assert_eq!(gather.offsets_m(), [0.0, 10.0, 20.0, 30.0], "{name}");
    }
}

#[test]
fn each_way_of_sorting_is_found_with_its_code_without_it_and_against_a_stale_one() {
    for (name, file) in [
        ("record", by_record()),
        (
            "record, in wide bins",
            by_record().each(21, 4, |i| 1 + i / 3),
        ),
        ("source point", blank().each(17, 4, |i| 7 + i / 4)),
        (
            "source point, a record a trace",
            blank().each(17, 4, |i| 7 + i / 4).each(9, 4, |i| 1 + i),
        ),
        ("midpoint", by_midpoint()),
        ("midpoint, one record", by_midpoint().each(9, 4, |_| 1)),
        (
            "midpoint, with records",
            by_midpoint().each(9, 4, |i| 9 - i % 4),
        ),
        ("receiver", by_receiver()),
    ] {
        for code in [0, 2, 5, 6] {
            assert_three_gathers(&file.clone().with(3229, 2, code).bytes(), name);
        }
        assert_three_gathers(&converted(&file.bytes(), "out.su"), name);
    }
}

#[test]
fn the_sorting_code_decides_where_the_headers_leave_doubt() {
    let file = blank().each(21, 4, |i| 1 + i / 4);
    assert_three_gathers(&file.clone().with(3229, 2, 2).bytes(), "ensembles");
    let (merged, warnings) = shots(&file.bytes(), Component::Vz);
    assert!(
        merged.len() == 1
            && warnings.contains("each occurs 3 times")
            && warnings.contains("--shot-key")
    );
}

#[test]
fn components_and_blank_dead_traces_split_no_gather() {
    for mut file in [by_midpoint(), by_receiver(), by_record()] {
        let pair = |trace: &crate::fixture::Block| {
            [12, 14].map(|code| trace.clone().set(29, 2, code).clone())
        };
        let both = Segy {
            traces: file.traces.iter().flat_map(pair).collect(),
            ..file.clone()
        };
        assert_eq!(info(&both.bytes(), "")["shots"], 3);
        file.traces[5].bytes[..114].fill(0);
        file.traces[5].set(29, 2, 2);
        assert_three_gathers(&file.bytes(), "a dead trace");
    }
}

#[test]
fn the_receiver_can_be_named_as_the_key() {
    let found = info(&by_receiver().bytes(), "--shot-key receiver");
    assert_eq!(
        (&found["shots"], &found["shots_by"][0]),
        (&3.into(), &"receiver position".into())
    );
    assert_eq!(
        info(&by_receiver().bytes(), "--shot-key record")["shots"],
        12
    );
    assert_eq!(
        info(&by_receiver().bytes(), "--shot-key ensemble")["shots"],
        3
    );
}
