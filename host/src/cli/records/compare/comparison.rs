//! The figures of a comparison: as JSON, as a table and as a page.

use std::fmt;

use serde::Serialize;

use crate::qc::Evidence;
use crate::report::{Gallery, Layers, Report, View};
use crate::subtract::ModelQc;
use crate::survey::{Excerpt, Panel, Place, Support};
use crate::{Error, Result};

const CHANCE: &str = "Chance is that of as good a match in data without these multiples. ";
const LEVELS: &str = "Removed is against the input's energy. Held is how much of that the input holds: \
    1 is all, and under 0.5 the subtraction adds energy.";

#[derive(Serialize)]
pub(super) struct Comparison {
    format: u32,
    setting: String,
    part: Extent,
    results: Vec<Figures>,
    #[serde(skip)]
    excerpts: Vec<Excerpt>,
}

#[derive(Serialize)]
struct Extent {
    of: &'static str,
    first: u64,
    last: u64,
}

#[derive(Serialize)]
struct Figures {
    /// As it was given.
    value: String,
    #[serde(flatten)]
    grounds: Grounds,
    /// `None` if nothing was.
    removed_db: Option<f64>,
    /// The least-squares gain from what was removed to the input.
    held_share: Option<f64>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Grounds {
    Calibration {
        evidence: Evidence,
        evidence_chance: f64,
        epsilon_s: f64,
    },
    Models {
        models: Vec<ModelQc>,
    },
}

impl Comparison {
    const FORMAT: u32 = 1;

    /// There is an excerpt for each of `values`.
    pub(super) fn new(setting: &str, values: &[String], excerpts: Vec<Excerpt>) -> Result<Self> {
        let first = &excerpts[0];
        let has_same_input = |other: &Excerpt| {
            let [own, other] =
                [first, other].map(|it| it.panels.iter().map(|it| (&it.place, &it.input)));
            own.eq(other)
        };
        if !excerpts.iter().all(has_same_input) {
            return Err(Error::data(format!(
                "the values of {setting} give different input traces, whose results cannot be laid side by side"
            )));
        }
        Ok(Self {
            format: Self::FORMAT,
            setting: setting.into(),
            part: Extent {
                of: first.units,
                first: *first.part.start(),
                last: *first.part.end(),
            },
            results: values
                .iter()
                .zip(&excerpts)
                .map(|(value, own)| Figures::of(value, own))
                .collect(),
            excerpts,
        })
    }

    /// Those that every value draws come once.
    pub(super) fn warnings(&self) -> Vec<String> {
        let is_shared = |text: &&String| self.results.iter().all(|it| it.warnings.contains(text));
        let mut warnings =
            Vec::from_iter(self.results[0].warnings.iter().filter(is_shared).cloned());
        for result in &self.results {
            let own = result.warnings.iter().filter(|text| !is_shared(text));
            warnings.extend(own.map(|text| format!("{}: {text}", self.label(result))));
        }
        let results = |at: usize| self.excerpts[at].panels.iter().map(|it| &it.demultipled);
        if (1..self.excerpts.len()).all(|at| results(at).eq(results(0))) {
            warnings.push(format!(
                "every value of {} gives the same result on this part",
                self.setting
            ));
        }
        warnings
    }

    pub(super) fn page(&self) -> Report {
        let (mut gallery, mut views) = (Gallery::default(), Vec::new());
        for (at, Panel { place, input, .. }) in self.excerpts[0].panels.iter().enumerate() {
            let each = self.results.iter().zip(&self.excerpts);
            let layers = each.fold(Layers::new(input), |layers, (result, own)| {
                layers.result(&self.label(result), &own.panels[at].demultipled)
            });
            match place {
                Place::Line { index, stations } => gallery.extend_line(*index, stations, &layers),
                Place::Gather {
                    index,
                    number,
                    component,
                    offsets_m,
                } => {
                    let view = View::gather(&format!("Shot {number}"), offsets_m, &layers);
                    views.push((
                        *index,
                        component.iter().copied().fold(view, View::of_component),
                    ));
                }
            }
        }
        for shot in views.chunk_by(|a, b| a.0 == b.0) {
            gallery.add(
                shot[0].0,
                shot.iter().map(|(_, view)| view.clone()).collect(),
            );
        }
        Report::new(&self.title())
            .warnings(&self.warnings())
            .table("Evidence", &self.meaning(), &self.headings(), self.rows())
            .gallery(gallery)
            .side_by_side()
    }

