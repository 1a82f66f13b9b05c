//! Gathers over plane reflectors that each dip their own way, exactly, by mirror sources.
//!
//! The earth is a fluid of one velocity whose density changes, so a reflector's coefficient is the
//! same at every angle. The source is a point.

use std::f64::consts::PI;

use fastrand::Rng;
use interbed::demultiple::{Outcome, Settings, Shot};
use interbed::kernel::Medium;
use interbed::{Gather, Traces, gained_attenuation_within_db};

use crate::random::Draw;

/// m/s.
pub const VELOCITY: f64 = 2000.0;
const DT_S: f64 = 0.004;
const SAMPLES: usize = 600;
const RICKER_HZ: f64 = 25.0;
/// Weaker paths are left out.
const FAINTEST: f64 = 1e-4;

/// Twelve reflectors, 100 to 190 m apart.
pub struct Reflectors(Vec<Reflector>);

struct Reflector {
    /// The unit normal, pointing down, and the plane's distance along it from x = z = 0.
    normal: [f64; 2],
    distance_m: f64,
    coefficient: f64,
}

/// A gather of pressure, and the multiples in it.
#[derive(Clone)]
pub struct Record {
    /// All events.
    pub data: Gather,
    /// Those that turn downwards.
    pub multiples: Gather,
}

impl Reflectors {
    /// Each dips at 0.7 to 1.3 times `dip_deg`. The rest is the same for the same seed.
    pub fn draw(seed: u64, dip_deg: f64) -> Self {
        let (mut random, mut depth_m) = (Rng::with_seed(seed), 200.0);
        let reflector = |_| {
            depth_m += random.between(100.0, 190.0);
            let (sine, cosine) = (dip_deg * random.between(0.7, 1.3)).to_radians().sin_cos();
            let size = random.between(0.1, 0.3) * if depth_m < 1100.0 { 1.0 } else { 0.3 };
            Reflector {
                normal: [-sine, cosine],
                distance_m: depth_m * cosine,
                coefficient: if random.bool() { size } else { -size },
            }
        };
        Self((0..12).map(reflector).collect())
    }

    /// Offsets of 0 to 1,500 m, around a midpoint at `x_m`.
    pub fn midpoint_gather(&self, x_m: f64) -> Record {
        self.record(|offset_m| x_m - 0.5 * offset_m)
    }

    /// The same offsets, down the dip from a source at x = 0.
    pub fn shot(&self) -> Record {
        self.record(|_| 0.0)
    }

    fn record(&self, source_m: impl Fn(f64) -> f64) -> Record {
        let offsets_m: Vec<f64> = (0..=100).map(|station| 15.0 * f64::from(station)).collect();
        let trace = |&offset_m: &f64| {
            let (mut traces, x_m) = ([vec![0.0; SAMPLES], vec![0.0; SAMPLES]], source_m(offset_m));
            let ray = Ray {
                image: [x_m, 0.0],
                size: 1.0,
                turns: 0,
                receiver_m: x_m + offset_m,
            };
            self.descend(ray, 0, &mut traces);
            traces
        };
        let traces: Vec<_> = offsets_m.iter().map(trace).collect();
        let [data, multiples] = [0, 1].map(|kind| {
            let rows: Vec<_> = traces.iter().map(|both| &both[kind]).collect();
            Gather::new(offsets_m.clone(), Traces::from_rows(DT_S, &rows).unwrap()).unwrap()
        });
        Record { data, multiples }
    }

    /// Follows a wave that is about to meet the reflector `first` from above.
    fn descend(&self, mut ray: Ray, first: usize, traces: &mut [Vec<f32>; 2]) {
        for (index, reflector) in self.0.iter().enumerate().skip(first) {
            let mut up = ray.mirrored(reflector, reflector.coefficient);
            if up.size.abs() > FAINTEST
                && up.distance_m() < VELOCITY * DT_S * SAMPLES as f64 + 100.0
            {
                for (above, other) in self.0[..index].iter().enumerate().rev() {
                    let down = Ray {
                        turns: up.turns + 1,
                        ..up.mirrored(other, -other.coefficient)
                    };
                    self.descend(down, above + 1, traces);
                    up.size *= 1.0 - other.coefficient;
                }
                up.arrive(traces);
            }
            ray.size *= 1.0 + reflector.coefficient;
        }
    }
}

#[derive(Clone, Copy)]
struct Ray {
    image: [f64; 2],
    size: f64,
    turns: usize,
    receiver_m: f64,
}

impl Ray {
    fn mirrored(self, at: &Reflector, coefficient: f64) -> Self {
        let beyond_m = self.image[0] * at.normal[0] + self.image[1] * at.normal[1] - at.distance_m;
        Self {
            image: [0, 1].map(|axis| self.image[axis] - 2.0 * beyond_m * at.normal[axis]),
            size: self.size * coefficient,
            ..self
        }
    }

    fn distance_m(&self) -> f64 {
        (self.image[0] - self.receiver_m).hypot(self.image[1])
    }

    fn arrive(&self, traces: &mut [Vec<f32>; 2]) {
        let centre = self.distance_m() / VELOCITY / DT_S;
        let near = (centre - 13.0) as usize..centre as usize + 14;
        for trace in traces.iter_mut().take(if self.turns > 0 { 2 } else { 1 }) {
            for (at, sample) in trace.iter_mut().enumerate().take(near.end).skip(near.start) {
                let square = (PI * RICKER_HZ * DT_S * (at as f64 - centre)).powi(2);
                let ricker = (1.0 - 2.0 * square) * (-square).exp();
                *sample += (self.size / self.distance_m() * ricker) as f32;
            }
        }
    }
}

impl Record {
    /// The data as `predict` takes them.
    pub fn shot(&self) -> Shot {
        Shot::pressure(self.data.clone()).unwrap()
    }

    /// The gained attenuation to 600 m and over the whole spread, dB.
    pub fn gained_db(&self, outcome: &Outcome) -> Vec<f64> {
        let result = &outcome.components[0].demultipled;
        let within =
            |reach_m| gained_attenuation_within_db(&self.data, &self.multiples, result, reach_m);
        vec![within(600.0), within(f64::INFINITY)]
    }
}

/// The defaults for these gathers.
pub fn settings() -> Settings {
    Settings::new(Medium::acoustic(VELOCITY as f32).unwrap())
}
