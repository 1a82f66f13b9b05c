//! Shot gathers: the plane waves of a source, summed over wavenumber.

use num_complex::Complex64;
use rayon::prelude::*;

use super::interface::{Motion, Waves};
use super::rock::Rock;
use super::solids::Solids;
use super::stack::Stack;
use super::synthesis::{Padding, Synthesis};
use super::top_layer::{Field, Sensor, TopLayer};
use super::wavenumber::{Parity, Series};
use super::{Events, Modeller, Radiation, check_work};
use crate::{Component, Error, Gather, Layer, Result, Source};

const ZERO: Complex64 = Complex64::ZERO;

/// A wave that loses this many nepers between source and receivers is left out.
const NEGLIGIBLE_DECAY: f64 = 22.0;

/// The gathers of one shot.
#[derive(Clone, Debug, PartialEq)]
pub struct Shot {
    vz: Gather,
    vx: Gather,
    pressure: Option<Gather>,
}

impl Shot {
    /// Vertical particle velocity, m/s, positive down.
    pub fn vz(&self) -> &Gather {
        &self.vz
    }

    /// In-line particle velocity, m/s, positive towards increasing offset.
    pub fn vx(&self) -> &Gather {
        &self.vx
    }

    /// Pressure, Pa, where the receivers lie in a fluid.
    pub fn pressure(&self) -> Option<&Gather> {
        self.pressure.as_ref()
    }

    /// Each component that was recorded.
    pub fn iter(&self) -> impl Iterator<Item = (Component, &Gather)> {
        let pressure = self.pressure().map(|gather| (Component::Pressure, gather));
        [(Component::Vz, &self.vz), (Component::Vx, &self.vx)]
            .into_iter()
            .chain(pressure)
    }
}

/// One shot in the making.
struct Experiment<'a> {
    modeller: &'a Modeller<'a>,
    source: Source,
    motion: Motion,
    sensors: &'a [Sensor],
    events: &'a [Events],
    synthesis: Synthesis,
}

impl Modeller<'_> {
    /// The gathers at `offsets_m` (m, signed, in any order).
    pub fn shot(&self, source: Source, offsets_m: &[f64], events: Events) -> Result<Shot> {
        let [shot] = self.shots(source, offsets_m, [events])?;
        Ok(shot)
    }

    /// One [`shot`](Self::shot) for each choice of events, for little more than the cost of one.
    pub fn shots<const N: usize>(
        &self,
        source: Source,
        offsets_m: &[f64],
        events: [Events; N],
    ) -> Result<[Shot; N]> {
        if self.radiation == Radiation::Sv {
            self.require_solid_top()?;
        }
        let count = if self.earth.top().is_fluid() { 3 } else { 2 };
        let sensors = &[Sensor::Vz, Sensor::Vx, Sensor::Pressure][..count];
        let gathers = self.gathers(source, Motion::InPlane, sensors, offsets_m, &events)?;
        Ok(std::array::from_fn(|index| {
            let gathers = &gathers[index * count..][..count];
            Shot {
                vz: gathers[0].clone(),
                vx: gathers[1].clone(),
                pressure: gathers.get(2).cloned(),
            }
        }))
    }

    /// The cross-line particle velocity (m/s) from a source of SH waves, for each choice of events.
    ///
    /// A line source is a force along the line, which sends down vy = w/(2·β·qS). A point source
    /// is a torque about the vertical: it sends down β·p times as much, so vy is odd in offset.
    pub fn sh_shots<const N: usize>(
        &self,
        source: Source,
        offsets_m: &[f64],
        events: [Events; N],
    ) -> Result<[Gather; N]> {
        self.require_solid_top()?;
        let gathers = self.gathers(
            source,
            Motion::Transverse,
            &[Sensor::Vy],
            offsets_m,
            &events,
        )?;
        Ok(std::array::from_fn(|index| gathers[index].clone()))
    }

    /// A gather for each sensor, for each choice of events in turn.
    fn gathers(
        &self,
        source: Source,
        motion: Motion,
        sensors: &[Sensor],
        offsets_m: &[f64],
        events: &[Events],
    ) -> Result<Vec<Gather>> {
        self.check_request("--offsets", offsets_m, events)?;
        if self.free_surface && self.earth.top().is_fluid() && self.source_depth_m == 0.0 {
            let cause = "a source on the free surface of a fluid radiates nothing: give its depth";
            return Err(Error::argument("--source-depth", cause));
        }
        if events.is_empty() {
            return Ok(Vec::new());
        }
        let experiment = Experiment {
            modeller: self,
            source,
            motion,
            sensors,
            events,
            synthesis: self.synthesis(Padding::SHORT)?,
        };
        experiment.run(offsets_m)
    }
}

