//! Small files, built byte by byte from the standards and with none of the program's code.

use std::path::{Path, PathBuf};

use interbed_tests::interbed;
use serde_json::Value;

/// Bytes whose words are set by position, counted from 1.
#[derive(Clone)]
pub struct Block {
    pub bytes: Vec<u8>,
    pub is_little: bool,
}

impl Block {
    pub fn new(length: usize, is_little: bool) -> Self {
        Self {
            bytes: vec![0; length],
            is_little,
        }
    }

    pub fn set(&mut self, first: usize, width: usize, value: i64) -> &mut Self {
        let word = &mut self.bytes[first - 1..][..width];
        word.copy_from_slice(&value.to_be_bytes()[8 - width..]);
        if self.is_little {
            word.reverse();
        }
        self
    }

    pub fn push(&mut self, width: usize, value: i64) {
        self.bytes.resize(self.bytes.len() + width, 0);
        self.set(self.bytes.len() - width + 1, width, value);
    }
}

/// A SEG-Y file of IEEE floats at 4 ms, or without its file header, an SU file.
#[derive(Clone)]
pub struct Segy {
    pub header: Block,
    pub traces: Vec<Block>,
}

impl Segy {
    /// One shot, with offsets 0, 10, 20, ...
    pub fn new(rows: &[Vec<f32>], is_little: bool) -> Self {
        let mut header = Block::new(3600, is_little);
        header.bytes[..3200].fill(b' ');
        header.bytes[..11].copy_from_slice(b"C 1 FIXTURE");
        header
            .set(3217, 2, 4000)
            .set(3221, 2, rows[0].len() as i64)
            .set(3225, 2, 5);
        let trace = |(row, index): (&Vec<f32>, i64)| {
            let mut trace = Block::new(240, is_little);
            trace
                .set(1, 4, index + 1)
                .set(9, 4, 1)
                .set(13, 4, index + 1)
                .set(29, 2, 1);
            trace
                .set(37, 4, 10 * index)
                .set(115, 2, row.len() as i64)
                .set(117, 2, 4000);
            row.iter()
                .for_each(|value| trace.push(4, value.to_bits().into()));
            trace
        };
        Self {
            header,
            traces: rows.iter().zip(0..).map(trace).collect(),
        }
    }

    /// Three big-endian traces of four samples: 1 to 12, whose sum is 78.
    pub fn small() -> Self {
        Self::new(&ramp(3, 4), false)
    }

    pub fn with(mut self, first: usize, width: usize, value: i64) -> Self {
        self.header.set(first, width, value);
        self
    }

    pub fn revision(mut self, major: u8, minor: u8) -> Self {
        self.header.bytes[3500..3502].copy_from_slice(&[major, minor]);
        self
    }

    /// Sets a word in each trace's header from the trace's index.
    pub fn each(mut self, first: usize, width: usize, value: impl Fn(i64) -> i64) -> Self {
        for (trace, index) in self.traces.iter_mut().zip(0..) {
            trace.set(first, width, value(index));
        }
        self
    }

    /// Gives each trace revision 2's Extension 1, with doubles from its index at these bytes.
    pub fn extended<const N: usize>(
        mut self,
        firsts: [usize; N],
        values: impl Fn(f64) -> [f64; N],
    ) -> Self {
        for (trace, index) in self.traces.iter_mut().zip(0..) {
            let mut extension = Block::new(232, trace.is_little);
            for (first, value) in firsts.into_iter().zip(values(index.into())) {
                extension.set(first, 8, value.to_bits() as i64);
            }
            extension.bytes.extend(b"SEG00001");
            trace.bytes.splice(240..240, extension.bytes);
        }
        self.revision(2, 0).with(3507, 2, 1)
    }

    pub fn su(&self) -> Vec<u8> {
        self.traces
            .iter()
            .flat_map(|trace| trace.bytes.clone())
            .collect()
    }

    pub fn bytes(&self) -> Vec<u8> {
        [self.header.bytes.clone(), self.su()].concat()
    }
}

/// 1, 2, 3, ... in rows.
pub fn ramp(traces: usize, samples: usize) -> Vec<Vec<f32>> {
    (0..traces)
        .map(|trace| {
            (1..=samples)
                .map(|sample| (trace * samples + sample) as f32)
                .collect()
        })
        .collect()
}

/// A SEG-2 file. Each trace has its keywords, and four samples of the given type and bytes.
pub fn seg2(is_little: bool, kind: i64, traces: &[(&[&str], Vec<u8>)]) -> Vec<u8> {
    let mut file = Block::new(32 + 4 * traces.len(), is_little);
    file.set(1, 2, 0x3a55)
        .set(3, 2, 1)
        .set(5, 2, 4 * traces.len() as i64)
        .set(7, 2, traces.len() as i64)
        .set(9, 1, 1);
    for (index, (keywords, data)) in traces.iter().enumerate() {
        let mut descriptor = Block::new(32, is_little);
        for keyword in *keywords {
            descriptor.push(2, keyword.len() as i64 + 3);
            descriptor.bytes.extend(keyword.bytes().chain([0]));
        }
        descriptor.push(2, 0);
        let size = descriptor.bytes.len() as i64;
        descriptor
            .set(1, 2, 0x4422)
            .set(3, 2, size)
            .set(5, 4, data.len() as i64)
            .set(9, 4, 4)
            .set(13, 1, kind);
        file.set(33 + 4 * index, 4, file.bytes.len() as i64);
        file.bytes.extend(descriptor.bytes.iter().chain(data));
    }
    file.bytes
}

