//! The transposes of the stack and of the inverse, as a solver of linear problems needs them.
//!
//! Each is the other transform with the weights of its own, and the ratio of the sample intervals.

use super::{Folded, Transform, distances_m, quadrature, weighted};
use crate::signal::add_scaled;
use crate::{Component, Gather, Result, TauP, Traces};

impl Transform {
    /// The adjoint of [`stack`](Self::stack) on gathers at `offsets_m`, under the plain sum over
    /// samples.
    pub fn stack_adjoint(
        &self,
        component: Component,
        panel: &TauP,
        offsets_m: &[f64],
    ) -> Result<Gather> {
        self.ensure_made_here(panel)?;
        self.ensure_within_reach(offsets_m)?;
        let places = Traces::new(self.dt_s, 1, vec![0.0; offsets_m.len()])?;
        let folded = Folded::new(component, &Gather::new(offsets_m.to_vec(), places)?)?;
        let distances_m = folded.distances_m();
        let row_of = |offset_m: f64| distances_m.partition_point(|&at| at <= offset_m.abs()) - 1;
        let mut twins = vec![0.0; distances_m.len()];
        (offsets_m.iter()).for_each(|&offset_m| twins[row_of(offset_m)] += 1.0);
        let mut weights = folded.weights(self.source);
        for (weight, twins) in weights.iter_mut().zip(twins) {
            *weight /= twins * self.decimation as f32;
        }

        let (grid, sums) = self.sums(component, distances_m);
        let planes = weighted(sums.over_slowness(grid.analyse(panel.traces())), |_| {
            &weights
        });
        let stacked_at = |&offset_m: &f64| {
            f64::from(component.sign_at(offset_m)) * distances_m[row_of(offset_m)]
        };
        let stacked_m: Vec<f64> = offsets_m.iter().map(stacked_at).collect();
        let factor = quadrature(component).conj();
        let gather = self.gather(component, &grid, &planes, factor, distances_m, &stacked_m)?;
        Gather::new(offsets_m.to_vec(), gather.traces().clone())
    }

    /// The adjoint of [`inverse`](Self::inverse) to the offsets of `gather`, under the plain sum
    /// over samples.
    pub fn inverse_adjoint(&self, component: Component, gather: &Gather) -> Result<TauP> {
        self.ensure_planned_for(gather)?;
        let distances_m = distances_m(gather.offsets_m());
        let mut sums = vec![vec![0.0; self.samples]; distances_m.len()];
        for (offset_m, trace) in gather.iter() {
            let row = distances_m.partition_point(|&at| at < offset_m.abs());
            let gain = component.sign_at(offset_m) * self.decimation as f32;
            add_scaled(&mut sums[row], gain, trace);
        }

        let folded = gather.traces().with_rows(&sums)?;
        let (grid, sums) = self.sums(component, &distances_m);
        let weights = |bin| self.inverse_weights(grid.omega(bin), self.slowness_count);
        let planes = weighted(sums.over_distance(grid.analyse(&folded)), weights);
        self.panel(component, &grid, &planes)
    }
}
