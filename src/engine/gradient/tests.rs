use super::step_solver::{Breakdown, Demand, Equation, choose};
use super::*;
use crate::engine::broken::Broken;
use crate::engine::clock::Clock;
use crate::engine::cost::{GradientPlan, Route};
use crate::engine::formula::Formula;
use crate::engine::functional::{Functional, Law, Linearisation, RightSide, Weighting, Weights};
use crate::engine::names::Named;
use crate::engine::numeric::vector::{blend, dot};
use crate::engine::{Data, Function, Mesh, Problem, Scheme, Space};

fn formula<const D: usize>(text: &str) -> Option<Function<D>> {
    Some(Function::of_formula(
        "formula",
        &Formula::parse(text).unwrap(),
    ))
}

fn dirichlet<const D: usize>() -> Problem<D> {
    Problem::of_exact(&Formula::parse("exp((x^2+y^2+z^2)/2)").unwrap())
}

/// The map is `x ↦ 1.1 x`, and takes the `domain` onto the `target`.
fn transport<const D: usize>(target: &str, density: &str) -> Problem<D> {
    let data = Data {
        exact: formula("0.55*(x^2+y^2+z^2)"),
        target: Some(target.parse().unwrap()),
        target_density: formula(density),
        ..Data::default()
    };
    Problem::of_data(data).unwrap()
}

/// A system, with unknowns near its solution and a rough direction.
struct Sample<'a, const D: usize> {
    system: System<'a, D>,
    right_side: &'a dyn RightSide<D>,
    unknowns: Vec<f64>,
    direction: Vec<f64>,
}

fn with_sample<const D: usize>(
    problem: &Problem<D>,
    mesh: &Mesh<D>,
    (kind, degree): (Space, usize),
    weighting: Weighting,
    check: &mut dyn FnMut(Sample<D>),
) {
    let broken = &Broken::new(mesh, degree);
    let space = kind
        .build(broken, kind.default_patch(D, degree).unwrap_or(1))
        .unwrap();
    let weights = Weights::new(broken, 3.0, weighting);
    let boundary = problem.condition.term(broken, &weights).unwrap();
    let functional = Functional {
        broken,
        weights,
        boundary,
    };
    let unknowns = space.enter(problem.exact.as_ref().unwrap()).unwrap();
    let rough = (0..unknowns.len()).map(|index| 1e-3 * ((index * index) as f64).sin());
    check(Sample {
        system: System::new(&functional, &*space),
        right_side: &*problem
            .condition
            .right_side(broken, &problem.source)
            .unwrap(),
        direction: rough.collect(),
        unknowns,
    });
}

impl<const D: usize> Sample<'_, D> {
    /// At `scale` times the unknowns, and so far along the direction.
    fn linearise(&mut self, scheme: Scheme, scale: f64, distance: f64) -> Linearisation<D> {
        let mut moved = self.unknowns.clone();
        blend(&mut moved, scale, distance, &self.direction);
        let functional = self.system.functional;
        let mut at = Linearisation::new(functional.broken);
        let field = self.system.field(&moved);
        (functional.linearise(field, Law::Of(scheme), self.right_side, &mut at)).unwrap();
        at
    }

    fn slope(&self, at: &Linearisation<D>) -> Vec<f64> {
        let mut slope = self.direction.clone();
        self.system.space.restrict(&at.slope, &mut slope);
        slope
    }

    fn image(&mut self, at: &Linearisation<D>) -> Vec<f64> {
        let mut image = self.direction.clone();
        self.system.apply(at, &self.direction, &mut image);
        image
    }
}

fn largest_gap(a: &[f64], b: &[f64]) -> f64 {
    let gaps = a.iter().zip(b).map(|(a, b)| (a - b).abs());
    gaps.max_by(f64::total_cmp).unwrap()
}

/// The slope is half the derivative of `J`, and the factor inverts the operator.
fn check_system<const D: usize>(
    problem: &Problem<D>,
    mesh: &Mesh<D>,
    space: (Space, usize),
    scheme: Scheme,
) {
    for weighting in [Weighting::Plain, Weighting::BySize] {
        with_sample(problem, mesh, space, weighting, &mut |mut sample| {
            let [behind, at, ahead] =
                [-1e-4, 0.0, 1e-4].map(|by| sample.linearise(scheme, 0.97, by));
            let derivative = (ahead.value - behind.value) / 2e-4;
            let ratio = 2.0 * dot(&sample.slope(&at), &sample.direction) / derivative;
            assert!((ratio - 1.0).abs() < 1e-5, "{space:?}, {scheme}: {ratio}");

            let image = sample.image(&at);
            let mut factor = sample.system.space.factor(sample.system.functional);
            // Later factorisations reuse parts of the earlier ones.
            for _ in 0..3 {
                let mut solution = vec![0.0; image.len()];
                factor.assemble(&at);
                factor.factorise().unwrap();
                factor.solve(&image, &mut solution);
                let gap = largest_gap(&solution, &sample.direction);
                assert!(gap < 1e-12, "{space:?}, {scheme}: {gap}");
            }
        });
    }
}

