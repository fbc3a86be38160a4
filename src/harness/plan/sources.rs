//! The files that a peer is made of, so that a change to any of them is noticed.
//!
//! Nobody knows which files a peer reads. So all count that its repository tracks, and any other
//! file that looks like source; a log that the peer writes does not.

use std::collections::{BTreeSet, HashSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use crate::engine::numeric::order::Order;
use crate::harness::Result;
use crate::harness::files::SetKind;
use crate::harness::git::{MODIFIED, Repository};
use crate::harness::job::PeerCommand;
use crate::harness::text::read_text;

/// How the files end that programs are made of or configured by.
const SOURCES: &str = "py pyx pxd jl m r sh js mjs ts pl rb lua edp idp jar java kt scala c h cc cpp cxx hh hpp \
    hxx tpp cu cuh cl f f77 f90 f95 f03 f08 for inc rs go zig nim hs ml cs swift awk wl wls mpl sage ufl geo \
    cmake mk toml yaml yml ini cfg prm so dll dylib pyd mexa64";

/// A manuscript often shares a repository with its solver.
const PROSE: &str = "md rst tex bib pdf html svg";

/// What is not tracked under these was installed or built, and is no source of the peer's.
const FOREIGN_FOLDERS: [&str; 4] = ["__pycache__", "node_modules", "site-packages", "target"];

/// An adapter may lie in a home folder. The search goes level by level, and ends after so many entries.
const MOST_ENTRIES: usize = 20_000;

/// A larger file is known by its size and date.
const READ_BYTES: u64 = 16 << 20;

fn ends_in(path: &Path, extensions: &str) -> bool {
    let own = path.extension().unwrap_or_default();
    extensions
        .split(' ')
        .any(|end| own.eq_ignore_ascii_case(end))
}

fn is_case(path: &Path) -> bool {
    let has_study = |text: String| {
        text.parse::<toml::Table>()
            .is_ok_and(|table| table.contains_key("study"))
    };
    ends_in(path, "toml") && read_text(path).is_ok_and(has_study)
}

fn is_source(path: &Path) -> bool {
    ends_in(path, SOURCES) && !is_case(path)
}

pub fn is_python_environment(folder: &Path) -> bool {
    folder.join("pyvenv.cfg").exists() || folder.join("conda-meta").exists()
}

fn is_foreign(folder: &Path) -> bool {
    FOREIGN_FOLDERS.iter().any(|name| folder.ends_with(name)) || is_python_environment(folder)
}

/// A repository's files, less results and reports.
struct Tree {
    tracked: Vec<PathBuf>,
    new_sources: Vec<PathBuf>,
    /// Its commit, marked if the work tree differs; empty before the first commit.
    label: String,
}

impl Tree {
    fn of(repository: &Repository) -> Result<Self> {
        let root = &repository.root;
        let paths = |names: Vec<String>| Vec::from_iter(names.iter().map(|name| root.join(name)));
        let mut tracked = paths(repository.tracked_files()?);
        let mut new = paths(repository.new_files()?);
        let mut changed = paths(repository.changed_files()?);
        let lists = [SetKind::Results, SetKind::Report].map(SetKind::list);
        let files = || tracked.iter().chain(&new).chain(&changed);
        let folders: HashSet<&Path> = files().filter_map(|path| path.parent()).collect();
        // The list of our files in a folder may be ignored by git, or deleted with the folder.
        let on_disk = folders
            .into_iter()
            .flat_map(|folder| lists.map(|list| folder.join(list)));
        let known = files().filter(|path| lists.iter().any(|list| path.ends_with(list)));
        let outputs: HashSet<PathBuf> =
            (on_disk.filter(|path| path.exists()).chain(known.cloned()))
                .filter_map(|path| Some(path.parent()?.to_owned()))
                .collect();
        let shelves: HashSet<&Path> = outputs.iter().filter_map(|own| own.parent()).collect();
        let is_output = |path: &PathBuf| {
            let mut folders = path.ancestors().skip(1).take_while(|folder| folder != root);
            let is_usual =
                |folder: &Path| folder.ends_with("results") || folder.ends_with("reports");
            let is_index = (path.ends_with("commits.csv") || path.ends_with("index.html"))
                && path.parent().is_some_and(|folder| shelves.contains(folder));
            is_index
                || !is_source(path) && folders.any(|own| is_usual(own) || outputs.contains(own))
        };
        tracked.retain(|path| !is_output(path));
        changed.retain(|path| !is_output(path));
        let is_installed = |path: &Path| {
            path.ancestors()
                .take_while(|own| own != root)
                .any(is_foreign)
        };
        new.retain(|path| is_source(path) && !is_installed(path));
        let mark = if changed.is_empty() && new.is_empty() {
            ""
        } else {
            MODIFIED
        };
        let head = repository.commit("HEAD");
        Ok(Self {
            tracked,
            new_sources: new,
            label: head
                .map(|head| format!("{}{mark}", head.label()))
                .unwrap_or_default(),
        })
    }
}

/// The commit of a work tree, marked if that is modified; empty before the first commit.
pub fn label_of_work_tree(repository: &Repository) -> Result<String> {
    Ok(Tree::of(repository)?.label)
}

fn sources_under(folder: &Path) -> Vec<PathBuf> {
    let mut sources = Vec::new();
    let mut waiting = VecDeque::from([folder.to_owned()]);
    let mut seen = 0;
    while let Some(folder) = waiting.pop_front().filter(|_| seen < MOST_ENTRIES) {
        let mut entries: Vec<_> = fs::read_dir(folder)
            .into_iter()
            .flatten()
            .flatten()
            .collect();
        entries.order_by_key(fs::DirEntry::file_name);
        seen += entries.len();
        for entry in entries {
            let (name, path) = (entry.file_name(), entry.path());
            if name.as_encoded_bytes().starts_with(b".") {
                continue;
            }
            if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                sources.extend(is_source(&path).then_some(path));
            } else if !is_foreign(&path)
                && !fs::read(path.join(".gitignore")).is_ok_and(|rules| rules == b"*\n")
            {
                waiting.push_back(path);
            }
        }
    }
    sources
}

