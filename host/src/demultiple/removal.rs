//! Matching predicted gathers to the shot, and taking them out of it.

use interbed_kernel::Panels;

use super::channels::State;
use super::prepared::{Prepared, scaled};
use super::{Separated, Shot};
use crate::signal::{add_scaled, dot, energy};
use crate::subtract::{Filters, Row, Station, Windows};
use crate::{Gather, Result, TauP};

/// Predictions, each with a gather for every component, and the gathers that they should explain.
pub(super) struct Removal<'a> {
    pub(super) prepared: &'a Prepared<'a>,
    pub(super) target: Vec<Gather>,
    pub(super) terms: Vec<Vec<Gather>>,
}

/// A trace's component and its place in that gather.
type Address = (usize, usize);

impl<'a> Removal<'a> {
    /// Takes predicted panels back to the shot's offsets.
    pub(super) fn new(prepared: &'a Prepared<'a>, terms: &[Panels<TauP>]) -> Result<Self> {
        let to_gathers = |term| prepared.decomposition.gathers(term, &prepared.gathers);
        Ok(Self {
            prepared,
            target: prepared
                .gathers
                .iter()
                .map(|(_, gather)| gather.clone())
                .collect(),
            terms: terms.iter().map(to_gathers).collect::<Result<_>>()?,
        })
    }

    /// The sum of the terms times `gain`, for each component.
    pub(super) fn total(&self, gain: f32) -> Vec<Gather> {
        self.sum(&vec![gain; self.terms.len()])
    }

    /// Replaces the terms by their sum under the gains that suit the whole shot, and returns those.
    pub(super) fn combine(&mut self) -> Vec<f32> {
        let addresses = self.addresses().concat();
        let step = addresses.len().div_ceil(256) | 1;
        let rows: Vec<Row> = addresses
            .iter()
            .step_by(step)
            .map(|&address| self.row(address))
            .collect();
        let radius = self.prepared.band().samples(0.5, self.target[0].traces());
        let filters =
            Filters::of_gains(&vec![0.0; self.terms.len()], 0, 1).fit_robustly(&rows, radius, 1e-4);
        let gains: Vec<f32> = (0..self.terms.len())
            .map(|term| filters.gain(term))
            .collect();
        self.terms = vec![self.sum(&gains)];
        gains
    }

    /// The terms under filters that vary from window to window and serve both components.
    pub(super) fn matched_locally(&self) -> Vec<Gather> {
        let (band, axis) = (self.prepared.band(), self.target[0].traces());
        let addresses = self.addresses();
        let stations: Vec<Station> = addresses
            .iter()
            .map(|station| station.iter().map(|&address| self.row(address)).collect())
            .collect();
        let offset_m = |station: &[Address]| self.target[station[0].0].offsets_m()[station[0].1];
        let length_m = offset_m(&addresses[addresses.len() - 1]) - offset_m(&addresses[0]);
        let wavelength_m = self.prepared.decomposition.conditioning.vp * band.period_s();
        let windows = Windows::new(
            band.samples(1.0, axis),
            stations.len() as f64 * wavelength_m / length_m,
        );
        let mut matched = self.silence();
        let mut traces: Vec<Vec<&mut [f32]>> = matched
            .iter_mut()
            .map(|gather| gather.traces_mut().collect())
            .collect();
        for (&(component, trace), row) in addresses
            .iter()
            .flatten()
            .zip(windows.matched(&stations).iter().flatten())
        {
            traces[component][trace].copy_from_slice(row);
        }
        matched
    }

    /// Zeros on the shot's spread, for each component.
    pub(super) fn silence(&self) -> Vec<Gather> {
        self.target
            .iter()
            .map(|gather| scaled(gather, 0.0))
            .collect()
    }

    /// The terms under these gains, for each component.
    fn sum(&self, gains: &[f32]) -> Vec<Gather> {
        let mut sum = self.silence();
        for (term, &gain) in self.terms.iter().zip(gains) {
            sum.iter_mut()
                .zip(term)
                .for_each(|(sum, term)| add(sum, gain, term));
        }
        sum
    }

    /// The traces that are not dead, grouped by offset, in rising offset.
    fn addresses(&self) -> Vec<Vec<Address>> {
        let mut addresses = Vec::new();
        for (component, channels) in self.prepared.channels.iter().enumerate() {
            let states = channels.states().iter().enumerate();
            addresses.extend(
                states
                    .filter(|(_, state)| **state != State::Dead)
                    .map(|(trace, _)| (component, trace)),
            );
        }
        let offset_m = |&(component, trace): &Address| self.target[component].offsets_m()[trace];
        addresses.sort_by(|a, b| offset_m(a).total_cmp(&offset_m(b)));
        addresses
            .chunk_by(|a, b| offset_m(a) == offset_m(b))
            .map(<[_]>::to_vec)
            .collect()
    }

    fn row(&self, (component, trace): Address) -> Row<'_> {
        Row {
            data: self.target[component].traces().trace(trace),
            terms: self
                .terms
                .iter()
                .map(|term| term[component].traces().trace(trace))
                .collect(),
        }
    }
}

/// `target` += `gain` · `source`.
pub(super) fn add(target: &mut Gather, gain: f32, source: &Gather) {
    target
        .traces_mut()
        .zip(source.traces().iter())
        .for_each(|(target, source)| add_scaled(target, gain, source));
}

/// The share of `matched` that can be subtracted from `data` without adding energy.
fn safe_share(data: &Gather, matched: &Gather) -> f64 {
    let pairs = data.traces().iter().zip(matched.traces().iter());
    let overlap: f64 = pairs.map(|(a, b)| f64::from(dot(a, b))).sum();
    // Up to twice the least-squares gain, the subtraction takes energy out.
    (1.5 * overlap / energy(matched.traces().values()).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

/// Subtracts `matched` in the input's units, leaving dead traces as they are.
///
/// A multiple that partly cancels a primary leaves more energy behind than it found. That is
/// allowed only if the prediction `is_trusted`; otherwise less is subtracted.
pub(super) fn separate(
    shot: &Shot,
    prepared: &Prepared,
    predicted: &[Gather],
    mut matched: Vec<Gather>,
    is_trusted: bool,
) -> Vec<Separated> {
    let mut separated = Vec::new();
    for (index, (component, input)) in shot.iter().enumerate() {
        let (matched, data) = (&mut matched[index], &prepared.gathers[index].1);
        for (trace, state) in matched.traces_mut().zip(prepared.channels[index].states()) {
            if *state == State::Dead {
                trace.fill(0.0);
            }
        }
        let share = if is_trusted {
            1.0
        } else {
            safe_share(data, matched)
        };
        let mut demultipled = input.clone();
        add(
            &mut demultipled,
            -1.0,
            &scaled(matched, share / prepared.gain),
        );
        separated.push(Separated {
            component,
            predicted: scaled(&predicted[index], prepared.gain.recip()),
            demultipled,
        });
    }
    separated
}
