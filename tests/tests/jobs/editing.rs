//! Jobs that a user has written or changed.

use crate::{Folder, PREDICT, SECTION, db};

const WRITTEN: &str =
    "format = 1\ncommand = \"section\"\nfile = \"../stack.sgy\"\nno_report = true\n";

#[test]
fn an_edited_setting_takes_effect_and_the_users_comments_stay() {
    let folder = Folder::with_shot();
    folder.done(&format!("{PREDICT} --out out"));
    let before = folder.traces("out/predicted_vz.sgy");
    folder.edit(
        "out/job.toml",
        "vp = ",
        "epsilon = 0.3 # after the test\nvp = ",
    );
    folder.done("run out/job.toml");
    folder.done(&format!("{PREDICT} --epsilon 0.3 --out flags"));
    let after = folder.traces("out/predicted_vz.sgy");
    assert!(after != before && after == folder.traces("flags/predicted_vz.sgy"));
    let text = folder.text("out/job.toml");
    assert!(text.contains("# after the test") && text.contains("epsilon_s = 0.3\n"));
    folder.done("run out");
    assert_eq!(folder.text("out/job.toml"), text);
}

#[test]
fn a_written_job_has_paths_from_its_own_folder_however_it_is_saved() {
    let folder = Folder::with_stack(48);
    folder.write("elsewhere/top.csv", "trace,time\n1,0.9\n48,1.0\n");
    folder.done(&format!(
        "{SECTION} --window elsewhere/top.csv:2 --out flags"
    ));
    let as_list = format!("{WRITTEN}window = [\"top.csv\", 2]\nout = \"../own\"\n");
    let as_flag = format!("\u{feff}{WRITTEN}window = 'top.csv:2'\nout = '../own'");
    for text in [as_list, as_flag.replace('\n', "\r\n")] {
        folder.write("elsewhere/mine.toml", text);
        folder.done("run elsewhere/mine.toml");
        assert!(folder.bytes("own/demultipled.sgy") == folder.bytes("flags/demultipled.sgy"));
        std::fs::remove_dir_all(folder.at("own")).unwrap();
    }
}

#[test]
fn a_fault_is_named_with_its_file_line_and_key() {
    let folder = Folder::with_stack(48);
    for (added, message) in [
        (
            "windwo = [1, 2]",
            "line 5: `windwo` is no setting of section; is `window` meant?",
        ),
        (
            "keep_compleet = false",
            "line 5: `keep_compleet` is no setting",
        ),
        ("vp = 2000", "line 5: `vp` is no setting of section"),
        (
            "\nsamples = 1.5",
            "line 6: invalid value '1.5' for '--samples <N>'",
        ),
        ("samples = '640'", "line 5: samples: invalid type: string"),
        (
            "window = [1, 2, 3]",
            "line 5: window: expected a top and a base",
        ),
        (
            "window = [1600, 2400]",
            "line 5: window: 1600 is not a time in seconds",
        ),
        ("report_inline = 3", "cannot be used with"),
        ("checkshots = 'shots.csv'", "--well"),
        ("dt = 0,004", "line 5: "),
        ("file = 'other.sgy'", "line 5: duplicate key"),
        (
            "[settings]\ndt = 1",
            "line 5: a job has no table `settings`",
        ),
    ] {
        folder.write("elsewhere/job.toml", format!("{WRITTEN}{added}\n"));
        let said = folder.refused("run elsewhere --out out");
        assert!(
            said.contains("elsewhere/job.toml: ") && said.contains(message),
            "{said}"
        );
    }
    for (old, new, message) in [
        ("format = 1", "format = 2", "line 1: this job has format 2"),
        ("format", "fromat", "line 1: `fromat` is unknown"),
        (
            "\"section\"",
            "\"stack\"",
            "line 2: the command must be one of: predict, section",
        ),
    ] {
        folder.write("elsewhere/job.toml", WRITTEN.replace(old, new));
        let said = folder.refused("run elsewhere --out out");
        assert!(said.contains(message), "{said}");
    }
    assert!(!folder.at("out").exists());
}

#[test]
fn an_edit_in_the_record_is_refused_since_it_would_do_nothing() {
    let folder = Folder::with_stack(48);
    folder.done(&format!("{SECTION} --out out"));
    let text = folder.text("out/job.toml");
    folder.write("out/job.toml", format!("{text}window = [1, 2]\n"));
    let (said, line) = (folder.refused("run out"), text.lines().count() + 1);
    assert!(
        said.contains(&format!("line {line}: unknown field `window`")),
        "{said}"
    );
    folder.write(
        "out/job.toml",
        text.replace("epsilon_s = 0.", "epsilon_s = 0.1"),
    );
    assert!(
        folder
            .refused("run out")
            .contains("[estimated] has been edited")
    );
}

#[test]
fn a_stored_calibration_overrides_no_edit() {
    let folder = Folder::with_shot();
    folder.done(&format!(
        "{PREDICT} --ricker 15 --calibrate-only --out kept"
    ));
    folder.done(&format!(
        "{PREDICT} --ricker 15 --calibration kept/calibration.json --out out"
    ));
    folder.edit("out/job.toml", "vp = ", "epsilon = 0.6\nvp = ");
    folder.done("run out --out long");
    let [short, long] = ["out", "long"].map(|at| folder.traces(&format!("{at}/predicted_vz.sgy")));
    assert!(db(long.values(), short.values()) < -10.0);
    folder.edit("out/job.toml", "ricker = 15", "ricker = 16");
    assert!(
        folder
            .refused("run out")
            .contains("calibration: it was made with another --ricker")
    );
}
