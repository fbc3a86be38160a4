//! The boundary term `η Σ 1/h_e ∫ |residual|²`: its points, weights, residual and derivative.
//!
//! For values `g` the residual is `(I − n nᵀ)(p − ∇g)`. For a target it is the signed distance of `p`
//! from the target's boundary, times the normal `ν` there. So its derivative is a projector either
//! way, `I − n nᵀ` or `ν νᵀ`.

use std::array::from_fn;
use std::sync::Arc;

use super::weights::Weights;
use crate::engine::broken::{Broken, FacePoints, Field};
use crate::engine::element::{GradientElement, Rule};
use crate::engine::error::Result;
use crate::engine::mesh::{Domain, Side, Simplex};
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::lanes::{Lanes, WIDTH};
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::{Matrix, Vector, distance, dot, sub};
use crate::engine::problem::Function;

pub struct BoundaryTerm<const D: usize> {
    /// In the order of the mesh's boundary.
    faces: Vec<BoundaryFace<D>>,
    target: Option<Domain<D>>,
}

/// For each point of each face, the signed distance of `p` from the target's boundary, and the
/// normal there. Empty without a target.
#[derive(Default)]
pub struct Contacts<const D: usize>(Vec<Vec<(f64, Vector<D>)>>);

/// One face's term at an iterate.
pub struct FaceTerm<'a, const D: usize> {
    face: &'a BoundaryFace<D>,
    contacts: &'a [(f64, Vector<D>)],
}

/// Which residual is squared.
#[derive(Clone, Copy)]
pub enum Residual {
    /// That of a field.
    Whole,
    /// Its derivative in the direction of a field.
    Linearised,
}

/// The values of some of a cell's basis functions at the points of a face.
struct Table {
    positions: Vec<usize>,
    /// A column for each point.
    values: Dense,
}

struct TermPoint<const D: usize> {
    weight: f64,
    normal: Vector<D>,
    /// `∇g`.
    data: Vector<D>,
}

struct BoundaryFace<const D: usize> {
    cell: usize,
    table: Arc<Table>,
    points: Vec<TermPoint<D>>,
    /// The part of the term that no field can change.
    remainder: f64,
}

impl<const D: usize> BoundaryTerm<D> {
    /// The term for boundary values `g`, by a rule of this degree.
    pub fn of_values(
        broken: &Broken<D>,
        weights: &Weights,
        g: &Function<D>,
        rule_degree: usize,
    ) -> Result<Self> {
        let rule = Rule::new(D - 1, rule_degree);
        let gradients = g.tangential_gradients(broken.mesh, &rule, broken.element.degree)?;
        let compression = Compression::new(&broken.element, &rule);
        let of_side = |(side, data): (&Side, Vec<Vector<D>>)| {
            let on_face = FacePoints::new(broken.mesh, *side, &rule);
            let factor = weights.eta * weights.factor(side.cell());
            let point = |q: usize| TermPoint {
                weight: factor * on_face.weights[q],
                normal: on_face.normals[q],
                data: data[q],
            };
            let points: Vec<TermPoint<D>> = (0..rule.len()).map(point).collect();
            if on_face.is_curved {
                BoundaryFace::curved(&broken.element, *side, &on_face, points)
            } else {
                compression.face(*side, &points)
            }
        };
        let sides = broken.mesh.boundary.iter().zip(gradients);
        Ok(Self {
            faces: parallel::map(sides, 64, of_side),
            target: None,
        })
    }

