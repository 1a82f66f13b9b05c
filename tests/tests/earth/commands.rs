use std::fs;

use interbed::model::{Bedding, Events, Modeller};
use interbed::{Earth, Source, Wavelet, attenuation_db, files};
use interbed_tests::interbed;
use predicates::str::contains;
use tempfile::TempDir;

use crate::well_logs::LOG;
use crate::{match_db, ricker};

/// A folder with `land.csv`, `sea.csv` and `well.las`, in which commands run.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let (land, sea) = (
            files::layers::to_csv(&Earth::three_layer()),
            "thickness_m,vp,vs,rho\n300,1500,0,1000\ninf,2400,1000,2000\n",
        );
        for (name, text) in [
            ("land.csv", land.as_str()),
            ("sea.csv", sea),
            ("well.las", LOG),
        ] {
            fs::write(folder.path().join(name), text).unwrap();
        }
        Self(folder)
    }

    fn run(&self, line: &str) -> assert_cmd::assert::Assert {
        interbed!()
            .current_dir(self.0.path())
            .args(line.split_whitespace())
            .assert()
    }

    fn samples(&self, name: &str) -> Vec<f32> {
        files::read_traces(&self.0.path().join(name))
            .unwrap()
            .0
            .values()
            .to_vec()
    }
}

#[test]
fn model_writes_the_shot_its_multiples_and_its_events() {
    let desk = Desk::new();
    desk.run("model --layers land.csv --source line --ricker 15 --dt 0.004 --samples 330 --offsets=-25:25:12.5 --wave p,sv,sh --out o").success();
    let (earth, wavelet) = (Earth::three_layer(), Wavelet::ricker(15.0).unwrap());
    let modeller = Modeller::new(&earth, &wavelet, 0.004, 330).unwrap();
    let [all, multiples] = modeller
        .shots(
            Source::Line,
            &[-25.0, -12.5, 0.0, 12.5, 25.0],
            [Events::All, Events::Multiples],
        )
        .unwrap();
    let read = |name: &str| {
        files::read_gather(&desk.0.path().join("o").join(name))
            .unwrap()
            .0
    };
    assert_eq!(
        (&read("vz.sgy"), &read("multiples_vx.sgy")),
        (all.vz(), multiples.vx())
    );
    assert_ne!(read("sv_vx.sgy"), read("vy.sgy"));
    let events: serde_json::Value =
        serde_json::from_slice(&fs::read(desk.0.path().join("o/events.json")).unwrap()).unwrap();
    assert_eq!(
        (&events["format"], &events["events"][0]["label"]),
        (&1.into(), &"Pr1".into())
    );
}

#[test]
fn a_log_and_the_table_made_from_it_give_the_same_plane_waves() {
    let desk = Desk::new();
    desk.run("layers well.las --block 10 --out well")
        .success()
        .stdout(contains("RHOB"));
    desk.run("model --layers well/layers.csv --slownesses 0:2e-4:1e-4 --out a")
        .success();
    desk.run("model --layers well.las --block 10 --slownesses 0:2e-4:1e-4 --out b")
        .success();
    assert_eq!(desk.samples("a/sp.sgy"), desk.samples("b/sp.sgy"));
    assert_eq!(
        files::read_tau_p(&desk.0.path().join("a/ss.sgy"))
            .unwrap()
            .0
            .slownesses(),
        [0.0, 1e-4, 2e-4]
    );
}

#[test]
fn the_wavelet_from_two_cables_remakes_their_shot() {
    let desk = Desk::new();
    let shoot = |options: &str| {
        let sea = "model --layers sea.csv --free-surface --direct-wave --source-depth 8 --samples 250 --offsets=-605:600:10";
        desk.run(&format!("{sea} {options}")).success();
    };
    shoot("--receiver-depth 180 --out over");
    shoot("--receiver-depth 190 --out under");
    desk.run("green-wavelet --upper over/pressure.sgy --lower under/pressure.sgy --depths 180:190 --source-depth 8 --free-surface --vp 1500 --out w").success();
    assert!(
        match_db(&desk.samples("w/wavelet.sgy"), 0.004, |time_s| ricker(
            20.0,
            time_s - 0.1
        )) > 25.0
    );
    shoot("--receiver-depth 180 --wavelet w/wavelet.sgy --out again");
    assert!(
        attenuation_db(
            &desk.samples("over/pressure.sgy"),
            &desk.samples("again/pressure.sgy")
        ) > 25.0
    );
}

