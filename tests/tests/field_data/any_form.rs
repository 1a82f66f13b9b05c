//! One shot comes back as the same gather, however it was written.

use interbed::files::read_shots;
use interbed::{Component, Gather};
use interbed_tests::seeded;
use proptest::prelude::*;

use crate::fixture::{Block, Scratch, Segy, gzip, seg2, segd};

const OFFSETS_M: [f64; 7] = [-76.2, -45.72, -15.24, 15.24, 30.48, 60.96, 91.44];
const DT_S: f64 = 0.002;
/// The shot is written this many times, at places along the line.
const GATHERS: usize = 2;

/// Multiples of four, so that every gain and sample type holds them exactly.
fn samples(station: usize) -> [f32; 4] {
    [1.0, -2.0, 3.0, station as f32].map(|value| 4.0 * value * (station + 1) as f32)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Format {
    /// With its sample format code.
    SegY(i64),
    Su,
    Seg2,
    SegD,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Positions {
    Coordinates,
    SignedWordsToo,
    UnsignedWordsToo,
    ArcSeconds,
    Extension,
    Table,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Grouping {
    Record,
    SourcePoint,
    Midpoint,
    Receiver,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Packing {
    Joined,
    JoinedGzip,
    Folder,
}

#[derive(Clone, Debug)]
struct Form {
    format: Format,
    positions: Positions,
    grouping: Grouping,
    packing: Packing,
    is_little: bool,
    is_in_feet: bool,
    has_gains: bool,
    bearing_deg: f64,
    order: Vec<usize>,
}

fn forms() -> impl Strategy<Value = Form> {
    use prop::sample::select;
    use {Format::*, Grouping::*, Packing::*, Positions::*};
    let choices = (
        select(vec![SegY(2), SegY(5), SegY(6), Su, Seg2, SegD]),
        select(vec![
            Coordinates,
            SignedWordsToo,
            UnsignedWordsToo,
            ArcSeconds,
            Extension,
            Table,
        ]),
        select(vec![Record, SourcePoint, Midpoint, Receiver]),
        select(vec![Joined, JoinedGzip, Folder]),
    );
    let order = Just(Vec::from_iter(0..OFFSETS_M.len())).prop_shuffle();
    // Offsets increase to the east or north.
    (choices, any::<[bool; 3]>(), -44.0..134.0, order).prop_map(
        |((format, positions, grouping, packing), flags, bearing_deg, order)| {
            // Each format has what it can hold.
            let positions = match (format, positions) {
                (SegD, _) => Table,
                (Su, Extension) => Coordinates,
                _ => positions,
            };
            let is_by_record = positions == Table || format == Seg2;
            Form {
                format,
                positions,
                grouping: if is_by_record { Record } else { grouping },
                packing,
                is_little: flags[0],
                is_in_feet: flags[1] && format != Su,
                has_gains: flags[2] && format != Su,
                bearing_deg,
                order,
            }
        },
    )
}

impl Form {
    fn unit_m(&self) -> f64 {
        if self.is_in_feet { 0.3048 } else { 1.0 }
    }

    /// Source x and y and receiver x and y, in the file's unit.
    fn ends(&self, gather: usize, station: usize) -> [f64; 4] {
        let source_share = match self.grouping {
            Grouping::Midpoint => -0.5,
            Grouping::Receiver => -1.0,
            _ => 0.0,
        };
        let (east, north) = self.bearing_deg.to_radians().sin_cos();
        let point = |share: f64| {
            let along_m = 50.0 * gather as f64 + share * OFFSETS_M[station];
            [4e5 + along_m * east, 2e4 + along_m * north].map(|metres| metres / self.unit_m())
        };
        let ([a, b], [c, d]) = (point(source_share), point(source_share + 1.0));
        [a, b, c, d]
    }

    fn gain(&self, station: usize) -> f32 {
        if self.has_gains {
            [0.25, -1.0, 2.0][station % 3]
        } else {
            1.0
        }
    }

    fn stored(&self, station: usize) -> Vec<f32> {
        samples(station)
            .map(|value| value / self.gain(station))
            .into()
    }

    fn segy(&self, gather: usize, code: i64) -> Segy {
        let station = |index: i64| self.order[index as usize];
        let rows = Vec::from_iter(self.order.iter().map(|&station| self.stored(station)));
        let mut file = Segy::new(&rows, self.is_little)
            .revision(1, 0)
            .with(3225, 2, code);
        for (trace, row) in file.traces.iter_mut().zip(&rows).filter(|_| code != 5) {
            trace.bytes.truncate(240);
            row.iter().for_each(|&value| match code {
                2 => trace.push(4, value as i64),
                _ => trace.push(8, f64::from(value).to_bits() as i64),
            });
        }
        file = file.with(3217, 2, 2000).each(117, 2, |_| 2000).with(
            3255,
            2,
            1 + i64::from(self.is_in_feet),
        );
        file = file
            .each(205, 4, |i| (100.0 * self.gain(station(i))) as i64)
            .each(209, 2, |_| -2);
        let number = gather as i64 + 1;
        file = match self.grouping {
            Grouping::Record => file.each(9, 4, |_| number),
            Grouping::SourcePoint => file.each(9, 4, |_| 0).each(17, 4, |_| number),
            Grouping::Midpoint => file.each(9, 4, |i| 20 + i).each(21, 4, |_| number),
            Grouping::Receiver => file.each(9, 4, |i| 20 + i),
        };
        let word = |i| (OFFSETS_M[station(i)] / self.unit_m()).round() as i64;
        file = match self.positions {
            Positions::SignedWordsToo => file.each(37, 4, word),
            Positions::UnsignedWordsToo => file.each(37, 4, |i| word(i).abs()),
            _ => file.each(37, 4, |_| 0),
        };
        // A second of arc near the equator is 30.8875 m.
        let (unit, scalar, size) = match self.positions {
            Positions::Table => return file,
            Positions::Extension => {
                return file.extended([97, 105, 113, 121], |i| {
                    self.ends(gather, station(i as i64))
                });
            }
            Positions::ArcSeconds => (2, 10_000, 30.8875 / self.unit_m()),
            _ => (1, 1000, 1.0),
        };
        for (place, first) in [73, 77, 81, 85].into_iter().enumerate() {
            file = file.each(first, 4, |i| {
                (self.ends(gather, station(i))[place] / size * scalar as f64).round() as i64
            });
        }
        file.each(71, 2, |_| -scalar).each(89, 2, |_| unit)
    }

    fn seg2(&self, gather: usize) -> Vec<u8> {
        let trace = |&station: &usize| {
            let [a, b, c, d] = self
                .ends(gather, station)
                .map(|value| value * self.unit_m());
            let gain = self.gain(station);
            let mut keywords = vec![
                format!("SAMPLE_INTERVAL {DT_S}"),
                format!("DESCALING_FACTOR {}", gain.abs()),
                format!("POLARITY {}", gain.signum()),
            ];
            if self.positions != Positions::Table {
                keywords.extend([
                    format!("SOURCE_LOCATION {a} {b}"),
                    format!("RECEIVER_LOCATION {c} {d}"),
                ]);
            }
            let mut data = Block::new(0, self.is_little);
            self.stored(station)
                .iter()
                .for_each(|&value| data.push(2, value as i64));
            (keywords, data.bytes)
        };
        let traces = Vec::from_iter(self.order.iter().map(trace));
        let keywords = Vec::from_iter(
            traces
                .iter()
                .map(|(own, _)| Vec::from_iter(own.iter().map(String::as_str))),
        );
        seg2(
            self.is_little,
            1,
            &Vec::from_iter(
                keywords
                    .iter()
                    .zip(&traces)
                    .map(|(own, (_, data))| (&own[..], data.clone())),
            ),
        )
    }

    fn file(&self, gather: usize) -> Vec<u8> {
        match self.format {
            Format::SegY(code) => self.segy(gather, code).bytes(),
            Format::Su => self.segy(gather, 5).su(),
            Format::Seg2 => self.seg2(gather),
            // The record's multiplier is a quarter.
            Format::SegD => segd(
                gather as i64 + 1,
                2,
                true,
                &Vec::from_iter(
                    self.order
                        .iter()
                        .map(|&station| samples(station).map(|value| 4.0 * value).into()),
                ),
            ),
        }
    }

    fn table(&self) -> String {
        let unit = if self.is_in_feet { "ft" } else { "m" };
        let mut text = format!("record,channel,sx {unit},sy {unit},gx {unit},gy {unit}\n");
        for gather in 0..GATHERS {
            for (channel, &station) in self.order.iter().enumerate() {
                let [a, b, c, d] = self.ends(gather, station);
                text += &format!("{},{},{a},{b},{c},{d}\n", gather + 1, channel + 1);
            }
        }
        text
    }

    fn read_back(&self) -> Vec<(Gather, Vec<String>)> {
        let (scratch, files) = (
            Scratch::new(),
            Vec::from_iter((0..GATHERS).map(|gather| self.file(gather))),
        );
        match self.packing {
            Packing::Joined => drop(scratch.write("data", files.concat())),
            Packing::JoinedGzip => drop(scratch.write("data", gzip(&files.concat()))),
            Packing::Folder => {
                std::fs::create_dir(scratch.path("data")).unwrap();
                for (file, number) in files.iter().zip(9..) {
                    scratch.write(&format!("data/{number}"), file);
                }
            }
        }
        let table =
            (self.positions == Positions::Table).then(|| scratch.write("table", self.table()));
        let shots = read_shots(&scratch.path("data"), Component::Vz, table.as_deref());
        shots.and_then(Iterator::collect).unwrap()
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_shot_in_any_format_unit_order_and_grouping_is_the_same_gather(form in forms()) {
        let shots = form.read_back();
        prop_assert_eq!(shots.len(), GATHERS);
        for (gather, warnings) in shots {
            prop_assert_eq!((warnings, gather.traces().dt_s(), gather.traces().count()), (Vec::new(), DT_S, OFFSETS_M.len()));
            for ((offset_m, trace), &station) in gather.iter().zip(&form.order) {
                // The coarsest coordinates here are in steps of 3 mm.
                prop_assert!((offset_m - OFFSETS_M[station]).abs() < 0.01, "{:?}", gather.offsets_m());
                prop_assert_eq!(trace, samples(station));
            }
        }
    }
}
