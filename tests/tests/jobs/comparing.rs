//! `compare`, against whole runs.

use interbed_tests::stack::{Stack, difference, write};
use predicates::str::contains;

use crate::{Folder, PREDICT, SECTION, db, said};

#[test]
fn a_part_of_a_stack_is_as_in_the_whole_run_of_each_value() {
    let folder = Folder::with_stack(660);
    folder.done(&format!("{SECTION} --time-range :2.2 --out first"));
    let run = folder.done("compare first window default 1:2 0:0.02 --part 301:340 --out test");
    run.stdout(contains("Values of window on traces 301 to 340"))
        .stdout(contains("nothing"));
    let (figures, input) = (folder.json("test/compare.json"), folder.traces("stack.sgy"));
    assert_eq!(
        (&figures["format"], &figures["setting"]),
        (&1.into(), &"window".into())
    );
    folder.done("run test/job_2.toml --out second");
    for (at, out) in ["first", "second"].into_iter().enumerate() {
        let removed = difference(&input, &folder.traces(&format!("{out}/demultipled.sgy")));
        let [removed, input] = [&removed, &input].map(|of| &of.values()[300 * 640..340 * 640]);
        let own = &figures["results"][at];
        assert!((own["removed_db"].as_f64().unwrap() - db(removed, input)).abs() < 1e-3);
        assert_eq!(
            own["evidence"],
            folder.json(&format!("{out}/qc.json"))["evidence"]
        );
    }
    assert!(
        folder
            .text("second/job.toml")
            .contains("window = [1.0, 2.0]")
    );
    assert!(figures["results"][2]["removed_db"].is_null());
    let page = folder.text("test/compare.html");
    assert!(page.contains("Result, window = 1:2") && page.contains("Difference, window = default"));

    let run = folder.done("compare first no-report true false");
    assert!(said(&run).contains("every value of no_report gives the same result"));
    run.stdout(contains("traces 161 to 660"));
}

#[test]
fn a_gain_that_is_too_high_is_held_that_much_less() {
    let folder = Folder::with_shot();
    folder.done(&format!("{PREDICT} --vx vx.sgy --vs 1200 --out first"));
    let printed = folder.done("compare first/job.toml gain 1 4 --json --out test");
    let figures: serde_json::Value = serde_json::from_slice(&printed.get_output().stdout).unwrap();
    let figure = |at: usize, key: &str| figures["results"][at][key].as_f64().unwrap();
    assert!(
        (figure(1, "removed_db") - figure(0, "removed_db") - 20.0 * 4_f64.log10()).abs() < 0.01
    );
    assert!((figure(0, "held_share") / figure(1, "held_share") - 4.0).abs() < 0.01);
    assert!((0.6..1.4).contains(&figure(0, "held_share")));
    assert_eq!(figures["part"]["of"], "gathers");
    assert!(
        folder
            .text("test/compare.html")
            .contains("Result, gain = 4")
    );
}

#[test]
fn what_cannot_be_compared_is_refused_and_leaves_nothing() {
    let folder = Folder::with_stack(48);
    folder.write(
        "job.toml",
        "format = 1\ncommand = 'section'\nfile = 'stack.sgy'\n",
    );
    for (words, message) in [
        ("epsilom 0.04 0.08", "is `epsilon` meant?"),
        ("epsilon 0.04 -1", "epsilon = -1: "),
        ("epsilon 0.04", "2 values required"),
        ("epsilon 0.04 0.08 --part 40:49", "the input has 48 traces"),
        ("dt 0.004 0.002", "different input traces"),
        ("file - stack.sgy", "needs a file"),
    ] {
        let said = folder.refused(&format!("compare job.toml {words} --out test"));
        assert!(
            said.contains(message) && !folder.at("test").exists(),
            "{said}"
        );
    }
}

#[test]
fn a_subtraction_repeats_and_its_part_is_as_in_the_whole_run() {
    let (folder, stack) = (Folder::new(), Stack::draw(704, 400));
    for (name, gather) in [("data.sgy", &stack.data), ("model.sgy", &stack.multiples)] {
        write(&folder.at(name), gather.traces(), |_| Vec::new());
    }
    folder.done("subtract data.sgy --model model.sgy --no-report --out first");
    folder
        .command("elsewhere", "run ../first --out again")
        .assert()
        .success();
    folder.assert_same("first", "elsewhere/again");
    // These lie where two parts are blended.
    folder.done("compare first match-method smooth windows --part 200:260 --out test");
    let (input, matched) = (stack.data.traces(), folder.traces("first/matched.sgy"));
    let [matched, input] = [&matched, input].map(|of| &of.values()[199 * 640..260 * 640]);
    let results = &folder.json("test/compare.json")["results"];
    assert!((results[0]["removed_db"].as_f64().unwrap() - db(matched, input)).abs() < 1e-3);
    assert_ne!(results[0]["removed_db"], results[1]["removed_db"]);
    assert_eq!(results[0]["models"][0]["parts_matched"], 2);
}
