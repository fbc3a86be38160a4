//! The order of the solves within a round.

use std::collections::HashMap;

use super::Missing;
use crate::engine::names::Named;
use crate::engine::numeric::order::Order;
use crate::harness::setting::Setting;

/// Longest first, by `seconds`. Among peers it is problem by problem instead, with each solver's runs
/// spread evenly among the others', so that a drift of the machine meets them all alike.
pub fn sort(runs: &mut [usize], missing: &[Missing], seconds: impl Fn(usize) -> f64) {
    let spec = |run: usize| &missing[run].task.job.spec;
    if runs.iter().all(|&run| spec(run).peer.is_none()) {
        runs.order_by(|&a, &b| seconds(b).total_cmp(&seconds(a)));
        return;
    }
    let mut problems = HashMap::new();
    let mut sides: HashMap<(usize, String), Vec<usize>> = HashMap::new();
    for &run in runs.iter() {
        let posing = Setting::ALL
            .iter()
            .filter(|setting| setting.poses_problem());
        let posed: Vec<String> = posing.map(|&key| spec(run).filled_text(key)).collect();
        let next = problems.len();
        let problem = *problems.entry(posed).or_insert(next);
        let side = (problem, spec(run).text(Setting::Peer));
        sides.entry(side).or_default().push(run);
    }
    let mut places = HashMap::new();
    for ((problem, _), own) in sides {
        for (turn, &run) in own.iter().enumerate() {
            places.insert(run, problem as f64 + (turn as f64 + 0.5) / own.len() as f64);
        }
    }
    runs.order_by(|a, b| places[a].total_cmp(&places[b]));
}
