//! Counts the work of factorisations and CG from their sizes, so that the same steps give the same
//! count on every machine.
//!
//! Each thread has a count of its own. A solve that is alone in its pool reads their sum.

use std::cell::Cell;

thread_local! {
    static OF_THIS_THREAD: Cell<u64> = const { Cell::new(0) };
}

pub fn add(flops: usize) {
    OF_THIS_THREAD.set(OF_THIS_THREAD.get().wrapping_add(flops as u64));
}

/// What `work` gives, and all that the threads of the current pool count meanwhile.
pub fn during<T>(work: impl FnOnce() -> T) -> (T, u64) {
    let take = || {
        rayon::broadcast(|_| OF_THIS_THREAD.take())
            .into_iter()
            .sum()
    };
    let _: u64 = take();
    (work(), take())
}

/// Those of eliminating the first `pivots` unknowns of a dense symmetric matrix of this `size`.
pub fn of_elimination(size: usize, pivots: usize) -> usize {
    (0..pivots).map(|column| (size - column).pow(2)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::numeric::parallel;

    #[test]
    fn every_thread_counts_and_nothing_earlier_does() {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(3)
            .build()
            .unwrap();
        pool.install(|| {
            add(5);
            let work = || parallel::for_each(0..1000, 1, |_| add(of_elimination(3, 2)));
            assert_eq!(during(work).1, 1000 * (9 + 4));
        });
    }
}
