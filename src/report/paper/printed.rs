//! The numbers that the paper prints, for the runs that repeat its own.

use std::sync::LazyLock;

use super::examples::{example_of, has_usual_parameters};
use crate::harness::setting::Setting;
use crate::harness::table::columns::ERRORS;
use crate::harness::table::{Column, Row};
use crate::report::document::{Heading, Table};
use crate::report::groups::{Rows, distinct, key, label};
use crate::report::orders::order;
use crate::report::prose::{number, typeset};
use crate::report::seeds::{POOLED_NOTE, SEEDS_CONVERGED};
use crate::report::summary::run_text;
use crate::report::symbols::{heading, value_text};

/// How near ours should come: a factor on `p_energy`, and a distance of its order from `m`.
const EXPECTED_FACTOR: f64 = 2.0;
pub const ORDER_TOLERANCE: f64 = 0.3;

#[derive(serde::Deserialize)]
struct PrintedError {
    example: u32,
    degree: f64,
    n: f64,
    quantity: String,
    printed: String,
    /// What to compare with; `None` where no reading can be trusted.
    value: Option<f64>,
    note: String,
}

#[derive(serde::Deserialize)]
struct PrintedCount {
    table: String,
    example: u32,
    space: String,
    degree: f64,
    n: f64,
    eta: f64,
    alpha: f64,
    iterations: String,
}

fn embedded<T: serde::de::DeserializeOwned>(text: &str) -> Vec<T> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(|row| row.expect("the embedded tables are valid"))
        .collect()
}

static CONVERGENCE: LazyLock<Vec<PrintedError>> =
    LazyLock::new(|| embedded(include_str!("../../../cases/paper/convergence.csv")));
static COUNTS: LazyLock<Vec<PrintedCount>> =
    LazyLock::new(|| embedded(include_str!("../../../cases/paper/iterations.csv")));

fn printed_error(row: &Row, quantity: &str) -> Option<&'static PrintedError> {
    let example = example_of(row)
        .filter(|_| row.text(Setting::Space) == "reconstructed" && has_usual_parameters(row))?;
    let run = (
        example,
        row.finite(Setting::Degree)?,
        row.finite(Setting::N)?,
        quantity,
    );
    CONVERGENCE.iter().find(|entry| {
        (
            entry.example,
            entry.degree,
            entry.n,
            entry.quantity.as_str(),
        ) == run
    })
}

/// A run's error over the one that the paper prints, if that can be trusted.
pub fn ratio_to_printed(row: &Row, error: &str) -> Option<f64> {
    Some(row.finite(error)? / printed_error(row, error)?.value?)
}

/// Looks up iteration counts, and collects notes on the runs that it was asked for.
#[derive(Default)]
pub struct PrintedCounts {
    /// The settings that name a run in a note.
    named: Vec<&'static str>,
    printed_twice: Vec<String>,
    failing_here: Vec<String>,
    converging_here: Vec<String>,
}

/// The settings that tell the paper's runs of one example apart.
const RUN_SETTINGS: [&str; 5] = ["space", "degree", "n", "eta", "alpha"];

impl PrintedCounts {
    /// For a table of these runs.
    pub fn telling(rows: &[&Row]) -> Self {
        let varies = |name: &&str| rows.iter().any(|row| row.text(name) != rows[0].text(name));
        let varied: Vec<&str> = RUN_SETTINGS.into_iter().filter(varies).collect();
        Self {
            named: if varied.is_empty() {
                RUN_SETTINGS.into()
            } else {
                varied
            },
            ..Self::default()
        }
    }

    /// The count from the paper's table that has the study's name, or else from its first table with the run.
    pub fn text(&mut self, row: &Row) -> Option<String> {
        let run = (
            example_of(row)?,
            row.text(Setting::Space),
            ["degree", "n", "eta", "alpha"].map(|name| row.finite(name)),
        );
        let listed = COUNTS.iter().filter(|entry| {
            (
                entry.example,
                entry.space.as_str(),
                [entry.degree, entry.n, entry.eta, entry.alpha].map(Some),
            ) == run
        });
        let in_convergence =
            printed_error(row, "iterations").map(|entry| ("convergence", entry.printed.as_str()));
        let counts: Vec<(&str, &str)> = in_convergence
            .into_iter()
            .chain(listed.map(|entry| (entry.table.as_str(), entry.iterations.as_str())))
            .collect();
        let chosen = counts
            .iter()
            .find(|entry| row.text(Column::Study).ends_with(entry.0))
            .or(counts.first())?
            .1;
        for other in distinct(counts.iter().map(|entry| entry.1))
            .into_iter()
            .filter(|&other| other != chosen)
        {
            self.printed_twice.push(format!(
                "For {} the paper prints {chosen} here and {other} in another table.",
                label(row, &self.named)
            ));
        }
        let name = label(row, &self.named);
        let seeds = row.text(SEEDS_CONVERGED);
        let counted = format!("{name} ({seeds} seeds)");
        match (chosen == "inf", row.converged()) {
            _ if row.is_spoilt_by_rounding() => {}
            (true, true) if seeds.is_empty() => self.converging_here.push(name),
            (true, true) => self.converging_here.push(counted),
            (false, false) if row.has_result() && !seeds.is_empty() => {
                self.failing_here.push(counted)
            }
            (false, false) if row.has_result() => self.failing_here.push(format!(
                "{name} (non-convex cells after step {}: {})",
                row.text(Column::Iterations),
                row.text(Column::NonconvexCells)
            )),
            _ => {}
        }
        Some(chosen.replace("inf", "∞"))
    }

