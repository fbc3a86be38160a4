//! The memory of the machine that we run on.

use super::MIB;

/// Asking the system for this many MiB would take longer than a tiny solve.
pub const ALWAYS_FITS: f64 = 256.0;

/// The machine's memory, and what is free of it, within any limit of its container.
pub fn memory_megabytes() -> (f64, f64) {
    let Ok(mut system) = sysinfo::System::new() else {
        return (f64::INFINITY, f64::INFINITY);
    };
    system.refresh_memory();
    let limit = system
        .cgroup_limits()
        .map_or(u64::MAX, |limits| limits.total_memory);
    // A system that cannot tell reports zero.
    let known = |bytes: u64| {
        if system.total_memory() == 0 {
            f64::INFINITY
        } else {
            bytes.min(limit) as f64 / MIB
        }
    };
    (
        known(system.total_memory()),
        known(system.available_memory()),
    )
}

pub fn available_megabytes() -> f64 {
    memory_megabytes().1
}

pub fn fits_now(megabytes: f64) -> bool {
    megabytes <= ALWAYS_FITS || megabytes <= available_megabytes()
}
