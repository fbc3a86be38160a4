//! The points at which a peer is asked for its solution, and the L² norm that they give.
//!
//! The peer's mesh and degree are unknown, and any regular rule could line up with them. So the
//! domain is bisected into strata, and each gets one seeded random point. An error gathers at corners
//! and where the solution is rough, on a scale that is unknown too, so the strata are graded there.

use std::array::from_fn;
use std::collections::{BTreeMap, BinaryHeap};

use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};

use crate::engine::mesh::{Simplex, SliverRule};
use crate::engine::{Function, Mesh};

/// Evenly spread strata, in 2D and in 3D.
const EVEN_STRATA: [usize; 2] = [12_000, 48_000];

/// The cuts toward rough places and toward corners; twice as many in 3D.
const ROUGH_CUTS: usize = 1500;
const CORNER_CUTS: usize = 1000;

/// Each piece that those cuts leave is bisected at least this often more.
const LEAST_DEPTH: u32 = 3;

/// A mesh with more cells is cut into no more strata than the estimate of the spread needs.
const MANY_CELLS: usize = 5000;

/// No cut is made for grading below this share of the domain's width.
const FINEST: f64 = 1e-5;

/// Faces whose normals have a smaller cosine meet in an edge or a corner.
const FLAT: f64 = 0.9;
const MAX_CORNERS: usize = 64;

/// The share by which a norm should be right.
const PROMISED: f64 = 0.05;

pub struct Points<const D: usize> {
    pub places: Vec<[f64; D]>,
    weights: Vec<f64>,
    /// So many come first, and are random: in pairs, from the two halves of one simplex.
    paired: usize,
}

pub struct Norm {
    pub value: f64,
    /// Twice the standard deviation, as a share of the value.
    spread: f64,
}

impl Norm {
    pub fn doubt(&self, name: &str) -> Option<String> {
        (self.spread > PROMISED).then(|| {
            format!(
                "{name} is uncertain by {:.0}%, since few of the points carry the error",
                100.0 * self.spread
            )
        })
    }
}

impl<const D: usize> Points<D> {
    pub fn new(mesh: &Mesh<D>, exact: Option<&Function<D>>) -> Self {
        let (low, high) = mesh.bounds();
        let finest = FINEST * distance(low, high);
        let mut pieces: Vec<_> = (0..mesh.cell_count()).map(|c| mesh.simplex(c)).collect();
        if let Some(exact) = exact {
            let roughness = |piece: &Simplex<D>| roughness(exact, piece);
            grade(&mut pieces, (D - 1) * ROUGH_CUTS, finest, roughness);
        }
        let corners = corners(mesh);
        grade(&mut pieces, (D - 1) * CORNER_CUTS, finest, |piece| {
            let gaps = corners.iter().map(|&x| distance(x, piece.barycentre()));
            (piece.diameter() / gaps.fold(f64::INFINITY, f64::min)).powi(6)
        });

        let mut points = Self {
            places: Vec::new(),
            weights: Vec::new(),
            paired: 0,
        };
        let stratum = mesh.volume() / EVEN_STRATA[D - 2] as f64;
        let least = if mesh.cell_count() > MANY_CELLS {
            1
        } else {
            LEAST_DEPTH
        };
        let mut random = Pcg64Mcg::seed_from_u64(1);
        for piece in &pieces {
            let depth = (piece.volume() / stratum).log2().round() as u32;
            points.scatter(piece, depth.max(least), &mut random);
        }
        points.paired = points.places.len();
        points.add_slivers(mesh);
        points
    }

    fn scatter(&mut self, piece: &Simplex<D>, depth: u32, random: &mut Pcg64Mcg) {
        if depth > 0 {
            for half in halves(piece) {
                self.scatter(&half, depth - 1, random);
            }
            return;
        }
        // Exponential variables over their sum are uniform on the simplex.
        let mut at = [0.0; 4];
        at[..=D].fill_with(|| -libm::log((f64::from(random.next_u32()) + 0.5) / 2f64.powi(32)));
        let sum: f64 = at.iter().sum();
        self.places.push(piece.point(&at.map(|share| share / sum)));
        self.weights.push(piece.volume());
    }

    /// What lies between the straight cells and a curved boundary.
    fn add_slivers(&mut self, mesh: &Mesh<D>) {
        let of_degree = |degree: usize| -> Vec<([f64; D], f64)> {
            let rule = SliverRule::new(degree);
            let all = mesh.boundary.iter().flat_map(|&side| rule.on(mesh, side));
            all.filter(|&(_, weight)| weight > 0.0).collect()
        };
        let finer = [16, 8, 4, 2].into_iter().map(of_degree);
        let affordable = finer.into_iter().find(|all| all.len() <= EVEN_STRATA[0]);
        for (place, weight) in affordable.unwrap_or_else(|| of_degree(0)) {
            self.places.push(place);
            self.weights.push(weight);
        }
    }

