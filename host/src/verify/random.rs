//! Random numbers that are the same in every release, so that the measured figures are too.

/// Even draws from −1 to 1 by Knuth's linear congruential generator.
pub(super) fn scatter(mut state: u64) -> impl FnMut() -> f64 {
    move || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        f64::from((state >> 32) as u32) / f64::from(u32::MAX) * 2.0 - 1.0
    }
}

/// A number between 0 and 1 that depends on an index and a purpose alone, by SplitMix64's mixer.
pub(super) fn uniform((index, purpose): (usize, &str)) -> f64 {
    let mix = |state: u64, word: u64| {
        let z = (state ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    };
    let hash = purpose
        .bytes()
        .map(u64::from)
        .fold(mix(0, index as u64), mix);
    (f64::from(hash as u32) + 0.5) / 2_f64.powi(32)
}
