//! No command waits in silence.

use crate::fixture::{Scratch, assert_says};
use crate::line::plain;

#[test]
fn an_interval_that_cannot_fit_the_offsets_is_refused() {
    let scratch = Scratch::new();
    scratch.write(
        "in_ms",
        plain(false).with(3217, 2, 4).each(117, 2, |_| 4).bytes(),
    );
    assert_says(
        scratch.refuse_to_predict("--vz in_ms"),
        &["0.8 ms is too short for offsets of 180 m", "--dt"],
    );
    assert_says(
        scratch.refuse_to_predict("--vz in_ms --dt 4"),
        &["within one sample", "--dt"],
    );
}

#[test]
fn a_long_command_prints_an_estimate_where_there_is_no_terminal() {
    let scratch = Scratch::new();
    scratch.write(
        "layers.csv",
        "thickness_m,vp,vs,rho\n400,2000,1200,1500\ninf,3500,2000,2250\n",
    );
    let line = scratch
        .first_estimate("model --layers layers.csv --samples 30000 --offsets 0:100:50 --out out");
    assert_says(line, &["modelling: ", " left"]);
}
