//! Where a noisy series moves from one level to another, at once or in several small jumps.

use std::ops::Range;

use crate::harness::statistics::quantile;

/// No series is taken to be steadier than this.
const LEAST_NOISE: f64 = 0.003;

/// From this many points on, their differences tell the noise too.
const LONG: usize = 6;

/// A third of the absolute values of a standard normal variable are under this.
const LOWER_THIRD: f64 = 0.4307;

/// A point that has gone less than this share of a shift's way is still at its level.
const STILL: f64 = 0.12;

/// The points at the old level and those at the new. Any between them are on their way.
#[derive(Debug, PartialEq)]
pub struct Shift {
    pub before: Range<usize>,
    pub after: Range<usize>,
}

pub fn differences(values: &[f64]) -> Vec<f64> {
    values.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// The scatter from point to point. A low quantile leaves out the jumps, and second differences a slope.
pub fn roughness(values: &[f64]) -> f64 {
    let of = |differences: &[f64], variance: f64| {
        let sizes: Vec<f64> = differences.iter().map(|own| own.abs()).collect();
        quantile(&sizes, 1.0 / 3.0).unwrap_or(f64::INFINITY) / LOWER_THIRD / variance.sqrt()
    };
    let first = differences(values);
    of(&first, 2.0).min(of(&differences(&first), 6.0))
}

/// The shifts of more than `least`. Each value has the standard `error`, or more if the series shows that.
pub fn shifts(values: &[f64], error: f64, least: f64) -> Vec<Shift> {
    let seen = if values.len() >= LONG {
        roughness(values)
    } else {
        0.0
    };
    let noise = error.max(seen).max(LEAST_NOISE);
    let pieces = partition(values, noise);
    let level =
        |piece: &Range<usize>| values[piece.clone()].iter().sum::<f64>() / piece.len() as f64;
    let levels: Vec<f64> = pieces.iter().map(level).collect();
    let mut swings = Vec::new();
    let mut start = 0;
    for end in 1..=levels.len() {
        // A jump that is large enough alone stands alone.
        if levels
            .get(end)
            .is_none_or(|next| (next - levels[end - 1]).abs() > least)
        {
            add_swings(&levels, start..end, least, &mut swings);
            swings.extend((end < levels.len()).then_some([end - 1, end]));
            start = end;
        }
    }
    let shift = |[from, to]: [usize; 2]| {
        let size = levels[to] - levels[from];
        let share = |value: f64| (value - levels[from]) / size;
        let arrived = (from..=to)
            .find(|&own| share(levels[own]) > 1.0 - STILL)
            .unwrap_or(to);
        let left = (from..arrived)
            .rfind(|&own| share(levels[own]) < STILL)
            .unwrap_or(from);
        let mut before = pieces[from].start..pieces[left].end;
        let mut after = pieces[arrived].start..pieces[to].end;
        // Under noise a slope looks like one jump, whose neighbours lean toward it.
        let leaning = STILL.max(1.5 * noise / size.abs());
        while before.len() > 1 && share(values[before.end - 1]) > leaning {
            before.end -= 1;
        }
        while after.len() > 1 && share(values[after.start]) < 1.0 - leaning {
            after.start += 1;
        }
        Shift { before, after }
    };
    swings.into_iter().map(shift).collect()
}

/// The pair of levels that differ most, and likewise before and after it; in order.
fn add_swings(levels: &[f64], within: Range<usize>, least: f64, swings: &mut Vec<[usize; 2]>) {
    let by_level = |a: &usize, b: &usize| levels[*a].total_cmp(&levels[*b]);
    let extremes = within
        .clone()
        .min_by(by_level)
        .zip(within.clone().max_by(by_level));
    if let Some((low, high)) = extremes.filter(|&(low, high)| levels[high] - levels[low] > least) {
        let (from, to) = (low.min(high), low.max(high));
        add_swings(levels, within.start..from + 1, least, swings);
        swings.push([from, to]);
        add_swings(levels, to..within.end, least, swings);
    }
}

/// The constant pieces with the least sum of squares, where each costs `(2 ln n + 2) noise²` more.
fn partition(values: &[f64], noise: f64) -> Vec<Range<usize>> {
    let penalty = (2.0 * (values.len() as f64).ln() + 2.0) * noise * noise;
    // For each length, the least cost and the start of the last piece.
    let mut best = vec![(0.0, 0)];
    for end in 1..=values.len() {
        let (mut sum, mut squares) = (0.0, 0.0);
        let costs = (0..end).rev().map(|start| {
            sum += values[start];
            squares += values[start] * values[start];
            let spread = squares - sum * sum / (end - start) as f64;
            (best[start].0 + spread + penalty, start)
        });
        let least = costs.min_by(|a: &(f64, usize), b| a.0.total_cmp(&b.0));
        best.extend(least);
    }
    let mut pieces = Vec::new();
    let mut end = values.len();
    while end > 0 {
        pieces.push(best[end].1..end);
        end = best[end].1;
    }
    pieces.reverse();
    pieces
}
