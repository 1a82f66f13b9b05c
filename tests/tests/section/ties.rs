//! Wells: their tables, their ties, and what they give to a calibration.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use interbed::files::read_traces;
use interbed::model::Geology;
use interbed::{Traces, Wavelet};
use interbed_tests::random::Draw;
use interbed_tests::stack::{numbered, write};
use interbed_tests::wells::Line;
use interbed_tests::{faults, interbed, third_party};
use predicates::str::contains;
use rayon::prelude::*;
use serde_json::Value;

const DT_S: f64 = 0.004;
const WELL: &str = "--well well.las --checkshots shots.csv --well-at trace=40";

fn run(folder: &Path, arguments: &str) -> assert_cmd::assert::Assert {
    interbed!()
        .current_dir(folder)
        .args(arguments.split(' '))
        .assert()
}

fn ties(folder: &Path, arguments: &str) -> Vec<Value> {
    let output = run(folder, &format!("tie --json {arguments}")).success();
    let json: Value = serde_json::from_slice(&output.get_output().stdout).unwrap();
    json["ties"].as_array().unwrap().clone()
}

fn number(tie: &Value, key: &str) -> f64 {
    tie[key].as_f64().unwrap()
}

/// Every half metre below the top layer: depth, two-way time, vp and density.
fn logged(geology: &Geology) -> Vec<[f64; 4]> {
    let (mut rows, mut top_m, mut top_s) = (Vec::<[f64; 4]>::new(), 0.0, 0.0);
    for layer in geology
        .earth_at(0.5, 100.0)
        .unwrap()
        .layers()
        .iter()
        .filter(|layer| layer.thickness_m.is_finite())
    {
        let steps =
            (2.0_f64 * top_m).ceil() as u32..(2.0 * (top_m + layer.thickness_m)).ceil() as u32;
        let depths_m = steps
            .map(|step| 0.5 * f64::from(step))
            .filter(|_| top_m > 0.0);
        rows.extend(depths_m.map(|depth_m| {
            [
                depth_m,
                top_s + 2.0 * (depth_m - top_m) / layer.vp,
                layer.vp,
                layer.rho,
            ]
        }));
        (top_m, top_s) = (
            top_m + layer.thickness_m,
            top_s + 2.0 * layer.thickness_m / layer.vp,
        );
    }
    rows
}

/// The sonic is too fast by `error`, and has a gap and a spike. The first third has no density. The hole is `slant` times as long as deep.
fn write_well(folder: &Path, rows: &[[f64; 4]], error: f64, slant: f64) {
    let mut las = String::from(
        "~V\nVERS. 2.0 :\n~W\nNULL. -999.25 :\nWELL. <Deep-1> :\n~C\nDEPT.M :\nDT.US/M :\nRHOB.KG/M3 :\n~A\n",
    );
    for (at, [depth_m, _, vp, rho]) in rows.iter().enumerate() {
        let slowness = match at {
            400..410 => -999.25,
            900 => 1500.0,
            _ => 1e6 / (vp * (1.0 + error)),
        };
        writeln!(
            las,
            "{:.4} {slowness:.3} {:.2}",
            slant * depth_m,
            if 3 * at < rows.len() { -999.25 } else { *rho }
        )
        .unwrap();
    }
    fs::write(folder.join("well.las"), las).unwrap();
    write_table(folder, "MD (m),TWT (s)\n", rows, |[depth_m, time_s]| {
        format!("{:.2},{time_s:.5}\n", slant * depth_m)
    });
}

fn write_table(
    folder: &Path,
    headings: &str,
    rows: &[[f64; 4]],
    level: impl Fn([f64; 2]) -> String,
) {
    let levels = (0..=15)
        .map(|at| rows[at * (rows.len() - 1) / 15])
        .map(|row| level([row[0], row[1]]));
    fs::write(
        folder.join("shots.csv"),
        headings.to_owned() + &String::from_iter(levels),
    )
    .unwrap();
}

