//! The decisions of the search, on a machine whose noise is drawn from a seed.

use std::sync::Arc;

use super::*;
use crate::harness::regression::tests::Noise;

const COMMITS: usize = 16;

struct Simulation {
    header: Arc<Header>,
    seconds: Vec<f64>,
    errors: Vec<f64>,
    /// Of the errors' logarithm.
    error_scatter: f64,
    unbuilt: Vec<usize>,
    noise: Noise,
    samples: usize,
}

impl Probe for Simulation {
    fn prepare(&mut self, commit: usize) -> Result<bool> {
        Ok(!self.unbuilt.contains(&commit))
    }

    fn round(&mut self, commits: &[usize], _: Option<&[String]>, _: usize) -> Result<Vec<Rows>> {
        self.samples += commits.len();
        let sample = |&commit: &usize| {
            assert!(!self.unbuilt.contains(&commit));
            let seconds = self.seconds[commit] * self.noise.factor();
            let error = self.errors[commit] * (self.error_scatter * self.noise.normal()).exp();
            let cells = vec![
                "r".into(),
                "converged".into(),
                seconds.to_string(),
                error.to_string(),
            ];
            Rows::from([("r".into(), Row::new(&self.header, cells))])
        };
        Ok(commits.iter().map(sample).collect())
    }

    fn tell(&mut self, _: usize, _: &str) {}
}

/// The product of the factors of the commits up to each.
fn series(factors: &[(usize, f64)]) -> Vec<f64> {
    let up_to = |commit: usize| factors.iter().filter(move |own| own.0 <= commit);
    (0..COMMITS)
        .map(|commit| up_to(commit).map(|own| own.1).product())
        .collect()
}

impl Simulation {
    fn new(slowdowns: &[(usize, f64)], scatter: f64, seed: u64) -> Self {
        Self {
            header: Header::new(["run", "status", "seconds", "u_l2"]),
            seconds: series(slowdowns),
            errors: series(&[]),
            error_scatter: 0.0,
            unbuilt: Vec::new(),
            noise: Noise::new(scatter, seed),
            samples: 0,
        }
    }

    fn search(&mut self) -> Outcome {
        let parents: Vec<Vec<usize>> = (0..COMMITS)
            .map(|own| own.checked_sub(1).into_iter().collect())
            .collect();
        Search::new(self, &parents, Rules::default(), 128)
            .run()
            .unwrap()
    }

    fn culprit(&mut self) -> Option<usize> {
        match self.search() {
            Outcome::Found(commit, _) => Some(commit),
            _ => None,
        }
    }
}

#[test]
fn a_slowdown_of_a_fifth_is_named_and_noise_costs_samples() {
    let trials = 100;
    let samples = [0.01, 0.05, 0.12].map(|scatter| {
        let (mut right, mut samples) = (0, 0);
        for seed in 0..trials {
            let planted = 1 + seed % (COMMITS - 1);
            let mut simulation = Simulation::new(&[(planted, 1.2)], scatter, seed as u64);
            let culprit = simulation.culprit();
            assert!(culprit.is_none_or(|own| own == planted), "{scatter} {seed}");
            right += usize::from(culprit.is_some());
            samples += simulation.samples;
        }
        assert!(100 * right >= 98 * trials, "{scatter}: {right} of {trials}");
        samples / trials
    });
    assert!(samples[0] < 200 && samples.is_sorted(), "{samples:?}");
}

#[test]
fn no_commit_is_named_in_a_history_with_no_regression() {
    for scatter in [0.01, 0.05, 0.12, 0.3] {
        for seed in 0..100 {
            let mut simulation = Simulation::new(&[], scatter, seed);
            simulation.error_scatter = if seed % 2 == 0 { 0.0 } else { 0.1 };
            assert_eq!(simulation.culprit(), None, "{scatter} {seed}");
        }
    }
}

#[test]
fn of_several_regressions_the_first_is_named() {
    assert_eq!(
        Simulation::new(&[(3, 1.15), (11, 1.6)], 0.01, 1).culprit(),
        Some(3)
    );
    for (slower, worse) in [(4, 9), (9, 4)] {
        let mut simulation = Simulation::new(&[(slower, 1.3)], 0.01, 1);
        // The slight change fails the gate too, but is not what the ends differ by.
        simulation.errors = series(&[(2, 1.002), (worse, 6.0)]);
        assert_eq!(simulation.culprit(), Some(4));
    }
}

#[test]
fn an_error_that_varies_is_followed_if_its_change_is_clear() {
    for seed in 0..30 {
        let planted = 1 + seed % (COMMITS - 1);
        let mut simulation = Simulation::new(&[], 0.01, seed as u64);
        simulation.errors = series(&[(planted, 6.0)]);
        simulation.error_scatter = 0.05;
        assert_eq!(simulation.culprit(), Some(planted), "{seed}");
    }
}

#[test]
fn a_slowdown_that_adds_up_is_blamed_on_no_commit() {
    let slowdowns = [4, 5, 6, 7].map(|commit| (commit, 1.03));
    let outcome = Simulation::new(&slowdowns, 0.005, 1).search();
    assert!(matches!(outcome, Outcome::Nothing(cause) if cause.contains("adds up")));
}

#[test]
fn commits_that_do_not_build_are_stepped_over_or_stay_suspects() {
    let mut simulation = Simulation::new(&[(10, 1.2)], 0.01, 1);
    simulation.unbuilt = vec![6, 7, 8, 11];
    assert_eq!(simulation.culprit(), Some(10));
    simulation.unbuilt = vec![8, 9];
    assert!(matches!(simulation.search(), Outcome::Among(suspects) if suspects == [8, 9, 10]));
}
