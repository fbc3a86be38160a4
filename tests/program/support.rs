use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_mongebench");

pub const ERRORS: [&str; 4] = ["p_energy", "p_l2", "u_energy", "u_l2"];

pub type Row = BTreeMap<String, String>;

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn rows(text: &str) -> Vec<Row> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or(f64::NAN)
}

pub fn column<'r>(rows: &'r [Row], name: &str) -> Vec<&'r str> {
    rows.iter().map(|row| row[name].as_str()).collect()
}

/// A file of version 2.2 with these lines, each after its tag.
pub fn gmsh_file<S: AsRef<str>>(nodes: &[S], elements: &[S]) -> String {
    let numbered = |lines: &[S]| {
        let tagged =
            (lines.iter().zip(1..)).map(|(line, tag)| format!("{tag} {}\n", line.as_ref()));
        format!("{}\n{}", lines.len(), tagged.collect::<String>())
    };
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}$EndNodes\n$Elements\n{}$EndElements\n",
        numbered(nodes),
        numbered(elements)
    )
}

/// Rows without what varies from one solve to the next.
pub fn deterministic(mut rows: Vec<Row>) -> Vec<Row> {
    rows.iter_mut().for_each(|row| {
        row.retain(|name, _| {
            !name.contains("seconds") && !["peak_mb", "threads"].contains(&name.as_str())
        })
    });
    rows
}

#[track_caller]
pub fn assert_close(value: f64, expected: f64, share: f64, what: impl std::fmt::Debug) {
    assert!(
        (value / expected - 1.0).abs() <= share,
        "{what:?}: {value:e} is not {expected:e}"
    );
}

#[track_caller]
pub fn assert_says(text: &str, part: &str) {
    assert!(text.contains(part), "no `{part}` in:\n{text}");
}

pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(
            start.elapsed() < Duration::from_secs(120),
            "still waiting until {what}"
        );
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub struct Output {
    pub data: String,
    pub messages: String,
}

/// Runs a command, which must end with this exit code.
#[track_caller]
pub fn ends_with(command: &mut Command, code: i32) -> Output {
    let ended = command.output().unwrap();
    let [data, messages] =
        [ended.stdout, ended.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert_eq!(
        ended.status.code(),
        Some(code),
        "{command:?}\n{data}\n{messages}"
    );
    Output { data, messages }
}

/// An empty folder to run the program in. Its name would trip any careless quoting.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self::named("it's $a %j; ")
    }

    pub fn named(prefix: &str) -> Self {
        Self(tempfile::Builder::new().prefix(prefix).tempdir().unwrap())
    }

    pub fn with_case(text: &str) -> Self {
        let folder = Self::new();
        folder.write("case.toml", text);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn runs(&self) -> Vec<Row> {
        rows(&self.read("results/case/runs.csv"))
    }

    pub fn records(&self) -> Vec<PathBuf> {
        let entries = std::fs::read_dir(self.path("results/.store/records"))
            .into_iter()
            .flatten();
        entries
            .map(|entry| entry.unwrap().path())
            .filter(|path| {
                path.extension()
                    .is_some_and(|extension| extension == "record")
            })
            .collect()
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(PROGRAM);
        command.current_dir(self.0.path()).args(arguments);
        command
    }

    #[track_caller]
    pub fn call(&self, arguments: &[&str], code: i32) -> Output {
        ends_with(&mut self.command(arguments), code)
    }

    /// Arguments are split at spaces.
    #[track_caller]
    pub fn run(&self, line: &str, code: i32) -> Output {
        self.call(&line.split_whitespace().collect::<Vec<_>>(), code)
    }

    pub fn start(&self, line: &str) -> Child {
        self.command(&line.split_whitespace().collect::<Vec<_>>())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    }

    /// The row of a solve that converges.
    #[track_caller]
    pub fn solve(&self, flags: &str) -> Row {
        rows(&self.run(&format!("solve --csv {flags}"), 0).data).remove(0)
    }
}

#[track_caller]
pub fn solve(flags: &str) -> Row {
    Folder::new().solve(flags)
}
