//! Checks that `predict` does no harm, on seeded shots with every kind of fault.
//!
//! ```sh
//! cargo run --release -p interbed-tests --example sweep -- 1:300
//! cargo run --release -p interbed-tests --example sweep -- 1:300 --without-multiples
//! cargo run --release -p interbed-tests --example sweep -- 17 --write case
//! ```
//!
//! The exit status is 1 if a shot is harmed or refused. Without multiples it counts false alarms.

use std::ops::RangeInclusive;
use std::process::ExitCode;

use interbed::qc::Evidence;
use interbed_tests::case::Case;
use interbed_tests::figures::GAINED;
use interbed_tests::figures::sweep::{PUBLISHED_SEEDS, Score, evidence_without_multiples, rows};
use rayon::prelude::*;

const USAGE: &str = "usage: sweep [SEED | FIRST:LAST [--without-multiples] | SEED --write DIR]";

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let status = match &arguments[..] {
        [] => Ok(sweep(PUBLISHED_SEEDS)),
        [range] => seeds(range).map(sweep),
        [range, flag] if flag == "--without-multiples" => seeds(range).map(count_false_alarms),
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
    println!("Gained attenuation, dB: {}", GAINED.join("; "));
    let run = |seed| {
        let score = Score::of(seed).inspect_err(|error| println!("refused ({error})  {seed}"));
        let score = score.ok()?;
        let figures: String = score.figures.iter().map(|db| format!("{db:7.1}")).collect();
        let evidence = score.evidence.map(|grade| grade.to_string());
        println!(
            "{figures}  {:5}  {}",
            evidence.unwrap_or_default(),
            score.case
        );
        Some(score)
    };
    let scores: Vec<Score> = seeds.clone().into_par_iter().filter_map(run).collect();
    println!("\n| Gained attenuation, dB | {} |", GAINED.join(" | "));
    rows(&scores).for_each(|row| println!("{row}"));
    print_grades(
        &scores
            .iter()
            .map(|score| score.evidence)
            .collect::<Vec<_>>(),
    );
    let failed = seeds.count() - scores.iter().filter(|score| score.is_harmless()).count();
    println!("Harmed or refused: {failed}");
    ExitCode::from(u8::from(failed > 0))
}

fn count_false_alarms(seeds: RangeInclusive<u64>) -> ExitCode {
    let grade = |seed| {
        let grade = evidence_without_multiples(seed);
        if let Some(grade @ (Evidence::Clear | Evidence::Weak)) = grade {
            println!("{:5}  {}", grade.to_string(), Case::draw(seed));
        }
        grade
    };
    print_grades(&seeds.into_par_iter().map(grade).collect::<Vec<_>>());
    ExitCode::SUCCESS
}

fn print_grades(grades: &[Option<Evidence>]) {
    let counts = [Evidence::Clear, Evidence::Weak, Evidence::None].map(|wanted| {
        let count = grades
            .iter()
            .filter(|grade| **grade == Some(wanted))
            .count();
        format!("{wanted} {count}")
    });
    println!(
        "\nEvidence in {} shots: {}",
        grades.len(),
        counts.join(", ")
    );
}
