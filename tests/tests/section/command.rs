//! The command: files, volumes, shards and resuming.

use std::fs;
use std::path::Path;

use interbed::Traces;
use interbed::files::read_traces;
use interbed::section::SectionQc;
use interbed_tests::interbed;
use interbed_tests::stack::{Stack, write};
use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;

pub const TRACE_BYTES: usize = 240 + 4 * 640;
const FILES: [&str; 5] = [
    "predicted.sgy",
    "demultipled.sgy",
    "qc.json",
    "report.html",
    "calibration.json",
];

pub fn section(input: &Path, out: &Path) -> assert_cmd::Command {
    let mut command = interbed!();
    command.arg("section").arg(input).arg("--out").arg(out);
    command
}

pub fn qc(out: &Path) -> SectionQc {
    serde_json::from_slice(&fs::read(out.join("qc.json")).unwrap()).unwrap()
}

fn contents(out: &Path) -> [Vec<u8>; 5] {
    FILES.map(|name| fs::read(out.join(name)).unwrap())
}

#[test]
fn the_files_keep_the_headers_and_hold_the_librarys_result() {
    let (folder, stack) = (tempfile::tempdir().unwrap(), Stack::draw(704, 300));
    let (path, out) = (folder.path().join("<b>.sgy"), folder.path().join("out"));
    write(&path, stack.data.traces(), |at| {
        vec![(21, 500 + at), (181, 25 * at), (233, -at)]
    });
    (section(&path, &out).assert().success())
        .stdout(contains("There is clear evidence of internal multiples"))
        .stderr(contains("warning").not());

    let outcome = stack.run();
    assert_eq!(
        read_traces(&out.join("demultipled.sgy")).unwrap().0,
        outcome.demultipled
    );
    assert_eq!(
        read_traces(&out.join("predicted.sgy")).unwrap().0,
        outcome.predicted
    );
    assert_eq!(qc(&out), outcome.qc);
    let headers = |path: &Path| {
        let bytes = fs::read(path).unwrap();
        Vec::from_iter(
            bytes[3600..]
                .chunks(TRACE_BYTES)
                .map(|trace| trace[..240].to_vec()),
        )
    };
    assert_eq!(headers(&out.join("demultipled.sgy")), headers(&path));
    let page = fs::read_to_string(out.join("report.html")).unwrap();
    for part in [
        "&lt;b&gt;.sgy",
        ">Difference",
        "strongest generators",
        "match of prediction and data",
        "zero shift",
    ] {
        assert!(page.contains(part), "the page lacks {part}");
    }
    assert!(!page.contains("<b>.sgy"));
}

#[test]
fn threads_shards_and_a_resumed_run_give_the_same_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    let path = write(&at("in.sgy"), Stack::draw(705, 800).data.traces(), |_| {
        Vec::new()
    });
    section(&path, &at("one"))
        .arg("--threads=1")
        .assert()
        .success();
    for shard in ["1/3", "2/3", "3/3"] {
        section(&path, &at("many"))
            .args(["--threads=3", "--shard", shard])
            .assert()
            .success();
    }
    interbed!()
        .arg("merge")
        .arg(at("many"))
        .assert()
        .success()
        .stdout(contains("800 traces"));
    assert!(contents(&at("one")) == contents(&at("many")));

    // A finished shard of everything is the journal of a run that was killed at its very end.
    section(&path, &at("again"))
        .args(["--shard", "1/1"])
        .assert()
        .success();
    let part = at("again/shard-1-of-1/1.part");
    fs::write(&part, &fs::read(&part).unwrap()[..3600 + 400 * TRACE_BYTES]).unwrap();
    (section(&path, &at("again"))
        .args(["--shard", "1/1"])
        .assert()
        .success())
    .stdout(contains("320 from the earlier run"));
    interbed!().arg("merge").arg(at("again")).assert().success();
    assert!(contents(&at("one")) == contents(&at("again")));

    // Under the same calibration, a change in the last piece voids only the two before it too.
    let mut bytes = fs::read(&path).unwrap();
    bytes[3600 + 799 * TRACE_BYTES + 1000] ^= 1;
    fs::write(&path, bytes).unwrap();
    (section(&path, &at("again"))
        .args(["--shard", "1/1", "--calibration"])
        .arg(at("one/calibration.json"))
        .assert()
        .success())
    .stdout(contains("320 from the earlier run"));
}

#[test]
fn a_volume_is_cleaned_line_by_line() {
    let (folder, stack) = (tempfile::tempdir().unwrap(), Stack::draw(706, 50));
    let volume = stack.map(|line| {
        let rows: Vec<_> = (0..6).flat_map(|_| line.traces().iter()).collect();
        interbed_tests::stack::numbered(Traces::from_rows(0.004, &rows).unwrap())
    });
    let volume = volume
        .folded(|at| 0.008 * (at / 50.0).floor())
        .noisy(-20.0, 1);
    let (path, out) = (folder.path().join("cube.sgy"), folder.path().join("out"));
    write(&path, volume.data.traces(), |at| {
        vec![(189, 100 + at / 50), (193, 2 * (at % 50))]
    });
    section(&path, &out)
        .args(["--report-inline", "104"])
        .assert()
        .success();

    let regions = qc(&out).regions;
    let expected = (0..6).map(|line| ([100 + line; 2], [0, 98]));
    assert!(
        regions
            .iter()
            .map(|region| (region.inlines, region.crosslines))
            .eq(expected)
    );
    let mut outcome = stack.run();
    let alone_db = stack.attenuation_db(&outcome);
    outcome.demultipled = read_traces(&out.join("demultipled.sgy")).unwrap().0;
    assert!(volume.attenuation_db(&outcome) > alone_db - 1.5);
    let page = fs::read_to_string(out.join("report.html")).unwrap();
    assert!(page.contains("Inline 104") && page.contains("Regions in map view"));
}

#[test]
fn bad_traces_gathers_and_dead_files_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let (path, out) = (folder.path().join("in.sgy"), folder.path().join("out"));
    let silence = Traces::new(0.004, 640, vec![0.0; 6400]).unwrap();
    (section(&write(&path, &silence, |_| Vec::new()), &out)
        .assert()
        .code(2))
    .stderr(contains("in.sgy: every trace is dead"));
    assert!(!out.exists());

    let mut data = Stack::draw(707, 30).data;
    data.traces_mut().nth(6).unwrap()[300] = f32::NAN;
    write(&path, data.traces(), |at| vec![(37, 25 * at)]);
    (section(&path, &out).assert().success())
        .stderr(contains(
            "nulls (such as NaN, 1e30 or -999.25) fill 1 of the samples",
        ))
        .stderr(contains("as in a gather"));
    let sample = |path: &Path, at: usize| {
        fs::read(path).unwrap()[3840 + 6 * TRACE_BYTES + 4 * at..][..4].to_vec()
    };
    let result = out.join("demultipled.sgy");
    assert_eq!(sample(&result, 300), sample(&path, 300));
    assert_ne!(sample(&result, 301), sample(&path, 301));
}
