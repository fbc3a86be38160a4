//! All processes that descend from a worker, as `/proc` lists them; elsewhere, its process group.

use std::collections::HashMap;
use std::process::Command;

/// A family that forks as fast as it is ended is left to the end of its process group.
const MOST_PASSES: usize = 100;

pub(super) struct Family {
    head: u32,
    /// By process id. Asking each only once keeps the watch from taking time from the peer.
    is_member: HashMap<u32, bool>,
}

impl Family {
    fn of(head: u32) -> Self {
        Self {
            head,
            is_member: HashMap::new(),
        }
    }

    /// That of this process. From now on it adopts its orphans, so that none leaves the family.
    pub fn own() -> Self {
        #[cfg(target_os = "linux")]
        let _ = rustix::process::set_child_subreaper(Some(rustix::process::getpid()));
        Self::of(std::process::id())
    }

    /// Without the head.
    fn members(&mut self) -> Vec<u32> {
        let entries = std::fs::read_dir("/proc").into_iter().flatten();
        let ids = entries.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
        let ids: Vec<u32> = ids.collect();
        self.is_member = ids
            .iter()
            .filter_map(|&id| Some((id, self.has(id)?)))
            .collect();
        ids.into_iter()
            .filter(|id| self.is_member.get(id) == Some(&true))
            .collect()
    }

    /// `None` if a process on the way up has just ended.
    fn has(&self, mut id: u32) -> Option<bool> {
        while id > 1 {
            if let Some(&known) = self.is_member.get(&id) {
                return Some(known);
            }
            id = parent_of(id)?;
            if id == self.head {
                return Some(true);
            }
        }
        Some(false)
    }

    /// The members' resident memory, or the peak of one of them if that is more.
    pub fn megabytes(&mut self) -> Option<f64> {
        let sizes = self.members().into_iter().filter_map(kibibytes_of);
        let (sum, peak) = sizes.reduce(|a, b| (a.0 + b.0, a.1.max(b.1)))?;
        Some((sum.max(peak) / 102.4).round() / 10.0)
    }

    /// Ends the members, until a pass finds none that they have started meanwhile.
    pub fn end(&mut self) {
        let mut ended = Vec::new();
        for _ in 0..MOST_PASSES {
            let mut left = self.members();
            left.retain(|id| !ended.contains(id));
            if left.is_empty() {
                break;
            }
            #[cfg(unix)]
            for id in left
                .iter()
                .filter_map(|&id| rustix::process::Pid::from_raw(id as i32))
            {
                _ = rustix::process::kill_process(id, rustix::process::Signal::KILL);
            }
            ended.extend(left);
        }
    }
}

fn parent_of(id: u32) -> Option<u32> {
    // The name, in parentheses, is followed by the state and the parent.
    let stat = std::fs::read(format!("/proc/{id}/stat")).ok()?;
    let stat = String::from_utf8_lossy(&stat);
    let parent = stat.rsplit_once(')')?.1.split_whitespace().nth(1)?;
    parent.parse().ok()
}

/// A process's resident memory, now and at its peak.
fn kibibytes_of(id: u32) -> Option<(f64, f64)> {
    let status = std::fs::read(format!("/proc/{id}/status")).ok()?;
    let status = String::from_utf8_lossy(&status);
    let field = |key: &str| {
        let line = status.lines().find_map(|line| line.strip_prefix(key))?;
        line.split_whitespace().next()?.parse().ok()
    };
    field("VmRSS:").zip(field("VmHWM:"))
}

/// Makes the process that `command` starts the leader of a new group.
pub fn lead_a_group(command: &mut Command) {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
}

/// Ends a process that leads a group, with its descendants. Until it has been waited for, its id is no other's.
pub fn end_family(leader: u32) {
    Family::of(leader).end();
    #[cfg(unix)]
    if let Some(leader) = rustix::process::Pid::from_raw(leader as i32) {
        _ = rustix::process::kill_process_group(leader, rustix::process::Signal::KILL);
    }
    #[cfg(windows)]
    drop(
        Command::new("taskkill")
            .args(["/F", "/T", "/PID", &leader.to_string()])
            .output(),
    );
}
