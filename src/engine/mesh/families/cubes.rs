//! Meshes of cut cubes: those of a box, and that of the ball.

use std::array::from_fn;
use std::f64::consts::FRAC_PI_4;

use crate::engine::numeric::tensor::{Vector, dot};

/// Every order of the first `dim` axes.
pub fn axis_orders(dim: usize) -> &'static [[usize; 3]] {
    if dim == 2 {
        &[[0, 1, 2], [1, 0, 2]]
    } else {
        &[
            [0, 1, 2],
            [0, 2, 1],
            [1, 0, 2],
            [1, 2, 0],
            [2, 0, 1],
            [2, 1, 0],
        ]
    }
}

/// Kuhn's cut of the unit box: one simplex for each order in which a path along a cube's diagonal
/// can take the axes. The path runs backward along an axis where the cube's index `is_flipped`.
pub fn cut<const D: usize>(
    counts: [usize; D],
    is_flipped: impl Fn(usize) -> bool,
) -> (Vec<Vector<D>>, Vec<u32>) {
    let grid = |extent: [usize; D]| {
        (0..extent.iter().product()).map(move |index: usize| -> [usize; D] {
            from_fn(|i| index / extent[..i].iter().product::<usize>() % extent[i])
        })
    };
    let number = |corner: [usize; D]| {
        (0..D)
            .rev()
            .fold(0, |index, i| index * (counts[i] + 1) + corner[i]) as u32
    };
    let points = grid(counts.map(|count| count + 1))
        .map(|at| from_fn(|i| at[i] as f64 / counts[i] as f64))
        .collect();
    let mut cells = Vec::new();
    for cube in grid(counts) {
        let flipped = cube.map(&is_flipped);
        for order in axis_orders(D) {
            let mut corner: [usize; D] = from_fn(|i| cube[i] + usize::from(flipped[i]));
            cells.push(number(corner));
            for &axis in &order[..D] {
                corner[axis] = cube[axis] + usize::from(!flipped[axis]);
                cells.push(number(corner));
            }
        }
    }
    (points, cells)
}

/// The unit ball: a cube whose concentric shells are blown up to spheres, at equal angles. Each
/// diagonal points away from the centre, so that no cell lies flat against a sphere.
pub fn ball<const D: usize>(n: usize) -> (Vec<Vector<D>>, Vec<u32>) {
    let blow_up = |fractions: Vector<D>| {
        let x = fractions.map(|fraction| 2.0 * fraction - 1.0);
        let radius = x.iter().fold(0.0, |radius: f64, x| radius.max(x.abs()));
        if radius == 0.0 {
            return x;
        }
        let direction = x.map(|x| libm::tan(FRAC_PI_4 * x / radius));
        direction.map(|x| radius * x / dot(direction, direction).sqrt())
    };
    let (points, cells) = cut([n; D], |index| index < n / 2);
    (points.into_iter().map(blow_up).collect(), cells)
}
