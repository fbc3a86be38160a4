//! Direct solves in the broken space, condensed onto the interior faces.
//!
//! A jump is a minimum over a field `λ` on the face: `|p⁺ − p⁻|² = min 2 |p⁺ − λ|² + 2 |p⁻ − λ|²`. With
//! `λ` as unknowns a cell touches no other, and is eliminated alone. Let `T` give a cell's weighted
//! traces in an orthonormal basis, and let `L Lᵀ` be `Tᵀ T` plus its own terms. With `W = T L⁻ᵀ`, the cell
//! leaves `I − W Wᵀ` to the matrix of its faces. This is exact algebra, and a cut through faces is far
//! thinner than one through cells.

use std::array::from_fn;

use faer::Accum;

use super::Factor;
use crate::engine::element::{GradientElement, Rule, polynomial_count};
use crate::engine::flops;
use crate::engine::functional::{Functional, Linearisation, Rows};
use crate::engine::interrupt::checkpoint;
use crate::engine::linear::{BlockMatrix, Cholesky, Pattern, factor_panel, subtract_gram};
use crate::engine::mesh::{Across, Mesh, Side};
use crate::engine::numeric::dense::{Dense, NotDefinite, add_lower_gram};
use crate::engine::numeric::graph::Graph;
use crate::engine::numeric::lanes::vectorised;
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::{Vector, dot};
use crate::engine::numeric::vector::{short_add, short_dot};

/// The traces that gradients have on a face: a normal part of degree `m`, and the tangential gradient
/// of a polynomial of degree `m + 1`.
pub const fn face_unknowns(dim: usize, degree: usize) -> usize {
    polynomial_count(dim - 1, degree) + polynomial_count(dim - 1, degree + 1) - 1
}

/// Cells with this many entries in their panels are worth a task.
const ENTRIES_PER_TASK: usize = 1 << 14;

struct Cell {
    /// Its interior faces by rank, each with its number.
    faces: Vec<(Side, u32)>,
    /// `[Tᵀ T; T]`, which no step changes. It is kept only from the second factorisation on.
    traces: Option<Dense>,
    /// After assembly `[L Lᵀ; T]`, and after factorisation `[L; W]`.
    panel: Dense,
    /// A number for each row of the panel, during a solve.
    work: Vec<f64>,
}

pub struct Condensed<'a, const D: usize> {
    functional: &'a Functional<'a, D>,
    traces: Traces,
    cells: Vec<Cell>,
    /// For each interior face, its two cells, and its first row in the panel of each.
    seats: Vec<[(u32, u32); 2]>,
    matrix: BlockMatrix,
    cholesky: Cholesky,
    face_right: Vec<f64>,
    face_solution: Vec<f64>,
}

impl<'a, const D: usize> Condensed<'a, D> {
    pub fn new(functional: &'a Functional<'a, D>) -> Self {
        let mesh = functional.broken.mesh;
        let element = &functional.broken.element;
        let size = face_unknowns(D, element.degree);
        let mut faces = vec![Vec::new(); mesh.cell_count()];
        let mut centres: Vec<Vector<D>> = Vec::new();
        for side in mesh.faces() {
            if let Across::Cell(other) = mesh.across[side.cell()][side.face()] {
                for side in [side, other] {
                    faces[side.cell()].push((side, centres.len() as u32));
                }
                let corners = (mesh.face_corners(side)).map(|vertex| mesh.points[vertex as usize]);
                centres.push(from_fn(|i| {
                    corners.iter().map(|x| x[i]).sum::<f64>() / D as f64
                }));
            }
        }
        let count = centres.len();
        let of_cells = Graph::from_rows(faces.iter().map(|own| own.iter().map(|face| face.1)));
        let couplings = of_cells.transposed(count).then(&of_cells, count);
        let pattern = Pattern::new(&couplings, &centres, &vec![size as u32; count]);

        let mut seats = vec![[(0, 0); 2]; count];
        for (cell, own) in faces.iter_mut().enumerate() {
            own.sort_unstable_by_key(|face| pattern.rank(face.1));
            for (place, &(side, number)) in own.iter().enumerate() {
                let row = element.len() + place * size;
                seats[number as usize][usize::from(is_first(mesh, side))] =
                    (cell as u32, row as u32);
            }
        }
        let cell = |faces: Vec<(Side, u32)>| Cell {
            work: vec![0.0; element.len() + faces.len() * size],
            traces: None,
            panel: Dense::default(),
            faces,
        };
        Self {
            functional,
            traces: Traces::new(D, element),
            cells: faces.into_iter().map(cell).collect(),
            seats,
            matrix: BlockMatrix::zeros(pattern.clone()),
            cholesky: Cholesky::new(pattern),
            face_right: vec![0.0; count * size],
            face_solution: vec![0.0; count * size],
        }
    }

    fn grain(&self) -> usize {
        let columns = self.functional.broken.element.len();
        ENTRIES_PER_TASK.div_ceil(columns * (columns + (D + 1) * self.traces.size))
    }
}

