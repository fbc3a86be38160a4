use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::harness::builtin;
use crate::harness::plan::Plan;
use crate::harness::setting::Setting;

fn parsed(text: &str) -> Result<Case> {
    parse::case(text, "c.toml", "c", Path::new(""))
}

fn planned(text: &str) -> Result<Plan> {
    Plan::new(parsed(text)?, &Filter::new(), Limits::default())
}

fn list(line: &str) -> String {
    parsed(&format!("[[study]]\n{line}")).unwrap().studies[0].lists[0]
        .1
        .join(" ")
}

#[test]
fn ranges_give_round_values() {
    assert_eq!(list("seed = { from = 3, to = 6 }"), "3 4 5 6");
    assert_eq!(
        list("alpha = { from = -0.3, to = 0.1, step = 0.1 }"),
        "-0.3 -0.2 -0.1 0 0.1"
    );
    assert_eq!(
        list("eta = { from = 1e-6, to = 100, count = 5, scale = 'Log' }"),
        "1e-6 0.0001 0.01 1 100"
    );
    assert_eq!(
        list("n = { from = 10, to = 80, step = 2, scale = 'log' }"),
        "10 20 40 80"
    );
    assert_eq!(
        list("eta = [2, { from = 1, to = 3, count = 3 }, 2.0, 1_000]"),
        "2 1 3 1000"
    );
    for (range, expected) in [
        (
            "eta = { from = 100, to = 1, count = 3, scale = 'log' }",
            "100 10 1",
        ),
        (
            "eta = { from = 100, to = 1, step = 10, scale = 'log' }",
            "100 10 1",
        ),
        (
            "eta = { from = 100, to = 1, step = 0.1, scale = 'log' }",
            "100 10 1",
        ),
        (
            "alpha = { from = 0.3, to = -0.1, step = 0.1 }",
            "0.3 0.2 0.1 0 -0.1",
        ),
        ("alpha = { from = 1, to = 0.1, step = -0.4 }", "1 0.6 0.2"),
        ("seed = { from = 3, to = 1 }", "3 2 1"),
    ] {
        assert_eq!(list(range), expected);
    }
    assert_eq!(list("Space = ['STANDARD', ' standard']"), "standard");
}

#[test]
fn a_study_is_the_product_of_its_lists_less_what_it_skips() {
    let case =
        parsed("[[study]]\nn = [4, 8]\ndegree = [1, 2]\nskip = { n = 8, degree = 1 }").unwrap();
    let runs: Vec<String> = case.studies[0]
        .combinations()
        .map(|Combination { draft, .. }| draft[&Setting::N].clone() + &draft[&Setting::Degree])
        .collect();
    assert_eq!(runs, ["41", "42", "82"]);
}

