//! `decompose` and `stolt`.

use interbed::attenuation_db;

use crate::{Desk, assert_near, strongest_below};

const PANELS: &str = "--pp panels/pp.sgy --sp panels/sp.sgy --vp 2000 --vs 1200";

fn decomposed() -> Desk {
    let desk = Desk::with_layers("250,2000,1200,1500 450,3500,2000,2250 inf,2500,1300,1600");
    desk.run("model --layers layers.csv --source line --ricker 15 --samples 300 --offsets 0:1200:15 --out shot");
    desk.run(
        "decompose --vz shot/vz.sgy --vx shot/vx.sgy --vp 2000 --vs 1200 --source line \
         --max-slowness 2e-4 --slownesses 41 --out panels",
    );
    desk
}

#[test]
fn a_decomposed_shot_migrates_to_its_depth_and_predicts_as_iss_does() {
    let desk = decomposed();
    assert_near(desk.panel("panels/sp.sgy").slownesses()[40], 2e-4, 1e-12);
    desk.run(&format!(
        "iss {PANELS} --epsilon 0.12 --order stretch --out tau"
    ));
    desk.run(&format!("stolt {PANELS} --epsilon 0.12 --out p"));
    desk.run(&format!("stolt {PANELS} --domain k --out k"));
    for panel in ["pp", "sp"] {
        for domain in ["p", "k"] {
            let stack = desk.column(&format!("{domain}/stack.csv"), panel);
            assert_near(strongest_below(&stack, 0.0), 250.0, 8.0);
        }
        let [expected, found] =
            ["tau", "p"].map(|folder| desk.traces(&format!("{folder}/{panel}.sgy")));
        let agreement_db = attenuation_db(expected.values(), found.values());
        assert!(agreement_db > 20.0, "{panel}: {agreement_db} dB");
    }
}

#[test]
fn what_cannot_be_migrated_is_refused() {
    let desk = decomposed();
    for (flags, words) in [
        ("--epsilon -1", "--epsilon"),
        ("--max-frequency 0", "--max-frequency"),
        ("--max-angle 90", "--max-angle"),
        ("--domain k --max-angle 2", "8 slownesses or more"),
        ("--ss shot/vz.sgy", "shot/vz.sgy: it has"),
    ] {
        desk.refuses(&format!("stolt {PANELS} {flags}"), words);
    }
    desk.attempt(&format!("stolt {PANELS} --epsilon 0.1 --out panels"))
        .code(2)
        .stderr(predicates::str::contains("would replace this input"));
}

#[test]
fn decompose_takes_one_shot_of_several_only_when_told_which() {
    let desk = Desk::new();
    desk.run("wedge --stations 12 --samples 150 --out line");
    let decompose = "decompose --pressure line/pressure.sgy --vp 2000 --source line";
    desk.refuses(decompose, "several shots: 1, 2");
    desk.refuses(&format!("{decompose} --shot 13"), "no such shot");
    desk.run(&format!("{decompose} --shot 6 --out panels"));
    assert!(desk.path("panels/pp.sgy").exists() && !desk.path("panels/sp.sgy").exists());
}
