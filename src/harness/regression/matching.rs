//! What makes a run of one side the same as a run of the other.

use std::collections::{BTreeSet, HashMap};

use crate::engine::names::Named;
use crate::harness::results::Results;
use crate::harness::setting::{ENGINE_PEER, Setting};
use crate::harness::table::columns::comparable;
use crate::harness::table::{Column, MESH_SIZES, Row, is_known, meaning, parameters_of};
use crate::harness::text::listed;
use crate::harness::{Result, bad_input};

/// Whose runs are gated.
pub struct Solvers(Vec<String>);

impl Solvers {
    /// With no name, the engine's.
    pub fn named(names: &[String]) -> Self {
        let mut names: Vec<String> = names
            .iter()
            .map(|name| name.trim().to_lowercase())
            .collect();
        names.extend(names.is_empty().then(|| ENGINE_PEER.into()));
        Self(names)
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains(&name.to_lowercase())
    }

    pub fn names(&self) -> &[String] {
        &self.0
    }
}

/// The peer of a run or the engine, in lower case.
pub fn solver_of(row: &Row) -> String {
    match row.is_peers() {
        true => row.text(Setting::Peer).to_lowercase(),
        false => ENGINE_PEER.into(),
    }
}

/// The columns that the runs are matched by.
pub struct Matching<'r> {
    sides: [&'r Results; 2],
    settings: Vec<Setting>,
    /// The options of peers; another solver's own settings, and its mesh size where it has no `n`.
    further: Vec<&'r str>,
}

fn has(side: &Results, name: impl AsRef<str>) -> bool {
    side.runs.iter().any(|row| row.header.has(&name))
}

fn values(side: &Results, name: &str) -> BTreeSet<String> {
    let given = side.runs.iter().map(|row| comparable(row, name));
    given.filter(|text| !text.is_empty()).collect()
}

/// A side that lacks such a column does not use that option.
fn is_option(sides: [&Results; 2], name: &str) -> bool {
    sides
        .iter()
        .flat_map(|side| side.options())
        .any(|own| own == name)
}

/// Refuses a peer that neither side has, and two sides if a run of one could be any of several of the other.
pub fn check_matchable(base: &Results, new: &Results, solvers: &Solvers) -> Result<()> {
    let present: BTreeSet<String> = base.runs.iter().chain(&new.runs).map(solver_of).collect();
    for name in solvers.names().iter().filter(|&name| name != ENGINE_PEER) {
        if !present.contains(name) {
            bad_input!(
                "--peer {name}: neither {} nor {} has a run of this peer; they have {}",
                base.name,
                new.name,
                listed(&Vec::from_iter(present))
            );
        }
    }
    for (side, other) in [(base, new), (new, base)] {
        let firsts = side.runs.iter().take(1);
        for name in firsts.flat_map(|row| &row.header.further_settings) {
            if !has(other, name) && !other.runs.is_empty() && !is_option([base, new], name) {
                bad_input!(
                    "`{name}` tells the runs of {} apart, and {} has no such column; add it there, or keep the rows of one value",
                    side.name,
                    other.name
                );
            }
        }
    }
    Ok(())
}

impl<'r> Matching<'r> {
    pub fn of(sides: [&'r Results; 2]) -> Self {
        let on_both = |name: &str| sides.iter().all(|side| has(side, name));
        // A file that lacks a later setting does not use it. Every run has the original ones, so a
        // file that lacks one of those merely does not tell, and that setting cannot tell runs apart.
        let is_told = |setting: &Setting| !setting.is_original() || on_both(setting.name());
        let firsts = sides.iter().filter_map(|side| side.runs.first());
        let own = firsts.flat_map(|row| &row.header.further_settings);
        let mut further: Vec<&str> = own
            .map(String::as_str)
            .filter(|name| on_both(name) || is_option(sides, name))
            .collect();
        let has_meshes = on_both(Setting::N.name()) || on_both(Column::MeshHash.name());
        if !has_meshes {
            further.extend(MESH_SIZES.into_iter().find(|name| on_both(name)));
        }
        Self {
            sides,
            settings: Setting::ALL.iter().copied().filter(is_told).collect(),
            further,
        }
    }

    /// Each row of the solvers with its key. Rows that nothing tells apart, and that have no id,
    /// match in their order.
    pub fn keyed(&self, rows: &'r [Row], solvers: &Solvers) -> Vec<(Vec<String>, &'r Row)> {
        let parameters = parameters_of(&rows.iter().collect::<Vec<_>>());
        let mut counts: HashMap<Vec<String>, usize> = HashMap::new();
        let with_key = |row: &'r Row| {
            let settings = self.settings.iter().map(|&setting| match setting {
                Setting::Peer => solver_of(row),
                _ => meaning(row, setting, &parameters),
            });
            let further = self.further.iter().map(|name| comparable(row, name));
            let mut key: Vec<String> = settings.chain(further).collect();
            if row.text(Column::Run).is_empty() {
                let count = counts.entry(key.clone()).or_default();
                key.extend((*count > 0).then(|| count.to_string()));
                *count += 1;
            }
            (key, row)
        };
        let own = rows.iter().filter(|row| solvers.has(&solver_of(row)));
        own.map(with_key).collect()
    }

    /// Says what the match cannot vouch for.
    pub fn notes(&self) -> Vec<String> {
        let [base, new] = self.sides;
        let mut notes = Vec::new();
        for (side, other, name) in [(base, new, "base"), (new, base, "new side")] {
            let Some(first) = other.runs.first() else {
                continue;
            };
            let original = Setting::ALL.iter().filter(|setting| setting.is_original());
            let further = first.header.further_settings.iter().map(String::as_str);
            let lacking: Vec<&str> = (original.map(|setting| setting.name()).chain(further))
                .filter(|name| !has(side, name) && !values(other, name).is_empty())
                .filter(|name| !is_option(self.sides, name))
                .collect();
            if !lacking.is_empty() && !side.runs.is_empty() {
                notes.push(format!(
                    "The {name} does not give {}, so runs that match may differ in that.",
                    listed(&lacking)
                ));
            }
        }
        let names = base
            .runs
            .first()
            .into_iter()
            .flat_map(|row| &row.header.names);
        let is_ours = |name: &str| {
            is_known(name) || Column::from_name(name).is_some() && has(base, Column::Engine)
        };
        for name in names.filter(|name| !is_ours(name) && !self.further.contains(&name.as_str())) {
            let constant = |side: &Results| {
                Some(values(side, name))
                    .filter(|values| values.len() == 1)?
                    .pop_first()
            };
            if let (Some(old), Some(value)) = (constant(base), constant(new))
                && old != value
            {
                notes.push(format!("`{name}` is {old} in the base and {value} on the new side; runs are matched regardless."));
            }
        }
        notes
    }
}
