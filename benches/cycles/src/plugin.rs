//! QEMU's side. These functions are the same in every version of its plugin interface.

#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use crate::tally::{Block, Tally};
use crate::timing::Instruction;

type Handle = *mut c_void;

unsafe extern "C" {
    fn qemu_plugin_register_vcpu_tb_trans_cb(id: u64, call: unsafe extern "C" fn(u64, Handle));
    fn qemu_plugin_register_vcpu_tb_exec_cb(
        block: Handle,
        call: unsafe extern "C" fn(c_uint, *const c_void),
        register_access: c_int,
        data: *const c_void,
    );
    fn qemu_plugin_register_atexit_cb(id: u64, call: extern "C" fn(u64, Handle), data: Handle);
    fn qemu_plugin_tb_vaddr(block: Handle) -> u64;
    fn qemu_plugin_tb_n_insns(block: Handle) -> usize;
    fn qemu_plugin_tb_get_insn(block: Handle, index: usize) -> Handle;
    fn qemu_plugin_insn_size(instruction: Handle) -> usize;
    fn qemu_plugin_insn_haddr(instruction: Handle) -> *const u16;
    fn qemu_plugin_outs(text: *const c_char);
}

/// QEMU takes version 1 up to its release 8, and needs at least 2 from then on.
#[unsafe(export_name = "qemu_plugin_version")]
static VERSION: c_int = if option_env!("INTERBED_QEMU_IS_9_OR_LATER").is_some() {
    2
} else {
    1
};

static IS_A64: AtomicBool = AtomicBool::new(false);
static TALLY: Mutex<Tally> = Mutex::new(Tally::NEW);

#[unsafe(no_mangle)]
extern "C" fn qemu_plugin_install(id: u64, info: Handle, _: c_int, _: Handle) -> c_int {
    // SAFETY: QEMU gave this `id`, and an `info` that starts with the target's name. The functions
    // have the signatures that it calls them with.
    unsafe {
        IS_A64.store(
            CStr::from_ptr(*info.cast()) == c"aarch64",
            Ordering::Relaxed,
        );
        qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
        qemu_plugin_register_atexit_cb(id, on_exit, std::ptr::null_mut());
    }
    0
}

unsafe extern "C" fn on_translation(_: u64, handle: Handle) {
    // SAFETY: the handles are valid during this call, and the code lies in QEMU's copy of the flash.
    unsafe {
        let instructions =
            (0..qemu_plugin_tb_n_insns(handle)).map(|at| qemu_plugin_tb_get_insn(handle, at));
        let a64 = |instruction| *qemu_plugin_insn_haddr(instruction).cast::<u32>();
        let thumb = |instruction| {
            let code = qemu_plugin_insn_haddr(instruction);
            let halves = (0..qemu_plugin_insn_size(instruction) / 2).map(|at| *code.add(at));
            Instruction(halves.fold(0, |code, half| code << 16 | u32::from(half)))
        };
        let block = Box::new(if IS_A64.load(Ordering::Relaxed) {
            Block::of_a64(&instructions.map(a64).collect::<Vec<_>>())
        } else {
            Block::new(
                qemu_plugin_tb_vaddr(handle),
                &instructions.map(thumb).collect::<Vec<_>>(),
            )
        });
        qemu_plugin_register_vcpu_tb_exec_cb(handle, on_execution, 0, Box::into_raw(block).cast());
    }
}

unsafe extern "C" fn on_execution(_: c_uint, block: *const c_void) {
    // SAFETY: `on_translation` made this block, and nothing frees it.
    let block = unsafe { &*block.cast::<Block>() };
    TALLY
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .run(block);
}

extern "C" fn on_exit(_: u64, _: Handle) {
    let lines = TALLY.lock().unwrap_or_else(PoisonError::into_inner).lines();
    // SAFETY: the text ends in a zero, and outlives the call.
    unsafe { qemu_plugin_outs(CString::new(lines).unwrap_or_default().as_ptr()) };
}
