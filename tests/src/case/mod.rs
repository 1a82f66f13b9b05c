//! Seeded shots that mix every way in which a record departs from the theory.
//!
//! None has a free surface or a direct wave. Each has `vz` and `vx`, sampled at 4 ms.

mod acquisition;
mod earths;
mod logs;
mod spoiling;

use std::fmt;
use std::path::Path;

use fastrand::Rng;
use interbed::demultiple::Settings;
use interbed::files::{Outputs, layers};
use interbed::kernel::Medium;
use interbed::{Earth, Result};

use acquisition::Acquisition;
pub use earths::EarthKind;
use spoiling::Spoiling;

use crate::random::Draw;
use crate::scene::Scene;

/// The recipe of one shot. It is quick to draw, and displays as one line.
#[derive(Clone, Debug)]
pub struct Case {
    seed: u64,
    kind: EarthKind,
    earth: Earth,
    earth_in_words: String,
    acquisition: Acquisition,
    spoiling: Spoiling,
    /// The shares by which the user's vp and vs are too high.
    velocity_errors: Option<[f64; 2]>,
}

impl Case {
    /// The case of a seed. Seeds take the kinds of earth in turn.
    ///
    /// Well-log earths are real where `INTERBED_DATA` is set, and synthetic where it is not.
    pub fn draw(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let kind = EarthKind::ALL[(seed % EarthKind::ALL.len() as u64) as usize];
        let acquisition = Acquisition::draw(&mut random.fork());
        let (earth, earth_in_words) = earths::draw(kind, &acquisition, &mut random.fork());
        let spoiling = Spoiling::draw(acquisition.dominant_hz, &mut random.fork());
        let is_misjudged = random.chance(0.5);
        Self {
            seed,
            kind,
            earth,
            earth_in_words,
            acquisition,
            spoiling,
            velocity_errors: is_misjudged.then(|| [(); 2].map(|()| random.between(-0.15, 0.15))),
        }
    }

    /// The kind of earth.
    pub fn kind(&self) -> EarthKind {
        self.kind
    }

    /// The true layers, across their dip.
    pub fn earth(&self) -> &Earth {
        &self.earth
    }

    /// Models the shot and its internal multiples, and gives the settings that its user would.
    pub fn shoot(&self) -> Scene {
        let [vp, vs] = self.stated_velocities();
        let medium = Medium::elastic(vp, vs).expect("vp/vs leaves room for both errors");
        self.spoiling.apply(Scene {
            records: self.acquisition.record(&self.earth),
            settings: Settings::new(medium).with_source(self.acquisition.source),
        })
    }

    /// Writes the shot and its multiples as SEG-Y, `layers.csv`, and the flags of `predict` as `args`.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let (mut outputs, words) = (Outputs::create(folder)?, self.to_string());
        let header: Vec<_> = words.split("; ").collect();
        for (component, record) in self.shoot().records {
            for (prefix, gather) in [("", record.data), ("multiples_", record.multiples)] {
                let name = format!("{prefix}{}.sgy", component.name());
                outputs.gather(&name, &gather, component, &header)?;
            }
        }
        let ([vp, vs], source) = (self.stated_velocities(), self.acquisition.source_name());
        outputs.bytes("args", format!("--vp {vp} --vs {vs} --source {source}\n"))?;
        outputs.bytes("layers.csv", layers::to_csv(&self.earth))?;
        outputs.commit()
    }

    fn stated_velocities(&self) -> [f32; 2] {
        let (top, [p, s]) = (self.earth.top(), self.velocity_errors.unwrap_or_default());
        [top.vp * (1.0 + p), top.vs * (1.0 + s)].map(|velocity| velocity as f32)
    }
}

impl fmt::Display for Case {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "{}: {}; {}",
            self.seed, self.earth_in_words, self.acquisition
        )?;
        if let Some([p, s]) = self.velocity_errors {
            write!(out, "; vp {:+.0}%, vs {:+.0}%", 100.0 * p, 100.0 * s)?;
        }
        self.spoiling
            .words()
            .iter()
            .try_for_each(|words| write!(out, "; {words}"))
    }
}