    pub fn mean(&self, values: &[f64]) -> f64 {
        let terms = self.weights.iter().zip(values).map(|(w, value)| w * value);
        terms.sum::<f64>() / self.weights.iter().sum::<f64>()
    }

    /// The L² norm of a field, given one component after the other. `None` if it is not finite.
    pub fn norm(&self, field: &[f64]) -> Option<Norm> {
        let count = self.places.len();
        let term = |point: usize| {
            let square: f64 = field[point..].iter().step_by(count).map(|x| x * x).sum();
            self.weights[point] * square
        };
        let square: f64 = (0..count).map(term).sum();
        // The difference within a pair also holds the trend, so this errs on the high side.
        let variance: f64 = (0..self.paired / 2)
            .map(|pair| ((term(2 * pair) - term(2 * pair + 1)) / square).powi(2))
            .sum();
        square.is_finite().then(|| Norm {
            value: square.sqrt(),
            spread: variance.sqrt(),
        })
    }
}

fn distance<const D: usize>(a: [f64; D], b: [f64; D]) -> f64 {
    (0..D).map(|i| (a[i] - b[i]).powi(2)).sum::<f64>().sqrt()
}

fn edges<const D: usize>() -> impl Iterator<Item = (usize, usize)> {
    (1..=D).flat_map(|b| (0..b).map(move |a| (a, b)))
}

/// Cuts the longest edge.
fn halves<const D: usize>(piece: &Simplex<D>) -> [Simplex<D>; 2] {
    let corners = piece.vertices;
    let length = |&(a, b): &(usize, usize)| distance(corners[a], corners[b]);
    let (a, b) =
        (edges::<D>().max_by(|e, f| length(e).total_cmp(&length(f)))).expect("a simplex has edges");
    [a, b].map(|end| {
        let mut half = corners;
        half[end] = from_fn(|i| (corners[a][i] + corners[b][i]) / 2.0);
        Simplex::new(half)
    })
}

/// Cuts the piece with the largest `√h · nearness`, again and again. With a nearness of `(h/d)⁶` at the
/// distance `d` from some place, that makes `h` go nearly like `d`: every scale gets its share.
fn grade<const D: usize>(
    pieces: &mut Vec<Simplex<D>>,
    cuts: usize,
    finest: f64,
    nearness: impl Fn(&Simplex<D>) -> f64,
) {
    // The bits of positive numbers are ordered as the numbers are.
    let entry = |index: usize, piece: &Simplex<D>| {
        let width = piece.diameter();
        let urge = width.sqrt() * nearness(piece).min(1.0);
        (urge > 0.0 && width > finest).then_some((urge.to_bits(), index))
    };
    let mut queue: BinaryHeap<_> = (pieces.iter().enumerate())
        .filter_map(|(index, piece)| entry(index, piece))
        .collect();
    for _ in 0..cuts {
        let Some((_, index)) = queue.pop() else {
            return;
        };
        let [first, second] = halves(&pieces[index]);
        queue.extend(entry(index, &first));
        queue.extend(entry(pieces.len(), &second));
        pieces[index] = first;
        pieces.push(second);
    }
}

/// The largest eighth difference along an edge over the largest second one, beyond rounding. Near a
/// singularity of any strength that is about `(h/d)⁶`.
fn roughness<const D: usize>(exact: &Function<D>, piece: &Simplex<D>) -> f64 {
    const EIGHTH: [f64; 9] = [1.0, -8.0, 28.0, -56.0, 70.0, -56.0, 28.0, -8.0, 1.0];
    let along = |(a, b): (usize, usize)| {
        let (from, to) = (piece.vertices[a], piece.vertices[b]);
        (0..9).map(move |k| from_fn(|i| from[i] + (to[i] - from[i]) * f64::from(k) / 8.0))
    };
    let sampled = exact.evaluated(0, edges::<D>().flat_map(along).collect());
    let values = sampled.ok().map(|sampled| sampled.values);
    let Some(values) = values.filter(|values| values.iter().all(|value| value.is_finite())) else {
        return 1.0;
    };
    let largest = |of: fn(&[f64]) -> f64| values.chunks(9).map(of).fold(0.0, f64::max);
    let eighth = largest(|u| u.iter().zip(EIGHTH).map(|(u, c)| u * c).sum::<f64>().abs());
    let second = largest(|u| (u[0] - 2.0 * u[4] + u[8]).abs());
    let rounding = 1e3 * f64::EPSILON * largest(|u| u[0].abs().max(u[8].abs()));
    if eighth > rounding {
        eighth / second
    } else {
        0.0
    }
}

