//! The page's building blocks. Each escapes the text that it is given.

use crate::figure::{Plot, escape};

/// A longer table would bury the page; `qc.json` has every row.
pub(super) const MOST_ROWS: usize = 200;

/// A headline figure.
pub(super) fn card(name: impl AsRef<str>, value: String, meaning: impl AsRef<str>) -> String {
    let [name, value, meaning] = [name.as_ref(), &value, meaning.as_ref()].map(escape);
    format!("<div><dt>{name}</dt><dd><b>{value}</b>{meaning}</dd></div>")
}

/// A row of what [`card`] gave.
pub(super) fn cards(cards: &[String]) -> String {
    format!("<dl class=\"cards\">{}</dl>\n", cards.concat())
}

/// A box with a heading and a caption, around `body`, which is HTML.
pub(super) fn section(heading: &str, caption: &str, body: &str) -> String {
    let (heading, caption) = (escape(heading), escape(caption));
    format!("<section><h3>{heading}</h3><p>{caption}</p>\n{body}</section>\n")
}

/// Plots `across` to a row on a wide screen, and fewer on a narrow one.
pub(super) fn plots(across: usize, plots: impl IntoIterator<Item = Plot>) -> String {
    let svgs: Vec<String> = plots.into_iter().map(Plot::svg).collect();
    format!(
        "<div class=\"plots of{across}\">\n{}\n</div>\n",
        svgs.join("\n")
    )
}

pub(super) fn table<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let row = |tag: &str, cells: [&str; N]| {
        let cells = cells.map(|cell| format!("<{tag}>{}</{tag}>", escape(cell)));
        format!("<tr>{}</tr>\n", cells.concat())
    };
    let mut rows = rows.into_iter();
    let mut table = row("th", headings);
    for cells in rows.by_ref().take(MOST_ROWS) {
        table += &row("td", cells.each_ref().map(String::as_str));
    }
    let more = rows.count();
    if more > 0 {
        table += &format!("<tr><td colspan=\"{N}\">and {more} more</td></tr>");
    }
    format!("<div class=\"rows\"><table>{table}</table></div>")
}

/// Sections side by side, as many as fit.
pub(super) fn abreast(sections: impl IntoIterator<Item = String>) -> String {
    format!(
        "<div class=\"tables\">{}</div>\n",
        String::from_iter(sections)
    )
}

/// What was done to a shot, and why.
pub(super) fn verdict(text: &str) -> String {
    format!("<p class=\"verdict\">{}</p>\n", escape(text))
}

pub(super) fn notices(texts: impl Iterator<Item = String>) -> String {
    let items: String = texts
        .map(|text| format!("<li>{}</li>", escape(&text)))
        .collect();
    if items.is_empty() {
        items
    } else {
        format!("<ul class=\"notices\">{items}</ul>\n")
    }
}

/// A figure with its unit, or a dash where there was nothing to measure.
pub(super) fn figure(value: Option<f64>, decimals: usize, unit: &str) -> String {
    match value.filter(|value| value.is_finite()) {
        Some(value) => format!("{value:.decimals$}\u{a0}{unit}")
            .trim_end()
            .replace('-', "−"),
        None => "–".to_owned(),
    }
}

/// Whole numbers with each run shortened, as in "3–6, 9", and cut off after a few lines.
pub(super) fn runs(numbers: &[i64]) -> String {
    const MOST_RUNS: usize = 30;
    let mut runs = numbers.chunk_by(|a, b| a.checked_add(1) == Some(*b));
    let run = |run: &[i64]| match run {
        [first, .., last] => format!("{first}–{last}"),
        _ => run[0].to_string(),
    };
    let shown = Vec::from_iter(runs.by_ref().take(MOST_RUNS).map(run)).join(", ");
    match runs.flatten().count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
