//! The integrals of `f` on a cell as the solve takes them, and as a closer look finds them.
//!
//! The closer look is a finer rule. A feature can lie between the points of both: a small inclusion,
//! a narrow peak, or a jump just inside a face. So `f` is also sampled on a lattice and close to the
//! faces. What a sample has beyond the polynomial through the finer rule's values counts as more mass.

use std::array::from_fn;

use crate::engine::data::Source;
use crate::engine::element::{Bernstein, Rule};
use crate::engine::error::Result;
use crate::engine::mesh::{Barycentric, Mesh, Simplex, onto_face};
use crate::engine::numeric::dense::Dense;
use crate::engine::numeric::lanes::{Lanes, WIDTH, vectorised};
use crate::engine::numeric::tensor::{Vector, root};

/// The finer rule has this many more degrees.
const FINER_BY: usize = 5;

/// The lattice has a point in every ball of this diameter, in the domain's longest side; in 2D and 3D.
const NARROWEST: [f64; 2] = [0.005, 0.02];

/// The rules' outermost points lie about this share of a cell's height from its faces. Samples
/// go on from there in so many steps, each so many times nearer.
const RULES_REACH: f64 = 0.02;
const FACE_STEPS: i32 = 8;
const NEARER: f64 = 6.0;

/// Between the rule's points, a smooth `f` leaves the polynomial by up to this many times as much as at them.
const OVERSHOOT: f64 = 5.0;

/// A step off a singular point, in barycentric coordinates.
const NUDGE: f64 = 1e-4;

/// A cell's points go into an evaluation with those of other cells, up to so many.
const POINTS_PER_GROUP: usize = 512;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scrutiny {
    Rules,
    Lattice,
    LatticeAndFaces,
}

/// `∫ f` and `∫ f^(1/d)` on one cell, each by the solve's rule and by the closer look.
#[derive(Default)]
pub struct Integrals {
    pub masses: [f64; 2],
    pub roots: [f64; 2],
    /// The mass that is in doubt even if the two agree, as they may by chance on a rough `f`.
    pub doubt: f64,
}

pub struct Samples<const D: usize> {
    rules: [Rule; 2],
    basis: Bernstein,
    /// From the finer rule's values to the coefficients of a polynomial, and back.
    projector: Dense,
    table: Dense,
    scrutiny: Scrutiny,
    narrowest: f64,
}

impl<const D: usize> Samples<D> {
    pub fn new(mesh: &Mesh<D>, degree: usize, scrutiny: Scrutiny) -> Self {
        let rules = [0, FINER_BY].map(|more| Rule::new(D, 2 * degree + 1 + more));
        let basis = Bernstein::new(D, degree + 1);
        Self {
            projector: basis.projector(&rules[1]),
            table: basis.table(&rules[1].points),
            rules,
            basis,
            scrutiny,
            narrowest: narrowest_feature(mesh),
        }
    }

    /// Into how many parts the lattice cuts a cell's edges. A cubic one needs `√d` spacings in a diameter.
    fn cuts(&self, simplex: &Simplex<D>) -> usize {
        let cube = simplex.volume() * if D == 2 { 2.0 } else { 6.0 };
        let length = (root::<D>(cube) * (D as f64).sqrt()).max(simplex.diameter());
        (length / self.narrowest).ceil() as usize
    }

