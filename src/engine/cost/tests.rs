use super::*;
use crate::engine::{Mesh, Options, Scheme};

fn plan<const D: usize>(n: usize, origin: Origin, change: impl Fn(&mut Options)) -> Forecast {
    let mut options = Options::default();
    change(&mut options);
    let mesh = Mesh::of_box([0.0; D], [1.0; D], n).unwrap();
    Forecast::new(Size::of(&mesh), &options.resolve(D).unwrap(), origin)
}

#[test]
fn only_auto_from_its_own_start_under_a_damped_scheme_nests() {
    let nested = plan::<2>(64, Origin::Own, |_| {});
    let nesting = nested.nesting.unwrap();
    assert!(nesting.coarsening.unwrap() >= 2.0 && nesting.degree == 6);
    let from_formula = plan::<2>(64, Origin::Formula, |_| {});
    assert_eq!(from_formula.nesting, None);
    assert!(nested.seconds < from_formula.seconds);
    let changes: [fn(&mut Options); 4] = [
        |options| options.scheme = Some(Scheme::Newton),
        |options| options.solver = Some(Solver::Direct),
        |options| options.solver = Some(Solver::Cg),
        |options| options.alpha = Some(2.0),
    ];
    for change in changes {
        assert_eq!(plan::<2>(64, Origin::Own, change).nesting, None);
    }
}

#[test]
fn auto_factorises_small_systems_and_iterates_on_large_solids() {
    let standard = |options: &mut Options| options.space = Some(Space::Standard);
    let route = |n: usize| plan::<3>(n, Origin::Formula, standard).gradient.route;
    assert_eq!(route(2), Route::Direct);
    assert_eq!(route(24), Route::Iterative);
}

#[test]
fn direct_keeps_no_factor() {
    let steps = |solver: Solver| {
        let forecast = plan::<2>(40, Origin::Own, |options| options.solver = Some(solver));
        forecast.gradient.steps_per_factorisation
    };
    assert_eq!(steps(Solver::Direct), 0);
    assert!(steps(Solver::Auto) >= 3);
}
