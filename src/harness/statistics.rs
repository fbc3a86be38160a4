//! Quantiles, an interval for a share, and rank tests.

use crate::engine::numeric::order::Order;

/// The two-sided 95% point of the normal distribution.
const Z_95: f64 = 1.959_963_984_540_054;

/// Past this many pairs the rank test's normal approximation is as good as its exact distribution.
const EXACT_PAIRS: usize = 900;

/// By linear interpolation between order statistics; `None` of nothing.
pub fn quantile(values: &[f64], share: f64) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.order_by(f64::total_cmp);
    let place = share * sorted.len().checked_sub(1)? as f64;
    let low = sorted[place.floor() as usize];
    let high = sorted[place.ceil() as usize];
    Some(if low == high {
        low
    } else {
        low + place.fract() * (high - low)
    })
}

pub fn median(values: &[f64]) -> Option<f64> {
    quantile(values, 0.5)
}

/// Wilson's 95% interval for the chance of success.
pub fn wilson_interval(successes: usize, trials: usize) -> (f64, f64) {
    let k = successes as f64;
    let n = trials as f64;
    let z = Z_95;
    let centre = k + z * z / 2.0;
    let spread = z * (k * (n - k) / n + z * z / 4.0).sqrt();
    (
        ((centre - spread) / (n + z * z)).max(0.0),
        ((centre + spread) / (n + z * z)).min(1.0),
    )
}

/// The one-sided Mann-Whitney test: the chance that `new` would lie this far above `base` if both
/// came from one distribution. Ties count against a difference.
pub fn chance_of_rise(base: &[f64], new: &[f64]) -> f64 {
    let against: usize = new
        .iter()
        .map(|new| base.iter().filter(|&base| base >= new).count())
        .sum();
    let (m, n) = (base.len(), new.len());
    if m * n > EXACT_PAIRS {
        let z = (against as f64 + 0.5 - (m * n) as f64 / 2.0)
            / ((m * n * (m + n + 1)) as f64 / 12.0).sqrt();
        return libm::erfc(-z / 2f64.sqrt()) / 2.0;
    }
    // The orders with each number of inversions are the coefficients of Π (1 − q^(n+i)) / (1 − q^i).
    let mut orders = vec![0_i128; m * n + 1];
    orders[0] = 1;
    for i in 1..=m {
        (n + i..orders.len())
            .rev()
            .for_each(|k| orders[k] -= orders[k - n - i]);
        (i..orders.len()).for_each(|k| orders[k] += orders[k - i]);
    }
    orders[..=against].iter().sum::<i128>() as f64 / orders.iter().sum::<i128>() as f64
}

/// The one-sided Wilcoxon signed-rank test: the chance that paired changes would be this far above
/// zero if each were as likely to have the other sign. Ties count against a rise.
pub fn chance_of_paired_rise(changes: &[f64]) -> f64 {
    let mut sorted = changes.to_vec();
    sorted.order_by(|a, b| a.abs().total_cmp(&b.abs()).then(b.total_cmp(a)));
    let against: usize = sorted
        .iter()
        .zip(1..)
        .filter(|(change, _)| **change <= 0.0)
        .map(|(_, rank)| rank)
        .sum();
    // The chance of each sum of ranks up to that one, when each rank counts with chance one half.
    let mut chances = vec![0.0; against + 1];
    chances[0] = 1.0;
    for rank in 1..=sorted.len() {
        for sum in (0..=against).rev() {
            chances[sum] =
                (chances[sum] + sum.checked_sub(rank).map_or(0.0, |rest| chances[rest])) / 2.0;
        }
    }
    chances.iter().sum()
}

/// The smallest chance that samples of these sizes can give.
pub fn smallest_chance(base: usize, new: usize) -> f64 {
    chance_of_rise(&vec![0.0; base], &vec![1.0; new])
}

/// Holm's correction for testing many things at once.
pub fn holm(chances: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..chances.len()).collect();
    order.order_by(|&a, &b| chances[a].total_cmp(&chances[b]));
    let mut corrected = vec![1.0; chances.len()];
    let mut highest = 0.0_f64;
    for (rank, &index) in order.iter().enumerate() {
        highest = highest.max(chances[index] * (chances.len() - rank) as f64);
        corrected[index] = highest.min(1.0);
    }
    corrected
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_interpolate() {
        assert_eq!(median(&[4.0, 1.0, 3.0, 2.0]), Some(2.5));
        assert_eq!(quantile(&[1.0, 2.0, 3.0, 4.0, 5.0], 0.25), Some(2.0));
        assert_eq!(median(&[]), None);
    }

    #[test]
    fn wilson_ends_solve_the_score_equation() {
        for (successes, trials) in [(0, 10), (3, 10), (10, 10), (17, 400)] {
            let (low, high) = wilson_interval(successes, trials);
            let share = successes as f64 / trials as f64;
            for end in [low, high] {
                assert!(
                    ((share - end).powi(2) - Z_95.powi(2) * end * (1.0 - end) / trials as f64)
                        .abs()
                        < 1e-14
                );
            }
            assert!(low < high);
        }
    }

    #[test]
    fn rank_test_matches_a_count_of_all_splits() {
        let splits: Vec<u32> = (0..1u32 << 9)
            .filter(|mask| mask.count_ones() == 4)
            .collect();
        let part = |mask: u32| -> Vec<f64> {
            (0..9)
                .filter(|i| mask >> i & 1 == 1)
                .map(f64::from)
                .collect()
        };
        for &mask in &splits {
            let as_high = splits
                .iter()
                .filter(|&&other| part(other).iter().sum::<f64>() >= part(mask).iter().sum())
                .count();
            assert!(
                (chance_of_rise(&part(!mask), &part(mask)) - as_high as f64 / 126.0).abs() < 1e-15
            );
        }
        assert_eq!(chance_of_rise(&[1.0; 5], &[1.0; 5]), 1.0);
    }

    #[test]
    fn approximation_continues_the_exact_test() {
        let chance = |n: u32| {
            let base: Vec<f64> = (0..n).map(f64::from).collect();
            chance_of_rise(&base, &base.iter().map(|x| x + 4.5).collect::<Vec<_>>())
        };
        assert!(
            (chance(31) / chance(30) - 1.0).abs() < 0.15,
            "{} {}",
            chance(30),
            chance(31)
        );
    }

    #[test]
    fn signed_ranks_match_a_count_of_all_signs() {
        // Of the 16 ways to sign the ranks 1 to 4, the negative ones add up to at most 2 in three.
        assert_eq!(chance_of_paired_rise(&[0.1, -0.2, 0.3, 0.4]), 3.0 / 16.0);
        assert_eq!(chance_of_paired_rise(&[0.0; 4]), 1.0);
    }

    #[test]
    fn holm_steps_down() {
        assert_eq!(holm(&[0.25, 0.0625, 0.125]), [0.25, 0.1875, 0.25]);
    }
}