/// The vertices at which straight boundary faces of `D` directions meet.
fn corners<const D: usize>(mesh: &Mesh<D>) -> Vec<[f64; D]> {
    let mut normals: BTreeMap<u32, Vec<[f64; D]>> = BTreeMap::new();
    for &side in mesh.boundary.iter().filter(|&&side| !mesh.is_curved(side)) {
        let normal = mesh.simplex(side.cell()).outer_normal(side.face());
        for vertex in mesh.face_corners(side) {
            let seen = normals.entry(vertex).or_default();
            let cosine = |other: &[f64; D]| (0..D).map(|i| normal[i] * other[i]).sum::<f64>();
            if seen.iter().all(|other| cosine(other) < FLAT) {
                seen.push(normal);
            }
        }
    }
    let sharp = normals.iter().filter(|(_, seen)| seen.len() >= D);
    let places = sharp.map(|(&vertex, _)| mesh.points[vertex as usize]);
    places.take(MAX_CORNERS).collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::engine::formula::Formula;

    fn function<const D: usize>(text: &str) -> Function<D> {
        Function::of_formula("exact", &Formula::parse(text).unwrap())
    }

    #[track_caller]
    fn check<const D: usize>(points: &Points<D>, error: &str, square: f64) {
        let sampled = function(error).evaluated(0, points.places.clone());
        let norm = points.norm(&sampled.unwrap().values).unwrap();
        let ratio = norm.value / square.sqrt();
        assert!((ratio - 1.0).abs() <= PROMISED, "{error}: {ratio}");
    }

    fn on_unit_box<const D: usize>(exact: &str) -> Points<D> {
        let mesh = Mesh::of_box([0.0; D], [1.0; D], 2).unwrap();
        Points::new(&mesh, Some(&function(exact)))
    }

    #[test]
    fn errors_that_oscillate_on_any_grid_or_hide_in_a_corner_are_measured() {
        let plane = on_unit_box::<2>("exp(r^2)");
        let solid = on_unit_box::<3>("exp(r^2)");
        for n in [1, 8, 64, 1024] {
            check(&plane, &format!("sin({n}*pi*x)*sin({n}*pi*y)"), 0.25);
            check(&solid, &format!("sin({n}*pi*x)*sin({n}*pi*z)"), 0.25);
        }
        for width in [1e-1, 1e-2, 1e-3] {
            check(&plane, &format!("exp(-(x+y)/{width}/2)"), width * width);
        }
        for width in [1e-1_f64, 1e-2] {
            check(&solid, &format!("exp(-(x+y+z)/{width}/2)"), width.powi(3));
        }
        // What is finer than the strata cannot be measured, but it is noticed.
        let spike = function("exp(-(x+y+z)/2e-3)").evaluated(0, solid.places.clone());
        let norm = solid.norm(&spike.unwrap().values).unwrap();
        assert!(norm.doubt("u_l2").is_some());
        check(&plane, "exp(-x/0.01)", 0.005);
    }

    #[test]
    fn errors_at_a_singularity_are_measured_on_every_scale() {
        let gap = "hypot(x-0.37,y-0.61)";
        for power in [1.5, 4.5] {
            let points = on_unit_box::<2>(&format!("{gap}^{power}"));
            for width in [1e-1, 1e-2, 1e-3] {
                check(
                    &points,
                    &format!("exp(-({gap}/{width})^2/2)"),
                    PI * width * width,
                );
            }
        }
    }

    #[test]
    fn errors_at_a_singularity_in_3d_are_measured_too() {
        let gap = "hypot(x-0.37,y-0.61,z-0.43)";
        let points = on_unit_box::<3>(&format!("{gap}^1.5"));
        for width in [1e-1_f64, 1e-2, 1e-3] {
            let error = format!("exp(-({gap}/{width})^2/2)");
            check(&points, &error, PI.powf(1.5) * width.powi(3));
        }
    }

    #[test]
    fn the_weights_fill_a_curved_domain_and_a_spike_is_doubted() {
        let points = Points::new(&Mesh::of_disc(8).unwrap(), None);
        assert!((points.weights.iter().sum::<f64>() - PI).abs() < 1e-9);
        let mut field = vec![1e-6; points.places.len()];
        assert_eq!(points.norm(&field).unwrap().doubt("u_l2"), None);
        field[5] = 1.0;
        assert!(points.norm(&field).unwrap().doubt("u_l2").is_some());
    }
}
