//! Tells the user how long a command will take: by a bar on a terminal, and elsewhere by a line
//! now and then.

use std::io::{IsTerminal, Write};
use std::sync::LazyLock;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use crate::progress::Estimate;

const LOOK: Duration = Duration::from_millis(100);
/// A wait is worth a word if it will be longer than this, s.
const LONG_S: f64 = 3.0;
/// Between lines the pause doubles, from the first of these to the second, s.
const PAUSES_S: (f64, f64) = (5.0, 600.0);
const STEPS: f64 = 1e3;

/// It takes up no line until it is given a style with some text.
static BAR: LazyLock<ProgressBar> =
    LazyLock::new(|| ProgressBar::new(STEPS as u64).with_style(style("")));

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

/// Runs `write` with the bar out of its way.
pub(super) fn aside<T>(write: impl FnOnce() -> T) -> T {
    BAR.suspend(write)
}

/// Runs `command`, and reports on it until it ends.
pub(super) fn during<T>(command: impl FnOnce() -> T) -> T {
    // An earlier call leaves the bar finished, and so hidden.
    BAR.set_style(style(""));
    BAR.reset();
    let (running, ended) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let (start, is_terminal) = (Instant::now(), std::io::stderr().is_terminal());
            let mut lines = Lines::default();
            while ended.recv_timeout(LOOK) == Err(RecvTimeoutError::Timeout) {
                let (elapsed_s, estimate) = (start.elapsed().as_secs_f64(), Estimate::now());
                if is_terminal {
                    draw(elapsed_s, estimate);
                } else if let Some(line) = lines.due(elapsed_s, estimate) {
                    // A reader that has left must not stop the work.
                    let _ = writeln!(std::io::stderr(), "{line}");
                }
            }
            BAR.finish_and_clear();
        });
        let _running = running;
        command()
    })
}

fn draw(elapsed_s: f64, estimate: Option<Estimate>) {
    BAR.set_style(style(match estimate {
        Some(_) => "{wide_bar} {msg}",
        None if elapsed_s > LONG_S => "{spinner} {msg}",
        None => "",
    }));
    BAR.set_position((STEPS * estimate.map_or(0.0, |estimate| estimate.fraction)) as u64);
    BAR.set_message(describe(elapsed_s, estimate));
    BAR.tick();
}

fn describe(elapsed_s: f64, estimate: Option<Estimate>) -> String {
    let time =
        |seconds: f64| HumanDuration(Duration::try_from_secs_f64(seconds).unwrap_or_default());
    match estimate {
        None => format!("still working after {}", time(elapsed_s)),
        Some(Estimate {
            doing,
            fraction: 0.0,
            left_s,
        }) => format!("{doing}: at least {} left", time(left_s)),
        Some(Estimate {
            doing,
            fraction,
            left_s,
        }) => format!(
            "{doing}: {:.0}% done, about {} left",
            100.0 * fraction,
            time(left_s)
        ),
    }
}

/// When the lines for a log are due.
#[derive(Default)]
struct Lines {
    last_s: f64,
    pause_s: f64,
    has_estimated: bool,
}

impl Lines {
    fn due(&mut self, elapsed_s: f64, estimate: Option<Estimate>) -> Option<String> {
        let estimate = estimate.filter(|estimate| estimate.left_s > LONG_S);
        let is_news = estimate.is_some() && !self.has_estimated;
        let pause_s = self.pause_s.max(PAUSES_S.0);
        (is_news || elapsed_s >= self.last_s + pause_s).then(|| {
            self.has_estimated |= is_news;
            (self.last_s, self.pause_s) = (elapsed_s, PAUSES_S.1.min(2.0 * pause_s));
            describe(elapsed_s, estimate)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_wait_is_told_at_once_and_then_ever_more_seldom() {
        let left = |left_s| {
            Some(Estimate {
                doing: "modelling",
                fraction: 0.25,
                left_s,
            })
        };
        let mut lines = Lines::default();
        assert_eq!(
            [lines.due(0.4, None), lines.due(0.5, left(1.0))],
            [None, None]
        );
        assert_eq!(
            lines.due(1.0, left(180.0)).unwrap(),
            "modelling: 25% done, about 3 minutes left"
        );
        let later = (2..100).filter(|&second| lines.due(second.into(), left(60.0)).is_some());
        assert_eq!(Vec::from_iter(later), [11, 31, 71]);
        assert_eq!(
            Lines::default().due(5.0, None).unwrap(),
            "still working after 5 seconds"
        );
    }
}