#[test]
fn the_analyses_name_the_generator_and_find_its_multiples() {
    let desk = Desk::new();
    desk.run("reflector-spectrum --layers land.csv --out s")
        .success()
        .stdout(contains(
            "400.0                100.0                   1.200",
        ));
    desk.run("thin-layers --layers land.csv --out t")
        .success()
        .stdout(contains("First order  removed                   1.000"));
    assert_eq!(
        [
            desk.samples("s/reflector.sgy").len(),
            desk.samples("t/all_orders.sgy").len()
        ],
        [1000, 2000]
    );
}

#[test]
fn a_drawn_earth_keeps_its_q_and_packets_on_its_way_to_model() {
    let desk = Desk::new();
    desk.run("layers --bedded 7 --q 40 --top-vp 2100 --out b")
        .success();
    desk.run("model --layers b/layers.csv --minimum-phase 20 --samples 200 --offsets 50 --out o")
        .success();
    let bedding = Bedding::new(7)
        .with_q(40.0)
        .unwrap()
        .with_top_vp(2100.0)
        .unwrap();
    let (earth, wavelet) = (
        bedding.earth().unwrap(),
        Wavelet::minimum_phase(20.0).unwrap(),
    );
    let modeller = Modeller::new(&earth, &wavelet, 0.004, 200).unwrap();
    let multiples = modeller
        .shot(Source::Point, &[50.0], Events::Multiples)
        .unwrap();
    assert_eq!(
        desk.samples("o/multiples_vx.sgy"),
        multiples.vx().traces().values()
    );
}

#[test]
fn bad_arguments_are_named_and_nothing_is_written() {
    let desk = Desk::new();
    let shot = "model --layers land.csv --offsets 0:100:10";
    let green = "green-wavelet --upper a/pressure.sgy --vp 1500 --source-depth 5";
    desk.run("model --layers sea.csv --offsets 0:100:10 --samples 120 --out a")
        .success();
    for (line, message) in [
        ("model --layers none.csv --offsets 0", "none.csv"),
        ("model --layers land.csv --offsets 0:100:0", "--offsets"),
        ("model --layers land.csv --offsets 0:1e9:1", "--offsets"),
        ("model --layers land.csv --offsets 1e12", "shorter offsets"),
        ("model --layers land.csv --slownesses 5e-4", "--slownesses"),
        ("model --layers sea.csv --offsets 0 --wave p,sv", "--wave"),
        (
            "model --layers sea.csv --offsets 0 --free-surface",
            "--source-depth",
        ),
        (&format!("{shot} --dt 4"), "--dt is in seconds"),
        (&format!("{shot} --dt NaN"), "--dt"),
        (&format!("{shot} --samples 0"), "--samples"),
        (&format!("{shot} --ricker 1e-6"), "wavelet"),
        (&format!("{shot} --band 100:80"), "--band"),
        (&format!("{shot} --receiver-depth 401"), "--receiver-depth"),
        (&format!("{shot} --epsilon-z -1"), "--epsilon-z"),
        (&format!("{shot} --multiples surface"), "--free-surface"),
        (&format!("{shot} --block 5"), "layer table"),
        (&format!("{shot} --minimum-phase 70"), "--minimum-phase"),
        ("layers --bedded 1 --q 0", "--q"),
        ("layers --bedded 1 --top-vp 1.9", "--top-vp"),
        ("layers --bedded 1 --block 5", "--block"),
        ("layers land.csv --q 50", "--q"),
        ("layers well.las --unit GR=api", "--unit"),
        ("thin-layers --layers land.csv --epsilon 9", "--epsilon"),
        (
            "reflector-spectrum --layers land.csv --slowness NaN",
            "--slowness",
        ),
        (
            &format!("{green} --lower a/vz.sgy --depths 20:10"),
            "--depths",
        ),
        (
            &format!("{green} --lower a/pressure.sgy --depths 10:20"),
            "same samples",
        ),
    ] {
        desk.run(&format!("{line} --out o"))
            .code(2)
            .stderr(contains(message));
        assert!(!desk.0.path().join("o").exists(), "{line}");
    }
}
