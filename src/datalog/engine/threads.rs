//! The threads of a run.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::datalog::value::Turns;
use crate::{Error, ErrorKind, Result};

/// A join goes one call deeper for each atom.
const STACK: usize = 32 << 20;

/// Runs `work` where rayon has `count` threads, and tells it how many there are: one, if the system
/// has no more to give. A panic in any of them is an error.
pub(super) fn with_threads<T: Send>(
    count: usize,
    work: impl FnOnce(usize) -> T + Send,
) -> Result<T> {
    let builder = rayon::ThreadPoolBuilder::new()
        .num_threads(count)
        .stack_size(STACK);
    let pool = (count > 1).then(|| builder.build().ok()).flatten();
    let outcome = catch_unwind(AssertUnwindSafe(|| match pool {
        Some(pool) => pool.install(|| work(count)),
        None => work(1),
    }));
    outcome.map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text
            .or(panic.downcast_ref().copied())
            .unwrap_or("no reason was given");
        let kind = ErrorKind::Io(std::io::ErrorKind::Other);
        Error::new(
            kind,
            format!("a thread of the evaluation panicked: {cause}"),
        )
    })
}

/// Does some tasks on all threads, with the results that they would have one after another. None
/// may use the threads itself. Also returns how many had to take turns, since they numbered values.
///
/// Each thread starts on a block of its own, which keeps the same shards in its cache from one call
/// to the next. This one always takes the first task that is left, so no task waits for ever.
pub(super) fn in_order<I: Send, T: Send>(
    tasks: impl ExactSizeIterator<Item = I>,
    work: impl Fn(I) -> T + Sync,
) -> (Vec<T>, usize) {
    let turns = Turns::new(tasks.len());
    let mut results: Vec<Option<T>> = (0..tasks.len()).map(|_| None).collect();
    let size = tasks.len().div_ceil(rayon::current_num_threads()).max(1);
    let mut tasks = tasks.zip(&mut results).enumerate().peekable();
    let mut blocks = Vec::new();
    while tasks.peek().is_some() {
        let block: Vec<_> = tasks.by_ref().take(size).collect();
        blocks.push(Mutex::new(block.into_iter()));
    }
    let work_from = |first: usize| {
        for block in blocks[first..].iter().chain(&blocks[..first]) {
            let next = || block.lock().unwrap_or_else(PoisonError::into_inner).next();
            while let Some((number, (task, result))) = next() {
                *result = Some(turns.run(number, || work(task)));
            }
        }
    };
    rayon::in_place_scope(|scope| {
        for first in 1..blocks.len() {
            scope.spawn(move |_| work_from(first));
        }
        work_from(0);
    });
    drop(blocks);
    (results.into_iter().flatten().collect(), turns.taken())
}

/// Calls `work` on each pair of items, on all threads if `is_parallel`, and joins the results.
#[inline]
pub(super) fn for_each_pair<A: Send, B: Send, T: Copy + Send + Sync>(
    is_parallel: bool,
    these: &mut [A],
    those: &mut [B],
    work: impl Fn(usize, &mut A, &mut B) -> T + Sync,
    none: T,
    join: impl Fn(T, T) -> T + Send + Sync,
) -> T {
    let work = |(number, (a, b))| work(number, a, b);
    if is_parallel {
        these
            .par_iter_mut()
            .zip(those)
            .enumerate()
            .with_max_len(1)
            .map(work)
            .reduce(|| none, join)
    } else {
        these
            .iter_mut()
            .zip(those)
            .enumerate()
            .map(work)
            .fold(none, join)
    }
}
