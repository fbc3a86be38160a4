//! What each run must record for the figures of its study.

use std::collections::HashMap;

use super::Entry;
use crate::harness::case::{Case, Filter, Key, Kind, Output, Study};
use crate::harness::record::{Corners, Request};
use crate::harness::setting::Setting;
use crate::harness::{Result, bad_input};

pub fn add_lacking(requests: &mut Vec<Request>, more: &[Request]) {
    let lacking = more.iter().filter(|request| !requests.contains(request));
    let lacking: Vec<Request> = lacking.cloned().collect();
    requests.extend(lacking);
}

/// Refuses a number that no run could give, since its findings would be left out with no word.
pub fn check_numbers(case: &Case, entries: &[Entry]) -> Result<()> {
    if case.studies.iter().any(|study| study.is_overridden) {
        return Ok(());
    }
    for number in &case.narrative.numbers {
        for selection in [number.only.clone()]
            .into_iter()
            .chain(number.denominator())
        {
            let passes = |entry: &Entry, filter: &Filter| {
                entry.passes(filter, &case.studies[entry.study].layout.name)
            };
            let chosen: Vec<&Entry> = entries
                .iter()
                .filter(|entry| passes(entry, &selection))
                .collect();
            for (name, value) in (selection.iter())
                .flat_map(|(name, values)| values.iter().map(move |value| (name, value)))
            {
                let one = Filter::from([(name.clone(), vec![value.clone()])]);
                let among = |entry: &Entry| passes(entry, &one);
                if !entries.iter().any(among)
                    || !chosen.is_empty() && !chosen.iter().copied().any(among)
                {
                    bad_input!(
                        "{}: no run of the number `{}` has {name} = {value}",
                        number.place,
                        number.label
                    );
                }
            }
            if chosen.is_empty() {
                bad_input!(
                    "{}: no run has all the settings of the number `{}` at once",
                    number.place,
                    number.label
                );
            }
        }
    }
    Ok(())
}

pub fn add_requests(study: &Study, entries: &mut [Entry]) -> Result<()> {
    for output in &study.layout.outputs {
        let requests: Vec<Request> = match output.kind {
            Kind::Mesh => vec![Request::Outline],
            Kind::NonconvexMap => [Request::Outline]
                .into_iter()
                .chain(output.steps.iter().map(|&step| Request::NonconvexAt(step)))
                .collect(),
            Kind::MovedMesh => vec![Request::Moved],
            Kind::Slices => vec![Request::Slices],
            _ => Vec::new(),
        };
        let mut chosen = entries
            .iter_mut()
            .filter(|entry| entry.passes(&output.only, &study.layout.name))
            .peekable();
        if chosen.peek().is_none() && !study.is_overridden {
            bad_input!(
                "{}: no run of study `{}` matches the `only` of its {} output",
                study.place,
                study.layout.name,
                output.kind
            );
        }
        for entry in chosen {
            add_lacking(&mut entry.requests, &requests);
        }
    }
    let varies_mesh = study.lists.iter().any(|(key, values)| {
        matches!(key, Key::Setting(Setting::N | Setting::Mesh)) && values.len() > 1
    });
    if study.layout.outputs.is_empty() && entries.len() <= Output::FEW_RUNS {
        for entry in entries.iter_mut() {
            let spec = &entry.resolved.spec;
            let is_adaptive = spec.method.goal.is_some();
            let is_moved = spec.target.is_some() && (is_adaptive || !varies_mesh);
            entry
                .requests
                .extend(is_adaptive.then_some(Request::Outline));
            entry.requests.extend(is_moved.then_some(Request::Moved));
        }
    }
    // Without an exact solution, orders come from comparing solutions at common points.
    let mut files: HashMap<usize, Corners> = HashMap::new();
    for entry in entries
        .iter()
        .filter(|entry| entry.resolved.loaded.is_some())
    {
        let (low, high) = &entry.resolved.corners;
        let union = files
            .entry(low.len())
            .or_insert_with(|| entry.resolved.corners.clone());
        for i in 0..low.len() {
            union.0[i] = union.0[i].min(low[i]);
            union.1[i] = union.1[i].max(high[i]);
        }
    }
    for entry in entries
        .iter_mut()
        .filter(|entry| varies_mesh && entry.resolved.spec.exact.is_none())
        .filter(|entry| !entry.resolved.spec.has_reference())
    {
        let resolved = &entry.resolved;
        let corners = if resolved.loaded.is_some() {
            snapped(&files[&resolved.spec.dim])
        } else {
            resolved.corners.clone()
        };
        entry.requests.push(Request::Probes(corners));
    }
    // A peer's answer holds no mesh, no steps and no picture.
    for entry in entries
        .iter_mut()
        .filter(|entry| entry.resolved.spec.peer.is_some())
    {
        entry.requests.clear();
    }
    Ok(())
}

/// Widens a box to a coarse grid, so that one more mesh of the same domain seldom moves it.
fn snapped((low, high): &Corners) -> Corners {
    let grid = |i: usize| ((high[i] - low[i]) / 8.0).log2().round().exp2();
    (0..low.len())
        .map(|i| {
            (
                (low[i] / grid(i)).floor() * grid(i),
                (high[i] / grid(i)).ceil() * grid(i),
            )
        })
        .unzip()
}
