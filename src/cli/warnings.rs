//! The warnings of a sweep on the terminal, each said once.

use std::collections::HashSet;

use crate::engine::{Warning, WarningKind};
use crate::harness::plan::Plan;
use crate::harness::setting::Setting;

/// Of each kind, a case spells out this many. The closing line counts all.
const MOST_OF_A_KIND: usize = 5;

/// What makes the same warning about two runs worth saying twice.
const PROBLEM: [Setting; 5] = [
    Setting::Exact,
    Setting::F,
    Setting::G,
    Setting::Domain,
    Setting::Mesh,
];

/// Remembers what it has said about one case.
#[derive(Default)]
pub struct Herald {
    said: HashSet<(WarningKind, [String; PROBLEM.len()])>,
}

impl Herald {
    /// Each warning comes with its task.
    pub fn announce(&mut self, plan: &Plan, warnings: &[(usize, Warning)]) {
        for (task, warning) in warnings {
            let task = &plan.tasks[*task];
            let kind = warning.kind();
            let earlier = self.said.iter().filter(|said| said.0 == kind).count();
            let problem = PROBLEM.map(|setting| task.job.spec.text(setting));
            if earlier > MOST_OF_A_KIND || !self.said.insert((kind, problem)) {
                continue;
            }
            let name = &plan.case.name;
            if earlier == MOST_OF_A_KIND {
                eprintln!("warning: {name}: more runs have `{kind}`; see `warnings` in runs.csv");
            } else {
                eprintln!("warning: {name}: {}: {warning}", task.label);
            }
        }
    }
}
