//! Stable sorts for all but the hottest loops.
//!
//! The standard library's sort is compiled anew for each closure, at some 7 kB of code a time.
//! These share one instance, which sorts indices.

use std::cmp::Ordering;

pub trait Order<T> {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    /// Each key is worked out once.
    fn order_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);
}

impl<T> Order<T> for [T] {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        let swaps = swaps(self.len(), &|a, b| compare(&self[a], &self[b]));
        (swaps.into_iter().enumerate()).for_each(|(a, b)| self.swap(a, b));
    }

    fn order_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K) {
        let keys = Vec::from_iter(self.iter().map(key));
        let swaps = swaps(self.len(), &|a, b| keys[a].cmp(&keys[b]));
        (swaps.into_iter().enumerate()).for_each(|(a, b)| self.swap(a, b));
    }
}

/// For each place in turn, the place whose item it must swap with.
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sources = Vec::from_iter(0..count);
    sources.sort_by(|&a, &b| compare(a, b));
    for place in 0..count {
        // An item from before this place has been swapped on since.
        while sources[place] < place {
            sources[place] = sources[sources[place]];
        }
    }
    sources
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_standard_sort() {
        for count in [0, 1, 2, 7, 500] {
            let items = Vec::from_iter((0..count).map(|k: usize| (k * k * 31 % 17, k)));
            let [mut expected, mut by, mut by_key] = [(); 3].map(|()| items.clone());
            expected.sort_unstable();
            by.order_by(|a, b| a.0.cmp(&b.0));
            by_key.order_by_key(|item| item.0);
            assert!(by == expected && by_key == expected);
        }
    }
}
