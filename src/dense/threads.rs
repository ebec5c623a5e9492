//! A batch across cores.

use std::sync::{Mutex, OnceLock};
use std::thread;

use crate::{Error, Result};

/// The number of threads that `asked` stands for: 0 is one a core.
pub(super) fn count(asked: usize) -> usize {
    // Asking reads files, which takes as long as a short sentence does.
    static CORES: OnceLock<usize> = OnceLock::new();
    let cores = *CORES.get_or_init(|| thread::available_parallelism().map_or(1, usize::from));
    if asked == 0 {
        cores
    } else {
        asked.min(4 * cores)
    }
}

/// The result of `work` on each input, in order, or the first error in that order.
///
/// The threads end with the call. A pool would not survive the fork that starts a data loader.
pub(super) fn map<I: Send, T: Send>(
    inputs: Vec<I>,
    threads: usize,
    work: impl Fn(I) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let mut results: Vec<_> = inputs.iter().map(|_| None).collect();
    let helpers = threads.min(inputs.len()).saturating_sub(1);
    let queue = Mutex::new(inputs.into_iter().zip(&mut results));
    let next = || queue.lock().ok()?.next();
    let worker = || {
        while let Some((input, result)) = next() {
            *result = Some(work(input));
        }
    };
    thread::scope(|scope| {
        for _ in 0..helpers {
            let started = thread::Builder::new().spawn_scoped(scope, worker);
            started.map_err(|error| Error::io("cannot start a thread", &error))?;
        }
        worker();
        Ok::<_, Error>(())
    })?;
    results.into_iter().flatten().collect()
}
