//! The boundary term `η Σ 1/h_e ∫ |residual|²`, for whichever residual a boundary condition asks of `p`.

use std::array::from_fn;
use std::sync::Arc;

use super::weights::Weights;
use crate::engine::broken::{Broken, FacePoints, Field};
use crate::engine::element::{GradientElement, Rule};
use crate::engine::mesh::{Side, Simplex};
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::lanes::{Lanes, WIDTH};
use crate::engine::numeric::parallel;
use crate::engine::numeric::tensor::{Matrix, Vector, dot, sub};

/// The pointwise residual of a boundary condition.
pub trait BoundaryLaw<const D: usize>: Sync {
    /// At point `q` of a face, where the domain has this `normal` and the field is `p`.
    fn contact(&self, face: usize, q: usize, normal: Vector<D>, p: Vector<D>) -> Contact<D>;

    /// The point from which the size of `p` is measured, if not from zero.
    fn centre(&self) -> Option<Vector<D>>;
}

/// A residual, and its derivative by `p`.
pub struct Contact<const D: usize> {
    pub residual: Vector<D>,
    pub derivative: Projector<D>,
}

#[derive(Clone, Copy)]
pub enum Projector<const D: usize> {
    /// `n nᵀ`.
    Along(Vector<D>),
    /// `I − n nᵀ`.
    Across(Vector<D>),
}

impl<const D: usize> Projector<D> {
    pub fn times(self, vector: Vector<D>) -> Vector<D> {
        let along = |normal: Vector<D>| normal.map(|x| dot(normal, vector) * x);
        match self {
            Self::Along(normal) => along(normal),
            Self::Across(normal) => sub(vector, along(normal)),
        }
    }
}

pub struct BoundaryTerm<const D: usize> {
    /// In the order of the mesh's boundary.
    pub faces: Vec<BoundaryFace<D>>,
    pub law: Box<dyn BoundaryLaw<D>>,
}

/// For each point of each face, at one iterate.
pub type Contacts<const D: usize> = Vec<Vec<Contact<D>>>;

/// One face's term at an iterate.
pub struct FaceTerm<'a, const D: usize> {
    face: &'a BoundaryFace<D>,
    contacts: &'a [Contact<D>],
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
pub struct FaceTable {
    positions: Vec<usize>,
    /// A column for each point.
    pub values: Dense,
}

pub struct BoundaryFace<const D: usize> {
    pub cell: usize,
    pub table: Arc<FaceTable>,
    /// At each point.
    pub weights: Vec<f64>,
    pub normals: Vec<Vector<D>>,
    /// The part of the term that no field can change.
    pub remainder: f64,
}

/// The rule of a boundary term, with its tables on the faces of the reference cell.
pub struct FaceRule {
    pub rule: Rule,
    flat: Vec<Arc<FaceTable>>,
}

impl FaceRule {
    pub fn new<const D: usize>(element: &GradientElement, degree: usize) -> Self {
        let rule = Rule::new(D - 1, degree);
        let flat = FaceTable::of_faces(element, &element.field.of_face().table(&rule.points));
        Self { rule, flat }
    }

    /// That of `J`, which has degree `2m + 4`.
    pub fn of_functional<const D: usize>(broken: &Broken<D>) -> Self {
        Self::new::<D>(&broken.element, 2 * broken.element.degree + 4)
    }

    pub fn on<const D: usize>(
        &self,
        broken: &Broken<D>,
        weights: &Weights,
        side: Side,
    ) -> BoundaryFace<D> {
        let points = FacePoints::new(broken.mesh, side, &self.rule);
        let factor = weights.eta * weights.factor(side.cell());
        let field = &broken.element.field;
        let table = match points.is_curved {
            true => Arc::new(FaceTable {
                positions: (0..field.len()).collect(),
                values: field.table(&points.at),
            }),
            false => self.flat[side.face()].clone(),
        };
        BoundaryFace {
            cell: side.cell(),
            table,
            weights: points
                .weights
                .iter()
                .map(|weight| factor * weight)
                .collect(),
            normals: points.normals,
            remainder: 0.0,
        }
    }
}