    /// The term that keeps `p` on the boundary of a `target`.
    pub fn of_target(
        broken: &Broken<D>,
        weights: &Weights,
        target: &Domain<D>,
        rule_degree: usize,
    ) -> Self {
        let rule = Rule::new(D - 1, rule_degree);
        let element = &broken.element;
        let flat = Table::of_faces(element, &element.field.of_face().table(&rule.points));
        let of_side = |side: &Side| {
            let on_face = FacePoints::new(broken.mesh, *side, &rule);
            let point = |q: usize| TermPoint {
                weight: weights.eta * weights.factor(side.cell()) * on_face.weights[q],
                normal: on_face.normals[q],
                data: [0.0; D],
            };
            let points = (0..rule.len()).map(point).collect();
            if on_face.is_curved {
                return BoundaryFace::curved(element, *side, &on_face, points);
            }
            BoundaryFace {
                cell: side.cell(),
                table: flat[side.face()].clone(),
                points,
                remainder: 0.0,
            }
        };

        Self {
            faces: parallel::map(broken.mesh.boundary.iter(), 64, of_side),
            target: Some(target.clone()),
        }
    }

    pub fn target(&self) -> Option<&Domain<D>> {
        self.target.as_ref()
    }

    pub fn find_contacts(&self, field: &Field<D>, contacts: &mut Contacts<D>) {
        let Some(target) = &self.target else { return };
        let of_face = |face: &BoundaryFace<D>| {
            let coefficients: Vec<Vector<D>> = face.coefficients(field).collect();
            let image = |q: usize| weighted_sum(face.table.values.column(q), &coefficients);
            let contact = |q: usize| target.signed_distance(image(q));
            (0..face.points.len()).map(contact).collect()
        };
        contacts.0 = parallel::map(self.faces.iter(), 64, of_face);
    }

    pub fn face<'a>(&'a self, number: usize, contacts: &'a Contacts<D>) -> FaceTerm<'a, D> {
        FaceTerm {
            face: &self.faces[number],
            contacts: contacts.0.get(number).map_or(&[], Vec::as_slice),
        }
    }
}

impl Table {
    /// For each face of the reference cell, these values of the functions that live on it.
    fn of_faces(element: &GradientElement, values: &Dense) -> Vec<Arc<Self>> {
        let table = |positions: &Vec<usize>| Self {
            positions: positions.clone(),
            values: values.clone(),
        };
        (element.face_positions.iter().map(table).map(Arc::new)).collect()
    }
}

/// On a flat face the term is the distance from a projection of the data, plus a constant. The
/// coefficients in an orthonormal basis then serve as points, and are far fewer than the rule's.
struct Compression {
    /// From values at the rule's points to Bernstein coefficients, a column for each of those.
    projector: Dense,
    by_point: Dense,
    /// The root of the mass matrix, for each face of the reference cell.
    tables: Vec<Arc<Table>>,
}

fn weighted_sum<const D: usize>(weights: &[f64], items: &[Vector<D>]) -> Vector<D> {
    let mut sum = [0.0; D];
    for (weight, item) in weights.iter().zip(items) {
        (0..D).for_each(|i| sum[i] += weight * item[i]);
    }
    sum
}

impl Compression {
    fn new(element: &GradientElement, rule: &Rule) -> Self {
        let basis = element.field.of_face();
        Self {
            projector: basis.projector(rule).transposed(),
            by_point: basis.table(&rule.points),
            tables: Table::of_faces(element, &element.face_mass_root.transposed()),
        }
    }

    fn face<const D: usize>(&self, side: Side, points: &[TermPoint<D>]) -> BoundaryFace<D> {
        let table = self.tables[side.face()].clone();
        let data: Vec<Vector<D>> = points.iter().map(|point| point.data).collect();
        let projected: Vec<Vector<D>> = (0..self.projector.columns)
            .map(|j| weighted_sum(self.projector.column(j), &data))
            .collect();
        let gap = |q: usize| distance(data[q], weighted_sum(self.by_point.column(q), &projected));
        let weight = points.iter().map(|point| point.weight).sum();
        let coefficient = |j: usize| TermPoint {
            weight,
            normal: points[0].normal,
            data: weighted_sum(table.values.column(j), &projected),
        };
        BoundaryFace {
            cell: side.cell(),
            remainder: (0..points.len())
                .map(|q| points[q].weight * gap(q).powi(2))
                .sum(),
            points: (0..projected.len()).map(coefficient).collect(),
            table,
        }
    }
}

