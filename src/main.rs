//! The `mongebench` program.

/// Its huge pages and reuse of freed memory make large solves markedly faster than the system's allocator.
/// With the feature `python`, the library sets it.
#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// git's log of where `HEAD` has been, from the byte at which it ended when the library was built.
/// Only this file depends on it, so a commit that changes no source rebuilds nothing else.
const MOVES: (&[u8], usize) = include!(concat!(env!("OUT_DIR"), "/moves.rs"));

/// Each move is a line `OLD NEW WHO\tACTION`. One that changes the source has the library built again,
/// but for a reset to another commit, which can leave the files as they are.
const LATER_COMMIT: Option<[u8; 12]> = {
    let (log, mut at) = MOVES;
    let mut commit = None;
    let mut line = at;
    let mut new = at;
    // git may have pruned the log since.
    let is_aligned = at == 0 || at <= log.len() && log[at - 1] == b'\n';
    while is_aligned && at < log.len() {
        let from = log.split_at(line).1.first_chunk::<12>();
        let to = log.split_at(new).1.first_chunk::<12>();
        match (log.split_at(at).1, from, to) {
            ([b'\t', b'r', b'e', b's', b'e', b't', ..], Some(from), Some(to))
                if !from.eq_ignore_ascii_case(to) =>
            {
                break;
            }
            ([b' ', ..], ..) if new == line => new = at + 1,
            ([b'\n', ..], ..) => {
                commit = to.copied();
                line = at + 1;
                new = line;
            }
            _ => {}
        }
        at += 1;
    }
    commit
};

fn main() -> std::process::ExitCode {
    let commit = const { &LATER_COMMIT }.as_ref();
    mongebench::internal::main(commit.and_then(|commit| str::from_utf8(commit).ok()))
}
