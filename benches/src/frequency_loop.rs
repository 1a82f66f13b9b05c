//! b3 as the papers compute it: running sums along the trace, once for each frequency.
//!
//! It is tuned so as to be a fair baseline. A vector holds neighbouring frequencies, all sums stay
//! in registers, no sine is evaluated, the trace is padded to just twice its length, mirrored terms
//! are computed once, and the samples that cannot reach the record are skipped. A sample costs 13
//! operations at each frequency, 42 with three panels, or 108 with four.

use std::f64::consts::PI;
use std::sync::Arc;

use interbed_fft::Real;
use interbed_kernel::predict::InstructionSet;
use pulp::{Arch, Simd, WithSimd};
use realfft::ComplexToReal;
use realfft::num_complex::Complex32;

use crate::{DT_S, EPSILON_S, LAG, wave};

/// Vectors of frequencies in flight, to hide the latency of the acoustic recurrences.
const INTERLEAVE: usize = 2;
const WIDEST: usize = 16;

/// Real parts, then imaginary parts, for each frequency.
type Spectrum = [Vec<f32>; 2];

/// The papers' loop in the order `restricted`, for this crate's ε and plane wave.
pub struct FrequencyLoop {
    arch: Arch,
    /// e^(−iω)
    step: Spectrum,
    /// The least lag at which an `sp` sample is deeper than another, and the same for `ss`.
    lag_sp: usize,
    lag_ss: usize,
    /// The first `sp` sample that is deeper than each `pp` sample.
    first_sp: Vec<usize>,
    /// The same for `ss` below `sp`, and for `sp` below `ss`.
    first_ss: Vec<usize>,
    first_sp_below_ss: Vec<usize>,
    sums: [Spectrum; 10],
    /// e^(−iωk) for each k within the period.
    delays: Vec<Complex32>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    spectrum: Vec<Complex32>,
    trace: Vec<f32>,
    scratch: Vec<Complex32>,
}

impl FrequencyLoop {
    /// Prepares everything that does not depend on the data.
    pub fn new(samples: usize, instructions: InstructionSet) -> Self {
        let angle = |k: usize| -PI * k as f64 / samples as f64;
        let bins = (samples + 1).next_multiple_of(INTERLEAVE * WIDEST);
        let part = |of: fn(f64) -> f64| (0..bins).map(|bin| of(angle(bin)) as f32).collect();
        let delay = |k| Complex32::new(angle(k).cos() as f32, angle(k).sin() as f32);
        let (qp, qs) = (f64::from(wave().qp()), wave().qs().map_or(0.0, f64::from));
        let [pp, sp, ss] = [1.0, 2.0 * qp / (qp + qs), qp / qs];
        let first = |deep: f64, key: f64| ((key + f64::from(EPSILON_S / DT_S)) / deep) as usize + 1;
        let firsts = |deep: f64, shallow: f64| {
            let below = |k: usize| first(deep, shallow * k as f64).max(k + LAG).min(samples);
            (0..samples).map(below).collect()
        };
        let inverse = f32::plans(2 * samples).inverse;
        Self {
            arch: crate::arch(instructions),
            step: [part(f64::cos), part(f64::sin)],
            lag_sp: first(sp, 0.0),
            lag_ss: first(ss, 0.0),
            first_sp: firsts(sp, pp),
            first_ss: firsts(ss, sp),
            first_sp_below_ss: firsts(sp, ss),
            sums: [(); 10].map(|()| [vec![0.0; bins], vec![0.0; bins]]),
            delays: (0..2 * samples).map(delay).collect(),
            spectrum: inverse.make_input_vec(),
            trace: inverse.make_output_vec(),
            scratch: inverse.make_scratch_vec(),
            inverse,
        }
    }

    /// The prediction from `pp` alone.
    pub fn acoustic(&mut self, pp: &[f32], out: &mut [f32]) {
        self.arch.dispatch(Acoustic(self, pp));
        self.synthesise(&[(0, 1.0, 2 * LAG)], out);
    }

