//! Has large buffers go back to the system as soon as they are freed.
//!
//! glibc raises its threshold for that to the largest buffer freed so far, up to 32 MiB. The gathers
//! of one stage then stay with the process through the next, which adds a quarter to its peak.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(
    unsafe_code,
    reason = "the standard library has no way to tune the allocator"
)]
pub(super) fn tune() {
    const LARGE_BYTES: libc::c_int = 4 << 20;
    // SAFETY: `mallopt` takes no pointers, and locks the allocator while it sets a value.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE_BYTES);
        // Left at its default, this would now return every freed trace and fetch it again.
        libc::mallopt(libc::M_TRIM_THRESHOLD, 4 * LARGE_BYTES);
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(super) fn tune() {}
