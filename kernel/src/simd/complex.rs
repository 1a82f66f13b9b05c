//! Complex arithmetic on a vector of real parts and a vector of imaginary parts.

use super::Lanes;

pub(crate) type Complex<L> = [<L as Lanes>::Vector; 2];

#[inline(always)]
pub(crate) fn zero<L: Lanes>(lanes: L) -> Complex<L> {
    [lanes.splat(0.0); 2]
}

#[inline(always)]
pub(crate) fn add<L: Lanes>(lanes: L, a: Complex<L>, b: Complex<L>) -> Complex<L> {
    [lanes.add(a[0], b[0]), lanes.add(a[1], b[1])]
}

/// a·b
#[inline(always)]
pub(crate) fn mul<L: Lanes>(lanes: L, a: Complex<L>, b: Complex<L>) -> Complex<L> {
    [
        lanes.sub_product(lanes.mul(a[0], b[0]), a[1], b[1]),
        lanes.add_product(lanes.mul(a[1], b[0]), a[0], b[1]),
    ]
}

/// a times the conjugate of b
#[inline(always)]
pub(crate) fn mul_conjugate<L: Lanes>(lanes: L, a: Complex<L>, b: Complex<L>) -> Complex<L> {
    [
        lanes.add_product(lanes.mul(a[0], b[0]), a[1], b[1]),
        lanes.sub_product(lanes.mul(a[1], b[0]), a[0], b[1]),
    ]
}

/// sum + a·b
#[inline(always)]
pub(crate) fn add_product<L: Lanes>(
    lanes: L,
    sum: Complex<L>,
    a: Complex<L>,
    b: Complex<L>,
) -> Complex<L> {
    [
        lanes.sub_product(lanes.add_product(sum[0], a[0], b[0]), a[1], b[1]),
        lanes.add_product(lanes.add_product(sum[1], a[1], b[0]), a[0], b[1]),
    ]
}

#[inline(always)]
pub(crate) fn sub<L: Lanes>(lanes: L, a: Complex<L>, b: Complex<L>) -> Complex<L> {
    [lanes.sub(a[0], b[0]), lanes.sub(a[1], b[1])]
}

/// e^(i·angle) for angles up to π by its series, since sin and cos are not `const`.
pub(crate) const fn unit(angle: f64) -> [f32; 2] {
    let (mut sum, mut term) = ([0.0; 2], [1.0, 0.0]);
    let mut power = 1.0;
    while power < 32.0 {
        sum = [sum[0] + term[0], sum[1] + term[1]];
        term = [-term[1] * angle / power, term[0] * angle / power];
        power += 1.0;
    }
    [sum[0] as f32, sum[1] as f32]
}
