//! Lines and surveys without multiples, and how often they are said to have some.

use std::fmt;
use std::ops::Range;

use fastrand::Rng;
use interbed::calibration::Calibration;
use interbed::model::Geology;
use interbed::section::Limits;
use interbed::{Traces, demultiple, section};
use rayon::prelude::*;

use crate::random::Draw;
use crate::wells::{self, LOGS, Line};

/// One seed in this many makes a survey, which takes several times as long as a line.
const SEEDS_TO_A_SURVEY: u64 = 10;

/// The p-values of some lines and surveys.
pub struct Alarms(pub Vec<f64>);

impl Alarms {
    /// Calibrates the line or the survey of each seed.
    pub fn of(seeds: Range<u64>) -> Self {
        let chance = |seed| {
            let calibration = match seed % SEEDS_TO_A_SURVEY {
                0 => survey(seed),
                _ => section::calibrate(&line(seed), &Limits::default()).unwrap(),
            };
            calibration.evidence_chance()
        };
        Self(seeds.into_par_iter().map(chance).collect())
    }

    /// How many have this p-value or less.
    pub fn count(&self, chance: f64) -> usize {
        self.0.iter().filter(|&&own| own <= chance).count()
    }

    /// Whether no more reach each of the p-values 0.001, 0.05 and 0.2 than that share of them. The last
    /// lets a few dozen show a fault.
    pub fn keep_their_rates(&self) -> bool {
        let allowed = |chance: f64| (chance * self.0.len() as f64) as usize;
        ([0.001, 0.05, 0.2].into_iter()).all(|chance| self.count(chance) <= allowed(chance))
    }
}

impl fmt::Display for Alarms {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let ([clear, weak, fifth], all) = (
            [0.001, 0.05, 0.2].map(|chance| self.count(chance)),
            self.0.len(),
        );
        write!(
            out,
            "Of {all}: {clear} clear, {} weak, and {fifth} with a p-value of 0.2 or less",
            weak - clear
        )
    }
}

/// 60 to 400 traces, quiet or noisy. Every fourth has a sloping bottom mute.
pub fn line(seed: u64) -> Traces {
    let mut random = Rng::with_seed(seed);
    let (count, noise) = (
        random.log_between(60.0, 400.0) as usize,
        random.log_between(0.02, 0.4),
    );
    let mut line = Line::draw(&geology(seed), seed, count, noise).without_multiples();
    for (index, trace) in line.iter_mut().enumerate().filter(|_| seed % 4 == 1) {
        let end = trace.len() - 100 * index / count;
        trace[end..].fill(0.0);
    }
    line
}

fn survey(seed: u64) -> Calibration {
    let count = Rng::with_seed(seed).usize(2..=9);
    let (shots, settings) = wells::survey_without_multiples(&geology(seed), seed, count);
    demultiple::calibrate(&shots, &settings).unwrap()
}

/// Two in three are real, where the logs are at hand.
fn geology(seed: u64) -> Geology {
    match cfg!(third_party_data) && !seed.is_multiple_of(3) {
        true => wells::geology(
            Rng::with_seed(!seed).choice(LOGS.as_flattened()).unwrap(),
            seed,
        ),
        false => Geology::synthetic(seed),
    }
}
