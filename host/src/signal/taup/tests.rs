use super::*;
use crate::attenuation_db;
use crate::signal::linear::{Linear, assert_adjoint};
use crate::signal::ramp;

const VELOCITY: f64 = 2000.0;
const DEPTH_M: f64 = 600.0;
const DT_S: f64 = 0.002;
const SAMPLES: usize = 600;

fn ricker(time_s: f64) -> f64 {
    let phase = (PI * 20.0 * time_s).powi(2);
    (1.0 - 2.0 * phase) * (-phase).exp()
}

fn gather(offsets_m: Vec<f64>, delay_s: f64, field: impl Fn(f64, f64) -> f64) -> Gather {
    let trace = |&x: &f64| {
        (0..SAMPLES)
            .map(|k| field(x, delay_s + k as f64 * DT_S) as f32)
            .collect::<Vec<_>>()
    };
    let rows: Vec<_> = offsets_m.iter().map(trace).collect();
    Gather::new(
        offsets_m,
        Traces::from_rows(DT_S, &rows).unwrap().with_delay(delay_s),
    )
    .unwrap()
}

/// The time derivative of a spherical wave, whose plane waves are (2π/q)·w(τ − q·z): Sommerfeld.
fn spherical_wave(x: f64, time_s: f64) -> f64 {
    let distance = x.hypot(DEPTH_M);
    let at = |time_s: f64| ricker(time_s - distance / VELOCITY);
    (at(time_s + 1e-5) - at(time_s - 1e-5)) / 2e-5 / distance * ramp((1800.0 - x.abs()) / 600.0)
}

fn agreement_with_sommerfeld_db(panel: &TauP) -> f64 {
    let dt_s = panel.traces().dt_s();
    let exact = panel.slownesses().iter().flat_map(|p| {
        let q = (VELOCITY.powi(-2) - p * p).sqrt();
        (0..panel.traces().samples())
            .map(move |k| (TAU / q * ricker(k as f64 * dt_s - q * DEPTH_M)) as f32)
    });
    attenuation_db(&exact.collect::<Vec<_>>(), panel.traces().values())
}

fn every_ten_metres(first: i32) -> Vec<f64> {
    (first..=180)
        .map(|station| 10.0 * f64::from(station))
        .collect()
}

#[test]
fn a_spherical_wave_splits_as_sommerfeld_says_whatever_the_delay_and_decimation() {
    for delay_s in [0.0, 0.101, -0.05] {
        let gather = gather(every_ten_metres(-180), delay_s, spherical_wave);
        let plan = Transform::new(Source::Point, &gather, 2e-4, 40)
            .unwrap()
            .with_max_frequency(70.0)
            .unwrap();
        let panel = plan.stack(Component::Pressure, &gather).unwrap();
        assert_eq!(panel.traces().dt_s(), 2.0 * DT_S);
        assert!(agreement_with_sommerfeld_db(&panel) > 35.0);
    }
}

#[test]
fn least_squares_bridges_gaps_that_spoil_the_plain_stack() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut offsets_m = every_ten_metres(0);
    offsets_m.retain(|&offset| offset == 0.0 || offset == 1800.0 || random.f32() > 0.3);
    let gather = gather(offsets_m, 0.0, spherical_wave);
    let plan = Transform::new(Source::Point, &gather, 2e-4, 60)
        .unwrap()
        .with_max_frequency(70.0)
        .unwrap();
    let plain = agreement_with_sommerfeld_db(&plan.stack(Component::Pressure, &gather).unwrap());
    let solved = plan
        .least_squares(Component::Pressure, &gather, 1.05 / VELOCITY)
        .unwrap();
    let solved = agreement_with_sommerfeld_db(&solved);
    assert!(solved > plain + 10.0, "{solved} dB against {plain} dB");
}

