use super::order::{Epsilon, Horizon};
use super::validate::{self, MAX_SAMPLES};
use super::{Combination, Order, generators, sets};
use crate::error::positive;
use crate::{Error, Panel, Panels, PlaneWave};

/// The time axis, ε and order of a prediction. One plan serves every slowness and every shot.
///
/// Every method reads the panels that are given, counts the others as zero, and overwrites just
/// the output panels that are lent. Pass the same slice as `sp` and `ps` where they are equal, as
/// they are by reciprocity: products that mirror each other are then computed once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plan<'a> {
    samples: usize,
    dt_s: f32,
    delay_s: f32,
    epsilon: Epsilon<'a>,
    order: Order<'a>,
    only: Option<Combination>,
}

impl<'a> Plan<'a> {
    /// A plan for traces of `samples` samples from τ = 0, in the `Restricted` order.
    ///
    /// `epsilon_s` is about the wavelet's length; it may be zero.
    pub fn new(samples: usize, dt_s: f32, epsilon_s: f32) -> Result<Self, Error> {
        Ok(Self {
            samples: validate::samples(samples)?,
            dt_s: positive("dt", dt_s)?,
            delay_s: 0.0,
            epsilon: Epsilon::Constant(validate::not_negative("epsilon", epsilon_s)?),
            order: Order::Restricted,
            only: None,
        })
    }

    /// Sets the order. Keys must be finite, one for each sample.
    pub fn with_order(mut self, order: Order<'a>) -> Result<Self, Error> {
        for (_, keys) in order.keys().into_iter().flat_map(Panels::iter) {
            validate::trace("keys", keys, self.samples)?;
        }
        self.order = order;
        Ok(self)
    }

    /// Sets τ of the first sample, s. It may be negative.
    pub fn with_delay(mut self, delay_s: f32) -> Result<Self, Error> {
        if !(delay_s / self.dt_s).is_finite() {
            return Err(Error::OutOfRange {
                argument: "delay",
                value: delay_s,
                allowed: "finite",
            });
        }
        self.delay_s = delay_s;
        Ok(self)
    }

    /// Replaces ε by one value for each sample, s, taken at the time of the shallow factor.
    pub fn with_epsilon_per_sample(mut self, epsilon_s: &'a [f32]) -> Result<Self, Error> {
        validate::length("epsilon", epsilon_s, self.samples)?;
        for &value in epsilon_s {
            validate::not_negative("epsilon", value)?;
        }
        self.epsilon = Epsilon::PerSample(epsilon_s);
        Ok(self)
    }

    /// Keeps one mode combination of the sum and leaves out the others.
    #[must_use]
    pub fn only(mut self, combination: Combination) -> Self {
        self.only = Some(combination);
        self
    }

    /// Samples in each trace.
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// The scratch, in `f32`s, with which this plan runs fastest. Its content does not matter.
    pub fn scratch_len(&self) -> usize {
        Self::scratch_len_for(self.samples)
    }

    /// [`scratch_len`](Self::scratch_len) for traces of `samples` samples, to size a static buffer.
    pub const fn scratch_len_for(samples: usize) -> usize {
        Self::min_scratch_len_for(samples)
    }

    /// The least scratch, in `f32`s, that a plan for `samples` samples accepts.
    pub const fn min_scratch_len_for(samples: usize) -> usize {
        if samples > MAX_SAMPLES {
            return usize::MAX;
        }
        6 * samples + 512
    }

    /// The first-order prediction −T(b, b, b).
    pub fn b3(
        &self,
        wave: PlaneWave,
        data: &Panels<&[f32]>,
        prediction: &mut Panels<&mut [f32]>,
        scratch: &mut [f32],
    ) -> Result<(), Error> {
        self.check(wave, &[data], prediction, scratch)?;
        self.add_triple(wave, [data; 3], -1.0, prediction, scratch)
    }

    /// The triple sum T(x, y, z), with no minus sign: `y` is the shallow factor.
    pub fn triple(
        &self,
        wave: PlaneWave,
        factors: [&Panels<&[f32]>; 3],
        sum: &mut Panels<&mut [f32]>,
        scratch: &mut [f32],
    ) -> Result<(), Error> {
        self.check(wave, &factors, sum, scratch)?;
        self.add_triple(wave, factors, 1.0, sum, scratch)
    }

