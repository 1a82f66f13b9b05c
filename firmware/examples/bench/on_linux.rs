//! The benchmark on 64-bit ARM Linux. It prints times; under QEMU, `benches/cycles` counts instead.

use std::time::Instant;

use crate::{ARENA_LEN, SHOT_SAMPLES, measure};

pub struct Counter(Instant);

impl Counter {
    pub fn now(&self) -> u32 {
        self.0.elapsed().as_micros() as u32
    }

    pub fn since(&self, start: u32) -> u32 {
        self.now().wrapping_sub(start)
    }

    pub fn unit(&self) -> &'static str {
        "microseconds"
    }
}

pub fn main() {
    let (mut arena, mut printed) = (vec![0.0; ARENA_LEN], String::new());
    let counter = Counter(Instant::now());
    measure(&counter, &mut arena, &mut [0.0; SHOT_SAMPLES], &mut printed);
    print!("{printed}");
}
