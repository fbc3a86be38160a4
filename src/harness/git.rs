//! Reads the user's repository, and never writes to its index, references or work tree.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use super::files::create_folder;
use super::programs::output_of;
use super::{Context, Failure, Result, bad_input};

/// Settings under which git would leave files out, or touch the repository.
const OVERRULED: [&str; 6] = [
    "core.sparseCheckout=false",
    "core.splitIndex=false",
    "core.fsmonitor=false",
    "core.hooksPath=/dev/null",
    "submodule.recurse=false",
    "log.showSignature=false",
];

/// The digits of a commit in rows and histories.
const LABEL_DIGITS: usize = 12;

/// Follows the commit of a work tree that differs from it.
pub const MODIFIED: &str = "-modified";

pub struct Repository {
    /// The top of the work tree, or the folder of a bare repository.
    pub root: PathBuf,
    /// Whether this is the repository that a hook's variables point to.
    is_here: bool,
}

#[derive(Clone, Debug)]
pub struct Commit {
    pub id: String,
    pub parents: Vec<String>,
    pub subject: String,
}

impl Commit {
    pub fn label(&self) -> &str {
        &self.id[..LABEL_DIGITS]
    }
}

impl std::fmt::Display for Commit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} ({})", self.label(), self.subject)
    }
}

/// Keeps any git that `command` starts from the repository that a hook's variables point to.
pub fn leave_repository(command: &mut Command) -> &mut Command {
    static VARIABLES: LazyLock<String> = LazyLock::new(|| {
        let is_needed =
            std::env::vars_os().any(|(name, _)| name.as_encoded_bytes().starts_with(b"GIT_"));
        let ask = || output_of(Command::new("git").args(["rev-parse", "--local-env-vars"])).ok();
        is_needed.then(ask).flatten().unwrap_or_default()
    });
    VARIABLES.lines().fold(command, Command::env_remove)
}

impl Repository {
    /// The one around the working folder, which may be bare.
    pub fn here() -> Result<Self> {
        let folder = working_folder()?;
        (Self::find(&folder, true, "--show-toplevel"))
            .or_else(|_| Self::find(&folder, true, "--absolute-git-dir"))
            .at(|| format!("{} is in no git repository", folder.display()))
    }

    /// The one whose work tree holds a folder.
    pub fn around(folder: &Path) -> Option<Self> {
        Self::find(folder, false, "--show-toplevel").ok()
    }

    fn find(folder: &Path, is_here: bool, question: &str) -> Result<Self> {
        let root = folder.into();
        let root = Self { root, is_here }.ask(&["rev-parse", question])?.into();
        Ok(Self { root, is_here })
    }

    fn git(&self) -> Command {
        let mut git = Command::new("git");
        if !self.is_here {
            leave_repository(&mut git).current_dir(&self.root);
        }
        git.arg("--no-optional-locks")
            .args(OVERRULED.iter().flat_map(|setting| ["-c", setting]));
        git
    }

    fn ask(&self, arguments: &[&str]) -> Result<String> {
        output_of(self.git().args(arguments)).map(|answer| answer.trim_end().to_owned())
    }

    /// The entries of an answer to `-z`.
    fn entries(&self, arguments: &[&str]) -> Result<Vec<String>> {
        let answer = output_of(self.git().args(arguments))?;
        Ok(answer.split_terminator('\0').map(String::from).collect())
    }

    /// What `git log` lists with these arguments, parents first.
    fn log(&self, arguments: &[&str]) -> Result<Vec<Commit>> {
        let log = [
            "log",
            "-z",
            "--reverse",
            "--date-order",
            "--encoding=UTF-8",
            "--format=%H%n%P%n%s",
        ];
        let commit = |entry: &String| {
            let mut lines = entry.splitn(3, '\n');
            Some(Commit {
                id: lines.next()?.into(),
                parents: lines.next()?.split_whitespace().map(String::from).collect(),
                subject: lines.next()?.replace(char::is_control, " "),
            })
        };
        let entries = self.entries(&[&log, arguments, &["--"]].concat())?;
        Ok(entries.iter().filter_map(commit).collect())
    }

    fn verified(&self, revision: &str) -> Result<String> {
        let commit = format!("{revision}^{{commit}}");
        self.ask(&["rev-parse", "--verify", "--end-of-options", &commit])
    }

    pub fn commit(&self, revision: &str) -> Result<Commit> {
        let found = self
            .verified(revision)
            .and_then(|id| self.log(&["-1", &id]));
        match found.ok().and_then(|mut commits| commits.pop()) {
            Some(commit) => Ok(commit),
            None => bad_input!(
                "`{revision}` is no revision of the repository {}{}",
                self.root.display(),
                self.advice(revision)
            ),
        }
    }