    /// The predictions for `pp` and `sp`, from those two and `ps` = `sp`.
    pub fn elastic(&mut self, data: [&[f32]; 2], [pp, sp]: [&mut [f32]; 2]) {
        self.arch.dispatch(Elastic(self, data));
        // The phases were counted from each factor's last sample.
        let (last, lag_sp) = (pp.len() - 1, self.lag_sp);
        self.synthesise(&[(0, 1.0, last + LAG), (1, 2.0, last + lag_sp)], pp);
        self.synthesise(
            &[(2, 1.0, last + 2 * lag_sp - LAG), (3, 1.0, last + LAG)],
            sp,
        );
    }

    /// The predictions for `pp`, `sp` and `ss`, from those three and `ps` = `sp`.
    pub fn four_panels(&mut self, data: [&[f32]; 3], [pp, sp, ss]: [&mut [f32]; 3]) {
        self.arch.dispatch(FourPanels(self, data));
        // A product's delay is the sum of its two deep factors' lags. A slanted one counts as `LAG`.
        let start = pp.len() - 1 - LAG;
        let [p, c, s] = [LAG, self.lag_sp, self.lag_ss];
        let term = |index, weight, lags| (index, weight, start + lags);
        self.synthesise(
            &[
                term(0, 1.0, p + p),
                term(5, 2.0, c + p),
                term(9, 1.0, p + p),
            ],
            pp,
        );
        let terms = [
            term(1, 1.0, p + p),
            term(3, 1.0, c + c),
            term(6, 1.0, p + p),
            term(8, 1.0, s + p),
        ];
        self.synthesise(&terms, sp);
        self.synthesise(
            &[
                term(2, 1.0, p + p),
                term(4, 2.0, c + p),
                term(7, 1.0, s + s),
            ],
            ss,
        );
    }

    /// Writes minus the sum of some of `sums`, each with its weight and its delay in samples.
    fn synthesise(&mut self, terms: &[(usize, f32, usize)], out: &mut [f32]) {
        let period = self.trace.len();
        self.spectrum.fill(Complex32::ZERO);
        for &(index, weight, delay) in terms {
            let ([re, im], mut turn) = (&self.sums[index], 0);
            for ((bin, &re), &im) in self.spectrum.iter_mut().zip(re).zip(im) {
                *bin -= Complex32::new(re, im) * self.delays[turn] * (weight / period as f32);
                turn += delay;
                turn -= if turn >= period { period } else { 0 };
            }
        }
        (self.spectrum[0].im, self.spectrum[period / 2].im) = (0.0, 0.0);
        self.inverse
            .process_with_scratch(&mut self.spectrum, &mut self.trace, &mut self.scratch)
            .expect("the lengths are the plan's");
        out.copy_from_slice(&self.trace[..out.len()]);
    }
}

#[inline(always)]
fn load<S: Simd>([re, im]: &Spectrum, vector: usize) -> [S::f32s; 2] {
    [S::as_simd_f32s(re).0[vector], S::as_simd_f32s(im).0[vector]]
}

#[inline(always)]
fn store<S: Simd>([re, im]: &mut Spectrum, vector: usize, value: [S::f32s; 2]) {
    S::as_mut_simd_f32s(re).0[vector] = value[0];
    S::as_mut_simd_f32s(im).0[vector] = value[1];
}

/// a·w + `to`
#[inline(always)]
fn mul_add<S: Simd>(simd: S, a: [S::f32s; 2], w: [S::f32s; 2], to: [S::f32s; 2]) -> [S::f32s; 2] {
    [
        simd.negate_mul_add_e_f32s(a[1], w[1], simd.mul_add_e_f32s(a[0], w[0], to[0])),
        simd.mul_add_e_f32s(a[0], w[1], simd.mul_add_e_f32s(a[1], w[0], to[1])),
    ]
}

/// a·w + `real`
#[inline(always)]
fn turn<S: Simd>(simd: S, a: [S::f32s; 2], w: [S::f32s; 2], real: S::f32s) -> [S::f32s; 2] {
    [
        simd.negate_mul_add_e_f32s(a[1], w[1], simd.mul_add_e_f32s(a[0], w[0], real)),
        simd.mul_add_e_f32s(a[0], w[1], simd.mul_f32s(a[1], w[0])),
    ]
}

