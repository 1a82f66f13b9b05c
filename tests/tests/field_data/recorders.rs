//! Reading SEG-2 and SEG-D.

use serde_json::json;

use crate::fixture::{Block, assert_says, gather, info, ramp, refusal, seg2, segd};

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
    file[3] = 0x15;
    assert_says(refusal(&file), &["8015", "8058"]);
}
