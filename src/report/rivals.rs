//! Which runs solve the same problem, and so may have a ratio of times.

use super::groups::{Rows, distinct, groups, label};
use super::orders::SAME_DOMAIN;
use super::symbols::significant;
use crate::engine::names::Named;
use crate::engine::numeric::order::Order;
use crate::harness::builtin;
use crate::harness::setting::{Setting, parsed_form};
use crate::harness::table::columns::SOURCE;
use crate::harness::table::{Column, Row, meaning, parameters_of};

/// What poses a problem, besides its name.
const DATA: [Setting; 7] = [
    Setting::Dim,
    Setting::Exact,
    Setting::F,
    Setting::G,
    Setting::Domain,
    Setting::Target,
    Setting::TargetDensity,
];

/// Stands for the target of a Dirichlet problem, which differs from every transport problem.
const NO_TARGET: &str = "none";

/// The runs on one problem.
pub struct Rivals<'r> {
    pub rows: Rows<'r>,
    pub title: String,
    /// The sources that do not say which problem they solve, and are taken to solve this one.
    pub assumed: Vec<&'r str>,
}

/// Runs of one source that pose their problem alike.
struct Posed<'r> {
    rows: Rows<'r>,
    name: &'r str,
    /// The meaning of each of [`DATA`]; empty where neither the rows nor the name tell.
    data: [String; DATA.len()],
}

/// That of the finest mesh, if the domain is curved.
fn volume(rows: &[&Row]) -> Option<f64> {
    let volumes = rows.iter().filter_map(|row| row.finite(Column::Volume));
    volumes.reduce(f64::max)
}

fn may_share_a_domain(first: &[&Row], second: &[&Row]) -> bool {
    let volumes = volume(first).zip(volume(second));
    volumes.is_none_or(|(a, b)| (a / b).ln().abs() < SAME_DOMAIN.ln())
}

/// Only its volume tells which domain a mesh file has.
fn by_domain(rows: Rows) -> Vec<Rows> {
    if !rows[0].text(Setting::Domain).is_empty() {
        return vec![rows];
    }
    let mut parts: Vec<Rows> = Vec::new();
    for row in rows {
        match parts
            .iter_mut()
            .find(|part| may_share_a_domain(&part[..1], &[row]))
        {
            Some(part) => part.push(row),
            None => parts.push(vec![row]),
        }
    }
    parts
}

impl<'r> Posed<'r> {
    fn of(rows: Rows<'r>, parameters: &[&str]) -> Self {
        let name = rows[0].text(Setting::Problem);
        let supplied = |setting: Setting| {
            let problem = builtin::problem(name);
            let formula = match setting {
                Setting::Exact => &problem?.exact,
                Setting::F => &problem?.f,
                Setting::G => &problem?.g,
                Setting::Target => {
                    let is_told = problem.is_some()
                        || !rows[0].text(Setting::G).is_empty()
                        || rows[0].header.has(Setting::Target);
                    let target = problem.and_then(|problem| problem.target.clone());
                    return target.or_else(|| is_told.then(|| NO_TARGET.into()));
                }
                _ => return None,
            };
            formula.as_deref().map(parsed_form)
        };
        let data = DATA.map(|setting| match meaning(rows[0], setting, parameters) {
            text if text.is_empty() => supplied(setting).unwrap_or_default(),
            text => text,
        });
        Self { rows, name, data }
    }

    fn source(&self) -> &'r str {
        self.rows[0].text(SOURCE)
    }

    fn gives(&self, setting: Setting) -> bool {
        DATA.iter()
            .zip(&self.data)
            .any(|(own, text)| *own == setting && !text.is_empty())
    }

    fn is_anonymous(&self) -> bool {
        self.name.is_empty() && !self.gives(Setting::Exact) && !self.gives(Setting::F)
    }

    /// Nothing that both give differs, and they share a name or their formulas, or one gives neither.
    fn agrees_with(&self, other: &Self) -> bool {
        let mut pairs = self.data.iter().zip(&other.data);
        let both_give = |setting: Setting| self.gives(setting) && other.gives(setting);
        pairs.all(|(a, b)| a == b || a.is_empty() || b.is_empty())
            && may_share_a_domain(&self.rows, &other.rows)
            && (self.name == other.name && !self.name.is_empty()
                || both_give(Setting::Exact)
                || both_give(Setting::F)
                    && (both_give(Setting::G) || both_give(Setting::TargetDensity))
                || self.is_anonymous()
                || other.is_anonymous())
    }
}

/// The one problem that `posed` can be, if there is just one: by its name first.
fn home(problems: &[Vec<Posed>], posed: &Posed) -> Option<usize> {
    let takes = |member: &Posed| member.source() != posed.source() && member.agrees_with(posed);
    let mut homes: Vec<usize> = (0..problems.len())
        .filter(|&index| problems[index].iter().all(takes))
        .collect();
    if homes.len() > 1 {
        homes.retain(|&index| {
            problems[index]
                .iter()
                .any(|member| member.name == posed.name)
        });
    }
    (homes.len() == 1).then(|| homes[0])
}

pub fn rivals<'r>(rows: &[&'r Row]) -> Vec<Rivals<'r>> {
    let parameters = parameters_of(rows);
    let data = DATA.map(Setting::name);
    let naming = [Setting::Dim.name(), Setting::Problem.name()];
    let posing = distinct(
        naming
            .into_iter()
            .chain(data)
            .chain(parameters.iter().copied()),
    );
    let parts = groups(rows, &[&posing[..], &[SOURCE]].concat());
    let mut all: Vec<Posed> = parts
        .into_iter()
        .flat_map(by_domain)
        .map(|rows| Posed::of(rows, &parameters))
        .collect();
    // Those that tell most come first, so that the others can see whether they have a choice.
    all.order_by_key(|posed| (posed.is_anonymous(), !posed.gives(Setting::Domain)));
    let mut problems: Vec<Vec<Posed>> = Vec::new();
    for posed in all {
        match home(&problems, &posed) {
            Some(index) => problems[index].push(posed),
            None => problems.push(vec![posed]),
        }
    }
    let sources = distinct(rows.iter().map(|row| row.text(SOURCE)));
    let heads: Rows = problems.iter().map(|members| members[0].rows[0]).collect();
    let rivals = |members: &Vec<Posed<'r>>| {
        let head = members[0].rows[0];
        let namesakes = heads
            .iter()
            .filter(|other| other.text(Setting::Problem) == members[0].name);
        let is_telling = |name: &&str| {
            naming.contains(name)
                || namesakes
                    .clone()
                    .any(|other| other.text(name) != head.text(name))
        };
        let mut rows: Rows = members
            .iter()
            .flat_map(|member| member.rows.clone())
            .collect();
        rows.order_by_key(|row| {
            sources
                .iter()
                .position(|&source| source == row.text(SOURCE))
        });
        let anonymous = members
            .iter()
            .filter(|member| members.len() > 1 && member.is_anonymous());
        Rivals {
            rows,
            title: label(
                head,
                &posing
                    .iter()
                    .copied()
                    .filter(is_telling)
                    .collect::<Vec<_>>(),
            ),
            assumed: anonymous.map(Posed::source).collect(),
        }
    };
    let mut all: Vec<Rivals> = problems.iter().map(rivals).collect();
    let titles: Vec<String> = all.iter().map(|part| part.title.clone()).collect();
    for part in &mut all {
        let is_shared = titles.iter().filter(|&title| *title == part.title).count() > 1;
        if let Some(volume) = volume(&part.rows).filter(|_| is_shared) {
            part.title += &format!(", volume {}", significant(volume, 3));
        }
    }
    all
}
