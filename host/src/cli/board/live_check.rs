//! `interbed board check --live`.

use serde::Serialize;

use super::flags::Connection;
use super::json::print_json;
use crate::Result;
use crate::board::wiring::{Finding, judge};
use crate::cli::console::{mark, print};

#[derive(Serialize)]
struct Findings {
    pass: bool,
    live: Vec<Finding>,
}

/// Returns whether every check passed.
pub(super) fn run(connection: &Connection, converters: Option<u8>, is_json: bool) -> Result<bool> {
    let test = connection.open()?.self_test()?;
    let live = judge(&test, converters.map(usize::from));
    let pass = live.iter().all(|finding| finding.pass);
    if is_json {
        print_json(Findings { pass, live })?;
    } else {
        for check in live {
            let outcome = mark(check.pass);
            print(format!("{outcome} {:<12} {}", check.name, check.finding))?;
        }
    }
    Ok(pass)
}
