use super::step_solver::{Breakdown, Demand, Equation, choose};
use super::*;
use crate::engine::broken::Broken;
use crate::engine::clock::Clock;
use crate::engine::cost::{GradientPlan, Route};
use crate::engine::formula::Formula;
use crate::engine::functional::{Functional, Law, Linearisation, Weighting, Weights};
use crate::engine::names::Named;
use crate::engine::numeric::vector::{blend, dot};
use crate::engine::space::default_patch;
use crate::engine::{Mesh, Problem, Scheme, Space};

/// Hands `check` a system, unknowns near its solution, and a rough direction.
fn with_system<const D: usize>(
    mesh: &Mesh<D>,
    (kind, degree): (Space, usize),
    weighting: Weighting,
    check: impl FnOnce(System<D>, Vec<f64>, Vec<f64>),
) {
    let exact = Formula::parse("exp((x^2+y^2+z^2)/2)").unwrap();
    let problem = Problem::of_exact(&exact);
    let broken = Broken::new(mesh, degree);
    let space = kind.build(&broken, default_patch(D, degree)).unwrap();
    let weights = Weights::new(&broken, 3.0, weighting);
    let functional = Functional::new(&broken, &problem, weights).unwrap();
    let mut unknowns = space.enter(problem.exact.as_ref().unwrap()).unwrap();
    unknowns.iter_mut().for_each(|value| *value *= 1.1);
    let rough = (0..unknowns.len()).map(|index| 1e-3 * ((index * index) as f64).sin());
    let direction = rough.collect();
    check(System::new(&functional, &*space), unknowns, direction);
}

fn linearise<const D: usize>(
    system: &mut System<D>,
    unknowns: &[f64],
    scheme: Scheme,
) -> Linearisation<D> {
    let functional = system.functional;
    let mut at = Linearisation::new(functional.broken);
    functional
        .linearise(system.field(unknowns), Law::Of(scheme), &mut at)
        .unwrap();
    at
}

fn largest_gap(a: &[f64], b: &[f64]) -> f64 {
    let gaps = a.iter().zip(b).map(|(a, b)| (a - b).abs());
    gaps.max_by(f64::total_cmp).unwrap()
}

/// The slope is half the derivative of `J`, and the factor inverts the operator.
fn check_system<const D: usize>(mesh: &Mesh<D>, space: (Space, usize), scheme: Scheme) {
    for weighting in [Weighting::Plain, Weighting::BySize] {
        with_system(mesh, space, weighting, |mut system, unknowns, direction| {
            let mut value_at = |distance: f64| {
                let mut moved = unknowns.clone();
                blend(&mut moved, 1.0, distance, &direction);
                linearise(&mut system, &moved, scheme).value
            };
            let derivative = (value_at(1e-4) - value_at(-1e-4)) / 2e-4;
            let at = linearise(&mut system, &unknowns, scheme);
            let mut image = direction.clone();
            system.space.restrict(&at.slope, &mut image);
            let ratio = 2.0 * dot(&image, &direction) / derivative;
            assert!((ratio - 1.0).abs() < 1e-5, "{space:?}, {scheme}: {ratio}");

            system.apply(&at, &direction, &mut image);
            let mut factor = system.space.factor(system.functional);
            // Later factorisations reuse parts of the earlier ones.
            for _ in 0..3 {
                let mut solution = vec![0.0; image.len()];
                factor.assemble(&at);
                factor.factorise().unwrap();
                factor.solve(&image, &mut solution);
                let gap = largest_gap(&solution, &direction);
                assert!(gap < 1e-12, "{space:?}, {scheme}: {gap}");
            }
        });
    }
}

#[test]
fn the_functional_its_slope_its_operator_and_its_factor_agree() {
    let plane = Mesh::of_box([0.0; 2], [1.0; 2], 5).unwrap();
    let solid = Mesh::of_box([0.0; 3], [1.0; 3], 3).unwrap();
    for &kind in Space::ALL {
        for &scheme in Scheme::ALL {
            check_system(&plane, (kind, 2), scheme);
            check_system(&Mesh::of_disc(6).unwrap(), (kind, 2), scheme);
            check_system(&solid, (kind, 2), scheme);
        }
    }
}

#[test]
fn condensation_copes_with_one_cell_and_a_high_degree() {
    let single = Mesh::new(vec![[0.0, 0.0], [1.0, 0.1], [0.2, 1.0]], &[0, 1, 2]).unwrap();
    check_system(&single, (Space::Standard, 3), Scheme::Shifted);
    let solid = Mesh::of_box([0.0; 3], [1.0; 3], 1).unwrap();
    check_system(&solid, (Space::Standard, 5), Scheme::Shifted);
}

#[test]
fn every_route_meets_the_demand_and_a_factor_takes_over_from_cg() {
    let mesh = Mesh::of_box([0.0; 2], [1.0; 2], 8).unwrap();
    let impatient = Route::IterativeFirst {
        patience: 2,
        megabytes: 1.0,
    };
    // The CG steps of two solves of one system: a kept factor needs one on the second.
    let routes = [
        (Route::Direct, 1..=1),
        (impatient, 3..=3),
        (Route::Iterative, 40..=1000),
    ];
    for (route, expected_steps) in routes {
        let space = (Space::Standard, 2);
        with_system(
            &mesh,
            space,
            Weighting::Plain,
            |mut system, unknowns, direction| {
                let at = linearise(&mut system, &unknowns, Scheme::Shifted);
                let mut right = direction.clone();
                system.apply(&at, &direction, &mut right);
                let mut solver = choose(&GradientPlan {
                    route,
                    uses_splines: false,
                    has_smoother: true,
                    has_unheld_fields: true,
                    steps_per_factorisation: 10,
                    is_start_near: false,
                });
                let mut cg_steps = 0;
                for _ in 0..2 {
                    let mut solution = vec![0.0; right.len()];
                    let mut equation = Equation {
                        at: &at,
                        right: &right,
                        solution: &mut solution,
                        demand: Demand {
                            enough: 0.0,
                            tightest: 1e-9,
                            loosest: 1e-2,
                            is_exact: false,
                            has_moved: false,
                        },
                        cg_steps: &mut cg_steps,
                    };
                    let solved: Result<f64, Breakdown> =
                        solver.solve(&mut system, &mut equation, &mut Clock::start());
                    assert!(solved.unwrap() > 0.0);
                    assert!(largest_gap(&solution, &direction) < 1e-9, "{route:?}");
                }
                assert!(expected_steps.contains(&cg_steps), "{route:?}: {cg_steps}");
            },
        );
    }
}
