//! Has freed memory go back to the system.
//!
//! glibc keeps buffers of up to 32 MiB for use again. The gathers of one stage then stay with the
//! process through the next, which adds a third to its peak. Other allocators are left alone.
#![cfg_attr(
    all(target_os = "linux", target_env = "gnu"),
    expect(
        unsafe_code,
        reason = "the standard library cannot reach the allocator's settings"
    )
)]

/// From now on, a large buffer goes back as soon as it is freed.
pub(crate) fn tune() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes no pointers, and locks the allocator while it sets a value.
    unsafe {
        const LARGE_BYTES: libc::c_int = 4 << 20;
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE_BYTES);
        // Left at its default, this would now return every freed trace and fetch it again.
        libc::mallopt(libc::M_TRIM_THRESHOLD, 4 * LARGE_BYTES);
    }
}

/// Gives back the pages of the small buffers that have been freed.
pub(crate) fn trim() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` takes no pointers, and touches only memory that is free.
    unsafe {
        libc::malloc_trim(0);
    }
}
