//! The page that says what an event is.

use super::display::Display;
use super::html::{self, card};
use crate::Traces;
use crate::figure::{Axis, Colour, Image, Plot, Series};
use crate::section::explain::{Explanation, Path, Point, Verdict};

pub(crate) fn page(explanation: &Explanation) -> String {
    let share = explanation.share;
    let interval = format!(
        "nine times in ten from {:.2} to {:.2}",
        share.multiple_share_low, share.multiple_share_high
    );
    let cards = [
        card(
            "Verdict",
            style(share.verdict).0.to_owned(),
            "over all the picks",
        ),
        card(
            "Multiples' share",
            html::figure(Some(share.multiple_share), 2, ""),
            interval,
        ),
    ];
    let caption = "The dashed line is the pick. Each path goes down to a deep reflector, up to the generator, down to another, \
                   and up. Its legs are spread out to be seen: they are all under the marked trace.";
    let body = [
        html::verdict(&explanation.summary),
        html::cards(&cards),
        html::section(
            "Where it comes from",
            caption,
            &html::plots(2, sections(explanation)),
        ),
        html::section(
            "Along the pick",
            "The multiples' power over that of multiples and primaries, within about a period.",
            &html::plots(1, [along(&explanation.profile)]),
        ),
    ];
    super::page::frame("Primary or multiple?", "", &body.concat(), "explain.json")
}

fn style(verdict: Verdict) -> (&'static str, Colour) {
    match verdict {
        Verdict::Primary => ("primary", Colour::BLUE),
        Verdict::Mixed => ("mixed", Colour::AMBER),
        Verdict::Multiple => ("multiple", Colour::RED),
        Verdict::CannotTell => ("cannot tell", Colour::GREY),
    }
}

fn sections(explanation: &Explanation) -> [Plot; 2] {
    let (picks, [input, multiples]) = &explanation.drawn;
    let (places, display) = (
        Vec::from_iter(picks.iter().map(|pick| pick.0)),
        Display::fit_stack(input),
    );
    let plot = |(title, traces): (&str, &Traces)| {
        let time = Axis::new("Time (s)")
            .range(
                input.delay_s(),
                input.time_s(input.samples()).min(explanation.time_s + 0.3),
            )
            .downwards();
        let plot = Plot::new(title, Axis::new("Trace").whole_numbers(), time)
            .image(Image::traces(&places, &display.apply(traces)).clip(1.0));
        plot.size(480.0, 520.0).with(
            Series::line("", picks.iter().copied())
                .colour(Colour::INK)
                .dashed(),
        )
    };
    let [input, multiples] = [("Input", input), ("Internal multiples", multiples)].map(plot);
    let (first, last) = (
        places[0].min(places[places.len() - 1]),
        places[0].max(places[places.len() - 1]),
    );
    let leg = (last - first) / 14.0;
    let middle = (explanation.trace as f64)
        .min(last - 2.0 * leg)
        .max(first + 2.0 * leg);
    let draw = |plot: Plot, (path, colour): (&Path, Colour)| {
        let times_s = [0.0, path.deep_s[0], path.generator_s, path.deep_s[1], 0.0];
        let points = (-2..=2)
            .zip(times_s)
            .map(|(step, time_s)| (middle + f64::from(step) * leg, time_s));
        plot.with(
            Series::line(format!("generator at {:.3} s", path.generator_s), points)
                .colour(colour)
                .width(2.5),
        )
    };
    let marked = input.with(
        Series::dots("", [(explanation.trace as f64, explanation.time_s)])
            .colour(Colour::INK)
            .width(9.0),
    );
    [
        explanation
            .multiples
            .iter()
            .zip([Colour::GREEN, Colour::AMBER, Colour::PURPLE])
            .fold(marked, draw),
        multiples,
    ]
}

/// A profile, or for a volume a map of the verdicts.
fn along(profile: &[Point]) -> Plot {
    let differ = |of: fn(&Point) -> i32| profile.iter().any(|point| of(point) != of(&profile[0]));
    if differ(|point| point.inline) && differ(|point| point.crossline) {
        let plot = Plot::new(
            "Verdict",
            Axis::new("Crossline").whole_numbers(),
            Axis::new("Inline").whole_numbers(),
        )
        .size(900.0, 500.0);
        return [
            Verdict::CannotTell,
            Verdict::Primary,
            Verdict::Mixed,
            Verdict::Multiple,
        ]
        .into_iter()
        .fold(plot, |plot, verdict| {
            let own = profile
                .iter()
                .filter(|point| point.share.verdict == verdict);
            let (name, colour) = style(verdict);
            plot.with(
                Series::dots(
                    name,
                    own.map(|point| (point.crossline.into(), point.inline.into())),
                )
                .colour(colour),
            )
        });
    }
    let points = |of: fn(&Point) -> f64| {
        Vec::from_iter(profile.iter().map(|point| (point.trace as f64, of(point))))
    };
    Plot::new(
        "Multiples' share",
        Axis::new("Trace").whole_numbers(),
        Axis::new("Share").range(0.0, 1.0),
    )
    .size(900.0, 260.0)
    .with(
        Series::line("error bar", points(|point| point.share.multiple_share_low))
            .colour(Colour::GREY),
    )
    .with(Series::line("", points(|point| point.share.multiple_share_high)).colour(Colour::GREY))
    .with(Series::dots("share", points(|point| point.share.multiple_share)).colour(Colour::RED))
}
