//! Tunes the C library's allocator for drawing.

/// A software driver frees tens of megabytes after each frame and takes them again for the next. Left to itself, glibc
/// hands them back to the kernel in between, and faulting them in again can take a third of the frame.
pub(super) fn keep_between_frames() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[expect(unsafe_code, reason = "there is no safe way to reach this setting")]
    // SAFETY: `mallopt` only sets thresholds, and no other thread has been started yet.
    unsafe {
        libc::mallopt(libc::M_TRIM_THRESHOLD, 256 << 20);
        // Setting one threshold stops glibc from raising this one by itself.
        libc::mallopt(libc::M_MMAP_THRESHOLD, 4 << 20);
        // With one heap for all threads, a software driver's frames reuse what loading left behind. But threads then
        // wait for each other, which a machine with a GPU need not put up with.
        if !["/dev/dri", "/dev/nvidia0", "/dev/dxg"].iter().any(|gpu| std::path::Path::new(gpu).exists()) {
            libc::mallopt(libc::M_ARENA_MAX, 1);
        }
    }
}