    /// How to get a revision that is not there.
    fn advice(&self, revision: &str) -> String {
        let remotes = self.ask(&["remote"]).unwrap_or_default();
        let mut tracked = remotes.lines().map(|remote| format!("{remote}/{revision}"));
        if let Some(name) = tracked.find(|name| self.verified(name).is_ok()) {
            return format!("; did you mean `{name}`?");
        }
        let Some(remote) = self.remote() else {
            return String::new();
        };
        let (kind, deepen) = match self.ask(&["rev-parse", "--is-shallow-repository"]) {
            Ok(answer) if answer == "true" => ("shallow clone", " --unshallow"),
            _ => ("clone", ""),
        };
        format!(
            "; this {kind} may lack it, and `git fetch{deepen} --tags {remote} '+refs/heads/*:refs/remotes/{remote}/*'` gets every commit"
        )
    }

    fn remote(&self) -> Option<String> {
        let remotes = self.ask(&["remote"]).ok()?;
        let origin = remotes.lines().find(|&name| name == "origin");
        origin.or(remotes.lines().next()).map(String::from)
    }

    /// The address of its pages, if it has a remote on a host.
    pub fn web_address(&self) -> Option<String> {
        let key = format!("remote.{}.url", self.remote()?);
        web_address(&self.ask(&["config", "--get", &key]).ok()?)
    }

    /// The commits after `base` that lead to `last`, with `last` itself; parents first. A branch that
    /// forked before `base` lacks what that improved, and so counts only by its merge.
    pub fn between(&self, base: &Commit, last: &Commit) -> Result<Vec<Commit>> {
        self.log(&["--ancestry-path", &format!("{}..{}", base.id, last.id)])
    }

    /// The line of first parents in `A..B`, or up to `B`; oldest first. An end left out is `HEAD`.
    pub fn line(&self, range: &str) -> Result<Vec<Commit>> {
        let id = |end: &str| Ok(self.commit(if end.is_empty() { "HEAD" } else { end })?.id);
        let range: Result<String> = match range.split_once("..") {
            Some((base, last)) => Ok(format!("{}..{}", id(base)?, id(last)?)),
            None => id(range),
        };
        self.log(&["--first-parent", &range?])
    }

    pub fn common_ancestor(&self, a: &Commit, b: &Commit) -> Option<Commit> {
        self.commit(&self.ask(&["merge-base", &a.id, &b.id]).ok()?)
            .ok()
    }