/// a·w
#[inline(always)]
fn mul<S: Simd>(simd: S, a: [S::f32s; 2], w: [S::f32s; 2]) -> [S::f32s; 2] {
    [
        simd.negate_mul_add_e_f32s(a[1], w[1], simd.mul_f32s(a[0], w[0])),
        simd.mul_add_e_f32s(a[0], w[1], simd.mul_f32s(a[1], w[0])),
    ]
}

/// `to` + `real`·a
#[inline(always)]
fn add_scaled<S: Simd>(simd: S, to: [S::f32s; 2], real: f32, a: [S::f32s; 2]) -> [S::f32s; 2] {
    let real = simd.splat_f32s(real);
    [
        simd.mul_add_e_f32s(a[0], real, to[0]),
        simd.mul_add_e_f32s(a[1], real, to[1]),
    ]
}

struct Acoustic<'a>(&'a mut FrequencyLoop, &'a [f32]);

impl WithSimd for Acoustic<'_> {
    type Output = ();

    /// Both sums go by Horner's rule, which needs no running phase.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(state, pp) = self;
        let deep = &pp[LAG..pp.len() - LAG];
        let doubled: Vec<f32> = pp.iter().map(|value| 2.0 * value).collect();
        let zeros = [[simd.splat_f32s(0.0); 2]; INTERLEAVE];
        for first in (0..state.step[0].len() / S::F32_LANES).step_by(INTERLEAVE) {
            let steps = [
                load::<S>(&state.step, first),
                load::<S>(&state.step, first + 1),
            ];
            let (mut tails, mut sums) = (zeros, zeros);
            for ((&deep, &shallow), &doubled) in deep.iter().zip(pp).zip(&doubled).rev() {
                for ((tail, sum), &step) in tails.iter_mut().zip(&mut sums).zip(&steps) {
                    *tail = turn(simd, *tail, step, simd.splat_f32s(deep));
                    let [re, im] = *tail;
                    let square = simd.negate_mul_add_e_f32s(im, im, simd.mul_f32s(re, re));
                    let term = [
                        simd.mul_f32s(square, simd.splat_f32s(shallow)),
                        simd.mul_f32s(simd.mul_f32s(re, im), simd.splat_f32s(doubled)),
                    ];
                    *sum = mul_add(simd, *sum, step, term);
                }
            }
            for (vector, sum) in (first..).zip(sums) {
                store::<S>(&mut state.sums[0], vector, sum);
            }
        }
    }
}

struct Elastic<'a>(&'a mut FrequencyLoop, [&'a [f32]; 2]);

impl WithSimd for Elastic<'_> {
    type Output = ();

    /// The sums are pp-pp-pp, pp-ps-sp, sp-ps-sp and sp-pp-pp.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(state, [pp, sp]) = self;
        let samples = pp.len();
        let (zero, one) = (simd.splat_f32s(0.0), simd.splat_f32s(1.0));
        for vector in 0..state.step[0].len() / S::F32_LANES {
            let [re, im] = load::<S>(&state.step, vector);
            let back = [re, simd.sub_f32s(zero, im)];
            let (mut phase, mut slanted_phase, mut entered) = ([one, zero], [one, zero], samples);
            let [mut tail_pp, mut tail_sp, mut slanted] = [[zero; 2]; 3];
            let mut sums = [[zero; 2]; 4];
            for k in (0..samples - LAG).rev() {
                tail_pp = add_scaled(simd, tail_pp, pp[k + LAG], phase);
                let deep_sp = sp.get(k + state.lag_sp).copied().unwrap_or(0.0);
                tail_sp = add_scaled(simd, tail_sp, deep_sp, phase);
                while entered > state.first_sp[k] {
                    entered -= 1;
                    slanted = add_scaled(simd, slanted, sp[entered], slanted_phase);
                    slanted_phase = mul(simd, slanted_phase, back);
                }
                let under_pp = pair(simd, tail_pp, pp[k], phase);
                let under_sp = pair(simd, tail_sp, sp[k], phase);
                sums[0] = mul_add(simd, under_pp, tail_pp, sums[0]);
                sums[1] = mul_add(simd, under_sp, tail_pp, sums[1]);
                sums[2] = mul_add(simd, under_sp, tail_sp, sums[2]);
                sums[3] = mul_add(simd, under_pp, slanted, sums[3]);
                phase = mul(simd, phase, back);
            }
            for (spectrum, sum) in state.sums.iter_mut().zip(sums) {
                store::<S>(spectrum, vector, sum);
            }
        }
    }
}

