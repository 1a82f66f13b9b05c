//! Geometry as CSV: a row for each channel, of each field record or of all alike.

use std::collections::HashMap;

use super::{Place, agree};
use crate::files::layers::LENGTHS;
use crate::files::layers::table::{Column, Quantity, Row, Table};
use crate::{Error, Result};

const MAX_ROWS: usize = 5_000_000;

const fn length(names: &'static [&'static str]) -> Quantity {
    Quantity {
        names,
        units: LENGTHS,
    }
}

const CHANNEL: Quantity = Quantity {
    names: &["channel", "chan", "tracf", "channelnumber", "channelno"],
    units: &[],
};
const RECORD: Quantity = Quantity {
    names: &[
        "record",
        "ffid",
        "fldr",
        "fieldrecord",
        "recordnumber",
        "recordno",
        "shot",
        "shotnumber",
    ],
    units: &[],
};
const OFFSET: Quantity = length(&["offset"]);
const COORDINATES: [Quantity; 4] = [
    length(&["source_x", "sourcex", "sx", "srcx", "soux", "sourceeasting"]),
    length(&[
        "source_y",
        "sourcey",
        "sy",
        "srcy",
        "souy",
        "sourcenorthing",
    ]),
    length(&[
        "receiver_x",
        "receiverx",
        "gx",
        "rx",
        "recx",
        "groupx",
        "receivereasting",
    ]),
    length(&[
        "receiver_y",
        "receivery",
        "gy",
        "ry",
        "recy",
        "groupy",
        "receivernorthing",
    ]),
];

/// Places by field record, if the table has that column, and channel.
pub(super) struct Channels(HashMap<(Option<i32>, i32), Place>);

struct Columns {
    record: Option<Column>,
    channel: Column,
    offset: Option<Column>,
    coordinates: Vec<Option<Column>>,
}

impl Channels {
    pub(super) fn parse(text: &str) -> Result<Self> {
        // It takes two headings to reveal the delimiter.
        let least = [[CHANNEL, COORDINATES[2]], [CHANNEL, OFFSET]]
            .into_iter()
            .find(|least| Table::has_headings(text, least));
        let least = least.ok_or_else(|| Error::data("this is not SPS, and no row has the headings channel and offset, or channel, source_x and receiver_x"))?;
        let mut table = Table::parse(text, &least, MAX_ROWS)?;
        // The decimal mark and a row of units are found from the columns that are required.
        let mut present = vec![CHANNEL];
        for quantity in COORDINATES.into_iter().chain([OFFSET]) {
            present.extend(table.find(&quantity)?.map(|_| quantity));
        }
        table = Table::parse(text, &present, MAX_ROWS)?;
        let columns = Columns::of(&table)?;
        let mut places = HashMap::new();
        for row in table.rows() {
            let record = columns
                .record
                .map(|column| whole(&table, row, column))
                .transpose()?;
            let (channel, place) = (
                whole(&table, row, columns.channel)?,
                columns.place(&table, row)?,
            );
            if places
                .insert((record, channel), place)
                .is_some_and(|earlier| earlier != place)
            {
                let record = record.map_or(", and no column is headed record".into(), |record| {
                    format!(" in record {record}")
                });
                return Err(row.error(format!("channel {channel} has a second position{record}")));
            }
        }
        match places.is_empty() {
            true => Err(table.error("no rows follow the headings")),
            false => Ok(Self(places)),
        }
    }

    pub(super) fn place(&self, record: i32, channel: i32) -> Place {
        let place = [Some(record), None]
            .into_iter()
            .find_map(|record| self.0.get(&(record, channel)));
        place.copied().unwrap_or_default()
    }
}

impl Columns {
    fn of(table: &Table) -> Result<Self> {
        let coordinates = COORDINATES
            .iter()
            .map(|quantity| table.find(quantity))
            .collect::<Result<Vec<_>>>()?;
        let offset = table.find(&OFFSET)?;
        match Vec::from_iter(coordinates.iter().map(Option::is_some))[..] {
            [true, source_y, true, receiver_y] if source_y == receiver_y => {}
            [false, false, false, false] if offset.is_some() => {}
            _ => return Err(table.error("the headings need offset, or source_x and receiver_x, with both or neither of source_y and receiver_y")),
        }
        Ok(Self {
            record: table.find(&RECORD)?,
            channel: table.column(&CHANNEL)?,
            offset,
            coordinates,
        })
    }

    fn place(&self, table: &Table, row: &Row) -> Result<Place> {
        let length_m = |column: Column| match table.number(row, column)? {
            length_m if length_m.abs() < 1e8 => Ok(length_m),
            length_m => Err(row.error(format!(
                "{} {length_m:e} m is larger than the Earth",
                column.name
            ))),
        };
        let mut values_m = [0.0; 4];
        for (value_m, column) in values_m.iter_mut().zip(&self.coordinates) {
            *value_m = column.map_or(Ok(0.0), length_m)?;
        }
        let [source_x, source_y, receiver_x, receiver_y] = values_m;
        let place = Place {
            ends_m: self.coordinates[0].map(|_| [[source_x, source_y], [receiver_x, receiver_y]]),
            offset_m: self.offset.map(length_m).transpose()?,
        };
        match place.offset_m.zip(place.vector_m().map(|[x, y]| x.hypot(y))) {
            Some((offset_m, distance_m)) if !agree(offset_m, distance_m, 1.5) => Err(row.error(format!(
                "the offset is {offset_m} m, but source and receiver are {distance_m:.1} m apart; take out the columns that are wrong"
            ))),
            _ => Ok(place),
        }
    }
}

fn whole(table: &Table, row: &Row, column: Column) -> Result<i32> {
    match table.number(row, column)? {
        value if f64::from(value as i32) == value => Ok(value as i32),
        value => Err(row.error(format!("{} {value} is not a 32-bit integer", column.name))),
    }
}