/// 80 traces over the beds a fortieth of the line away from the well, with a wavelet turned by 60°.
fn level_line(folder: &Path, geology: &Geology, seed: u64) -> Line {
    let mut random = fastrand::Rng::with_seed(seed);
    let (wavelet, q) = (
        Wavelet::ricker(random.between(22.0, 31.0)).unwrap(),
        random.between(80.0, 200.0),
    );
    let [clean, primaries] = geology.stack(&wavelet, q, DT_S, 41).unwrap().map(|traces| {
        let level = numbered(Traces::from_rows(DT_S, &[traces.trace(21)].repeat(80)).unwrap());
        faults::time_gain(&faults::phase_rotation(&level, 60.0), 1.0)
    });
    let late = &clean.traces().trace(0)[clean.traces().samples() / 2..];
    let data = faults::noise(
        &clean,
        0.1 * faults::root_mean_square(late),
        8.0..=55.0,
        seed,
    );
    write(&folder.join("stack.sgy"), data.traces(), |at| {
        vec![(21, 500 + at), (181, 1000 + 25 * at), (185, 70)]
    });
    let [data, clean, primaries] = [data, clean, primaries].map(|gather| gather.traces().clone());
    Line {
        data,
        clean,
        primaries,
    }
}

fn gain_db(folder: &Path, line: &Line) -> f64 {
    line.tie_gain_db(
        &read_traces(&folder.join("out/demultipled.sgy")).unwrap().0,
        0..line.data.samples(),
    )
}

#[test]
fn a_well_cleans_level_beds_and_another_wells_log_changes_nothing() {
    let gain = |seed: u64| {
        let (folder, geology) = (tempfile::tempdir().unwrap(), Geology::synthetic(seed));
        let (folder, section) = (folder.path(), "section stack.sgy --no-report --out out");
        let (line, result) = (level_line(folder, &geology, seed), || {
            fs::read(folder.join("out/demultipled.sgy")).unwrap()
        });
        run(folder, section).success();
        let without = result();
        write_well(folder, &logged(&Geology::synthetic(seed + 50)), 0.0, 1.0);
        run(folder, &format!("{section} {WELL}"))
            .success()
            .stdout(contains("does not tie, and was not used"));
        assert!(result() == without);

        write_well(folder, &logged(&geology), 0.025, 1.0);
        run(folder, &format!("{section} {WELL}"))
            .success()
            .stdout(contains("and was used"));
        let both = ties(folder, &format!("stack.sgy out/demultipled.sgy {WELL}"));
        assert!(both[0]["used_in_calibration"].is_null() && both[1]["used_in_calibration"] == true);
        let gain_db = gain_db(folder, &line);
        [
            gain_db,
            number(&both[0], "multiples_share_of_misfit")
                - number(&both[1], "multiples_share_of_misfit"),
        ]
    };
    let gains: Vec<[f64; 2]> = (0..4).into_par_iter().map(gain).collect();
    assert!(
        gains
            .iter()
            .all(|&[db, explained]| db >= 4.0 && explained > 0.0),
        "{gains:?}"
    );
}

#[test]
fn a_well_gives_no_evidence_of_multiples_that_are_not_there() {
    (0..6).into_par_iter().for_each(|seed| {
        let (folder, geology) = (tempfile::tempdir().unwrap(), Geology::synthetic(seed));
        let line = level_line(folder.path(), &geology, seed);
        write(
            &folder.path().join("stack.sgy"),
            &line.without_multiples(),
            |_| Vec::new(),
        );
        write_well(folder.path(), &logged(&geology), 0.025, 1.0);
        let output = run(
            folder.path(),
            &format!("section stack.sgy --calibrate-only --out out {WELL}"),
        )
        .success();
        let said = String::from_utf8_lossy(&output.get_output().stdout).into_owned();
        assert!(
            said.contains("and was used") && !said.contains("clear evidence"),
            "{said}"
        );
    });
}

