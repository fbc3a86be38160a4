//! One call of a peer. Whatever it starts is measured and ended with it.

use std::io::Read;
use std::path::PathBuf;
use std::process::Stdio;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::command::PeerCommand;
use super::family::Family;
use super::lapse::Lapse;
use crate::harness::record::Fault;

/// Memory is read after this share of the time so far, within these bounds, so that a short call has its peak too.
const WATCH_SHARE: f64 = 0.1;
const WATCH_EVERY: [Duration; 2] = [Duration::from_millis(2), Duration::from_millis(20)];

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

/// Runs `COMMAND REQUEST ANSWER` until it ends, or its processes pass `memory_limit`.
pub(super) fn call(
    command: &PeerCommand,
    files: &[PathBuf; 2],
    threads: usize,
    memory_limit: Option<f64>,
) -> Result<Ended, Lapse> {
    let program = command.program();
    let cannot = |error| Lapse::failed(format!("cannot run the peer's `{program}`: {error}"));
    let (mut reader, writer) = std::io::pipe().map_err(cannot)?;
    let mut family = Family::own();
    let mut child = command
        .on_threads(threads)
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
    let start = Instant::now();
    let mut peak_mb = None;
    let status = loop {
        peak_mb = peak_mb
            .into_iter()
            .chain(family.megabytes())
            .reduce(f64::max);
        if let Some(limit) = memory_limit.filter(|&limit| peak_mb > Some(limit)) {
            let cause = format!("passed the memory limit of {limit} MiB");
            family.end();
            return Err(Lapse(Fault::OutOfMemory, cause));
        }
        if let Some(status) = child.try_wait().map_err(cannot)? {
            break status;
        }
        let pause = (start.elapsed().mul_f64(WATCH_SHARE)).clamp(WATCH_EVERY[0], WATCH_EVERY[1]);
        if listen(pause) {
            std::thread::sleep(pause / 4);
        }
    };
    family.end();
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
