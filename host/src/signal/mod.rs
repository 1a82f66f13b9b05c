//! Signal processing that knows nothing of multiples.

pub(crate) mod attenuation;
mod band;
mod equations;
pub(crate) mod fourier;
pub(crate) mod interpolate;
pub(crate) mod linear;
pub(crate) mod matching;
mod power;
mod samples;
mod taper;
pub mod taup;

pub(crate) use band::Band;
pub(crate) use equations::Equations;
pub(crate) use interpolate::{
    along_line, between, crest, cubic_weights, kaiser_sinc, sample_at, sinc_at, summit,
};
pub(crate) use power::smooth_power;
pub(crate) use samples::{
    add_scaled, around, difference, dot, energy, highest, local_power, multiplied, peak, quantile,
    running_mean, scale, scaled, silence_where_muted,
};
pub(crate) use taper::{Tile, fade_in, fade_out, fade_out_gently, ramp, tiles};
