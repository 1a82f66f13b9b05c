//! NOR flash whose power can fail at any step of a write.

use std::cell::RefCell;
use std::rc::Rc;

use interbed_firmware::recorder::Flash;

/// Three slots, so that a few writes reach an erase.
const SECTOR_LEN: usize = 3 * 512;
/// An erase works on the whole sector at once, and clears it over this many steps.
const ERASE_STEPS: usize = 8;

/// What outlasts a restart.
#[derive(Clone, Debug)]
pub struct Cells {
    pub sectors: [Vec<u8>; 2],
    /// Steps taken: each byte programmed is one.
    pub steps: usize,
    pub erases: usize,
    /// This step is left half done, and no later one happens.
    pub cut_at_step: Option<usize>,
}

impl Default for Cells {
    fn default() -> Self {
        Self {
            sectors: [(); 2].map(|()| vec![0xFF; SECTOR_LEN]),
            steps: 0,
            erases: 0,
            cut_at_step: None,
        }
    }
}

impl Cells {
    /// Which bits the next step gets to change.
    fn step(&mut self) -> u8 {
        self.steps += 1;
        match self.cut_at_step {
            Some(cut) if self.steps - 1 == cut => fastrand::Rng::with_seed(cut as u64).u8(..),
            Some(cut) if self.steps - 1 > cut => 0,
            _ => 0xFF,
        }
    }
}

/// The board's view. It has its own copy, because it lends slices.
pub struct SimulatedFlash {
    cells: Rc<RefCell<Cells>>,
    sectors: [Vec<u8>; 2],
}

impl SimulatedFlash {
    pub fn new(cells: &Rc<RefCell<Cells>>) -> Self {
        Self {
            cells: cells.clone(),
            sectors: cells.borrow().sectors.clone(),
        }
    }
}

impl Flash for SimulatedFlash {
    fn sector(&self, sector: usize) -> &[u8] {
        &self.sectors[sector]
    }

    fn erase(&mut self, sector: usize) {
        let cells = &mut *self.cells.borrow_mut();
        cells.erases += 1;
        for step in 0..ERASE_STEPS {
            // The newest records go first, which uncovers older ones.
            let (bits, len) = (cells.step(), SECTOR_LEN / ERASE_STEPS);
            for byte in cells.sectors[sector]
                .iter_mut()
                .rev()
                .skip(step * len)
                .take(len)
            {
                *byte |= bits;
            }
        }
        self.sectors.clone_from(&cells.sectors);
    }

    fn program(&mut self, sector: usize, offset: usize, bytes: &[u8]) {
        let cells = &mut *self.cells.borrow_mut();
        for (at, byte) in (offset..).zip(bytes) {
            let bits = cells.step();
            cells.sectors[sector][at] &= byte | !bits;
        }
        self.sectors.clone_from(&cells.sectors);
    }
}
