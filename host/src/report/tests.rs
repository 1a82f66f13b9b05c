use interbed_kernel::Panels;

use super::*;
use crate::data::piece::Station;
use crate::demultiple::{Outcome, Separated, Shot};
use crate::figure::escape;
use crate::qc::WindowLevel;
use crate::{Component, Gather, TauP, Traces};

const MARKUP: &str = "</title></td><script>alert(\"1\")</script> & <img src='x'>";

/// One shot's part, for traces that hold `values`, one trace of `samples` after another.
fn drawn(samples: usize, values: Vec<f32>, text: &str) -> (Gallery, Account) {
    let traces = Traces::new(0.004, samples, values).unwrap();
    let positions: Vec<f64> = (0..traces.count())
        .map(|index| index as f64 * 1e-5)
        .collect();
    let gather = Gather::new(positions.clone(), traces.clone()).unwrap();
    let panel = TauP::new(positions, traces).unwrap();
    let outcome = Outcome {
        estimates: Default::default(),
        components: vec![Separated {
            component: Component::Vz,
            predicted: gather.clone(),
            predicted_internal: None,
            predicted_surface: None,
            demultipled: gather.clone(),
        }],
        panels: Panels::new(panel.clone()),
        predicted_panels: Panels::new(panel.clone()),
        generators: panel,
        qc: ShotQc::default(),
        parameters: vec![("wavelet", text.to_owned())],
        picks: None,
        fitted_earth: None,
    };
    ShotReport::new(&Shot::vertical(gather).unwrap(), &outcome, None).part(text)
}

fn page(title: &str, warnings: &[String], line: &[ShotQc], drawn: (Gallery, Account)) -> String {
    shots(title, warnings, line, drawn.0, &drawn.1)
}

/// What a browser reads as markup: all but the scripts and the pictures' bytes.
fn markup(page: &str) -> String {
    let parts = page.split("</script>");
    let outside = String::from_iter(parts.filter_map(|part| part.split("<script type=").next()));
    (outside.split('"').filter(|part| !part.starts_with("data:"))).collect()
}

/// Noise, which no picture can compress.
fn noise(count: usize, samples: usize, seed: u64) -> Traces {
    let mut random = fastrand::Rng::with_seed(seed);
    let values = (0..count * samples).map(|_| random.f32() - 0.5).collect();
    Traces::new(0.002, samples, values).unwrap()
}

/// What the script is given of each view.
fn views(page: &str) -> Vec<serde_json::Value> {
    let elements = page.split("class=\"data\">").skip(1);
    let json = elements.map(|rest| rest.split_once("</script>").unwrap().0);
    json.map(|json| serde_json::from_str(json).unwrap())
        .collect()
}

fn numbers(view: &serde_json::Value, key: &str) -> Vec<u64> {
    let traces = view["traces"].as_array().unwrap().iter();
    traces.map(|trace| trace[key].as_u64().unwrap()).collect()
}

/// `lines` inlines from 1, each of so many `pieces` of 100 crosslines from 1.
fn volume(lines: u64, pieces: i32, samples: usize) -> Gallery {
    let [input, model, result] = [1, 2, 3].map(|seed| noise(100, samples, seed));
    let layers = Layers::new(&input).model("", &model).result("", &result);
    let mut gallery = Gallery::default();
    for (line, piece) in (0..lines).flat_map(|line| (0..pieces).map(move |piece| (line, piece))) {
        let station = |at: i32| Station {
            trace: (100 * piece + at) as u64,
            inline: line as i32 + 1,
            crossline: 100 * piece + at,
            ..Station::default()
        };
        gallery.extend_line(line, &Vec::from_iter((1..=100).map(station)), &layers);
    }
    gallery
}

#[track_caller]
fn assert_fills_the_limit(page: &str) {
    assert!(
        (9_000_000..20_000_000).contains(&page.len()),
        "{} bytes",
        page.len()
    );
}

