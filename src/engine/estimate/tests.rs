use std::sync::Arc;

use super::conservation::parts;
use super::samples::{Samples, Scrutiny};
use crate::engine::data::Source;
use crate::engine::formula::Formula;
use crate::engine::{Data, Function, Mesh, Options, Problem, Space};

fn formula<const D: usize>(text: &str) -> Option<Function<D>> {
    Some(Function::of_formula(
        "formula",
        &Formula::parse(text).unwrap(),
    ))
}

/// A level that solves one problem is judged as a solution of another, whose `u` is this far from it.
fn check_distance<const D: usize>(
    mesh: Mesh<D>,
    target: Option<&str>,
    change: &str,
    distance: f64,
) {
    let problem = |exact: &str| {
        let data = Data {
            exact: formula(exact),
            target: target.map(|target| target.parse().unwrap()),
            target_density: target.and(formula("2+x")),
            ..Data::default()
        };
        Problem::of_data(data).unwrap()
    };
    let options = Options {
        space: Some(Space::Standard),
        degree: Some(2),
        ..Options::default()
    };
    let bowl = "(x^2+y^2+z^2)/2";
    let level = crate::engine::solve::tests::lone_level(
        &problem(bowl),
        Arc::new(mesh),
        &options.resolve(D).unwrap(),
    );
    let other = problem(&format!("{bowl}+1e-4*({change})"));
    let found = parts(&other, &level, level.u().unwrap()).unwrap().smooth;
    assert!(
        (found / (1e-4 * distance) - 1.0).abs() < 0.1,
        "{change}: {found:e}"
    );
}

#[test]
fn the_defect_of_mass_gives_a_smooth_error() {
    let square = || Mesh::of_box([0.0; 2], [1.0; 2], 10).unwrap();
    check_distance(square(), None, "sin(pi*x)*sin(pi*y)", 0.5);
    check_distance(square(), None, "x*y", 1.0 / 3.0);
    check_distance(square(), Some("box"), "cos(pi*x)*cos(pi*y)", 0.5);
    // On the disc, `(1 − r²)²` has the mean 1/3 and the mean square 1/5.
    let spread = (std::f64::consts::PI * (1.0 / 5.0 - 1.0 / 9.0)).sqrt();
    check_distance(
        Mesh::of_disc(20).unwrap(),
        Some("disc"),
        "(1-x^2-y^2)^2",
        spread,
    );
    let cube = Mesh::of_box([0.0; 3], [1.0; 3], 6).unwrap();
    check_distance(
        cube,
        None,
        "x*(1-x)+y*z",
        (1.0 / 30.0 + 1.0 / 12.0 + 1.0 / 9.0_f64).sqrt(),
    );
}

/// The mass of a ball of this diameter that the closer look finds, wherever the ball lies.
fn check_inclusions<const D: usize>(mesh: &Mesh<D>, diameter: f64, places: usize) {
    let cells = Vec::from_iter(0..mesh.cell_count());
    let samples = Samples::new(mesh, 3, Scrutiny::Lattice);
    let volume = diameter.powi(D as i32) * std::f64::consts::PI / (2 * D) as f64;
    for place in 0..places {
        let centre: [f64; D] =
            std::array::from_fn(|i| 0.02 + 0.96 * crate::engine::data::survey::fraction(place, i));
        let f = move |x: [f64; D]| {
            let is_inside = crate::engine::numeric::tensor::distance(x, centre) < diameter / 2.0;
            2.0 + x[0] + f64::from(is_inside)
        };
        let integrals =
            samples.integrals(&Source::Given(Function::pointwise("f", f)), mesh, &cells);
        let gaps = integrals
            .unwrap()
            .into_iter()
            .map(|cell| (cell.masses[1] - cell.masses[0]).abs());
        let found = gaps.sum::<f64>() / volume;
        assert!(found > 0.5, "{centre:?}: {found}");
    }
}

#[test]
fn the_narrowest_feature_is_found_anywhere() {
    check_inclusions(&Mesh::of_box([0.0; 2], [1.0; 2], 4).unwrap(), 0.005, 150);
    check_inclusions(&Mesh::of_box([0.0; 3], [1.0; 3], 2).unwrap(), 0.02, 20);
}
