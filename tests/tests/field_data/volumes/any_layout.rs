//! A volume in any format, order and layout comes back with the same headers and the same cleaning.

use std::sync::LazyLock;

use interbed_tests::seeded;
use proptest::prelude::*;

use super::{CROSSLINES, CUBE, INLINES, SAMPLES, clean, floats, removed_db, standard, volume};
use crate::fixture::{Block, Scratch, Segy};

/// The cube as it comes back from the standard's own layout.
static CLEANED: LazyLock<Vec<Vec<f32>>> =
    LazyLock::new(|| floats(&clean(&Scratch::new(), &standard(&CUBE[0]).bytes(), "").0));

/// A sample format of the standard.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Ibm,
    Ieee,
    Double,
    /// With its code and its bytes.
    Signed(i64, usize),
    Unsigned(i64, usize),
}

impl Kind {
    fn code_and_width(self) -> (i64, usize) {
        match self {
            Self::Ibm => (1, 4),
            Self::Ieee => (5, 4),
            Self::Double => (6, 8),
            Self::Signed(code, width) | Self::Unsigned(code, width) => (code, width),
        }
    }

    fn zero(self) -> f64 {
        match self {
            Self::Unsigned(_, width) => 2_f64.powi(8 * width as i32 - 1),
            _ => 0.0,
        }
    }

    /// For a whole number below 256.
    fn bits(self, value: f64) -> i64 {
        let (sign, size) = (i64::from(value < 0.0) << 31, value.abs() as i64);
        match self {
            Self::Ibm if size == 0 => 0,
            Self::Ibm if size < 16 => sign | 0x41 << 24 | size << 20,
            Self::Ibm => sign | 0x42 << 24 | size << 16,
            Self::Ieee => (value as f32).to_bits().into(),
            Self::Double => value.to_bits() as i64,
            _ => (value + self.zero()) as i64,
        }
    }

