//! Shots and CMP gathers over six earths of dipping reflectors.

use interbed::demultiple::demultiple;
use rayon::prelude::*;

use super::Row;
use crate::dipping::{Record, Reflectors, settings};

/// The row of a dip, in degrees. Each gather is processed alone.
pub fn row(dip_deg: f64) -> Row {
    let score =
        |record: Record| record.gained_db(&demultiple(&record.shot(), &settings()).unwrap());
    let both = |seed| {
        let earth = Reflectors::draw(seed, dip_deg);
        [earth.midpoint_gather(0.0), earth.shot()]
            .map(score)
            .concat()
    };
    Row {
        label: format!("Dips of about {dip_deg}°"),
        shots: (1..7).into_par_iter().map(both).collect(),
    }
}

/// The dips of the manual.
pub const DIPS_DEG: [f64; 4] = [0.0, 2.0, 5.0, 10.0];
