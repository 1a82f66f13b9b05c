//! `run` gives the files of the run that wrote the job.

use std::fs;

use crate::{Folder, PREDICT, SECTION, said};

fn assert_repeats(folder: &Folder, words: &str) {
    folder.done(&format!("{words} --out first"));
    fs::copy(
        folder.at("first/job.toml"),
        folder.at("elsewhere/copy.toml"),
    )
    .unwrap();
    let mut again = folder.command("elsewhere", "run copy.toml --out again");
    assert!(!said(&again.assert().success()).contains("changed"));
    folder.assert_same("first", "elsewhere/again");
    for name in ["first", "elsewhere/again"] {
        fs::remove_dir_all(folder.at(name)).unwrap();
    }
}

#[test]
fn a_stacks_job_repeats_from_another_folder() {
    let folder = Folder::with_stack(48);
    folder.write("a:b.csv", "cdp,time_ms\n500,900\n547,950\n");
    let sonic = (0..800).map(|at| format!("{} {}\n", 200 + 2 * at, 350 + (at * at) % 97));
    let log = String::from_iter(sonic);
    folder.write(
        "w.las",
        format!("~V\nVERS. 2.0 :\n~C\nDEPT.M :\nAC. :\n~A\n{log}"),
    );
    folder.write("shots.csv", "md,twt\n200,0.2\n1700,1.4\n");
    folder.done(&format!("{SECTION} --calibrate-only --out kept"));
    for flags in [
        "--window a:b.csv: --generators :1.2 --word inline=221:ieee --null nan --null -1",
        "--calibration kept/calibration.json --output-format same --dt 0.004",
        "--well w.las --well-at cdp=520 --checkshots shots.csv --deviation none --vp-curve AC --unit AC=us/m",
    ] {
        assert_repeats(&folder, &format!("{SECTION} {flags}"));
    }
    assert_repeats(&folder, "section stack.sgy");
}

#[test]
fn a_shots_job_repeats_from_another_folder() {
    let folder = Folder::with_shot();
    fs::create_dir(folder.at("shots")).unwrap();
    fs::copy(folder.at("vz.sgy"), folder.at("shots/1.sgy")).unwrap();
    folder.write("nmo.csv", "time,velocity\n0,9000\n");
    let rows = (0..65).map(|at| format!("1,{},0,0,{},0\n", at + 1, 25 * at));
    let heading = "record,channel,source_x,source_y,receiver_x,receiver_y";
    folder.write(
        "geometry.csv",
        format!("{heading}\n{}", String::from_iter(rows)),
    );
    let two =
        format!("{PREDICT} --vx vx.sgy --vs 1200 --slownesses 24 --terms b3,b5 --order best-fit");
    folder.done(&format!("{two} --out picked"));
    assert_repeats(
        &folder,
        &format!(
            "{two} --picks picked/picks.csv --layers layers.csv --flip vz,vx --epsilon 0:0.1,2:0.14"
        ),
    );
    let quick = "--vp 2000 --no-layer-fit --no-report --slownesses 24";
    for flags in [
        "--vz vz.sgy multiples_vz.sgy --offsets=0:1600:25 --nmo 0:9000,1:9500 --scale 0.5 --time-gain=-0.5",
        "--vz shots --geometry geometry.csv --nmo nmo.csv --shot-key cmp --ricker 15 --free-surface",
    ] {
        assert_repeats(&folder, &format!("predict {flags} {quick}"));
    }
}

#[test]
fn the_job_records_the_calibrations_numbers() {
    let folder = Folder::with_shot();
    folder.done(&format!("{PREDICT} --out out"));
    let job: toml::Table = folder.text("out/job.toml").parse().unwrap();
    assert_eq!(job["format"].as_integer(), Some(1));
    assert_eq!(job["vp"].as_float(), Some(2000.0));
    assert!(!job.contains_key("epsilon"));
    let fit = &folder.json("out/calibration.json")["fit"];
    for key in ["epsilon_s", "dominant_hz"] {
        let ratio = job["estimated"][key].as_float().unwrap() / fit[key].as_f64().unwrap();
        assert!((ratio - 1.0).abs() < 1e-3, "{key}");
    }
}

#[test]
fn shards_of_a_job_merge_into_its_run_and_each_repeats() {
    let folder = Folder::with_stack(330);
    folder.done(&format!("{SECTION} --window 0.5: --out whole"));
    folder.done("run whole --shard 1/2 --out parts");
    folder.done(&format!("{SECTION} --window 0.50: --shard 2/2 --out parts"));
    let mut again = folder.command("parts/shard-2-of-2", "run job.toml");
    let again = again
        .assert()
        .success()
        .stdout(predicates::str::contains("from the earlier run"));
    assert!(!said(&again).contains("changed"));
    folder.done("merge parts");
    folder.assert_same("whole", "parts");
}

#[test]
fn a_job_on_standard_input_reads_it_again_and_tells_other_traces() {
    let folder = Folder::with_stack(48);
    let piped = |words: &str, bytes: &[u8]| {
        said(
            &folder
                .command(".", words)
                .write_stdin(bytes)
                .assert()
                .success(),
        )
    };
    let mut bytes = folder.bytes("stack.sgy");
    piped("section - --no-report --out first", &bytes);
    assert!(!piped("run first --out again", &bytes).contains("changed"));
    folder.assert_same("first", "again");
    bytes[20_000] ^= 1;
    assert!(piped("run first --out other", &bytes).contains("the input has changed"));
}

#[test]
fn an_input_that_has_changed_is_said_and_voids_finished_work() {
    let folder = Folder::with_stack(48);
    folder.write("top.csv", "trace,time\n1,0.9\n48,0.9\n");
    folder.done(&format!("{SECTION} --calibrate-only --out kept"));
    let words = "--window top.csv: --calibration kept/calibration.json --shard 1/1";
    folder.done(&format!("{SECTION} {words} --out out"));
    folder.edit("top.csv", "0.9", "0.8");
    let again = folder.done("run out/shard-1-of-1");
    assert!(said(&again).contains("top.csv has changed since"));
    assert!(!String::from_utf8_lossy(&again.get_output().stdout).contains("earlier run"));

    let mut bytes = folder.bytes("stack.sgy");
    bytes[20_000] ^= 1;
    folder.write("stack.sgy", bytes);
    assert!(said(&folder.done("run out/shard-1-of-1")).contains("the input has changed"));
    fs::remove_file(folder.at("stack.sgy")).unwrap();
    assert!(folder.refused("run out/shard-1-of-1").contains("stack.sgy"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_name_that_is_no_text_survives_the_job() {
    use std::os::unix::ffi::OsStrExt;
    let folder = Folder::with_stack(48);
    let name = std::ffi::OsStr::from_bytes(b"-\xe6\xff \"'\\\n[x].sgy");
    fs::rename(folder.at("stack.sgy"), folder.at(".").join(name)).unwrap();
    let mut first = folder.command(".", "section --no-report --out first --");
    first.arg(name).assert().success();
    folder.done("run first --out again");
    folder.assert_same("first", "again");
}
