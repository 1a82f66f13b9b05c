//! `interbed verify`.

use std::path::PathBuf;

use rayon::prelude::*;

use crate::cli::console::{Status, json, mark, print};
use crate::figure::significant;
use crate::files::Outputs;
use crate::progress::Tracked;
use crate::verify::{Check, Findings, GROUPS};
use crate::{Error, Result};

/// Recompute the published results and print measured beside expected
///
/// Nothing is stored: every figure is computed afresh. The exit status is 1 if a check fails.
#[derive(clap::Args)]
#[command(after_help = format!(
    "Groups:\n  {}\n\nExample:\n  interbed verify --out figures event-times cross-order",
    group_names()
))]
pub(in crate::cli) struct Verify {
    /// Run only the checks whose names begin with one of these [default: all]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// Print the checks and notes as JSON
    #[arg(long)]
    json: bool,
    /// Write the checks' plots to this folder, as SVG
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

#[derive(serde::Serialize)]
struct Json<'a> {
    format: u32,
    checks: Vec<&'a Check>,
    notes: Vec<&'a String>,
}

impl Verify {
    pub(super) fn run(self) -> Result<Status> {
        self.ensure_names(|name| GROUPS.iter().any(|(group, _)| overlaps(group, name)))?;
        let outputs = self.out.as_deref().map(Outputs::create).transpose()?;
        let wanted = GROUPS
            .iter()
            .filter(|(group, _)| self.wants(|name| overlaps(group, name)));
        let found: Vec<Findings> = Vec::from_iter(wanted)
            .into_par_iter()
            .map(|(group, run)| self.run_group(group, run))
            .tracked("checking")
            .collect();
        let checks: Vec<&Check> = found.iter().flat_map(|group| &group.checks).collect();
        // A group that failed to run leaves one check, named after it.
        self.ensure_names(|name| checks.iter().any(|check| overlaps(&check.name, name)))?;
        let passed = checks.iter().filter(|check| check.pass).count();
        let total = checks.len();
        if self.json {
            let notes = found.iter().flat_map(|group| &group.notes).collect();
            print(json(&Json {
                format: 1,
                checks,
                notes,
            })?)?;
        } else {
            print(format_args!(
                "{}\n{passed} of {total} checks pass",
                table(&found)
            ))?;
        }
        if let Some(outputs) = outputs {
            write_figures(outputs, &found)?;
        }
        Ok(Status::of_checks(passed == total))
    }

    fn wants(&self, matches: impl Fn(&str) -> bool) -> bool {
        self.names.is_empty() || self.names.iter().any(|name| matches(name))
    }

    fn ensure_names(&self, is_known: impl Fn(&str) -> bool) -> Result<()> {
        self.names
            .iter()
            .find(|name| !is_known(name))
            .map_or(Ok(()), |name| {
                let groups = group_names();
                let cause = format!("no check begins with {name:?}; the groups are {groups}");
                Err(Error::argument("NAME", cause))
            })
    }

    fn run_group(&self, group: &str, run: impl Fn(&mut Findings) -> Result<()>) -> Findings {
        let mut findings = Findings {
            figures: self.out.as_ref().map(|_| Vec::new()),
            ..Findings::default()
        };
        let outcome = run(&mut findings);
        findings
            .checks
            .retain(|check| self.wants(|name| check.name.starts_with(name)));
        if let Err(error) = outcome {
            findings.notes.push(format!("{group} stopped: {error}"));
            findings.checks.push(Check {
                name: group.to_owned(),
                measured: 1.0,
                expected: 0.0,
                pass: false,
                rule: "errors at most".to_owned(),
            });
        }
        findings
    }
}

/// Whether either name begins with the other.
fn overlaps(one: &str, other: &str) -> bool {
    one.starts_with(other) || other.starts_with(one)
}

fn group_names() -> String {
    let names: Vec<_> = GROUPS.iter().map(|&(name, _)| name).collect();
    names.join(", ")
}

fn table(found: &[Findings]) -> String {
    let checks = found.iter().flat_map(|group| &group.checks);
    let width = checks
        .map(|check| check.name.chars().count())
        .fold(5, usize::max);
    let mut table = format!("      {:width$}  {:>10}  expected\n", "check", "measured");
    for group in found {
        for check in &group.checks {
            table += &format!(
                "{}  {:width$}  {:>10}  {} {}\n",
                mark(check.pass),
                check.name,
                significant(check.measured, 4),
                check.rule,
                significant(check.expected, 4),
            );
        }
        table.extend(group.notes.iter().map(|note| format!("note  {note}\n")));
    }
    table
}

fn write_figures(mut outputs: Outputs, found: &[Findings]) -> Result<()> {
    for (stem, svg) in found
        .iter()
        .flat_map(|group| group.figures.iter().flatten())
    {
        outputs.bytes(format!("{stem}.svg"), svg)?;
    }
    outputs.commit()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_that_stops_counts_as_a_failed_check_whatever_the_filter() {
        let verify = Verify {
            names: vec!["energy-flux".to_owned()],
            json: false,
            out: None,
        };
        let findings = verify.run_group("energy", |_| Err(Error::data("no layers")));
        let table = table(&[findings]);
        assert!(table.contains("FAIL  energy"), "{table}");
        assert!(table.contains("energy stopped: no layers"), "{table}");
    }
}