impl<const D: usize> BoundaryFace<D> {
    fn curved(
        element: &GradientElement,
        side: Side,
        on_face: &FacePoints<D>,
        points: Vec<TermPoint<D>>,
    ) -> Self {
        let table = Table {
            positions: (0..element.field.len()).collect(),
            values: element.field.table(&on_face.at),
        };
        Self {
            cell: side.cell(),
            table: Arc::new(table),
            points,
            remainder: 0.0,
        }
    }

    fn coefficients(&self, field: &Field<D>) -> impl Iterator<Item = Vector<D>> {
        (self.table.positions.iter()).map(|&j| field.coefficient(self.cell, j))
    }
}

impl<const D: usize> FaceTerm<'_, D> {
    /// The residual at a point, where the field is `p`.
    fn residual(&self, q: usize, p: Vector<D>) -> Vector<D> {
        match self.contacts.get(q) {
            Some((distance, normal)) => normal.map(|x| distance * x),
            None => self.project(q, sub(p, self.face.points[q].data)),
        }
    }

    /// Its derivative by `p`, on a vector.
    fn project(&self, q: usize, vector: Vector<D>) -> Vector<D> {
        let along = |normal: Vector<D>| normal.map(|x| dot(normal, vector) * x);
        match self.contacts.get(q) {
            Some(&(_, normal)) => along(normal),
            None => sub(vector, along(self.face.points[q].normal)),
        }
    }

    /// Returns the face's term, and adds half its derivative by the field's coefficients to the
    /// cell's lane of `dual`.
    pub fn add(
        &self,
        field: &Field<D>,
        residual: Residual,
        scratch: &mut Vec<Vector<D>>,
        dual: &mut [[Lanes; D]],
    ) -> f64 {
        let Table { positions, values } = &*self.face.table;
        scratch.clear();
        scratch.extend(self.face.coefficients(field));
        scratch.resize(2 * positions.len(), [0.0; D]);
        let (coefficients, moments) = scratch.split_at_mut(positions.len());
        let mut value = self.face.remainder;
        for (q, point) in self.face.points.iter().enumerate() {
            let p = weighted_sum(values.column(q), coefficients);
            let gap = match residual {
                Residual::Whole => self.residual(q, p),
                Residual::Linearised => self.project(q, p),
            };
            value += point.weight * dot(gap, gap);
            for (moment, basis) in moments.iter_mut().zip(values.column(q)) {
                (0..D).for_each(|i| moment[i] += point.weight * basis * gap[i]);
            }
        }
        for (moment, &position) in moments.iter().zip(positions) {
            (0..D).for_each(|i| dual[position][i].0[self.face.cell % WIDTH] += moment[i]);
        }
        value
    }

    /// The matrix of the linearised term on constant fields.
    pub fn on_constants(&self) -> Matrix<D> {
        let mut matrix = [[0.0; D]; D];
        for (q, point) in self.face.points.iter().enumerate() {
            let one: f64 = self.face.table.values.column(q).iter().sum();
            for (i, row) in matrix.iter_mut().enumerate() {
                let projected = self.project(q, from_fn(|j| f64::from(i == j)));
                (0..D).for_each(|j| row[j] += point.weight * one * one * projected[j]);
            }
        }
        matrix
    }

    /// Rows `E` on the cell's coefficients, for which the linearised term is `|E δ|²`.
    pub fn rows(&self, element: &GradientElement, simplex: &Simplex<D>, out: &mut Dense) {
        let axes: [Vector<D>; D] = from_fn(|i| from_fn(|j| f64::from(i == j)));
        let by_function = self.face.table.values.transposed();
        element.field_rows(
            simplex,
            &axes,
            &by_function,
            &self.face.table.positions,
            out,
        );
        let count = self.face.points.len();
        for (q, point) in self.face.points.iter().enumerate() {
            let root = point.weight.sqrt();
            for column in out.values.chunks_exact_mut(D * count) {
                let projected = self.project(q, from_fn(|i| column[i * count + q]));
                (0..D).for_each(|i| column[i * count + q] = root * projected[i]);
            }
        }
    }
}
