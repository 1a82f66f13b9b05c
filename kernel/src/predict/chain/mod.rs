//! The higher orders b5, b7, …: chains deep-shallow-deep-…-deep.
//!
//! At one frequency a chain is a run of sweeps from the source's factor to the receiver's. Each
//! sweep gives every sample the sum of the previous factor over the samples that may precede it,
//! times its own value and phase. A vector holds neighbouring frequencies.

mod acoustic;
mod link;

use core::f64::consts::PI;

use self::link::Links;
use crate::bounds::{Bounds, Checked, checked};
use crate::simd::complex::{self, Complex};
use crate::simd::{Lanes, MAX_WIDTH, carve_each, try_carve, vectorised};
use crate::{Mode, Panel, Panels};
pub(super) use link::Chain;

/// Complex arrays: the phases, two levels of four panels, running sums, and the outputs.
const ARRAYS: usize = 11;

/// Floats for each sample, and besides, that [`add`] needs.
pub(super) const SCRATCH_LEN: [usize; 2] = [
    link::FLOATS_PER_SAMPLE + 2 * ARRAYS * MAX_WIDTH,
    6 * MAX_WIDTH,
];

/// Adds minus the chain to `prediction`.
pub(super) fn add<L: Lanes>(
    lanes: L,
    chain: &Chain,
    prediction: &mut Panels<&mut [f32]>,
    mut scratch: &mut [f32],
) -> Checked {
    let Some(samples) = chain.data.iter().next().map(|(_, trace)| trace.len()) else {
        return Ok(());
    };
    if let Some((pp, lag)) = chain.acoustic()
        && let Some(out) = prediction.get_mut(Panel::Pp)
        && acoustic::scratch_len::<L>(samples, chain.order) <= scratch.len()
    {
        return acoustic::add(lanes, pp, lag, chain.order, out, scratch);
    }
    let links = Links::new(
        chain,
        try_carve(&mut scratch, link::FLOATS_PER_SAMPLE * samples)?,
    )?;
    // Times run from −order·N to (order + 1)·N, so with this period none wraps into the record.
    let period = ((chain.order + 1) * samples).next_multiple_of(2 * L::WIDTH);
    for source in Mode::ALL {
        let outputs = Mode::ALL.map(|receiver| Panel::of(receiver, source));
        let is_wanted = |&output: &Panel| {
            prediction.get(output).is_some()
                && chain.only.is_none_or(|only| only.output() == output)
        };
        let wanted = outputs.each_ref().map(is_wanted);
        if wanted == [false; 2] {
            continue;
        }
        let mut sweeps = Sweeps::new(lanes, chain, &links, samples, scratch)?;
        let borrowed = &mut sweeps;
        vectorised!(lanes, {
            for first in (0..period / 2).step_by(L::WIDTH) {
                borrowed.set_phases(first, period)?;
                borrowed.add_frequencies(source)?;
            }
            Checked::Ok(())
        })?;
        for (receiver, output) in outputs.into_iter().enumerate() {
            let Some(out) = prediction.get_mut(output).filter(|_| wanted[receiver]) else {
                continue;
            };
            for (out, sums) in out.iter_mut().zip(&mut *sweeps.outputs) {
                let sum: f32 = lanes.floats(&mut sums[receiver..=receiver]).iter().sum();
                *out -= sum * 2.0 / period as f32;
            }
        }
    }
    Ok(())
}

