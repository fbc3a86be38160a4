use std::sync::Arc;

use super::driver::Driver;
use super::plan::{Plan, Purpose};
use crate::engine::clock::Clock;
use crate::engine::functional::Weighting;
use crate::engine::level::Level;
use crate::engine::{Domain, Mesh, Method, Options, Problem, Scheme};

pub fn lone_level<const D: usize>(
    problem: &Problem<D>,
    mesh: Arc<Mesh<D>>,
    method: &Method,
) -> Level<D> {
    let plan = Plan::new(problem, mesh, method);
    let mut driver = Driver {
        problem,
        map_steps: None,
        clock: Clock::start(),
    };
    driver.solve_nested(&plan.starts, &plan.first).unwrap()
}

fn plan(problem: &Problem<2>, n: usize, change: impl FnOnce(&mut Options)) -> Plan<2> {
    let mut options = Options::default();
    change(&mut options);
    let mesh = Arc::new(Mesh::of_box([0.0; 2], [1.0; 2], n).unwrap());
    Plan::new(problem, mesh, &options.resolve(2).unwrap())
}

#[test]
fn only_a_damped_solve_has_starts_and_each_is_cheaper_than_the_next() {
    let problem = Problem::new(|_| 1.0, |_| 0.0);
    let nested = plan(&problem, 64, |_| {});
    let levels = Vec::from_iter(nested.starts.iter().chain([&nested.first]));
    assert!(levels.len() >= 2);
    for pair in levels.windows(2) {
        assert!(pair[0].forecast.seconds < pair[1].forecast.seconds);
        assert!(pair[0].purpose < Purpose::Candidate && pair[0].stopping.settled > 0.0);
    }
    let newton = plan(&problem, 64, |options| {
        options.scheme = Some(Scheme::Newton)
    });
    assert!(newton.starts.is_empty());
}

#[test]
fn only_a_given_mesh_with_boundary_values_gets_the_plain_iteration() {
    let values = Problem::new(|_| 1.0, |_| 0.0);
    let target = Problem::transport(|_| 1.0, Domain::disc([0.0; 2], 1.0).unwrap(), |_| 1.0);
    for (problem, accuracy, expected) in [
        (&values, None, (Weighting::Plain, false, Purpose::Answer)),
        (&target, None, (Weighting::Plain, true, Purpose::Answer)),
        (
            &values,
            Some(1e-3),
            (Weighting::BySize, true, Purpose::Potential),
        ),
    ] {
        let first = plan(problem, 8, |options| options.accuracy = accuracy).first;
        assert_eq!(
            (first.weighting, first.is_accelerated, first.purpose),
            expected
        );
    }
}
