//! Signal processing that knows nothing of multiples.

pub(crate) mod fourier;
pub(crate) mod interpolate;
pub(crate) mod linear;
pub(crate) mod matching;
mod samples;
pub mod taup;

pub(crate) use samples::{
    Tile, add_scaled, around, between, crest, cubic_weights, difference, dot, energy, fade_in,
    fade_out, fade_out_gently, interpolate, kaiser_sinc, local_power, multiplied, peak, quantile,
    ramp, running_mean, sample_at, scale, scaled, silence_where_muted, sinc_at, tiles,
};
