//! The sums as they are defined, in `f64`, sharing nothing with the kernel.

use interbed_kernel::{Mode, Panel, Panels};

pub type Traces = Panels<Vec<f64>>;

pub fn widen(panels: &Panels<&[f32]>) -> Traces {
    panels.map(|trace| trace.iter().copied().map(f64::from).collect())
}

/// Every key of every sample, and ε at every sample, all in samples.
pub struct Depths {
    pub keys: Vec<Traces>,
    pub epsilon: Vec<f64>,
}

impl Depths {
    fn is_deeper(&self, (deep, a): (Panel, usize), (shallow, b): (Panel, usize)) -> bool {
        let margin = |keys: &Traces| keys.get(deep).unwrap()[a] - keys.get(shallow).unwrap()[b];
        self.keys.iter().all(|keys| margin(keys) > self.epsilon[b])
    }

    /// Whether some pair is so near a tie, without being one, that `f32` may decide otherwise.
    pub fn has_near_tie(&self) -> bool {
        self.has_near_tie_among(|_, _| true)
    }

    /// The same, for pairs of the samples that matter. A key's rounding grows with the trace.
    pub fn has_near_tie_among(&self, matters: impl Fn(Panel, usize) -> bool) -> bool {
        let near = 1e-30..5e-7 * self.epsilon.len().max(600) as f64;
        self.keys.iter().any(|keys| {
            let mut live = Vec::new();
            for (panel, keys) in keys.iter() {
                let samples = (0..keys.len()).filter(|&k| matters(panel, k));
                live.extend(samples.map(|k| (keys[k], self.epsilon[k])));
            }
            live.iter().any(|(b, epsilon)| {
                live.iter()
                    .any(|(a, _)| near.contains(&(a - b - epsilon).abs()))
            })
        })
    }

    /// The samples of `trace`, in `deep`, that are not zero and lie below `shallow`.
    fn below(&self, trace: &[f64], deep: Panel, shallow: (Panel, usize)) -> Vec<(usize, f64)> {
        let samples = trace.iter().copied().enumerate();
        samples
            .filter(|&(k, value)| value != 0.0 && self.is_deeper((deep, k), shallow))
            .collect()
    }

    /// Calls `visit` with the output, its sample, the shallow sample and the value of each product.
    pub fn products(
        &self,
        [x, y, z]: [&Traces; 3],
        mut visit: impl FnMut(Panel, usize, (Panel, usize), f64),
    ) {
        for (output, (middle, y)) in Panel::ALL
            .into_iter()
            .flat_map(|o| y.iter().map(move |y| (o, y)))
        {
            let left = Panel::of(output.receiver(), middle.receiver());
            let right = Panel::of(middle.source(), output.source());
            let Some((x, z)) = x.get(left).zip(z.get(right)) else {
                continue;
            };
            for (k2, y) in y.iter().enumerate().filter(|(_, y)| **y != 0.0) {
                let deep_z = self.below(z, right, (middle, k2));
                for (k1, x) in self.below(x, left, (middle, k2)) {
                    for (k3, z) in &deep_z {
                        if (k2..k2 + self.epsilon.len()).contains(&(k1 + k3)) {
                            visit(output, k1 + k3 - k2, (middle, k2), x * y * z);
                        }
                    }
                }
            }
        }
    }

    pub fn zeros(&self) -> Traces {
        Panels::from_fn(|_| Some(vec![0.0; self.epsilon.len()]))
    }

    /// `weight` times the sum of T over `triples`.
    pub fn triples(&self, weight: f64, triples: &[[&Traces; 3]]) -> Traces {
        let mut sum = self.zeros();
        for &factors in triples {
            self.products(factors, |output, t, _, value| {
                sum.get_mut(output).unwrap()[t] += weight * value;
            });
        }
        sum
    }

    /// Minus the sum over every chain deep-shallow-…-deep of `factors` samples.
    pub fn chain(&self, data: &Traces, factors: usize) -> Traces {
        let mut events = Vec::new();
        for (panel, trace) in data.iter() {
            let live = trace.iter().enumerate().filter(|(_, value)| **value != 0.0);
            events.extend(live.map(|(k, &value)| ((panel, k), value)));
        }
        // The receiver's mode, the last sample, the time and the product of each chain so far.
        let start =
            |&(at, value): &((Panel, usize), f64)| (at.0.receiver(), at, at.1 as isize, value);
        let mut chains: Vec<(Mode, _, _, _)> = events.iter().map(start).collect();
        for place in 1..factors {
            let mut longer = Vec::new();
            for (receiver, last, time, product) in chains {
                for &(next, value) in &events {
                    let (deep, shallow, sign) = match place % 2 {
                        0 => (next, last, 1),
                        _ => (last, next, -1),
                    };
                    if next.0.receiver() == last.0.source() && self.is_deeper(deep, shallow) {
                        longer.push((
                            receiver,
                            next,
                            time + sign * next.1 as isize,
                            product * value,
                        ));
                    }
                }
            }
            chains = longer;
        }
        let mut sum = self.zeros();
        for (receiver, last, time, product) in chains {
            let trace = sum.get_mut(Panel::of(receiver, last.0.source())).unwrap();
            if let Some(sample) = trace.get_mut(time as usize) {
                *sample -= product;
            }
        }
        sum
    }
}

/// Elimination by a dense Cholesky factorisation; `None` if the matrix is not positive definite.
pub fn eliminate(reflectivity: &Traces, data: &Traces, gap: usize) -> Option<Traces> {
    let samples = data.get(Panel::Pp).unwrap().len();
    let mut prediction = Panels::from_fn(|_| Some(vec![0.0; samples]));
    // Row or column 2·t + m stands for time t and mode m.
    let size = 2 * samples.saturating_sub(gap);
    let value = |panels: &Traces, row: usize, column: usize, t: usize| {
        let panel = Panel::of(Mode::ALL[row % 2], Mode::ALL[column % 2]);
        panels.get(panel).map_or(0.0, |trace| trace[t])
    };
    let toeplitz = |row: usize, column: usize| match (row / 2).checked_sub(column / 2) {
        Some(lag) => value(reflectivity, row, column, lag),
        None => 0.0,
    };
    let l: Vec<Vec<f64>> = (0..size)
        .map(|i| (0..size).map(|j| toeplitz(i, j)).collect())
        .collect();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut g = vec![vec![0.0; size]; size];
    for i in 0..size {
        for j in 0..=i {
            let rest = f64::from(i == j) - dot(&l[i], &l[j]) - dot(&g[i][..j], &g[j][..j]);
            if i == j && rest <= 0.0 {
                return None;
            }
            g[i][j] = if i == j { rest.sqrt() } else { rest / g[j][j] };
        }
    }
    for source in Mode::ALL {
        let mut y = Vec::new();
        for (i, row) in g.iter().enumerate() {
            let t = i / 2;
            y.push((value(data, i, source as usize, t + gap) - dot(row, &y)) / row[i]);
            let trace = prediction
                .get_mut(Panel::of(Mode::ALL[i % 2], source))
                .unwrap();
            trace[t + gap] = dot(row, &y[..2 * t.saturating_sub(gap)]);
        }
    }
    Some(prediction)
}
