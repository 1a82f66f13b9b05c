//! Picks and layer tables that a release wrote or read.

use std::path::Path;

use interbed::Layer;
use interbed::files::layers;
use interbed::picks::Picks;

use crate::release::{Release, children, copy};
use crate::survey::INPUT;

const WELL: &str = "~V
VERS. 2.0 :
WRAP. NO :
~W
NULL. -999.25 :
WELL. A :
~C
DEPT.M :
DT.US/F :
DTS.US/F :
RHOB.G/C3 :
~A
100 100 180 2.2
110 -999.25 170 2.3
120 80 150 2.4
130 82 151 2.5
";
const TYPED_LAYERS: &str = "Line 7\r
Density (g/cm3);Note;h (km);Vp (km/s);beta (km/s)\r
1,0;sea;0,15;1,48;0\r
2,25;;half-space;3,5;2,0\r
";
const TYPED_PICKS: &str = "Velocity (km/s);Note;Time (ms);Panel
2,1765;moved;1250;SP
2,0;;400;pp
";

/// The table's numbers as the library reads them, in full.
fn values(table: &Path) -> String {
    if table.to_str().unwrap().ends_with("picks.csv") {
        let picks = Picks::read(table).unwrap();
        let rows = picks.iter().map(|pick| {
            let panel = pick.panel.name();
            format!("{panel} {} {}\n", pick.time_s, pick.velocity)
        });
        return rows.collect();
    }
    let earth = layers::read(table).unwrap();
    let rows = earth.layers().iter().map(|layer| {
        let (thickness_m, rho) = (layer.thickness_m, layer.rho);
        let mut row = format!("{thickness_m} {} {} {rho}", layer.vp, layer.vs);
        // The first release's layers had no more.
        if *layer != Layer::new(thickness_m, layer.vp, layer.vs, rho) {
            row += &format!(
                " {} {} {}",
                layer.qp(),
                layer.qs(),
                layer.base_opens_packet()
            );
        }
        row + "\n"
    });
    rows.collect()
}

pub fn record(release: &Release) {
    release.write("well.las", WELL);
    release.write("tables/typed_layers.csv", TYPED_LAYERS);
    release.write("tables/typed_picks.csv", TYPED_PICKS);
    let scratch = release.scratch();
    scratch.run("layers well.las --block 10 --out blocked");
    scratch.run(&format!("predict {INPUT} --order cross --out picked"));
    scratch.run("layers --bedded 1 --q 80 --out bedded");
    scratch.run("model --layers model.csv --samples 400 --offsets=0:1500:15 --out shot");
    scratch.run("predict --vz shot/vz.sgy --vx shot/vx.sgy --vp 2000 --vs 1200 --out fitted");
    for (written, name) in [
        ("blocked/layers.csv", "tables/layers.csv"),
        ("bedded/layers.csv", "tables/bedded_layers.csv"),
        ("fitted/fitted_layers.csv", "tables/fitted_layers.csv"),
        ("picked/picks_0001.csv", "tables/picks.csv"),
    ] {
        copy(&scratch.path(written), &release.path(name));
    }
    for table in children(&release.path("tables")) {
        let name = table.file_stem().unwrap().display();
        release.write(&format!("table_values/{name}.txt"), values(&table));
    }
}

#[test]
fn picks_and_layer_tables_read_as_the_same_numbers() {
    for release in Release::all() {
        for table in children(&release.path("tables")) {
            let name = table.file_stem().unwrap().display();
            let released = release.text(&format!("table_values/{name}.txt"));
            assert_eq!(values(&table), released, "{name}");
        }
    }
}

#[test]
fn the_program_takes_released_picks_and_layers() {
    for release in Release::all() {
        let scratch = release.scratch();
        scratch.run("model --layers tables/fitted_layers.csv --offsets=0:100:50 --out modelled");
        scratch.run(&format!(
            "predict {INPUT} --order cross --picks tables/picks.csv --no-report --out picked"
        ));
    }
}
