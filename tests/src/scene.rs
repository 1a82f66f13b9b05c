//! Modelled shots with known multiples, and the ways in which field data fall short of them.

use interbed::demultiple::{Outcome, Settings, Shot, demultiple};
use interbed::files::read_gather;
use interbed::kernel::Medium;
use interbed::model::{self, Events, Modeller};
use interbed::{
    Component, Earth, Gather, Layer, Source, Traces, Wavelet, attenuation_db,
    attenuation_within_db, gained_attenuation_within_db,
};

/// Attenuation is judged on the traces this near to the source, m.
pub const JUDGED_WITHIN_M: f64 = 600.0;

/// Four to six layers with strong contrasts, the same for each seed.
pub fn random_earth(seed: u64) -> Earth {
    let mut random = fastrand::Rng::with_seed(seed);
    let count = random.usize(4..=6);
    let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
    let mut is_fast = false;
    let layer = |index: usize| {
        is_fast ^= index == 1 || (index > 1 && between(0.0, 1.0) < 0.8);
        let vp = match (index, is_fast) {
            (0, _) => between(1700.0, 2300.0),
            (_, true) => between(2800.0, 4000.0),
            (_, false) => between(2100.0, 2800.0),
        };
        let thickness_m = if index + 1 == count {
            f64::INFINITY
        } else {
            vp * between(0.1, 0.24)
        };
        // Gardner's relation, with scatter.
        let rho = 310.0 * vp.powf(0.25) * between(0.8, 1.1);
        Layer::new(thickness_m, vp, vp / between(1.6, 2.1), rho)
    };
    Earth::new((0..count).map(layer).collect()).expect("the ranges are physical")
}

/// How a shot is taken: 401 traces every 10 m, with 640 samples at 4 ms.
#[derive(Clone, Copy, Debug)]
pub struct Survey {
    /// The shape of the source.
    pub source: Source,
    /// The Ricker wavelet's peak frequency, Hz.
    pub ricker_hz: f64,
    /// Whether the direct wave, and any ground roll, is recorded.
    pub direct_wave: bool,
    /// How far a receiver may stand from its station, m.
    pub scatter_m: f64,
    /// The depths of source and receivers under a free surface, m.
    pub free_surface: Option<(f64, f64)>,
}

impl Default for Survey {
    fn default() -> Self {
        Self {
            source: Source::Line,
            ricker_hz: 15.0,
            direct_wave: false,
            scatter_m: 0.0,
            free_surface: None,
        }
    }
}

/// One recorded component with the multiples in it.
#[derive(Clone, Debug)]
pub struct Record {
    /// Everything.
    pub data: Gather,
    /// The multiples alone.
    pub multiples: Gather,
}

/// A shot whose multiples are known.
#[derive(Clone, Debug)]
pub struct Scene {
    /// `vz` and `vx`, or one component alone.
    pub records: Vec<(Component, Record)>,
    /// What a user would know to set.
    pub settings: Settings,
}

impl Scene {
    /// Shoots `earth`: pressure if its top is a fluid, else `vz` and `vx`.
    pub fn shoot(earth: &Earth, survey: Survey) -> Self {
        let wavelet = Wavelet::ricker(survey.ricker_hz).unwrap();
        let mut modeller = Modeller::new(earth, &wavelet, 0.004, 640)
            .unwrap()
            .with_direct_wave(survey.direct_wave);
        let top = earth.top();
        let medium =
            Medium::new(top.vp as f32, (!top.is_fluid()).then_some(top.vs as f32)).unwrap();
        let mut settings = Settings::new(medium).with_source(survey.source);
        if let Some((source_m, receivers_m)) = survey.free_surface {
            modeller = modeller
                .with_free_surface(true)
                .with_depths(source_m, receivers_m)
                .unwrap();
            settings = settings
                .with_free_surface(Some(source_m), top.is_fluid().then_some(receivers_m))
                .unwrap();
        }
        let mut random = fastrand::Rng::with_seed(3);
        let offset_m =
            |station| 10.0 * f64::from(station) + survey.scatter_m * (2.0 * random.f64() - 1.0);
        let offsets_m: Vec<f64> = (-200..=200).map(offset_m).collect();
        let shots = modeller
            .shots(survey.source, &offsets_m, [Events::All, Events::Multiples])
            .unwrap();
        Self::of(&shots, settings)
    }

