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
use crate::simd::complex::{self, Complex};
use crate::simd::{Lanes, MAX_WIDTH, carve, carve_zeros, unrolled, vectorised};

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
) {
    let mut work = Work::new(lanes, layout, scratch);
    let [lag_x, lag_z] = layout.lags;
    let factors = [
        (Y, product.y),
        (X, &product.x.trace[lag_x..]),
        (Z, &product.z.trace[lag_z..]),
    ];
    for group in 0..layout.groups::<L>() {
        for &(kind, trace) in &factors[..=layout.sides] {
            work.gather(group, kind, &trace[..layout.samples]);
        }
        match layout.sides {
            1 => work.sum_within::<true>(group),
            _ => work.sum_within::<false>(group),
        }
        for kind in 0..layout.kinds() {
            work.transform(group, kind);
        }
    }
    match layout.sides {
        1 => work.sum_across::<true>(),
        _ => work.sum_across::<false>(),
    }
    for group in 0..layout.groups::<L>() {
        work.transform_back(group);
        work.overlap(group);
    }
    let sum = &work.sum[layout.len..];
    vectorised!(lanes, {
        for (out, sum) in out[lag_x + lag_z..].iter_mut().zip(sum) {
            *out += product.weight * sum;
        }
    });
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
    fn new(lanes: L, layout: &'a Layout, scratch: &'a mut [f32]) -> Self {
        let mut scratch = lanes.vectors(scratch);
        let mut by_kind = |len| {
            let lens = [Y, X, XY, Z, ZY].map(|kind| if kind < layout.kinds() { len } else { 0 });
            lens.map(|len| carve(&mut scratch, len))
        };
        Self {
            lanes,
            layout,
            rows: by_kind(layout.rows::<L>()),
            spectra: by_kind(layout.spectra_vectors::<L>()).map(|all| all.as_chunks_mut().0),
            bins: carve(&mut scratch, 2 * layout.bins).as_chunks_mut().0,
            landing: carve(&mut scratch, 3 * layout.rows::<L>()),
            within: carve(&mut scratch, 2 * layout.len * layout.groups::<L>()),
            sum: carve_zeros(lanes, &mut scratch, layout.sum_vectors::<L>() * L::WIDTH),
        }
    }

    /// Puts a group's blocks of `trace` side by side in the lanes.
    fn gather(&mut self, group: usize, kind: usize, trace: &[f32]) {
        let (lanes, len, rows) = (self.lanes, self.layout.len, &mut *self.rows[kind]);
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
        });
    }

    /// The products within each of a group's blocks, and the pairs that they are made of.
    fn sum_within<const SYMMETRIC: bool>(&mut self, group: usize) {
        let (lanes, len) = (self.lanes, self.layout.len);
        let out = &mut self.within[2 * len * group..][..2 * len];
        let [y, x, xy, z, zy] = &mut self.rows;
        vectorised!(lanes, {
            let zero = lanes.splat(0.0);
            lanes.floats(out).fill(0.0);
            for lag in 0..len {
                let factors = [&x[..len], &**y, &**z];
                let pairs = scan::at_lag::<L, Samples, SYMMETRIC>(lanes, lag, factors, out, zero);
                xy[lag] = pairs[0];
                if !SYMMETRIC {
                    zy[lag] = pairs[1];
                }
            }
        });
    }

    /// Transforms a group's rows of one kind, and files the spectra by block.
    fn transform(&mut self, group: usize, kind: usize) {
        let (lanes, stride) = (self.lanes, self.layout.groups::<L>() * L::WIDTH);
        fourier::forward(lanes, &self.rows[kind][..self.layout.len], self.bins);
        let (bins, spectra) = (&*self.bins, &mut self.spectra[kind][group * L::WIDTH..]);
        vectorised!(lanes, {
            for (index, bins) in bins.chunks_exact(L::WIDTH).enumerate() {
                transpose_complex(lanes, bins, &mut spectra[index * stride..]);
            }
        });
    }

    /// The products that involve two or three blocks, a vector of frequencies at a time.
    fn sum_across<const SYMMETRIC: bool>(&mut self) {
        let (lanes, layout) = (self.lanes, self.layout);
        let [y, x, xy, z, zy] = &mut self.spectra;
        vectorised!(lanes, {
            let zero = complex::zero(lanes);
            for index in 0..layout.bins / L::WIDTH {
                let start = index * layout.groups::<L>() * L::WIDTH;
                let blocks = start..start + layout.blocks;
                let (x, y) = (&x[blocks.clone()], &y[blocks.clone()]);
                let (z, zy) = match SYMMETRIC {
                    true => (x, x),
                    false => (&z[blocks.clone()], &zy[blocks.clone()]),
                };
                let out = &mut xy[blocks];
                // The pairs within each earlier block, with one later block.
                let (mut earlier_xy, mut earlier_zy) = (zero, zero);
                for (k, out) in out.iter_mut().enumerate() {
                    let half = complex::mul(lanes, z[k], earlier_xy);
                    earlier_xy = complex::add(lanes, earlier_xy, *out);
                    if SYMMETRIC {
                        *out = complex::add(lanes, half, half);
                    } else {
                        *out = complex::add_product(lanes, half, x[k], earlier_zy);
                        earlier_zy = complex::add(lanes, earlier_zy, zy[k]);
                    }
                }
                for lag in 1..layout.blocks.div_ceil(2) {
                    scan::at_lag::<L, Spectra, SYMMETRIC>(lanes, lag, [x, y, z], out, zero);
                }
            }
        });
    }

    /// Brings a group's output back to time in `landing`, and adds the products within blocks.
    fn transform_back(&mut self, group: usize) {
        let (lanes, len) = (self.lanes, self.layout.len);
        let stride = self.layout.groups::<L>() * L::WIDTH;
        let (bins, spectra) = (&mut *self.bins, &self.spectra[XY][group * L::WIDTH..]);
        let (landing, within) = (&mut *self.landing, &self.within[2 * len * group..]);
        vectorised!(lanes, {
            for (index, bins) in bins.chunks_exact_mut(L::WIDTH).enumerate() {
                transpose_complex(lanes, &spectra[index * stride..], bins);
            }
            fourier::inverse(lanes, bins);
            let half = bins.len();
            let scale = lanes.splat(1.0 / half as f32);
            lanes.floats(landing).fill(0.0);
            let (before, after) = landing.split_at_mut(len);
            // Times before the block's start have wrapped round to the end, with a change of sign.
            for (out, bin) in before[1..].iter_mut().zip(&bins[half + 1 - len..]) {
                *out = lanes.sub_product(*out, scale, bin[1]);
            }
            for (time, (out, &own)) in after.iter_mut().zip(&within[..2 * len - 1]).enumerate() {
                let across = if time < half {
                    bins[time][0]
                } else {
                    bins[time - half][1]
                };
                *out = lanes.add_product(own, scale, across);
            }
        });
    }

    /// Adds each lane of `landing` to the sum at its block's place.
    fn overlap(&mut self, group: usize) {
        let (lanes, len) = (self.lanes, self.layout.len);
        let landing = &self.landing[..(3 * len - 1).next_multiple_of(L::WIDTH)];
        let sum = &mut self.sum[group * L::WIDTH * len..];
        vectorised!(lanes, {
            for (index, rows) in landing.chunks_exact(L::WIDTH).enumerate() {
                let mut tile = [lanes.splat(0.0); MAX_WIDTH];
                tile[..L::WIDTH].copy_from_slice(rows);
                let tile = transpose(lanes, tile);
                unrolled!(lane in 0..L::WIDTH => {
                    let sum = &mut sum[lane * len + index * L::WIDTH..];
                    lanes.store(sum, lanes.add(lanes.load(sum), tile[lane]));
                });
            }
        });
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
