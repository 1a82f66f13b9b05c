//! Pictures of traces: the gathers before and after, and the τ-p panels.

use interbed_kernel::Panel;

use super::display::{Display, is_silent};
use super::html;
use super::overlay::{Overlay, Showing};
use crate::demultiple::Separated;
use crate::figure::{self, Axis, Colour, Plot, Series};
use crate::signal::{add_scaled, energy};
use crate::{Component, Gather, TauP, Traces};

/// One component before and after, under one gain.
pub(super) struct Comparison<'a> {
    input: &'a Gather,
    separated: &'a Separated,
    display: Display,
    overlay: Overlay<'a>,
}

impl<'a> Comparison<'a> {
    pub(super) fn new(input: &'a Gather, separated: &'a Separated, overlay: Overlay<'a>) -> Self {
        Self {
            input,
            separated,
            display: Display::fit(input.traces(), separated.predicted.traces()),
            overlay,
        }
    }

    /// The energy of input − result relative to the input's. It is not finite if they are the same.
    pub(super) fn subtracted_db(&self) -> f64 {
        10.0 * (energy(self.removed().values()) / energy(self.input.traces().values())).log10()
    }

    /// The input, the prediction, the result and the difference.
    pub(super) fn plots(&self) -> [Plot; 4] {
        let (name, offsets_m) = (self.separated.component.name(), self.input.offsets_m());
        let pictures = [
            ("input", self.input.traces(), Showing::All),
            (
                "predicted multiples",
                self.separated.predicted.traces(),
                Showing::Multiples,
            ),
            (
                "result",
                self.separated.demultipled.traces(),
                Showing::Primaries,
            ),
            ("input − result", &self.removed(), Showing::Multiples),
        ];
        pictures.map(|(what, traces, showing)| {
            let plot = Plot::against_offset(
                format!("{name}: {what}"),
                offsets_m,
                &self.display.apply(traces),
                1.0,
            );
            self.overlay.on_gather(plot, showing, offsets_m)
        })
    }

    pub(super) fn html(&self) -> String {
        let traces = self.input.traces();
        let heading = match self.separated.component {
            Component::Vz => "Vertical component",
            Component::Vx => "In-line component",
            Component::Pressure => "Pressure",
        };
        let loud = match self.display.turned_down() {
            0 => String::new(),
            count => format!(" High-amplitude traces ({count}) are scaled down equally in each."),
        };
        let caption = format!(
            "{} traces of {} samples at {} ms. All pictures share {} and one amplitude scale, \
             clipped so that the multiples show.{loud}",
            traces.count(),
            traces.samples(),
            (traces.dt_s() * 1e3) as f32,
            self.display.gain(),
        );
        let clip = figure::significant(self.display.clip, 2).replace('-', "−");
        let key = format!(
            "<p><span class=\"key\">−{clip}<i></i>+{clip}</span> in the input's units, after the \
             gain; gaps are grey</p>"
        );
        let gathers = format!(
            "<div class=\"gathers traced\">{}</div>",
            html::plots(4, self.plots())
        );
        html::section(
            heading,
            &caption,
            &(key + &gathers + &html::plots(1, self.one_trace())),
        )
    }

    fn removed(&self) -> Traces {
        let mut removed = self.input.traces().clone();
        add_scaled(
            removed.values_mut(),
            -1.0,
            self.separated.demultipled.traces().values(),
        );
        removed
    }

    /// Of the nearer half of the spread, the trace from which most was taken.
    fn one_trace(&self) -> Option<Plot> {
        let removed =
            Some(self.display.apply(&self.removed())).filter(|removed| !is_silent(removed))?;
        let offsets_m = self.input.offsets_m();
        let mut near: Vec<usize> = (0..offsets_m.len()).collect();
        near.sort_by(|&a, &b| offsets_m[a].abs().total_cmp(&offsets_m[b].abs()));
        near.truncate(near.len().div_ceil(2));
        let taken = |&index: &usize| energy(removed.trace(index));
        let index = near
            .into_iter()
            .max_by(|a, b| taken(a).total_cmp(&taken(b)))?;

        let wiggle = |label: &str, gather: &Gather| {
            let gained = self.display.apply(gather.traces());
            Series::sampled(label, gained.delay_s(), gained.dt_s(), gained.trace(index))
        };
        let title = format!(
            "The trace at {}",
            html::figure(Some(offsets_m[index]), 0, "m")
        );
        let time =
            Axis::new("Time (s)").range(removed.delay_s(), removed.time_s(removed.samples()));
        let reach = 1.3 * figure::clip(removed.trace(index), 1.0).max(1.5);
        let plot = Plot::new(
            title,
            time,
            Axis::new("Amplitude / clip").range(-reach, reach),
        );
        Some(
            plot.size(1400.0, 130.0)
                .with(wiggle("input", self.input).colour(Colour::RED).width(1.2))
                .with(
                    wiggle("result", &self.separated.demultipled)
                        .colour(Colour::INK)
                        .width(1.2),
                ),
        )
    }
}

/// A panel and its prediction, which is magnified if it would not show.
pub(super) fn plane_waves(
    panel: Panel,
    data: &TauP,
    predicted: &TauP,
    overlay: &Overlay,
) -> [Plot; 2] {
    let display = Display::fit(data.traces(), predicted.traces());
    let multiples = display.apply(predicted.traces());
    let times = 2_f64.powf(
        (-figure::clip(multiples.values(), 0.995).log2())
            .floor()
            .clamp(0.0, 10.0),
    );
    let magnified = if times > 1.0 {
        format!(" × {times}")
    } else {
        String::new()
    };
    [
        (
            "data".to_owned(),
            display.apply(data.traces()),
            1.0,
            Showing::All,
        ),
        (
            format!("predicted multiples{magnified}"),
            multiples,
            times.recip(),
            Showing::Multiples,
        ),
    ]
    .map(|(what, traces, clip, showing)| {
        let title = format!("{}: {what}", panel.name());
        let plot = Plot::tau_p(title, data.slownesses(), &traces, clip);
        overlay.on_panel(plot, showing, data.slownesses())
    })
}
