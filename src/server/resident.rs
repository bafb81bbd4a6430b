//! The memory that the process really has, which is known on Linux only.

pub(super) fn bytes() -> Option<u64> {
    status("VmRSS:")
}

/// Without the program's own pages, which the system can drop.
pub(super) fn heap_bytes() -> Option<u64> {
    status("RssAnon:")
}

fn status(key: &str) -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix(key))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

/// glibc keeps what a closed batch has freed, and a large block cannot use it.
pub(super) fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[expect(unsafe_code, reason = "the allocator has no safe interface")]
    // SAFETY: `malloc_trim` takes an integer, and locks the heap itself.
    unsafe {
        libc::malloc_trim(0);
    }
}
