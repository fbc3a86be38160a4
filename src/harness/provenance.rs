//! Which program, on which machine, made a result.

use std::sync::OnceLock;

use sysinfo::{CpuRefreshKind, RefreshKind, System};

pub const VERSION: &str = env!("CARGO_PKG_VERSION");
pub const COMMIT: &str = env!("MONGEBENCH_COMMIT");

/// A hash of all code that decides a run's numbers.
pub const ENGINE: &str = env!("MONGEBENCH_ENGINE");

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
    jiff::Timestamp::now()
        .strftime("%Y-%m-%dT%H:%M:%SZ")
        .to_string()
}

/// The most memory that this process has held, in MiB. Where the system keeps no such mark, what it holds now.
pub fn peak_mb() -> Option<f64> {
    let marked = std::fs::read_to_string("/proc/self/status")
        .ok()
        .and_then(|status| {
            status.lines().find_map(|line| {
                line.strip_prefix("VmHWM:")?
                    .trim()
                    .trim_end_matches("kB")
                    .trim()
                    .parse::<f64>()
                    .ok()
            })
        });
    let kibibytes = marked.or_else(|| {
        let (mut system, process) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
        system.refresh_processes(sysinfo::ProcessesToUpdate::Some(&[process]), false);
        Some(system.process(process)?.memory() as f64 / 1024.0)
    })?;
    Some((kibibytes / 102.4).round() / 10.0)
}
