//! The wire protocol.

/// The serial link's rate, bits a second, with 8 data bits, no parity and one stop bit.
pub const BAUD: u32 = 921_600;