#[test]
fn every_form_of_a_time_depth_table_gives_the_same_tie() {
    let (folder, geology) = (tempfile::tempdir().unwrap(), Geology::synthetic(1));
    let (folder, rows) = (folder.path(), logged(&geology));
    let line = level_line(folder, &geology, 1);
    write_well(folder, &rows, 0.025, 1.0);
    let plain = ties(folder, &format!("stack.sgy {WELL} --out tie")).remove(0);
    assert!(
        number(&plain, "correlation") > 0.8 && number(&plain, "chance") < 0.6,
        "{plain}"
    );
    assert!(
        fs::read_to_string(folder.join("tie/tie.html"))
            .unwrap()
            .contains("&lt;Deep-1&gt;")
    );
    let assert_same = |arguments: &str| {
        let tie = ties(folder, &format!("stack.sgy {arguments}")).remove(0);
        let is_near = |key: &str, most: f64| (number(&tie, key) - number(&plain, key)).abs() < most;
        assert!(
            is_near("correlation", 0.02) && is_near("shift_s", 0.0015),
            "{arguments}: {tie}, not {plain}"
        );
    };
    assert_same(&WELL.replace("trace=40", "cdp=539"));
    let faint = Vec::from_iter(line.data.values().iter().map(|x| 1e-22 * x));
    write(
        &folder.join("stack.sgy"),
        &Traces::new(DT_S, line.data.samples(), faint).unwrap(),
        |at| vec![(181, 1000 + 25 * at), (185, 70)],
    );
    assert_same(&WELL.replace("trace=40", "x=1980,y=100"));
    write_table(folder, "# Depth [ft];OWT [ms]\n", &rows, |[m, s]| {
        format!("{:.2};{:.2}\n", m / 0.3048, 500.0 * s).replace('.', ",")
    });
    assert_same(WELL);
    write_table(
        folder,
        "# A survey\n#\tDepth\tOWT\tDepth\tOWT\n",
        &rows,
        |[m, s]| {
            format!(
                "#\t{m:.1}\t{:.5}\t{:.1}\t{:.5}\n",
                s / 2.0,
                m + 0.1,
                s / 2.0
            )
        },
    );
    assert_same(WELL);

    // A straight hole at 60°, from a rig 30 m above the sea.
    write_well(folder, &rows, 0.025, 2.0);
    write_table(folder, "TVDSS(m) TWT\n", &rows, |[m, s]| {
        format!("{:.2} {:.2}\n", 30.0 - m, 1e3 * s)
    });
    fs::write(
        folder.join("hole.csv"),
        format!(
            "MD,Incl (deg),Azimuth\n0,60,10\n{},60,10\n",
            2.0 * rows[rows.len() - 1][0]
        ),
    )
    .unwrap();
    assert_same(&format!("{WELL} --deviation hole.csv --rig-elevation 30"));
    run(
        folder,
        &format!("tie stack.sgy {WELL} --deviation hole.csv"),
    )
    .code(2)
    .stderr(contains("--rig-elevation"));
}

#[test]
fn a_doubtful_table_or_place_stops_the_run() {
    let (folder, geology) = (tempfile::tempdir().unwrap(), Geology::synthetic(1));
    let (folder, rows) = (folder.path(), logged(&geology));
    level_line(folder, &geology, 1);
    write_well(folder, &rows, 0.0, 1.0);
    let refused = |arguments: &str, cause: &str| {
        _ = run(folder, &format!("tie stack.sgy {arguments}"))
            .code(2)
            .stderr(contains(cause))
    };
    refused(
        &WELL.replace("=40", "=81"),
        "none of the traces has trace=81",
    );
    refused(&WELL.replace("trace=40", "x=9000,y=70"), "within 1000 m");
    refused("--well well.las", "give the place of <Deep-1>");
    refused(
        &format!("{WELL} --well well.las"),
        "give one for each --well",
    );
    refused(&format!("{WELL} --window 3:4"), "under six periods");
    for (headings, [per_m, per_s], cause) in [
        ("depth,time\n", [1.0, 1.0], "one-way or two-way"),
        ("depth,twt\n", [1.0, 0.5], "OWT against TWT"),
        ("depth,twt\n", [3.28, 1.0], "m against ft"),
        ("depth,twt (s)\n", [1.0, 1e3], "is the unit ms"),
        ("depth,twt (us)\n", [1.0, 1e6], "is not one of"),
    ] {
        write_table(folder, headings, &rows, |[m, s]| {
            format!("{:.2},{:.5}\n", per_m * m, per_s * s)
        });
        refused(WELL, cause);
    }
}

