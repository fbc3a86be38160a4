//! Whether an exact solution is convex, and solves the problem that it comes with.

use crate::engine::data::survey::{Survey, spread_on_boundary, typical, worst};
use crate::engine::data::{Density, Sampler, is_semi_definite};
use crate::engine::error::{Result, show_point};
use crate::engine::mesh::{BoundaryPoint, Mesh, onto_face};
use crate::engine::numeric::tensor::{determinant, frobenius, shifted};
use crate::engine::warning::{Warning, WarningKind};

/// Data that agree to this share are the same.
pub const AGREEMENT: f64 = 1e-7;

/// Points on the boundary, in 2D and in 3D.
const BOUNDARY_POINTS: [usize; 2] = [200, 600];

pub fn hessian_size<const D: usize>(sampler: &Sampler<D>, point: usize) -> f64 {
    let hessian = sampler.hessian(point);
    frobenius::<D, f64>(&hessian, &hessian).sqrt()
}

pub fn typical_hessian<const D: usize>(sampler: &Sampler<D>) -> f64 {
    typical((0..sampler.points.len()).map(|point| hessian_size(sampler, point)))
}

/// Two different numbers, with the digits that it takes to tell them apart.
pub fn told_apart(a: f64, b: f64) -> [String; 2] {
    let digits = (a.abs().max(b.abs()) / (a - b).abs())
        .log10()
        .clamp(2.0, 14.0) as usize
        + 2;
    [a, b].map(|value| format!("{value:.digits$e}"))
}

/// `inside` holds the exact solution at the survey's points.
pub fn source_mismatch<const D: usize>(
    inside: &Sampler<D>,
    survey: &Survey<D>,
    density: Option<Density<D>>,
) -> Result<Option<Warning>> {
    let points = 0..inside.points.len();
    let plain_det = |point: usize| determinant::<D, f64>(&inside.hessian(point));
    let mut factors = vec![1.0; points.len()];
    if let Some(density) = &density {
        // Densities count only up to a constant.
        factors = density(points.clone().map(|point| inside.gradient(point)).collect())?;
        let ratios = points.map(|point| survey.f[point] / (factors[point] * plain_det(point)));
        let scale = typical(ratios);
        factors.iter_mut().for_each(|factor| *factor *= scale);
    }
    let det = |point: usize| factors[point] * plain_det(point);
    let share = AGREEMENT + 1e2 * survey.resolution / survey.diameter;
    let typical_f = typical(survey.f.iter().copied());
    let found = worst(survey.f.iter().enumerate().map(|(point, f)| {
        let cancelled = 1e-4 * factors[point] * hessian_size(inside, point).powi(D as i32);
        let size = f.abs() + det(point).abs() + typical_f + cancelled;
        (f - det(point)).abs() / size - share
    }));
    let wanted = match density {
        Some(_) => "det D²(exact) times the target's density, scaled alike,",
        None => "det D²(exact)",
    };
    Ok(found.map(|(point, _)| {
        let [f, det] = told_apart(survey.f[point], det(point));
        let sentence = format!(
            "f is {f} at {}, but {wanted} is {det}, so the errors mean nothing; correct one, or leave f out to have it derived",
            show_point(&inside.points[point])
        );
        Warning::new(WarningKind::DataMismatch, sentence)
    }))
}

/// Only the nodes of a file's curved face lie on the boundary that its author had in mind.
pub fn boundary_points<const D: usize>(mesh: &Mesh<D>) -> Vec<BoundaryPoint<D>> {
    spread_on_boundary(mesh, BOUNDARY_POINTS[D - 2])
        .map(|(side, at)| match mesh.is_interpolated(side) {
            true => mesh.boundary_point(side, &onto_face(side.face(), &[1.0, 0.0, 0.0, 0.0])),
            false => mesh.boundary_point(side, &at),
        })
        .collect()
}

pub fn nonconvexity<const D: usize>(inside: &Sampler<D>) -> Option<Warning> {
    let typical = typical_hessian(inside);
    let point = (0..inside.points.len()).find(|&point| {
        let slack = AGREEMENT * (hessian_size(inside, point) + typical);
        slack.is_finite()
            && !is_semi_definite::<D>(&shifted::<D, f64>(&inside.hessian(point), slack))
    })?;
    let sentence = format!(
        "exact is not convex at {}, so it is not the solution that is sought; give the convex one",
        show_point(&inside.points[point])
    );
    Some(Warning::new(WarningKind::NonconvexData, sentence))
}