fn line(count: i64) -> Vec<ShotQc> {
    let mut random = fastrand::Rng::with_seed(5);
    let shot = |shot: i64| {
        let swell = (shot as f64 / count as f64 * 9.0).sin();
        let window = |index: i32| WindowLevel {
            start_s: 0.2 * f64::from(index),
            end_s: 0.2 * f64::from(index + 1),
            level_db: Some(3.0 * f64::from(index) - 45.0 + 6.0 * swell),
        };
        match shot % 40 {
            7 => ShotQc {
                shot,
                error: Some(format!("shot {shot}: trace 3 is NaN")),
                ..ShotQc::default()
            },
            _ => ShotQc {
                shot,
                multiple_level_db: Some(-20.0 + 4.0 * swell + random.f64()),
                evidence_chance: Some(random.f64().powi(9)),
                strongest_generator_s: Some(0.4 + 0.05 * swell),
                strongest_multiple_s: Some(1.2 - 0.05 * swell),
                level_by_window: (0..13).map(window).collect(),
                warnings: vec!["vx does not reverse polarity".to_owned()],
                ..ShotQc::default()
            },
        }
    };
    (1..=count).map(shot).collect()
}

#[test]
fn names_and_messages_stay_text() {
    let qc = ShotQc {
        error: Some(MARKUP.to_owned()),
        warnings: vec![MARKUP.to_owned()],
        ..ShotQc::default()
    };
    for shots in [vec![qc.clone()], vec![qc.clone(), qc]] {
        let drawn = drawn(2, vec![1.0; 8], MARKUP);
        let page = page(MARKUP, &[MARKUP.into()], &shots, drawn);
        assert!(!page.contains("<script>") && !page.contains("<img"));
        // The title twice, the error, both warnings, the parameter, and the headings of the shot,
        // its pictures and its spectra.
        assert_eq!(page.matches(&escape(MARKUP)).count(), 9);
    }
}

#[test]
fn the_page_fetches_nothing() {
    let page = page("line", &[], &line(3), drawn(2, vec![1.0; 8], ""));
    assert_eq!(
        page.matches("href=").count(),
        page.matches("href=\"data:").count()
    );
    assert!(
        ["src=", "url(", "@import"]
            .iter()
            .all(|fetch| !page.contains(fetch))
    );
}

#[test]
fn silent_tiny_and_extreme_shots_are_drawn_without_broken_numbers() {
    for (samples, values) in [
        (1, vec![0.0]),
        (50, vec![0.0; 150]),
        (900, vec![f32::MAX; 1800]),
        (900, [f32::MAX, f32::MIN, 0.0].repeat(3000)),
        (1, vec![1.0; 10]),
        (3, vec![1e-44; 30]),
    ] {
        let drawn = page("", &[], &[], drawn(samples, values, ""));
        let markup = markup(&drawn);
        assert!(
            !markup.contains("NaN") && !markup.contains("inf"),
            "{samples}"
        );
        let stills = drawn.split("class=\"stills\"").nth(1).unwrap();
        let stills = stills.split_once("</section>").unwrap().0;
        assert_eq!(stills.matches("<image").count(), 4);
        assert!(!views(&drawn)[0]["clip"].is_null());
    }
}

#[test]
fn a_survey_page_names_its_failed_shots_and_each_warning_once() {
    let page = page("line", &[], &line(50), Default::default());
    assert!(page.contains("<td>47</td><td>shot 47: trace 3 is NaN</td>"));
    assert!(page.contains("<td>1–6, 8–46, 48–50</td><td>vx does not reverse polarity</td>"));
}

#[test]
fn the_page_of_a_large_survey_stays_small() {
    let page = page("line", &[], &line(50_000), Default::default());
    assert!(page.len() < 1_000_000, "{} bytes", page.len());
    assert!(page.contains("and 1050 more"));
}

#[test]
fn a_small_volume_is_shown_whole_and_opens_in_the_middle() {
    let page = Report::new("").gallery(volume(5, 2, 50)).html();
    let views = views(&page);
    let names = Vec::from_iter(views.iter().map(|view| view["name"].as_str().unwrap()));
    assert_eq!(names, [1, 2, 3, 4, 5].map(|at| format!("Inline {at}")));
    assert_eq!(numbers(&views[4], "trace"), Vec::from_iter(1..=200));
    assert!(page.contains("\"opening\":2") && !page.contains("The page holds"));
}

