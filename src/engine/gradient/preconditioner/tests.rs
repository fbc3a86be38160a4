use super::grid::Grid;
use super::smooth::{FieldKind, SmoothFields};
use crate::engine::numeric::spline;
use crate::engine::numeric::vector::dot;

/// Points that crowd towards one corner of the unit box, and leave the opposite one empty.
fn scattered<const D: usize>(count: usize) -> Vec<[f64; D]> {
    let coordinate = |k: usize, i: usize| (k as f64 * [2f64, 3.0, 5.0][i].sqrt()).fract().powi(2);
    let points = (1..=count).map(|k| std::array::from_fn(|i| coordinate(k, i)));
    points
        .filter(|x: &[f64; D]| x.iter().sum::<f64>() < 1.0)
        .collect()
}

/// By Marsden's identity, `(x − t)^degree` has the coefficients `Π (knot − t)` over each spline's inner knots.
fn marsden(breaks: &[f64], degree: usize, spline: usize, t: f64) -> f64 {
    (1..=degree)
        .map(|k| breaks[(spline + k).saturating_sub(degree).min(breaks.len() - 1)] - t)
        .product()
}

#[test]
fn splines_reproduce_polynomials_and_their_slopes() {
    let breaks = [-1.0, -0.3, 0.0, 0.1, 1.2, 2.0];
    for (interval, ends) in breaks.windows(2).enumerate() {
        for t in [-2.0, -0.5, 0.4, 1.0, 3.0] {
            let x = 0.3 * ends[0] + 0.7 * ends[1];
            let own: Vec<f64> = (0..5)
                .map(|j| marsden(&breaks, 4, interval + j, t))
                .collect();
            let [values, slopes] = spline::evaluate::<5>(&breaks, interval, x);
            assert!((dot(&own, &values) - (x - t).powi(4)).abs() < 1e-11);
            assert!((dot(&own, &slopes) - 4.0 * (x - t).powi(3)).abs() < 1e-11);
        }
    }
}

#[test]
fn groups_share_out_the_points_and_stay_small() {
    let points = scattered::<3>(3000);
    let groups = Grid::new(&points, ([0.0; 3], [1.0; 3]), 48.0).groups(&points, 30);
    let rows = || (0..groups.rows()).map(|group| groups.row(group));
    assert!(rows().all(|row| (1..=30).contains(&row.len())));
    let mut all: Vec<u32> = rows().flatten().copied().collect();
    all.sort_unstable();
    assert!(all.into_iter().eq(0..points.len() as u32));
}

fn check_fields<const D: usize, const ORDER: usize>(kind: FieldKind) {
    let points = scattered::<D>(700);
    let grid = Grid::new(&points, ([0.0; D], [1.0; D]), 11.0);
    let fields = SmoothFields::<D, ORDER>::new(kind, grid, &points);

    // In slot `s`, the spline is `(s + 1) Π (x_i + i + 1)^degree`.
    let degree = ORDER - 1;
    let root = |i: usize| -1.0 - i as f64;
    let coefficient = |index: &[f64; D]| {
        (0..D)
            .map(|i| marsden(&fields.grid.breaks[i], degree, index[i] as usize, root(i)))
            .product::<f64>()
    };
    let coefficients: Vec<f64> = (fields.positions.iter())
        .flat_map(|index| (1..=fields.width()).map(move |scale| scale as f64 * coefficient(index)))
        .collect();
    let mut values = vec![[0.0; D]; points.len()];
    fields.add_values(&coefficients, &mut values);
    let mut row = vec![0.0; SmoothFields::<D, ORDER>::LOCAL];
    for (cell, x) in points.iter().enumerate() {
        let product: f64 = (0..D)
            .map(|i| (x[i] - root(i)).powi(degree as i32))
            .product();
        for i in 0..D {
            let exact = match kind {
                FieldKind::Gradients => product * degree as f64 / (x[i] - root(i)),
                FieldKind::Vectors => product * (i + 1) as f64,
            };
            assert!((values[cell][i] / exact - 1.0).abs() < 1e-11);
            fields.row(cell, i, &mut row);
            let splines = fields.splines.row(fields.seats[cell].0 as usize).iter();
            let own: Vec<f64> = splines
                .map(|&spline| coefficients[spline as usize * fields.width() + fields.slot(i)])
                .collect();
            assert!((dot(&row, &own) / exact - 1.0).abs() < 1e-11);
        }
    }

    let mut restricted = coefficients.clone();
    fields.restrict(&points, &mut restricted);
    let transposed =
        dot(&restricted, &coefficients) / dot(points.as_flattened(), values.as_flattened());
    assert!((transposed - 1.0).abs() < 1e-11);
}

#[test]
fn smooth_fields_hold_polynomials_and_restriction_is_the_transpose() {
    check_fields::<2, 5>(FieldKind::Gradients);
    check_fields::<3, 5>(FieldKind::Gradients);
    check_fields::<2, 2>(FieldKind::Vectors);
    check_fields::<3, 2>(FieldKind::Vectors);
}
