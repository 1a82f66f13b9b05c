//! Prints the rows of docs/accuracy.md: `cargo run --release -p interbed-tests --example accuracy`.
//!
//! Those on third-party shots need `INTERBED_DATA`. The example `sweep` prints the sweep's.

use interbed_tests::figures::{GAINED, PLAIN, bedded, blocky, three_layer};
use interbed_tests::scene::Scene;

fn main() {
    let has_data = std::env::var_os("INTERBED_DATA").is_some();
    println!("| Gained attenuation, dB | {} |", GAINED.join(" | "));
    if has_data {
        let scenes = bedded::third_party().map(|(scene, ..)| scene);
        println!(
            "{}",
            bedded::row(&scenes, (bedded::THIRD_PARTY, Scene::clone))
        );
    }
    let ours = bedded::ours();
    println!("{}", bedded::row(&ours, (bedded::OURS, Scene::clone)));
    for fault in bedded::FAULTS {
        println!("{}", bedded::row(&ours, fault));
    }
    println!("\n| Attenuation, dB | {} |", PLAIN.join(" | "));
    if has_data {
        three_layer::rows()
            .iter()
            .for_each(|(row, _)| println!("{row}"));
    }
    blocky::rows().for_each(|row| println!("{row}"));
}
