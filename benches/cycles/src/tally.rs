//! Adds up blocks of instructions as they run.

use std::ops::Range;

use crate::timing::{Instruction, REFILL_CYCLES};

/// Instructions that run one after the other.
pub(crate) struct Block {
    /// Its addresses, where branches are weighed.
    span: Option<Range<u64>>,
    /// Split at each marker: the account that opens, if one does, the instructions and the cycles.
    parts: Vec<(Option<usize>, u64, u64)>,
}

impl Block {
    pub(crate) fn new(start: u64, instructions: &[Instruction]) -> Self {
        let (mut end, mut parts, mut previous) = (start, vec![(None, 0, 0)], None);
        for &instruction in instructions {
            end += if instruction.0 > 0xFFFF { 4 } else { 2 };
            if let Some(account) = instruction.marker() {
                parts.push((Some(account), 0, 0));
            } else if let Some((_, count, cycles)) = parts.last_mut() {
                *count += 1;
                *cycles += instruction.cycles_after(previous.replace(instruction));
            }
        }
        Self {
            span: Some(start..end),
            parts,
        }
    }

    /// 64-bit instructions, which are only counted.
    pub(crate) fn of_a64(codes: &[u32]) -> Self {
        const MOVZ_XZR: u32 = 0xD280_001F;
        let mut parts = vec![(None, 0, 0)];
        for &code in codes {
            if code & !(0xF << 5) == MOVZ_XZR {
                parts.push((Some(code as usize >> 5 & 0xF), 0, 0));
            } else if let Some((_, count, _)) = parts.last_mut() {
                *count += 1;
            }
        }
        Self { span: None, parts }
    }
}

#[derive(Clone, Copy)]
struct Account {
    instructions: u64,
    cycles: u64,
    longest_cycles: u64,
}

pub(crate) struct Tally {
    accounts: [Account; 16],
    open: usize,
    open_cycles: u64,
    /// Where the program goes on unless it branches.
    next: u64,
}

impl Tally {
    pub(crate) const NEW: Self = Self {
        accounts: [Account {
            instructions: 0,
            cycles: 0,
            longest_cycles: 0,
        }; 16],
        open: 0,
        open_cycles: 0,
        next: 0,
    };

    pub(crate) fn run(&mut self, block: &Block) {
        if let Some(span) = &block.span {
            self.add(0, REFILL_CYCLES * u64::from(span.start != self.next));
            self.next = span.end;
        }
        for &(marker, instructions, cycles) in &block.parts {
            if let Some(account) = marker {
                (self.open, self.open_cycles) = (account, 0);
            }
            self.add(instructions, cycles);
        }
    }

    fn add(&mut self, instructions: u64, cycles: u64) {
        self.open_cycles += cycles;
        let account = &mut self.accounts[self.open];
        account.instructions += instructions;
        account.cycles += cycles;
        account.longest_cycles = account.longest_cycles.max(self.open_cycles);
    }

    pub(crate) fn lines(&self) -> String {
        let used = self
            .accounts
            .iter()
            .enumerate()
            .skip(1)
            .filter(|(_, a)| a.instructions > 0);
        used.map(|(number, a)| {
            format!(
                "{number} {} {} {}\n",
                a.instructions, a.cycles, a.longest_cycles
            )
        })
        .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sixty_four_bit_instructions_count_between_their_markers() {
        let (open, close, nop) = (0xD280_015F, 0xD280_001F, 0xD503_201F);
        let mut tally = Tally::NEW;
        tally.run(&Block::of_a64(&[nop, open, nop, nop]));
        tally.run(&Block::of_a64(&[nop, close, nop]));
        assert_eq!(tally.lines(), "10 3 0 0\n");
    }

    #[test]
    fn a_loop_pays_a_refill_for_each_turn_but_the_last() {
        let (open, close) = (0xF3AF_80F2, 0xF3AF_80F0);
        let (load, subtract, branch) = (0x6808, 0x3A01, 0xD1FC);
        let block = |start, codes: &[u32]| {
            Block::new(
                start,
                &codes.iter().copied().map(Instruction).collect::<Vec<_>>(),
            )
        };
        let mut tally = Tally::NEW;
        for turns in [10, 2] {
            tally.run(&block(0x100, &[load, open, load, subtract, branch]));
            (1..turns).for_each(|_| tally.run(&block(0x106, &[load, subtract, branch])));
            tally.run(&block(0x10C, &[close, load]));
        }
        let (long, short) = (10 * 4 + 9 * 3, 2 * 4 + 3);
        assert_eq!(tally.lines(), format!("2 36 {} {long}\n", long + short));
    }
}