struct FourPanels<'a>(&'a mut FrequencyLoop, [&'a [f32]; 3]);

impl WithSimd for FourPanels<'_> {
    type Output = ();

    /// One walk for each shallow panel, because ten sums and seven tails outnumber the registers.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(state, [pp, sp, ss]) = self;
        for vector in 0..state.step[0].len() / S::F32_LANES {
            let [re, im] = load::<S>(&state.step, vector);
            let back = [re, simd.sub_f32s(simd.splat_f32s(0.0), im)];
            let below_pp: [_; 3] = below(simd, back, (pp, LAG), (sp, &state.first_sp), &[]);
            let below_sp: [_; 4] = below(simd, back, (sp, state.lag_sp), (ss, &state.first_ss), pp);
            let firsts = &state.first_sp_below_ss;
            let below_ss: [_; 3] = below(simd, back, (ss, state.lag_ss), (sp, firsts), &[]);
            let sums = below_pp.into_iter().chain(below_sp).chain(below_ss);
            for (spectrum, sum) in state.sums.iter_mut().zip(sums) {
                store::<S>(spectrum, vector, sum);
            }
        }
    }
}

/// The products whose shallow factor is `own`. Their deep factors are own·own and own·slanted, and
/// then slanted·slanted if there are three, or else own·`pp` and slanted·`pp`.
#[inline(always)]
fn below<S: Simd, const PRODUCTS: usize>(
    simd: S,
    back: [S::f32s; 2],
    (own, lag): (&[f32], usize),
    (slanted, firsts): (&[f32], &[usize]),
    pp: &[f32],
) -> [[S::f32s; 2]; PRODUCTS] {
    let (zero, one) = (simd.splat_f32s(0.0), simd.splat_f32s(1.0));
    let (mut phase, mut slanted_phase, mut entered) = ([one, zero], [one, zero], own.len());
    let [mut tail_own, mut tail_slanted, mut tail_pp] = [[zero; 2]; 3];
    let mut sums = [[zero; 2]; PRODUCTS];
    for k in (0..own.len() - LAG).rev() {
        tail_own = add_scaled(
            simd,
            tail_own,
            own.get(k + lag).copied().unwrap_or(0.0),
            phase,
        );
        while entered > firsts[k] {
            entered -= 1;
            tail_slanted = add_scaled(simd, tail_slanted, slanted[entered], slanted_phase);
            slanted_phase = mul(simd, slanted_phase, back);
        }
        let with_own = pair(simd, tail_own, own[k], phase);
        let with_slanted = pair(simd, tail_slanted, own[k], phase);
        sums[0] = mul_add(simd, with_own, tail_own, sums[0]);
        sums[1] = mul_add(simd, with_own, tail_slanted, sums[1]);
        if PRODUCTS == 3 {
            sums[2] = mul_add(simd, with_slanted, tail_slanted, sums[2]);
        } else {
            tail_pp = add_scaled(simd, tail_pp, pp[k + LAG], phase);
            sums[2] = mul_add(simd, with_own, tail_pp, sums[2]);
            sums[PRODUCTS - 1] = mul_add(simd, with_slanted, tail_pp, sums[PRODUCTS - 1]);
        }
        phase = mul(simd, phase, back);
    }
    sums
}

/// `tail` times a shallow sample, whose phase is the conjugate of `phase`.
#[inline(always)]
fn pair<S: Simd>(simd: S, tail: [S::f32s; 2], shallow: f32, phase: [S::f32s; 2]) -> [S::f32s; 2] {
    let shallow = simd.splat_f32s(shallow);
    let (re, im) = (
        simd.mul_f32s(phase[0], shallow),
        simd.mul_f32s(phase[1], shallow),
    );
    [
        simd.mul_add_e_f32s(tail[1], im, simd.mul_f32s(tail[0], re)),
        simd.negate_mul_add_e_f32s(tail[0], im, simd.mul_f32s(tail[1], re)),
    ]
}
