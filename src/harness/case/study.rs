//! One study: its lists of values, and the runs that they make.

use std::collections::HashSet;

use super::keys::{Key, Keys};
use super::{Filter, Finding, Limits, Output};
use crate::engine::formula::Parameters;
use crate::engine::names::Named;
use crate::harness::job::{PeerOptions, option_text};
use crate::harness::parameters::names;
use crate::harness::setting::{Draft, Setting, UNSET};
use crate::harness::text::{counted, number_text};
use crate::harness::{Result, bad_input};

/// What a report needs to know of a study.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(default)]
pub struct Layout {
    pub name: String,
    pub title: String,
    pub description: String,
    /// The running text of its part of the report.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub text: Vec<Finding>,
    /// All but the numbers, which the case holds.
    pub outputs: Vec<Output>,
}

#[derive(Debug, Default)]
pub struct Study {
    pub layout: Layout,
    /// The file and line, for messages.
    pub place: String,
    pub keys: Keys,
    /// In the file's order.
    pub lists: Vec<(Key, Vec<String>)>,
    /// Groups of lists that go in step, by their places in `lists`.
    pub together: Vec<Vec<usize>>,
    /// Combinations to leave out of the product.
    pub skips: Vec<Filter>,
    pub limits: Limits,
    /// `--set` has changed its lists, so what the file says of them may no longer fit any run.
    pub is_overridden: bool,
}

/// One value from each list.
#[derive(Clone, Debug, Default)]
pub struct Combination {
    pub draft: Draft,
    pub parameters: Parameters,
    /// Empty in a run of the engine.
    pub options: PeerOptions,
}

impl Combination {
    pub fn is_peers(&self) -> bool {
        let peer = self.draft.get(&Setting::Peer);
        peer.is_some_and(|name| !Setting::Peer.is_unused_with(name))
    }

    /// The value given to the setting, parameter or option of this name.
    pub fn text(&self, name: &str) -> Option<String> {
        match Setting::from_name(name) {
            Some(setting) => Some(
                self.draft
                    .get(&setting)
                    .map_or(UNSET, String::as_str)
                    .into(),
            ),
            None if self.options.contains_key(name) => Some(option_text(&self.options[name])),
            None => {
                let mut parameters = self.parameters.iter();
                let (_, &value) = parameters.find(|(own, _)| own.eq_ignore_ascii_case(name))?;
                Some(number_text(value))
            }
        }
    }
}

impl Study {
    pub(super) fn place_of(&self, key: &Key) -> Option<usize> {
        self.lists.iter().position(|list| list.0 == *key)
    }

    /// Whether any of its formulas or domains names this parameter.
    pub(super) fn uses(&self, parameter: &str) -> bool {
        self.lists.iter().any(|(key, values)| match key {
            Key::Setting(setting) => values.iter().any(|text| names(*setting, text, parameter)),
            Key::Parameter(_) | Key::Option(_) => false,
        })
    }

    /// The factors of the product: each group, and each list that is in none.
    fn axes(&self) -> Vec<Vec<usize>> {
        let axis = |list: usize| match self.together.iter().find(|group| group.contains(&list)) {
            Some(group) => group
                .iter()
                .all(|&other| other >= list)
                .then(|| group.clone()),
            None => Some(vec![list]),
        };
        (0..self.lists.len()).filter_map(axis).collect()
    }

    fn length(&self, axis: &[usize]) -> usize {
        self.lists[axis[0]].1.len()
    }

    pub(super) fn check_lengths(&self) -> Result<()> {
        for group in &self.together {
            if group
                .iter()
                .any(|&list| self.length(&[list]) != self.length(group))
            {
                let describe = |&list: &usize| {
                    let (key, values) = &self.lists[list];
                    format!("{key} has {}", counted(values.len(), "value"))
                };
                let lengths: Vec<String> = group.iter().map(describe).collect();
                bad_input!(
                    "the lists in `together` must be equally long, but {}",
                    lengths.join(" and ")
                );
            }
        }
        Ok(())
    }

    /// Keeps each value of a list once, and each tuple of a group.
    pub(super) fn drop_repeats(&mut self) {
        for axis in self.axes() {
            let tuple = |place: usize| -> Vec<&String> {
                axis.iter()
                    .map(|&list| &self.lists[list].1[place])
                    .collect()
            };
            let mut seen = HashSet::new();
            let is_first: Vec<bool> = (0..self.length(&axis))
                .map(|place| seen.insert(tuple(place)))
                .collect();
            for &list in &axis {
                let mut marks = is_first.iter();
                self.lists[list].1.retain(|_| marks.next() == Some(&true));
            }
        }
    }

    /// Before skips; saturates rather than overflows.
    pub(super) fn size(&self) -> usize {
        let lengths = self.axes().into_iter().map(|axis| self.length(&axis));
        lengths.fold(1, usize::saturating_mul)
    }

    /// A warning for each value in a `skip` that the study's list lacks.
    pub fn idle_skips(&self) -> Vec<String> {
        let mut notices = Vec::new();
        for (key, listed) in self.lists.iter().filter(|_| !self.is_overridden) {
            let skipped = self.skips.iter().filter_map(|skip| skip.get(key.name()));
            for value in skipped.flatten().filter(|value| !listed.contains(value)) {
                notices.push(format!(
                    "{}: `skip` names {key} = {value}, which this study does not have",
                    self.place
                ));
            }
        }
        notices
    }

    /// The product of the lists, the last varying fastest, less what is skipped. The engine has no
    /// options, and so runs once for all their values.
    pub fn combinations(&self) -> impl Iterator<Item = Combination> {
        let axes = self.axes();
        let all = (0..self.size()).map(move |mut index| {
            let mut combination = Combination::default();
            for axis in axes.iter().rev() {
                let place = index % self.length(axis);
                index /= self.length(axis);
                for (key, values) in axis.iter().map(|&list| &self.lists[list]) {
                    match key {
                        Key::Setting(_) | Key::Option(_) if values[place] == UNSET => {}
                        Key::Setting(setting) => {
                            combination.draft.insert(*setting, values[place].clone());
                        }
                        Key::Option(name) => {
                            let option = self.keys.option(name).expect("declared");
                            let value = option.value(&values[place]);
                            combination.options.insert(name.clone(), value);
                        }
                        Key::Parameter(name) => {
                            let value = values[place].parse().expect("normalised");
                            combination.parameters.insert(name.clone(), value);
                        }
                    }
                }
            }
            combination
        });
        let kept = all.filter(|combination| {
            let is_listed = |(name, values): (&String, &Vec<String>)| {
                values.contains(&combination.text(name).unwrap_or_else(|| UNSET.into()))
            };
            !self.skips.iter().any(|skip| skip.iter().all(is_listed))
        });
        let mut seen = HashSet::new();
        kept.filter_map(move |mut combination| {
            if self.keys.options.is_empty() || combination.is_peers() {
                return Some(combination);
            }
            combination.options.clear();
            seen.insert(format!("{combination:?}"))
                .then_some(combination)
        })
    }
}