fn content(path: &Path) -> Option<Vec<u8>> {
    let facts = path.metadata().ok().filter(fs::Metadata::is_file)?;
    if facts.len() > READ_BYTES {
        return Some(format!("{} {:?}", facts.len(), facts.modified().ok()).into());
    }
    fs::read(path).ok()
}

/// Gives a command the hash of its sources, and the commit of their repository.
pub fn identify(command: &mut PeerCommand) -> Result<()> {
    let adapters = command.adapters();
    let mut folders: Vec<&Path> = adapters.iter().filter_map(|path| path.parent()).collect();
    if folders.is_empty() {
        folders.push(&command.folder);
    }
    let mut repositories: Vec<Repository> = folders
        .iter()
        .filter_map(|folder| Repository::around(folder))
        .collect();
    if repositories.is_empty() {
        repositories.extend(Repository::around(&command.folder));
    }
    let mut files: BTreeSet<PathBuf> = folders.into_iter().flat_map(sources_under).collect();
    files.extend(
        command
            .named_programs()
            .filter_map(|path| path.canonicalize().ok()),
    );
    for tree in repositories.iter().map(Tree::of) {
        let tree = tree?;
        let is_read = |path: &PathBuf| {
            !ends_in(path, PROSE) && !is_case(path) && !path.ends_with(".gitignore")
        };
        files.extend(
            tree.tracked
                .into_iter()
                .filter(is_read)
                .chain(tree.new_sources),
        );
        command.commit = tree.label;
    }
    // With no folder in the hash, a project that is moved keeps its runs.
    let mut hasher = blake3::Hasher::new();
    for (path, bytes) in files.iter().filter_map(|path| Some((path, content(path)?))) {
        let name = path.file_name().unwrap_or_default();
        hasher
            .update(name.as_encoded_bytes())
            .update(blake3::hash(&bytes).as_bytes());
    }
    command.sources = hasher.finalize().to_hex()[..32].into();
    Ok(())
}
