//! A QEMU plugin that weighs executed instructions by the Cortex-M4's published timings.
//!
//! The program marks what to count: `dbg #n` opens account n, and `dbg #0` closes it. At its exit
//! QEMU logs a line for each account: its number, its instructions, its cycles, and the most cycles
//! between an opening and its close.
//!
//! A 64-bit program marks with `movz xzr, #n`. Its instructions are counted, and its cycles are zero.

// Only Linux lets a library leave QEMU's functions undefined.
#![cfg(target_os = "linux")]

#[cfg(not(test))]
mod plugin;
mod tally;
mod timing;
