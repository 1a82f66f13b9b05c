//! Why a shot is not judged, in words for the crew.

use interbed_firmware::protocol::{
    Config, Judgement, LineState, MAX_INPUTS, MAX_KEPT_STATIONS, Reason,
};
use interbed_kernel::shot::{Doubt, Spacing};

pub(super) const OLD_FIRMWARE: &str = "the board's firmware cannot judge shots: flash a newer one";

/// `None` if the shot is judged.
pub(super) fn in_words(judgement: &Judgement, line: &LineState) -> Option<String> {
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
        Reason::NoEvidence if line.shots > 0 => match line.level_max_db {
            Some(db) => format!("no clear evidence yet, and the shots so far allow up to {db:.0} dB"),
            None => "no clear evidence, and surface multiples (--free-surface), noise, a long mute or a short record could hide the multiples".to_owned(),
        },
        // Surface multiples are looked for only under that flag.
        Reason::NoEvidence if judgement.surface_level_db.is_some() => "no clear evidence either way: the internal multiples are too weak to find, or hidden by noise".to_owned(),
        Reason::NoEvidence => "no clear evidence either way: the multiples are too weak to find, or hidden by noise or by surface multiples (--free-surface)".to_owned(),
        Reason::Unfinished => "the shots so far cover the spread unevenly: other source positions are still to come".to_owned(),
        Reason::DeadChannels => "dead channels leave too wide a gap in the spread".to_owned(),
        Reason::Uncorrelated => crate::files::UNCORRELATED.to_owned(),
        Reason::BlowsDisagree => "no two blows agree: check the trigger and the plate".to_owned(),
        Reason::LostSamples => "samples were lost".to_owned(),
        _ => "the board could not process these samples".to_owned(),
    })
}

/// What is wrong with a spread for a typical wavelet, before any shot has shown its own.
pub(super) fn spread_warning(config: &Config, offsets_m: &[f32], is_line: bool) -> Option<String> {
    let settings = config.settings().ok()?;
    let near = offsets_m
        .iter()
        .filter(|offset_m| offset_m.abs() <= Spacing::line_reach_m(settings.medium));
    if is_line && !config.is_free_surface && near.count() >= 2 {
        return None;
    }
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
    if stations > MAX_KEPT_STATIONS as f32 {
        return format!(
            "; no {MAX_KEPT_STATIONS} stations would do, since they must be within {gap_m:.0} m of each other out to {reach_m:.0} m"
        );
    }
    let positions = match (stations / MAX_INPUTS as f32).ceil() {
        ..=1.0 => String::new(),
        count => format!(", as {MAX_INPUTS} inputs give from {count} source positions"),
    };
    format!(
        "; {stations} stations every {step_m} m, from {step_m} to {} m, would do{positions}",
        stations * step_m
    )
}
