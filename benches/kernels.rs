//! One criterion benchmark for each distinct path through step 1, in both spaces, at degree 3.
//!
//! The `small` ones are quick enough for `mongebench ab --kernels`; `large` is the paper's finest 2D mesh.

use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use mongebench::internal::{Kernels, seconds};
use mongebench::{Mesh, Options, Scheme, Space};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A name, and a function that runs the kernel once and returns its seconds.
type Kernel<const D: usize> = (&'static str, fn(&mut Kernels<D>) -> f64);

/// Setting up is left until a benchmark is chosen, so that a filter skips its cost too.
fn measure<const D: usize>(criterion: &mut Criterion, size: &str, n: usize, kernels: &[Kernel<D>]) {
    for space in [Space::Reconstructed, Space::Standard] {
        let mut options = Options::default();
        options.space = Some(space);
        options.scheme = Some(Scheme::Newton);
        let mut group = criterion.benchmark_group(format!("{size}/{space}"));
        group.sample_size(10).sampling_mode(SamplingMode::Flat);
        // The standard space has nothing to reconstruct.
        for (name, kernel) in kernels
            .iter()
            .filter(|(name, _)| *name != "reconstruction" || space == Space::Reconstructed)
        {
            group.bench_function(*name, |bencher| {
                let mesh = Mesh::of_box([0.0; D], [1.0; D], n).expect("a valid mesh");
                let timed = |state: &mut Kernels<D>| {
                    kernel(state);
                    bencher.iter_custom(|rounds| {
                        Duration::from_secs_f64((0..rounds).map(|_| kernel(state)).sum())
                    });
                };
                Kernels::with(&mesh, &options, timed).expect("valid options");
            });
        }
    }
}

fn kernels(criterion: &mut Criterion) {
    let plane: [Kernel<2>; 4] = [
        ("reconstruction", |state| seconds(|| state.build_space())),
        ("assembly", |state| seconds(|| state.assemble())),
        ("factorisation", |state| state.factorise()),
        ("step", |state| seconds(|| state.newton_step())),
    ];
    measure(criterion, "small", 20, &plane);
    measure::<3>(
        criterion,
        "small-3d",
        5,
        &[("operator", |state| seconds(|| state.apply()))],
    );
    measure(criterion, "large", 80, &plane);
}

criterion_group!(benches, kernels);
criterion_main!(benches);
