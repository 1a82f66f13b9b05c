//! The τ-p panels and their predictions.

use interbed_kernel::Panel;

use super::display::Display;
use super::overlay::Overlay;
use super::viewer::{Role, magnification, marked};
use crate::TauP;
use crate::figure::Plot;

/// A panel and its prediction, which is magnified if it would not show.
pub(super) fn plots(panel: Panel, data: &TauP, predicted: &TauP, overlay: &Overlay) -> [Plot; 2] {
    let display = Display::fit(data.traces(), predicted.traces());
    let multiples = display.apply(predicted.traces());
    let times = magnification(&multiples, 1.0);
    let model = match times {
        1.0 => "model".to_owned(),
        times => format!("model × {times}"),
    };
    let marks = overlay.on_panel(data.slownesses());
    [
        ("data", display.apply(data.traces()), 1.0, Role::Input),
        (&model, multiples, times.recip(), Role::Model),
    ]
    .map(|(what, traces, clip, role)| {
        let title = format!("{}: {what}", panel.name());
        let plot = Plot::tau_p(title, data.slownesses(), &traces, clip);
        marked(plot, &marks, role)
    })
}
