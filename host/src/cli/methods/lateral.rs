use std::path::{Path, PathBuf};

use super::memory;
use crate::cli::console::{note, print, warn};
use crate::error::positive;
use crate::figure::{self, Axis, Image, Plot};
use crate::files::{Headers, Outputs, read_traces};
use crate::job::values::Velocities;
use crate::methods::lateral::{
    Job, JobPlan, JobSettings, Outcome, Sensors, Spread, Vector, ensure_memory,
};
use crate::progress::Task;
use crate::signal::peak;
use crate::{Error, Result, Source, Traces};

/// Predict and remove multiples under dipping layers, from many shots on a line or over an area
///
/// Positions come from the source and receiver coordinates. The stations must lie on a straight
/// line, or in rows along x and y, and the shots about as densely as the receivers. For each
/// component C it writes predicted_C.sgy and demultipled_C.sgy with the input's headers; and the
/// middle shot as lateral.svg. A job that would not fit in memory is refused before it starts.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    group = clap::ArgGroup::new("lead").required(true),
    after_help = "Example:\n  interbed lateral --pressure pressure.sgy --vp 2000 --source line --out demultipled"
)]
pub(in crate::cli) struct Args {
    /// Vertical particle velocity, positive down
    #[arg(long, value_name = "FILE", group = "lead")]
    vz: Option<PathBuf>,
    /// Particle velocity along x; on a line, along it towards increasing x (or y, if it runs nearer to y)
    #[arg(long, value_name = "FILE", requires_all = ["vz", "vs"], conflicts_with = "pressure")]
    vx: Option<PathBuf>,
    /// Particle velocity along y; on a line, across it
    #[arg(
        long,
        value_name = "FILE",
        requires = "vx",
        conflicts_with = "pressure"
    )]
    vy: Option<PathBuf>,
    /// Pressure, positive in compression
    #[arg(long, value_name = "FILE", group = "lead")]
    pressure: Option<PathBuf>,
    #[command(flatten)]
    velocities: Velocities,
    /// Source geometry
    #[arg(long, value_enum, default_value_t)]
    source: Source,
    /// Minimum time between a multiple's downward and upward reflections, s [default: 1.5 dominant periods]
    #[arg(long, value_name = "S")]
    epsilon: Option<f64>,
    /// Keep traces muted this long after the direct wave, s [default: one dominant period]
    #[arg(long, value_name = "S")]
    mute: Option<f64>,
    /// Highest frequency, Hz [default: 2.3 times the dominant frequency]
    #[arg(long, value_name = "HZ")]
    max_frequency: Option<f64>,
    /// The steepest plane wave, degrees from the vertical
    #[arg(long, value_name = "DEG", default_value_t = JobSettings::MAX_ANGLE_DEG)]
    max_angle: f64,
    /// Slownesses along each axis; even [default: enough not to alias]
    #[arg(long, value_name = "N")]
    slownesses: Option<usize>,
    /// Refuse a job that needs more memory, GB [default: what the system has available]
    #[arg(long, value_name = "GB")]
    max_memory: Option<f64>,
    /// Print the plan and its cost, and stop
    #[arg(long)]
    dry_run: bool,
    /// Folder for the results
    #[arg(long, value_name = "DIR", required_unless_present = "dry_run")]
    out: Option<PathBuf>,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let settings = self.settings()?;
        let (sensors, paths) = self.components();
        let stored = paths.iter().filter_map(|path| path.metadata().ok());
        ensure_memory(
            stored.map(|file| file.len() as f64).sum(),
            settings.max_bytes,
        )?;
        let (recorded, headers): (Vec<_>, Vec<_>) = paths
            .iter()
            .map(|path| read_traces(path))
            .collect::<Result<_>>()?;
        let positions_m = shared_positions(&headers)?;
        let in_lead = |error: Error| error.in_file(paths[0]);
        let spread = Spread::new(&positions_m).map_err(in_lead)?;
        let job = Job::new(&spread, sensors, &recorded, &settings).map_err(in_lead)?;
        job.plan().warnings.iter().for_each(warn);
        let summary = describe(&spread, job.plan());
        let Some(out) = self.out.as_ref().filter(|_| !self.dry_run) else {
            return print(summary);
        };
        note(summary);

        let mut outputs = Outputs::create(out)?;
        let outcome = run_with_progress(job).map_err(in_lead)?;
        if peak(outcome.predicted[0].values()) == 0.0 {
            warn("the prediction matches nothing in the data, so nothing was subtracted");
        }
        for (index, (name, headers)) in sensors.names().iter().zip(&headers).enumerate() {
            for (kind, traces) in [
                ("predicted", &outcome.predicted),
                ("demultipled", &outcome.demultipled),
            ] {
                outputs.traces_like(&format!("{kind}_{name}.sgy"), headers, &traces[index])?;
            }
        }
        outputs.bytes("lateral.svg", draw(&positions_m, &recorded[0], &outcome)?)?;
        outputs.commit()
    }

    fn settings(&self) -> Result<JobSettings> {
        let max_bytes = match self.max_memory {
            Some(gigabytes) => 1e9 * positive("--max-memory", gigabytes)?,
            None => memory::available_bytes(),
        };
        Ok(JobSettings {
            source: self.source,
            max_angle_deg: self.max_angle,
            slownesses: self.slownesses,
            max_hz: self.max_frequency,
            epsilon_s: self.epsilon,
            mute_s: self.mute,
            ..JobSettings::new(self.velocities.medium()?, max_bytes)
        })
    }

    fn components(&self) -> (Sensors, Vec<&Path>) {
        let given = [&self.pressure, &self.vz, &self.vx, &self.vy];
        let paths: Vec<_> = given.into_iter().filter_map(Option::as_deref).collect();
        let sensors = match paths.len() {
            3 => Sensors::VzVxVy,
            2 => Sensors::VzVx,
            _ if self.vz.is_some() => Sensors::Vz,
            _ => Sensors::Pressure,
        };
        (sensors, paths)
    }
}

