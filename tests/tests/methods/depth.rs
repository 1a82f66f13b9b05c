//! `invert` and `image`.

use crate::{Desk, assert_near, strongest_below};

const PLANE_WAVES: &str = "model --layers layers.csv --ricker 30 --dt 0.002 --samples 500 \
                           --slownesses 0:1.8e-4:1e-5 --primaries-only --out waves";
const PANEL: &str = "--pp waves/pp.sgy --vp 2700 --ricker 30";

/// Δvp/vp, Δvs/vs and Δρ/ρ are 0.036, 0.052 and 0.023 at 400 m.
fn gentle_earth() -> Desk {
    Desk::with_layers("400,2700,1500,2100 400,2800,1580,2150 inf,2950,1650,2250")
}

fn at(column: &[(f64, f64)], depth_m: f64) -> f64 {
    column.iter().find(|row| row.0 >= depth_m).unwrap().1
}

#[test]
fn invert_finds_the_contrasts_of_an_elastic_interface() {
    let desk = gentle_earth();
    desk.run(PLANE_WAVES);
    desk.run(&format!("invert {PANEL} --vs 1500 --out found"));
    for (heading, expected) in [
        ("dvp_over_vp", 0.036),
        ("dvs_over_vs", 0.052),
        ("drho_over_rho", 0.023),
    ] {
        let column = desk.column("found/profile.csv", heading);
        assert_near(at(&column, 300.0), 0.0, 1e-6);
        assert_near(at(&column, 600.0), expected, 0.005);
    }
}

#[test]
fn image_moves_a_reflector_from_its_pseudo_depth_to_its_depth() {
    let desk = gentle_earth();
    desk.run(PLANE_WAVES);
    desk.run(&format!("image {PANEL} --vs 1500 --dz 0.5 --out found"));
    let depth_m = |heading| strongest_below(&desk.column("found/stack.csv", heading), 600.0);
    assert_near(depth_m("constant"), 400.0 + 400.0 * 2700.0 / 2800.0, 2.0);
    assert_near(depth_m("image"), 800.0, 2.0);
    assert_near(desk.panel("found/image.sgy").traces().dt_s(), 0.5e-3, 1e-12);
}

#[test]
fn a_marine_shot_is_imaged_through_decompose() {
    let desk = Desk::with_layers("300,1500,0,1000 300,1650,0,1300 inf,1800,0,1500");
    desk.run("model --layers layers.csv --ricker 25 --samples 400 --offsets 0:1500:10 --primaries-only --out shot");
    desk.run("decompose --vz shot/vz.sgy --vp 1500 --out panels");
    desk.run("image --pp panels/pp.sgy --vp 1500 --ricker 25 --scale 2 --out found");
    let depth_m = |heading| strongest_below(&desk.column("found/stack.csv", heading), 450.0);
    assert!(depth_m("constant") < 575.0);
    assert_near(depth_m("image"), 600.0, 6.0);
}

#[test]
fn what_cannot_be_inverted_is_refused() {
    let desk = gentle_earth();
    desk.run(PLANE_WAVES);
    desk.run("model --layers layers.csv --samples 100 --offsets 0:500:50 --out shot");
    for (flags, words) in [
        (
            "--scale 1e4",
            "waves/pp.sgy: a reflection coefficient comes out as",
        ),
        ("--scale 0", "--scale"),
        ("--vs 1500 --max-angle 2", "3 clearly different angles"),
        ("--max-angle NaN", "--max-angle"),
        ("--threshold -1", "--threshold"),
        ("--vs 3000", "--vs"),
    ] {
        desk.refuses(&format!("invert {PANEL} {flags}"), words);
    }
    desk.refuses(&format!("image {PANEL} --dz 0"), "--dz");
    desk.refuses("image --pp waves/pp.sgy --vp 2700", "--ricker");
    desk.refuses(
        "image --pp shot/vz.sgy --vp 2700 --spikes",
        "interbed decompose",
    );
}
