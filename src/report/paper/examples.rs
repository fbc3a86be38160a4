//! Which runs repeat an example of the paper.

use crate::engine::names::Named;
use crate::engine::{Options, Scheme, Space};
use crate::harness::builtin;
use crate::harness::setting::Setting;
use crate::harness::table::Row;

/// The number of the paper's example that a run repeats, whatever its space, degree, η and α,
/// on any mesh of a family: the paper does not publish its own.
pub fn example_of(row: &Row) -> Option<u32> {
    let number = row
        .text(Setting::Problem)
        .strip_prefix("example-")
        .filter(|_| !row.is_peers())?
        .parse()
        .ok()?;
    let problem = builtin::problem(row.text(Setting::Problem))?;
    let dim = if number > 4 { 3 } else { 2 };
    let degree = Some(row.finite(Setting::Degree)? as usize);
    let usual = Options {
        space: Space::from_name(row.text(Setting::Space)),
        degree,
        scheme: Some(Scheme::Newton),
        ..Options::default()
    }
    .resolve(dim)
    .ok()?;
    let texts = [
        ("exact", problem.exact.as_deref()?),
        ("start", problem.start.as_deref().unwrap_or("poisson")),
        ("f", ""),
        ("g", ""),
        ("domain", "box"),
        ("scheme", usual.scheme.name()),
    ];
    let numbers = [
        ("u_degree", Some(usual.u_degree as f64)),
        ("patch", usual.patch.map(|patch| patch as f64)),
        ("tolerance", Some(usual.tolerance)),
        ("max_iterations", Some(usual.max_iterations as f64)),
    ];
    (texts.iter().all(|(name, text)| row.text(name) == *text)
        && numbers
            .iter()
            .all(|(name, value)| row.finite(name) == *value))
    .then_some(number)
}

/// Whether a run also has the η and α of the paper's convergence tables.
pub fn has_usual_parameters(row: &Row) -> bool {
    let usual = row.finite(Setting::Dim).and_then(|dim| {
        Options {
            scheme: Some(Scheme::Newton),
            ..Options::default()
        }
        .resolve(dim as usize)
        .ok()
    });
    usual.is_some_and(|usual| {
        row.finite(Setting::Eta) == Some(usual.eta)
            && row.finite(Setting::Alpha) == Some(usual.alpha)
    })
}
