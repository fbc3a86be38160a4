//! One run of one study: a row of `runs.csv`.

use crate::engine::names::Named;
use crate::harness::case::{Combination, Filter};
use crate::harness::record::Request;
use crate::harness::resolve::Resolved;
use crate::harness::setting::Setting;
use crate::harness::table::Column;

pub struct Entry {
    pub study: usize,
    pub given: Combination,
    pub resolved: Resolved,
    pub requests: Vec<Request>,
    /// Its place in the plan's tasks.
    pub task: usize,
    pub selected: bool,
}

impl Entry {
    pub(super) fn passes(&self, filter: &Filter, study: &str) -> bool {
        filter.iter().all(|(name, values)| {
            if name.as_str() == Column::Study {
                return values
                    .iter()
                    .any(|value| value.to_lowercase() == study.to_lowercase());
            }
            let resolved = Setting::from_name(name).map(|setting| self.resolved.spec.text(setting));
            let mut texts = resolved.into_iter().chain(self.given.text(name));
            texts.any(|text| values.contains(&text))
        })
    }
}
