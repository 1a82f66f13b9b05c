//! The least-squares transform at one frequency.

use num_complex::Complex32;

use super::kernel::Matrix;

/// Against eigenvalues that are 1 where the spread is whole: it caps the gain in a gap at 16.
const DAMPING: f32 = 1e-3;
const MAX_ITERATIONS: usize = 24;
/// The share of the gradient's energy at which the solution is good to about 50 dB.
const TOLERANCE: f32 = 1e-5;

/// Minimises Σ w_r·|u − Kᵀ·(w_p·U)|² + damping·Σ w_p·|U|² by conjugate gradients.
///
/// With the quadrature weights as w_r and w_p, the first step is the plain stack and a regular
/// spread needs no more.
pub(super) fn damped_least_squares(
    matrix: &Matrix,
    along_r: &[Complex32],
    distance_weights: &[f32],
    slowness_weights: &[f32],
) -> Vec<Complex32> {
    let mut solution = vec![Complex32::ZERO; slowness_weights.len()];
    let mut gradient = matrix.apply(&weighted(along_r, distance_weights));
    let mut direction = gradient.clone();
    let inner = |a: &[Complex32], b: &[Complex32]| -> f64 {
        let products = a.iter().zip(b).zip(slowness_weights);
        let wide = |x: f32, y: f32| f64::from(x) * f64::from(y);
        products
            .map(|((a, b), &weight)| f64::from(weight) * (wide(a.re, b.re) + wide(a.im, b.im)))
            .sum()
    };
    let mut gradient_energy = inner(&gradient, &gradient);
    let small_enough = f64::from(TOLERANCE) * gradient_energy;
    for _ in 0..MAX_ITERATIONS {
        if gradient_energy <= small_enough {
            break;
        }
        let spread = matrix.apply_transposed(&weighted(&direction, slowness_weights));
        let mut image = matrix.apply(&weighted(&spread, distance_weights));
        add(&mut image, DAMPING, &direction);
        let step = (gradient_energy / inner(&direction, &image)) as f32;
        add(&mut solution, step, &direction);
        add(&mut gradient, -step, &image);
        let previous_energy = std::mem::replace(&mut gradient_energy, inner(&gradient, &gradient));
        let memory = (gradient_energy / previous_energy) as f32;
        direction
            .iter_mut()
            .zip(&gradient)
            .for_each(|(direction, gradient)| *direction = gradient + *direction * memory);
    }
    solution
}

fn weighted(values: &[Complex32], weights: &[f32]) -> Vec<Complex32> {
    values
        .iter()
        .zip(weights)
        .map(|(value, weight)| value * weight)
        .collect()
}

fn add(target: &mut [Complex32], gain: f32, source: &[Complex32]) {
    target
        .iter_mut()
        .zip(source)
        .for_each(|(target, source)| *target += source * gain);
}
