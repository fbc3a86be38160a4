//! Statistics over the seeds: the chance of convergence, medians and spreads.

use super::subject::Subject;
use super::tables::{keyed_table, lacking_note};
use crate::harness::table::columns::CONVERGED;
use crate::report::document::{Heading, Item};
use crate::report::doubts;
use crate::report::groups::{groups, key, without};
use crate::report::summary::{Summary, convergence, is_evidence};
use crate::report::symbols::value_text;

pub fn draw(subject: &Subject) -> Vec<Item> {
    let by = without(&subject.factors, &[&["seed"]]);
    let shown = without(
        &subject.available(&subject.output.role_or("show", &["iterations", "p_energy"])),
        &[&[CONVERGED]],
    );
    let mut table = keyed_table(
        "statistics".into(),
        subject.caption("statistics over the seeds", &subject.rows),
        &subject.rows,
        &by,
    );
    table.columns.push(Heading::number("", "runs"));
    table
        .columns
        .extend(["share", "low", "high"].map(|name| Heading::number(CONVERGED, name)));
    table.columns.extend(
        shown.iter().flat_map(|quantity| {
            ["median", "Q1", "Q3"].map(|name| Heading::number(quantity, name))
        }),
    );
    for runs in groups(&subject.rows, &by) {
        let cells = |quantity: &&str| {
            let Summary { value, band, .. } = Summary::of(&runs, quantity);
            [value, band.map(|band| band.0), band.map(|band| band.1)].map(|value| {
                value
                    .map(|value| value_text(quantity, value))
                    .unwrap_or_default()
            })
        };
        table.rows.push(
            [
                key(runs[0], &by),
                vec![convergence(&runs).1.to_string() + &doubts::mark(&runs)],
                [CONVERGED].iter().chain(&shown).flat_map(cells).collect(),
            ]
            .concat(),
        );
    }
    table.notes.push("Low and high are Wilson's 95% interval for the chance of convergence. Medians and quartiles are over the runs that converged.".into());
    let lacking = subject.rows.iter().filter(|row| !is_evidence(row)).count();
    table.notes.extend(lacking_note(lacking));
    vec![Item::Table(table)]
}
