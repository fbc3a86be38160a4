//! The memory of the machine that we run on.

use std::path::{Path, PathBuf};

use super::MIB;

/// Asking the system for this many MiB would take longer than a tiny solve.
pub const ALWAYS_FITS: f64 = 256.0;

/// The machine's memory, and what is free of it, within the limits of every control group above us.
pub fn memory_megabytes() -> (f64, f64) {
    let mut total = f64::INFINITY;
    let mut available = f64::INFINITY;
    if let Ok(mut system) = sysinfo::System::new() {
        system.refresh_memory();
        // A system that cannot tell reports zero.
        if system.total_memory() > 0 {
            total = system.total_memory() as f64;
            available = system.available_memory() as f64;
        }
    }
    let groups = control_groups(&read("/proc/self/cgroup"), &read("/proc/self/mountinfo"));
    for (limit, room) in groups.iter().map(|group| limit_and_room(group)) {
        total = total.min(limit);
        available = available.min(room);
    }
    (total / MIB, available / MIB)
}

pub fn available_megabytes() -> f64 {
    memory_megabytes().1
}

/// Empty if there is no such file.
fn read(path: impl AsRef<Path>) -> String {
    String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into_owned()
}

/// The folders of our memory groups and all their visible parents, in versions 1 and 2; see cgroups(7).
fn control_groups(memberships: &str, mounts: &str) -> Vec<PathBuf> {
    let has_memory = |list: &str| list.split(',').any(|name| name == "memory");
    let own_group = |unified: bool| {
        memberships.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            let is_ours = if unified {
                controllers.is_empty()
            } else {
                has_memory(controllers)
            };
            is_ours.then_some(Path::new(group))
        })
    };
    let in_mount = |line: &str| {
        let (mount, file_system) = line.split_once(" - ")?;
        let group = match file_system.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => own_group(true)?,
            ["cgroup", _, options] if has_memory(options) => own_group(false)?,
            _ => return None,
        };
        let mut paths = mount
            .split(' ')
            .skip(3)
            .map(|path| PathBuf::from(path.replace("\\040", " ").replace("\\134", "\\")));
        let root = paths.next()?;
        let point = paths.next()?;
        // A container mounts only its own part of the hierarchy.
        let below = group.strip_prefix(root).ok()?;
        Some(
            below
                .ancestors()
                .map(|part| point.join(part))
                .collect::<Vec<_>>(),
        )
    };
    mounts.lines().filter_map(in_mount).flatten().collect()
}

/// In bytes: what the group may ever hold, and what it can take now without being throttled.
fn limit_and_room(group: &Path) -> (f64, f64) {
    let file = |name: &str| read(group.join(name)).trim().parse::<f64>().ok();
    let statistics = read(group.join("memory.stat"));
    let statistic = |name: &str| {
        let mut entries = statistics.lines().filter_map(|line| line.split_once(' '));
        entries.find(|entry| entry.0 == name)?.1.parse::<f64>().ok()
    };
    let limits = [
        file("memory.max"),
        file("memory.limit_in_bytes"),
        statistic("hierarchical_memory_limit"),
    ];
    let limit = limits.into_iter().flatten().fold(f64::INFINITY, f64::min);
    let charged = file("memory.current").or_else(|| file("memory.usage_in_bytes"));
    // Cached files are charged to the group, but give way.
    let cached: f64 = ["active_file", "inactive_file"]
        .iter()
        .filter_map(|name| statistic(&format!("total_{name}")).or_else(|| statistic(name)))
        .sum();
    let held = (charged.unwrap_or(0.0) - cached).max(0.0);
    let ceiling = file("memory.high").map_or(limit, |high| high.min(limit));
    (limit, (ceiling - held).max(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_parent_of_a_memory_group_is_found() {
        let mounts = "\
            30 1 0:1 / /sys rw - sysfs sysfs rw\n\
            31 30 0:2 / /c/cpu rw - cgroup cgroup rw,cpu\n\
            32 30 0:3 /docker/x /c/memory rw shared:5 - cgroup cgroup rw,memory\n\
            33 30 0:4 / /c/v\\0402 rw - cgroup2 cgroup2 rw,nsdelegate\n";
        let memberships = "5:cpu:/other\n4:memory:/docker/x/job\n0::/slurm/job:7\n";
        assert_eq!(
            control_groups(memberships, mounts),
            [
                "/c/memory/job",
                "/c/memory",
                "/c/v 2/slurm/job:7",
                "/c/v 2/slurm",
                "/c/v 2"
            ]
            .map(PathBuf::from)
        );
    }

    #[test]
    fn the_room_in_a_group_counts_its_cache_as_free() {
        let measure = |files: &[(&str, &str)]| {
            let group = tempfile::tempdir().unwrap();
            for (name, text) in files {
                std::fs::write(group.path().join(format!("memory.{name}")), text).unwrap();
            }
            limit_and_room(group.path())
        };
        assert_eq!(
            measure(&[("max", "max\n"), ("current", "5\n")]),
            (f64::INFINITY, f64::INFINITY)
        );
        let version_2 = [
            ("max", "1000\n"),
            ("high", "900\n"),
            ("current", "700\n"),
            ("stat", "anon 400\ninactive_file 200\nactive_file 100\n"),
        ];
        assert_eq!(measure(&version_2), (1000.0, 500.0));
        let version_1 = [
            ("limit_in_bytes", "9223372036854771712\n"),
            ("usage_in_bytes", "700\n"),
            (
                "stat",
                "inactive_file 1\nhierarchical_memory_limit 800\ntotal_inactive_file 200\n",
            ),
        ];
        assert_eq!(measure(&version_1), (800.0, 300.0));
    }
}
