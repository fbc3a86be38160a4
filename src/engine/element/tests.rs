use super::*;
use crate::engine::numeric::dense::Dense;

fn factorial(n: usize) -> f64 {
    (1..=n).map(|k| k as f64).product()
}

#[test]
fn quadrature_is_exact_on_monomials_and_stays_inside() {
    for dim in 1..=3 {
        for degree in 1..=20 {
            let rule = Rule::new(dim, degree);
            assert!(rule.weights.iter().all(|&weight| weight > 0.0));
            assert!(
                rule.points
                    .iter()
                    .all(|at| at[..=dim].iter().all(|&x| x > 0.0))
            );
            // The barycentric monomials of one degree span all polynomials up to it.
            let powers = |count: usize| 0..=if count <= dim { degree } else { 0 };
            for (a, b, c) in powers(1)
                .flat_map(|a| powers(2).flat_map(move |b| powers(3).map(move |c| (a, b, c))))
            {
                let Some(first) = degree.checked_sub(a + b + c) else {
                    continue;
                };
                let exponents = [first, a, b, c];
                let value = |at: &[f64; 4]| {
                    (0..4)
                        .map(|i| at[i].powi(exponents[i] as i32))
                        .product::<f64>()
                };
                let mean: f64 = rule
                    .points
                    .iter()
                    .zip(&rule.weights)
                    .map(|(at, weight)| weight * value(at))
                    .sum();
                let exact = exponents.map(factorial).iter().product::<f64>() * factorial(dim)
                    / factorial(degree + dim);
                assert!(
                    (mean / exact - 1.0).abs() < 1e-11,
                    "dim {dim}, {exponents:?}: {mean} is not {exact}"
                );
            }
        }
    }
}

fn assert_identity(matrix: &Dense, tolerance: f64) {
    let identity = Dense::identity(matrix.rows);
    assert!(
        matrix
            .values
            .iter()
            .zip(&identity.values)
            .all(|(a, b)| (a - b).abs() < tolerance)
    );
}

#[test]
fn the_mass_matrix_and_the_projector_agree_with_quadrature() {
    for (dim, degree) in [(1, 7), (2, 1), (2, 7), (3, 4)] {
        let basis = Bernstein::new(dim, degree);
        let rule = Rule::new(dim, 2 * degree);
        assert_eq!(basis.len(), polynomial_count(dim, degree));
        let table = basis.table(&rule.points);
        let mass = basis.mass();
        for (i, j) in (0..basis.len()).flat_map(|i| (0..i + 1).map(move |j| (i, j))) {
            let mean: f64 = (0..rule.len())
                .map(|q| rule.weights[q] * table.at(i, q) * table.at(j, q))
                .sum();
            assert!((mean / mass.at(i, j) - 1.0).abs() < 1e-11);
        }
        assert_identity(
            &Dense::product(basis.projector(&rule).view(), table.view().transpose()),
            1e-12,
        );
    }
}

#[test]
fn derivatives_match_finite_differences() {
    let basis = Bernstein::new(3, 5);
    let at = [0.1, 0.2, 0.3, 0.4];
    let step = 1e-6;
    let table = basis.derivative_table(&[at]);
    for a in 1..=3 {
        let moved =
            |by: f64| std::array::from_fn(|b| at[b] + by * (f64::from(b == a) - f64::from(b == 0)));
        let (ahead, behind) = (moved(step), moved(-step));
        for (function, (ahead, behind)) in
            basis.values(&ahead).zip(basis.values(&behind)).enumerate()
        {
            assert!(((ahead - behind) / (2.0 * step) - table.at(function, a - 1)).abs() < 1e-8);
        }
    }
}

#[test]
fn a_lagrange_function_is_one_at_its_node_and_zero_at_the_others() {
    for (dim, degree) in [(2, 1), (2, 8), (3, 3), (3, 8)] {
        let element = Lagrange::new(dim, degree);
        assert_identity(
            &element.convert(&element.bernstein.table(&element.nodes)),
            1e-12,
        );
    }
}

#[test]
fn eight_points_at_once_give_the_sum_over_the_basis() {
    use crate::engine::numeric::lanes::Lanes;
    for (dim, at) in [(2, [0.1, -0.2, 1.1, 0.0]), (3, [0.1, 0.2, 0.3, 0.4])] {
        let basis = Bernstein::new(dim, 7);
        let coefficients: Vec<f64> = (0..basis.len()).map(|k| (k as f64).sin()).collect();
        let sum: f64 = basis
            .values(&at)
            .zip(&coefficients)
            .map(|(b, c)| b * c)
            .sum();
        let lanes = basis.evaluate(&coefficients, &at.map(Lanes::splat));
        assert!(lanes.0.iter().all(|value| (value - sum).abs() < 1e-13));
    }
}
