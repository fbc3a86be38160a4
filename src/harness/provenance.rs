//! Which program, on which machine, made a result.

use std::sync::OnceLock;

use sysinfo::{CpuRefreshKind, RefreshKind, System};

pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A hash of all code that decides a run's numbers.
pub const ENGINE: &str = env!("MONGEBENCH_ENGINE");

/// Set by the program, which is built again after each commit, as the library is not.
pub static LATER_COMMIT: OnceLock<&str> = OnceLock::new();

/// A commit that holds the program's source, or else ends in `-modified`; or `unknown`.
pub fn commit() -> &'static str {
    LATER_COMMIT.get().unwrap_or(&env!("MONGEBENCH_COMMIT"))
}

pub fn cpu() -> &'static str {
    static CPU: OnceLock<String> = OnceLock::new();
    CPU.get_or_init(|| {
        let system =
            System::new_with_specifics(RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing()))
                .ok();
        let brand = system
            .as_ref()
            .and_then(|system| system.cpus().first())
            .map_or(std::env::consts::ARCH, |cpu| cpu.brand().trim());
        // Virtual machines often give one brand to several generations.
        let details = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let detail = |key: &str| {
            details
                .lines()
                .filter_map(|line| line.split_once(':'))
                .find(|line| line.0.trim() == key)
                .map(|line| line.1.trim())
        };
        match (detail("cpu family"), detail("model")) {
            (Some(family), Some(model)) => format!("{brand} (family {family} model {model})"),
            _ => brand.to_owned(),
        }
    })
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The time in UTC.
pub fn now() -> String {
    humantime::format_rfc3339_seconds(std::time::SystemTime::now()).to_string()
}

/// The most memory that this process has held, in MiB.
pub fn peak_mb() -> Option<f64> {
    let kibibytes = linux_peak().or_else(portable_peak)?;
    Some((kibibytes / 102.4).round() / 10.0)
}

/// In KiB. Unlike `ru_maxrss`, this mark starts anew at `exec`.
fn linux_peak() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mark = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    mark.split_whitespace().next()?.parse().ok()
}

/// In KiB. mimalloc passes on the system's mark: `PeakWorkingSetSize` on Windows, and `ru_maxrss` elsewhere.
fn portable_peak() -> Option<f64> {
    let statistics = mimalloc::MiMalloc::stats_json().ok()?;
    let (_, rest) = statistics.to_str().ok()?.split_once("\"rss_peak\":")?;
    let bytes: f64 = rest.split([',', '}']).next()?.trim().parse().ok()?;
    Some(bytes / 1024.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_peak_of_other_systems_outlasts_the_memory() {
        let mebibytes = 400;
        drop(std::hint::black_box(vec![1_u8; mebibytes << 20]));
        let peak = portable_peak().unwrap() / 1024.0;
        assert!((0.99 * mebibytes as f64..1e5).contains(&peak), "{peak}");
    }
}