    fn title(&self) -> String {
        let Extent { of, first, last } = self.part;
        format!("Values of {} on {of} {first} to {last}", self.setting)
    }

    fn label(&self, result: &Figures) -> String {
        format!("{} = {}", self.setting, result.value)
    }

    fn is_calibrated(&self) -> bool {
        matches!(self.results[0].grounds, Grounds::Calibration { .. })
    }

    fn meaning(&self) -> String {
        [if self.is_calibrated() { CHANCE } else { "" }, LEVELS].concat()
    }

    fn headings(&self) -> Vec<&str> {
        let grounds: &[&str] = match self.is_calibrated() {
            true => &["evidence", "chance", "ε"],
            false => &["evidence"],
        };
        [&[&self.setting[..]], grounds, &["removed", "held"]].concat()
    }

    fn rows(&self) -> impl Iterator<Item = Vec<String>> {
        self.results.iter().map(|it| {
            let levels = vec![
                (it.removed_db).map_or("nothing".into(), |db| format!("{db:.1} dB")),
                (it.held_share).map_or(String::new(), |share| format!("{share:.2}")),
            ];
            [vec![it.value.clone()], it.grounds.cells(), levels].concat()
        })
    }
}

impl Grounds {
    fn of(support: &Support) -> Self {
        match *support {
            Support::Calibration {
                epsilon_s,
                evidence_chance,
            } => Self::Calibration {
                evidence: Evidence::of_chance(evidence_chance as f32),
                evidence_chance,
                epsilon_s,
            },
            Support::Models(ref models) => Self::Models {
                models: models.clone(),
            },
        }
    }

    fn cells(&self) -> Vec<String> {
        match self {
            Self::Calibration {
                evidence,
                evidence_chance,
                epsilon_s,
            } => vec![
                evidence.to_string(),
                match evidence_chance {
                    1e-3.. => format!("{evidence_chance:.3}"),
                    _ => format!("{evidence_chance:.0e}"),
                },
                format!("{epsilon_s} s"),
            ],
            Self::Models { models } => {
                vec![Vec::from_iter(models.iter().map(ModelQc::in_words)).join("; ")]
            }
        }
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let headings = self.headings().into_iter().map(String::from).collect();
        let rows = Vec::from_iter([headings].into_iter().chain(self.rows()));
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
        writeln!(f, "{}", self.title())?;
        for row in &rows {
            let cells = row.iter().enumerate();
            let cells = cells.map(|(at, cell)| format!("  {cell:0$}", width(at).unwrap_or(0)));
            writeln!(f, "{}", String::from_iter(cells).trim_end())?;
        }
        f.write_str(&self.meaning().replace(". ", ".\n"))
    }
}

impl Figures {
    fn of(value: &str, excerpt: &Excerpt) -> Self {
        let (mut input, mut removed, mut shared) = (0.0, 0.0, 0.0);
        for panel in &excerpt.panels {
            for (&before, &after) in panel.input.values().iter().zip(panel.demultipled.values()) {
                let (before, taken) = (f64::from(before), f64::from(before) - f64::from(after));
                input += before * before;
                removed += taken * taken;
                shared += before * taken;
            }
        }
        let is_any = removed > 0.0;
        Self {
            value: value.into(),
            grounds: Grounds::of(&excerpt.support),
            removed_db: is_any.then(|| 10.0 * (removed / input).log10()),
            held_share: is_any.then(|| shared / removed),
            warnings: excerpt.warnings.clone(),
        }
    }
}
