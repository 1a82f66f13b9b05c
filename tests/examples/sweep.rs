//! Checks that `predict` does no harm, on seeded shots with every kind of fault.
//!
//! ```sh
//! cargo run --release -p interbed-tests --example sweep -- 1:300
//! cargo run --release -p interbed-tests --example sweep -- 17 --write case
//! ```
//!
//! The exit status is 1 if a shot is harmed or refused.

use std::ops::RangeInclusive;
use std::process::ExitCode;

use interbed::demultiple::demultiple;
use interbed_tests::case::{Case, EarthKind};
use rayon::prelude::*;

const USAGE: &str = "usage: sweep [SEED | FIRST:LAST | SEED --write DIR]";
const DEFAULT_SEEDS: RangeInclusive<u64> = 1..=300;
/// A gained attenuation below this over a whole spread is harm, dB.
const HARM_DB: f64 = -0.5;

/// Each figure's heading, component and reach, m.
const COLUMNS: [(&str, usize, f64); 5] = [
    ("vz 300", 0, 300.0),
    ("vz 600", 0, 600.0),
    ("vz all", 0, f64::INFINITY),
    ("vx 600", 1, 600.0),
    ("vx all", 1, f64::INFINITY),
];

type Figures = [f64; COLUMNS.len()];

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let status = match &arguments[..] {
        [] => Ok(sweep(DEFAULT_SEEDS)),
        [range] => seeds(range).map(sweep),
        [one, flag, folder] if flag == "--write" => write(one, folder),
        _ => Err(USAGE.to_owned()),
    };
    status.unwrap_or_else(|message| {
        eprintln!("error: {message}");
        ExitCode::from(2)
    })
}

fn seed(text: &str) -> Result<u64, String> {
    text.parse()
        .map_err(|_| format!("{text:?} is not a seed\n{USAGE}"))
}

fn seeds(text: &str) -> Result<RangeInclusive<u64>, String> {
    let (first, last) = text.split_once(':').unwrap_or((text, text));
    let seeds = seed(first)?..=seed(last)?;
    match seeds.is_empty() {
        true => Err(format!("{text} holds no seed: FIRST is above LAST")),
        false => Ok(seeds),
    }
}

fn write(text: &str, folder: &str) -> Result<ExitCode, String> {
    let case = Case::draw(seed(text)?);
    case.write(folder.as_ref())
        .map_err(|error| error.to_string())?;
    println!("{case}");
    Ok(ExitCode::SUCCESS)
}

fn sweep(seeds: RangeInclusive<u64>) -> ExitCode {
    let headings = COLUMNS
        .map(|(heading, ..)| format!("{heading:>8}"))
        .concat();
    println!("Gained attenuation, dB\n{headings}");
    let run = |seed| {
        let case = Case::draw(seed);
        let figures = score(&case);
        match &figures {
            Ok(figures) => println!("{}  {case}", row(figures)),
            Err(error) => println!("refused ({error})  {case}"),
        }
        (seed, case.kind(), figures.ok())
    };
    let results: Vec<_> = seeds.into_par_iter().map(run).collect();
    for kind in EarthKind::ALL {
        let of_kind = results.iter().filter(|result| result.1 == kind);
        let figures: Vec<_> = of_kind.filter_map(|result| result.2).collect();
        if !figures.is_empty() {
            println!("\n{headings}  {kind:?}, {} shots", figures.len());
            summarise(&figures);
        }
    }
    let failed = results
        .iter()
        .filter(|result| !result.2.is_some_and(is_harmless));
    let failed: Vec<_> = failed.map(|result| result.0).collect();
    println!(
        "\n{} of {} harmed or refused: {failed:?}",
        failed.len(),
        results.len()
    );
    ExitCode::from(u8::from(!failed.is_empty()))
}

fn score(case: &Case) -> interbed::Result<Figures> {
    let scene = case.shoot();
    let outcome = demultiple(&scene.shot(), &scene.settings)?;
    Ok(COLUMNS
        .map(|(_, component, reach_m)| scene.gained_attenuation_db(&outcome, reach_m)[component]))
}

fn is_harmless(figures: Figures) -> bool {
    let mut columns = figures.into_iter().zip(COLUMNS);
    columns.all(|(db, (.., reach_m))| reach_m.is_finite() || db >= HARM_DB)
}

fn summarise(shots: &[Figures]) {
    let names = [
        "minimum",
        "lower quartile",
        "median",
        "upper quartile",
        "maximum",
    ];
    for (quarters, name) in names.iter().enumerate() {
        let quantile = |column: usize| {
            let mut sorted: Vec<_> = shots.iter().map(|figures| figures[column]).collect();
            sorted.sort_by(f64::total_cmp);
            let rank = (quarters * (sorted.len() - 1)) as f64 / 4.0;
            let (below, above) = (sorted[rank.floor() as usize], sorted[rank.ceil() as usize]);
            below + rank.fract() * (above - below)
        };
        println!("{}  {name}", row(&std::array::from_fn(quantile)));
    }
}

fn row(figures: &Figures) -> String {
    figures.map(|db| format!("{db:8.1}")).concat()
}