    /// # Errors
    /// If `f` is negative or not finite around a sample.
    pub fn integrals(
        &self,
        source: &Source<D>,
        mesh: &Mesh<D>,
        cells: &[usize],
    ) -> Result<Vec<Integrals>> {
        let has_faces = self.scrutiny == Scrutiny::LatticeAndFaces;
        let near_faces = near_faces(D, if has_faces { FACE_STEPS } else { 0 });
        // By their cuts, the samples of a cell beyond those of the rules.
        let mut extras: Vec<Option<Rule>> = Vec::new();
        let mut cuts_of = |cell: usize| {
            (self.scrutiny > Scrutiny::Rules).then_some(())?;
            let cuts = self.cuts(&mesh.simplex(cell));
            extras.resize(extras.len().max(cuts + 1), None);
            extras[cuts].get_or_insert_with(|| with_lattice(D, cuts, near_faces.clone()));
            Some(cuts)
        };
        let cells = Vec::from_iter(cells.iter().map(|&cell| (cell, cuts_of(cell))));
        let extra = |cuts: Option<usize>| extras[cuts?].as_ref();
        let rules_of = |cuts: Option<usize>| self.rules.iter().chain(extra(cuts));
        let count = |cuts: Option<usize>| rules_of(cuts).map(Rule::len).sum::<usize>();

        let mut filled = 0;
        let groups = cells.split_inclusive(|&(_, cuts)| {
            filled = if filled < POINTS_PER_GROUP { filled } else { 0 } + count(cuts);
            filled >= POINTS_PER_GROUP
        });
        let place = |cells: &&[(usize, Option<usize>)], points: &mut Vec<Vector<D>>| {
            for &(cell, cuts) in *cells {
                let simplex = mesh.simplex(cell);
                for rule in rules_of(cuts) {
                    points.extend(rule.points.iter().map(|at| simplex.point(at)));
                }
            }
        };
        let take = |cells: &[(usize, Option<usize>)], mut f: &mut [f64]| {
            let on_cell = |&(cell, cuts): &(usize, Option<usize>)| {
                let own = f.split_off_mut(..count(cuts)).expect("placed above");
                let simplex = mesh.simplex(cell);
                let points = rules_of(cuts).flat_map(|rule| &rule.points);
                let suspect = clear_faults(own, points).map(|at| simplex.point(&at));
                (self.on_cell(simplex.volume(), own, extra(cuts)), suspect)
            };
            Vec::from_iter(cells.iter().map(on_cell))
        };
        let taken = source.evaluate_groups(groups.collect(), place, take)?;
        let (integrals, suspects): (_, Vec<_>) = taken.into_iter().flatten().unzip();
        let suspects = suspects.into_iter().flatten().collect();
        source.sample_groups(suspects, 1, |&point, points| points.push(point), |_, _| ())?;
        Ok(integrals)
    }

    fn on_cell(&self, volume: f64, f: &[f64], extra: Option<&Rule>) -> Integrals {
        let (own, rest) = f.split_at(self.rules[0].len());
        let (finer, rest) = rest.split_at(self.rules[1].len());
        let mut sums = Integrals::default();
        for (look, f) in [own, finer].into_iter().enumerate() {
            for (weight, &f) in self.rules[look].weights.iter().zip(f) {
                sums.masses[look] += volume * weight * f;
                sums.roots[look] += volume * weight * root::<D>(f);
            }
        }
        let mut coefficients = vec![0.0; self.basis.len()];
        let mut misses = vec![0.0; finer.len()];
        vectorised(
            #[inline(always)]
            || {
                self.projector.times(finer, &mut coefficients);
                self.table.transposed_times(&coefficients, &mut misses);
            },
        );
        (misses.iter_mut().zip(finer)).for_each(|(fit, f)| *fit = (f - *fit).abs());
        // A rule of twice the polynomial's degree is off by about the square of its relative miss.
        let miss: f64 = (misses.iter().zip(&self.rules[1].weights))
            .map(|(miss, weight)| volume * weight * miss)
            .sum();
        if miss > 0.0 {
            sums.doubt = miss * (miss / sums.masses[1]);
        }
        let Some(extra) = extra else { return sums };
        let allowed = OVERSHOOT * misses.into_iter().fold(0.0, f64::max);
        let fitted = self.evaluate(&coefficients, &extra.points);
        for ((&f, fit), weight) in rest.iter().zip(fitted).zip(&extra.weights) {
            if (f - fit).abs() > allowed {
                let explained = (fit + allowed.copysign(f - fit)).max(0.0);
                sums.masses[1] += volume * weight * (f - explained);
                sums.roots[1] += volume * weight * (root::<D>(f) - root::<D>(explained));
            }
        }
        sums
    }

