//! What a report says about its results as a whole: their title, their origin, and how their runs ended.

use super::doubts;
use super::groups::{distinct, unique};
use super::prose::{enumerated, typeset};
use super::symbols::SPACES;
use crate::harness::results::Results;
use crate::harness::table::{BY_ROUNDING, Column, Row, Tally};
use crate::harness::text::{counted, shortened};

/// What our results are called beside those of other solvers.
pub const PROGRAM: &str = env!("CARGO_PKG_NAME");

/// That of the first source, with what tells this report from the case's own.
pub fn title(sources: &[Results]) -> String {
    let Results { name, manifest, .. } = &sources[0];
    let manifest = manifest.clone().unwrap_or_default();
    let mut title = Some(manifest.title.clone())
        .filter(|title| !title.is_empty())
        .unwrap_or(name.clone());
    if manifest.variant_of.is_some() {
        let changes = manifest
            .changes()
            .map(|changes| format!(": {}", shortened(changes, 60)));
        title += &format!(" ({name}{})", changes.unwrap_or_default());
    }
    let others: Vec<&str> = sources[1..]
        .iter()
        .map(|source| source.name.as_str())
        .collect();
    if !others.is_empty() {
        title += &format!(", beside {}", others.join(", "));
    }
    title
}

/// Says so if some runs did not converge.
fn endings(rows: &[&Row]) -> Option<String> {
    let any_failed = rows.iter().any(|row| !row.converged());
    any_failed.then(|| format!("Of {}.", Tally::of(rows).endings()))
}

pub fn cautions(sources: &[Results], runs: &[Row]) -> Vec<String> {
    let runs = unique(runs.iter());
    let notices = sources.iter().flat_map(|source| &source.notices);
    let notices = notices.map(|notice| format!("In {notice}."));
    endings(&runs)
        .into_iter()
        .chain(doubts::sentences(&runs))
        .chain(doubts::kept_promises(&runs))
        .chain(notices)
        .collect()
}

/// The same in a sentence that a paper could print.
pub fn failures(rows: &[&Row]) -> Option<String> {
    let tally = Tally::of(rows);
    let clause = |&(status, count): &(&str, usize)| {
        let ending = match status {
            "converged" => return None,
            "max_iterations" => "ran out of steps".into(),
            "nonconvex" => "ended at a root that is not convex".into(),
            "unresolved" => "did not reach the accuracy".into(),
            "timeout" => "ran out of time".into(),
            "out_of_memory" => "ran out of memory".into(),
            "diverged" | "failed" => status.into(),
            BY_ROUNDING => "broke down in rounding (which is no evidence either way)".into(),
            _ => format!("ended as “{status}”"),
        };
        Some(format!("{count} {ending}"))
    };
    let clauses: Vec<String> = tally.statuses.iter().filter_map(clause).collect();
    (!clauses.is_empty()).then(|| {
        format!(
            "Of {}, {}.",
            counted(rows.len(), "run"),
            enumerated(&clauses)
        )
    })
}

pub fn notation(runs: &[Row]) -> String {
    let used = SPACES
        .iter()
        .filter(|space| runs.iter().any(|row| row.text("space") == space.0));
    let clauses: Vec<String> = used
        .map(|(name, symbol)| format!("${symbol}$ is the {name} space"))
        .collect();
    match clauses[..] {
        [] => String::new(),
        _ => typeset(&format!("Here {}, of degree $m$.", enumerated(&clauses))),
    }
}

pub fn colophon(source: &Results) -> String {
    let Some(manifest) = &source.manifest else {
        return String::new();
    };
    let values = |column: Column| {
        distinct(
            source
                .runs
                .iter()
                .map(|row| row.text(column))
                .filter(|text| !text.is_empty()),
        )
    };
    let machine = match (&values(Column::Cpu)[..], &values(Column::Threads)[..]) {
        ([cpu], ["1"]) => format!(", each run on one thread of the processor {cpu}"),
        ([cpu], [threads]) => format!(", each run on {threads} threads of the processor {cpu}"),
        ([], _) => String::new(),
        _ => "; their times are not all comparable, since processors or threads differ".into(),
    };
    format!(
        "The results were computed with {PROGRAM} {}{machine}.",
        manifest.version
    )
}

pub fn origin(source: &Results) -> String {
    let values = |name: &str| {
        distinct(
            source
                .runs
                .iter()
                .map(|row| row.text(name))
                .filter(|text| !text.is_empty()),
        )
    };
    let mut parts = vec![counted(source.runs.len(), "row")];
    parts.extend(source.manifest.iter().map(|manifest| {
        let program = match manifest.version.as_str() {
            "" => "measured".into(),
            version => format!("mongebench {version}"),
        };
        format!("{program} at commit {}, {}", manifest.commit, manifest.date)
    }));
    let programs = values("program");
    let cpus = values("cpu");
    let threads = values("threads");
    parts.extend(
        [
            ("", programs),
            ("", cpus.clone()),
            ("threads a run: ", threads.clone()),
        ]
        .iter()
        .filter(|part| !part.1.is_empty())
        .map(|(lead, list)| format!("{lead}{}", list.join(" or "))),
    );
    if cpus.len() > 1 || threads.len() > 1 {
        parts.push("the times are not all comparable".into());
    }
    if values("engine").len() > 1 {
        parts.push("the rows come from more than one version of the engine".into());
    }
    format!("{}: {}.", source.name, parts.join("; "))
}