    /// The runs that end otherwise than the paper's, and those that it prints differently twice.
    pub fn notes(self) -> Vec<String> {
        let mut notes: Vec<String> = [
            ("in the paper but not here", self.failing_here),
            ("here but not in the paper", self.converging_here),
        ]
        .into_iter()
        .filter(|(_, runs)| !runs.is_empty())
        .map(|(place, runs)| format!("Converged {place}: {}.", runs.join("; ")))
        .collect();
        if !notes.is_empty() {
            notes.push("From a far start the iteration is chaotic: its outcome changes with the mesh, and the paper's are not published.".into());
        }
        notes.extend(self.printed_twice);
        notes
    }
}

/// Fills `table`, which has the columns `keys`, with our errors beside the paper's. `None` if no run is the paper's.
pub fn errors_beside(mut table: Table, keys: &[&str], chains: &[Rows]) -> Option<Table> {
    table.columns.extend(
        ERRORS
            .iter()
            .flat_map(|error| ["ours", "paper", "ratio"].map(|name| Heading::number(error, name))),
    );
    table
        .columns
        .extend(["ours", "paper"].map(|name| Heading::number("iterations", name)));
    let is_pooled = chains
        .iter()
        .flatten()
        .any(|row| row.header.has(SEEDS_CONVERGED));
    if is_pooled {
        table.columns.push(Heading::number("", SEEDS_CONVERGED));
        table.notes.push(POOLED_NOTE.into());
    }
    let mut counts = PrintedCounts::telling(&chains.concat());
    let mut misprints = Vec::new();
    let mut misses = Vec::new();
    let mut has_orders = false;
    for chain in chains {
        let repeated: Rows = chain
            .iter()
            .copied()
            .filter(|row| printed_error(row, "iterations").is_some())
            .collect();
        for row in &repeated {
            let mut cells = key(row, keys);
            for entry in ERRORS.iter().filter_map(|error| printed_error(row, error)) {
                let mut paper = entry.value.map_or(entry.printed.clone(), |value| {
                    value_text(&entry.quantity, value)
                });
                if !entry.note.is_empty() {
                    paper.push('*');
                    misprints.push(format!(
                        "* {}, {}: printed {}; {}.",
                        label(row, &[Setting::Degree, Setting::N]),
                        heading(&entry.quantity),
                        number(&entry.printed),
                        entry.note
                    ));
                }
                let ratio = row
                    .finite(&entry.quantity)
                    .zip(entry.value)
                    .map(|(ours, paper)| ours / paper)
                    .filter(|_| row.converged());
                if entry.quantity == "p_energy"
                    && !ratio.is_some_and(|ratio| ratio <= EXPECTED_FACTOR)
                {
                    let how = ratio.map_or("did not converge".into(), |ratio| {
                        format!("has {ratio:.2} times the paper's error")
                    });
                    misses.push(format!(
                        "{} {how}",
                        label(row, &[Setting::Degree, Setting::N])
                    ));
                }
                cells.extend([
                    run_text(row, &entry.quantity),
                    paper,
                    ratio.map(|ratio| format!("{ratio:.2}")).unwrap_or_default(),
                ]);
            }
            cells.extend([
                run_text(row, "iterations"),
                counts.text(row).unwrap_or_default(),
            ]);
            cells.extend(is_pooled.then(|| row.text(SEEDS_CONVERGED).into()));
            table.rows.push(cells);
        }
        has_orders |= repeated.len() > 1;
        misses.extend(missed_order(&repeated));
    }
    let first = chains.iter().flatten().find_map(|row| example_of(row))?;
    let mut expectation = format!(
        "{} at most {EXPECTED_FACTOR} times the paper's",
        heading("p_energy")
    );
    if has_orders {
        expectation += &typeset(&format!(
            ", and its order on the finest pair of meshes within {ORDER_TOLERANCE} of $m$"
        ));
    }
    table.notes.push(if misses.is_empty() {
        format!("Expected and met: {expectation}.")
    } else {
        format!("Expected: {expectation}. Missed: {}.", misses.join("; "))
    });
    table.notes.push(typeset(r"The paper does not publish its meshes. It weights the boundary terms for $u_h$ by the global $1/h$, and we by $1/h_e$ of each face."));
    table.notes.extend(
        formula_misprint(first)
            .map(typeset)
            .into_iter()
            .chain(misprints)
            .chain(counts.notes()),
    );
    (!table.rows.is_empty()).then_some(table)
}

fn missed_order(chain: &[&Row]) -> Option<String> {
    let [.., coarse, fine] = chain else {
        return None;
    };
    let observed = order(coarse, fine, "p_energy");
    let is_near = observed
        .zip(fine.finite(Setting::Degree))
        .is_some_and(|(order, m)| (order - m).abs() <= ORDER_TOLERANCE);
    (!is_near).then(|| {
        format!(
            "{} has {}",
            label(fine, &[Setting::Degree]),
            observed.map_or("no order".into(), |order| format!("the order {order:.2}"))
        )
    })
}

fn formula_misprint(example: u32) -> Option<&'static str> {
    match example {
        4 => Some(
            "The paper prints the exponent 9/2 in $u$; its stated regularity and its errors belong to 9/4, which we use.",
        ),
        6 => Some(
            r"The paper prints $f=(1+r^2)\exp(r^2)$; its $u$ gives $(1+r^2)\exp(3r^2/2)$, which we use.",
        ),
        _ => None,
    }
}