impl<const D: usize> BoundaryTerm<D> {
    pub fn find_contacts(&self, field: &Field<D>, contacts: &mut Contacts<D>) {
        contacts.resize_with(self.faces.len(), Vec::new);
        parallel::update(contacts, 64, |number, contacts| {
            let face = &self.faces[number];
            let coefficients: Vec<Vector<D>> = face.coefficients(field).collect();
            contacts.clear();
            for (q, &normal) in face.normals.iter().enumerate() {
                let p = weighted_sum(face.table.values.column(q), &coefficients);
                contacts.push(self.law.contact(number, q, normal, p));
            }
        });
    }

    pub fn face<'a>(&'a self, number: usize, contacts: &'a Contacts<D>) -> FaceTerm<'a, D> {
        FaceTerm {
            face: &self.faces[number],
            contacts: &contacts[number],
        }
    }
}

impl FaceTable {
    /// For each face of the reference cell, these values of the functions that live on it.
    pub fn of_faces(element: &GradientElement, values: &Dense) -> Vec<Arc<Self>> {
        let table = |positions: &Vec<usize>| Self {
            positions: positions.clone(),
            values: values.clone(),
        };
        (element.face_positions.iter().map(table).map(Arc::new)).collect()
    }
}

pub fn weighted_sum<const D: usize>(weights: &[f64], items: &[Vector<D>]) -> Vector<D> {
    let mut sum = [0.0; D];
    for (weight, item) in weights.iter().zip(items) {
        (0..D).for_each(|i| sum[i] += weight * item[i]);
    }
    sum
}

impl<const D: usize> BoundaryFace<D> {
    fn coefficients(&self, field: &Field<D>) -> impl Iterator<Item = Vector<D>> {
        (self.table.positions.iter()).map(|&j| field.coefficient(self.cell, j))
    }
}

impl<const D: usize> FaceTerm<'_, D> {
    /// Returns the face's term, and adds half its derivative by the field's coefficients to the
    /// cell's lane of `dual`.
    pub fn add(
        &self,
        field: &Field<D>,
        residual: Residual,
        scratch: &mut Vec<Vector<D>>,
        dual: &mut [[Lanes; D]],
    ) -> f64 {
        let FaceTable { positions, values } = &*self.face.table;
        scratch.clear();
        scratch.extend(self.face.coefficients(field));
        scratch.resize(2 * positions.len(), [0.0; D]);
        let (coefficients, moments) = scratch.split_at_mut(positions.len());
        let mut value = self.face.remainder;
        for (q, (contact, weight)) in self.contacts.iter().zip(&self.face.weights).enumerate() {
            let gap = match residual {
                Residual::Whole => contact.residual,
                Residual::Linearised => {
                    (contact.derivative).times(weighted_sum(values.column(q), coefficients))
                }
            };
            value += weight * dot(gap, gap);
            for (moment, basis) in moments.iter_mut().zip(values.column(q)) {
                (0..D).for_each(|i| moment[i] += weight * basis * gap[i]);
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
        for (q, weight) in self.face.weights.iter().enumerate() {
            let one: f64 = self.face.table.values.column(q).iter().sum();
            for (i, row) in matrix.iter_mut().enumerate() {
                let projected = self.contacts[q]
                    .derivative
                    .times(from_fn(|j| f64::from(i == j)));
                (0..D).for_each(|j| row[j] += weight * one * one * projected[j]);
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
        let count = self.contacts.len();
        for (q, weight) in self.face.weights.iter().enumerate() {
            let root = weight.sqrt();
            for column in out.values.chunks_exact_mut(D * count) {
                let projected = self.contacts[q]
                    .derivative
                    .times(from_fn(|i| column[i * count + q]));
                (0..D).for_each(|i| column[i * count + q] = root * projected[i]);
            }
        }
    }
}
