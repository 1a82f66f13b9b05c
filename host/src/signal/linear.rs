//! Linear operators that are too large to hold as matrices, and least squares on them.

use super::{add_scaled, energy, multiplied};

/// A linear map from a model to data, with its transpose.
pub(crate) trait Linear {
    fn forward(&self, model: &[f32]) -> Vec<f32>;

    fn adjoint(&self, data: &[f32]) -> Vec<f32>;
}

/// Conjugate gradients on the normal equations (Hestenes and Stiefel, 1952).
pub(crate) struct LeastSquares {
    pub(crate) damping: f32,
    pub(crate) max_iterations: usize,
    /// It ends sooner once the gradient has no more than this share of its first energy.
    pub(crate) tolerance: f64,
}

impl LeastSquares {
    /// The u that minimises ‖L·(w·u) − data‖² + damping·Σ w·u², where w are the `weights`.
    /// `data` is left holding the residual.
    pub(crate) fn solve(&self, map: &impl Linear, weights: &[f32], data: &mut [f32]) -> Vec<f32> {
        let roots = Vec::from_iter(weights.iter().map(|weight| weight.sqrt()));
        let weighted_energy = |values: &[f32]| energy(&multiplied(values, &roots));
        let mut solution = vec![0.0; weights.len()];
        let mut direction = solution.clone();
        let (mut first_steepness, mut last_steepness) = (None, f64::INFINITY);
        for _ in 0..self.max_iterations {
            let mut gradient = map.adjoint(data);
            add_scaled(&mut gradient, -self.damping, &solution);
            let steepness = weighted_energy(&gradient);
            if steepness <= self.tolerance * *first_steepness.get_or_insert(steepness) {
                break;
            }
            add_scaled(
                &mut gradient,
                (steepness / last_steepness) as f32,
                &direction,
            );
            (direction, last_steepness) = (gradient, steepness);
            let image = map.forward(&multiplied(&direction, weights));
            let curvature = energy(&image) + f64::from(self.damping) * weighted_energy(&direction);
            let step = (steepness / curvature) as f32;
            if !step.is_normal() {
                break;
            }
            add_scaled(&mut solution, step, &direction);
            add_scaled(data, -step, &image);
        }
        solution
    }
}

/// Claerbout's dot test: ⟨L·m, d⟩ = ⟨m, Lᵀ·d⟩ for a random m of `model_len` values and a random d.
#[cfg(test)]
pub(crate) fn assert_adjoint(map: &impl Linear, model_len: usize) {
    let mut random = fastrand::Rng::with_seed(2016);
    let mut noise = |len| Vec::from_iter((0..len).map(|_| random.f32() - 0.5));
    let model = noise(model_len);
    let image = map.forward(&model);
    let data = noise(image.len());
    let (forward, back) = (
        super::dot(&image, &data),
        super::dot(&model, &map.adjoint(&data)),
    );
    // What either product would be by chance, which its own value may fall far short of.
    let usual = (energy(&image) * energy(&data) / data.len() as f64).sqrt() as f32;
    assert!(
        (forward - back).abs() < 1e-4 * usual,
        "{forward} against {back}"
    );
}
