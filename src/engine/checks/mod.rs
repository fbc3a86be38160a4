//! Finds reasons to doubt an answer in its data, before a solve.
//!
//! The data is judged at a fixed number of points, so that costs little on any mesh, and every
//! threshold is relative, so that no scale or offset of `u` or of the domain raises a false alarm.

pub mod exact;
mod kink;
mod requests;

use super::data::Source;
use super::data::survey::Survey;
use super::error::{Result, refuse, show_point};
use super::mesh::Mesh;
use super::options::Method;
use super::problem::Problem;
use super::warning::{Warning, WarningKind};
use crate::engine::numeric::order::Order;

/// The default `η` suits Hessians of about this size, as in the paper's examples.
const USUAL_CURVATURE: f64 = 1.5;

/// The factor by which it may be off.
const ETA_LEEWAY: f64 = 1e3;

/// The warnings that need no solve.
///
/// # Errors
/// If `f` is derived from an exact solution that is not convex across a kink, or a user's function fails.
pub fn of_data<const D: usize>(
    problem: &Problem<D>,
    mesh: &Mesh<D>,
    method: &Method,
    survey: &Survey<D>,
) -> Result<Vec<Warning>> {
    requests::check(problem, mesh, method, survey)?;
    let exact = problem.exact.as_ref().filter(|exact| exact.is_formula());
    let inside = exact.map(|exact| exact.evaluated(2, survey.points.clone()));
    let inside = inside.transpose()?;
    let exact = exact.zip(inside.as_ref());
    let mut warnings = Vec::new();
    if let Some((exact, inside)) = exact {
        let is_f_given = matches!(problem.source, Source::Given(_));
        if is_f_given {
            let density = problem.condition.density();
            warnings.extend(exact::source_mismatch(inside, survey, density)?);
            warnings.extend(exact::nonconvexity(inside));
        }
        match kink::find(exact, mesh, inside, survey)? {
            Some(kink) if kink.is_convex => warnings.push(kink.warning()),
            Some(kink) if is_f_given => warnings.push(kink.warning()),
            Some(kink) => refuse!(
                Data,
                "exact is not convex at {}, where it or its gradient jumps",
                show_point(&kink.point)
            ),
            None => {}
        }
    }
    warnings.extend(problem.condition.doubts(mesh, survey, exact)?);
    warnings.extend(mesh.dent.clone());
    warnings.extend(eta_scale(method, survey));
    warnings.order_by_key(Warning::kind);
    Ok(warnings)
}

/// Where `C` is the cofactor of `H`, `η` has the units of `‖C‖²`.
fn eta_scale<const D: usize>(method: &Method, survey: &Survey<D>) -> Option<Warning> {
    let scheme = method.scheme.properties();
    let default = scheme.eta[D - 2];
    let factor = (survey.curvature / USUAL_CURVATURE).powi(2 * (D as i32 - 1));
    let is_off = factor.is_normal() && factor.max(1.0 / factor) > ETA_LEEWAY;
    (is_off && !scheme.is_tensor_bounded && method.has_default_eta(D)).then(|| {
        let sentence = format!(
            "the default eta = {default} suits Hessians of size 1, but here they are about {:.1e} over the domain; set eta = {:.0e}, or use scheme = shifted, which needs no tuning",
            survey.curvature,
            default * factor
        );
        Warning::new(WarningKind::EtaScale, sentence)
    })
}
