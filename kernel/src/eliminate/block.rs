//! Matrices of size 1 or 2.

use crate::bounds::Checked;

/// Rows are the receiver's mode, columns the source's.
pub(super) type Block<const M: usize> = [[f32; M]; M];

#[inline(always)]
pub(super) fn try_block<const M: usize>(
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
pub(super) fn block<const M: usize>(mut entry: impl FnMut(usize, usize) -> f32) -> Block<M> {
    try_block(
        #[inline(always)]
        |row, column| Ok(entry(row, column)),
    )
    .unwrap_or([[0.0; M]; M])
}

#[inline(always)]
pub(super) fn product<const M: usize>(a: &Block<M>, b: &Block<M>) -> Block<M> {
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
pub(super) fn difference<const M: usize>(a: &Block<M>, b: &Block<M>) -> Block<M> {
    block(|row, column| a[row][column] - b[row][column])
}

#[inline(always)]
pub(super) fn determinant<const M: usize>(a: &Block<M>) -> f32 {
    match M - 1 {
        0 => a[0][0],
        last => a[0][0] * a[last][last] - a[0][last] * a[last][0],
    }
}

/// The inverse of a symmetric block of size 1 or 2, if it is positive definite.
#[inline(always)]
pub(super) fn positive_inverse<const M: usize>(a: &Block<M>) -> Option<Block<M>> {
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
