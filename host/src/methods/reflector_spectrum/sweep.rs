//! What each interface adds to the response at one frequency.
//!
//! Each function returns the free surface's part first, then each buried interface's.

use crate::model::Events;
use crate::model::interface::Interface;
use crate::model::matrix::{Matrix, UNIT};
use crate::model::step::Step;

/// What a part of the stack sends back up, seen from just above one interface.
#[derive(Clone, Copy)]
struct Beneath {
    /// With the interface as it is.
    whole: Matrix,
    /// With the interface transmitting but not reflecting.
    muted: Matrix,
    /// The waves that the interface turned downwards at least once.
    turned: Matrix,
}

fn beneath_each(steps: &[Step]) -> Vec<Beneath> {
    let climb = steps.iter().rev().scan(Matrix::ZERO, |below, step| {
        let (whole, muted) = (
            step.interface.reflection_over(*below),
            step.interface.transmitted(*below),
        );
        *below = whole.seen_through(step.phase);
        Some(Beneath {
            whole,
            muted,
            turned: whole - muted - step.interface.reflect_down,
        })
    });
    let mut beneath: Vec<_> = climb.collect();
    beneath.reverse();
    beneath
}

fn surface_multiples(beneath: &[Beneath], ringing: Option<Matrix>) -> Matrix {
    let buried = beneath.first().map_or(Matrix::ZERO, |first| first.whole);
    ringing.map_or(Matrix::ZERO, |surface| {
        buried.ringing_under(surface) - buried
    })
}

/// What the response loses when each interface in turn stops reflecting.
fn losses(steps: &[Step], ringing: Option<Matrix>) -> Vec<Matrix> {
    let beneath = beneath_each(steps);
    let top = Interface {
        reflect_up: ringing.unwrap_or(Matrix::ZERO),
        ..Interface::layer(UNIT)
    };
    let buried = steps
        .iter()
        .zip(&beneath)
        .scan(top, |above, (step, beneath)| {
            let near = above.with_layer(step.phase);
            *above = near.over(&step.interface);
            let lost = beneath.whole.ringing_under(near.reflect_up)
                - beneath.muted.ringing_under(near.reflect_up);
            Some(near.transmitted(lost))
        });
    [surface_multiples(&beneath, ringing)]
        .into_iter()
        .chain(buried)
        .collect()
}

pub(super) fn reflector(steps: &[Step], ringing: Option<Matrix>, events: Events) -> Vec<Matrix> {
    let all = || losses(steps, ringing);
    let buried = || losses(steps, None);
    let primaries = || {
        let reflections = steps.iter().map(|step| step.interface.reflect_down);
        straight_through(Matrix::ZERO, steps, reflections)
    };
    let less = |a: Vec<Matrix>, b: Vec<Matrix>| a.into_iter().zip(b).map(|(a, b)| a - b).collect();
    match events {
        Events::All => all(),
        Events::Primaries | Events::Order(_) => primaries(),
        Events::Multiples => less(all(), primaries()),
        Events::InternalMultiples => less(buried(), primaries()),
        Events::SurfaceMultiples => less(all(), buried()),
    }
}

pub(super) fn shallow_reflector(steps: &[Step], ringing: Option<Matrix>) -> Vec<Matrix> {
    let beneath = beneath_each(steps);
    let turned = beneath.iter().map(|beneath| beneath.turned);
    straight_through(surface_multiples(&beneath, ringing), steps, turned)
}

/// `surface`, then a response at each interface as seen from the top by transmission alone.
fn straight_through(
    surface: Matrix,
    steps: &[Step],
    responses: impl Iterator<Item = Matrix>,
) -> Vec<Matrix> {
    let start = (Matrix::IDENTITY, Matrix::IDENTITY);
    let buried = steps
        .iter()
        .zip(responses)
        .scan(start, |(down, up), (step, response)| {
            let (arriving, leaving) =
                (down.between(step.phase, UNIT), up.between(UNIT, step.phase));
            (*down, *up) = (
                step.interface.transmit_down * arriving,
                leaving * step.interface.transmit_up,
            );
            Some(leaving * response * arriving)
        });
    [surface].into_iter().chain(buried).collect()
}
