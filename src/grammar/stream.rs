//! Work shared among threads, with the results in order.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use crate::{Error, Result};

/// How many results for each thread may wait behind a slow one.
const BACKLOG: usize = 64;

/// Calls `work` on each input on `threads` threads (0 for one a core), and `consume` on each result
/// in the order of the inputs, as soon as it is ready. The first error of `consume` ends it.
///
/// Inputs are read only a little ahead, so they may come from an endless pipe.
///
/// ```
/// use hyperdp::grammar::{ParseOptions, Parser, in_parallel};
///
/// let parser = Parser::new("S -> S S | 'a'".parse()?, ParseOptions::default())?;
/// let mut counts = Vec::new();
/// let count = |line: &str| parser.sentence(line.split(' '))?.count();
/// in_parallel(["a a a", "a a a a"], 0, count, |count| Ok(counts.push(count?.to_string())))?;
/// assert_eq!(counts, ["2", "5"]);
/// # Ok::<(), hyperdp::Error>(())
/// ```
pub fn in_parallel<I, T: Send>(
    inputs: impl IntoIterator<Item = I, IntoIter: Send>,
    threads: usize,
    work: impl Fn(I) -> T + Sync,
    mut consume: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let cores = thread::available_parallelism().map_or(1, usize::from);
    // More threads than this only take memory.
    let threads = if threads == 0 {
        cores
    } else {
        threads.min(4 * cores)
    };
    if threads == 1 {
        return inputs
            .into_iter()
            .try_for_each(|input| consume(work(input)));
    }
    let inputs = Mutex::new(inputs.into_iter().fuse());
    // Taking an input and queueing for its result happen under one lock, which keeps the order.
    let take = |queue: &SyncSender<Receiver<T>>| {
        let mut inputs = inputs.lock().ok()?;
        let input = inputs.next()?;
        let (sender, receiver) = sync_channel(1);
        queue.send(receiver).ok().map(|()| (input, sender))
    };
    thread::scope(|scope| {
        let (queue, results) = sync_channel(BACKLOG * threads);
        for queue in std::iter::repeat_n(queue, threads) {
            let take = &take;
            let work = &work;
            let worker = move || {
                while let Some((input, sender)) = take(&queue) {
                    // Nobody listens once `consume` has failed.
                    let _ = sender.send(work(input));
                }
            };
            let started = thread::Builder::new().spawn_scoped(scope, worker);
            started.map_err(|error| Error::io("cannot start a thread", &error))?;
        }
        results
            .into_iter()
            .map_while(|result| result.recv().ok())
            .try_for_each(consume)
    })
}