    fn value(self, big_endian: &[u8]) -> f64 {
        let bits = big_endian
            .iter()
            .fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        let spare = 64 - 8 * big_endian.len();
        match self {
            Self::Ibm => {
                let size = (bits & 0xff_ffff) as f64 * 16_f64.powi((bits >> 24 & 0x7f) as i32 - 70);
                if bits >> 31 == 1 { -size } else { size }
            }
            Self::Ieee => f32::from_bits(bits as u32).into(),
            Self::Double => f64::from_bits(bits),
            Self::Signed(..) => ((bits << spare) as i64 >> spare) as f64,
            Self::Unsigned(..) => bits as f64,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Order {
    Inline,
    Crossline,
    Backwards,
    Random,
}

#[derive(Clone, Debug)]
struct Layout {
    kind: Kind,
    is_little: bool,
    revision: u8,
    grid: [usize; 2],
    order: Order,
    is_weighted: bool,
    /// Where it is cut into a second file.
    cut: Option<usize>,
    keeps_format: bool,
    seed: u64,
}

fn layouts() -> impl Strategy<Value = Layout> {
    use prop::sample::select;
    let signed =
        [(8, 1), (3, 2), (7, 3), (2, 4), (9, 8)].map(|(code, width)| Kind::Signed(code, width));
    let unsigned = [(16, 1), (11, 2)].map(|(code, width)| Kind::Unsigned(code, width));
    let kinds = [
        &[Kind::Ibm, Kind::Ieee, Kind::Double][..],
        &signed,
        &unsigned,
    ]
    .concat();
    let grids = vec![
        [189, 193],
        [9, 21],
        [181, 185],
        [221, 225],
        [213, 217],
        [201, 205],
        [233, 237],
        [17, 25],
    ];
    let orders = vec![
        Order::Inline,
        Order::Crossline,
        Order::Backwards,
        Order::Random,
    ];
    let cut = prop::option::of(1..INLINES * CROSSLINES);
    (
        select(kinds),
        0..3_u8,
        select(grids),
        select(orders),
        cut,
        any::<([bool; 3], u64)>(),
    )
        .prop_map(
            |(kind, revision, grid, order, cut, ([is_little, is_weighted, keeps_format], seed))| {
                Layout {
                    kind,
                    is_little,
                    revision,
                    grid,
                    order,
                    is_weighted: is_weighted && matches!(kind, Kind::Signed(_, 2..)),
                    cut,
                    keeps_format,
                    seed,
                }
            },
        )
}

impl Layout {
    /// The cube's traces, in the file's order.
    fn traces(&self) -> Vec<usize> {
        let mut traces = Vec::from_iter(0..INLINES * CROSSLINES);
        match self.order {
            Order::Inline => {}
            Order::Crossline => traces.sort_by_key(|at| at % CROSSLINES),
            Order::Backwards => traces.reverse(),
            Order::Random => fastrand::Rng::with_seed(self.seed).shuffle(&mut traces),
        }
        traces
    }

    fn weight(&self, trace: usize) -> i64 {
        if self.is_weighted {
            trace as i64 % 3
        } else {
            0
        }
    }

    /// With a company's words in the bytes that its revision leaves free.
    fn file(&self) -> Segy {
        let (code, width) = self.kind.code_and_width();
        let mut file = volume(&CUBE[0], self.grid, self.is_little).with(3225, 2, code);
        file = file
            .revision(self.revision, 0)
            .each(169, 2, |at| self.weight(at as usize))
            .each(109, 2, |_| 0);
        let mut random = fastrand::Rng::with_seed(self.seed);
        if self.revision == 2 {
            file = file.with(3297, 4, 0x0102_0304);
        }
        random.fill(&mut file.header.bytes[3300..3500]);
        random.fill(&mut file.header.bytes[3532..]);
        let free = (if self.revision == 0 { 181 } else { 233 }..240).step_by(4);
        for (at, trace) in file.traces.iter_mut().enumerate() {
            for first in free.clone().filter(|first| !self.grid.contains(first)) {
                trace.set(first, 4, random.i64(1 << 24..1 << 31));
            }
            trace.bytes.truncate(240);
            for &value in &CUBE[0][at] {
                trace.push(
                    width,
                    self.kind
                        .bits(f64::from(value) * f64::from(1 << self.weight(at))),
                );
            }
        }
        file.traces = Vec::from_iter(self.traces().iter().map(|&at| file.traces[at].clone()));
        file
    }

    /// That of the result.
    fn written(&self) -> Self {
        match self.keeps_format {
            true => self.clone(),
            false => Self {
                kind: Kind::Ieee,
                is_little: false,
                is_weighted: false,
                ..self.clone()
            },
        }
    }
}

fn differing(found: &[u8], expected: &Block) -> Vec<usize> {
    Vec::from_iter((1..=found.len()).filter(|at| found[at - 1] != expected.bytes[at - 1]))
}

#[test]
fn the_cube_is_cleaned() {
    assert!(removed_db([&CUBE[0], &CLEANED, &CUBE[1]], |_| true) > 8.0);
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn headers_and_cleaning_are_the_same(layout in layouts()) {
        let (scratch, file, written) = (Scratch::new(), layout.file(), layout.written());
        std::fs::create_dir(scratch.path("parts")).unwrap();
        let (first, second) = file.traces.split_at(layout.cut.unwrap_or(0));
        for (name, traces) in [("parts/1", first), ("parts/2", second)] {
            if !traces.is_empty() {
                scratch.write(name, Segy { traces: traces.to_vec(), ..file.clone() }.bytes());
            }
        }
        let format = if layout.keeps_format { "same" } else { "ieee" };
        scratch.run(&format!("section parts --no-report --out out --output-format {format}"));

        let (result, expected) = (scratch.read("out/demultipled.sgy"), written.file());
        prop_assert_eq!(result.len(), expected.bytes().len());
        // What an output says of itself takes the place of blanks.
        let is_added = |&at: &usize| !layout.keeps_format && at <= 3200 && b" @\0".contains(&expected.header.bytes[at - 1]);
        let mut changed = differing(&result[..3600], &expected.header);
        changed.retain(|at| !is_added(at));
        prop_assert_eq!(changed, [0_usize; 0]);
        let width = written.kind.code_and_width().1;
        let step = if matches!(written.kind, Kind::Signed(..) | Kind::Unsigned(..)) { 0.5 } else { 0.0 };
        let traces = result[3600..].chunks(240 + width * SAMPLES).zip(&expected.traces);
        for ((found, expected), at) in traces.zip(layout.traces()) {
            prop_assert_eq!(differing(&found[..240], expected), [0_usize; 0]);
            for (word, &cleaned) in found[240..].chunks(width).zip(&CLEANED[at]) {
                let mut word = word.to_vec();
                if written.is_little {
                    word.reverse();
                }
                let value = (written.kind.value(&word) - layout.kind.zero()) / f64::from(1 << written.weight(at));
                prop_assert!((value - f64::from(cleaned)).abs() < step + 0.01, "trace {}: {} for {}", at, value, cleaned);
            }
        }
    }
}

#[test]
fn su_has_its_grid_anywhere_and_keeps_its_words() {
    for (grid, is_little) in [([189, 193], true), ([9, 21], true), ([221, 225], false)] {
        let mut file = volume(&CUBE[0], grid, is_little);
        let mut expected = volume(&CUBE[0], grid, false);
        expected.traces.swap(3, 40);
        file.traces.swap(3, 40);
        let result = clean(&Scratch::new(), &file.su(), "").0;
        for (found, expected) in result[3600..]
            .chunks(240 + 4 * SAMPLES)
            .zip(&expected.traces)
        {
            assert_eq!(differing(&found[..240], expected), [0_usize; 0], "{grid:?}");
        }
        let mut rows = floats(&result);
        rows.swap(3, 40);
        assert!(rows == *CLEANED, "{grid:?}");
    }
}

#[test]
fn a_companys_word_where_the_time_scalar_came_later_is_not_one() {
    for revision in [0, 1] {
        let file = standard(&CUBE[0])
            .revision(revision, 0)
            .each(109, 2, |_| 100);
        let file = file.each(213, 4, |at| 99 + at / 8);
        let scratch = Scratch::new();
        let result = clean(&scratch, &file.bytes(), "").0;
        for (found, expected) in result[3600..].chunks(240 + 4 * SAMPLES).zip(&file.traces) {
            assert_eq!(found[..240], expected.bytes[..240]);
        }
        assert_eq!(scratch.traces("out/demultipled.sgy").delay_s(), 0.1);
    }
}

#[test]
fn samples_that_leave_an_integer_format_are_counted() {
    let mut file = standard(&CUBE[0]).with(3225, 2, 8);
    for (trace, row) in file.traces.iter_mut().zip(&CUBE[0]) {
        trace.bytes.truncate(240);
        row.iter()
            .for_each(|value| trace.push(1, (4.0 * value).clamp(-126.0, 126.0) as i64));
    }
    let warnings = clean(&Scratch::new(), &file.bytes(), "--output-format same").1;
    assert!(warnings.contains("clipped"), "{warnings}");
}
