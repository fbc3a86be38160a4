use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use mongebench::{Domain, ErrorKind, Mesh, Options, Problem, Space, Status, solve};

use crate::support::{assert_says, project};

#[test]
fn closures_solve_a_cubic_exactly_and_are_called_only_on_the_domain() {
    // u = x³/6 + r²/2 has the Hessian diag(1 + x, 1, 1).
    let u = |[x, y, z]: [f64; 3]| x.powi(3) / 6.0 + (x * x + y * y + z * z) / 2.0;
    let on_boundary = |x: [f64; 3]| {
        x.iter().all(|x| (0.0..=1.0).contains(x)) && x.iter().any(|&x| x == 0.0 || x == 1.0)
    };
    let problem = Problem::new(
        |x| 1.0 + x[0],
        move |x| if on_boundary(x) { u(x) } else { f64::NAN },
    );
    let mut options = Options::default();
    options.space = Some(Space::Standard);
    options.degree = Some(2);
    let solution = solve(
        &problem,
        &Mesh::of_box([0.0; 3], [1.0; 3], 2).unwrap(),
        &options,
    )
    .unwrap();
    assert_eq!(solution.status(), Status::Converged);
    for point in [[0.3, 0.6, 0.9], [1.0; 3], [0.5, 0.0, 0.5]] {
        assert!((solution.value(point).unwrap() - u(point)).abs() < 1e-9);
        assert!(
            (solution.gradient(point).unwrap()[0] - point[0] * (1.0 + point[0] / 2.0)).abs() < 1e-8
        );
    }
    assert_eq!(
        (
            solution.value([1.01, 0.5, 0.5]),
            solution.gradient([f64::NAN; 3])
        ),
        (None, None)
    );
}

#[test]
fn bad_input_is_an_error_of_its_kind() {
    let mesh = Mesh::of_disc(8).unwrap();
    let refusal = |f: fn([f64; 2]) -> f64, eta: f64| {
        let mut options = Options::default();
        options.eta = Some(eta);
        solve(&Problem::new(f, |_| 0.0), &mesh, &options).err()
    };
    let file = |name: &str| Mesh::<2>::from_gmsh(project(name)).err();
    let huge = Mesh::of_box([0.0; 3], [1.0; 3], 9999);
    for (error, kind, text) in [
        (refusal(|[x, _]| x, 1.0), ErrorKind::Data, "f is negative"),
        (refusal(|_| 1.0, f64::NAN), ErrorKind::Options, "eta"),
        (
            file("tests/data/reference/cube.msh"),
            ErrorKind::Mesh,
            "not 2D",
        ),
        (
            file("tests/data/faults/hanging.msh"),
            ErrorKind::Mesh,
            "hanging",
        ),
        (file("absent.msh"), ErrorKind::Io, "cannot read"),
        (
            Domain::disc([0.0; 2], -1.0).err(),
            ErrorKind::Domain,
            "radius",
        ),
        (huge.err(), ErrorKind::Memory, "memory"),
    ] {
        let error = error.expect(text);
        assert_says(&error.to_string(), text);
        assert_eq!(error.kind(), kind, "{error}");
    }
}

#[test]
fn batched_functions_are_called_seldom_and_their_failure_arrives_as_itself() {
    let mesh = Mesh::of_box([0.0; 2], [1.0; 2], 48).unwrap();
    let g = |[x, y]: [f64; 2]| (x + y).exp() + x * x;
    let f = |[x, y]: [f64; 2]| 2.0 * (x + y).exp();
    let failing_at = |failure: usize| {
        let calls = Arc::new(AtomicUsize::new(0));
        let batched = |function: fn([f64; 2]) -> f64| {
            let calls = calls.clone();
            move |points: &[[f64; 2]]| match calls.fetch_add(1, Ordering::Relaxed) {
                call if call == failure => Err(std::fmt::Error.into()),
                _ => Ok(points.iter().copied().map(function).collect()),
            }
        };
        let solution = solve(
            &Problem::of_batches(batched(f), batched(g)),
            &mesh,
            &Options::default(),
        );
        (solution, calls.load(Ordering::Relaxed))
    };
    let (solution, calls) = failing_at(usize::MAX);
    let pointwise = solve(&Problem::new(f, g), &mesh, &Options::default()).unwrap();
    assert_eq!(
        solution.unwrap().value([0.3, 0.4]),
        pointwise.value([0.3, 0.4])
    );
    assert!(calls < 30, "{calls}");
    for failure in [0, 1, 2, 3, calls - 1] {
        let (solution, calls) = failing_at(failure);
        let error = solution.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Function);
        assert!(error.source().unwrap().is::<std::fmt::Error>());
        assert_eq!(calls, failure + 1);
    }
    let short = Problem::of_batches(|_| Ok(vec![1.0]), |points| Ok(vec![0.0; points.len()]));
    let error = solve(&short, &mesh, &Options::default()).unwrap_err();
    assert_says(&error.to_string(), "f returned 1 values for");
}

#[test]
fn public_types_keep_their_auto_traits() {
    fn shared<T: Send + Sync + Unpin>() {}
    fn plain<T: Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    shared::<mongebench::Problem<2>>();
    plain::<mongebench::Error>();
    plain::<mongebench::Options>();
    plain::<mongebench::Mesh<3>>();
    plain::<mongebench::Solution<3>>();
}
