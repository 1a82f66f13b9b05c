//! Probes and their predicted multiples in the two views of the fit: whitened, and less what their
//! neighbours predict.

use interbed_kernel::calibrate::Neighbours;
use interbed_kernel::evidence::EvidenceTest;

use super::sample::Sample;
use crate::Result;
use crate::signal::add_scaled;

/// The probes are scored in this many groups. One segment's score can be only so surprising, however
/// many traces it has.
const GROUPS: usize = 8;

/// Data and prediction, each trace after trace.
pub(crate) type Pair = [Vec<f32>; 2];

pub(crate) struct Views {
    pub(crate) plain: Pair,
    pub(crate) with_neighbours: Option<Pair>,
    samples: usize,
    test: EvidenceTest,
}

impl Views {
    /// `data` and `predicted` have a short trace for each of the sample's rows.
    pub(crate) fn new(
        sample: &Sample,
        data: &[Vec<f32>],
        predicted: &[Vec<f32>],
        distance: Option<usize>,
    ) -> Result<Self> {
        let plan = sample.plan()?;
        let plain = [
            sample.whitened(data.iter())?,
            sample.whitened(predicted.iter())?,
        ];
        let with_neighbours = |distance| -> Result<Pair> {
            let mut links = vec![0.0; Neighbours::storage_len(&plan, data.len())];
            let mut neighbours = Neighbours::new(&plan, &sample.runs, &mut links);
            // On the data: a warp of the residual would favour the prediction.
            neighbours.fit(
                &plain[0],
                distance,
                &mut vec![0.0; Neighbours::scratch_len(&plan)],
            )?;
            let mut left = plain.clone();
            for (traces, left) in plain.iter().zip(&mut left) {
                neighbours.subtract(traces, left)?;
            }
            Ok(left)
        };
        Ok(Self {
            with_neighbours: distance.map(with_neighbours).transpose()?,
            plain,
            samples: sample.axis.samples,
            test: EvidenceTest::new(sample.axis.samples, sample.period() as f32)?,
        })
    }

    /// The p-value of the best test, after `fitted` degrees of freedom: of either view, of both
    /// together, or of the plain one in a part of the record.
    pub(crate) fn chance(&self, fitted: f32) -> Result<f32> {
        let ([data, predicted], test) = (&self.plain, after_fitting(self.test, fitted));
        let in_parts = test.weigh_in_parts(data, predicted, &mut vec![0.0; test.scratch_len()])?;
        let plain = self.scores(&self.plain)?;
        let mut chances = vec![in_parts.chance(), test.verdict(&plain.concat()).chance()];
        if let Some(view) = &self.with_neighbours {
            let left = self.scores(view)?;
            let both = together(&plain, &left);
            chances.extend([left, both].map(|scores| self.chance_at_a_distance(&scores, fitted)));
        }
        Ok(best_of(&chances))
    }

    pub(super) fn chance_with_neighbours(&self, fitted: f32) -> Result<f32> {
        (self.with_neighbours.as_ref()).map_or(Ok(1.0), |view| {
            Ok(self.chance_at_a_distance(&self.scores(view)?, fitted))
        })
    }

    /// The neighbours' distance was chosen too.
    fn chance_at_a_distance(&self, scores: &[Vec<f32>], fitted: f32) -> f32 {
        let test = after_fitting(self.test, fitted + 1.0);
        test.verdict(&scores.concat()).chance()
    }

    /// Group by group. A silent one has none.
    fn scores(&self, [data, predicted]: &Pair) -> Result<Vec<Vec<f32>>> {
        let mut scratch = vec![0.0; self.test.scratch_len()];
        let len = (data.len() / self.samples).div_ceil(GROUPS) * self.samples;
        (data.chunks(len).zip(predicted.chunks(len)))
            .map(|(data, predicted)| Ok(self.test.scores(data, predicted, &mut scratch)?.to_vec()))
            .collect()
    }
}

/// The sum of two views' scores, brought to one spread.
fn together(first: &[Vec<f32>], second: &[Vec<f32>]) -> Vec<Vec<f32>> {
    let [own, other] = [first, second].map(|view| EvidenceTest::spread(&view.concat()));
    let weight = (own / (other + f32::MIN_POSITIVE)).min(1e6);
    let mut sums = first.to_vec();
    (sums.iter_mut().zip(second)).for_each(|(sum, scores)| add_scaled(sum, weight, scores));
    sums
}

/// One degree of freedom is the prediction's size, which cannot make it match.
pub(super) fn after_fitting(test: EvidenceTest, degrees_of_freedom: f32) -> EvidenceTest {
    test.with_fitted((degrees_of_freedom - 1.0).round() as u8)
}

/// The p-value of the best of several tests, by Bonferroni's bound.
pub(crate) fn best_of(chances: &[f32]) -> f32 {
    (chances.len() as f32 * chances.iter().copied().fold(1.0, f32::min)).min(1.0)
}
