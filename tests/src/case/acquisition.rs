//! The source, the spread and the dip beneath it.

use std::fmt;

use fastrand::Rng;
use interbed::model::{Events, Modeller};
use interbed::{Component, Earth, Gather, Source, Traces, Wavelet};

use crate::random::Draw;
use crate::scene::Record;

const DT_S: f64 = 0.004;
/// A Ricker wavelet above this frequency, Hz, reaches Nyquist, and would need a transform of four
/// record lengths. It is cheaper to model it at half the interval and drop every other sample.
const OVERSAMPLED_ABOVE_HZ: f64 = 29.0;

#[derive(Clone, Debug)]
pub(super) struct Acquisition {
    pub(super) source: Source,
    pub(super) dominant_hz: f64,
    is_ricker: bool,
    samples: usize,
    offsets_m: Vec<f64>,
    /// Of the whole stack against the line of receivers, as [`Modeller::with_dip`] has it.
    dip_deg: Option<f64>,
}

impl Acquisition {
    pub(super) fn draw(random: &mut Rng) -> Self {
        let spacing_m = [10.0, 10.0, 12.5, 20.0, 25.0][random.usize(..5)];
        let station = |offset_m: f64| (offset_m / spacing_m).round() as i32;
        let stations = if random.bool() {
            let last = station(random.between(700.0, 2000.0));
            -last..=last
        } else {
            let first = station(random.sometimes(0.5, 10.0, 150.0).unwrap_or(0.0));
            first..=station(random.between(1000.0, 3000.0))
        };
        Self {
            source: if random.chance(0.7) {
                Source::Point
            } else {
                Source::Line
            },
            dominant_hz: random.log_between(12.0, 35.0).round(),
            is_ricker: random.chance(0.4),
            samples: if random.bool() { 640 } else { 500 },
            offsets_m: stations
                .map(|station| f64::from(station) * spacing_m)
                .collect(),
            dip_deg: random.sometimes(0.2, -10.0, 10.0),
        }
    }

    pub(super) fn source_name(&self) -> &'static str {
        if self.source == Source::Line {
            "line"
        } else {
            "point"
        }
    }

    /// How much nearer the layers come to a receiver than to the source, m.
    pub(super) fn up_dip_rise_m(&self) -> f64 {
        let sine = self.dip_deg.unwrap_or(0.0).to_radians().sin();
        self.offsets_m
            .iter()
            .map(|offset_m| -offset_m * sine)
            .fold(0.0, f64::max)
    }

    pub(super) fn record(&self, earth: &Earth) -> Vec<(Component, Record)> {
        let wavelet = match self.is_ricker {
            true => Wavelet::ricker(self.dominant_hz).unwrap(),
            false => Wavelet::minimum_phase(self.dominant_hz).unwrap(),
        };
        let step = 1 + usize::from(self.is_ricker && self.dominant_hz > OVERSAMPLED_ABOVE_HZ);
        let [all, multiples] =
            Modeller::new(earth, &wavelet, DT_S / step as f64, self.samples * step)
                .and_then(|modeller| modeller.with_dip(self.dip_deg.unwrap_or(0.0)))
                .and_then(|modeller| {
                    modeller.shots(
                        self.source,
                        &self.offsets_m,
                        [Events::All, Events::Multiples],
                    )
                })
                .unwrap();
        let sampled = |gather: &Gather| {
            let values = gather.traces().values().iter().step_by(step).copied();
            let traces = Traces::new(DT_S, self.samples, values.collect()).unwrap();
            Gather::new(self.offsets_m.clone(), traces).unwrap()
        };
        let record = |((component, data), (_, multiples))| {
            (
                component,
                Record {
                    data: sampled(data),
                    multiples: sampled(multiples),
                },
            )
        };
        all.iter().zip(multiples.iter()).map(record).collect()
    }
}

impl fmt::Display for Acquisition {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let wavelet = if self.is_ricker {
            "Ricker"
        } else {
            "minimum phase"
        };
        write!(
            out,
            "{}, {wavelet} {} Hz",
            self.source_name(),
            self.dominant_hz
        )?;
        if let [first, second, .., last] = self.offsets_m[..] {
            write!(
                out,
                "; {first}:{last}:{} m, {} samples",
                second - first,
                self.samples
            )?;
        }
        self.dip_deg
            .map_or(Ok(()), |degrees| write!(out, "; dip {degrees:.1} degrees"))
    }
}
