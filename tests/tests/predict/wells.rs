//! Surveys over rock that reflects at every depth, and records that are not all live.

use interbed::calibration::{Calibration, Probe, Scores};
use interbed::demultiple::{Outcome, Prepared, Settings, Shot, calibrate, demultiple_line, fit};
use interbed::kernel::Medium;
use interbed::model::{Bedding, Events, Geology, Modeller};
use interbed::qc::{Cause, Evidence};
use interbed::{Earth, Gather, Layer, Source, Traces, Wavelet, attenuation_db, tie_gain_db};
use interbed_tests::faults;
use interbed_tests::scene::Scene;
use interbed_tests::stack::difference;
use rayon::prelude::*;

const SHOTS: usize = 8;
const SAMPLES: usize = 330;

/// Hydrophones, with every shot at another strength: the data, and their multiples.
fn survey(has_surface: bool) -> (Vec<[Gather; 2]>, Settings) {
    let (geology, wavelet) = (
        Geology::synthetic(921),
        Wavelet::minimum_phase(24.0).unwrap(),
    );
    let offsets_m = Vec::from_iter((0..=100).map(|station| 15.0 * f64::from(station)));
    let earth = |shot: usize| {
        fluid(
            &geology
                .earth_at(shot as f64 / (SHOTS - 1) as f64, 120.0)
                .unwrap(),
        )
    };
    let shoot = |shot: usize| {
        let earth = earth(shot);
        let mut modeller = Modeller::new(&earth, &wavelet, 0.004, SAMPLES).unwrap();
        if has_surface {
            modeller = modeller
                .with_free_surface(true)
                .with_depths(7.0, 9.0)
                .unwrap();
        }
        let shots = modeller.shots(Source::Point, &offsets_m, [Events::All, Events::Multiples]);
        let strength = 1.0 + (shot % 3) as f64;
        shots
            .unwrap()
            .map(|of| faults::filter(of.pressure().unwrap(), |_, _| strength.into()))
    };
    let settings = Settings::new(Medium::acoustic(earth(SHOTS / 2).top().vp as f32).unwrap());
    let settings = match has_surface {
        true => settings.with_free_surface(Some(7.0), Some(9.0)).unwrap(),
        false => settings,
    };
    ((0..SHOTS).into_par_iter().map(shoot).collect(), settings)
}

/// With no S waves, every other bed twice as thick, and none past the record's end: the modelling is
/// then fast enough for a test.
fn fluid(earth: &Earth) -> Earth {
    let layer = |(index, rock): (usize, &Layer)| {
        let thickness_m = rock.thickness_m
            * match index {
                0 => 1.0,
                270 => f64::INFINITY,
                _ => 2.0,
            };
        let layer = Layer::new(thickness_m, rock.vp, 0.0, rock.rho).with_q(rock.qp(), rock.qs());
        layer.with_base_opening_packet(index % 3 == 0)
    };
    Earth::new(
        earth
            .layers()
            .iter()
            .step_by(2)
            .take(271)
            .enumerate()
            .map(layer)
            .collect(),
    )
    .unwrap()
}

fn shots(survey: &[[Gather; 2]]) -> Vec<Shot> {
    Vec::from_iter(
        survey
            .iter()
            .map(|[data, _]| Shot::pressure(data.clone()).unwrap()),
    )
}

/// To 300 m.
fn tie_db(survey: &[[Gather; 2]], outcomes: &[Outcome]) -> f64 {
    let parts = survey
        .iter()
        .zip(outcomes)
        .map(|([data, multiples], outcome)| {
            let (data, result) = (data.traces(), outcome.components[0].demultipled.traces());
            [
                data.clone(),
                difference(data, multiples.traces()),
                difference(data, result),
            ]
        });
    let parts = Vec::from_iter(parts);
    let [data, primaries, subtracted] = [0, 1, 2].map(|kind| {
        parts
            .iter()
            .flat_map(move |of| of[kind].iter().take(21).skip(1).step_by(4))
    });
    tie_gain_db(0.004, data, primaries, subtracted)
}

fn cleaned(shots: &[Shot], settings: &Settings) -> Vec<Outcome> {
    demultiple_line(shots, settings)
        .into_iter()
        .map(Result::unwrap)
        .collect()
}

fn stored<T: serde::Serialize + serde::de::DeserializeOwned>(value: &T) -> T {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}

