//! The controls that both commands take, and those for land gathers.

use std::f64::consts::TAU;

use interbed::files::{Outputs, read_gather};
use interbed::{Component, Gather, Traces, attenuation_db};
use interbed_tests::stack::difference;
use interbed_tests::third_party;
use num_complex::Complex64;

use crate::{Folder, PREDICT, SECTION, db, energy, said};

/// A command, with its input and the ending of its outputs' names.
struct Case(Folder, &'static str, &'static str, &'static str);

impl Case {
    fn shot() -> Self {
        Self(Folder::with_shot(), PREDICT, "vz.sgy", "_vz.sgy")
    }

    fn both() -> [Self; 2] {
        [
            Self::shot(),
            Self(Folder::with_stack(160), SECTION, "stack.sgy", ".sgy"),
        ]
    }

    /// With the warnings.
    fn removed(&self, flags: &str) -> (Traces, String) {
        let Self(folder, command, input, ending) = self;
        let said = said(&folder.done(&format!("{command} {flags} --out out")));
        let result = folder.traces(&format!("out/demultipled{ending}"));
        (difference(&folder.traces(input), &result), said)
    }

    fn predicted(&self) -> Traces {
        self.0.traces(&format!("out/predicted{}", self.3))
    }

    fn rewrite(&self, change: impl Fn(f64, f64, f32) -> f32) {
        let mut gather = read_gather(&self.0.at("vz.sgy")).unwrap().0;
        let (offsets_m, dt_s) = (gather.offsets_m().to_vec(), gather.traces().dt_s());
        for (trace, offset_m) in gather.traces_mut().zip(offsets_m) {
            for (at, sample) in trace.iter_mut().enumerate() {
                *sample = change(offset_m, at as f64 * dt_s, *sample);
            }
        }
        self.write(&gather);
    }

    fn write(&self, gather: &Gather) {
        let mut outputs = Outputs::create(&self.0.at(".")).unwrap();
        outputs
            .gather("vz.sgy", gather, Component::Vz, &[""])
            .unwrap();
        outputs.commit().unwrap();
    }

    /// Of the shot's multiple at 1.2 s, out to 500 m.
    fn attenuation_db(&self, removed: &Traces) -> f64 {
        let truth = self.0.traces("multiples_vz.sgy");
        let [truth, removed] = [&truth, removed].map(|of| between(of, 20, 1.1, 1.35));
        attenuation_db(&truth, &removed)
    }
}

/// Of the first `count` traces.
fn between(traces: &Traces, count: usize, start_s: f64, end_s: f64) -> Vec<f32> {
    let [start, end] =
        [start_s, end_s].map(|s| ((s / traces.dt_s()) as usize).min(traces.samples()));
    Vec::from_iter(
        traces
            .iter()
            .take(count)
            .flat_map(|trace| &trace[start..end])
            .copied(),
    )
}

fn power_at(traces: &Traces, hz: f64) -> f64 {
    let turn = |(at, &sample): (usize, &f32)| {
        f64::from(sample) * Complex64::cis(TAU * hz * at as f64 * traces.dt_s())
    };
    let of_trace = |trace: &[f32]| {
        trace
            .iter()
            .enumerate()
            .map(turn)
            .sum::<Complex64>()
            .norm_sqr()
    };
    traces.iter().map(of_trace).sum()
}

#[test]
fn nothing_changes_outside_a_window_or_a_time_range() {
    for case in Case::both() {
        let whole = case.removed("").0;
        for (flag, top_s, base_s) in [
            ("--window", 1.0, 1.5),
            ("--match-length 0.1 --window", 1.0, 1.5),
            ("--time-range", 0.1, 1.5),
        ] {
            let (removed, said) = case.removed(&format!("{flag} {top_s}:{base_s}"));
            assert_eq!(energy(&between(&removed, 999, 0.0, top_s)), 0.0, "{flag}");
            assert_eq!(
                energy(&between(&removed, 999, base_s + 0.01, 9.0)),
                0.0,
                "{flag}"
            );
            let [whole, own] = [&whole, &removed].map(|of| between(of, 20, 1.1, 1.35));
            assert!(
                attenuation_db(&whole, &own) > 6.0,
                "{} {flag}: {said}",
                case.1
            );
        }
    }
}

#[test]
fn what_lies_beyond_the_time_range_has_no_say() {
    let case = Case::shot();
    let before = case.removed("--time-range :1.6").0;
    case.rewrite(|x, t, sample| {
        sample
            * if t > 1.61 {
                1.0 + (x * t).sin() as f32
            } else {
                1.0
            }
    });
    assert!(case.removed("--time-range :1.6").0 == before);
}

#[test]
fn a_band_keeps_the_subtraction_to_its_frequencies() {
    for (case, [low, within, high]) in Case::both()
        .iter()
        .zip([[6.0, 16.0, 33.0], [14.0, 28.0, 44.0]])
    {
        let whole = case.removed("").0;
        let removed = case
            .removed(&format!("--band {}:{}", low + 2.0, high - 3.0))
            .0;
        let share = |hz| power_at(&removed, hz) / power_at(&whole, hz);
        let shares = [low, within, high].map(share);
        assert!(
            shares[0] < 0.02 && shares[1] > 0.5 && shares[2] < 0.02,
            "{shares:?}"
        );
    }
}

#[test]
fn a_gain_subtracts_the_prediction_as_it_stands() {
    for case in Case::both() {
        case.removed("");
        let half = Vec::from_iter(case.predicted().values().iter().map(|sample| 0.5 * sample));
        assert!(attenuation_db(&half, case.removed("--gain 0.5").0.values()) > 60.0);
    }
}

#[test]
fn a_long_epsilon_leaves_out_the_multiples_of_a_thinner_bed() {
    for case in Case::both() {
        case.removed("--epsilon 0.1");
        let short = case.predicted();
        case.removed("--epsilon 0.6");
        // No multiple comes before twice ε after the first reflection.
        let [long, short] = [&case.predicted(), &short].map(|of| between(of, 20, 0.5, 1.25));
        assert!(db(&long, &short) < -20.0, "{}", case.1);
    }
}

#[test]
fn generators_choose_a_shots_multiples_by_their_downward_reflection() {
    let case = Case::shot();
    // Reflections at 0.3, 0.7 and 1.3 s. The first generates a multiple at 1.1 s, and the second one at 1.9 s.
    let layers = "300,2000,0,1500\n600,3000,0,2300\n750,2500,0,1500\ninf,3500,0,2300\n";
    case.0
        .write("layers.csv", format!("thickness_m,vp,vs,rho\n{layers}"));
    case.0.done("model --layers layers.csv --ricker 15 --dt 0.008 --samples 300 --offsets=0:2000:25 --out .");
    let truth = case.0.traces("multiples_vz.sgy");
    case.0.write("base.csv", "cdp,time\n0,0.3\n2,0.7\n");
    for (flags, own_s, other_s) in [(":base.csv", 1.1, 1.9), ("0.5:", 1.9, 1.1)] {
        let removed = case.removed(&format!("--generators {flags} --gain 1")).0;
        let at = |of: &Traces, time_s: f64| between(of, 12, time_s - 0.06, time_s + 0.06);
        let removed_db = attenuation_db(&at(&truth, own_s), &at(&removed, own_s));
        let other_db = db(&at(&removed, other_s), &at(&truth, other_s));
        assert!(
            removed_db > 15.0 && other_db < -15.0,
            "{flags}: {removed_db}, {other_db}"
        );
    }
}

#[test]
fn a_longest_offset_gives_what_a_shorter_spread_would() {
    let case = Case::shot();
    case.rewrite(|x, _, sample| if x == 100.0 { 0.0 } else { sample });
    let whole = read_gather(&case.0.at("vz.sgy")).unwrap().0;
    let reversed = |count: usize| {
        let rows = Vec::from_iter(whole.traces().iter().take(count).rev());
        let offsets_m = whole.offsets_m()[..count].iter().rev().copied().collect();
        Gather::new(offsets_m, Traces::from_rows(0.008, &rows).unwrap()).unwrap()
    };
    case.write(&reversed(49));
    let short = case.removed("").0;
    case.write(&reversed(65));
    let removed = case.removed("--max-offset 1200").0;
    let (far, near) = removed.values().split_at(16 * 300);
    assert!(energy(far) == 0.0 && energy(near) > 0.0 && near == short.values());
    assert_eq!(
        case.0.json("out/qc.json")["shots"][0]["dead_channels"][0]["trace"],
        61
    );
}

#[test]
fn a_low_cut_and_a_mute_hide_noise_that_stays_in_the_result() {
    let peak = |case: &Case| {
        case.0
            .traces("vz.sgy")
            .values()
            .iter()
            .fold(0.0, |a, b| b.abs().max(a))
    };
    let swell: fn(f64, f64) -> f64 =
        |x, t| (TAU * 2.0 * t + x * x).sin() * (-(2.0 * (t - 1.2)).powi(2)).exp();
    let breaks: fn(f64, f64) -> f64 = |x, t| {
        if t < x / 1500.0 {
            5.0 * (TAU * 40.0 * t + x * x).sin()
        } else {
            0.0
        }
    };
    for (noise, flag) in [(swell, "--low-cut 4"), (breaks, "--mute-velocity 1500")] {
        let case = Case::shot();
        let size = peak(&case);
        case.rewrite(|x, t, sample| sample + size * noise(x, t) as f32);
        let plain_db = case.attenuation_db(&case.removed("").0);
        let removed = case.removed(flag).0;
        let own_db = case.attenuation_db(&removed);
        assert!(
            own_db > 10.0 && own_db > plain_db + 5.0,
            "{flag}: {plain_db}, {own_db}"
        );
        assert!(db(removed.values(), case.0.traces("multiples_vz.sgy").values()) < 1.0);
    }
}

#[test]
fn an_override_that_removes_nothing_says_so() {
    for case in Case::both() {
        assert!(
            case.removed("--gain 0")
                .1
                .contains("with --gain, nothing was removed")
        );
        assert!(
            case.removed("--gain 1e-4")
                .1
                .contains("next to nothing was removed")
        );
        assert!(
            case.removed("--generators 2.2:")
                .1
                .contains("nothing was removed")
        );
        assert!(!case.removed("--gain 1").1.contains("nothing"));
    }
}

#[test]
#[cfg_attr(not(third_party_data), ignore = "needs INTERBED_DATA")]
fn so_does_a_gain_on_a_land_shot() {
    let folder = Folder::new();
    let mut command = folder.command(".", "predict --vp 2000 --gain 1 --no-report --out out --vz");
    let run = command
        .arg(third_party("field/land_split_spread.su"))
        .assert();
    assert!(said(&run.success()).contains("with --gain, next to nothing was removed"));
}

#[test]
fn controls_that_cannot_apply_are_refused() {
    let [shot, stack] = Case::both();
    shot.0.write("top.csv", "trace,time\n1,1\n");
    for (cases, flags, message) in [
        (
            &[&shot, &stack][..],
            "--band 40:10",
            "--band: 10 Hz must lie above 40 Hz",
        ),
        (
            &[&shot, &stack],
            "--band 300:",
            "beyond the Nyquist frequency",
        ),
        (&[&shot, &stack], "--band 40", "expected two numbers"),
        (&[&shot, &stack], "--time-range 100:2000", "is it in ms?"),
        (
            &[&shot, &stack],
            "--time-range 5:",
            "--time-range: from 5 to inf s there are no samples",
        ),
        (&[&shot, &stack], "--window 2:1", "the top comes first"),
        (
            &[&shot, &stack],
            "--epsilon 0:0.1,2:0.2",
            "one value for all times",
        ),
        (&[&shot, &stack], "--gain -1", "--gain"),
        (&[&shot], "--window top.csv:", "keyed by cdp"),
        (&[&shot], "--generators :1 --terms b3", "--terms eliminate"),
        (&[&shot], "--low-cut 80", "beyond the Nyquist frequency"),
        (&[&shot], "--mute-velocity 2.2", "in m/s"),
        (
            &[&shot],
            "--offsets=100:1700:25 --max-offset 1.5",
            "no trace lies within 1.5 m",
        ),
    ] {
        for Case(folder, command, ..) in cases {
            let said = folder.refused(&format!("{command} {flags} --out out"));
            assert!(said.contains(message), "{command} {flags}: {said}");
        }
    }
}
