//! Short filters that shape predictions to data, by weighted least squares.

use nalgebra::{DMatrix, DVector};

use crate::signal::{add_scaled, difference, dot, local_power};

/// One trace of data with its predicted terms.
pub(crate) struct Row<'a> {
    pub(crate) data: &'a [f32],
    pub(crate) terms: Vec<&'a [f32]>,
}

impl Row<'_> {
    pub(super) fn cut(&self, span: &std::ops::Range<usize>) -> Self {
        Self {
            data: &self.data[span.clone()],
            terms: self.terms.iter().map(|term| &term[span.clone()]).collect(),
        }
    }
}

/// A filter for each term, with taps at −`reach` … `reach` times `spacing` samples.
#[derive(Clone, Debug)]
pub(crate) struct Filters {
    reach: usize,
    spacing: usize,
    /// Term after term, earliest tap first.
    taps: Vec<f32>,
}

impl Filters {
    /// Filters that multiply each term by its gain.
    pub(crate) fn of_gains(gains: &[f32], reach: usize, spacing: usize) -> Self {
        let spike =
            |&gain: &f32| (0..=2 * reach).map(move |tap| if tap == reach { gain } else { 0.0 });
        Self {
            reach,
            spacing,
            taps: gains.iter().flat_map(spike).collect(),
        }
    }

    /// The middle tap of one term's filter.
    pub(crate) fn gain(&self, term: usize) -> f32 {
        self.taps[term * self.len() + self.reach]
    }

    /// These filters with more taps, which are zero.
    pub(crate) fn lengthened(&self, reach: usize) -> Self {
        let gains: Vec<f32> = (0..self.taps.len() / self.len())
            .map(|term| self.gain(term))
            .collect();
        Self::of_gains(&gains, reach, self.spacing)
    }

    /// The zero-phase part of one term's response at this many radians a sample.
    pub(crate) fn real_response(&self, term: usize, radians: f64) -> f64 {
        let taps = self.taps[term * self.len()..].iter().zip(self.lags());
        taps.map(|(&tap, lag)| f64::from(tap) * (radians * lag as f64).cos())
            .sum()
    }

    /// The sum of the filtered terms.
    pub(crate) fn apply(&self, terms: &[&[f32]]) -> Vec<f32> {
        let mut sum = vec![0.0; terms[0].len()];
        for (term, taps) in terms.iter().zip(self.taps.chunks(self.len())) {
            for (&tap, lag) in taps.iter().zip(self.lags()) {
                add_delayed(&mut sum, tap, term, lag);
            }
        }
        sum
    }

    /// The filters near these that minimise the L1 norm of the residual's envelope.
    ///
    /// Under that norm a strong primary pulls no harder than a weak one. `envelope_radius` is in
    /// samples. `stiffness` holds the taps to their present values, as a share of the data's pull.
    pub(crate) fn fit_robustly(
        &self,
        rows: &[Row],
        envelope_radius: usize,
        stiffness: f64,
    ) -> Self {
        const ITERATIONS: usize = 6;
        let mut filters = self.clone();
        for _ in 0..ITERATIONS {
            let powers: Vec<_> = rows
                .iter()
                .map(|row| filters.residual_power(row, envelope_radius))
                .collect();
            let count = powers.iter().map(Vec::len).sum::<usize>() as f64;
            let floor = 1e-5 * powers.iter().flatten().sum::<f64>() / count + f64::MIN_POSITIVE;
            let mut equations = Equations::new(self);
            for (row, power) in rows.iter().zip(&powers) {
                let roots: Vec<f32> = power
                    .iter()
                    .map(|power| (1.0 + power / floor).sqrt().sqrt().recip() as f32)
                    .collect();
                equations.add(&self.columns(row), 0, &roots);
            }
            filters = equations.solve(|term_pull| stiffness * term_pull);
        }
        filters
    }

    /// The running mean square of what these filters leave of the row's data.
    pub(super) fn residual_power(&self, row: &Row, radius: usize) -> Vec<f64> {
        local_power(&self.residual(row), radius)
    }

    /// What each tap multiplies, and last what these filters leave of the data.
    pub(super) fn columns(&self, row: &Row) -> Vec<Vec<f32>> {
        let delayed = |term: &[f32], lag| {
            let mut column = vec![0.0; term.len()];
            add_delayed(&mut column, 1.0, term, lag);
            column
        };
        let mut columns: Vec<_> = row
            .terms
            .iter()
            .flat_map(|term| self.lags().map(|lag| delayed(term, lag)))
            .collect();
        columns.push(self.residual(row));
        columns
    }

    fn residual(&self, row: &Row) -> Vec<f32> {
        difference(row.data, &self.apply(&row.terms))
    }

    fn len(&self) -> usize {
        2 * self.reach + 1
    }

    fn lags(&self) -> impl Iterator<Item = isize> + use<> {
        let (reach, spacing) = (self.reach as isize, self.spacing as isize);
        (-reach..=reach).map(move |tap| tap * spacing)
    }
}

/// `target`[t] += `gain` · `source`[t − `lag`].
pub(crate) fn add_delayed(target: &mut [f32], gain: f32, source: &[f32], lag: isize) {
    let skip = lag.unsigned_abs();
    let (target, source) = if lag >= 0 {
        (target.get_mut(skip..), Some(source))
    } else {
        (Some(target), source.get(skip..))
    };
    if let (Some(target), Some(source)) = (target, source) {
        add_scaled(target, gain, source);
    }
}

/// The normal equations for a change to some filters.
#[derive(Clone)]
pub(super) struct Equations<'a> {
    start: &'a Filters,
    /// The lower triangle of the columns' inner products; the last row is the right side.
    products: DMatrix<f64>,
}

impl<'a> Equations<'a> {
    pub(super) fn new(start: &'a Filters) -> Self {
        let size = start.taps.len() + 1;
        Self {
            start,
            products: DMatrix::zeros(size, size),
        }
    }

    /// Adds the samples of `columns` from `first` on, weighted by the squares of `roots`.
    pub(super) fn add(&mut self, columns: &[Vec<f32>], first: usize, roots: &[f32]) {
        let weigh = |column: &Vec<f32>| {
            column[first..]
                .iter()
                .zip(roots)
                .map(|(value, root)| value * root)
                .collect()
        };
        let weighted: Vec<Vec<f32>> = columns.iter().map(weigh).collect();
        for (row, a) in weighted.iter().enumerate() {
            for (column, b) in weighted[..=row].iter().enumerate() {
                self.products[(row, column)] += f64::from(dot(a, b));
            }
        }
    }

    /// The changed filters. `damping` gets each tap's diagonal entry and returns what to add.
    pub(super) fn solve(&self, damping: impl Fn(f64) -> f64) -> Filters {
        let size = self.start.taps.len();
        let mut matrix = self.products.view((0, 0), (size, size)).into_owned();
        for tap in 0..size {
            matrix[(tap, tap)] += damping(matrix[(tap, tap)]).max(1e-60);
        }
        let right = DVector::from_fn(size, |tap, _| self.products[(size, tap)]);
        let mut filters = self.start.clone();
        if let Some(change) = matrix.cholesky().map(|factors| factors.solve(&right))
            && change.iter().all(|&change| (change as f32).is_finite())
        {
            filters
                .taps
                .iter_mut()
                .zip(&change)
                .for_each(|(tap, change)| *tap += *change as f32);
        }
        filters
    }
}
