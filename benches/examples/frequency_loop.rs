//! Prints the microseconds that the papers' frequency loop takes for one trace of 1,024 samples:
//! the unit in which scripts give the cost of whole processes.

fn main() {
    println!("{:.1}", 1e6 * interbed_benches::loop_s(10_000));
}