#[test]
fn an_integrated_sonic_that_drifts_by_15_ms_still_ties() {
    let (folder, geology) = (tempfile::tempdir().unwrap(), Geology::synthetic(2));
    let (folder, rows) = (folder.path(), logged(&geology));
    level_line(folder, &geology, 2);
    let (window, length_s) = ("--window 0:9", rows[rows.len() - 1][1] - rows[0][1]);
    write_well(folder, &rows, 0.015 / length_s, 1.0);
    let corrected = number(
        &ties(folder, &format!("stack.sgy {WELL} {window}"))[0],
        "correlation",
    );
    fs::write(
        folder.join("shots.csv"),
        format!("MD (m),TWT (s)\n{},{:.4}\n", rows[0][0], rows[0][1]),
    )
    .unwrap();
    for well in [WELL, "--well well.las --well-at trace=40"] {
        let tie = ties(folder, &format!("stack.sgy {well} {window}")).remove(0);
        assert!(
            tie["ties"] == true
                && number(&tie, "correlation") > corrected - 0.04
                && number(&tie, "drift_s") > 0.004,
            "{tie}, not {corrected}"
        );
    }
}

#[test]
#[cfg_attr(not(third_party_data), ignore = "needs INTERBED_DATA")]
fn two_field_wells_tie_as_they_come_and_not_upside_down() {
    for (name, table, least) in [("torosa1", "csv", 0.85), ("boreas1", "txt", 0.6)] {
        let (folder, source) = (tempfile::tempdir().unwrap(), third_party("ties"));
        let flags = format!("{name}.sgy --checkshots {name}_checkshots.{table} --well");
        let tie = ties(&source, &format!("{flags} {name}.las")).remove(0);
        assert!(
            tie["ties"] == true && number(&tie, "correlation") >= least,
            "{tie}"
        );

        // The rows that have both a sonic and a density, in the other order.
        let bytes = fs::read(source.join(format!("{name}.las"))).unwrap();
        let text = String::from_utf8_lossy(&bytes);
        let (head, rows) = text.split_at(text.find("~A").unwrap());
        let mut rows = Vec::from_iter(
            rows.lines()
                .map(|row| Vec::from_iter(row.split_whitespace())),
        );
        let sonic = if name == "torosa1" { 7 } else { 6 };
        let is_whole = |row: &Vec<&str>| {
            [4, sonic]
                .iter()
                .all(|&at| row.get(at).and_then(|cell| cell.parse().ok()) > Some(0.0))
        };
        let both =
            rows.iter().position(is_whole).unwrap()..rows.iter().rposition(is_whole).unwrap();
        let depths = Vec::from_iter(rows[both.clone()].iter().map(|row| row[0]));
        rows[both.clone()].reverse();
        rows[both]
            .iter_mut()
            .zip(depths)
            .for_each(|(row, depth)| row[0] = depth);
        let reversed = folder.path().join("reversed.las");
        fs::write(
            &reversed,
            head.to_owned() + &String::from_iter(rows.iter().map(|row| row.join(" ") + "\n")),
        )
        .unwrap();
        let tie = ties(&source, &format!("{flags} {}", reversed.display())).remove(0);
        println!("{tie}");
        assert!(
            tie["ties"] == false && number(&tie, "correlation") < number(&tie, "chance"),
            "{tie}"
        );
    }
}

#[test]
fn a_gather_is_found_at_its_well_and_tied() {
    let (folder, geology) = (tempfile::tempdir().unwrap(), Geology::synthetic(3));
    let folder = folder.path();
    write_well(folder, &logged(&geology), 0.025, 1.0);
    let samples = (geology.duration_s() / DT_S) as usize;
    let model = format!(
        "model --layers well.las --vp-vs 2 --rho 2300 --block 10 --ricker 25 --offsets 0:900:20 --samples {samples} --out ."
    );
    run(folder, &model).success();
    let vp = logged(&geology)[0][2];
    let predict =
        format!("predict --vz vz.sgy --vp {vp} --calibrate-only --out out --well well.las");
    run(folder, &format!("{predict} --well-at shot=1"))
        .success()
        .stdout(contains("and was used"));
    run(folder, &format!("{predict} --well-at shot=2"))
        .code(2)
        .stderr(contains("none of the gathers has shot=2"));
    run(folder, &format!("{predict} --well-at trace=1"))
        .code(2)
        .stderr(contains("among gathers"));
}
