//! An FTDI adapter holds a short reply back for 16 ms, which is thrice what a frame takes to send.

#![allow(unsafe_code)]

use std::os::fd::AsRawFd;

use libc::{TIOCGSERIAL, TIOCSSERIAL, c_int, ioctl};

/// Linux's `serial_struct`, of which only the fifth integer is of interest.
#[derive(Default)]
#[repr(C)]
struct Serial {
    before: [c_int; 4],
    flags: c_int,
    after: [u64; 16],
}

const LOW_LATENCY: c_int = 1 << 13;

/// Asks for 1 ms instead. A port that does not know the request works as it did.
pub(super) fn shorten(port: &impl AsRawFd) {
    let mut serial = Serial::default();
    // SAFETY: the port is open, and `serial` is larger than what these two requests touch.
    unsafe {
        if ioctl(port.as_raw_fd(), TIOCGSERIAL, &raw mut serial) == 0 {
            serial.flags |= LOW_LATENCY;
            ioctl(port.as_raw_fd(), TIOCSSERIAL, &raw const serial);
        }
    }
}
