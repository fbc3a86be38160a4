//! One quantity of the runs that share a place in a table or figure: one run, or one for each seed.

use super::doubts;
use super::figure::Point;
use super::symbols::{RANGE_DIGITS, digits_for_range, significant, value_text};
use crate::engine::names::Named;
use crate::harness::statistics::{median, quantile, wilson_interval};
use crate::harness::table::columns::CONVERGED;
use crate::harness::table::{Column, Content, Row};

/// The marks that cells can carry, and what they mean.
const MARKS: [(&str, &str); 5] = [
    ("∞", "∞: not converged when the steps ran out."),
    (
        "†",
        "†: met the stopping test at a root with non-convex cells.",
    ),
    (
        "‡",
        "‡: not converged; the value is that of the last finite iterate or level.",
    ),
    (
        "§",
        "§: the median of the seeds that converged, which not all did.",
    ),
    (
        "¶",
        "¶: leaves out runs that failed, or were stopped by rounding or at a limit of time or memory.",
    ),
];

pub struct Summary {
    pub value: Option<f64>,
    /// The quartiles or, for the share that converged, its 95% interval.
    pub band: Option<(f64, f64)>,
    /// No run converged.
    pub failed: bool,
    /// A run has a warning.
    pub doubtful: bool,
    pub text: String,
}

impl Summary {
    pub fn of(rows: &[&Row], quantity: &str) -> Self {
        let converged: Vec<&Row> = rows.iter().copied().filter(|row| row.converged()).collect();
        if quantity == CONVERGED {
            return Self::of_convergence(rows);
        }
        if let [row] = rows {
            return Self {
                value: row.finite(quantity),
                band: None,
                failed: !row.converged(),
                doubtful: row.has_warnings(),
                text: run_text(row, quantity),
            };
        }
        let values: Vec<f64> = converged
            .iter()
            .filter_map(|row| row.finite(quantity))
            .collect();
        let text = match median(&values) {
            _ if quantity == Column::Status => {
                format!("{} of {} converged", converged.len(), rows.len())
            }
            Some(value) => {
                value_text(quantity, value)
                    + if converged.len() < rows.len() {
                        "§"
                    } else {
                        ""
                    }
            }
            None if converged.is_empty() => "none".into(),
            None => String::new(),
        };
        Self {
            value: median(&values),
            band: quantile(&values, 0.25).zip(quantile(&values, 0.75)),
            failed: converged.is_empty(),
            doubtful: converged.iter().any(|row| row.has_warnings()),
            text: if text.is_empty() {
                text
            } else {
                text + &doubts::mark(&converged)
            },
        }
    }

    fn of_convergence(rows: &[&Row]) -> Self {
        let (converged, ended) = convergence(rows);
        let share = (ended > 0).then(|| 100.0 * converged as f64 / ended as f64);
        let mark = if ended < rows.len() { "¶" } else { "" };
        Self {
            value: share,
            band: share
                .map(|_| wilson_interval(converged, ended))
                .map(|(low, high)| (100.0 * low, 100.0 * high)),
            failed: ended == 0,
            doubtful: false,
            text: share.map_or("none".into(), |share| value_text(CONVERGED, share)) + mark,
        }
    }

    pub fn point(&self, x: f64) -> Point {
        Point {
            x,
            y: self.value.unwrap_or(f64::NAN),
            band: self.band,
            failed: self.failed,
            doubtful: self.doubtful,
        }
    }
}

/// Whether a run tells anything of the method: it has a result, and rounding did not decide that.
pub fn is_evidence(row: &Row) -> bool {
    row.has_result() && !row.is_spoilt_by_rounding()
}

/// How many runs converged, and how many could tell.
pub fn convergence(rows: &[&Row]) -> (usize, usize) {
    let ended = || rows.iter().filter(|row| is_evidence(row));
    (
        ended().filter(|row| row.converged()).count(),
        ended().count(),
    )
}

/// One run's point of a curve.
pub fn run_point(row: &Row, x: Option<f64>, y: Option<f64>) -> Point {
    Point {
        x: x.unwrap_or(f64::NAN),
        y: y.unwrap_or(f64::NAN),
        band: None,
        failed: !row.converged(),
        doubtful: row.has_warnings(),
    }
}

/// The curve of one run's steps or levels, with the run's marks on its last point.
pub fn ended(mut points: Vec<Point>, run: &Row) -> Vec<Point> {
    let last = points.last().copied();
    let x = last.map_or(0.0, |last| last.x);
    let end = run_point(run, Some(x), last.map(|last| last.y));
    if !end.failed {
        points.pop();
    }
    points.extend((end.failed || last.is_some()).then_some(end));
    points
}

/// One run's value, marked if the run did not converge or has a warning.
pub fn run_text(row: &Row, quantity: &str) -> String {
    let value = row.finite(quantity).map(|value| {
        match row.finite(Column::UMin).zip(row.finite(Column::UMax)) {
            Some((low, high)) if quantity == Column::UMin || quantity == Column::UMax => {
                significant(value, digits_for_range(low, high, RANGE_DIGITS))
            }
            _ => value_text(quantity, value),
        }
    });
    let status = row.text(Column::Status);
    let is_size =
        Column::from_name(quantity).is_some_and(|column| column.content() == Content::Size);
    match (quantity, status, value) {
        ("status", ..) => status.to_owned() + &doubts::mark(&[row]),
        (_, _, value) if is_size => value.unwrap_or_default(),
        (_, _, Some(value)) if row.converged() => value + &doubts::mark(&[row]),
        (_, _, None) if row.converged() => row.text(quantity).into(),
        ("iterations", ..) if row.is_spoilt_by_rounding() => "rounding".into(),
        (_, "nonconvex", Some(value)) => value + "†",
        ("iterations", "max_iterations", _) => "∞".into(),
        ("iterations", ..) => status.into(),
        (_, _, Some(value)) => value + "‡",
        (_, "nonconvex" | "max_iterations", None) => String::new(),
        (_, _, None) => status.into(),
    }
}

/// The meanings of the marks that some texts use.
pub fn mark_notes<'t>(texts: impl Iterator<Item = &'t String> + Clone) -> Vec<String> {
    MARKS
        .iter()
        .filter(|(mark, _)| texts.clone().any(|text| text.contains(mark)))
        .map(|(_, note)| note.to_string())
        .collect()
}
