//! `interbed demo`.

use std::path::PathBuf;

use crate::cli::{Status, json, print, warn};
use crate::demultiple::{Outcome, Settings, Shot, demultiple};
use crate::files::{Outputs, layers};
use crate::model::{self, EventTable, Events, Modeller};
use crate::qc::QcFile;
use crate::report::{self, Attenuation, Known, ShotReport};
use crate::{Earth, Result, Source, Wavelet, attenuation_within_db};

const RICKER_HZ: f64 = 15.0;
const DT_S: f64 = 0.004;
const SAMPLES: usize = 640;
const STATIONS_EACH_SIDE: i32 = 200;
const STATION_STEP_M: f64 = 10.0;
/// The attenuation is judged out to here. Farther out the first reflection is post-critical.
const REACH_M: f64 = 600.0;
const HIGHEST_ORDER: usize = 3;

/// Model the papers' three-layer shot, remove its multiples and write the report
///
/// It needs no files. The shot is that of Sun and Innanen (2016): a line source over interfaces
/// at 400 and 1,100 m. It is processed as `predict` would with its defaults, knowing only the
/// velocities at the receivers, and the result is judged against the modelled multiples.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  interbed demo --out demo")]
pub(in crate::cli) struct Demo {
    /// The folder for the gathers and report.html
    #[arg(long, value_name = "DIR", default_value = "demo")]
    out: PathBuf,
}

impl Demo {
    pub(super) fn run(self) -> Result<Status> {
        let mut outputs = Outputs::create(&self.out)?;
        let (earth, wavelet) = (Earth::three_layer(), Wavelet::ricker(RICKER_HZ)?);
        let stations = -STATIONS_EACH_SIDE..=STATIONS_EACH_SIDE;
        let offsets_m: Vec<f64> = stations
            .map(|station| f64::from(station) * STATION_STEP_M)
            .collect();
        eprintln!(
            "Modelling the three-layer shot: {} traces on two components",
            offsets_m.len()
        );
        let [recorded, multiples] = Modeller::new(&earth, &wavelet, DT_S, SAMPLES)?.shots(
            Source::Line,
            &offsets_m,
            [Events::All, Events::Multiples],
        )?;

        eprintln!("Predicting and subtracting its multiples");
        let shot = Shot::two_component(recorded.vz().clone(), recorded.vx().clone())?;
        let medium = earth.top().medium()?;
        let defaults = Settings::new(medium).with_source(Source::Line);
        let (outcome, series_alone) = rayon::join(
            || demultiple(&shot, &defaults),
            || demultiple(&shot, &defaults.clone().with_layer_fit(false)),
        );
        let (mut outcome, series_alone) = (outcome?, series_alone?);
        outcome.qc.shot = 1;
        outcome.qc.warnings.iter().for_each(warn);

        let attenuation = |(index, ((component, input), (_, multiples))): (usize, _)| {
            let of = |outcome: &Outcome| {
                attenuation_within_db(
                    input,
                    multiples,
                    &outcome.components[index].demultipled,
                    REACH_M,
                )
            };
            Attenuation {
                component,
                default_db: of(&outcome),
                series_alone_db: of(&series_alone),
            }
        };
        let known = Known {
            events: EventTable::new(&earth, HIGHEST_ORDER, SAMPLES as f64 * DT_S)?,
            attenuations: shot
                .iter()
                .zip(multiples.iter())
                .enumerate()
                .map(attenuation)
                .collect(),
            reach_m: REACH_M,
        };
        write_gathers(&mut outputs, &shot, &multiples, &outcome)?;
        outputs.bytes("layers.csv", layers::to_csv(&earth))?;
        outputs.bytes("events.json", known.events.to_json(offsets_m[0].abs()))?;
        write_report(&mut outputs, &shot, &outcome, &known)?;
        outputs.commit()?;

        print(format_args!(
            "Attenuation of the true multiples within ±{REACH_M} m:"
        ))?;
        for attenuation in &known.attenuations {
            print(format_args!(
                "  {} {:5.1} dB   ({:.1} dB by the series alone, as with --no-layer-fit)",
                attenuation.component.name(),
                attenuation.default_db,
                attenuation.series_alone_db
            ))?;
        }
        print(format_args!(
            "Report: {}",
            self.out.join("report.html").display()
        ))?;
        Ok(Status::Done)
    }
}

fn write_gathers(
    outputs: &mut Outputs,
    shot: &Shot,
    multiples: &model::Shot,
    outcome: &Outcome,
) -> Result<()> {
    let components = shot.iter().zip(multiples.iter()).zip(&outcome.components);
    for (((component, input), (_, multiples)), separated) in components {
        for (prefix, what, gather) in [
            ("", "All events", input),
            ("multiples_", "The true internal multiples", multiples),
            (
                "predicted_",
                "The predicted multiples",
                &separated.predicted,
            ),
            (
                "demultipled_",
                "The shot less its predicted multiples",
                &separated.demultipled,
            ),
        ] {
            let name = format!("{prefix}{}.sgy", component.name());
            let description = [
                "interbed demo: three layers, line source, no free surface.",
                what,
            ];
            outputs.gather(&name, gather, component, &description)?;
        }
    }
    Ok(())
}

fn write_report(
    outputs: &mut Outputs,
    shot: &Shot,
    outcome: &Outcome,
    known: &Known,
) -> Result<()> {
    let qc = QcFile::new(vec![outcome.qc.clone()]);
    outputs.bytes("qc.json", json(&qc)? + "\n")?;
    let drawing = ShotReport::new(shot, outcome, Some(known));
    let drawn = drawing.html("A modelled shot, whose multiples are known");
    let title = "The three-layer model of Sun and Innanen (2016)";
    outputs.bytes("report.html", report::page(title, &qc.shots, Some(&drawn)))?;
    outputs.bytes("demo.svg", drawing.picture())
}
