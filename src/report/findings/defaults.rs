//! The question and findings of results that have none of their own, written as a case would write them.

use super::{Answer, Facts};
use crate::harness::case::Finding;
use crate::harness::case::number::{Number, Source, Take};
use crate::harness::table::{Column, Row};
use crate::report::numbers::Evidence;
use crate::report::outputs::common_error;
use crate::report::prose::capitalised;
use crate::report::symbols::symbol;

const MOST_SENTENCES: usize = 5;

/// Starts the labels, which no user's can.
const PREFIX: &str = "default/";

const ORDERS: &str = "How fast does the error fall as the mesh is refined?";
const SIZE: &str = "How small is the error?";

/// The question, and then the wordings of its answer. `ERROR` stands for the error's name.
type Topic = (&'static str, &'static [(&'static str, &'static str)]);

/// The most telling comes first.
const TOPICS: [Topic; 7] = [
    (
        "Which solver reaches a given error sooner?",
        &[
            (
                "{lost} == 0",
                "This implementation is the sooner at all {targets} targets, by a factor of {speed-up} in the geometric mean.",
            ),
            (
                "{unreached} > 0",
                "This implementation is the later at {lost} of {targets} targets, and does not reach {unreached} of them.",
            ),
            (
                "",
                "This implementation is the later at {lost} of {targets} targets; in the geometric mean, a peer takes {speed-up} times its seconds.",
            ),
        ],
    ),
    (
        "Is the error under the accuracy that was asked for?",
        &[
            (
                "{worst-share} <= 1",
                "Wherever a run with an accuracy converges, its error is under that accuracy, and at most {worst-share} times it.",
            ),
            (
                "",
                "The error exceeds the accuracy that was asked for in {missed} of the runs that converge, by a factor of up to {worst-share}.",
            ),
        ],
    ),
    (
        "Which runs converge?",
        &[
            (
                "{failed} > 0 and {converged} > 0",
                "The iteration fails in {failed} of {runs} runs, and only with {where failed}.",
            ),
            (
                "{failed} > 0 and {converged} > 0",
                "The iteration fails in {failed} of {runs} runs.",
            ),
            ("{failed} > 0", "No run converges."),
        ],
    ),
    (
        ORDERS,
        &[
            (
                "{highest-order} - {lowest-order} >= 0.01",
                "On the finest meshes, the order of ERROR lies between {lowest-order} ({where lowest-order}) and {highest-order} ({where highest-order}).",
            ),
            (
                "",
                "On the finest meshes, the order of ERROR is {lowest-order}.",
            ),
        ],
    ),
    (
        SIZE,
        &[
            (
                "{largest-error} > 1.01 * {least-error}",
                "ERROR is smallest with {where least-error}, at {least-error}, and at most {largest-error}.",
            ),
            (
                "{largest-error} > 1.01 * {least-error}",
                "ERROR lies between {least-error} and {largest-error}.",
            ),
            ("", "ERROR is {least-error}."),
        ],
    ),
    (
        "Do the runs converge?",
        &[
            (
                "{failed} == 0 and {most-steps} > {fewest-steps}",
                "All {runs} runs converge, in {fewest-steps} to {most-steps} iterations.",
            ),
            (
                "{failed} == 0",
                "Every run converges, and the number of iterations is {most-steps}.",
            ),
        ],
    ),
    (
        "What do the results hold?",
        &[("", "The number of runs with a result is {runs}.")],
    ),
];

fn numbers(error: &str) -> Vec<Number> {
    let error = &format!("{{{error}}}")[..];
    let share = "{u_l2}/{accuracy}";
    let number = |(label, of, show, take, condition): (&str, Source, &str, Take, &str)| Number {
        label: format!("{PREFIX}{label}"),
        of,
        show: show.into(),
        take,
        condition: condition.into(),
        ..Number::default()
    };
    let all = [
        ("runs", Source::Runs, "runs", Take::Count, ""),
        ("converged", Source::Runs, "converged", Take::Count, ""),
        ("failed", Source::Runs, "failed", Take::Count, ""),
        ("fewest-steps", Source::Runs, "{iterations}", Take::Min, ""),
        ("most-steps", Source::Runs, "{iterations}", Take::Max, ""),
        ("least-error", Source::Runs, error, Take::Min, ""),
        ("largest-error", Source::Runs, error, Take::Max, ""),
        ("lowest-order", Source::Orders, error, Take::Min, ""),
        ("highest-order", Source::Orders, error, Take::Max, ""),
        ("worst-share", Source::Runs, share, Take::Max, ""),
        ("missed", Source::Runs, share, Take::Count, "{value} > 1"),
        ("targets", Source::Peers, error, Take::Count, ""),
        ("lost", Source::Peers, error, Take::Count, "{value} < 1"),
        (
            "unreached",
            Source::Peers,
            error,
            Take::Count,
            "{value} == 0",
        ),
        ("speed-up", Source::Peers, error, Take::GeometricMean, ""),
    ];
    all.map(number).into()
}

/// The question that the first finding answers, and the findings.
pub(super) fn default_answer(evidence: &Evidence) -> (&'static str, Answer) {
    let rows: Vec<&Row> = evidence.runs.iter().collect();
    let error = common_error(&rows);
    let mut numbers = numbers(error);
    // Another solver's `accuracy` is no promise of ours, and its rows may not say whether they converged.
    let promises = rows
        .iter()
        .all(|row| row.is_adaptive() || row.text("accuracy").is_empty());
    let has_status = rows.iter().all(|row| row.header.has(Column::Status));
    numbers.retain(|number| {
        (promises || !number.show.contains("accuracy")) && (has_status || number.show != "failed")
    });
    let facts = Facts::new(&numbers, evidence, Default::default());
    let prefixed = |text: &str| {
        text.replace('{', &format!("{{{PREFIX}"))
            .replace(&format!("{PREFIX}where "), &format!("where {PREFIX}"))
    };
    let name = format!("the error ${}$", symbol(error).unwrap_or_default());
    let finding = |wordings: &[(&str, &str)]| {
        let mut finding = Finding::of(wordings);
        for wording in &mut finding.0 {
            wording.condition = prefixed(&wording.condition);
            wording.text = capitalised(&prefixed(&wording.text).replace("ERROR", &name));
        }
        finding
    };
    let mut found: Vec<(&str, Finding)> = TOPICS
        .iter()
        .map(|(question, wordings)| (*question, finding(wordings)))
        .collect();
    found.retain(|(_, finding)| facts.sentence(finding).is_some());
    // Beside orders, the smallest error is that of the finest mesh, and no news.
    if found.iter().any(|entry| entry.0 == ORDERS) {
        found.retain(|entry| entry.0 != SIZE);
    }
    // The last is for results of which nothing else can be said.
    found.truncate((found.len().max(2) - 1).min(MOST_SENTENCES));
    let Some(question) = found.first().map(|first| first.0) else {
        let sentence = String::from("No run has a result that counts.").into();
        return (
            "Do the runs converge?",
            Answer {
                sentences: vec![sentence],
                ..Answer::default()
            },
        );
    };
    let findings: Vec<Finding> = found.into_iter().map(|entry| entry.1).collect();
    (question, facts.answer(&findings))
}
