//! Damaged files get a message that names the place, and never a panic.

use interbed::files::{Outputs, read_traces};
use interbed_tests::seeded;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::fixture::{Scratch, Segy, assert_says, info, ramp, refusal, seg2, segd};

fn specimens() -> [Vec<u8>; 6] {
    let keywords: &[&str] = &[
        "SAMPLE_INTERVAL 0.001",
        "DELAY 0.1",
        "SOURCE_LOCATION 1",
        "RECEIVER_LOCATION 2",
    ];
    [
        Segy::small().bytes(),
        Segy::new(&ramp(3, 4), true).revision(2, 0).bytes(),
        Segy::small().su(),
        seg2(true, 3, &[(keywords, vec![1; 10]), (keywords, vec![2; 10])]),
        segd(1, 1, false, &ramp(2, 4)),
        segd(1, 3, true, &ramp(2, 4)),
    ]
}

#[test]
fn a_cut_file_is_explained_and_its_whole_traces_can_be_kept() {
    let file = Segy::small().each(115, 2, |_| 9).bytes();
    let cut = &file[..file.len() - 6];
    let phrases = [
        "data: trace 3 at byte 4112",
        "250 bytes",
        "4 in the binary",
        "9 in the first",
        "IEEE",
        "--samples",
        "--keep-complete",
    ];
    assert_says(refusal(cut), &phrases);
    assert_eq!(info(cut, "--keep-complete")["sum"], 36.0);
}

#[test]
fn files_that_are_not_seismic_are_refused_by_name() {
    assert_says(refusal(b""), &["data", "empty"]);
    assert_says(
        refusal("thickness_m,vp,vs,rho\n".repeat(9000).as_bytes()),
        &["not SEG-Y"],
    );
    assert_says(refusal(&[0; 9000]), &["not SEG-Y"]);
    assert_says(refusal(&Segy::small().bytes()[..3300]), &["truncated"]);
    assert_says(refusal(&Segy::small().bytes()[..3600]), &["no traces"]);
    assert_says(
        refusal(&Segy::small().with(3225, 2, 99).bytes()),
        &["99", "--sample-format"],
    );
    assert_says(Scratch::new().refuse("info absent.sgy"), &["absent.sgy"]);
}

#[test]
fn absurd_sizes_are_refused_before_they_are_allocated() {
    let mut file = seg2(true, 2, &[(&[], vec![0; 16])]);
    file[44..48].fill(0xff);
    assert_says(refusal(&file), &["4294967295 samples", "4194304"]);
    assert_says(
        Scratch::new().refuse("info - --samples 99999999999"),
        &["--samples"],
    );
}

#[test]
fn a_nan_is_named_by_trace_and_sample() {
    let scratch = Scratch::new();
    let path = scratch.write(
        "nan.sgy",
        Segy::new(&[vec![1.0; 3], vec![1.0, 1.0, f32::NAN]], false).bytes(),
    );
    assert_says(
        read_traces(&path).unwrap_err(),
        &["nan.sgy", "trace 2, sample 3"],
    );
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn whatever_is_read_from_a_corrupted_file_can_be_written_and_read_again(
        specimen in 0..6usize,
        changes in prop::collection::vec((any::<Index>(), prop_oneof![Just(0), Just(1), Just(255), any::<u8>()]), 1..8),
    ) {
        let mut bytes = specimens()[specimen].clone();
        let text = if specimen < 2 { 3200 } else { 0 };
        for (place, byte) in changes {
            *place.get_mut(&mut bytes[text..]) = byte;
        }
        let scratch = Scratch::new();
        if let Ok((traces, headers)) = read_traces(&scratch.write("in", bytes)) {
            let mut outputs = Outputs::create(scratch.root()).unwrap();
            if outputs.traces_like("out", &headers, &traces).is_ok() {
                outputs.commit().unwrap();
                prop_assert_eq!(read_traces(&scratch.path("out")).unwrap().0.count(), traces.count());
            }
        }
    }

    #[test]
    fn a_cut_file_is_refused_or_gives_its_leading_traces(specimen in 0..6usize, length: Index) {
        let (scratch, bytes) = (Scratch::new(), &specimens()[specimen]);
        let whole = read_traces(&scratch.write("whole", bytes)).unwrap().0;
        if let Ok((cut, _)) = read_traces(&scratch.write("cut", &bytes[..length.index(bytes.len())])) {
            prop_assert!(cut.count() < whole.count() && whole.values().starts_with(cut.values()));
        }
    }
}
