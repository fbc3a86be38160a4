//! Solves the linearised equation for the error, in continuous linear elements.

use std::array::from_fn;

use crate::engine::linear::{BlockMatrix, Cholesky, Pattern};
use crate::engine::mesh::Mesh;
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::tensor::{Symmetric, Vector, dot, shifted, symmetric_index, trace};

/// Where `u` is flat, this share of the tensor's mean keeps the system definite.
const LEAST_STIFFNESS: f64 = 1e-9;

#[derive(Default)]
pub struct CellTerms {
    /// For the hat function of each vertex: the mass that `p` has, and that of `f`.
    pub computed: [f64; 4],
    pub given: [f64; 4],
    /// The coefficient of the linearised equation.
    pub tensor: Symmetric<f64>,
    /// The square of the error within the cell.
    pub rough: f64,
}

/// `aᵀ tensor b`.
pub fn between<const D: usize>(a: Vector<D>, tensor: &Symmetric<f64>, b: Vector<D>) -> f64 {
    dot(
        a,
        from_fn(|i| dot(b, from_fn(|j| tensor[symmetric_index(D, i, j)]))),
    )
}

/// The L² norm of the error, given its values `on_boundary`. With none, it has mean
/// zero. `f` counts `scale` times. Infinite if the system is not definite to rounding.
pub fn error<const D: usize>(
    mesh: &Mesh<D>,
    terms: &[CellTerms],
    scale: f64,
    on_boundary: Option<Vec<Option<f64>>>,
) -> f64 {
    let is_floating = on_boundary.is_none();
    let known = on_boundary.unwrap_or_else(|| {
        let mut known = vec![None; mesh.points.len()];
        known[mesh.vertices(0)[0] as usize] = Some(0.0);
        known
    });
    let Some(values) = solve(mesh, terms, scale, &known) else {
        return f64::INFINITY;
    };
    // The integrals of `e − level` and of its square.
    let integrals = |level: f64| {
        (0..mesh.cell_count()).fold([0.0; 2], |[first, second], cell| {
            let own = || {
                mesh.vertices(cell)
                    .iter()
                    .map(|&vertex| values[vertex as usize] - level)
            };
            let sum: f64 = own().sum();
            let squares = (own().map(|e| e * e).sum::<f64>() + sum * sum) / (D + 2) as f64;
            let share = mesh.simplex(cell).volume() / (D + 1) as f64;
            [first + share * sum, second + share * squares]
        })
    };
    let mean = if is_floating {
        integrals(0.0)[0] / mesh.volume()
    } else {
        0.0
    };
    integrals(mean)[1].sqrt()
}

/// The error at each vertex, given those where it is `known`.
fn solve<const D: usize>(
    mesh: &Mesh<D>,
    terms: &[CellTerms],
    scale: f64,
    known: &[Option<f64>],
) -> Option<Vec<f64>> {
    let cells = 0..mesh.cell_count();
    let mut values = Vec::from_iter(known.iter().map(|value| value.unwrap_or(0.0)));
    let mut numbers = vec![None; known.len()];
    let mut positions = Vec::new();
    for vertex in cells
        .clone()
        .flat_map(|cell| mesh.vertices(cell))
        .map(|&vertex| vertex as usize)
    {
        if known[vertex].is_none() && numbers[vertex].is_none() {
            numbers[vertex] = Some(positions.len() as u32);
            positions.push(mesh.points[vertex]);
        }
    }
    let traces = cells
        .clone()
        .map(|cell| mesh.simplex(cell).volume() * trace::<D, f64>(&terms[cell].tensor));
    let least = LEAST_STIFFNESS * traces.sum::<f64>() / mesh.volume();
    if positions.is_empty() || least == 0.0 {
        return Some(values);
    }
    let stiffness = |cell: usize| {
        let simplex = mesh.simplex(cell);
        let tensor = shifted::<D, f64>(&terms[cell].tensor, least);
        move |a: usize, b: usize| {
            simplex.volume() * between(simplex.gradients[a], &tensor, simplex.gradients[b])
        }
    };
    // A cell's unknowns, each by its place in the cell and its number.
    let unknowns = |cell: usize| {
        let corners = mesh.vertices(cell).iter().enumerate();
        corners.filter_map(|(a, &vertex)| Some((a, numbers[vertex as usize]?)))
    };
    let mut right = vec![0.0; positions.len()];
    for (cell, own) in terms.iter().enumerate() {
        let entry = stiffness(cell);
        for (a, node) in unknowns(cell) {
            let corners = mesh.vertices(cell).iter().enumerate();
            let held: f64 = corners
                .filter_map(|(b, &vertex)| Some(known[vertex as usize]? * entry(a, b)))
                .sum();
            right[node as usize] += scale * own.given[a] - own.computed[a] - held;
        }
    }

    let nodes = Graph::from_rows(cells.clone().map(|cell| unknowns(cell).map(|own| own.1)));
    let couplings = nodes.transposed(right.len()).then(&nodes, right.len());
    let mut matrix =
        BlockMatrix::zeros(Pattern::new(&couplings, &positions, &vec![1; right.len()]));
    matrix.add_elements(cells.len(), D + 1, |(): &mut (), cell, element| {
        let places = Vec::from_iter(unknowns(cell).map(|own| own.0));
        let entry = stiffness(cell);
        nodes.row(cell).clone_into(&mut element.nodes);
        element.matrix = Dense::from_fn(places.len(), places.len(), |i, j| {
            entry(places[i], places[j])
        });
    });
    let mut cholesky = Cholesky::new(matrix.pattern.clone());
    cholesky.factor(&matrix).ok()?;
    let mut solution = vec![0.0; right.len()];
    cholesky.solve(&right, &mut solution);
    for (value, number) in values.iter_mut().zip(&numbers) {
        *value = number.map_or(*value, |number| solution[number as usize]);
    }
    Some(values)
}
