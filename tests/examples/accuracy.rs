//! Prints the rows of docs/reference/accuracy.md:
//! `cargo run --release -p interbed-tests --example accuracy`.
//!
//! Arguments choose tables: `bedded`, `converted`, `three-layer`, `blocky`, `dips`, `stacks`, `subtraction` and `wells`.
//! Those on third-party shots need `INTERBED_DATA`. The example `sweep` prints the sweep's.

use interbed_tests::figures::{
    GAINED, PLAIN, Row, bedded, blocky, converted, dips, stacks, subtraction, three_layer, wells,
};
use interbed_tests::scene::Scene;

fn main() {
    let chosen: Vec<String> = std::env::args().skip(1).collect();
    let has_data = std::env::var_os("INTERBED_DATA").is_some();
    let print = |row: Row| println!("{row}");
    let begin = |table: &str, headings: &str| {
        let is_wanted = chosen.is_empty() || chosen.iter().any(|name| name == table);
        if is_wanted {
            println!("\n| {table} | {headings} |");
        }
        is_wanted
    };
    if begin("bedded", &GAINED.join(" | ")) {
        if has_data {
            let scenes = bedded::third_party().map(|(scene, ..)| scene);
            print(bedded::row(&scenes, (bedded::THIRD_PARTY, Scene::clone)));
        }
        let ours = bedded::ours();
        print(bedded::row(&ours, (bedded::OURS, Scene::clone)));
        (bedded::FAULTS.into_iter()).for_each(|fault| print(bedded::row(&ours, fault)));
        print(bedded::vertical_row(&ours));
    }
    if begin("converted", &GAINED.join(" | ")) {
        let cases = converted::cases();
        for way in converted::WAYS {
            let (row, outcomes) = converted::row(&cases, way);
            let errors = converted::ratio_errors(&cases, &outcomes);
            let [median, most, worst] =
                [50, 90, 100].map(|rank| errors[rank * (errors.len() - 1) / 100]);
            print(row);
            eprintln!(
                "{} values of vp/vs: half within {median:.3}, nine in ten within {most:.3}, all within {worst:.3}",
                errors.len()
            );
        }
    }
    if has_data && begin("three-layer", &PLAIN.join(" | ")) {
        (three_layer::rows().into_iter()).for_each(|(row, _)| print(row));
    }
    if begin("blocky", &PLAIN.join(" | ")) {
        blocky::rows().for_each(print);
    }
    if begin("dips", "CMP to 600 m | whole | Shot to 600 m | whole") {
        dips::DIPS_DEG.into_iter().map(dips::row).for_each(print);
    }
    if begin("stacks", "Attenuation") {
        has_data
            .then(stacks::third_party)
            .into_iter()
            .for_each(print);
        stacks::rows(&stacks::ours()).for_each(print);
    }
    if begin("subtraction", subtraction::HEADINGS) {
        let stacks = stacks::ours();
        (subtraction::SPOILINGS.into_iter()).for_each(|way| print(subtraction::row(&stacks, way)));
        let changes = subtraction::changes_by_other_earths(&stacks, 11);
        eprintln!("Of 132 models from other earths, these change the data, dB: {changes:.1?}");
    }
    if begin("wells", wells::HEADINGS) {
        for (row, worst_db) in has_data
            .then(wells::held_out)
            .into_iter()
            .chain([wells::synthetic()])
        {
            print(row);
            eprintln!("The worst window of 0.4 s gains {worst_db:.1} dB");
        }
    }
}
