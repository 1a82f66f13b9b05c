//! How a trace is cut into blocks.

use super::fourier::MAX_BINS;
use crate::predict::product::Product;
use crate::simd::{Lanes, MAX_WIDTH};

/// Floats for each sample, and besides, with which the cheapest layout always fits.
pub(crate) const SCRATCH_LEN: [usize; 2] = [32, 1024 * MAX_WIDTH];

const MIN_BINS: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    /// How many samples after y the deeper samples of x and of z begin.
    pub(super) lags: [usize; 2],
    /// The samples of each factor that reach the record.
    pub(super) samples: usize,
    /// Samples in a block. A product of three spans 3·len − 2, which must not wrap round.
    pub(super) len: usize,
    /// Blocks, with one beyond the samples, whose products reach back into the record.
    pub(super) blocks: usize,
    /// Frequencies in a block's spectrum.
    pub(super) bins: usize,
    /// 1 where x and z are the same, else 2.
    pub(super) sides: usize,
}

impl Layout {
    /// The fastest layout that fits, if this form suits the product and beats the direct one.
    pub(crate) fn cheapest<L: Lanes>(product: &Product, scratch_len: usize) -> Option<Self> {
        let lags = [
            product.x.horizon.fixed_lag()?,
            product.z.horizon.fixed_lag()?,
        ];
        let samples = product
            .y
            .len()
            .checked_sub(lags[0] + lags[1])
            .filter(|&n| n > 0)?;
        // No divisor is zero, but only `max` shows the optimiser that.
        let with_bins = |bins: usize| {
            let filled = samples.div_ceil((2 * bins).div_ceil(3).max(1));
            Self {
                lags,
                samples,
                len: samples.div_ceil(filled.max(1)),
                blocks: filled + 1,
                bins,
                sides: if product.is_symmetric() { 1 } else { 2 },
            }
        };
        (MIN_BINS.ilog2()..=MAX_BINS.ilog2())
            .map(|power| with_bins(1 << power))
            .filter(|layout| (layout.vectors::<L>() + 2) * L::WIDTH <= scratch_len)
            .min_by_key(Self::cost::<L>)
            .filter(|layout| layout.cost::<L>() < direct_cost::<L>(samples))
    }

    /// Sets of blocks that fill a vector's lanes.
    pub(super) fn groups<L: Lanes>(&self) -> usize {
        self.blocks.div_ceil(L::WIDTH)
    }

    /// Vectors that hold one block in each lane, with room for whole square tiles.
    pub(super) fn rows<L: Lanes>(&self) -> usize {
        self.len.next_multiple_of(L::WIDTH)
    }

    /// Spectra kept for each block: y, and for each side its samples and its pairs with y.
    pub(super) fn kinds(&self) -> usize {
        1 + 2 * self.sides
    }

    /// Vectors in all the spectra of one kind.
    pub(super) fn spectra_vectors<L: Lanes>(&self) -> usize {
        2 * self.bins * self.groups::<L>()
    }

    /// Vectors in the sum, which starts a block early and ends in whole groups and tiles.
    pub(super) fn sum_vectors<L: Lanes>(&self) -> usize {
        self.groups::<L>() * self.len + (2 * self.len).div_ceil(L::WIDTH) + 2
    }

    fn vectors<L: Lanes>(&self) -> usize {
        let spectra = self.kinds() * self.spectra_vectors::<L>();
        let one_group = (self.kinds() + 3) * self.rows::<L>() + 2 * self.bins;
        spectra + 2 * self.len * self.groups::<L>() + one_group + self.sum_vectors::<L>()
    }

    /// Roughly, in the time of one vector multiply-add.
    fn cost<L: Lanes>(&self) -> u64 {
        let [len, blocks, bins, sides, kinds, groups] = [
            self.len,
            self.blocks,
            self.bins,
            self.sides,
            self.kinds(),
            self.groups::<L>(),
        ]
        .map(|count| count as u64);
        let within = (1 + sides) * len * (len + 8);
        let transforms = (kinds + 1) * bins * (3 * u64::from(bins.trailing_zeros()) + 12);
        let across = (1 + sides) * blocks * (blocks + 8) * bins / L::WIDTH as u64;
        groups * (within + transforms) + across
    }
}

/// The direct form's cost in the same unit.
fn direct_cost<L: Lanes>(samples: usize) -> u64 {
    let samples = samples as u64;
    // Where only the filters are vectorised, they are that much faster than the blocks.
    (samples * samples / L::WIDTH as u64 + 150 * samples) / (L::LOOP_WIDTH / L::WIDTH) as u64
}
