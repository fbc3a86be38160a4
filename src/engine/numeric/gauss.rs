//! Gauss's quadrature on an interval.

use std::f64::consts::PI;

/// From its asymptotic place, Newton's method takes a node to rounding in fewer steps than this.
const NEWTON_STEPS: usize = 8;

/// The rising nodes of the rule on [0, 1] for the weight `(1 − t)^power`, each with its share of the whole.
pub fn rule(count: usize, power: usize) -> Vec<(f64, f64)> {
    let a = power as f64;
    // The orthonormal Jacobi polynomials have `x p_k = beside_k p_{k−1} + middle_k p_k + beside_{k+1} p_{k+1}`.
    let coefficients = |k: usize| {
        let k = k as f64;
        let s = 2.0 * k + a;
        let middle = -a * a / (s.max(1.0) * (s + 2.0));
        let beside = 2.0 * k * (k + a) / (s * (s * s - 1.0).sqrt());
        (middle, if k > 0.0 { beside } else { 0.0 })
    };
    let recurrence: Vec<(f64, f64)> = (0..=count).map(coefficients).collect();
    // Newton's step for `p_count`, and `Σ p_k²` over the lower ones.
    let evaluate = |x: f64| {
        let mut values = [0.0, 1.0];
        let mut slopes = [0.0, 0.0];
        let mut squares = 0.0;
        for pair in recurrence.windows(2) {
            let (middle, beside) = pair[0];
            let next =
                |p: [f64; 2], more: f64| ((x - middle) * p[1] - beside * p[0] + more) / pair[1].1;
            squares += values[1] * values[1];
            slopes = [slopes[1], next(slopes, values[1])];
            values = [values[1], next(values, 0.0)];
        }
        (values[1] / slopes[1], squares)
    };
    let node = |k: usize| {
        let angle = PI * (k as f64 + a / 2.0 - 0.25) / (count as f64 + a / 2.0 + 0.5);
        let x = (0..NEWTON_STEPS).fold(libm::cos(angle), |x, _| x - evaluate(x).0);
        ((x + 1.0) / 2.0, 1.0 / evaluate(x).1)
    };
    (1..=count).rev().map(node).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_rule_is_exact_up_to_twice_its_count() {
        for power in 0..3 {
            for count in 1..=30 {
                let rule = super::rule(count, power);
                assert!(rule.is_sorted_by(|a, b| a.0 < b.0));
                for degree in 0..2 * count {
                    let terms = rule.iter().map(|(t, w)| w * (1.0 - t).powi(degree as i32));
                    let mean = (power + 1) as f64 / (power + degree + 1) as f64;
                    let gap = terms.sum::<f64>() / mean - 1.0;
                    assert!(gap.abs() < 1e-13, "{power}, {count}, {degree}: {gap:e}");
                }
            }
        }
    }
}