#[test]
fn the_functional_its_slope_its_operator_and_its_factor_agree() {
    let plane = Mesh::of_box([0.0; 2], [1.0; 2], 5).unwrap();
    let disc = Mesh::of_disc(6).unwrap();
    let solid = Mesh::of_box([0.0; 3], [1.0; 3], 3).unwrap();
    let steep = transport("disc:0,0:1.1", "exp(3*x)");
    let mild = transport("box:0,0,0:1.1,1.1,1.1", "2+x+y*y");
    for &kind in Space::ALL {
        for &scheme in Scheme::ALL {
            check_system(&dirichlet(), &plane, (kind, 2), scheme);
            check_system(&dirichlet(), &disc, (kind, 2), scheme);
            check_system(&dirichlet(), &solid, (kind, 2), scheme);
            check_system(&steep, &disc, (kind, 2), scheme);
            check_system(&mild, &solid, (kind, 2), scheme);
        }
    }
}

/// Where the residual vanishes, the Gauss-Newton matrix is the whole derivative of the slope.
#[test]
fn the_operator_of_transport_is_the_derivative_of_its_slope() {
    let mesh = Mesh::of_box([0.0; 2], [1.0; 2], 5).unwrap();
    let problem = transport("box:0,0:1.1,1.1", "2+x+y*y");
    for &kind in Space::ALL {
        with_sample(
            &problem,
            &mesh,
            (kind, 2),
            Weighting::Plain,
            &mut |mut sample| {
                let [behind, at, ahead] =
                    [-1e-5, 0.0, 1e-5].map(|by| sample.linearise(Scheme::Shifted, 1.0, by));
                let mut change = sample.slope(&ahead);
                blend(&mut change, 0.5e5, -0.5e5, &sample.slope(&behind));
                let image = sample.image(&at);
                let gap =
                    largest_gap(&change, &image) / largest_gap(&image, &vec![0.0; image.len()]);
                assert!(
                    at.value < 1e-20 && gap < 1e-7,
                    "{kind}: {}, {gap}",
                    at.value
                );
            },
        );
    }
}

#[test]
fn condensation_copes_with_one_cell_and_a_high_degree() {
    let single = Mesh::new(vec![[0.0, 0.0], [1.0, 0.1], [0.2, 1.0]], &[0, 1, 2]).unwrap();
    check_system(&dirichlet(), &single, (Space::Standard, 3), Scheme::Shifted);
    let solid = Mesh::of_box([0.0; 3], [1.0; 3], 1).unwrap();
    check_system(&dirichlet(), &solid, (Space::Standard, 5), Scheme::Shifted);
}

#[test]
fn a_second_run_for_another_right_side_keeps_the_factor() {
    let mesh = Mesh::of_box([0.0; 2], [1.0; 2], 6).unwrap();
    let other = Problem::new(
        |[x, y]| 1.01 * (1.0 + x * x + y * y) * (x * x + y * y).exp(),
        |_| 0.0,
    );
    with_sample(
        &dirichlet(),
        &mesh,
        (Space::Standard, 2),
        Weighting::Plain,
        &mut |sample| {
            let broken = sample.system.functional.broken;
            let other = other.condition.right_side(broken, &other.source).unwrap();
            let mut iteration =
                Iteration::new(sample.system, Scheme::Shifted, &plan(Route::Direct));
            iteration.unknowns = sample.unknowns;
            let [first, second] = [sample.right_side, &*other].map(|right_side| {
                let aim = Aim {
                    right_side,
                    stopping: Stopping::at_tolerance(1e-10, 30),
                    is_accelerated: false,
                };
                let outcome = iteration
                    .run(&aim, &mut Clock::start(), &mut |_, _| Ok(()))
                    .unwrap();
                assert_eq!(outcome.status, Status::Converged);
                outcome.history
            });
            // A step by a new factor takes no CG.
            assert!(first[1].linear_iterations == 0 && second[1].linear_iterations > 0);
            assert!(second[1].relative_step > Some(1e-4));
        },
    );
}

fn plan(route: Route) -> GradientPlan {
    GradientPlan {
        route,
        uses_splines: false,
        has_smoother: true,
        has_unheld_fields: true,
        steps_per_factorisation: 10,
        is_start_near: false,
    }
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
        with_sample(
            &dirichlet(),
            &mesh,
            space,
            Weighting::Plain,
            &mut |mut sample| {
                let at = sample.linearise(Scheme::Shifted, 1.1, 0.0);
                let right = sample.image(&at);
                let Sample {
                    mut system,
                    direction,
                    ..
                } = sample;
                let mut solver = choose(&plan(route));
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