#[test]
fn a_survey_shares_one_calibration_whose_stages_can_be_stored_and_run_apart() {
    let (survey, settings) = survey(false);
    let shots = shots(&survey);
    let outcomes = cleaned(&shots, &settings);
    let db = tie_db(&survey, &outcomes);
    assert!(db > 4.0, "{db}");
    let shared = |outcome: &Outcome| {
        let epsilon = outcome
            .parameters
            .iter()
            .find(|(name, _)| *name == "epsilon");
        (
            outcome.qc.evidence,
            outcome.qc.evidence_chance,
            epsilon.unwrap().1.clone(),
        )
    };
    assert!(
        outcomes
            .iter()
            .all(|outcome| shared(outcome) == shared(&outcomes[0]))
    );

    let prepared = Vec::from_iter(
        shots
            .iter()
            .map(|shot| Prepared::new(shot, &settings).unwrap()),
    );
    let probes: Vec<Probe> = prepared.iter().map(|shot| stored(shot.probe())).collect();
    let fit = stored(&fit(&probes, &settings).unwrap());
    let scores = prepared
        .iter()
        .map(|shot| stored(&shot.scores(&shot.model(&fit).unwrap(), &fit).unwrap()));
    let merged = scores.reduce(|mut sum: Scores, next| sum.merge(&next).map(|()| sum).unwrap());
    let calibration = stored(&Calibration::new(fit, &merged.unwrap()).unwrap());
    assert_eq!(calibration, calibrate(&shots, &settings).unwrap());
    let clean = |prepared: &Prepared, shot| {
        let model = prepared.model(calibration.fit()).unwrap();
        prepared
            .subtract(shot, model, &calibration)
            .unwrap()
            .components
            .remove(0)
            .demultipled
    };
    assert_eq!(
        clean(&prepared[2], &shots[2]),
        outcomes[2].components[0].demultipled
    );

    // The survey's evidence is no licence for a shot that plainly lacks the multiples.
    let [data, multiples] = &survey[2];
    let bare = Gather::new(
        data.offsets_m().to_vec(),
        difference(data.traces(), multiples.traces()),
    )
    .unwrap();
    let shot = Shot::pressure(bare.clone()).unwrap();
    let result = clean(&Prepared::new(&shot, &settings).unwrap(), &shot);
    assert!(attenuation_db(bare.traces().values(), result.traces().values()) > 30.0);
}

#[test]
fn under_a_free_surface_both_kinds_are_fitted_and_each_has_its_own_model() {
    let (survey, settings) = survey(true);
    let outcomes = cleaned(&shots(&survey), &settings);
    let db = tie_db(&survey, &outcomes);
    assert!(db > 5.0, "{db}");
    let (qc, separated) = (&outcomes[3].qc, &outcomes[3].components[0]);
    assert_eq!(
        [qc.surface_evidence, qc.evidence],
        [Some(Evidence::Clear); 2]
    );
    let [internal, surface] = [&separated.predicted_internal, &separated.predicted_surface]
        .map(|of| of.as_ref().unwrap());
    let rest = difference(separated.predicted.traces(), surface.traces());
    assert!(attenuation_db(internal.traces().values(), rest.values()) > 80.0);

    let unaware = calibrate(&shots(&survey), &Settings::new(settings.medium())).unwrap();
    assert_eq!(
        unaware.cause(),
        Some(Cause::SurfaceMultiples),
        "{:?}",
        unaware.evidence()
    );
}

#[test]
fn zeros_a_bottom_mute_and_a_sharp_band_edge_do_not_undo_a_shot() {
    let (earth, wavelet) = (
        Bedding::new(931).with_q(80.0).unwrap().earth().unwrap(),
        Wavelet::minimum_phase(25.0).unwrap(),
    );
    let offsets_m = Vec::from_iter((0..=150).map(|station| 10.0 * f64::from(station)));
    let modeller = Modeller::new(&earth, &wavelet, 0.004, 600).unwrap();
    let shots = modeller
        .shots(Source::Point, &offsets_m, [Events::All, Events::Multiples])
        .unwrap();
    let sound = Scene::of(
        &shots,
        Settings::new(Medium::elastic(earth.top().vp as f32, earth.top().vs as f32).unwrap()),
    );
    let edited = |edit: fn(usize, &mut Vec<f32>)| {
        sound.map(|gather| {
            let mut rows = Vec::from_iter(gather.traces().iter().map(<[f32]>::to_vec));
            (rows.iter_mut().enumerate()).for_each(|(index, row)| edit(index, row));
            Gather::new(offsets_m.clone(), Traces::from_rows(0.004, &rows).unwrap()).unwrap()
        })
    };
    let db = |scene: &Scene| scene.gained_attenuation_db(&scene.run(), 600.0)[0];
    let is_in_band = |omega: f64| (20.0..=50.0).contains(&(omega / std::f64::consts::TAU));
    let expected_db = db(&sound);
    let cases = [
        (
            "padded",
            edited(|_, row| row.resize(700, 0.0)),
            expected_db - 0.3,
        ),
        (
            "bottom mute",
            edited(|index, row| row[430 + index..].fill(0.0)),
            expected_db - 2.0,
        ),
        (
            "20 to 50 Hz",
            sound.map(|of| faults::filter(of, |_, omega| f64::from(is_in_band(omega)).into())),
            2.0,
        ),
    ];
    for (name, scene, least_db) in cases {
        assert!(
            db(&scene) > least_db,
            "{name}: {} dB for {expected_db}",
            db(&scene)
        );
    }
}