    /// Those of the labels that name commits of this repository, parents first.
    pub fn in_order<'l>(&self, labels: &[&'l str]) -> Vec<&'l str> {
        let is_hash = |label: &&str| {
            label.len() >= LABEL_DIGITS && label.bytes().all(|byte| byte.is_ascii_hexdigit())
        };
        let hashes: Vec<&str> = labels.iter().copied().filter(is_hash).collect();
        let list = ["rev-list", "--reverse", "--date-order", "--ignore-missing"];
        let ids = self
            .ask(&[&list[..], &hashes, &["--"]].concat())
            .unwrap_or_default();
        let label_of = |id: &str| hashes.iter().copied().find(|label| id.starts_with(label));
        ids.lines().filter_map(label_of).collect()
    }

    /// The files of the index and of its submodules, from the root.
    pub fn tracked_files(&self) -> Result<Vec<String>> {
        self.entries(&[
            "ls-files",
            "-z",
            "--full-name",
            "--recurse-submodules",
            ":/",
        ])
    }

    /// The files that are neither tracked nor ignored.
    pub fn new_files(&self) -> Result<Vec<String>> {
        self.entries(&[
            "ls-files",
            "-z",
            "--full-name",
            "--others",
            "--exclude-standard",
            ":/",
        ])
    }

    /// The tracked files that differ from `HEAD`.
    pub fn changed_files(&self) -> Result<Vec<String>> {
        let status = [
            "status",
            "-z",
            "--porcelain",
            "--untracked-files=no",
            "--no-renames",
        ];
        let entries = self.entries(&status)?;
        Ok(entries
            .iter()
            .filter_map(|entry| Some(entry.get(3..)?.into()))
            .collect())
    }

    /// Makes `folder`, an absolute path, hold a commit's files and those of its submodules. A partial
    /// clone fetches those that it lacks. Returns whether every submodule could be had.
    pub fn export(&self, commit: &str, folder: &Path) -> Result<bool> {
        _ = fs::remove_dir_all(folder);
        self.lend_objects(commit, folder)?;
        let written = output_of(
            self.git()
                .env("GIT_INDEX_FILE", folder.join(".git/index"))
                .env("GIT_WORK_TREE", folder)
                .args(["read-tree", "--reset", "-u", commit]),
        );
        if let Err(failure) = written {
            let promisors = self.ask(&["config", "--get-regexp", r"^remote\..*\.promisor$"]);
            let advice = match promisors {
                Ok(_) => {
                    "; this partial clone lacks some, and `git fetch --refetch --no-filter` gets them"
                }
                Err(_) => "",
            };
            bad_input!("cannot get the files of commit {commit}{advice}: {failure}");
        }
        if !folder.join(".gitmodules").exists() {
            return Ok(true);
        }
        let mut is_whole = true;
        for entry in self.entries(&["ls-tree", "-z", "-r", "--full-tree", commit])? {
            let Some((commit, path)) =
                (entry.strip_prefix("160000 commit ")).and_then(|rest| rest.split_once('\t'))
            else {
                continue;
            };
            let place = self.root.join(path);
            let inner = Self::around(&place).filter(|_| place.join(".git").exists());
            is_whole &= match inner.filter(|inner| inner.verified(commit).is_ok()) {
                Some(inner) => inner.export(commit, &folder.join(path))?,
                None => {
                    eprintln!(
                        "warning: the submodule {path} lacks commit {commit}, and stays empty; `git submodule update --init` may get it"
                    );
                    false
                }
            };
        }
        Ok(is_whole)
    }

    /// The same for the work tree as it is, less what git ignores.
    pub fn copy_work_tree(&self, folder: &Path) -> Result<()> {
        let names = [self.tracked_files()?, self.new_files()?].concat();
        _ = fs::remove_dir_all(folder);
        match self.verified("HEAD") {
            Ok(head) => self.lend_objects(&head, folder)?,
            Err(_) => create_folder(folder)?,
        }
        for name in names {
            let (from, to) = (self.root.join(&name), folder.join(&name));
            create_folder(to.parent().unwrap_or(folder))?;
            let copied = match fs::read_link(&from) {
                #[cfg(unix)]
                Ok(target) => std::os::unix::fs::symlink(target, &to),
                _ if from.is_file() => fs::copy(&from, &to).map(drop),
                _ => Ok(()),
            };
            copied.map_err(|error| Failure::cannot("copy", &from, error))?;
        }
        Ok(())
    }

    /// Makes `folder` a repository at `commit`, with this one's objects and tags. So a build that asks
    /// git for its version gets the right one, and cannot reach the repository around it.
    fn lend_objects(&self, commit: &str, folder: &Path) -> Result<()> {
        let own = folder.join(".git");
        let place = |name: &str| {
            let path = self.ask(&["rev-parse", "--git-path", name])?;
            let start = if self.is_here {
                working_folder()?
            } else {
                self.root.clone()
            };
            Ok::<_, Failure>(start.join(path))
        };
        let tags = self.ask(&[
            "for-each-ref",
            "--format=%(objectname) %(refname)",
            "refs/tags",
        ])?;
        let format = match commit.len() {
            64 => "[core]\nrepositoryformatversion = 1\n[extensions]\nobjectformat = sha256",
            _ => "",
        };
        create_folder(&own.join("refs"))?;
        create_folder(&own.join("objects/info"))?;
        for (name, text) in [
            ("HEAD", commit),
            ("config", format),
            ("packed-refs", &tags),
            (
                "objects/info/alternates",
                &place("objects")?.to_string_lossy(),
            ),
            (
                "shallow",
                fs::read_to_string(place("shallow")?)
                    .unwrap_or_default()
                    .trim_end(),
            ),
        ] {
            let path = own.join(name);
            if !text.is_empty() {
                fs::write(&path, format!("{text}\n"))
                    .map_err(|error| Failure::cannot("write", &path, error))?;
            }
        }
        Ok(())
    }
}

pub fn working_folder() -> Result<PathBuf> {
    std::env::current_dir().map_err(|error| Failure::cannot("find", Path::new("."), error))
}

/// Never with the user's name or token, since a page is published.
fn web_address(remote: &str) -> Option<String> {
    let (scheme, rest) = remote.split_once("://").unwrap_or(("scp", remote));
    let (authority, path) = rest.split_once(if scheme == "scp" { ':' } else { '/' })?;
    let host = authority.rsplit('@').next()?;
    let (scheme, host) = match scheme {
        "http" | "https" => (scheme, host),
        "scp" | "ssh" | "git" => ("https", host.split(':').next()?),
        _ => return None,
    };
    let path = path.trim_matches('/');
    let address = format!("{host}/{}", path.strip_suffix(".git").unwrap_or(path));
    let is_plain = |c: char| c.is_alphanumeric() || "/.-_~:%".contains(c);
    (host.contains('.') && !host.contains('/') && address.chars().all(is_plain))
        .then(|| format!("{scheme}://{address}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_remote_gives_its_pages_and_no_secret() {
        for remote in [
            "git@example.org:a/b.git",
            "ssh://git@example.org:2222/a/b",
            "https://me:token@example.org/a/b.git/",
        ] {
            assert_eq!(web_address(remote).unwrap(), "https://example.org/a/b");
        }
        for remote in [
            "../b",
            "C:/a/b",
            "file:///a/b",
            "https://example.org/a?token=b",
        ] {
            assert_eq!(web_address(remote), None);
        }
    }
}
