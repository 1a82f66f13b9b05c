//! The Schur recursion, for one mode or in 2×2 blocks.
//!
//! I − L·Lᵀ minus its own shift is U·Π⁻¹·Uᵀ − V·Ω⁻¹·Vᵀ, at first with U = (I, 0, …), V = r and
//! Π = Ω = I. Each step rotates U against V until V's leading block is zero. U is then the next
//! column of G, and moves one sample down. The weights Π and Ω stand for the rotation's square
//! roots, so that a sample costs three multiply-adds; Π is also U's leading block.

use core::array::from_fn;

use crate::bounds::{Bounds, Checked};
use crate::simd::{Lanes, MAX_WIDTH, carve_zeros, vectorised};
use crate::{Error, Mode, Panel, Panels};

/// Rotations below this change nothing that an `f32` can show, and would breed subnormal numbers.
const NEGLIGIBLE: f32 = 1e-10;

/// Checked arguments.
pub(super) struct Input<'a> {
    pub(super) reflectivity: Panels<&'a [f32]>,
    pub(super) data: Panels<&'a [f32]>,
    pub(super) samples: usize,
    pub(super) gap: usize,
    /// The recursion ends, without an error, before Π's determinant falls below this for each mode.
    pub(super) least_transmission: Option<f32>,
    /// 1 for `pp` alone, else 2.
    pub(super) modes: usize,
}

/// Floats for each sample, and besides, that [`run`] needs.
pub(super) const fn scratch_len(modes: usize) -> [usize; 2] {
    let arrays = 3 * modes * modes;
    [arrays, (3 * arrays + 2) * MAX_WIDTH]
}

/// Writes the multiples to `prediction`, from sample 2·gap on.
pub(super) fn run<L: Lanes>(
    lanes: L,
    input: &Input,
    scale: f32,
    prediction: &mut Panels<&mut [f32]>,
    scratch: &mut [f32],
) -> Result<(), Error> {
    if input.modes == 1 {
        run_modes::<L, 1>(lanes, input, scale, prediction, scratch)
    } else {
        run_modes::<L, 2>(lanes, input, scale, prediction, scratch)
    }
}

/// [`run`], where the input has `M` modes.
pub(super) fn run_modes<L: Lanes, const M: usize>(
    lanes: L,
    input: &Input,
    scale: f32,
    prediction: &mut Panels<&mut [f32]>,
    scratch: &mut [f32],
) -> Result<(), Error> {
    if input.samples <= 2 * input.gap {
        return Ok(());
    }
    vectorised!(
        lanes,
        recurse::<L, M>(lanes, input, scale, prediction, scratch)
    )
}

/// Rows are the receiver's mode, columns the source's.
type Block<const M: usize> = [[f32; M]; M];

