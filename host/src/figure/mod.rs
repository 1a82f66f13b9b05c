//! Plots as self-contained SVG text.
//!
//! A [`Plot`] has two [`Axis`] values and holds an [`Image`], any number of [`Series`], or both:
//!
//! ```text
//! let level = Plot::new("Energy", Axis::new("Angle (°)"), Axis::new("Error").log())
//!     .with(Series::line("exact", points))
//!     .with(Series::dots("measured", more_points));
//! let clip = figure::clip(gather.traces().values(), 0.99);
//! let shot = Plot::gather("Input", &gather, clip).with(Series::line("ray time", curve).dashed());
//! let svg = figure::grid(2, [level, shot]);
//! ```
//!
//! The SVG has no ids, scripts or links, so any number of figures can share one page.

mod axis;
mod image;
mod plot;
mod series;

pub(crate) use axis::Axis;
pub(crate) use image::{Image, clip, diverging_css};
pub(crate) use plot::Plot;
pub(crate) use series::{Colour, Series};

/// Several plots in one figure, filling rows of `columns` from the top left.
pub(crate) fn grid(columns: usize, plots: impl IntoIterator<Item = Plot>) -> String {
    let drawings: Vec<_> = plots.into_iter().map(|plot| plot.draw()).collect();
    let mut body = String::new();
    let (mut width, mut top) = (0.0_f64, 0.0);
    for row in drawings.chunks(columns.max(1)) {
        let mut left = 0.0;
        for drawing in row {
            body += &format!(
                r#"<g transform="translate({left} {top})">{}</g>"#,
                drawing.body
            );
            left += drawing.width;
        }
        width = width.max(left);
        top += row.iter().map(|drawing| drawing.height).fold(0.0, f64::max);
    }
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{top}" viewBox="0 0 {width} {top}" font-family="system-ui,'Segoe UI',Helvetica,Arial,sans-serif" font-size="12" fill="#1f2933"><rect width="{width}" height="{top}" fill="#fff"/>{body}</svg>"##
    )
}

/// A value to so many significant digits at most, with an exponent if it is large or small.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// Makes any text safe as the content or a quoted attribute of an SVG or HTML element.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            '\n' | '\t' => escaped.push(character),
            // XML has no way to write these at all.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn titles_labels_and_legends_stay_text() {
        let text = "<b a='1'>&\"\0";
        let svg = Plot::new(text, Axis::new(text), Axis::new(text))
            .with(Series::line(text, [(0.0, 0.0), (1.0, 1.0)]))
            .label(0.5, 0.5, text, Colour::INK)
            .image(Image::new(&[0.0], 0.0, 1.0, &[1.0]).bar(text))
            .svg();
        assert!(!svg.contains("<b") && !svg.contains('\0'));
        let escaped = "&lt;b a=&#39;1&#39;&gt;&amp;&quot;\u{fffd}";
        assert_eq!(svg.matches(escaped).count(), 6);
    }

    #[test]
    fn values_that_cannot_be_drawn_leave_no_trace_in_the_svg() {
        let awkward = [f64::NAN, f64::INFINITY, 0.0, -1.0, f64::MAX, f64::MIN];
        for value in awkward {
            for axis in [Axis::new("y"), Axis::new("y").log()] {
                let svg = Plot::new("", Axis::new("x").range(value, value), axis)
                    .with(Series::line("", [(value, value), (1.0, value)]))
                    .with(Series::dots("", []))
                    .svg();
                assert!(!svg.contains("NaN") && !svg.contains("inf"), "{value}");
            }
        }
    }
}
