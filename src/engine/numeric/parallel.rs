//! Loops on the threads of the current rayon pool. Results keep the order of their items.
//!
//! rayon's own iterators are compiled anew for each closure, which makes for a long build.
//! These share one instance of `rayon::join`. Everywhere, `grain` items are worth a thread's while.

use std::sync::{Mutex, PoisonError};

/// Each thread calls `work` with a `scratch` of its own.
pub fn for_each_with<I: ExactSizeIterator + Send, S>(
    items: I,
    grain: usize,
    scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, I::Item) + Sync,
) {
    let grain = grain.max(1);
    let threads = rayon::current_num_threads().min((items.len() / grain).max(1));
    let queue = Mutex::new(items);
    on_threads(threads, &|| {
        let mut scratch = scratch();
        let mut run = Vec::new();
        loop {
            let mut queue = queue.lock().unwrap_or_else(PoisonError::into_inner);
            // Runs shrink toward the end, so that the threads finish together.
            let length = (queue.len() / (4 * threads)).max(grain);
            run.extend(queue.by_ref().take(length));
            drop(queue);
            if run.is_empty() {
                return;
            }
            for item in run.drain(..) {
                work(&mut scratch, item);
            }
        }
    });
}

fn on_threads(count: usize, work: &(dyn Fn() + Sync)) {
    if count == 1 {
        return work();
    }
    rayon::join(
        || on_threads(count / 2, work),
        || on_threads(count - count / 2, work),
    );
}

pub fn for_each<I: ExactSizeIterator + Send>(
    items: I,
    grain: usize,
    work: impl Fn(I::Item) + Sync,
) {
    for_each_with(items, grain, || (), |(), item| work(item));
}

/// Hands `work` each value with its index. For work so short that dealing out single items would show.
pub fn update<T: Send>(values: &mut [T], grain: usize, work: impl Fn(usize, &mut T) + Sync) {
    for_each(
        values.chunks_mut(grain).enumerate(),
        1,
        |(chunk, values)| {
            for (index, value) in (chunk * grain..).zip(values) {
                work(index, value);
            }
        },
    );
}

pub fn map_with<I: ExactSizeIterator + Send, S, T: Send>(
    items: I,
    grain: usize,
    scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, I::Item) -> T + Sync,
) -> Vec<T> {
    let mut results = Vec::new();
    results.resize_with(items.len(), || None);
    for_each_with(
        items.zip(&mut results),
        grain,
        scratch,
        |scratch, (item, result)| {
            *result = Some(work(scratch, item));
        },
    );
    into_filled(results)
}

fn into_filled<T>(results: Vec<Option<T>>) -> Vec<T> {
    Vec::from_iter(
        results
            .into_iter()
            .map(|result| result.expect("every item was worked on")),
    )
}

pub fn map<I: ExactSizeIterator + Send, T: Send>(
    items: I,
    grain: usize,
    work: impl Fn(I::Item) -> T + Sync,
) -> Vec<T> {
    map_with(items, grain, || (), |(), item| work(item))
}

/// What `find` gives for the indices under `count`, where most give nothing.
pub fn filter_map<T: Send>(
    count: usize,
    grain: usize,
    find: impl Fn(usize) -> Option<T> + Sync,
) -> Vec<T> {
    let in_chunk =
        |first: usize| Vec::from_iter((first..count.min(first + grain)).filter_map(&find));
    map((0..count).step_by(grain), 1, in_chunk)
        .into_iter()
        .flatten()
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_is_worked_on_once_and_keeps_its_place() {
        for threads in [1, 2, 5] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            pool.unwrap().install(|| {
                for (count, grain) in [(0, 1), (1, 7), (1000, 1), (1000, 33)] {
                    let mut values = map(0..count, grain, |item| 2 * item);
                    update(&mut values, grain, |index, value| *value += index);
                    assert!(values.into_iter().eq((0..count).map(|item| 3 * item)));
                }
            });
        }
    }
}
