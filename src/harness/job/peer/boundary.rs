//! `g` for a peer, where its formula is undefined on the boundary, as `x log x` is at 0.

use super::python::{expression, expression_with_fallback};
use crate::engine::formula::Formula;
use crate::engine::{Function, Mesh};
use crate::harness::Result;

/// The shares of the way to the centre at which a limit is sought. Rounding may undo a smaller one.
const SHARES: [f64; 6] = [1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-14];

/// A limit is found if the last approach moves it by less than this share of the size of `g`.
const SETTLED: f64 = 1e-5;

/// The Python expression, and a remark if even that is doubtful somewhere on the boundary.
pub fn values<const D: usize>(g: &Formula, mesh: &Mesh<D>) -> Result<(String, Option<String>)> {
    let at = |formula: &Formula, points: &[[f64; D]]| -> Result<Vec<f64>> {
        let function = Function::<D>::of_formula("g", formula);
        Ok(function.evaluated(0, points.to_vec())?.values)
    };
    let points = boundary_points(mesh);
    let values = at(g, &points)?;
    let undefined = points.iter().zip(&values).filter(|(_, g)| g.is_nan());
    let undefined: Vec<[f64; D]> = undefined.map(|(&point, _)| point).collect();
    if undefined.is_empty() {
        return Ok((expression(g, D), None));
    }
    let centre = centre(mesh);
    let mut inside = g.seen_nearer(&centre, SHARES[0]);
    let mut limits = at(&inside, &undefined)?;
    let mut change = f64::INFINITY;
    for &share in &SHARES[1..] {
        let nearer = g.seen_nearer(&centre, share);
        let values = at(&nearer, &undefined)?;
        let gaps = values.iter().zip(&limits).map(|(a, b)| (a - b).abs());
        // A NaN has no sign after `abs`, and so is the largest.
        let gap = gaps.max_by(f64::total_cmp).unwrap_or(0.0);
        // From here on cancellation spoils it, as in `(exp(x) − 1)/x`.
        if gap.is_nan() || gap > change {
            break;
        }
        (inside, limits, change) = (nearer, values, gap);
    }
    let sizes = [values, at(g, &[centre])?].concat();
    let size = sizes.iter().fold(0.0, |size: f64, g| size.max(g.abs()));
    let remark = (change > SETTLED * size).then(|| {
        format!(
            "g is undefined at {:?} on the boundary, and the peer may not get its limit there",
            undefined[0]
        )
    });
    Ok((expression_with_fallback(g, &inside, D), remark))
}

/// The corners and the middle of each boundary face.
fn boundary_points<const D: usize>(mesh: &Mesh<D>) -> Vec<[f64; D]> {
    let mut points = Vec::new();
    for &side in mesh.boundary.iter() {
        let mut middle = [0.0; 4];
        for corner in (0..=D).filter(|&corner| corner != side.face()) {
            let mut at = [0.0; 4];
            at[corner] = 1.0;
            middle[corner] = 1.0 / D as f64;
            points.push(mesh.boundary_point(side, &at).point);
        }
        points.push(mesh.boundary_point(side, &middle).point);
    }
    points
}

fn centre<const D: usize>(mesh: &Mesh<D>) -> [f64; D] {
    let cells = || (0..mesh.cell_count()).map(|cell| mesh.simplex(cell));
    let volume: f64 = cells().map(|cell| cell.volume()).sum();
    let moment = |axis: usize| {
        cells()
            .map(|cell| cell.volume() * cell.barycentre()[axis])
            .sum::<f64>()
    };
    std::array::from_fn(|axis| moment(axis) / volume)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_undefined_value_gets_a_fallback_and_only_a_doubtful_one_a_remark() {
        let mesh = Mesh::of_box([0.0; 2], [1.0; 2], 4).unwrap();
        for (g, share, is_doubtful) in [
            ("x*log(1+x)", None, false),
            ("x*log(x)+y*log(y)", Some("1e-14*"), false),
            ("(exp(x)-1)/x", Some("e-"), false),
            ("y+sin(log(x))", Some("*(0."), true),
        ] {
            let (text, remark) = values(&Formula::parse(g).unwrap(), &mesh).unwrap();
            assert_eq!(text.starts_with("where("), share.is_some(), "{text}");
            assert!(text.contains(share.unwrap_or("")), "{text}");
            assert_eq!(remark.is_some(), is_doubtful, "{g}");
        }
    }
}
