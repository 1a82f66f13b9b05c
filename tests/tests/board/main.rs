//! The recorder against the host: in memory, with simulated converters, and in QEMU.

mod chip;
#[cfg(unix)]
mod command_line;
#[cfg(unix)]
mod emulated;
mod faults;
mod figures;
mod gathers;
mod live;
mod noisy;
mod page;
mod resume;
mod rig;
#[cfg(unix)]
mod self_test;
mod timing;
mod wire;