fn shared_positions(headers: &[Headers]) -> Result<Vec<[Vector; 2]>> {
    headers.iter().flat_map(Headers::warnings).for_each(warn);
    let positions_m = headers[0].positions_m()?;
    for other in &headers[1..] {
        let others = other.positions_m()?;
        if others != positions_m {
            let same = others
                .iter()
                .zip(&positions_m)
                .take_while(|(a, b)| a == b)
                .count();
            let lead = headers[0].path().display();
            let cause = format!(
                "from trace {} on, the coordinates are not those of {lead}",
                same + 1
            );
            return Err(Error::file(other.path(), cause));
        }
    }
    Ok(positions_m)
}

fn describe(spread: &Spread, plan: &JobPlan) -> String {
    format!(
        "{} shots {}; {} slownesses, up to {:.1} Hz, epsilon {:.3} s\n\
         needs {:.3} GB and {:.1} GFLOP",
        spread.shots(),
        if spread.is_line() {
            "on a line"
        } else {
            "over an area"
        },
        plan.slownesses,
        plan.max_hz,
        plan.epsilon_s,
        plan.bytes / 1e9,
        plan.operations / 1e9
    )
}

fn run_with_progress(job: Job) -> Result<Outcome> {
    const STEPS: usize = 1 << 30;
    let task = Task::new("predicting", STEPS);
    job.run(|share| task.advance((share * STEPS as f64) as u64))
}

/// The first component of the shot in the middle of the file.
fn draw(positions_m: &[[Vector; 2]], recorded: &Traces, outcome: &Outcome) -> Result<String> {
    let source = positions_m[positions_m.len() / 2][0];
    let shot: Vec<_> = (0..positions_m.len())
        .filter(|&at| positions_m[at][0] == source)
        .collect();
    let channels: Vec<_> = (1..=shot.len()).map(|channel| channel as f64).collect();
    let of = |traces: &Traces| {
        traces.with_rows(&shot.iter().map(|&at| traces.trace(at)).collect::<Vec<_>>())
    };
    let clip = figure::clip(of(recorded)?.values(), 0.95);
    let plot = |(title, traces): (&str, &Traces)| {
        let frame = Plot::new(title, Axis::new("Trace"), Axis::new("Time (s)").downwards());
        Ok(frame
            .size(260.0, 380.0)
            .image(Image::traces(&channels, &of(traces)?).clip(clip)))
    };
    let views = [
        ("Input", recorded),
        ("Predicted", &outcome.predicted[0]),
        ("Demultipled", &outcome.demultipled[0]),
    ];
    Ok(figure::grid(
        3,
        views.into_iter().map(plot).collect::<Result<Vec<_>>>()?,
    ))
}
