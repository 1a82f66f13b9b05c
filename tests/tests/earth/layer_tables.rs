use interbed::Earth;
use interbed::files::layers;
use interbed_tests::seeded;
use proptest::prelude::*;

use crate::{HALF_SPACE, earth};

const PLAIN: &str = "thickness_m,vp,vs,rho\n400.5,2000,0,1500\ninf,3500,2000,2250\n";

#[test]
fn tables_read_the_same_however_a_spreadsheet_saves_them() {
    let expected = earth(&[
        [400.5, 2000.0, 0.0, 1500.0],
        [HALF_SPACE, 3500.0, 2000.0, 2250.0],
    ]);
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let texts = [
        PLAIN,
        "\u{feff}thickness_m,vp,vs,rho\r\n400.5,2000,0,1500\r\n,,,\r\n\r\nInf,3500,2000,2250",
        "sep=;\rRHO;Vs;VP;Thickness (m);Notes\r1.500;0;2.000;400,5;\"wet; soft\"\r2.250;2.000;3.500;∞;\r",
        "\"Well 7, vp and vs\"\n\n\tThickness\tVp [km/s]\tVs [km/s]\tDensity [g/cm³]\n\tm\t\t\t\n\t400.5\t2\t0\t1.5\n\t\t3.5\t2\t2.25\n",
        "# a model\nthickness   vp    vs    rho\n 400.5    2e3     0   1500\n half-space 3500  2000   2250\n",
        "thickness_m, vp, vs, vp/vs, rho,\n400.5, \"2 000\", 0, , 1500,\ninf, 3500, 2000, 1.75, 2250,\n",
    ];
    let legacy =
        b"Mod\xe8le\nthickness;vp;vs;rho (kg/m\xb3)\n400,5;2000;0;1500\ninf;3500;2000;2250\n"
            .to_vec();
    let wide = [
        utf16(&format!("\u{feff}{PLAIN}"), u16::to_be_bytes),
        utf16(PLAIN, u16::to_le_bytes),
    ];
    for bytes in texts
        .map(|text| text.as_bytes().to_vec())
        .into_iter()
        .chain(wide)
        .chain([legacy])
    {
        let read = layers::parse(&bytes).map_err(|error| error.to_string());
        assert_eq!(
            read.as_ref(),
            Ok(&expected),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn doubtful_tables_get_a_message_with_the_place_and_the_cause() {
    for (text, message) in [
        ("", "empty"),
        (
            "400,2000,1200,1500\n",
            "no row has the headings thickness, vp, vs, rho",
        ),
        ("title\nthickness,vp,rho\n", "line 2: the headings lack vs"),
        ("thickness,vp,vs,rho\n", "no layers"),
        (
            "thickness,vp,vs,rho\n\n\ninf,2.0,1.2,1500\n",
            "line 4: vp 2 is unlikely in SI units",
        ),
        ("thickness,vp,vs,rho\ninf,2000,1200,1.5\n", "(g/cm3)"),
        (
            "thickness_ft,vp,vs,rho\ninf,9000,5000,2000\n",
            "vp has no unit",
        ),
        (
            "thickness,vp (mph),vs,rho\ninf,2000,1200,1500\n",
            "the unit of \"vp (mph)\"",
        ),
        (
            "thickness;vp;vs;rho\n1.100;2000;1200;1500\ninf;2000;1200;1500\n",
            "line 2: thickness 1.100 could be 1.1 or 1100",
        ),
        (
            "thickness,vp,vs,rho\n400,5,2000,1200,1500\n",
            "line 2: the row has 5 cells for 4 headings",
        ),
        (
            "thickness,vp,vs,rho,vp\ninf,2000,1200,1500,2100\n",
            "two columns hold vp",
        ),
        (
            "thickness,vp,vs,rho\ninf,2000,,1500\n",
            "line 2: vs is missing",
        ),
        (
            "thickness,vp,vs,rho\ninf,NaN,1200,1500\n",
            "vp \"NaN\" is not a number",
        ),
        (
            "thickness,vp,vs,rho\ninf,2000,2000,1500\n",
            "line 2: vs 2000 m/s",
        ),
        (
            "thickness,vp,vs,rho\n400,2000,1200,1500\n",
            "its thickness must be inf",
        ),
        (
            "thickness;vp;vs;rho\n1.250;2000,5;0;1500\ninf;900;0;900\n",
            "could be 1.25 or 1250",
        ),
        (
            "thickness,vp,vs,rho\n,-,-,-\ninf,2000,0,1500\nTotal,2000,0,1500\n",
            "line 4: this row follows the half-space",
        ),
        ("PK\u{3}\u{4}", "save the sheet as CSV"),
    ] {
        let error = layers::parse(text.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(message), "{text:?} gave {error:?}");
    }
}

#[test]
fn q_and_packets_are_read_and_written() {
    let (water, rock) = ("400.5,2000,0,1500", "inf,3500,2000,2250");
    for (given, [upper, lower], written, [upper_written, lower_written]) in [
        ("Q (-)", ["80", "12.5"], ",q", [",80", ",12.5"]),
        ("q", ["inf", "∞"], "", ["", ""]),
        (
            "Q_s,Q_p",
            ["0,Inf", "30,60"],
            ",qp,qs",
            [",inf,inf", ",60,30"],
        ),
        ("qp,qs", ["50", "60,60"], ",q", [",50", ",60"]),
        ("base_opens_packet", ["1", ""], "", ["", ""]),
        (
            "Base opens packet,q",
            ["1,9", "0,9"],
            ",q,base_opens_packet",
            [",9,1", ",9,0"],
        ),
    ] {
        let text = format!("thickness_m,vp,vs,rho,{given}\n{water},{upper}\n{rock},{lower}\n");
        let expected = format!(
            "thickness_m,vp,vs,rho{written}\n{water}{upper_written}\n{rock}{lower_written}\n"
        );
        let earth = layers::parse(text.as_bytes()).unwrap();
        assert_eq!(layers::to_csv(&earth), expected);
        assert_eq!(layers::parse(expected.as_bytes()).unwrap(), earth);
    }
}

#[test]
fn doubtful_q_and_packets_get_a_message_with_the_place_and_the_cause() {
    for (headings, cells, message) in [
        (
            "q",
            "0",
            "line 2: q 0 must be 2 or more, or inf for no loss",
        ),
        ("q", "0.02", "line 2: q 0.02 must be 2 or more"),
        ("q", "-inf", "line 2: q \"-inf\" is not a number"),
        ("q", "", "line 2: q is missing"),
        ("qp,qs", "50,-5", "line 2: qs -5 must be"),
        ("q,qs", "50,50", "line 1: q is given together with qp or qs"),
        ("q,Q", "50,60", "line 1: two columns hold q"),
        ("qs", "50", "line 1: qs is given without qp"),
        ("qp", "50", "line 2: this solid has qp and no qs"),
        ("Q (dB)", "50", "line 1: \"Q (dB)\" may or may not hold q"),
        (
            "base_opens_packet",
            "2",
            "line 2: base_opens_packet \"2\" must be 0 or 1",
        ),
        (
            "base_opens_packet",
            "0",
            "line 2: the first layer's base must open a packet",
        ),
    ] {
        let text = format!(
            "thickness,vp,vs,rho,{headings}\n9,2000,900,1500,{cells}\ninf,2500,0,1500,{cells}\n"
        );
        let error = layers::parse(text.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(message), "{text:?} gave {error:?}");
    }
}

#[test]
fn a_table_past_the_limit_is_refused_where_it_passes_it() {
    let text =
        "thickness,vp,vs,rho\n".to_owned() + &"1,2000,0,1000\n".repeat(Earth::MAX_LAYERS + 9);
    assert!(
        layers::parse(text.as_bytes())
            .unwrap_err()
            .to_string()
            .contains("100000 rows at most")
    );
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_written_table_reads_back_exactly(
        rows in prop::collection::vec((1..2_000_000, 1.0..20_000.0, 0.0..0.9, 1..4_000_000), 1..6),
    ) {
        let row = |&(mm, vp, ratio, grams)| [f64::from(mm) / 1e3, vp, vp * ratio, f64::from(grams) / 1e3];
        let mut rows: Vec<_> = rows.iter().map(row).collect();
        rows.last_mut().unwrap()[0] = HALF_SPACE;
        let earth = earth(&rows);
        prop_assert_eq!(layers::parse(layers::to_csv(&earth).as_bytes()).unwrap(), earth);
    }

    #[test]
    fn any_bytes_give_a_sound_earth_or_a_message(
        bytes in prop_oneof![prop::collection::vec(any::<u8>(), 0..200), damaged(PLAIN)],
    ) {
        match layers::parse(&bytes) {
            Ok(earth) => prop_assert!(earth.layers().iter().all(|layer| layer.vs < layer.vp)),
            Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
        }
    }
}

/// `text` with a few bytes replaced, mostly by ones that mean something in it, and perhaps cut.
pub(crate) fn damaged(text: &'static str) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![1 => any::<u8>(), 3 => prop::sample::select(&b"\n\t ,;.:\"'-~#e09"[..])];
    (
        prop::collection::vec((0..text.len(), byte), 1..5),
        0..4 * text.len(),
    )
        .prop_map(move |(edits, kept)| {
            let mut bytes = text.as_bytes().to_vec();
            edits.into_iter().for_each(|(at, byte)| bytes[at] = byte);
            bytes.truncate(kept);
            bytes
        })
}
