//! A peer's processes. They share the process group of their worker, which leads it, so that
//! whatever a peer starts is measured and ended with it.

use std::collections::HashMap;
use std::io::Read;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::command::PeerCommand;
use super::lapse::Lapse;
use crate::harness::record::Fault;

const WATCH_EVERY: Duration = Duration::from_millis(20);

/// How long to wait for a peer's last words, which a process that it left behind may hold up.
const LAST_WORDS: Duration = Duration::from_millis(200);

/// Bytes of a peer's output that a message quotes, from the end, where a traceback has its cause.
const QUOTED_BYTES: usize = 400;

/// A call that has returned.
pub(super) struct Ended {
    pub peak_mb: Option<f64>,
    output: String,
}

impl Ended {
    pub fn with_output(&self, cause: &str) -> String {
        match self.output.as_str() {
            "" => cause.into(),
            output => format!("{cause}; its output ends: {output}"),
        }
    }
}

pub(super) fn one_line(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    words.join(" ")
}

/// Runs `COMMAND REQUEST ANSWER` until it ends, or its group passes `memory_limit`.
pub(super) fn call(
    command: &PeerCommand,
    files: &[PathBuf; 2],
    memory_limit: Option<f64>,
) -> Result<Ended, Lapse> {
    let program = command.program();
    let cannot = |error| Lapse::failed(format!("cannot run the peer's `{program}`: {error}"));
    let (mut reader, writer) = std::io::pipe().map_err(cannot)?;
    let mut child = command
        .to_process()
        .args(files)
        .stdin(Stdio::null())
        .stdout(writer.try_clone().map_err(cannot)?)
        .stderr(writer)
        .spawn()
        .map_err(cannot)?;
    let (sender, chunks) = mpsc::sync_channel(16);
    std::thread::spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        while let Ok(length @ 1..) = reader.read(&mut buffer) {
            _ = sender.send(buffer[..length].to_vec());
        }
    });
    let mut tail = Vec::new();
    // Returns early, and true, when nobody is left to write.
    let mut listen = |duration: Duration| {
        let end = Instant::now() + duration;
        while let Some(left) = end.checked_duration_since(Instant::now()) {
            match chunks.recv_timeout(left) {
                Ok(chunk) => tail.extend(chunk),
                Err(error) => return error == mpsc::RecvTimeoutError::Disconnected,
            }
            tail.drain(..tail.len().saturating_sub(QUOTED_BYTES));
        }
        false
    };
    let mut group = Group::default();
    let mut peak_mb = None;
    let status = loop {
        peak_mb = peak_mb
            .into_iter()
            .chain(group.megabytes())
            .reduce(f64::max);
        if let Some(limit) = memory_limit.filter(|&limit| peak_mb > Some(limit)) {
            let cause = format!("passed the memory limit of {limit} MiB");
            return Err(Lapse(Fault::OutOfMemory, cause));
        }
        if let Some(status) = child.try_wait().map_err(cannot)? {
            break status;
        }
        if listen(WATCH_EVERY) {
            std::thread::sleep(WATCH_EVERY / 4);
        }
    };
    listen(LAST_WORDS);
    let ended = Ended {
        peak_mb,
        output: one_line(&String::from_utf8_lossy(&tail)),
    };
    if !status.success() {
        let cause = format!("the peer ended with {status}");
        return Err(Lapse::failed(ended.with_output(&cause)));
    }
    Ok(ended)
}

/// The other processes of this one's group, as `/proc` lists them; elsewhere there are none.
#[derive(Default)]
struct Group {
    /// By process id. Asking each only once keeps the watch from taking time from the peer.
    is_member: HashMap<u32, bool>,
}

impl Group {
    /// Their resident memory, or the peak of one of them if that is more.
    fn megabytes(&mut self) -> Option<f64> {
        let leader = std::process::id();
        let entries = std::fs::read_dir("/proc").ok()?;
        let ids = entries.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
        let is_member = |id: u32| match self.is_member.get(&id) {
            Some(&known) => known,
            None => id != leader && group_of(id) == Some(leader),
        };
        self.is_member = ids.map(|id| (id, is_member(id))).collect();
        let members = self.is_member.iter().filter(|entry| *entry.1);
        let sizes = members.filter_map(|(&id, _)| kibibytes_of(id));
        let (sum, peak) = sizes.reduce(|a, b| (a.0 + b.0, a.1.max(b.1)))?;
        Some((sum.max(peak) / 102.4).round() / 10.0)
    }
}

fn group_of(id: u32) -> Option<u32> {
    // The name, in parentheses, is followed by the state, the parent and the group.
    let stat = std::fs::read(format!("/proc/{id}/stat")).ok()?;
    let stat = String::from_utf8_lossy(&stat);
    let group = stat.rsplit_once(')')?.1.split_whitespace().nth(2)?;
    group.parse().ok()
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

/// Ends the group that this process leads. Until it has been waited for, its id is no other's.
pub fn end_group(leader: u32) {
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
