//! The earth of a case, and how it absorbs.

use fastrand::Rng;
use interbed::model::Bedding;
use interbed::{Earth, Layer};

use super::acquisition::Acquisition;
use super::logs;
use crate::random::Draw;
use crate::scene::random_earth;

const LEAST_Q: f64 = 25.0;

/// How an earth is layered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EarthKind {
    /// Four to six thick layers.
    Blocky,
    /// Packets of thin beds in a smooth background.
    Bedded,
    /// A finely blocked log under an overburden.
    WellLog,
}

impl EarthKind {
    /// Every kind.
    pub const ALL: [Self; 3] = [Self::Blocky, Self::Bedded, Self::WellLog];
}

impl std::fmt::Display for EarthKind {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(match self {
            Self::Blocky => "blocky earths",
            Self::Bedded => "bedded earths",
            Self::WellLog => "well logs",
        })
    }
}

/// An earth, and its description.
pub(super) fn draw(
    kind: EarthKind,
    acquisition: &Acquisition,
    random: &mut Rng,
) -> (Earth, String) {
    let mut for_losses = random.fork();
    let (mut layers, name) = match kind {
        EarthKind::Blocky => (random_earth(random.u64(..)).layers().to_vec(), "blocky"),
        EarthKind::Bedded => {
            let bedding = Bedding::new(random.u64(..)).with_top_vp(random.between(1600.0, 2400.0));
            (
                bedding.unwrap().earth().unwrap().layers().to_vec(),
                "bedded",
            )
        }
        EarthKind::WellLog => logs::draw(acquisition.dominant_hz.recip(), random),
    };
    // Half of the top layer at least must remain beneath the receiver farthest up the dip.
    let cover_m = &mut layers[0].thickness_m;
    *cover_m = cover_m.max(0.5 * *cover_m + acquisition.up_dip_rise_m());
    let losses = absorb(&mut layers, &mut for_losses);
    let words = format!("{name}, {} layers, {losses}", layers.len());
    (Earth::new(layers).unwrap(), words)
}

/// Gives most earths a Q, which may grow with depth and be lower for S waves, and describes it.
fn absorb(layers: &mut [Layer], random: &mut Rng) -> String {
    if random.chance(0.25) {
        return "lossless".to_owned();
    }
    let top_q = random.log_between(LEAST_Q, 200.0).round();
    let growth_per_s = random.sometimes(0.5, 0.2, 1.0).unwrap_or(0.0);
    let shear_share = random.sometimes(0.5, 0.5, 1.0).unwrap_or(1.0);
    let (mut time_s, mut qp) = (0.0, top_q);
    for layer in layers {
        qp = (top_q * (1.0 + growth_per_s * time_s)).round();
        *layer = layer.with_q(qp, (shear_share * qp).round().max(LEAST_Q));
        time_s += 2.0 * layer.thickness_m / layer.vp;
    }
    match qp > top_q {
        true => format!("Q {top_q} to {qp}"),
        false => format!("Q {top_q}"),
    }
}