impl Experiment<'_> {
    fn run(&self, offsets_m: &[f64]) -> Result<Vec<Gather>> {
        let Self {
            modeller,
            synthesis,
            ..
        } = self;
        let layers = modeller.earth.layers();
        let farthest_m = offsets_m.iter().fold(0.0, |far: f64, x| far.max(x.abs()));
        let record_s = modeller.samples as f64 * modeller.dt_s + synthesis.lead_s();
        let fastest = self.motion.fastest_up_to(layers, synthesis.highest_omega());
        let series = Series {
            source: self.source,
            radius_m: farthest_m.max(0.5 * (farthest_m + fastest * record_s)) * 1.05,
        };
        let smoothing = Smoothing::new(layers, synthesis.highest_omega());
        let reaches = synthesis
            .omegas()
            .iter()
            .flat_map(|&omega| self.reach(omega));
        let modes = series.modes_below(reaches.fold(0.0, f64::max).min(smoothing.end()));
        let frequencies = synthesis.omegas().len();
        // A term of the sum over modes costs about a hundredth of an interface.
        let steps_per_wave = layers.len() as f64 + 0.01 * offsets_m.len() as f64;
        check_work(modes * frequencies as f64 * steps_per_wave)?;

        let parities = self.events.iter().flat_map(|_| self.sensors);
        let parities: Vec<_> = parities.map(|&sensor| self.parity(sensor)).collect();
        let plane_waves = |bin: usize, wavenumbers: &[f64]| {
            self.plane_waves(synthesis.omegas()[bin], wavenumbers, &smoothing)
        };
        let sums = series.sum(
            modes as usize,
            offsets_m,
            &parities,
            frequencies,
            plane_waves,
        );
        let gather = |sum: nalgebra::DMatrix<f64>| {
            let spectra = sum.as_slice().par_chunks(2 * frequencies);
            let trace = |parts: &[f64]| {
                synthesis.trace(parts.chunks(2).map(|part| Complex64::new(part[0], part[1])))
            };
            let rows: Vec<_> = spectra.map(trace).collect();
            Gather::new(offsets_m.to_vec(), modeller.traces(&rows)?)
        };
        sums.into_iter().map(gather).collect()
    }

    /// The wavenumbers past which the reflections, and the direct waves, die out.
    fn reach(&self, omega: Complex64) -> [f64; 2] {
        let (modeller, top) = (self.modeller, self.modeller.earth.top());
        let (source_m, receiver_m) = (modeller.source_depth_m, modeller.receiver_depth_m);
        let [p, s] = Rock::new(top, omega).slowness_squared.map(Complex64::norm);
        let over = |slowness_squared: f64, path_m: f64| {
            (omega.norm_sqr() * slowness_squared + (NEGLIGIBLE_DECAY / path_m).powi(2)).sqrt()
        };
        let mut reflected = over(p.max(s), 2.0 * top.thickness_m - source_m - receiver_m);
        let is_explosion = self.motion == Motion::InPlane && modeller.radiation == Radiation::P;
        if is_explosion && !modeller.free_surface {
            // Nothing converts its waves before the first interface.
            reflected = reflected.min(over(p, top.thickness_m - source_m));
        }
        let direct = match modeller.direct_wave {
            true => over(p.max(s), source_m - receiver_m),
            false => 0.0,
        };
        [reflected, direct]
    }

    fn parity(&self, sensor: Sensor) -> Parity {
        let is_line = self.source == Source::Line;
        let is_torque = is_line && self.modeller.radiation == Radiation::Sv;
        let is_even = match sensor {
            Sensor::Vz | Sensor::Pressure => !is_torque,
            Sensor::Vx => is_torque,
            Sensor::Vy => is_line,
        };
        if is_even { Parity::Even } else { Parity::Odd }
    }

    /// The value of every gather's spectrum at `omega`, for each wavenumber within reach.
    fn plane_waves(
        &self,
        omega: Complex64,
        wavenumbers: &[f64],
        smoothing: &Smoothing,
    ) -> Vec<Complex64> {
        let (modeller, layers) = (self.modeller, self.modeller.earth.layers());
        let [reflected, direct] = self
            .reach(omega)
            .map(|reach| wavenumbers.partition_point(|&k| k <= reach));
        let needed = if reflected == 0 { &layers[..1] } else { layers };
        let rocks: Vec<_> = needed.iter().map(|layer| Rock::new(layer, omega)).collect();
        let solids = self.solids(&rocks, omega);
        let buried = solids.map(|solids| solids.responses(&wavenumbers[..reflected]));

        let (mut stack, mut fields) = (Stack::default(), Vec::new());
        for (mode, &wavenumber) in wavenumbers[..reflected.max(direct)].iter().enumerate() {
            let waves_in = |layer: usize| Waves::at_wavenumber(&rocks[layer], wavenumber, omega);
            let (top, weight) = (waves_in(0), smoothing.weight(wavenumber));
            let layer = TopLayer::new(modeller, self.motion, &top, omega, self.emitted(&top));
            let reflections = (mode < reflected).then(|| layer.reflections());
            if reflections.is_some() && buried.is_none() {
                stack.build_by_index(layers, self.motion, omega, waves_in);
                stack.tune(omega);
            }
            for &events in self.events {
                let mut field = reflections.as_ref().map_or(Field::ZERO, |reflections| {
                    let surface = reflections.ringing;
                    let fast = buried.as_ref().and_then(|buried| {
                        events.select(|| buried[mode].all, || buried[mode].primaries, surface)
                    });
                    let plain = || stack.response(events, modeller.short_legs, surface);
                    reflections.field(fast.unwrap_or_else(plain))
                });
                if mode < direct && events == Events::All {
                    field = field + layer.direct();
                }
                let measured = |&sensor| weight * field.measured(sensor, &top);
                fields.extend(self.sensors.iter().map(measured));
            }
        }
        fields
    }

    /// The fast recursion, where it applies.
    fn solids<'a>(&'a self, rocks: &'a [Rock], omega: Complex64) -> Option<Solids<'a>> {
        let layers = self.modeller.earth.layers();
        let needs_series = self.modeller.short_legs.is_some()
            || self
                .events
                .iter()
                .any(|events| matches!(events, Events::Order(_)));
        let is_whole = |events: &Events| matches!(events, Events::All | Events::SurfaceMultiples);
        (self.motion == Motion::InPlane && !needs_series && !layers.iter().any(Layer::is_fluid))
            .then(|| Solids {
                layers,
                rocks,
                omega,
                with_primaries: !self.events.iter().all(is_whole),
            })
    }

    /// The waves that leave the source.
    fn emitted(&self, top: &Waves) -> Field {
        let vs = self.modeller.earth.top().vs;
        let shear = || match self.source {
            Source::Line => 0.5 / top.q[1],
            Source::Point => 0.5 / top.q[1] * vs * top.p,
        };
        let (down, up_sign) = match (self.motion, self.modeller.radiation) {
            (Motion::Transverse, _) => ([ZERO, shear() / vs], 1.0),
            (Motion::InPlane, Radiation::Sv) => ([ZERO, shear()], -1.0),
            (Motion::InPlane, Radiation::P) => ([0.5 / top.q[0], ZERO], 1.0),
        };
        Field {
            down,
            up: down.map(|amplitude| up_sign * amplitude),
        }
    }
}

/// A taper on wavenumbers beyond every wave that travels. It ends the series where source and
/// receivers are level or touch an interface, and changes the field only close to the source.
struct Smoothing {
    centre: f64,
    width: f64,
}

impl Smoothing {
    /// The taper is within 1e-8 of 1 and of 0 at this many widths from its centre.
    const HALF_SPAN: f64 = 4.0;

    fn new(layers: &[Layer], omega: f64) -> Self {
        // Surface and interface waves travel at more than 2/3 of the slowest body wave's speed.
        let travelling = omega / layers.iter().map(slowest).fold(f64::INFINITY, f64::min);
        let width = omega / slowest(&layers[0]);
        Self {
            centre: 1.5 * travelling + Self::HALF_SPAN * width,
            width,
        }
    }

    fn end(&self) -> f64 {
        self.centre + Self::HALF_SPAN * self.width
    }

    fn weight(&self, wavenumber: f64) -> f64 {
        0.5 * libm::erfc((wavenumber - self.centre) / self.width)
    }
}

fn slowest(layer: &Layer) -> f64 {
    if layer.is_fluid() { layer.vp } else { layer.vs }
}
