//! Fits the cost model's rates on one thread, and prints them for `src/engine/cost/rates.rs`.

use faer::Mat;
use faer::linalg::solvers::SolveLstsq;
use mongebench::internal::{Kernel, Kernels};
use mongebench::{Error, Mesh, Options, Scheme, Space};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The amounts of work in one timing, and its seconds.
type Timing = ([f64; 3], f64);

const ROUNDS: usize = 2;

/// Each space with pairs of a degree and `n`, in 2D and in 3D.
const PLANE: [(Space, &[(usize, usize)]); 2] = [
    (
        Space::Standard,
        &[
            (1, 64),
            (2, 16),
            (3, 8),
            (3, 48),
            (5, 4),
            (5, 24),
            (7, 3),
            (7, 12),
        ],
    ),
    (
        Space::Reconstructed,
        &[(1, 64), (2, 24), (3, 12), (3, 64), (5, 24)],
    ),
];
const SOLID: [(Space, &[(usize, usize)]); 2] = [
    (
        Space::Standard,
        &[(1, 8), (2, 3), (3, 5), (4, 2), (5, 3), (6, 1), (7, 2)],
    ),
    (Space::Reconstructed, &[(1, 8), (2, 4), (3, 6)]),
];

fn measure<const D: usize>(
    (space, sizes): (Space, &[(usize, usize)]),
    timings: &mut [Vec<Timing>],
) -> Result<(), Error> {
    for &(degree, n) in sizes {
        let mesh = Mesh::of_box([0.0; D], [1.0; D], n)?;
        // Only the reconstructed space has another preconditioner under `newton`.
        let schemes = [Scheme::Shifted, Scheme::Newton];
        for &scheme in &schemes[..1 + usize::from(space == Space::Reconstructed)] {
            let mut options = Options::default();
            options.space = Some(space);
            options.degree = Some(degree);
            options.scheme = Some(scheme);
            Kernels::with(&mesh, &options, |kernels| {
                for (kernel, timings) in Kernel::ALL.into_iter().zip(&mut *timings) {
                    let rounds = (0..ROUNDS).filter_map(|_| kernels.measure(kernel));
                    let positive = rounds.filter(|timing| timing.1 > 0.0);
                    timings.extend(positive.min_by(|a, b| a.1.total_cmp(&b.1)));
                }
                let (flops, entries) = kernels.factor_over_prediction();
                eprintln!(
                    "{D}D, {space}, m = {degree}, n = {n}: the factor has {flops:.2} of the predicted flops, {entries:.2} of the entries"
                );
            })?;
        }
    }
    Ok(())
}

fn ratios(rates: [f64; 3], timings: &[Timing]) -> impl Iterator<Item = f64> {
    let predict = move |amounts: &[f64; 3]| (0..3).map(|k| rates[k] * amounts[k]).sum::<f64>();
    (timings.iter()).map(move |(amounts, seconds)| predict(amounts) / seconds)
}

/// The rates, none negative, with the least squared relative error. With three, every subset is tried.
fn fit(timings: &[Timing]) -> [f64; 3] {
    let on_subset = |subset: usize| {
        let kinds: Vec<usize> = (0..3).filter(|kind| subset >> kind & 1 == 1).collect();
        let entry = |i: usize, j: usize| timings[i].0[kinds[j]] / timings[i].1;
        let matrix = Mat::from_fn(timings.len(), kinds.len(), entry);
        let solved = matrix.qr().solve_lstsq(Mat::<f64>::ones(timings.len(), 1));
        let mut rates = [0.0; 3];
        for (j, &kind) in kinds.iter().enumerate() {
            rates[kind] = solved[(j, 0)];
        }
        rates
    };
    let misfit = |rates: &[f64; 3]| {
        ratios(*rates, timings)
            .map(|r| (r - 1.0).powi(2))
            .sum::<f64>()
    };
    ((1..8).map(on_subset))
        .filter(|rates| rates.iter().all(|&rate| rate >= 0.0 && rate.is_finite()))
        .min_by(|a, b| misfit(a).total_cmp(&misfit(b)))
        .expect("one kind of work alone has a positive rate")
}

fn main() -> Result<(), Error> {
    // `cargo test --benches` passes no such flag, and should not wait for measurements.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let mut timings = vec![Vec::new(); Kernel::ALL.len()];
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    pool.expect("one thread").install(|| {
        (PLANE.into_iter()).try_for_each(|set| measure::<2>(set, &mut timings))?;
        (SOLID.into_iter()).try_for_each(|set| measure::<3>(set, &mut timings))
    })?;
    for (kernel, timings) in Kernel::ALL.into_iter().zip(&timings) {
        let rates = fit(timings);
        let least = ratios(rates, timings).fold(f64::INFINITY, f64::min);
        let most = ratios(rates, timings).fold(0.0, f64::max);
        eprintln!("{kernel:?} is predicted at {least:.2} to {most:.2} of its time");
        let [a, b, c] = rates;
        println!("Self::{kernel:?} => [{a:.1e}, {b:.1e}, {c:.1e}],");
    }
    Ok(())
}