/// One SEG-D 8058 record at 2 ms from 0 to 8 ms: a time break, then a seismic trace for each row.
pub fn segd(record: i64, revision: i64, has_extension: bool, rows: &[Vec<f32>]) -> Vec<u8> {
    let samples = rows[0].len() as i64;
    let mut file = Block::new(64, false);
    file.set(1, 2, record)
        .set(3, 2, 0x8058)
        .set(12, 1, 0x10)
        .set(23, 1, 32);
    file.set(28, 1, 1)
        .set(29, 1, 2)
        .set(31, 1, 1)
        .set(43, 1, revision);
    let time_break = [vec![0.0; rows[0].len()]];
    let sets = [(0x20, &time_break[..]), (0x10, rows)];
    for (kind, rows) in sets {
        let mut set = Block::new(if revision == 3 { 96 } else { 32 }, false);
        match revision {
            3 => set
                .set(4, 1, kind)
                .set(13, 4, samples)
                .set(21, 3, rows.len() as i64)
                .set(24, 3, 2000)
                .set(17, 4, 0.25f32.to_bits().into()),
            _ => set
                .set(5, 2, 4)
                .set(8, 1, 0x88)
                .set(9, 2, rows.len() as i64)
                .set(11, 1, kind),
        };
        file.bytes.extend(set.bytes);
    }
    file.bytes.extend([0xee; 32]);
    for row in sets.iter().flat_map(|set| set.1) {
        let mut trace = Block::new(20, false);
        trace
            .set(1, 2, record)
            .set(3, 1, 1)
            .set(10, 1, has_extension.into());
        if has_extension {
            trace
                .bytes
                .extend(&Block::new(32, false).set(8, 3, samples).set(21, 1, 2).bytes);
        }
        row.iter()
            .for_each(|value| trace.push(4, value.to_bits().into()));
        file.bytes.extend(trace.bytes);
    }
    file.bytes
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}

/// A temporary folder.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// The program, to be run in this folder with these space-separated arguments.
    pub fn command(&self, arguments: &str) -> assert_cmd::Command {
        let mut command = interbed!();
        command
            .current_dir(self.root())
            .args(arguments.split_whitespace());
        command
    }

    /// Starts a long command, and ends it at its first line that tells the time left.
    pub fn first_estimate(&self, arguments: &str) -> String {
        use std::io::{BufRead, BufReader};
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_interbed-under-test"));
        command
            .current_dir(self.root())
            .args(arguments.split_whitespace());
        let mut child = command
            .stderr(std::process::Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap())
            .lines()
            .map(Result::unwrap);
        let line = lines.find(|line| line.ends_with(" left"));
        child.kill().unwrap();
        child.wait().unwrap();
        line.unwrap_or_default()
    }

    /// Runs a command that must succeed, and returns its standard error.
    pub fn run(&self, arguments: &str) -> String {
        stderr(&self.command(arguments).assert().success())
    }

    /// Runs a command that must refuse its input, and returns its standard error.
    pub fn refuse(&self, arguments: &str) -> String {
        stderr(&self.command(arguments).assert().code(2))
    }
}

fn stderr(finished: &assert_cmd::assert::Assert) -> String {
    String::from_utf8_lossy(&finished.get_output().stderr).into()
}

/// `info --json` of a file with these bytes and no telling name.
pub fn info(bytes: &[u8], flags: &str) -> Value {
    let scratch = Scratch::new();
    scratch.write("data", bytes);
    let finished = scratch
        .command(&format!("info data --json {flags}"))
        .assert()
        .success();
    serde_json::from_slice(&finished.get_output().stdout).unwrap()
}

/// Why `info` refuses these bytes.
pub fn refusal(bytes: &[u8]) -> String {
    let scratch = Scratch::new();
    scratch.write("data", bytes);
    scratch.refuse("info data")
}

pub fn gather(bytes: &[u8]) -> interbed::Gather {
    interbed::files::read_gather(&Scratch::new().write("data", bytes))
        .unwrap()
        .0
}

pub fn traces(bytes: &[u8]) -> interbed::Traces {
    interbed::files::read_traces(&Scratch::new().write("data", bytes))
        .unwrap()
        .0
}

/// The gathers of one component in a file with these bytes, and all their warnings.
pub fn shots(bytes: &[u8], component: interbed::Component) -> (Vec<interbed::Gather>, String) {
    let scratch = Scratch::new();
    let shots =
        interbed::files::read_shots(&scratch.write("data", bytes), component, None).unwrap();
    let (gathers, warnings): (_, Vec<_>) = shots.map(Result::unwrap).unzip();
    (gathers, warnings.concat().join("\n"))
}

/// The file with these bytes, converted to the format that `name` tells.
pub fn converted(bytes: &[u8], name: &str) -> Vec<u8> {
    let scratch = Scratch::new();
    scratch.write("data", bytes);
    scratch.run(&format!("convert data {name}"));
    scratch.read(name)
}

#[track_caller]
pub fn assert_says(text: impl ToString, phrases: &[&str]) {
    let text = text.to_string();
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase:?} is not in {text:?}");
    }
}