/// One row of blocks along the trace. `u` starts a vector early, and from its own leading block.
struct Row<'a, const M: usize> {
    u: [&'a mut [f32]; M],
    v: [&'a mut [f32]; M],
    /// Σ G[t, j]·y[j] over the columns so far.
    explained: [&'a mut [f32]; M],
}

impl<const M: usize> Row<'_, M> {
    fn empty() -> Self {
        let arrays = || from_fn(|_| Default::default());
        Self {
            u: arrays(),
            v: arrays(),
            explained: arrays(),
        }
    }
}

/// What one step multiplies by.
struct Step<const M: usize> {
    u_into_v: Block<M>,
    v_into_u: Block<M>,
    u_into_explained: Block<M>,
}

#[inline(always)]
fn panel(row: usize, column: usize) -> Panel {
    Panel::of(Mode::ALL[row], Mode::ALL[column])
}

#[inline(always)]
fn recurse<L: Lanes, const M: usize>(
    lanes: L,
    input: &Input,
    scale: f32,
    prediction: &mut Panels<&mut [f32]>,
    scratch: &mut [f32],
) -> Result<(), Error> {
    let (gap, len) = (input.gap, input.samples - input.gap);
    let mut scratch = lanes.vectors(scratch);
    let mut rows: [Row<M>; M] = from_fn(|_| Row::empty());
    for (row, arrays) in rows.iter_mut().enumerate() {
        for u in &mut arrays.u {
            *u = carve_zeros(lanes, &mut scratch, len + 2 * L::WIDTH)?;
        }
        for array in arrays.v.iter_mut().chain(&mut arrays.explained) {
            *array = carve_zeros(lanes, &mut scratch, len)?;
        }
        *arrays.u[row].at_mut(L::WIDTH)? = 1.0;
        for (column, v) in arrays.v.iter_mut().enumerate() {
            let reflectivity = input.reflectivity.get(panel(row, column));
            for (v, r) in v
                .at_mut(..len)?
                .iter_mut()
                .zip(*reflectivity.unwrap_or(&&[][..]))
            {
                *v = scale * r;
            }
        }
    }
    let identity: Block<M> = block(|row, column| f32::from(row == column));
    let (mut pi, mut omega) = (identity, identity);
    let (mut pi_inverse, mut omega_inverse) = (identity, identity);
    // The columns from len − gap on would change only what lies past the record.
    for j in 0..len - gap {
        let mut leading: Block<M> = try_block(|row, column| rows[row].v[column].at(j).copied())?;
        if leading.as_flattened().iter().all(|v| v.abs() < NEGLIGIBLE) {
            leading = [[0.0; M]; M];
        }
        let transposed = block(|row, column| leading[column][row]);
        let u_into_v = product(&pi_inverse, &leading);
        let v_into_u = product(&omega_inverse, &transposed);
        pi = difference(&pi, &product(&leading, &v_into_u));
        omega = difference(&omega, &product(&transposed, &u_into_v));
        let inverses = positive_inverse(&pi).zip(positive_inverse(&omega));
        if let Some(least) = input.least_transmission
            && (inverses.is_none() || determinant(&pi) < [least, least * least][M - 1])
        {
            return Ok(finish(&rows, j, gap, prediction)?);
        }
        (pi_inverse, omega_inverse) = inverses.ok_or(Error::Breakdown { sample: j })?;

        let unexplained = try_block(|row, column| {
            let explained = &rows[row].explained[column];
            if let Some(out) = prediction.get_mut(panel(row, column)) {
                *out.at_mut(j + 2 * gap)? = *explained.at(j + gap)?;
            }
            let data = input.data.get(panel(row, column));
            Ok(data.map_or(Ok(&0.0), |data| data.at(j + gap))? - explained.at(j)?)
        })?;
        let step = Step {
            u_into_v,
            v_into_u,
            u_into_explained: product(&pi_inverse, &unexplained),
        };
        for row in &mut rows {
            rotate(lanes, row, j, &step)?;
        }
    }
    Ok(())
}

/// Writes the rest of the prediction as the columns before `j` make it.
#[inline(never)]
fn finish<const M: usize>(
    rows: &[Row<M>; M],
    j: usize,
    gap: usize,
    prediction: &mut Panels<&mut [f32]>,
) -> Checked {
    for (panel, out) in prediction.iter_mut() {
        let row = rows.get(panel.receiver() as usize);
        if let Some(explained) = row.and_then(|row| row.explained.get(panel.source() as usize)) {
            let rest = out.iter_mut().skip(j + 2 * gap);
            rest.zip(explained.at(j + gap..)?)
                .for_each(|(out, sum)| *out = *sum);
        }
    }
    Ok(())
}

/// Applies step `j` from the vector that holds sample `j` on. The lanes before it hold zeros.
#[inline(always)]
fn rotate<L: Lanes, const M: usize>(
    lanes: L,
    row: &mut Row<M>,
    j: usize,
    step: &Step<M>,
) -> Checked {
    let start = j - j % L::WIDTH;
    let len = row.v[0].len() - start;
    let u = spans(&mut row.u, L::WIDTH - j % L::WIDTH, len)?;
    let v = spans(&mut row.v, start, len)?;
    let explained = spans(&mut row.explained, start, len)?;
    for vector in 0..len / L::WIDTH {
        let at = vector * L::WIDTH;
        let (mut old_u, mut old_v) = ([lanes.splat(0.0); M], [lanes.splat(0.0); M]);
        for column in 0..M {
            old_u[column] = lanes.load(u[column].span(at, L::WIDTH)?);
            old_v[column] = lanes.load(v[column].span(at, L::WIDTH)?);
        }
        let (mut new_u, mut new_v) = (old_u, old_v);
        for column in 0..M {
            for k in 0..M {
                let into_u = lanes.splat(step.v_into_u[k][column]);
                let into_v = lanes.splat(step.u_into_v[k][column]);
                new_u[column] = lanes.sub_product(new_u[column], old_v[k], into_u);
                new_v[column] = lanes.sub_product(new_v[column], old_u[k], into_v);
            }
        }
        for column in 0..M {
            let mut sum = lanes.load(explained[column].span(at, L::WIDTH)?);
            for (u, weights) in new_u.into_iter().zip(&step.u_into_explained) {
                sum = lanes.add_product(sum, u, lanes.splat(weights[column]));
            }
            lanes.store(explained[column].span_mut(at, L::WIDTH)?, sum);
            lanes.store(u[column].span_mut(at, L::WIDTH)?, new_u[column]);
            lanes.store(v[column].span_mut(at, L::WIDTH)?, new_v[column]);
        }
    }
    for v in v {
        *v.at_mut(j - start)? = 0.0;
    }
    Ok(())
}

/// The same stretch of each array.
#[inline(always)]
fn spans<'a, const M: usize>(
    arrays: &'a mut [&mut [f32]; M],
    start: usize,
    len: usize,
) -> Checked<[&'a mut [f32]; M]> {
    let mut spans = from_fn(|_| Default::default());
    for (span, array) in spans.iter_mut().zip(arrays) {
        *span = array.span_mut(start, len)?;
    }
    Ok(spans)
}

