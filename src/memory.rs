//! How much memory there is, and how much the process holds, where Linux tells it.

use std::sync::OnceLock;

/// The first number after `label` in a file, if it is on that line.
fn number(path: &str, label: &str) -> Option<usize> {
    let text = std::fs::read_to_string(path).ok()?;
    text.split_once(label)?
        .1
        .lines()
        .next()?
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

/// The bytes that the machine, its container and `ulimit -v` allow.
pub(crate) fn available() -> Option<usize> {
    static AVAILABLE: OnceLock<Option<usize>> = OnceLock::new();
    *AVAILABLE.get_or_init(|| {
        // What other processes hold is not to be had.
        let free = number("/proc/meminfo", "MemAvailable:").map(|kib| kib.saturating_mul(1024));
        let machine = free.map(|free| free.saturating_add(resident().unwrap_or(0)));
        // Stacks and the allocator's reserves take addresses too.
        let addresses = number("/proc/self/limits", "Max address space").map(|all| all / 3 * 2);
        [machine, number("/sys/fs/cgroup/memory.max", ""), addresses]
            .into_iter()
            .flatten()
            .min()
    })
}

/// The bytes that the process holds.
pub(crate) fn resident() -> Option<usize> {
    number("/proc/self/status", "VmRSS:").map(|kib| kib * 1024)
}
