//! Folders, lists, gzip, and files joined end to end.

use interbed::Component;
use serde_json::json;

use crate::fixture::{
    Scratch, Segy, assert_says, converted, gzip, info, ramp, refusal, seg2, segd, shots,
};
use crate::line::{TRACES, plain};

/// Two traces of this value, with no shot number.
fn unnumbered(value: u8) -> Vec<u8> {
    let keywords = ["RECEIVER_LOCATION 5", "RECEIVER_LOCATION 9"]
        .map(|own| ["SAMPLE_INTERVAL 0.004", "SOURCE_LOCATION 0", own]);
    seg2(
        true,
        1,
        &keywords
            .each_ref()
            .map(|own| (&own[..], [value, 0].repeat(4))),
    )
}

#[track_caller]
fn assert_counts(file: &[u8], traces: usize, shots: usize) {
    for bytes in [file, &gzip(file), &converted(file, "out.sgy")] {
        let found = info(bytes, "");
        assert_eq!(
            json!([found["traces"], found["shots"]]),
            json!([traces, shots])
        );
    }
}

#[test]
fn a_folder_is_read_in_the_order_of_its_numbers_and_what_is_left_out_is_named() {
    let scratch = Scratch::new();
    std::fs::create_dir_all(scratch.path("day/old")).unwrap();
    scratch.write("day/10.dat", unnumbered(10));
    scratch.write("day/2.dat", gzip(&unnumbered(2)));
    scratch.write("day/1.dat", unnumbered(1));
    scratch.write("day/notes.txt", "Rain after noon");
    assert_says(
        scratch.run("convert day all.sgy"),
        &["notes.txt: left out", "old: left out"],
    );
    let (gathers, warnings) = shots(&scratch.read("all.sgy"), Component::Vz);
    assert_eq!(
        Vec::from_iter(gathers.iter().map(|gather| gather.traces().values()[0])),
        [1.0, 2.0, 10.0]
    );
    assert_eq!(warnings, "");
    assert_says(
        scratch.refuse("convert day day/1.dat"),
        &["would replace this input"],
    );
    assert_says(
        scratch.refuse("convert day/1.dat day/2.dat day/10.dat"),
        &["must not exist yet"],
    );
    assert_eq!(scratch.read("day/10.dat"), unnumbered(10));
    assert_says(scratch.refuse("info day/old"), &["folder is empty"]);
}

#[test]
fn a_list_is_predicted_as_one_survey_and_a_bad_shot_names_its_own_file() {
    let scratch = Scratch::new();
    scratch.write("a.sgy", plain(false).bytes());
    scratch.write("b.su", gzip(&plain(false).su()));
    scratch.write("c.sgy", plain(false).each(37, 4, |_| 0).bytes());
    let warnings = scratch.predict("--vz a.sgy b.su c.sgy --no-report --out out");
    assert_says(
        warnings,
        &[
            "b.su: it repeats the field record",
            "c.sgy: shot 3: no offsets",
        ],
    );
    let predicted = scratch.traces("out/predicted_vz.sgy");
    assert_eq!(
        (predicted.count(), predicted.trace(3)),
        (3 * TRACES, predicted.trace(TRACES + 3))
    );
}

#[test]
fn files_of_other_units_polarity_and_length_fit_under_the_first_header() {
    let scratch = Scratch::new();
    scratch.write("a", Segy::small().bytes());
    let other = Segy::new(&ramp(3, 2), true)
        .with(3255, 2, 2)
        .with(3257, 2, 2);
    scratch.write("b", other.each(9, 4, |_| 2).bytes());
    scratch.run("convert a b both.sgy");
    for bytes in [
        scratch.read("both.sgy"),
        [scratch.read("a"), scratch.read("b")].concat(),
    ] {
        let second = &shots(&bytes, Component::Vz).0[1];
        assert_eq!(
            (second.offsets_m(), second.traces().trace(0)),
            (&[0.0, 3.048, 6.096][..], &[-1.0, -2.0][..])
        );
    }
}

#[test]
fn files_joined_end_to_end_are_all_read() {
    let label = format!("{:128}", "   1SD2.1RECORD").into_bytes();
    assert_counts(
        &[unnumbered(1), unnumbered(2), vec![0; 7], unnumbered(3)].concat(),
        6,
        3,
    );
    for has_extension in [false, true] {
        let [first, second] = [1, 2].map(|record| segd(record, 1, has_extension, &ramp(2, 5)));
        assert_counts(&[&label[..], &first, &label, &second].concat(), 6, 2);
        assert_counts(&[&first[..], &[0; 5000], &second, &[0; 9]].concat(), 6, 2);
    }
    // 3,600 bytes are ten of these traces, so the second file header could pass for some.
    let file = Segy::new(&ramp(3, 30), false);
    assert_counts(&file.bytes().repeat(3), 9, 3);
    // The longer trace takes as many bytes as two of the first.
    let finer = Segy::new(&ramp(1, 120), false)
        .with(3217, 2, 2000)
        .each(117, 2, |_| 2000);
    assert_counts(&[file.bytes(), finer.bytes()].concat(), 4, 2);
    let further_channels = file
        .clone()
        .each(13, 4, |i| 4 + i)
        .each(37, 4, |i| 30 + 10 * i);
    assert_counts(&[file.bytes(), further_channels.bytes()].concat(), 6, 1);
}

#[test]
fn no_byte_is_left_unread_without_a_word() {
    let noted = [&unnumbered(1)[..], b"a note"].concat();
    assert_says(
        &info(&noted, "")["warnings"],
        &["6 bytes after the last trace"],
    );
    let mut miscounted = unnumbered(1);
    miscounted[6] = 1;
    assert_says(
        &info(&miscounted, "")["warnings"],
        &["bytes after the last trace"],
    );
    assert_says(refusal(&seg2(true, 1, &[])), &["no traces"]);
    let damaged = [&segd(1, 2, true, &ramp(2, 4))[..], &[0xff; 40]].concat();
    assert_says(refusal(&damaged), &["40 bytes are left", "--keep-complete"]);
    assert_says(refusal(b"PK\x03\x04 and so on"), &["zip archive"]);
}

#[test]
fn cut_gzip_is_refused_or_its_whole_traces_are_kept() {
    let packed = gzip(&Segy::new(&ramp(40, 100), false).bytes());
    let cut = &packed[..packed.len() * 3 / 4];
    assert_says(refusal(cut), &["gzip"]);
    assert!((10..40).contains(&info(cut, "--keep-complete")["traces"].as_u64().unwrap()));
    // This trace number is gzip's signature.
    assert_eq!(
        info(
            &Segy::new(&ramp(3, 4), true).each(1, 4, |_| 0x08_8b1f).su(),
            ""
        )["sum"],
        78.0
    );
}
