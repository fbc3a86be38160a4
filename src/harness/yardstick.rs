//! A fixed piece of work, whose time says how fast the machine is just now.
//!
//! It uses neither the engine nor any library, so that no change to those can move it. Stored
//! results are judged against it: the work must stay as it is in every release. It is never inlined,
//! so that its callers do not change how it is compiled.

use std::hint::black_box;
use std::time::Instant;

/// About how long a reading takes on an idle machine: several of the scheduler's time slices.
pub const USUAL_SECONDS: f64 = 0.03;

/// Where runs are not repeated, the yardstick is timed anew after this many times its own length.
const PAUSE: f64 = 30.0;

const BLOCK: usize = 32;
const PRODUCTS: usize = 1500;
const GRID: usize = 256;
const SWEEPS: usize = 120;

type Block = [[f64; BLOCK]; BLOCK];

/// Small dense products, as in assembly and factorisation.
#[inline(never)]
fn dense_work(products: usize) -> f64 {
    // Rows that sum to one keep the powers bounded.
    let weight = |i: usize, j: usize| (1 + 2 * ((i + j) % BLOCK)) as f64 / (BLOCK * BLOCK) as f64;
    let factor: Block = std::array::from_fn(|i| std::array::from_fn(|j| weight(i, j)));
    let mut power = factor;
    for _ in 0..products {
        let mut product = [[0.0; BLOCK]; BLOCK];
        for (sums, row) in product.iter_mut().zip(&power) {
            for (scale, terms) in row.iter().zip(black_box(&factor)) {
                for (sum, term) in sums.iter_mut().zip(terms) {
                    *sum += scale * term;
                }
            }
        }
        power = product;
    }
    power[0][0]
}

/// Averages through a table of neighbours, as in a sparse product.
#[inline(never)]
fn sparse_work() -> f64 {
    const NODES: usize = GRID * GRID;
    let around = |node: usize| [1, GRID, NODES - 1, NODES - GRID].map(|step| (node + step) as u16);
    let neighbours: Vec<[u16; 4]> = black_box((0..NODES).map(around).collect());
    let mut values: Vec<f64> = (0..NODES).map(|node| (node % 7) as f64).collect();
    let mut means = vec![0.0; NODES];
    for _ in 0..SWEEPS {
        for (mean, nodes) in means.iter_mut().zip(&neighbours) {
            let [a, b, c, d] = nodes;
            let value = |node: &u16| values[usize::from(*node)];
            *mean = 0.25 * (value(a) + value(b) + value(c) + value(d));
        }
        std::mem::swap(&mut values, &mut means);
    }
    values[0]
}

/// The seconds until each of `threads` threads has done the work.
pub fn measure(threads: usize) -> f64 {
    let work = || _ = black_box([dense_work(black_box(PRODUCTS)), sparse_work()]);
    // A thread that has just woken gets more than its share of a busy core at first.
    black_box(dense_work(black_box(PRODUCTS / 2)));
    let start = Instant::now();
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // With no threads left, the solve fails too, and says so.
            _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    start.elapsed().as_secs_f64()
}

#[derive(Clone, Copy)]
struct Reading {
    seconds: f64,
    threads: usize,
    taken: Instant,
}

/// Times the work between solves that follow one another.
#[derive(Default)]
pub struct Yardstick {
    latest: Option<Reading>,
}

impl Yardstick {
    /// The latest reading, unless that is older than `pause` times its length.
    fn read(&mut self, threads: usize, pause: f64) -> f64 {
        let is_fresh = |reading: &Reading| {
            reading.threads == threads
                && reading.taken.elapsed().as_secs_f64() < pause * reading.seconds
        };
        let reading = self.latest.filter(is_fresh).unwrap_or_else(|| Reading {
            seconds: measure(threads),
            threads,
            taken: Instant::now(),
        });
        self.latest = Some(reading);
        reading.seconds
    }

    /// What `solve` gives, and the mean of the readings before and after it. Runs that are not
    /// `repeated` are no evidence of speed, so short ones share readings.
    pub fn around<T>(
        &mut self,
        threads: usize,
        repeated: bool,
        solve: impl FnOnce() -> T,
    ) -> (T, f64) {
        let before = self.read(threads, PAUSE);
        let outcome = solve();
        let after = self.read(threads, if repeated { 0.0 } else { PAUSE });
        (outcome, (before + after) / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_work_is_that_of_every_release() {
        assert_eq!([BLOCK, PRODUCTS, GRID, SWEEPS], [32, 1500, 256, 120]);
        // Powers of a doubly stochastic matrix tend to the uniform one, and averaging to the mean.
        assert!((dense_work(PRODUCTS) * BLOCK as f64 - 1.0).abs() < 1e-10);
        assert!((sparse_work() - 3.0).abs() < 0.2);
    }
}
