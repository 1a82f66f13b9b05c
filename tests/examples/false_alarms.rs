//! Counts the false alarms of docs/reference/accuracy.md, on lines and surveys without multiples:
//! `cargo run --release -p interbed-tests --example false_alarms -- 1:2000`.

use std::process::ExitCode;

use interbed_tests::false_alarms::Alarms;

fn main() -> ExitCode {
    let seeds = std::env::args().nth(1).unwrap_or("1:2000".into());
    let Some((Ok(first), Ok::<u64, _>(last))) =
        seeds.split_once(':').map(|(a, b)| (a.parse(), b.parse()))
    else {
        eprintln!("expected seeds as FIRST:LAST, such as 1:2000");
        return ExitCode::from(2);
    };
    let alarms = Alarms::of(first..last + 1);
    for (seed, chance) in (first..)
        .zip(&alarms.0)
        .filter(|(_, chance)| **chance <= 0.05)
    {
        println!("seed {seed}: p-value {chance:.1e}");
    }
    println!("{alarms}");
    ExitCode::from(u8::from(!alarms.keep_their_rates()))
}
