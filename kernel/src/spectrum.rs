//! Spectra and zero-phase filters, by microfft or its twin for Helium.
//!
//! One FFT size serves traces of any length, block by block, which keeps the code in flash small.

use num_complex::Complex32;

use crate::Error;

pub(crate) const FFT_LEN: usize = 1024;
/// The frequencies from zero to half the sampling rate.
pub(crate) const BINS: usize = FFT_LEN / 2 + 1;
/// A filter's reach either side of zero, samples.
pub(crate) const REACH: usize = 192;
pub(crate) const SCRATCH_LEN: usize = 2 * FFT_LEN + REACH;
/// The samples of each block that wrap-around leaves alone.
const STEP: usize = FFT_LEN - 2 * REACH;

pub(crate) type Block = [f32; FFT_LEN];

/// Multiplies the spectrum of `trace` by [`FFT_LEN`] times `gains`, one for each of the [`BINS`].
pub(crate) fn filter(trace: &mut [f32], gains: &[f32], scratch: &mut [f32]) -> Result<(), Error> {
    let (block, spectrum, earlier) = blocks(scratch)?;
    earlier.fill(0.0);
    let mut rest = trace;
    while !rest.is_empty() {
        block.fill(0.0);
        copy(block, earlier);
        copy(&mut block[REACH..], rest);
        copy(earlier, &block[STEP..]);

        hartley(block, spectrum);
        let (rising, falling) = spectrum.split_at_mut(BINS);
        scale(rising.iter_mut(), gains.iter());
        scale(falling.iter_mut().rev(), gains.iter().skip(1));
        hartley(spectrum, block);

        copy(rest, &block[REACH..REACH + STEP]);
        rest = rest.get_mut(STEP..).unwrap_or_default();
    }
    Ok(())
}

/// Adds the power in each bin of `trace`, which is no longer than [`FFT_LEN`], to `power`.
pub(crate) fn add_power(trace: &[f32], power: &mut [f32], block: &mut Block) {
    block.fill(0.0);
    copy(block, trace);
    let (bins, nyquist) = fourier(block);
    let powers = bins.iter().map(Complex32::norm_sqr);
    for (sum, power) in power.iter_mut().zip(powers.chain([nyquist * nyquist])) {
        *sum += power;
    }
}

/// The Hartley transform, Re − Im of the Fourier transform; `input` is lost. It is its own inverse
/// but for a factor of `FFT_LEN`, which makes up for microfft having no real inverse transform.
#[inline(never)]
pub(crate) fn hartley(input: &mut Block, output: &mut Block) {
    let (bins, nyquist) = fourier(input);
    (output[0], output[FFT_LEN / 2]) = (bins[0].re, nyquist);
    let (rising, falling) = output.split_at_mut(FFT_LEN / 2);
    let pairs = rising.iter_mut().skip(1).zip(falling.iter_mut().rev());
    for ((rising, falling), bin) in pairs.zip(bins.iter().skip(1)) {
        (*rising, *falling) = (bin.re - bin.im, bin.re + bin.im);
    }
}

/// The bins under the Nyquist frequency, and the real value at it, which microfft packs into the first.
#[inline(never)]
fn fourier(block: &mut Block) -> (&[Complex32; FFT_LEN / 2], f32) {
    #[cfg(all(feature = "helium", target_arch = "arm"))]
    let bins = crate::simd::Helium.real_transform(block);
    #[cfg(not(all(feature = "helium", target_arch = "arm")))]
    let bins = microfft::real::rfft_1024(block);
    let nyquist = core::mem::take(&mut bins[0].im);
    (bins, nyquist)
}

/// Two blocks, and a filter's reach.
pub(crate) fn blocks(scratch: &mut [f32]) -> Result<(&mut Block, &mut Block, &mut [f32]), Error> {
    let too_small = Error::BufferTooSmall {
        buffer: "scratch",
        needed: SCRATCH_LEN,
        supplied: scratch.len(),
    };
    let (first, rest) = scratch.split_first_chunk_mut().ok_or(too_small)?;
    let (second, rest) = rest.split_first_chunk_mut().ok_or(too_small)?;
    Ok((first, second, rest.get_mut(..REACH).ok_or(too_small)?))
}

/// Copies as much as the shorter of the two holds.
pub(crate) fn copy(to: &mut [f32], from: &[f32]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
}

fn scale<'a>(values: impl Iterator<Item = &'a mut f32>, gains: impl Iterator<Item = &'a f32>) {
    values.zip(gains).for_each(|(value, gain)| *value *= gain);
}