#[inline(always)]
fn try_block<const M: usize>(
    mut entry: impl FnMut(usize, usize) -> Checked<f32>,
) -> Checked<Block<M>> {
    let mut block = [[0.0; M]; M];
    for (row, values) in block.iter_mut().enumerate() {
        for (column, value) in values.iter_mut().enumerate() {
            *value = entry(row, column)?;
        }
    }
    Ok(block)
}

#[inline(always)]
fn block<const M: usize>(mut entry: impl FnMut(usize, usize) -> f32) -> Block<M> {
    try_block(
        #[inline(always)]
        |row, column| Ok(entry(row, column)),
    )
    .unwrap_or([[0.0; M]; M])
}

#[inline(always)]
fn product<const M: usize>(a: &Block<M>, b: &Block<M>) -> Block<M> {
    let mut product = [[-0.0; M]; M];
    for (sums, row) in product.iter_mut().zip(a) {
        for (factor, other) in row.iter().zip(b) {
            for (sum, entry) in sums.iter_mut().zip(other) {
                *sum += factor * entry;
            }
        }
    }
    product
}

#[inline(always)]
fn difference<const M: usize>(a: &Block<M>, b: &Block<M>) -> Block<M> {
    block(|row, column| a[row][column] - b[row][column])
}

#[inline(always)]
fn determinant<const M: usize>(a: &Block<M>) -> f32 {
    match M - 1 {
        0 => a[0][0],
        last => a[0][0] * a[last][last] - a[0][last] * a[last][0],
    }
}

/// The inverse of a symmetric block of size 1 or 2, if it is positive definite.
#[inline(always)]
fn positive_inverse<const M: usize>(a: &Block<M>) -> Option<Block<M>> {
    let last = M - 1;
    let determinant = determinant(a);
    let adjugate: Block<M> = block(|row, column| match (M, row == column) {
        (1, _) => 1.0,
        (_, true) => a[last - row][last - row],
        (_, false) => -a[row][column],
    });
    let reciprocal = 1.0 / determinant;
    (a[0][0] > 0.0 && determinant >= f32::MIN_POSITIVE)
        .then(|| block(|row, column| adjugate[row][column] * reciprocal))
}