#[test]
fn the_line_stack_of_an_odd_field_is_the_sum_along_slants() {
    let field = |x: f64, t: f64| {
        x / 1800.0 * ricker(t - x.hypot(DEPTH_M) / VELOCITY) * ramp((1800.0 - x.abs()) / 600.0)
    };
    let gather = gather(every_ten_metres(0), 0.0, field);
    let panel = Transform::new(Source::Line, &gather, 2e-4, 5)
        .unwrap()
        .stack(Component::Vx, &gather)
        .unwrap();
    let slant = |p: f64, tau: f64| {
        every_ten_metres(-180)
            .iter()
            .map(|&x| 10.0 * field(x, tau + p * x))
            .sum::<f64>() as f32
    };
    let exact = panel
        .slownesses()
        .iter()
        .flat_map(|&p| (0..SAMPLES).map(move |k| slant(p, k as f64 * DT_S)));
    assert!(attenuation_db(&exact.collect::<Vec<_>>(), panel.traces().values()) > 70.0);
}

#[test]
fn the_inverse_restores_the_gather() {
    for source in [Source::Line, Source::Point] {
        for component in [Component::Vz, Component::Vx] {
            let obliquity = |x: f64| if component.is_odd() { x / 500.0 } else { 1.0 };
            let field = |x: f64, t: f64| {
                obliquity(x)
                    * ricker(t - 0.3 - x.hypot(DEPTH_M) / VELOCITY)
                    * (-(x / 400.0).powi(2)).exp()
            };
            let gather = gather(every_ten_metres(-180), 0.05, field);
            let plan = Transform::new(source, &gather, 5e-4, 100)
                .unwrap()
                .with_max_frequency(70.0)
                .unwrap();
            let panel = plan.stack(component, &gather).unwrap();
            let restored = plan.inverse(component, &panel, gather.offsets_m()).unwrap();
            let agreement = attenuation_db(gather.traces().values(), restored.traces().values());
            assert!(agreement > 35.0, "{source:?} {component:?}: {agreement} dB");
        }
    }
}

#[test]
fn the_superposition_passes_the_dot_test() {
    let mut random = fastrand::Rng::with_seed(2);
    let distances_m: Vec<f64> = (0..37).map(|_| 1000.0 * random.f64()).collect();
    let matrix = &Kernel::new(Source::Point, true, 230.0).matrix(0.01, 23, &distances_m);
    let roots = &Vec::from_iter((0..37).map(|_| random.f32()));
    assert_adjoint(&Superposition { matrix, roots }, 2 * 23);
}

/// A way from a gather like this one to a panel, and its transpose.
struct ToPanel<'a>(
    &'a Gather,
    &'a dyn Fn(&Gather) -> Result<TauP>,
    &'a dyn Fn(&TauP) -> Result<Gather>,
);

impl Linear for ToPanel<'_> {
    fn forward(&self, model: &[f32]) -> Vec<f32> {
        let gather = self.0.rebuilt(|at| &model[at * SAMPLES..][..SAMPLES]);
        self.1(&gather.unwrap()).unwrap().traces().values().to_vec()
    }

    fn adjoint(&self, data: &[f32]) -> Vec<f32> {
        let mut panel = self.1(self.0).unwrap();
        (panel.traces_mut().flatten().zip(data)).for_each(|(sample, value)| *sample = *value);
        self.2(&panel).unwrap().traces().values().to_vec()
    }
}

#[test]
fn the_stack_and_the_inverse_pass_the_dot_test() {
    let offsets_m = [40.0, -40.0, 0.0, 15.0, -310.0, 125.0, 125.0, 500.0];
    let like = &gather(offsets_m.into(), 0.05, |_, _| 0.0);
    for (source, of) in [
        (Source::Line, Component::Vz),
        (Source::Point, Component::Vx),
    ] {
        let plan = Transform::new(source, like, 4e-4, 24).unwrap();
        let plan = plan.with_max_frequency(70.0).unwrap();
        let stack = |gather: &_| plan.stack(of, gather);
        let stack_adjoint = |panel: &_| plan.stack_adjoint(of, panel, &offsets_m);
        assert_adjoint(&ToPanel(like, &stack, &stack_adjoint), 8 * SAMPLES);
        let inverse_adjoint = |gather: &_| plan.inverse_adjoint(of, gather);
        let inverse = |panel: &_| plan.inverse(of, panel, &offsets_m);
        assert_adjoint(&ToPanel(like, &inverse_adjoint, &inverse), 8 * SAMPLES);
    }
}
