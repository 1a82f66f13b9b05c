//! What `predict`, `section` and `merge` share: progress and the closing summary.

use std::path::Path;

use crate::calibration::{Calibration, outcome_in_words};
use crate::cli::console::warn;
use crate::progress::Task;
use crate::survey::{Monitor, SectionTally, Tally};

const STEPS: f64 = 1e6;

/// The run as a whole, for the bar or the estimate.
pub(super) struct Progress(Task);

impl Progress {
    pub(super) fn new() -> Self {
        Self(Task::new("processing the input", 0))
    }
}

impl Monitor for Progress {
    fn warn(&self, text: &str) {
        warn(text);
    }

    fn advance(&self, fraction: Option<f64>) {
        let done = fraction.map_or(0, |fraction| (fraction * STEPS) as u64);
        self.0.set((done, (done > 0).then_some(STEPS as u64)));
    }
}

/// What a run prints when it ends.
pub(super) trait Summary {
    fn summary(&self, out: &Path) -> String;
}

/// The parameters and figures of the first usable shot, and the counts.
impl Summary for Tally {
    fn summary(&self, out: &Path) -> String {
        if let Some(calibration) = &self.calibration {
            return calibration.summary(out);
        }
        let mut text = String::new();
        if let Some((qc, parameters)) = &self.first {
            let others = (self.shots > 1).then_some(" (qc.json has every shot)");
            text += &format!("Shot {}{}\n", qc.shot, others.unwrap_or_default());
            let mut rows = parameters.clone();
            rows.extend(qc.evidence.map(|it| ("evidence".into(), it.to_string())));
            let of_kind = (qc.surface_evidence).map_or(" s", |_| " s, surface or internal");
            for (name, value, digits, unit) in [
                ("internal multiples", qc.internal_level_db, 1, " dB"),
                ("surface multiples", qc.surface_level_db, 1, " dB"),
                ("Q", qc.q, 0, ""),
                ("strongest multiple", qc.strongest_multiple_s, 3, of_kind),
                ("strongest generator", qc.strongest_generator_s, 3, " s"),
            ] {
                rows.extend(value.map(|value| (name.into(), format!("{value:.digits$}{unit}"))));
            }
            let widths = rows.iter().map(|(name, _)| name.chars().count());
            let width = widths.max().unwrap_or(0);
            for (name, value) in rows {
                text += &format!("  {name:width$}  {value}\n");
            }
            text.extend(qc.summary.as_deref().map(sentence_to_a_line));
        }
        let notes = [
            (self.surface, "with clear evidence of surface multiples"),
            (self.clear, "with clear evidence of internal multiples"),
            (self.resumed, "from the earlier run"),
            (self.bad, "passed through unchanged"),
        ];
        text + &wrote(self.shots, "shot", out, &notes)
    }
}

impl Summary for SectionTally {
    fn summary(&self, out: &Path) -> String {
        if let Some(calibration) = &self.calibration {
            return calibration.summary(out);
        }
        let text = self.qc.as_ref().map(|qc| sentence_to_a_line(&qc.summary));
        let notes = [(self.resumed, "from the earlier run")];
        text.unwrap_or_default() + &wrote(self.traces, "trace", out, &notes)
    }
}

impl Summary for Calibration {
    fn summary(&self, out: &Path) -> String {
        let surface = self.surface.iter().map(|finding| ("surface", finding));
        let findings = surface.chain([("internal", &self.internal)]);
        let mut lines = Vec::from_iter(
            findings.map(|(kind, of)| outcome_in_words(kind, of.chance.into()) + "."),
        );
        lines.extend(
            self.cause()
                .map(|cause| format!("The test may have failed: {cause}.")),
        );
        let (fit, path) = (self.fit(), out.join("calibration.json"));
        lines.extend(fit.wells_in_words());
        let percent = 100.0 * fit.scale_error();
        lines.push(format!(
            "The scale is known to {percent:.0}%, and ε is {} s.",
            fit.epsilon_s()
        ));
        lines.push(format!("Wrote {}", path.display()));
        lines.join("\n")
    }
}

pub(super) fn sentence_to_a_line(text: &str) -> String {
    text.replace(". ", ".\n") + "\n"
}

pub(super) fn wrote(count: u64, unit: &str, out: &Path, notes: &[(u64, &str)]) -> String {
    let plural = if count == 1 { "" } else { "s" };
    let mut line = format!("Wrote {count} {unit}{plural} to {}", out.display());
    for (count, what) in notes.iter().filter(|(count, _)| *count > 0) {
        line += &format!("; {count} {what}");
    }
    line
}
