//! What `predict`, `section` and `merge` show while they run and when they end.

use crate::cli::console::warn;
use crate::progress::Task;
use crate::survey::{Monitor, SectionTally, Tally};

const STEPS: f64 = 1e6;

/// The run as a whole, for the bar or the estimate.
pub(super) struct Progress(Task, &'static str);

impl Progress {
    pub(super) fn new() -> Self {
        Self::of("shots")
    }

    pub(super) fn of_traces() -> Self {
        Self::of("traces")
    }

    pub(super) fn of_parts() -> Self {
        Self::of("parts")
    }

    fn of(unit: &'static str) -> Self {
        Self(Task::new("processing the input", 0), unit)
    }
}

fn counted(count: u64, plural: &str) -> String {
    match count {
        1 => format!("1 {}", plural.trim_end_matches('s')),
        _ => format!("{count} {plural}"),
    }
}

impl Monitor for Progress {
    fn warn(&self, text: &str) {
        warn(text);
    }

    fn advance(&self, fraction: Option<f64>) {
        let done = fraction
            .map(|fraction| (fraction * STEPS) as u64)
            .filter(|&done| done > 0);
        self.0.set((done.unwrap_or(0), done.map(|_| STEPS as u64)));
    }

    fn unit(&self) -> &'static str {
        self.1
    }
}

/// The parameters and figures of the first usable shot, and the counts.
pub(super) fn summary(tally: &Tally, out: &std::path::Path) -> String {
    let mut lines = Vec::new();
    if let Some((qc, parameters)) = &tally.first {
        let others = if tally.shots > 1 {
            " (qc.json has every shot)"
        } else {
            ""
        };
        lines.push(format!("Shot {}{others}", qc.shot));
        let figures = [
            ("internal multiples", qc.internal_level_db, 1, " dB"),
            ("surface multiples", qc.surface_level_db, 1, " dB"),
            ("Q", qc.q, 0, ""),
            ("strongest multiple", qc.strongest_multiple_s, 3, " s"),
            ("strongest generator", qc.strongest_generator_s, 3, " s"),
        ];
        let figures = (figures.into_iter()).filter_map(|(name, value, digits, unit)| {
            Some((name.to_owned(), format!("{:.digits$}{unit}", value?)))
        });
        let evidence = qc
            .evidence
            .map(|grade| ("evidence".to_owned(), grade.to_string()));
        let rows: Vec<_> = parameters
            .iter()
            .cloned()
            .chain(evidence)
            .chain(figures)
            .collect();
        let width = rows
            .iter()
            .map(|(name, _)| name.chars().count())
            .max()
            .unwrap_or(0);
        lines.extend(
            rows.iter()
                .map(|(name, value)| format!("  {name:width$}  {value}")),
        );
        let sentences = qc
            .summary
            .iter()
            .flat_map(|text| text.split_inclusive(". "));
        lines.extend(sentences.map(|sentence| sentence.trim_end().to_owned()));
    }

    let notes = [
        (tally.clear, "with clear evidence of internal multiples"),
        (tally.resumed, "from the earlier run"),
        (tally.bad, "passed through unchanged"),
    ];
    let notes = notes
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!("; {count} {what}"));
    lines.push(format!(
        "Wrote {} to {}{}",
        counted(tally.shots, "shots"),
        out.display(),
        notes.collect::<String>()
    ));
    lines.join("\n")
}

/// What was done to a section, and the counts.
pub(super) fn section_summary(tally: &SectionTally, out: &std::path::Path) -> String {
    let sentences = tally
        .qc
        .iter()
        .flat_map(|qc| qc.summary.split_inclusive(". "));
    let resumed = match tally.resumed {
        0 => String::new(),
        count => format!("; {count} from the earlier run"),
    };
    let traces = counted(tally.traces, "traces");
    let mut lines: Vec<String> = sentences.map(|text| text.trim_end().into()).collect();
    lines.push(format!("Wrote {traces} to {}{resumed}", out.display()));
    lines.join("\n")
}
