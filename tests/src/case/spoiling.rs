//! Which faults a case's record has.

use std::ops::RangeInclusive;

use fastrand::Rng;
use interbed::Gather;

use crate::faults;
use crate::random::Draw;
use crate::scene::{Scene, judged};

#[derive(Clone, Debug)]
pub(super) struct Spoiling {
    /// In the order in which they act.
    faults: Vec<Fault>,
    noise: Option<Noise>,
}

#[derive(Clone, Copy, Debug)]
enum Fault {
    Rotation { degrees: f64 },
    Bubble,
    Delay { late_s: f64 },
    Statics { rms_s: f64, seed: u64 },
    Gains { rms: f64, seed: u64 },
}

#[derive(Clone, Debug)]
struct Noise {
    /// Its power over that of the multiples on the judged traces of `vz`.
    level_db: f64,
    band_hz: RangeInclusive<f64>,
    seed: u64,
}

impl Spoiling {
    pub(super) fn draw(dominant_hz: f64, random: &mut Rng) -> Self {
        let faults = [
            random
                .sometimes(0.25, -180.0, 180.0)
                .map(|degrees| Fault::Rotation { degrees }),
            random.chance(0.15).then_some(Fault::Bubble),
            random
                .sometimes(0.2, 0.0, 0.1)
                .map(|late_s| Fault::Delay { late_s }),
            random
                .sometimes(0.35, 0.0005, 0.006)
                .map(|rms_s| Fault::Statics {
                    rms_s,
                    seed: random.u64(..),
                }),
            random.sometimes(0.35, 0.03, 0.2).map(|rms| Fault::Gains {
                rms,
                seed: random.u64(..),
            }),
        ];
        let noise = random.sometimes(0.4, -25.0, 0.0).map(|level_db| Noise {
            level_db,
            band_hz: match random.bool() {
                true => 0.0..=f64::INFINITY,
                false => 0.3 * dominant_hz..=2.0 * dominant_hz,
            },
            seed: random.u64(..),
        });
        Self {
            faults: faults.into_iter().flatten().collect(),
            noise,
        }
    }

    pub(super) fn apply(&self, clean: Scene) -> Scene {
        let spoil = |scene: Scene, fault: &Fault| scene.map(|gather| fault.apply(gather));
        let mut scene = self.faults.iter().fold(clean, spoil);
        if let Some(Noise {
            level_db,
            band_hz,
            seed,
        }) = &self.noise
        {
            let multiples_rms = faults::root_mean_square(&judged(&scene.records[0].1.multiples));
            let rms = multiples_rms * 10.0_f64.powf(level_db / 20.0);
            let mut seeds = Rng::with_seed(*seed);
            for (_, record) in &mut scene.records {
                record.data = faults::noise(&record.data, rms, band_hz.clone(), seeds.u64(..));
            }
        }
        scene
    }

    pub(super) fn words(&self) -> Vec<String> {
        let noise = self.noise.iter().map(|noise| {
            let colour = if noise.band_hz.end().is_finite() {
                "band-limited"
            } else {
                "white"
            };
            format!("{colour} noise {:.0} dB", noise.level_db)
        });
        self.faults.iter().map(Fault::words).chain(noise).collect()
    }
}

impl Fault {
    fn apply(&self, gather: &Gather) -> Gather {
        match *self {
            Self::Rotation { degrees } => faults::phase_rotation(gather, degrees),
            Self::Bubble => faults::bubble(gather),
            Self::Delay { late_s } => faults::delay(gather, late_s),
            Self::Statics { rms_s, seed } => faults::statics(gather, rms_s, seed),
            Self::Gains { rms, seed } => faults::gains(gather, rms, seed),
        }
    }

    fn words(&self) -> String {
        match self {
            Self::Rotation { degrees } => format!("rotated {degrees:.0} degrees"),
            Self::Bubble => "bubble".to_owned(),
            Self::Delay { late_s } => format!("{:.0} ms late", 1e3 * late_s),
            Self::Statics { rms_s, .. } => format!("statics {:.1} ms", 1e3 * rms_s),
            Self::Gains { rms, .. } => format!("gains {:.0}%", 100.0 * rms),
        }
    }
}