    fn evaluate(&self, coefficients: &[f64], points: &[Barycentric]) -> Vec<f64> {
        let mut values = Vec::with_capacity(points.len() + WIDTH);
        vectorised(
            #[inline(always)]
            || {
                for run in points.chunks(WIDTH) {
                    let mut at = [Lanes::ZERO; 4];
                    for (lane, point) in run.iter().enumerate() {
                        (0..4).for_each(|a| at[a].0[lane] = point[a]);
                    }
                    values.extend_from_slice(&self.basis.evaluate(coefficients, &at).0);
                }
            },
        );
        values
    }
}

/// Sets what is negative or not finite to zero, and returns a point beside one such sample at which to
/// check `f`. The sample itself may have hit a singular point, or lie so near a face that a formula cancels.
fn clear_faults<'p>(
    f: &mut [f64],
    points: impl Iterator<Item = &'p Barycentric>,
) -> Option<Barycentric> {
    let is_sound = |f: &f64| (0.0..f64::INFINITY).contains(f);
    if f.iter().all(is_sound) {
        return None;
    }
    let rounding = 1e-9 * f.iter().copied().filter(is_sound).fold(0.0, f64::max);
    let mut suspect = None;
    for (f, at) in f.iter_mut().zip(points).filter(|(f, _)| !is_sound(f)) {
        let is_inside = at.iter().all(|&x| x == 0.0 || x > 2.0 * NUDGE);
        if is_inside && !(-rounding..0.0).contains(f) {
            suspect = Some([
                at[0] - NUDGE,
                at[1] + 0.618 * NUDGE,
                at[2] + 0.382 * NUDGE,
                at[3],
            ]);
        }
        *f = 0.0;
    }
    suspect
}

/// The width of the narrowest feature that the lattice is sure to meet.
pub fn narrowest_feature<const D: usize>(mesh: &Mesh<D>) -> f64 {
    let (low, high) = mesh.bounds();
    NARROWEST[D - 2] * (0..D).fold(0.0, |side: f64, i| side.max(high[i] - low[i]))
}

/// Points ever nearer to each face, each weighted by half of the layer between it and the one before.
fn near_faces(dim: usize, steps: i32) -> Rule {
    let on_face = Rule::new(dim - 1, 6 - dim);
    let mut rule = Rule {
        points: Vec::new(),
        weights: Vec::new(),
    };
    for face in 0..=dim {
        for step in 0..steps {
            let layer = RULES_REACH / NEARER.powi(step);
            for (point, weight) in on_face.points.iter().zip(&on_face.weights) {
                let mut at = onto_face(face, &point.map(|x| x * (1.0 - layer / NEARER)));
                at[face] = layer / NEARER;
                rule.points.push(at);
                rule.weights.push(weight * dim as f64 * layer / 2.0);
            }
        }
    }
    rule
}

/// Adds the centres of the upright simplices that so many `cuts` of each edge make. They count
/// twice, since a feature that one of them meets may reach almost to the next ones.
fn with_lattice(dim: usize, cuts: usize, mut rule: Rule) -> Rule {
    let before = rule.len();
    for i in 0..cuts {
        for j in 0..cuts - i {
            for k in 0..if dim == 3 { cuts - i - j } else { 1 } {
                let index = [cuts - 1 - i - j - k, i, j, k];
                let centre = |a: usize| (index[a] as f64 + 1.0 / (dim + 1) as f64) / cuts as f64;
                rule.points
                    .push(from_fn(|a| if a <= dim { centre(a) } else { 0.0 }));
            }
        }
    }
    let count = rule.points.len();
    rule.weights.resize(count, 2.0 / (count - before) as f64);
    rule
}
