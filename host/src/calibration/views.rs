//! Probes and their predicted multiples in the two views of the fit: whitened, and less what their
//! neighbours predict.

use interbed_kernel::calibrate::Neighbours;
use interbed_kernel::evidence::EvidenceTest;

use super::sample::Sample;
use crate::Result;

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

    /// The p-value of the best test, after `fitted` degrees of freedom: of either view, or of the plain
    /// one in a part of the record.
    pub(crate) fn chance(&self, fitted: f32) -> Result<f32> {
        let ([data, predicted], test) = (&self.plain, after_fitting(self.test, fitted));
        let in_parts = test.weigh_in_parts(data, predicted, &mut vec![0.0; test.scratch_len()])?;
        let mut chances = vec![in_parts.chance(), self.in_groups(&self.plain, test)?];
        if self.with_neighbours.is_some() {
            chances.push(self.chance_with_neighbours(fitted)?);
        }
        Ok(best_of(&chances))
    }

    pub(super) fn chance_with_neighbours(&self, fitted: f32) -> Result<f32> {
        // Their distance was chosen too.
        let test = after_fitting(self.test, fitted + 1.0);
        (self.with_neighbours.as_ref()).map_or(Ok(1.0), |view| self.in_groups(view, test))
    }

    fn in_groups(&self, [data, predicted]: &Pair, test: EvidenceTest) -> Result<f32> {
        let (mut scores, mut scratch) = (Vec::new(), vec![0.0; test.scratch_len()]);
        let len = (data.len() / self.samples).div_ceil(GROUPS) * self.samples;
        for (data, predicted) in data.chunks(len).zip(predicted.chunks(len)) {
            scores.extend(test.scores(data, predicted, &mut scratch)?);
        }
        Ok(test.verdict(&scores).chance())
    }
}

/// One degree of freedom is the prediction's size, which cannot make it match.
pub(super) fn after_fitting(test: EvidenceTest, degrees_of_freedom: f32) -> EvidenceTest {
    test.with_fitted((degrees_of_freedom - 1.0).round() as u8)
}

/// The p-value of the best of several tests, by Bonferroni's bound.
pub(super) fn best_of(chances: &[f32]) -> f32 {
    (chances.len() as f32 * chances.iter().copied().fold(1.0, f32::min)).min(1.0)
}
