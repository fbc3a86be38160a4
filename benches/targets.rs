//! The kernels beside what this machine can do, as ratios taken in one sitting.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, Par};
use mongebench::internal::{Kernels, seconds};
use mongebench::{Mesh, Options, Scheme, Space};
use rayon::prelude::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const ROUNDS: usize = 7;

/// The median of each figure over several rounds, after one to warm up.
fn medians<const N: usize>(mut round: impl FnMut() -> [f64; N]) -> [f64; N] {
    let rounds: Vec<[f64; N]> = (0..=ROUNDS).map(|_| round()).skip(1).collect();
    std::array::from_fn(|figure| {
        let mut values: Vec<f64> = rounds.iter().map(|round| round[figure]).collect();
        values.sort_by(f64::total_cmp);
        values[ROUNDS / 2]
    })
}

/// A function that measures the Gflop/s of faer's dense product on all threads.
fn dense_rate() -> impl FnMut() -> f64 {
    const SIZE: usize = 2000;
    let a = Mat::from_fn(SIZE, SIZE, |i, j| 1.0 / (1 + i + j) as f64);
    let mut product = vec![0.0; SIZE * SIZE];
    let width = SIZE.div_ceil(rayon::current_num_threads());
    move || {
        let multiply = |(share, out): (usize, &mut [f64])| {
            let columns = out.len() / SIZE;
            let out = MatMut::from_column_major_slice_mut(out, SIZE, columns);
            matmul(
                out,
                Accum::Replace,
                &a,
                a.subcols(share * width, columns),
                1.0,
                Par::Seq,
            );
        };
        let shares = product.par_chunks_mut(width * SIZE).enumerate();
        2e-9 * (SIZE as f64).powi(3) / seconds(|| shares.for_each(multiply))
    }
}

/// The GB/s of reading 1 GiB on all threads.
fn bandwidth() -> f64 {
    let words = vec![1_u64; 1 << 27];
    medians(|| {
        [8e-9 * words.len() as f64
            / seconds(|| {
                words
                    .par_chunks(1 << 16)
                    .map(|run| run.iter().sum::<u64>())
                    .sum::<u64>()
            })]
    })[0]
}

fn options(space: Space) -> Options {
    let mut options = Options::default();
    options.space = Some(space);
    options.scheme = Some(Scheme::Newton);
    options
}

fn direct_step(space: Space) -> Result<(), mongebench::Error> {
    let mut dense = dense_rate();
    Kernels::with(
        &Mesh::of_box([0.0; 2], [1.0; 2], 80)?,
        &options(space),
        |kernels| {
            let flops = kernels.factor_flops();
            let [step, factor, dense] = medians(|| {
                [
                    seconds(|| kernels.newton_step()),
                    kernels.factorise(),
                    dense(),
                ]
            });
            let rate = 1e-9 * flops / factor;
            println!(
                "n = 80, m = 3, {space}: step {step:.3} s, factorisation {factor:.3} s, ratio {:.2}",
                step / factor
            );
            println!(
                "  factorisation {rate:.0} Gflop/s, dense product {dense:.0} Gflop/s, share {:.0}%",
                100.0 * rate / dense
            );
        },
    )
}

fn operator(n: usize) -> Result<(), mongebench::Error> {
    let mesh = Mesh::of_box([0.0; 3], [1.0; 3], n)?;
    let mut dense = dense_rate();
    Kernels::with(&mesh, &options(Space::Reconstructed), |kernels| {
        let [apply, dense] = medians(|| [seconds(|| kernels.apply()), dense()]);
        let (flops, bytes) = kernels.apply_work();
        println!(
            "3D, n = {n}, m = 3, reconstructed: operator {apply:.3} s, {:.2} million cells/s",
            1e-6 * mesh.cell_count() as f64 / apply
        );
        println!(
            "  about {:.0} Gflop/s, dense product {dense:.0} Gflop/s",
            1e-9 * flops / apply
        );
        println!(
            "  about {:.1} GB/s, memory bandwidth {:.1} GB/s",
            1e-9 * bytes / apply,
            bandwidth()
        );
    })
}

fn main() -> Result<(), mongebench::Error> {
    // `cargo test --benches` passes no such flag, and should not wait for measurements.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    println!("{} threads", rayon::current_num_threads());
    rayon::scope(|_| {
        direct_step(Space::Reconstructed)?;
        direct_step(Space::Standard)?;
        operator(32)
    })
}