struct Sweeps<'a, L: Lanes> {
    lanes: L,
    chain: &'a Chain<'a>,
    links: &'a Links<'a>,
    /// e^(iωk) at each sample k.
    phases: &'a mut [Complex<L>],
    /// For each panel and sample, the sum of the chains so far that end there.
    reached: [&'a mut [Complex<L>]; 4],
    next: [&'a mut [Complex<L>]; 4],
    running: &'a mut [Complex<L>],
    /// For each sample and receiver mode, the inverse transform so far, lane by lane.
    outputs: &'a mut [[L::Vector; 2]],
}

impl<'a, L: Lanes> Sweeps<'a, L> {
    fn new(
        lanes: L,
        chain: &'a Chain<'a>,
        links: &'a Links<'a>,
        samples: usize,
        scratch: &'a mut [f32],
    ) -> Checked<Self> {
        let mut scratch = lanes.vectors(scratch).as_chunks_mut().0;
        let outputs = try_carve(&mut scratch, samples)?;
        lanes.floats(outputs.as_flattened_mut()).fill(0.0);
        Ok(Self {
            lanes,
            chain,
            links,
            outputs,
            phases: try_carve(&mut scratch, samples)?,
            reached: carve_each(&mut scratch, [samples; 4])?,
            next: carve_each(&mut scratch, [samples; 4])?,
            running: try_carve(&mut scratch, samples + 1)?,
        })
    }

    /// Takes ω = (2f + 1)·π/period for f from `first`: odd, so that none is its own conjugate.
    ///
    /// The table doubles from exact factors, so its error grows as log N and not as N.
    #[inline(always)]
    fn set_phases(&mut self, first: usize, period: usize) -> Checked {
        let lanes = self.lanes;
        *self.phases.at_mut(0)? = [lanes.splat(1.0), lanes.splat(0.0)];
        let mut known = 1;
        while known < self.phases.len() {
            let (mut cosines, mut sines) = ([0.0; MAX_WIDTH], [0.0; MAX_WIDTH]);
            for lane in 0..L::WIDTH {
                let half_turns = (2 * (first + lane) + 1) as u64 * known as u64;
                let reduced = checked(half_turns.checked_rem(2 * period as u64))?;
                let (sine, cosine) = libm::sincos(PI * reduced as f64 / period as f64);
                (cosines[lane], sines[lane]) = (cosine as f32, sine as f32);
            }
            let factor = [lanes.load(&cosines), lanes.load(&sines)];
            let (done, rest) = self.phases.split_at_mut(known);
            for (phase, earlier) in rest.iter_mut().zip(done) {
                *phase = complex::mul(lanes, *earlier, factor);
            }
            known *= 2;
        }
        Ok(())
    }

    #[inline(always)]
    fn add_frequencies(&mut self, source: Mode) -> Checked {
        let (lanes, chain) = (self.lanes, self.chain);
        let mut is_reached = [false; 4];
        for (panel, trace) in chain.data.iter() {
            if panel.source() == source {
                is_reached[panel as usize] = true;
                let ends = self.reached[panel as usize].iter_mut();
                for ((end, &value), phase) in ends.zip(*trace).zip(&*self.phases) {
                    let value = lanes.splat(value);
                    *end = [lanes.mul(value, phase[0]), lanes.mul(value, phase[1])];
                }
            }
        }
        for remaining in (0..2 * chain.order).rev() {
            // The last two factors are the first two of the combination.
            let only = chain.only.filter(|_| remaining < 2);
            let only = only.map(|combination| combination.factors()[remaining]);
            is_reached = self.sweep(is_reached, remaining % 2 == 0, only)?;
        }
        for panel in Panel::ALL {
            if !is_reached[panel as usize] {
                continue;
            }
            let mut total = complex::zero(lanes);
            for &end in &*self.reached[panel as usize] {
                total = complex::add(lanes, total, end);
            }
            for (sums, phase) in self.outputs.iter_mut().zip(&*self.phases) {
                let sum = &mut sums[panel.receiver() as usize];
                *sum = lanes.add_product(*sum, total[0], phase[0]);
                *sum = lanes.add_product(*sum, total[1], phase[1]);
            }
        }
        Ok(())
    }

    /// Extends the chains by one factor, and says in which panels they now end.
    #[inline(always)]
    fn sweep(
        &mut self,
        was_reached: [bool; 4],
        is_deep: bool,
        only: Option<Panel>,
    ) -> Checked<[bool; 4]> {
        let lanes = self.lanes;
        let mut is_reached = [false; 4];
        for (panel, trace) in self.chain.data.iter() {
            let previous = [
                Panel::of(panel.source(), Mode::P),
                Panel::of(panel.source(), Mode::S),
            ];
            let is_fed = was_reached[previous[0] as usize] || was_reached[previous[1] as usize];
            if !is_fed || only.is_some_and(|only| only != panel) {
                continue;
            }
            is_reached[panel as usize] = true;
            let next = &mut *self.next[panel as usize];
            lanes.floats(next.as_flattened_mut()).fill(0.0);
            for from in previous {
                let reached = &*self.reached[from as usize];
                if was_reached[from as usize] && is_deep {
                    let link = self.links.between(panel, from);
                    link.add_shallower(lanes, reached, next, self.running)?;
                } else if was_reached[from as usize] {
                    let link = self.links.between(from, panel);
                    link.add_deeper(lanes, reached, next, self.running)?;
                }
            }
            for ((end, &value), &phase) in next.iter_mut().zip(*trace).zip(&*self.phases) {
                let value = lanes.splat(value);
                let factor = [lanes.mul(value, phase[0]), lanes.mul(value, phase[1])];
                *end = match is_deep {
                    true => complex::mul(lanes, *end, factor),
                    false => complex::mul_conjugate(lanes, *end, factor),
                };
            }
        }
        core::mem::swap(&mut self.reached, &mut self.next);
        Ok(is_reached)
    }
}
