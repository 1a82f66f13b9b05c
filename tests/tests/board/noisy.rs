//! A link that mistreats frames, reproducibly.

use std::collections::VecDeque;
use std::io;

use interbed::board::Link;

/// Called before each send with its count from 0. An error cuts the connection.
type Interference<L> = Box<dyn FnMut(usize, &mut L) -> io::Result<()>>;

pub struct Noisy<L> {
    inner: L,
    random: fastrand::Rng,
    fault_rate: f64,
    interfere: Interference<L>,
    sends: usize,
    incoming: VecDeque<u8>,
    /// A reply that is held back until the host has given up waiting and sent again.
    late: Vec<u8>,
}

impl<L: Link> Noisy<L> {
    pub fn new(inner: L, seed: u64, fault_rate: f64) -> Self {
        Self {
            inner,
            random: fastrand::Rng::with_seed(seed),
            fault_rate,
            interfere: Box::new(|_, _| Ok(())),
            sends: 0,
            incoming: VecDeque::new(),
            late: Vec::new(),
        }
    }

    pub fn with(
        mut self,
        interfere: impl FnMut(usize, &mut L) -> io::Result<()> + 'static,
    ) -> Self {
        self.interfere = Box::new(interfere);
        self
    }

    fn mistreat(&mut self, mut bytes: Vec<u8>) -> Vec<u8> {
        let random = &mut self.random;
        if bytes.is_empty() || random.f64() >= self.fault_rate {
            return bytes;
        }
        let at = random.usize(..bytes.len());
        match random.u8(..6) {
            0 => bytes.clear(),
            1 => bytes.extend_from_within(..),
            2 => bytes[at] ^= random.u8(1..),
            3 => bytes.truncate(at),
            4 => drop(bytes.drain(..at)),
            _ => drop(bytes.splice(at..at, (0..random.usize(1..700)).map(|_| random.u8(..)))),
        }
        bytes
    }
}

impl<L: Link> Link for Noisy<L> {
    fn name(&self) -> &str {
        self.inner.name()
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        (self.interfere)(self.sends, &mut self.inner)?;
        self.sends += 1;
        self.incoming.extend(self.late.drain(..));
        let bytes = self.mistreat(bytes.to_vec());
        self.inner.send(&bytes)
    }

    fn receive(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.incoming.is_empty() {
            // Gather whole frames, so that the faults do not depend on how the bytes trickle in.
            let mut bytes = Vec::new();
            while !matches!(bytes[..], [_, .., 0]) {
                match self.inner.receive(buffer)? {
                    0 => break,
                    count => bytes.extend(&buffer[..count]),
                }
            }
            let bytes = self.mistreat(bytes);
            if self.random.f64() < self.fault_rate / 6.0 {
                self.late.extend(bytes);
            } else {
                self.incoming.extend(bytes);
            }
        }
        io::Read::read(&mut self.incoming, buffer)
    }
}