    /// From a modelled shot and its multiples: pressure if they have it, else `vz` and `vx`.
    pub fn of([all, multiples]: &[model::ModelledShot; 2], settings: Settings) -> Self {
        let is_marine = all.pressure().is_some();
        let records = (all.iter().zip(multiples.iter()))
            .filter(|((component, _), _)| (*component == Component::Pressure) == is_marine)
            .map(|((component, data), (_, multiples))| {
                (
                    component,
                    Record {
                        data: data.clone(),
                        multiples: multiples.clone(),
                    },
                )
            });
        Self {
            records: records.collect(),
            settings,
        }
    }

    /// The third-party shot in `folder` whose files begin with `prefix`.
    pub fn read(folder: &str, prefix: &str, settings: Settings) -> Self {
        let record = |component: Component| {
            let [data, multiples] = [prefix, "multiples_"].map(|prefix| {
                let name = format!("{folder}/{prefix}{}.sgy", component.name());
                read_gather(&crate::third_party(&name)).unwrap().0
            });
            (component, Record { data, multiples })
        };
        Self {
            records: [Component::Vz, Component::Vx].map(record).into(),
            settings,
        }
    }

    /// The same shot for a user who takes the velocities at the receivers to be `factor` times
    /// what they are.
    pub fn with_velocities_times(&self, factor: f32) -> Self {
        let medium = self.settings.medium();
        let medium = Medium::new(factor * medium.vp(), medium.vs().map(|vs| factor * vs));
        self.with(|settings| settings.with_medium(medium.unwrap()))
    }

    /// The same shot under changed settings.
    pub fn with(&self, change: impl FnOnce(Settings) -> Settings) -> Self {
        Self {
            records: self.records.clone(),
            settings: change(self.settings.clone()),
        }
    }

    /// The same shot with `rebuild` applied to the data and to the multiples.
    pub fn map(&self, rebuild: impl Fn(&Gather) -> Gather) -> Self {
        let record = |(component, record): &(Component, Record)| {
            (
                *component,
                Record {
                    data: rebuild(&record.data),
                    multiples: rebuild(&record.multiples),
                },
            )
        };
        Self {
            records: self.records.iter().map(record).collect(),
            settings: self.settings.clone(),
        }
    }

    /// Only the traces for which `keep(index, offset_m)` holds.
    pub fn keep(&self, keep: impl Fn(usize, f64) -> bool) -> Self {
        self.map(|gather| {
            let indices = (0..gather.offsets_m().len())
                .filter(|&index| keep(index, gather.offsets_m()[index]));
            reorder(gather, &indices.collect::<Vec<_>>())
        })
    }

    /// This share of the traces, at random, is gone.
    pub fn missing(&self, share: f64) -> Self {
        self.keep(|index, _| !is_drawn(index, share))
    }

    /// This share of the traces, at random, is zero.
    pub fn dead(&self, share: f64) -> Self {
        self.map(|gather| {
            let mut gather = gather.clone();
            let drawn = gather
                .traces_mut()
                .enumerate()
                .filter(|(index, _)| is_drawn(*index, share));
            drawn.for_each(|(_, trace)| trace.fill(0.0));
            gather
        })
    }

    /// Adds white noise whose power stands at `level_db` to that of the first component's
    /// multiples on the judged traces.
    pub fn noisy(&self, level_db: f64) -> Self {
        let judged = judged(&self.records[0].1.multiples);
        let power = judged
            .iter()
            .map(|&sample| f64::from(sample).powi(2))
            .sum::<f64>()
            / judged.len() as f64;
        let width = (12.0 * power * 10.0_f64.powf(0.1 * level_db)).sqrt();
        let (mut scene, mut random) = (self.clone(), fastrand::Rng::with_seed(5));
        for sample in scene
            .records
            .iter_mut()
            .flat_map(|(_, record)| record.data.traces_mut().flatten())
        {
            *sample += (width * (random.f64() - 0.5)) as f32;
        }
        scene
    }

