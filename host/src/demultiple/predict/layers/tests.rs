use interbed_kernel::{Medium, Panel, Panels};

use interbed_kernel::split::Receivers;

use super::experiment::{Experiment, Recording};
use super::fit::{LayerFit, end_to_end};
use super::response::Response;
use crate::demultiple::free_surface::Surface;
use crate::demultiple::planes;
use crate::model::{Events, Modeller};
use crate::signal::Band;
use crate::{Earth, TauP, Wavelet};
use crate::{Layer, attenuation_db};

const DT_S: f64 = 0.008;
const SAMPLES: usize = 300;

fn experiment() -> Experiment {
    Experiment {
        medium: Medium::elastic(2000.0, 1200.0).unwrap(),
        recording: Recording::TwoComponent,
        receivers: Receivers::Buried,
        surface: None,
        band: Band {
            dominant_hz: 15.0,
            max_hz: 48.0,
        },
        wavelet_periods: 1.6,
        reach_m: 3000.0,
    }
}

fn modelled(earth: &Earth, wavelet: &Wavelet, free_surface: bool) -> Panels<TauP> {
    let slownesses: Vec<f64> = (0..8).map(|index| 2e-5 * f64::from(index)).collect();
    let modeller = Modeller::new(earth, wavelet, DT_S, SAMPLES)
        .unwrap()
        .with_free_surface(free_surface);
    planes::recorded(&modeller.plane_waves(&slownesses, Events::All).unwrap())
}

#[test]
fn the_fast_response_is_the_modellers() {
    for free_surface in [false, true] {
        let medium = experiment().medium;
        let surface = free_surface.then_some(Surface {
            medium,
            source_depth_m: None,
            hydrophone_depth_m: None,
        });
        let like = modelled(
            &Earth::three_layer(),
            &Wavelet::ricker(15.0).unwrap(),
            false,
        );
        let pp = like.get(Panel::Pp).unwrap();
        let response = Response::new(
            &Experiment {
                surface,
                ..experiment()
            },
            pp.slownesses(),
            pp.traces(),
        )
        .unwrap();
        let mut taps = vec![0.0; 2 * response.reach + 1];
        taps[response.reach..][..5].copy_from_slice(&[-0.3, 0.4, 1.0, -0.2, -0.6]);
        let fast = response.traces(&response.reflectivity(Earth::three_layer().layers()), &taps);
        let exact = modelled(
            &Earth::three_layer(),
            &response.wavelet(&taps).unwrap(),
            free_surface,
        );
        let agreement_db = attenuation_db(&end_to_end(&exact, &[0, 1, 2, 3, 4, 5, 6, 7]), &fast);
        // Late arrivals wrap around at 2% of their size.
        assert!(agreement_db > 50.0, "{agreement_db} dB");
    }
}

#[test]
fn layers_are_recovered_even_when_the_first_contrast_is_negative() {
    let layers = vec![
        Layer::new(350.0, 2000.0, 1200.0, 2100.0),
        Layer::new(240.0, 1600.0, 800.0, 1750.0),
        Layer::new(500.0, 3100.0, 1800.0, 2400.0),
        Layer::new(f64::INFINITY, 2300.0, 1200.0, 2000.0),
    ];
    let panels = modelled(
        &Earth::new(layers.clone()).unwrap(),
        &Wavelet::ricker(15.0).unwrap(),
        false,
    );
    let mut fit = LayerFit::find(&panels, &experiment()).unwrap().unwrap();
    fit.refine(&modelled(
        &fit.earth().unwrap(),
        &fit.wavelet(1.0).unwrap(),
        false,
    ));
    let earth = fit.earth().unwrap();
    assert_eq!(earth.layers().len(), layers.len());
    for (found, truth) in earth.layers().iter().zip(&layers[..3]) {
        let densities = (found.rho / earth.top().rho, truth.rho / layers[0].rho);
        for (found, truth) in [
            (found.thickness_m, truth.thickness_m),
            (found.vp, truth.vp),
            (found.vs, truth.vs),
            densities,
        ] {
            assert!((found / truth - 1.0).abs() < 0.02, "{found} for {truth}");
        }
    }
}

#[test]
fn an_earth_of_many_thin_layers_is_declined() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut layers = vec![Layer::new(300.0, 2000.0, 1200.0, 2100.0)];
    for _ in 0..150 {
        let vp = 2000.0 + 500.0 * random.f64();
        layers.push(Layer::new(
            5.0 + 20.0 * random.f64(),
            vp,
            vp / 1.8,
            2000.0 + 300.0 * random.f64(),
        ));
    }
    layers.push(Layer::new(f64::INFINITY, 2400.0, 1300.0, 2200.0));
    let panels = modelled(
        &Earth::new(layers).unwrap(),
        &Wavelet::ricker(15.0).unwrap(),
        false,
    );
    assert!(LayerFit::find(&panels, &experiment()).unwrap().is_none());
}