#[test]
fn a_fault_is_named_with_its_place_and_remedy() {
    let cases = [
        (
            "degre = 2",
            "c.toml:3:1: unknown key `degre`; did you mean `degree`?",
        ),
        (
            "space = ['standard', 'reconstruced']",
            "c.toml:3:22: unknown space `reconstruced`; did you mean `reconstructed`?",
        ),
        ("start = '2x'", "c.toml:3:9: start = `2x`"),
        ("start = 'poison'", "did you mean `poisson`?"),
        ("scheme = newton", "need quotes"),
        (
            "eta = [1, -2]",
            "c.toml:3:11: eta = -2: it must be positive",
        ),
        ("eta = nan", "not a finite number"),
        ("n = 2.5", "whole number"),
        ("n = []", "empty"),
        ("n = 1\nspace = 'reconstructed'", "fewer than a patch"),
        ("n = 100000", "too large for memory"),
        (
            "degree = [5, 6]",
            "degree = 6: the reconstructed space takes degrees 1 to 5",
        ),
        ("mesh = 'mirrored'", "3D only"),
        ("mesh = 'stagered'", "did you mean `staggered`?"),
        ("domain = 'box:1,1:0,0'", "lower corner first"),
        ("g = 'z'", "g uses z, but the problem is 2D"),
        ("seed = { from = 1, to = 1e11 }", "the limit is 1000000"),
        (
            "seed = { from = 1, to = 2000 }\nn = { from = 1, to = 2000 }",
            "4000000 runs",
        ),
        ("eta = { from = 1, to = 2 }", "`count` or `step`"),
        ("alpha = { from = 1, to = 2, step = -1 }", "leads down"),
        (
            "parameters = { a = 1 }",
            "c.toml:3:16: no formula or domain of this study uses the parameter `a`",
        ),
        (
            "parameters = { a = 1 }\ng = 'a+b'",
            "c.toml:4:5: g = `a+b`: unknown name `b` at column 3",
        ),
        (
            "parameters = { a = 'one' }\ng = 'a'",
            "c.toml:3:20: a = `one` is not a finite number",
        ),
        ("parameters = { R = 1 }", "`R` is taken by a variable"),
        ("parameters = { sin = 1 }", "is taken by a variable"),
        ("parameters = { eta = 1 }", "is taken by a setting"),
        (
            "parameters = { h = 1 }",
            "is taken by a setting or a column",
        ),
        ("parameters = { a-b = 1 }", "must be a letter"),
        (
            "n = [4, 8]\neta = [1, 2, 3]\ntogether = ['n', 'eta']",
            "c.toml:5:12: the lists in `together` must be equally long, but n has 2 values and eta has 3 values",
        ),
        (
            "n = 4\ntogether = ['n', 'eta']",
            "c.toml:4:18: `together` names eta, which",
        ),
        (
            "n = 4\neta = 1\ntogether = [['n', 'eta'], ['problem', 'n']]",
            "names n twice",
        ),
        ("together = ['problem', 'degre']", "did you mean `degree`?"),
        ("skip = { n = 3 }", "does not set"),
        (
            "[[study.output]]\nkind = 'plot'\nshow = 'u_l2'",
            "needs `x`",
        ),
        (
            "[[study.output]]\nkind = 'table'\nshow = 'iteration'",
            "did you mean `iterations`?",
        ),
        (
            "[[study.output]]\nkind = 'table'\nn = 4",
            "settings go above",
        ),
        (
            "[[study.output]]\nkind = 'mesh'\nonly = { n = 4 }",
            "no run",
        ),
    ];
    for (line, expected) in cases {
        let message = planned(&format!("[[study]]\nproblem = 'example-1'\n{line}"))
            .err()
            .map(|failure| failure.to_string());
        assert!(message.as_ref().is_some_and(|message| message.contains(expected) && message.starts_with("c.toml:")), "{line}: {message:?}");
    }
}

#[test]
fn every_built_in_case_plans_and_the_comparison_shares_its_runs() {
    for text in builtin::CASES
        .map(|case| case.1)
        .into_iter()
        .chain([builtin::TEMPLATE])
    {
        assert!(!planned(text).unwrap().tasks.is_empty());
    }
    let comparison = planned(builtin::case("comparison").unwrap().1).unwrap();
    assert_eq!(
        (comparison.entries.len(), comparison.tasks.len()),
        (108, 102)
    );
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_damaged_case_plans_or_names_its_file(edits in prop::collection::vec((any::<prop::sample::Index>(), "[-\\[\\]{}=\",.e0π\n]?"), 1..4)) {
        let mut text: Vec<String> = builtin::TEMPLATE.lines().filter(|line| !line.starts_with('#')).flat_map(|line| line.chars().chain(['\n'])).map(String::from).collect();
        for (place, replacement) in edits {
            *place.get_mut(&mut text) = replacement;
        }
        if let Err(failure) = planned(&text.concat()) {
            prop_assert!(failure.to_string().starts_with("c.toml"), "{failure}");
        }
    }
}
