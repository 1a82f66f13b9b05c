//! The triple sum in about N^1.5 operations, for horizons at a fixed lag.
//!
//! With the lags taken out, the sum is over i, k ≥ j of x[i]·y[j]·z[k] at i − j + k. Cut all three
//! into blocks. Where i and k lie in later blocks than j the condition holds by itself, so whole
//! blocks multiply as spectra, and each frequency is the same problem again with blocks for
//! samples. Where i shares j's block, that block's pairs x·y are summed first and transformed as
//! one; likewise k. Where all three share a block, the sum is done in time.
//!
//! Work within blocks has a block in each lane, and work across blocks a frequency in each lane.
//! Square tiles are transposed between the two.

mod fourier;
mod layout;
mod scan;

pub(super) use self::layout::{Layout, SCRATCH_LEN};
use self::scan::{Samples, Spectra};
use super::product::Product;
use crate::bounds::{Bounds, Checked};
use crate::simd::complex::{self, Complex};
use crate::simd::{Lanes, MAX_WIDTH, carve_each, carve_zeros, try_carve, unrolled, vectorised};

// The kinds of rows and of spectra. The last two exist only where z is not x.
const Y: usize = 0;
const X: usize = 1;
const XY: usize = 2;
const Z: usize = 3;
const ZY: usize = 4;

#[inline(never)]
pub(super) fn add<L: Lanes>(
    lanes: L,
    product: &Product,
    layout: &Layout,
    out: &mut [f32],
    scratch: &mut [f32],
) -> Checked {
    let mut work = Work::new(lanes, layout, scratch)?;
    let [lag_x, lag_z] = layout.lags;
    let factors = [
        (Y, product.y),
        (X, product.x.trace.at(lag_x..)?),
        (Z, product.z.trace.at(lag_z..)?),
    ];
    for group in 0..layout.groups::<L>() {
        for &(kind, trace) in factors.at(..=layout.sides)? {
            work.gather(group, kind, trace.at(..layout.samples)?)?;
        }
        match layout.sides {
            1 => work.sum_within::<true>(group)?,
            _ => work.sum_within::<false>(group)?,
        }
        for kind in 0..layout.kinds() {
            work.transform(group, kind)?;
        }
    }
    match layout.sides {
        1 => work.sum_across::<true>()?,
        _ => work.sum_across::<false>()?,
    }
    for group in 0..layout.groups::<L>() {
        work.transform_back(group)?;
        work.overlap(group)?;
    }
    let (out, sum) = (out.at_mut(lag_x + lag_z..)?, work.sum.at(layout.len..)?);
    vectorised!(lanes, {
        for (out, sum) in out.iter_mut().zip(sum) {
            *out += product.weight * sum;
        }
    });
    Ok(())
}

