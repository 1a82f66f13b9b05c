//! Reading SEG-2 and SEG-D.

use serde_json::json;

use crate::fixture::{Block, assert_says, gather, info, ramp, refusal, seg2, segd, traces};

fn words(is_little: bool, width: usize, words: &[i64]) -> Vec<u8> {
    let mut block = Block::new(0, is_little);
    words.iter().for_each(|&word| block.push(width, word));
    block.bytes
}

#[test]
fn every_seg2_sample_type_reads_in_both_byte_orders() {
    let values = [1.0f32, -2.0, 0.0, 96.0];
    let types = [
        (1, 2, values.map(|value| value as i64).to_vec()),
        (2, 4, values.map(|value| value as i64).to_vec()),
        (3, 2, vec![0x5010, 1, 0xfffe, 0, 3]),
        (4, 4, values.map(|value| value.to_bits().into()).to_vec()),
        (
            5,
            8,
            values
                .map(|value| f64::from(value).to_bits() as i64)
                .to_vec(),
        ),
    ];
    for (kind, width, stored) in types {
        for is_little in [false, true] {
            let file = seg2(
                is_little,
                kind,
                &[(&["SAMPLE_INTERVAL 0.001"], words(is_little, width, &stored))],
            );
            assert_eq!(gather(&file).traces().values(), values, "type {kind}");
        }
    }
}

#[test]
fn seg2_keywords_give_the_axis_the_offsets_and_each_trace_its_gain() {
    let common = [
        "SAMPLE_INTERVAL 0.0000208333",
        "DELAY -0.01",
        "SOURCE_LOCATION -1.25",
    ];
    let near = [
        &common[..],
        &["RECEIVER_LOCATION 0", "DESCALING_FACTOR 0.5"],
    ]
    .concat();
    let far = [
        &common[..],
        &["receiver_location\t2,5", "DESCALING_FACTOR 2.0E+000"],
    ]
    .concat();
    let data = words(true, 2, &[2, 2, 2, 2]);
    let read = gather(&seg2(true, 1, &[(&near, data.clone()), (&far, data)]));
    assert_eq!(
        (read.traces().dt_s(), read.traces().delay_s()),
        (0.000_020_833_3, -0.01)
    );
    assert_eq!(read.offsets_m(), [1.25, 3.75]);
    assert_eq!(read.traces().values(), [[1.0; 4], [4.0; 4]].concat());
}

#[test]
fn seg2_needs_no_keywords_but_names_what_it_cannot_read() {
    assert_eq!(info(&seg2(true, 1, &[(&[], vec![1; 8])]), "")["dt_s"], 0.0);
    assert_says(
        refusal(&seg2(true, 9, &[(&[], vec![1; 8])])),
        &["trace 1", "sample type 9"],
    );
    assert_says(
        refusal(&seg2(true, 1, &[(&["DELAY soon"], vec![1; 8])])),
        &["DELAY", "not a number"],
    );
}

#[test]
fn segd_records_read_in_every_revision_with_or_without_header_extensions() {
    // 8 ms at 2 ms is four samples on some recorders and five on others.
    for (revision, has_extension, samples) in [
        (1, false, 4),
        (1, false, 5),
        (2, true, 5),
        (3, true, 4),
        (3, false, 4),
    ] {
        let rows = ramp(2, samples);
        let file = [0x11, 0x12]
            .map(|record| segd(record, revision, has_extension, &rows))
            .concat();
        let found = info(&file, "");
        let sum = 2.0 * rows.concat().iter().sum::<f32>();
        assert_eq!(
            json!([
                found["format"],
                found["shots"],
                found["traces"],
                found["samples"],
                found["dt_s"]
            ]),
            json!(["SEG-D", 2, 6, samples, 0.002])
        );
        assert_eq!(
            json!([found["sum"], found["sum_descaled"]]),
            json!([sum, sum / 4.0])
        );
        assert_eq!(
            found["trace_codes"][if has_extension { "12" } else { "1" }],
            4
        );
    }
}

#[test]
fn a_tape_label_is_passed_and_other_segd_formats_are_named() {
    let mut file = segd(1, 2, true, &ramp(2, 4));
    let labelled = [format!("{:128}", "   1SD2.1RECORD").as_bytes(), &file].concat();
    assert_eq!(info(&labelled, "")["traces"], 3);
    file[3] = 0x22;
    assert_says(refusal(&file), &["8022", "8058"]);
}

/// Where the first seismic trace of a [`segd`] record with extensions starts.
fn first_seismic(samples: usize) -> usize {
    160 + 52 + 4 * samples
}

#[test]
fn segd_8015_and_8048_decode_as_the_standard_lays_them_out() {
    let formats: [(u8, Vec<u8>, [f32; 4]); 2] = [
        (
            0x15,
            words(false, 2, &[0x01f4, 0x4000, 0xbfff, 0x0001, 0xffff]),
            [0.5, -1.0, 1.0, 0.0],
        ),
        (
            0x48,
            words(false, 4, &[0x4110_0000, 0xc276_a000, 0, 0x4080_0000]),
            [1.0, -118.625, 0.0, 0.5],
        ),
    ];
    for (code, stored, values) in formats {
        let ieee = segd(1, 2, true, &ramp(1, 4));
        let headers = [&ieee[..212], &ieee[first_seismic(4)..][..52]];
        let mut file = [headers[0], &stored, headers[1], &stored].concat();
        file[3] = code;
        assert_eq!(traces(&file).trace(1), values.map(|value| value / 4.0));
    }
}

#[test]
fn segd_edits_unused_sets_and_polarity_are_applied() {
    let mut file = segd(1, 2, true, &ramp(4, 4));
    for (trace, edit) in [1, 2, 3].into_iter().enumerate() {
        file[first_seismic(4) + 68 * trace + 11] = edit;
    }
    (file[64 + 10], file[23]) = (0, 0x50);
    assert_eq!(
        info(&file, "")["trace_codes"],
        json!({"2": 2, "3": 1, "12": 2})
    );
    assert_eq!(traces(&file).trace(4), [-3.25, -3.5, -3.75, -4.0]);
    file[23] = 0x30;
    assert_says(&info(&file, "")["warnings"], &["90°"]);
}

#[test]
fn seg2_receiver_names_tell_the_component_however_they_are_spelt() {
    for (keyword, code) in [
        ("RECEIVER VERTICAL_GEOPHONE 1", "12"),
        ("RECEIVER HORIZONTAL_INLINE_GEOPHONE", "14"),
        ("RECEIVER HORIZONTAL_CROSSLINE_GEOPHONE", "13"),
        ("RECEIVER SH_HORIZONTAL_GEOPHONE", "13"),
        ("RECEIVER geophone in-line", "14"),
        ("RECEIVER X-LINE", "13"),
        ("RECEIVER RADIAL_ACCELEROMETER", "17"),
        ("RECEIVER HYDROPHONE", "11"),
        ("RECEIVER GEOPHONE", "1"),
        ("REGISTRATION_DIRECTION Z", "12"),
        ("TRACE_TYPE TEST_DATA", "3"),
    ] {
        let mut file = seg2(true, 1, &[(&[keyword], vec![1; 8])]);
        // The size of the string terminator, which some recorders leave out.
        file[8] = 0;
        assert_eq!(
            info(&file, "")["trace_codes"],
            json!({code: 1}),
            "{keyword}"
        );
    }
}
