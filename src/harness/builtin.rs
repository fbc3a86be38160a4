//! The cases and problems of `cases/`, embedded in the program.

use std::sync::LazyLock;

macro_rules! embedded {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../cases/", $name, ".toml")))),*]
    };
}

/// The name and the text of each built-in case.
pub const CASES: [(&str, &str); 10] = embedded!(
    "comparison",
    "examples",
    "robustness",
    "literature",
    "sensitivity",
    "adaptive",
    "estimates",
    "transport",
    "regression",
    "race"
);

/// The name and the text of a built-in case, in any letter case.
pub fn case(name: &str) -> Option<(&'static str, &'static str)> {
    CASES
        .into_iter()
        .find(|case| case.0.eq_ignore_ascii_case(name))
}

/// What `mongebench new` writes.
pub const TEMPLATE: &str = include_str!("../../cases/template.toml");

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Problem {
    pub about: String,
    pub exact: Option<String>,
    pub f: Option<String>,
    pub g: Option<String>,
    pub start: Option<String>,
    pub domain: Option<String>,
    pub target: Option<String>,
}

static PROBLEMS: LazyLock<Vec<(String, Problem)>> = LazyLock::new(|| {
    let table: toml::Table = include_str!("../../cases/problems.toml")
        .parse()
        .expect("valid TOML");
    table
        .into_iter()
        .map(|(name, problem)| (name, problem.try_into().expect("a valid problem")))
        .collect()
});

pub fn problems() -> &'static [(String, Problem)] {
    &PROBLEMS
}

pub fn problem_names() -> Vec<&'static str> {
    PROBLEMS.iter().map(|(name, _)| name.as_str()).collect()
}

pub fn problem(name: &str) -> Option<&'static Problem> {
    PROBLEMS
        .iter()
        .find(|entry| entry.0 == name)
        .map(|entry| &entry.1)
}
