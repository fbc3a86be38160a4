//! Observed orders of convergence, from errors or from differences between solutions.

use super::groups::{Rows, groups_with, without};
use crate::engine::numeric::order::Order;
use crate::harness::job::views::Probes;
use crate::harness::setting::Setting;
use crate::harness::table::columns::noise_floor;
use crate::harness::table::{Column, MESH_SIZES, Row};

/// Mesh sizes closer than this ratio are equal.
const SAME_SIZE: f64 = 1e-6;

/// Repeats of one run have errors within this ratio.
const SAME_ERROR: f64 = 1e-3;

/// Meshes of one curved domain differ in volume, but by less than this ratio.
pub const SAME_DOMAIN: f64 = 1.15;

/// In the domain's units, as far as another solver's rows tell.
pub fn mesh_size(row: &Row) -> Option<f64> {
    row.finite(Column::CellSize)
        .or_else(|| row.finite(Column::H))
        .or_else(|| Some(1.0 / row.finite(Setting::N)?))
        .or_else(|| {
            Some(
                row.finite(Column::Cells)?
                    .powf(-1.0 / row.finite(Setting::Dim)?),
            )
        })
}

/// The factors that stay the same while the mesh is refined.
pub fn chain_factors<'n>(rows: &[&Row], factors: &[&'n str]) -> Vec<&'n str> {
    let only_files = rows.iter().all(|row| row.text(Setting::N).is_empty());
    without(
        factors,
        &[
            &["n"],
            &MESH_SIZES,
            if only_files { &["mesh"] } else { &[] },
        ],
    )
}

/// Runs that differ only in how fine the mesh is, coarsest first. All mesh files form one family.
pub fn chains<'r>(rows: &[&'r Row], by: &[&str]) -> Vec<Rows<'r>> {
    let mut chains = groups_with(rows, by, |row, name| {
        if name == Setting::Mesh && row.text(Setting::N).is_empty() {
            ""
        } else {
            row.text(name)
        }
    });
    chains.iter_mut().for_each(|chain| {
        // The bits of positive numbers are in their order.
        chain
            .order_by_key(|row| std::cmp::Reverse(mesh_size(row).unwrap_or(0.0).max(0.0).to_bits()))
    });
    chains
}

/// `log(h₁/h₂)`, if one engine solved both runs, and one mesh refines the other's domain in every direction.
pub fn refinement(coarse: &Row, fine: &Row) -> Option<f64> {
    let log = (mesh_size(coarse)? / mesh_size(fine)?).ln();
    let growth = |name: &str| Some((fine.finite(name)? / coarse.finite(name)?).ln());
    // A box thinner than a cell keeps its one layer, and gains cells in one direction less.
    let directions = growth("cells")
        .zip(fine.finite(Setting::Dim))
        .map(|(cells, dim)| cells / log - dim);
    let is_refined = coarse.text(Column::Engine) == fine.text(Column::Engine)
        && log.abs() > SAME_SIZE
        && growth("volume").is_none_or(|log| log.abs() < SAME_DOMAIN.ln())
        && directions.is_none_or(|excess| excess > -0.8);
    is_refined.then_some(log)
}

/// Whether another run of the chain has this one's mesh size and another error, so that nothing
/// says which of the two an order is about.
pub fn is_ambiguous(chain: &[&Row], level: usize, error: &str) -> bool {
    let row = chain[level];
    let is_as_fine = |other: &&&Row| {
        mesh_size(other)
            .zip(mesh_size(row))
            .is_some_and(|(a, b)| (a / b).ln().abs() <= SAME_SIZE)
    };
    let differs = |other: &Row| {
        other
            .finite(error)
            .zip(row.finite(error))
            .is_some_and(|(a, b)| (a / b).ln().abs() > SAME_ERROR)
    };
    // A chain is sorted by size.
    let before = chain[..level].iter().rev().take_while(is_as_fine);
    let after = chain[level + 1..].iter().take_while(is_as_fine);
    before.chain(after).any(|other| differs(other))
}

/// `log(e₁/e₂) / log(h₁/h₂)`, if that is a refinement, both runs converged and neither error is rounding noise.
pub fn order(coarse: &Row, fine: &Row, error: &str) -> Option<f64> {
    let error_of = |row: &Row| {
        row.finite(error)
            .filter(|&value| row.converged() && value > noise_floor(row, error))
    };
    Some((error_of(coarse)? / error_of(fine)?).ln() / refinement(coarse, fine)?)
}

/// What a sequence of meshes pays for an error within its range, by interpolation on logarithmic axes.
fn cost_at(chain: &[&Row], error: &str, level: f64, cost: &str) -> Option<f64> {
    let mut pairs = chain.windows(2).rev();
    pairs.find_map(|pair| {
        let (coarse, fine) = (pair[0].finite(error)?, pair[1].finite(error)?);
        let share = Some((level / coarse).ln() / (fine / coarse).ln())
            .filter(|share| (0.0..=1.0).contains(share))?;
        Some(pair[0].finite(cost)?.powf(1.0 - share) * pair[1].finite(cost)?.powf(share))
    })
}

/// The first sequence's cost over the second's, at the smallest error that both reach.
pub fn cost_ratio(chains: [&[&Row]; 2], error: &str, cost: &str) -> Option<f64> {
    let least = |chain: &[&Row]| {
        chain
            .iter()
            .filter_map(|row| row.finite(error))
            .reduce(f64::min)
    };
    let level = least(chains[0])?.max(least(chains[1])?);
    let [first, second] = chains.map(|chain| cost_at(chain, error, level, cost));
    Some(first? / second?)
}

/// The order that the method reaches on smooth solutions.
pub fn expected_order(row: &Row, error: &str) -> Option<f64> {
    if row.is_peers() {
        return None;
    }
    let m = row.finite(Setting::Degree)?;
    let k = row.finite(Setting::UDegree)?;
    let p_l2 = if row.text(Setting::Space) == "reconstructed" && m % 2.0 == 0.0 {
        m
    } else {
        m + 1.0
    };
    Some(match error {
        "p_energy" => m,
        "p_l2" => p_l2,
        "u_energy" => p_l2.min(k),
        _ => p_l2.min(k + 1.0),
    })
}

/// The L² distance of two solutions, over the sample points that both meshes hold.
pub fn distance(a: &Probes, b: &Probes) -> Option<f64> {
    let squares: Vec<f64> = a
        .values
        .iter()
        .zip(&b.values)
        .filter_map(|(a, b)| Some(((*a)? - (*b)?).powi(2)))
        .collect();
    (!squares.is_empty()).then(|| (a.weight * squares.iter().sum::<f64>()).sqrt())
}

/// The order `q` at which `(h₀^q − h₁^q) / (h₁^q − h₂^q)` is the ratio of two successive differences.
/// With a constant refinement ratio this is the usual quotient of logarithms.
pub fn order_from_differences(sizes: [f64; 3], differences: [f64; 2]) -> Option<f64> {
    let first = (sizes[0] / sizes[1]).ln();
    let second = (sizes[1] / sizes[2]).ln();
    let excess =
        |q: f64| (q * first).exp_m1() / -(-q * second).exp_m1() - differences[0] / differences[1];
    let (mut low, mut high) = (-20.0, 30.0);
    if !(first > SAME_SIZE && second > SAME_SIZE && excess(low) < 0.0 && excess(high) > 0.0) {
        return None;
    }
    for _ in 0..50 {
        let middle = (low + high) / 2.0;
        if excess(middle) < 0.0 {
            low = middle
        } else {
            high = middle
        }
    }
    Some(low)
}