struct Work<'a, L: Lanes> {
    lanes: L,
    layout: &'a Layout,
    /// By kind: one group's samples.
    rows: [&'a mut [L::Vector]; 5],
    /// One group's spectrum.
    bins: &'a mut [Complex<L>],
    /// One group's output, from a block before its own start.
    landing: &'a mut [L::Vector],
    /// By group: the 2·len samples of the products within a block.
    within: &'a mut [L::Vector],
    /// By kind, vector of frequencies and block. The output replaces `XY`.
    spectra: [&'a mut [Complex<L>]; 5],
    sum: &'a mut [f32],
}

impl<'a, L: Lanes> Work<'a, L> {
    fn new(lanes: L, layout: &'a Layout, scratch: &'a mut [f32]) -> Checked<Self> {
        let mut scratch = lanes.vectors(scratch);
        let mut by_kind = |len| {
            let lens = [Y, X, XY, Z, ZY].map(|kind| if kind < layout.kinds() { len } else { 0 });
            carve_each(&mut scratch, lens)
        };
        Ok(Self {
            lanes,
            layout,
            rows: by_kind(layout.rows::<L>())?,
            spectra: by_kind(layout.spectra_vectors::<L>())?.map(|all| all.as_chunks_mut().0),
            bins: try_carve(&mut scratch, 2 * layout.bins)?.as_chunks_mut().0,
            landing: try_carve(&mut scratch, 3 * layout.rows::<L>())?,
            within: try_carve(&mut scratch, 2 * layout.len * layout.groups::<L>())?,
            sum: carve_zeros(lanes, &mut scratch, layout.sum_vectors::<L>() * L::WIDTH)?,
        })
    }

    /// Puts a group's blocks of `trace` side by side in the lanes.
    fn gather(&mut self, group: usize, kind: usize, trace: &[f32]) -> Checked {
        let (lanes, len, rows) = (self.lanes, self.layout.len, &mut **self.rows.at_mut(kind)?);
        vectorised!(lanes, {
            for (index, rows) in rows.chunks_exact_mut(L::WIDTH).enumerate() {
                let start = (group * len + index) * L::WIDTH;
                let mut tile = [lanes.splat(0.0); MAX_WIDTH];
                unrolled!(lane in 0..L::WIDTH => {
                    let rest = trace.get(start + lane * len..).unwrap_or_default();
                    tile[lane] = match rest.len() >= L::WIDTH {
                        true => lanes.load(rest),
                        false => lanes.load_partial(rest),
                    };
                });
                rows.copy_from_slice(&transpose(lanes, tile)[..L::WIDTH]);
            }
            Ok(())
        })
    }

    /// The products within each of a group's blocks, and the pairs that they are made of.
    fn sum_within<const SYMMETRIC: bool>(&mut self, group: usize) -> Checked {
        let (lanes, len) = (self.lanes, self.layout.len);
        let out = self.within.span_mut(2 * len * group, 2 * len)?;
        let [y, x, xy, z, zy] = &mut self.rows;
        vectorised!(lanes, {
            let zero = lanes.splat(0.0);
            lanes.floats(out).fill(0.0);
            for lag in 0..len {
                let factors = [x.at(..len)?, &**y, &**z];
                let pairs = scan::at_lag::<L, Samples, SYMMETRIC>(lanes, lag, factors, out, zero)?;
                *xy.at_mut(lag)? = pairs[0];
                if !SYMMETRIC {
                    *zy.at_mut(lag)? = pairs[1];
                }
            }
            Ok(())
        })
    }

    /// Transforms a group's rows of one kind, and files the spectra by block.
    fn transform(&mut self, group: usize, kind: usize) -> Checked {
        let (lanes, stride) = (self.lanes, self.layout.groups::<L>() * L::WIDTH);
        let rows = self.rows.at(kind)?.at(..self.layout.len)?;
        fourier::forward(lanes, rows, self.bins)?;
        let (bins, spectra) = (&*self.bins, &mut **self.spectra.at_mut(kind)?);
        vectorised!(lanes, {
            for (index, bins) in bins.chunks_exact(L::WIDTH).enumerate() {
                let blocks = spectra.span_mut(group * L::WIDTH + index * stride, L::WIDTH)?;
                transpose_complex(lanes, bins, blocks);
            }
            Ok(())
        })
    }

    /// The products that involve two or three blocks, a vector of frequencies at a time.
    fn sum_across<const SYMMETRIC: bool>(&mut self) -> Checked {
        let (lanes, layout) = (self.lanes, self.layout);
        let [y, x, xy, z, zy] = &mut self.spectra;
        vectorised!(lanes, {
            let zero = complex::zero(lanes);
            for index in 0..layout.bins / L::WIDTH {
                let start = index * layout.groups::<L>() * L::WIDTH;
                let blocks = layout.blocks;
                let (x, y) = (x.span(start, blocks)?, y.span(start, blocks)?);
                let (z, zy) = match SYMMETRIC {
                    true => (x, x),
                    false => (z.span(start, blocks)?, zy.span(start, blocks)?),
                };
                let out = xy.span_mut(start, blocks)?;
                // The pairs within each earlier block, with one later block.
                let (mut earlier_xy, mut earlier_zy) = (zero, zero);
                for k in 0..blocks {
                    let out = &mut out[k];
                    let half = complex::mul(lanes, z[k], earlier_xy);
                    earlier_xy = complex::add(lanes, earlier_xy, *out);
                    if SYMMETRIC {
                        *out = complex::add(lanes, half, half);
                    } else {
                        *out = complex::add_product(lanes, half, x[k], earlier_zy);
                        earlier_zy = complex::add(lanes, earlier_zy, zy[k]);
                    }
                }
                for lag in 1..blocks.div_ceil(2) {
                    scan::at_lag::<L, Spectra, SYMMETRIC>(lanes, lag, [x, y, z], out, zero)?;
                }
            }
            Ok(())
        })
    }

    /// Brings a group's output back to time in `landing`, and adds the products within blocks.
    fn transform_back(&mut self, group: usize) -> Checked {
        let (lanes, len) = (self.lanes, self.layout.len);
        let stride = self.layout.groups::<L>() * L::WIDTH;
        let (bins, spectra) = (&mut *self.bins, &*self.spectra[XY]);
        let within = self.within.span(2 * len * group, 2 * len - 1)?;
        let landing = &mut *self.landing;
        vectorised!(lanes, {
            for (index, bins) in bins.chunks_exact_mut(L::WIDTH).enumerate() {
                let blocks = spectra.span(group * L::WIDTH + index * stride, L::WIDTH)?;
                transpose_complex(lanes, blocks, bins);
            }
            fourier::inverse(lanes, bins)?;
            let half = bins.len();
            let scale = lanes.splat(1.0 / half as f32);
            let zero = lanes.splat(0.0);
            lanes.floats(landing.at_mut(3 * len - 1..)?).fill(0.0);
            let (before, after) = landing.cut_mut(len)?;
            *before.at_mut(0)? = zero;
            // Times before the block's start have wrapped round to the end, with a change of sign.
            for (out, bin) in before
                .at_mut(1..)?
                .iter_mut()
                .zip(bins.at(half + 1 - len..)?)
            {
                *out = lanes.sub_product(zero, scale, bin[1]);
            }
            for (time, (out, &own)) in after.iter_mut().zip(within).enumerate() {
                let across = if time < half {
                    bins[time][0]
                } else {
                    bins.at(time - half)?[1]
                };
                *out = lanes.add_product(own, scale, across);
            }
            Ok(())
        })
    }

    /// Adds each lane of `landing` to the sum at its block's place.
    fn overlap(&mut self, group: usize) -> Checked {
        let (lanes, len) = (self.lanes, self.layout.len);
        let landing = self
            .landing
            .at(..(3 * len - 1).next_multiple_of(L::WIDTH))?;
        let sum = self.sum.at_mut(group * L::WIDTH * len..)?;
        vectorised!(lanes, {
            for (index, rows) in landing.chunks_exact(L::WIDTH).enumerate() {
                let mut tile = [lanes.splat(0.0); MAX_WIDTH];
                tile[..L::WIDTH].copy_from_slice(rows);
                let tile = transpose(lanes, tile);
                unrolled!(lane in 0..L::WIDTH => {
                    let sum = sum.span_mut(lane * len + index * L::WIDTH, L::WIDTH)?;
                    lanes.store(sum, lanes.add(lanes.load(sum), tile[lane]));
                });
            }
            Ok(())
        })
    }
}

/// Transposes the first `WIDTH` vectors, by as many perfect shuffles as the width has bits.
#[inline(always)]
fn transpose<L: Lanes>(lanes: L, mut tile: [L::Vector; MAX_WIDTH]) -> [L::Vector; MAX_WIDTH] {
    unrolled!(_round in 0..L::WIDTH.ilog2() => {
        let rows = tile;
        unrolled!(row in 0..L::WIDTH / 2 => {
            [tile[2 * row], tile[2 * row + 1]] = lanes.zip(rows[row], rows[row + L::WIDTH / 2]);
        });
    });
    tile
}

#[inline(always)]
fn transpose_complex<L: Lanes>(lanes: L, source: &[Complex<L>], target: &mut [Complex<L>]) {
    let (source, target) = (&source[..L::WIDTH], &mut target[..L::WIDTH]);
    for part in 0..2 {
        let mut tile = [lanes.splat(0.0); MAX_WIDTH];
        for (row, value) in tile.iter_mut().zip(source) {
            *row = value[part];
        }
        for (value, row) in target.iter_mut().zip(transpose(lanes, tile)) {
            value[part] = row;
        }
    }
}
