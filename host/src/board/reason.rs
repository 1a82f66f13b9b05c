//! Why a shot is not judged, in words for the crew.

use interbed_firmware::protocol::{Config, Judgement, Reason};
use interbed_kernel::shot::{Doubt, Spacing};

pub(super) const OLD_FIRMWARE: &str = "the board's firmware cannot judge shots: flash a newer one";

/// `None` if the shot is judged.
pub(super) fn in_words(judgement: &Judgement) -> Option<String> {
    let advice = judgement.spacing_m.map(advice).unwrap_or_default();
    Some(match judgement.reason? {
        Reason::Silent => "no signal is left after the mute".to_owned(),
        Reason::NoRoom => "the τ-p panels leave the board too little RAM for a verdict: lower --slownesses or raise --decimate".to_owned(),
        Reason::ShortSpread => format!("the spread is too short{advice}"),
        Reason::CoarseSpread => format!("the spread is too coarse{advice}"),
        Reason::Window => format!(
            "the window must span three periods of the wavelet, and end by {:.2} s",
            judgement.window_s.map_or(0.0, |[_, last_s]| last_s)
        ),
        Reason::NoEvidence => "no clear evidence either way: the multiples are too weak to find, or hidden by noise or by surface multiples (--free-surface)".to_owned(),
        Reason::Unfinished => "the shots so far cover the spread unevenly: other source positions are still to come".to_owned(),
        Reason::DeadChannels => "dead channels leave too wide a gap in the spread".to_owned(),
        Reason::LostSamples => "samples were lost".to_owned(),
        _ => "the board could not process these samples".to_owned(),
    })
}

/// What is wrong with a spread for a typical wavelet, before any shot has shown its own.
pub(super) fn spread_warning(config: &Config, offsets_m: &[f32]) -> Option<String> {
    let settings = config.settings().ok()?;
    let spacing = Spacing::new(settings.medium, settings.receivers, Spacing::TYPICAL_HZ);
    let fault = match spacing.doubt(offsets_m)? {
        Doubt::ShortSpread => "short",
        _ => "coarse",
    };
    Some(format!(
        "the spread is too {fault} to judge shots of {} Hz{}",
        Spacing::TYPICAL_HZ,
        advice([
            spacing.farthest_start_m,
            spacing.widest_gap_m,
            spacing.least_reach_m
        ])
    ))
}

/// An even spread that would do, in whole metres, for a wavelet a little higher or lower too.
fn advice([start_m, gap_m, reach_m]: [f32; 3]) -> String {
    const MARGIN: f32 = 1.25;
    let step_m = (gap_m.min(start_m) / MARGIN).floor().max(1.0);
    let stations = (MARGIN * reach_m / step_m).ceil();
    format!(
        "; {stations} stations every {step_m} m, from {step_m} to {} m, would do",
        stations * step_m
    )
}