    /// The same shot with its multiples taken out exactly.
    pub fn primaries_only(&self) -> Self {
        let mut scene = self.clone();
        for (_, Record { data, multiples }) in &mut scene.records {
            for (sample, multiple) in data
                .traces_mut()
                .flatten()
                .zip(multiples.traces_mut().flatten())
            {
                *sample -= std::mem::take(multiple);
            }
        }
        scene
    }

    /// The first component alone.
    pub fn one_component(&self) -> Self {
        Self {
            records: self.records[..1].to_vec(),
            settings: self.settings.clone(),
        }
    }

    /// The data, ready to be processed.
    pub fn shot(&self) -> Shot {
        let shot = match &self.records[..] {
            [(Component::Pressure, pressure)] => Shot::pressure(pressure.data.clone()),
            [(_, vz), (_, vx)] => Shot::two_component(vz.data.clone(), vx.data.clone()),
            records => Shot::vertical(records[0].1.data.clone()),
        };
        shot.unwrap()
    }

    /// Processes the shot.
    pub fn run(&self) -> Outcome {
        demultiple(&self.shot(), &self.settings).unwrap()
    }

    /// The attenuation of each component's multiples on the judged traces, dB.
    pub fn attenuation_db(&self, outcome: &Outcome) -> Vec<f64> {
        self.attenuation_within_db(outcome, JUDGED_WITHIN_M)
    }

    /// The attenuation of each component's multiples within `reach_m` of the source, dB.
    pub fn attenuation_within_db(&self, outcome: &Outcome, reach_m: f64) -> Vec<f64> {
        self.measure(attenuation_within_db, outcome, reach_m)
    }

    /// The gained attenuation of each component's multiples within `reach_m` of the source, dB.
    pub fn gained_attenuation_db(&self, outcome: &Outcome, reach_m: f64) -> Vec<f64> {
        self.measure(gained_attenuation_within_db, outcome, reach_m)
    }

    fn measure(
        &self,
        within_db: fn(&Gather, &Gather, &Gather, f64) -> f64,
        outcome: &Outcome,
        reach_m: f64,
    ) -> Vec<f64> {
        let pairs = self.records.iter().zip(&outcome.components);
        let scores = pairs.map(|((_, record), separated)| {
            within_db(
                &record.data,
                &record.multiples,
                &separated.demultipled,
                reach_m,
            )
        });
        scores.collect()
    }

    /// The energy of all that was subtracted from each component, as a share of the data's.
    pub fn change(&self, outcome: &Outcome) -> Vec<f64> {
        let pairs = self.records.iter().zip(&outcome.components);
        let kept_db = pairs.map(|((_, record), separated)| {
            attenuation_db(
                record.data.traces().values(),
                separated.demultipled.traces().values(),
            )
        });
        kept_db.map(|db| 10.0_f64.powf(-0.1 * db)).collect()
    }

    /// Processes the shot and gives the attenuation of each component, dB.
    pub fn score_db(&self) -> Vec<f64> {
        self.attenuation_db(&self.run())
    }
}

/// The traces at these indices.
pub fn reorder(gather: &Gather, indices: &[usize]) -> Gather {
    let traces = gather.traces();
    let rows: Vec<_> = indices.iter().map(|&index| traces.trace(index)).collect();
    let traces = Traces::from_rows(traces.dt_s(), &rows)
        .unwrap()
        .with_delay(traces.delay_s());
    Gather::new(
        indices
            .iter()
            .map(|&index| gather.offsets_m()[index])
            .collect(),
        traces,
    )
    .unwrap()
}

pub(crate) fn judged(gather: &Gather) -> Vec<f32> {
    let near = gather
        .iter()
        .filter(|(offset_m, _)| offset_m.abs() <= JUDGED_WITHIN_M);
    near.flat_map(|(_, trace)| trace).copied().collect()
}

fn is_drawn(index: usize, share: f64) -> bool {
    fastrand::Rng::with_seed(1000 + index as u64).f64() < share
}