/// Whether this is the side of an interior face whose outer normal serves both.
fn is_first<const D: usize>(mesh: &Mesh<D>, side: Side) -> bool {
    matches!(mesh.across[side.cell()][side.face()], Across::Cell(other) if side < other)
}

impl<const D: usize> Factor<D> for Condensed<'_, D> {
    fn assemble(&mut self, at: &Linearisation<D>) {
        let functional = self.functional;
        let mesh = functional.broken.mesh;
        let columns = functional.broken.element.len();
        let grain = self.grain();
        let assemble_cell = |rows: &mut Rows, (index, cell): (usize, &mut Cell)| {
            checkpoint();
            let is_again = cell.panel.columns > 0;
            match &cell.traces {
                Some(traces) => cell.panel.values.copy_from_slice(&traces.values),
                None => {
                    (self.traces).fill(functional, &cell.faces, &mut rows.matrix, &mut cell.panel);
                    cell.traces = is_again.then(|| cell.panel.clone());
                }
            }
            let mut add = |rows: &Rows| {
                let own = cell.panel.view_mut().subrows_mut(0, columns);
                add_lower_gram(own, rows.matrix.view());
            };
            functional.cell_rows(at, index, rows);
            add(rows);
            for side in mesh.boundary_sides(index) {
                functional.side_rows(at, side, rows);
                add(rows);
            }
        };
        parallel::for_each_with(
            self.cells.iter_mut().enumerate(),
            grain,
            Rows::default,
            assemble_cell,
        );
    }

    fn factorise(&mut self) -> Result<(), NotDefinite> {
        let columns = self.functional.broken.element.len();
        let grain = self.grain();
        let factored = parallel::map(self.cells.iter_mut(), grain, |cell| {
            flops::add(flops::of_elimination(cell.panel.rows, columns));
            factor_panel(cell.panel.view_mut())
        });
        factored.into_iter().collect::<Result<(), NotDefinite>>()?;
        self.matrix.clear();
        let most = (D + 1) * self.traces.size;
        (self.matrix).add_elements(self.cells.len(), most, |(): &mut (), index, element| {
            let Cell { faces, panel, .. } = &self.cells[index];
            let size = panel.rows - columns;
            element.nodes.clear();
            element.nodes.extend(faces.iter().map(|face| face.1));
            element.matrix.reshape(size, size);
            let below = panel.view().subrows(columns, size);
            subtract_gram(element.matrix.view_mut(), Accum::Replace, below);
            (element.matrix.values.iter_mut().step_by(size + 1)).for_each(|entry| *entry += 1.0);
        });
        self.cholesky.factor(&self.matrix)
    }

    fn solve(&mut self, right: &[f64], solution: &mut [f64]) {
        let columns = self.functional.broken.element.len();
        let size = self.traces.size;
        let grain = self.grain();
        let rows: usize = self.cells.iter().map(|cell| cell.panel.rows).sum();
        flops::add(4 * rows * columns);
        let cells = self.cells.iter_mut().zip(right.chunks(columns));
        parallel::for_each(cells, grain, |(cell, right)| cell.forward(right));
        let faces = self.face_right.chunks_mut(size).zip(&self.seats);
        parallel::for_each(faces, ENTRIES_PER_TASK / size, |(right, seats)| {
            let [first, second] =
                seats.map(|(cell, row)| &self.cells[cell as usize].work[row as usize..]);
            (0..size).for_each(|i| right[i] = first[i] + second[i]);
        });
        (self.cholesky).solve(&self.face_right, &mut self.face_solution);
        let cells = self.cells.iter_mut().zip(solution.chunks_mut(columns));
        parallel::for_each(cells, grain, |(cell, solution)| {
            for (own, face) in cell.work[columns..].chunks_mut(size).zip(&cell.faces) {
                own.copy_from_slice(&self.face_solution[face.1 as usize * size..][..size]);
            }
            cell.backward(solution);
        });
    }

    fn cholesky(&self) -> &Cholesky {
        &self.cholesky
    }
}

impl Cell {
    /// Leaves `y = L⁻¹ right` in `work`, and after it `−W y`, the cell's part of the right side of `−λ`.
    fn forward(&mut self, right: &[f64]) {
        let Self { panel, work, .. } = self;
        work[..right.len()].copy_from_slice(right);
        work[right.len()..].fill(0.0);
        vectorised(
            #[inline(always)]
            || {
                for j in 0..panel.columns {
                    let column = panel.column(j);
                    let value = work[j] / column[j];
                    work[j] = value;
                    short_add(&mut work[j + 1..], -value, &column[j + 1..]);
                }
            },
        );
    }

    /// `solution = L⁻ᵀ (y + Wᵀ λ)`, from `y` and `−λ` in `work`.
    fn backward(&mut self, solution: &mut [f64]) {
        let Self { panel, work, .. } = self;
        vectorised(
            #[inline(always)]
            || {
                for j in (0..panel.columns).rev() {
                    let column = panel.column(j);
                    work[j] = (work[j] - short_dot(&column[j + 1..], &work[j + 1..])) / column[j];
                }
            },
        );
        solution.copy_from_slice(&work[..solution.len()]);
    }
}

