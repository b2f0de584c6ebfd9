//! Spreads files over the threads of the pool.

use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Calls `work` on every item, in about their order, and never one call inside another.
///
/// A parallel iterator would not do: a worker that waits in a `join` steals whatever is queued, and
/// so would start a second file while it holds the memory of the first. Here a file is no rayon
/// job. Each worker takes the next one when it is free, and helps the others once none is left.
pub(super) fn for_each<T: Sync>(items: &[T], work: impl Fn(&T) + Sync) {
    if let [item] = items {
        return work(item);
    }
    let (next, all_here) = (AtomicUsize::new(0), Barrier::new(rayon::current_num_threads()));
    rayon::broadcast(|_| {
        // Or a late worker could enter this loop from within a tile that it stole.
        all_here.wait();
        while let Some(item) = items.get(next.fetch_add(1, Ordering::Relaxed)) {
            work(item);
        }
    });
}

#[test]
fn files_never_nest_nor_exceed_the_budget() {
    use rayon::prelude::*;

    thread_local!(static IS_BUSY: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    let (budget, used, done) =
        (super::budget::Budget::new(10), AtomicUsize::new(0), AtomicUsize::new(0));
    let sizes: Vec<usize> = (0..400).map(|index| index * 7 % 13).collect();
    let convert = |&size: &usize| {
        let _share = budget.take(size as u64);
        let others = used.fetch_add(size, Ordering::SeqCst);
        assert!(!IS_BUSY.replace(true) && (others == 0 || others + size <= 10 || size == 0));
        (0..16).into_par_iter().for_each(|_| std::thread::yield_now());
        IS_BUSY.set(false);
        used.fetch_sub(size, Ordering::SeqCst);
        done.fetch_add(1, Ordering::SeqCst);
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
    pool.install(|| for_each(&sizes, convert));
    assert_eq!(done.into_inner(), 400);
}
