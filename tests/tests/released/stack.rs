//! A stack's shards, `qc.json` and horizon, as a release left them behind.

use crate::json::{Shape, assert_extends};
use crate::release::{Release, copy, read};

const HORIZON: &str = "trace,time_ms\n1,900\n12,950\n";
const SECTION: &str = "section stack/stack.sgy --window stack/horizon.csv: --no-report";

pub fn record(release: &Release) {
    release.write("stack/horizon.csv", HORIZON);
    let scratch = release.scratch();
    scratch.run("layers --bedded 2 --out .");
    scratch.run(
        "model --layers layers.csv --ricker 25 --samples 600 --slownesses=0:1.1e-5:1e-6 --out .",
    );
    copy(&scratch.path("pp.sgy"), &scratch.path("stack/stack.sgy"));
    for shard in ["1/2", "2/2"] {
        scratch.run(&format!("{SECTION} --shard {shard} --out stack/shards"));
    }
    scratch.run("merge stack/shards --out stack/merged");
    assert_ne!(scratch.json("stack/merged/qc.json")["cleaned_traces"], 0);
    copy(&scratch.path("stack"), &release.path("stack"));
}

#[test]
fn a_stacks_shards_merge_into_the_released_results_and_its_qc_keeps_its_keys() {
    for release in Release::that_have("stack") {
        let scratch = release.scratch();
        scratch.run("merge stack/shards --out today");
        for name in ["predicted.sgy", "demultipled.sgy"] {
            let [today, released] = ["today", "stack/merged"].map(|at| scratch.path(at).join(name));
            assert!(read(&today) == read(&released), "{name} differs");
        }
        let released = scratch.json("stack/merged/qc.json");
        let mut figures = released.clone();
        // These are for people, and are worded when the shards are merged.
        for text in ["summary", "warnings"] {
            figures.as_object_mut().unwrap().remove(text);
        }
        assert_extends(&scratch.json("today/qc.json"), &figures, "qc.json");

        scratch.run(&format!("{SECTION} --out fresh"));
        Shape::of("qc.json", &scratch.json("fresh/qc.json"))
            .assert_keeps(&Shape::of("qc.json", &released).listing());
    }
}
