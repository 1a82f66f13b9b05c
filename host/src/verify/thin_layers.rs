//! The predictor finds the multiples of thin layers that can be told from primaries, and only those.

use std::path::PathBuf;

use super::Findings;
use crate::files::las::{Blocking, Log};
use crate::model::thin_layers::{compare, correlation};
use crate::{Earth, Layer, Result, Wavelet};

/// The public wells that are checked too, where `INTERBED_DATA` names a folder with them.
const WELLS: [(&str, &str); 2] = [
    ("p-129", "wells/P-129_kennetcook2.las"),
    ("p-135", "wells/P-135_lauren1.las"),
];

pub(super) fn run(findings: &mut Findings) -> Result<()> {
    check(findings, "synthetic-log", &synthetic_log(200, 5.0)?)?;
    let root = std::env::var_os("INTERBED_DATA").map(PathBuf::from);
    for (name, file) in WELLS {
        match root
            .as_ref()
            .map(|root| root.join(file))
            .filter(|path| path.exists())
        {
            Some(path) => check(
                findings,
                name,
                &Log::read(&path)?.block(&Blocking::default())?.earth,
            )?,
            None => findings.note(format!(
                "thin-layers: {file} is checked too when it is under INTERBED_DATA"
            )),
        }
    }
    Ok(())
}

/// The experiment of figures 3.12 and 3.23 of Liang (2013): 5 m beds, 20 Hz, ε of one period.
fn check(findings: &mut Findings, name: &str, earth: &Earth) -> Result<()> {
    let result = compare(earth, &Wavelet::ricker(20.0)?, 0.004, 500, 0.05)?;
    let first = &result.first_order;
    let [long, all] = [&first.distinguishable, &first.all]
        .map(|modelled| correlation(&first.predicted, modelled));
    findings.at_least(
        format!("thin-layers-{name}-without-short-delays"),
        long,
        0.9,
    );
    findings.at_least(
        format!("thin-layers-{name}-drop-with-every-delay"),
        long - all,
        0.2,
    );
    let left_in = correlation(&first.predicted_with_wavelet, &first.distinguishable);
    findings.note(format!(
        "thin-layers: {name} correlates at {left_in:.2} with the wavelet left in"
    ));
    findings.figure(&format!("thin-layers-{name}"), || result.svg());
    Ok(())
}

/// `beds` beds of `thickness_m` whose velocities wander about a trend, as a sonic log's do.
pub(super) fn synthetic_log(beds: u32, thickness_m: f64) -> Result<Earth> {
    /// The correlation of neighbouring beds; the two wells have 0.70 and 0.77 in 5 m blocks.
    const MEMORY: f64 = 0.75;
    let mut random = fastrand::Rng::with_seed(2013);
    let mut deviation = 0.0;
    let layer = |bed: u32| {
        deviation = MEMORY * deviation + 0.2 * (random.f64() - 0.5);
        let vp = (2500.0 + 1000.0 * f64::from(bed) / f64::from(beds)) * (1.0 + deviation);
        let thickness_m = match bed {
            0 => 150.0,
            _ if bed == beds => f64::INFINITY,
            _ => thickness_m,
        };
        // Density by Gardner's rule.
        Layer::new(thickness_m, vp, vp / 1.8, 310.0 * vp.powf(0.25))
    };
    Earth::new((0..=beds).map(layer).collect())
}