#[test]
fn a_large_volume_is_sampled_from_end_to_end_and_says_so() {
    let page = Report::new("").gallery(volume(1000, 8, 1000)).html();
    assert_fills_the_limit(&page);
    let inline = |view: &serde_json::Value| view["traces"][0]["node"][0].as_u64().unwrap();
    let inlines = Vec::from_iter(views(&page).iter().map(inline));
    assert!(
        inlines.len() == 4 && inlines[0] == 1 && inlines[3] > 850,
        "{inlines:?}"
    );
    assert!(page.contains("The page holds 4 of the 1000 lines. Inline 1 has one trace in "));
    // The line on which it opens keeps every trace.
    assert!(page.contains("\"opening\":2") && inlines[2] == 513);
    assert_eq!(numbers(&views(&page)[2], "trace").len(), 800);
}

#[test]
fn a_long_line_is_thinned_evenly_but_for_one_stretch_and_says_so() {
    let page = Report::new("").gallery(volume(1, 120, 1500)).html();
    assert_fills_the_limit(&page);
    let traces = numbers(&views(&page)[0], "trace");
    let step = traces[1] - traces[0];
    assert!(
        (1..=12_000)
            .step_by(step as usize)
            .all(|trace| traces.contains(&trace))
    );
    let whole = traces
        .chunk_by(|a, b| a + 1 == *b)
        .max_by_key(|run| run.len())
        .unwrap();
    assert!(whole.len() > 240);
    let note = format!("The line has one trace in {step} of 12000, and every trace from trace ");
    let said = page.split_once(&note).unwrap().1.split_once('.').unwrap().0;
    let (first, last) = said.split_once(" to ").unwrap();
    let said = first.parse::<u64>().unwrap()..=last.parse().unwrap();
    assert!(said.clone().all(|trace| whole.contains(&trace)) && said.count() + 2 >= whole.len());
}

#[test]
fn the_largest_shots_of_a_long_and_troubled_survey_stay_within_the_limit() {
    let long = "\"".repeat(50_000);
    let (_, account) = drawn(1000, noise(720, 1000, 1).values().to_vec(), &long);
    let [input, model, result] = [1, 2, 3].map(|seed| noise(300, 9000, seed));
    let layers = Layers::new(&input).model("", &model).result("", &result);
    let view = View::gather(
        &long,
        &Vec::from_iter((0..300).map(|at| f64::from(at) * 10.0)),
        &layers,
    );
    let (mut gallery, mut line) = (Gallery::default(), line(50_000));
    for index in 0..50_000 {
        if gallery.wants(index) {
            gallery.add(index, vec![view.clone(); 2]);
        }
    }
    for (qc, index) in line.iter_mut().zip(0..300) {
        qc.warnings.push(format!("{index}{long}"));
    }
    let page = shots(&long, &vec![long.clone(); 300], &line, gallery, &account);
    assert_fills_the_limit(&page);
    assert!(page.contains("of the 50000 gathers") && page.contains("one sample in 2, unfiltered"));
}

#[test]
fn any_number_of_results_stays_within_the_limit() {
    let [input, result] = [1, 2].map(|seed| noise(40, 8000, seed));
    let add = |layers, value| Layers::result(layers, &format!("ε = {value} ms"), &result);
    let layers = (0..30).fold(Layers::new(&input), add);
    let offsets_m = Vec::from_iter((0..40).map(|at| f64::from(at) * 50.0));
    let mut gallery = Gallery::default();
    gallery.add(0, vec![View::gather("Shot 1", &offsets_m, &layers); 4]);
    let rows = (0..3).map(|_| vec!["<".repeat(5000); 300]);
    let report = Report::new("").table("", "", &["Value"], rows);
    let page = report.gallery(gallery).side_by_side().html();
    assert_fills_the_limit(&page);
    assert!(page.contains("Difference, ε = 15 ms") && !page.contains("ε = 16 ms"));
    assert!(page.contains("all but the last 14 models and results"));
    assert!(page.contains("Shot 1 has no room for some figures."));
}