/// Tables for the traces of gradients on a face.
struct Traces {
    size: usize,
    /// For each face of the cell, the potential's coefficients on it.
    positions: Vec<Vec<usize>>,
    /// For each pair of the face's edges from its first vertex, the means of the products of the
    /// derivatives along them, of all those basis functions but the first.
    stiffnesses: Vec<(usize, usize, Dense)>,
}

impl Traces {
    fn new(dim: usize, element: &GradientElement) -> Self {
        let basis = element.potential.of_face();
        let rule = Rule::new(dim - 1, 2 * element.degree);
        let table = basis.derivative_table(&rule.points);
        let along = |a: usize| {
            Dense::from_fn(basis.len() - 1, rule.len(), |j, q| {
                rule.weights[q].sqrt() * table.at(j + 1, (dim - 1) * q + a)
            })
        };
        let along: Vec<Dense> = (0..dim - 1).map(along).collect();
        let pairs = (0..dim - 1).flat_map(|a| (0..dim - 1).map(move |b| (a, b)));
        let stiffness = |(a, b): (usize, usize)| {
            let product = Dense::product(along[a].view(), along[b].view().transpose());
            (a, b, product)
        };
        Self {
            size: face_unknowns(dim, element.degree),
            positions: element.potential.face_positions(),
            stiffnesses: pairs.map(stiffness).collect(),
        }
    }

    /// Sets `panel` to `[Tᵀ T; T]` for these faces of one cell.
    fn fill<const D: usize>(
        &self,
        functional: &Functional<D>,
        faces: &[(Side, u32)],
        scratch: &mut Dense,
        panel: &mut Dense,
    ) {
        let mesh = functional.broken.mesh;
        let element = &functional.broken.element;
        let columns = element.len();
        panel.set_zero(columns + faces.len() * self.size, columns);
        for (place, &(side, _)) in faces.iter().enumerate() {
            let simplex = mesh.simplex(side.cell());
            let face = side.face();
            let weight = (2.0 * functional.weights.interior_face(side)).sqrt();
            let outer = simplex.outer_normal(face);
            let normal = outer.map(|x| {
                x * if is_first(mesh, side) {
                    weight
                } else {
                    -weight
                }
            });
            let positions = &element.face_positions[face];
            element.field_rows(
                &simplex,
                &[normal],
                &element.face_mass_root,
                positions,
                scratch,
            );
            let first = columns + place * self.size;
            for j in 0..columns {
                panel.column_mut(j)[first..][..scratch.rows].copy_from_slice(scratch.column(j));
            }

            let root = self.tangential_root(mesh, side);
            let first = first + scratch.rows;
            let mut add = |position: usize, factor: f64, values: &[f64]| {
                if let Some(column) = position.checked_sub(1) {
                    let entries = panel.column_mut(column)[first..].iter_mut().zip(values);
                    entries.for_each(|(entry, value)| *entry += factor * value);
                }
            };
            for j in 0..root.columns {
                add(self.positions[face][j + 1], weight, root.column(j));
                add(self.positions[face][0], -weight, root.column(j));
            }
        }
        let (own, traces) = panel.view_mut().split_at_row_mut(columns);
        add_lower_gram(own, traces.as_ref());
    }

    /// Takes a potential's coefficients on a face, less the first, to its tangential gradient in an
    /// orthonormal basis. It is made from the face's corners alone, so both cells get the same.
    fn tangential_root<const D: usize>(&self, mesh: &Mesh<D>, side: Side) -> Dense {
        let corners = (mesh.face_corners(side)).map(|vertex| mesh.points[vertex as usize]);
        let edge = |a: usize| -> Vector<D> { from_fn(|i| corners[a + 1][i] - corners[0][i]) };
        let metric = |a: usize, b: usize| dot(edge(a), edge(b));
        let inverse = |a: usize, b: usize| match D {
            2 => 1.0 / metric(0, 0),
            _ => {
                let cofactor = if a == b {
                    metric(1 - a, 1 - a)
                } else {
                    -metric(0, 1)
                };
                cofactor / (metric(0, 0) * metric(1, 1) - metric(0, 1).powi(2))
            }
        };
        let size = self.stiffnesses[0].2.rows;
        let mut sum = Dense::default();
        sum.set_zero(size, size);
        for (a, b, stiffness) in &self.stiffnesses {
            let factor = inverse(*a, *b);
            let entries = sum.values.iter_mut().zip(&stiffness.values);
            entries.for_each(|(sum, entry)| *sum += factor * entry);
        }
        // A face too thin for this makes its cell's factorisation fail.
        (sum.into_root()).unwrap_or_else(|_| Dense::from_fn(size, size, |_, _| f64::NAN))
    }
}