    /// How strongly each sample of the panels lent in `energy` generates multiples.
    ///
    /// The figure is the sum of the squares of b3's products that have this sample as their
    /// shallow factor and land inside the record, whose end is placed to a sixteenth of its
    /// length. Its peak is the reflector where most multiples turn downwards. The cost grows as
    /// the length, not as its square. `BestFit` and `Cross` count as `Stretch` here.
    pub fn generators(
        &self,
        wave: PlaneWave,
        data: &Panels<&[f32]>,
        energy: &mut Panels<&mut [f32]>,
        scratch: &mut [f32],
    ) -> Result<(), Error> {
        let mut plan = *self;
        if plan.order.keys().is_some() {
            plan.order = Order::Stretch;
        }
        plan.check(wave, &[data], energy, scratch)?;
        for output in Panel::ALL {
            for (panels, traces) in plan.products(output, [data; 3]) {
                if let Some(energy) = energy.get_mut(panels[1]) {
                    generators::add(traces, &plan.horizons(wave, panels), energy, scratch);
                }
            }
        }
        validate::result(energy)
    }

    /// Checks a call's arguments and zeroes its outputs.
    fn check(
        &self,
        wave: PlaneWave,
        inputs: &[&Panels<&[f32]>],
        outputs: &mut Panels<&mut [f32]>,
        scratch: &[f32],
    ) -> Result<(), Error> {
        validate::scratch(scratch, Self::min_scratch_len_for(self.samples))?;
        for (panel, trace) in inputs.iter().flat_map(|panels| panels.iter()) {
            validate::trace(panel.name(), trace, self.samples)?;
            if panel != Panel::Pp && wave.qs().is_none() {
                return Err(Error::Unsupported("panels other than pp need vs"));
            }
            if self.order.keys().is_some_and(|k| k.get(panel).is_none()) {
                return Err(Error::Unsupported("this order needs keys for every panel"));
            }
        }
        for (_, output) in outputs.iter_mut() {
            validate::length("an output", output, self.samples)?;
            output.fill(0.0);
        }
        Ok(())
    }

    fn add_triple(
        &self,
        wave: PlaneWave,
        factors: [&Panels<&[f32]>; 3],
        weight: f32,
        sum: &mut Panels<&mut [f32]>,
        scratch: &mut [f32],
    ) -> Result<(), Error> {
        for (output, sum) in sum.iter_mut() {
            for (panels, traces) in self.products(output, factors) {
                sets::add(traces, &self.horizons(wave, panels), weight, sum, scratch);
            }
        }
        validate::result(sum)
    }

    /// The products for `output` whose three factors are all present.
    fn products<'t>(
        &self,
        output: Panel,
        [x, y, z]: [&Panels<&'t [f32]>; 3],
    ) -> impl Iterator<Item = ([Panel; 3], [&'t [f32]; 3])> {
        let is_kept = |combination: &Combination| self.only.is_none_or(|only| only == *combination);
        let kept = Combination::of(output).into_iter().filter(is_kept);
        kept.map(Combination::factors)
            .filter_map(move |[a, b, c]| Some(([a, b, c], [*x.get(a)?, *y.get(b)?, *z.get(c)?])))
    }

    fn horizons(&self, wave: PlaneWave, [x, y, z]: [Panel; 3]) -> [Horizon<'a>; 2] {
        [x, z].map(|deep| self.horizon(wave, deep, y))
    }

    fn horizon(&self, wave: PlaneWave, deep: Panel, shallow: Panel) -> Horizon<'a> {
        let vertical = |mode| wave.vertical_slowness(mode).unwrap_or(wave.qp());
        let rate = |panel: Panel| {
            2.0 * wave.qp() / (vertical(panel.receiver()) + vertical(panel.source()))
        };
        let keys = self.order.keys();
        Horizon {
            samples: self.samples,
            dt_s: self.dt_s,
            origin: self.delay_s / self.dt_s,
            epsilon: self.epsilon,
            stretch: (!matches!(self.order, Order::BestFit(_))).then(|| [deep, shallow].map(rate)),
            by_time: matches!(self.order, Order::Restricted),
            keys: keys.and_then(|keys| Some([*keys.get(deep)?, *keys.get(shallow)?])),
        }
    }
}
