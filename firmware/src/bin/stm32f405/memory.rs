//! How much RAM the image uses.

#![allow(unsafe_code)]

unsafe extern "C" {
    static _stack_end: u32;
    static _stack_start: u32;
    static __sheap: u32;
}

/// The restart note, which `memory.x` keeps outside the sections.
const NOTE_BYTES: u32 = 64;

/// The statics lie between the top of the stack and where a heap would start.
pub fn static_bytes() -> u32 {
    &raw const __sheap as u32 - &raw const _stack_start as u32 + NOTE_BYTES
}

/// The start-up code paints the stack, and this finds the lowest word that has lost its paint.
pub fn deepest_stack_bytes() -> u32 {
    let (bottom, top) = (&raw const _stack_end as u32, &raw const _stack_start as u32);
    let is_painted = |&address: &u32| {
        let word: u32;
        // SAFETY: an aligned load from the stack's region. In Rust it could alias a live frame.
        unsafe {
            core::arch::asm!("ldr {}, [{}]", out(reg) word, in(reg) address, options(nostack, readonly))
        };
        word == cortex_m_rt::STACK_PAINT_VALUE
    };
    top - (bottom..top)
        .step_by(4)
        .find(|address| !is_painted(address))
        .unwrap_or(top)
}
