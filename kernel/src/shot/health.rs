//! A channel's health, as the arena stores it.

use crate::qc::Health;

/// A station's health word holds two of these, as digits.
pub(super) const HEALTH: [Health; 4] = [
    Health::Good,
    Health::Dead,
    Health::Clipped,
    Health::NotFinite,
];

pub(super) fn health_of(word: f32, is_inline: bool) -> Health {
    let place = if is_inline { HEALTH.len() } else { 1 };
    HEALTH[word as usize / place % HEALTH.len()]
}
