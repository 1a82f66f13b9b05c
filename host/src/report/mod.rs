//! `report.html`: one self-contained page, with no scripts and nothing to fetch.
//!
//! [`shot`] renders one shot to text that can be stored, and [`page`] puts it into a page with the
//! figures of the whole line. Both depend on their arguments alone, so a run in shards gives the
//! bytes of a single run.

mod display;
pub(crate) mod explain;
mod html;
mod levels;
mod monitor;
mod overlay;
mod ratio;
pub(crate) mod section;
mod sections;
mod shot;
mod survey;
#[cfg(test)]
mod tests;
pub(crate) mod tie;

pub(crate) use monitor::Watch;
pub(crate) use shot::{Attenuation, Known, ShotReport};

use crate::demultiple::{Outcome, Shot};
use crate::figure::{self, escape};
use crate::qc::ShotQc;

/// One shot's part of the page.
pub(crate) fn shot(heading: &str, shot: &Shot, outcome: &Outcome) -> String {
    ShotReport::new(shot, outcome, None).html(heading)
}

/// The whole page: the `warnings` about the files, the line of `shots` if there are several, their
/// warnings and failures, and `drawn`, which is what [`shot`] gave for one of them.
pub(crate) fn page(
    title: &str,
    warnings: &[String],
    shots: &[ShotQc],
    drawn: Option<&str>,
) -> String {
    let summary = match shots {
        [] => String::new(),
        [only] => {
            let failure = only
                .error
                .iter()
                .map(|error| format!("Passed through unchanged: {error}"));
            html::notices(failure.chain(only.warnings.iter().cloned()))
        }
        line => survey::html(line),
    };
    let notices = html::notices(warnings.iter().take(html::MOST_ROWS).cloned());
    let body = notices + &summary + drawn.unwrap_or_default();
    frame(title, "", &body, "qc.json")
}

/// A page around `body`, with the elements `head` in its head. Both are HTML.
fn frame(title: &str, head: &str, body: &str, figures_file: &str) -> String {
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
{head}<title>{title} · interbed</title>
<style>
{style}.key i {{ background: {gradient}; }}
</style>
</head>
<body>
<header><p>Internal multiples</p><h1>{title}</h1></header>
<main>
{body}</main>
<footer>interbed {version}. The figures are also in {figures_file}.</footer>
</body>
</html>
"#,
        title = escape(title),
        style = include_str!("style.css"),
        gradient = figure::diverging_css(),
        version = env!("CARGO_PKG_VERSION"),
    )
}
