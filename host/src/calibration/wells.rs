//! Whether a well ties well enough to be used, and what a fit keeps of it.

use serde::{Deserialize, Serialize};

use super::probe::{Probe, TimeAxis};
use crate::qc::p_value;
use crate::signal::running_mean;
use crate::well::{Primaries, Tie, Trace, Well};

/// A trace is compared with a well's primaries over this many periods to either side, twice over.
const LIKENESS_PERIODS: f64 = 8.0;

/// A well with the probes around it, the nearest first.
pub(crate) type AtWell<'a> = (&'a Well, Vec<Probe>);

/// What a well gave to a fit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct WellUse {
    name: String,
    pub(crate) sonic_digest: String,
    /// Of its primaries with the nearest probe; `None` if they share too little time.
    correlation: Option<f64>,
    /// What a log that does not belong reaches one time in 100. Above that, the well is used.
    correlation_needed: Option<f64>,
    /// Of the record.
    covered_share: f64,
    /// On a stack: the primaries at the well, on the fit's axis.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) primaries: Vec<f32>,
}

impl WellUse {
    pub(super) fn of((well, probes): &AtWell) -> Self {
        let Probe { axis, rows, .. } = &probes[0];
        let tie = Tie::new(well, on(axis, &rows[0].short), None, true);
        Self {
            name: well.name.clone(),
            sonic_digest: well.sonic_digest(),
            correlation: tie.as_ref().map(|tie| tie.fit().correlation),
            correlation_needed: tie.as_ref().map(|tie| tie.chances()[1]),
            primaries: Vec::new(),
            covered_share: tie.map_or(0.0, |tie| tie.span.len() as f64 / axis.samples as f64),
        }
    }

    /// `trace` is the one at the well, without its multiples.
    pub(super) fn keep_primaries(&mut self, well: &Well, trace: &[f32], axis: &TimeAxis) {
        if let Some(tie) =
            Tie::new(well, on(axis, trace), None, true).map(|tie| tie.with_short_multiples(well))
        {
            self.primaries = Primaries::new(&tie, &tie.fit()).part_of(trace);
        }
    }

    /// Takes them from `trace` as far as it has them at each time: wholly over level beds, and else only near the well.
    pub(crate) fn take_primaries_from(
        &self,
        trace: &mut [f32],
        [axis, own]: [&TimeAxis; 2],
        period: f64,
    ) {
        let (primaries, radius) = (
            axis.resampled(&self.primaries, own),
            (LIKENESS_PERIODS * period) as usize,
        );
        let [overlaps, powers] = [&*trace, &primaries].map(|other| {
            let products =
                Vec::from_iter(other.iter().zip(&primaries).map(|(a, b)| f64::from(a * b)));
            running_mean(&running_mean(&products, radius), radius)
        });
        for ((sample, primary), (overlap, power)) in trace
            .iter_mut()
            .zip(&primaries)
            .zip(overlaps.iter().zip(&powers))
        {
            *sample -= primary * (overlap / (power + 1e-30)).clamp(0.0, 1.0) as f32;
        }
    }

    pub(crate) fn is_used(&self) -> bool {
        self.correlation > self.correlation_needed
    }

    /// `chance` is the p-value of the multiples in what the wells leave.
    pub(super) fn in_words(&self, chance: f32) -> String {
        let (name, percent) = (&self.name, 100.0 * self.covered_share);
        match self.correlation.zip(self.correlation_needed) {
            None => format!("Well {name} covers too little of the record, and was not used."),
            Some((own, needed)) if own <= needed => format!(
                "Well {name} does not tie, and was not used: it correlates at {own:.2}, and needs {needed:.2}."
            ),
            Some((own, _)) => format!(
                "Well {name} ties at {own:.2} over {percent:.0}% of the record, and was used ({} for multiples in what it leaves).",
                p_value(chance.into())
            ),
        }
    }
}

pub(super) fn on<'a>(axis: &TimeAxis, samples: &'a [f32]) -> Trace<'a> {
    Trace {
        samples,
        dt_s: axis.dt_s,
        delay_s: axis.delay_s,
    }
}
