//! B-splines of one variable, of degree `ORDER − 1`, as smooth as that allows and clamped at both ends.

/// The values and the slopes at `x` of the splines from number `interval` on, where `x` lies between
/// `breaks[interval]` and the next break. All others vanish there.
pub fn evaluate<const ORDER: usize>(breaks: &[f64], interval: usize, x: f64) -> [[f64; ORDER]; 2] {
    let knot = |index: usize, back: usize| breaks[index.saturating_sub(back).min(breaks.len() - 1)];
    let mut values = [0.0; ORDER];
    let mut slopes = [0.0; ORDER];
    values[0] = 1.0;
    // Cox and de Boor: each spline of one degree passes a share to two of the next.
    for degree in 1..ORDER {
        let lower = values;
        (values, slopes) = ([0.0; ORDER], [0.0; ORDER]);
        for j in 0..degree {
            let (left, right) = (knot(interval + j + 1, degree), knot(interval + j + 1, 0));
            let share = lower[j] / (right - left);
            values[j] += share * (right - x);
            values[j + 1] += share * (x - left);
            slopes[j] -= share * degree as f64;
            slopes[j + 1] += share * degree as f64;
        }
    }
    [values, slopes]
}
