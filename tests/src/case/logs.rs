//! Earths that vary at every depth: real logs, or synthetic ones where those are not at hand.

use std::sync::OnceLock;

use fastrand::Rng;
use interbed::Layer;
use interbed::files::las::{Blocking, Log};

use crate::random::Draw;
use crate::third_party;

/// A block's two-way time, in periods of the wavelet. Blocks of one time resonate at six times the
/// dominant frequency, which is outside the band.
const BLOCK_PERIODS: f64 = 1.0 / 6.0;
/// A packet's two-way time, in blocks: 1 to 2 periods, about a wavelet's length.
const PACKET_BLOCKS: std::ops::RangeInclusive<usize> = 6..=12;

/// Each well's name, file and median P velocity, m/s.
const WELLS: [(&str, &str, f64); 3] = [
    ("well P-129", "wells/P-129_kennetcook2.las", 4900.0),
    ("well P-135", "wells/P-135_lauren1.las", 5000.0),
    (
        "Viking Graben well 4",
        "wells/viking_graben_well4.las",
        2700.0,
    ),
];

/// A log under one or two layers of overburden, in packets for a wavelet of this period; and its name.
pub(super) fn draw(period_s: f64, random: &mut Rng) -> (Vec<Layer>, &'static str) {
    let block_s = BLOCK_PERIODS * period_s;
    let (mut blocks, name) = match cfg!(third_party_data) {
        true => real(block_s, random),
        false => (synthetic(block_s, random), "synthetic log"),
    };
    let mut layers = vec![rock(
        random.between(220.0, 450.0),
        random.between(1700.0, 2300.0),
        random,
    )];
    // A short log under one layer has next to no multiples, against which any change is harm.
    if random.bool() || blocks.len() as f64 * block_s < 0.4 {
        layers.push(rock(
            random.between(150.0, 400.0),
            random.between(2400.0, 3200.0),
            random,
        ));
    }
    form_packets(&mut blocks);
    layers.extend(blocks);
    (layers, name)
}

/// The lower 70% or more of a well, the last block as the half-space.
fn real(block_s: f64, random: &mut Rng) -> (Vec<Layer>, &'static str) {
    static LOGS: [OnceLock<Log>; WELLS.len()] = [const { OnceLock::new() }; WELLS.len()];
    let well = random.usize(..WELLS.len());
    let (name, file, vp) = WELLS[well];
    let log = LOGS[well].get_or_init(|| Log::read(&third_party(file)).unwrap());
    let mut blocking = Blocking::default();
    blocking.thickness_m = 0.5 * vp * block_s;
    // Beyond these the hole is washed out, or the tool is at fault.
    blocking.rho_range = 1800.0..=3100.0;
    let earth = log.block(&blocking).unwrap().earth;
    // The first block reaches up to the surface, so it is always left out.
    let first = 1 + random.usize(..=earth.layers().len() * 3 / 10);
    (earth.layers()[first..].to_vec(), name)
}

/// About a second of rock whose velocity wanders around a trend, with a few formation tops.
fn synthetic(block_s: f64, random: &mut Rng) -> Vec<Layer> {
    const MEMORY_S: f64 = 0.012;
    const FORMATION_S: f64 = 0.25;
    let (top_vp, scatter) = (random.between(2400.0, 3600.0), random.between(0.04, 0.1));
    let count = (random.between(0.7, 1.4) / block_s) as usize;
    let kept = (-block_s / MEMORY_S).exp();
    let (mut wander, mut formation) = (0.0, 0.0);
    let block = |index: usize| {
        wander = kept * wander + scatter * (1.0 - kept * kept).sqrt() * random.normal();
        formation = random
            .sometimes(block_s / FORMATION_S, -0.18, 0.18)
            .unwrap_or(formation);
        let vp = (top_vp + 700.0 * index as f64 * block_s) * f64::exp(wander + formation);
        rock(
            if index == count {
                f64::INFINITY
            } else {
                0.5 * vp * block_s
            },
            vp,
            random,
        )
    };
    (0..=count).map(block).collect()
}

/// With Gardner's density, and scatter.
fn rock(thickness_m: f64, vp: f64, random: &mut Rng) -> Layer {
    let rho = 310.0 * vp.powf(0.25) * random.between(0.97, 1.03);
    Layer::new(thickness_m, vp, vp / random.between(1.72, 1.92), rho)
}

/// Groups the interfaces from the top of the first block down. A short echo that spans two packets
/// still counts as a multiple, so each ends where the interfaces on either side are weakest.
fn form_packets(blocks: &mut [Layer]) {
    let ln_impedance = |layer: &Layer| (layer.vp * layer.rho).ln();
    let contrasts: Vec<_> = blocks
        .windows(2)
        .map(|pair| (ln_impedance(&pair[1]) - ln_impedance(&pair[0])).abs())
        .collect();
    let echo_across = |block: usize| {
        let above: f64 = contrasts[block - 2..block].iter().sum();
        above * contrasts[block..].iter().take(2).sum::<f64>()
    };
    let mut first = 0;
    while first < contrasts.len() {
        let candidates = PACKET_BLOCKS
            .map(|count| first + count - 1)
            .filter(|&gap| gap < contrasts.len());
        let gap = candidates
            .min_by(|&a, &b| echo_across(a).total_cmp(&echo_across(b)))
            .unwrap_or(contrasts.len());
        for block in &mut blocks[first..gap] {
            *block = block.with_base_opening_packet(false);
        }
        first = gap + 1;
    }
}
