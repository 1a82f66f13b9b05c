//! `reference record` prints the check's input as C.
//! `reference compare [NAME...]` holds what the C program printed, on standard input, to the kernel's
//! figures, but for the values of those named.

mod cases;
mod record;

use std::error::Error;

use cases::Figure;

/// Of a figure, or of a trace's peak. Both sides run one kernel, so rounding alone may differ.
const TOLERANCE: f32 = 1e-5;

fn main() -> Result<(), Box<dyn Error>> {
    match std::env::args().nth(1).as_deref() {
        Some("record") => record::Record::new().print_as_c(),
        Some("compare") => compare(&std::io::read_to_string(std::io::stdin())?)?,
        _ => return Err("usage: reference record|compare [NAME...]".into()),
    }
    Ok(())
}

fn compare(printed: &str) -> Result<(), Box<dyn Error>> {
    let (expected, mut lines, mut worst) = (cases::run()?, printed.lines(), 0.0_f32);
    let (left_out, mut count) = (Vec::from_iter(std::env::args().skip(2)), 0);
    for (number, (name, figure)) in (1..).zip(&expected) {
        let line = lines.next().unwrap_or_default();
        let values = line.split_once(' ').filter(|(found, _)| found == name);
        match values.and_then(|(_, values)| difference(values, figure)) {
            Some(_) if left_out.iter().any(|it| it == name) => {}
            Some(share) if share <= TOLERANCE => (worst, count) = (worst.max(share), count + 1),
            share => {
                eprintln!("C: {line}\nRust: {name} {figure:?}");
                return Err(format!("line {number} differs, by {share:?}").into());
            }
        }
    }
    if let Some(line) = lines.next() {
        return Err(format!("C printed more: {line}").into());
    }
    println!("{count} figures and traces are Rust's; the largest relative difference is {worst}");
    Ok(())
}

/// The largest difference, against the peak. `None` where the two cannot be compared.
fn difference(printed: &str, expected: &Figure) -> Option<f32> {
    let expected = match expected {
        Figure::Word(word) => return (word == printed).then_some(0.0),
        Figure::Floats(floats) => floats,
    };
    let parse = |bits| u32::from_str_radix(bits, 16).ok().map(f32::from_bits);
    let found: Vec<f32> = printed.split(' ').map(parse).collect::<Option<_>>()?;
    let gaps = |floats: &[f32]| Vec::from_iter(floats.iter().map(|it| it.is_nan()));
    let sizes = expected.iter().map(|it| it.abs());
    let errors = found.iter().zip(expected).map(|(a, b)| (a - b).abs());
    (gaps(&found) == gaps(expected))
        .then(|| errors.fold(0.0, f32::max) / sizes.fold(f32::MIN_POSITIVE, f32::max))
}
