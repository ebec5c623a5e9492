//! Tasks on several threads, with their results taken in order.

use std::collections::BTreeMap;
use std::panic::resume_unwind;
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread::Builder;

use super::run::Halt;

/// How many finished tasks each thread may leave waiting behind a slow one.
const LEAD: usize = 32;
/// A join goes one call deeper for each atom.
const STACK: usize = 16 << 20;

struct Line<T, F> {
    started: usize,
    taken: usize,
    waiting: BTreeMap<usize, Result<T, Halt>>,
    take: F,
    halt: Option<Halt>,
}

/// Runs `work` on each task below `tasks`, and hands the results to `take` in order. So the outcome,
/// even an error, is the same for any number of `threads`. Returns the worker of each thread.
///
/// Each thread makes its own worker, so that what it writes shares no cache line with what the
/// others read.
pub(super) fn in_order<W: Send, T: Send>(
    threads: usize,
    tasks: usize,
    make: impl Fn() -> W + Sync,
    work: impl Fn(&mut W, usize) -> Result<T, Halt> + Sync,
    take: impl FnMut(T) -> Result<(), Halt> + Send,
) -> Result<Vec<W>, Halt> {
    let line =
        Mutex::new(Line { started: 0, taken: 0, waiting: BTreeMap::new(), take, halt: None });
    let moved = Condvar::new();
    let lock = || line.lock().unwrap_or_else(PoisonError::into_inner);
    let claim = || {
        let is_ahead = |line: &mut Line<T, _>| {
            line.halt.is_none() && line.started > line.taken + LEAD * threads
        };
        let mut line = moved.wait_while(lock(), is_ahead).unwrap_or_else(PoisonError::into_inner);
        (line.started < tasks && line.halt.is_none()).then(|| {
            line.started += 1;
            line.started - 1
        })
    };
    let serve = || {
        let (mut worker, mut is_sound) = (make(), true);
        while is_sound && let Some(task) = claim() {
            let result = work(&mut worker, task);
            is_sound = result.is_ok();
            lock().finish(task, result);
            moved.notify_all();
        }
        worker
    };
    let mut workers: Vec<W> = std::thread::scope(|scope| {
        let spawn = |_| Builder::new().stack_size(STACK).spawn_scoped(scope, serve).ok();
        let spawned: Vec<_> = (0..threads).filter(|_| threads > 1).map_while(spawn).collect();
        spawned
            .into_iter()
            .map(|it| it.join().unwrap_or_else(|panic| resume_unwind(panic)))
            .collect()
    });
    // One thread was asked for, or the system had none to give.
    if workers.is_empty() {
        workers.push(serve());
    }
    lock().halt.take().map_or(Ok(workers), Err)
}

impl<T, F: FnMut(T) -> Result<(), Halt>> Line<T, F> {
    fn finish(&mut self, task: usize, result: Result<T, Halt>) {
        self.waiting.insert(task, result);
        while self.halt.is_none()
            && let Some(next) = self.waiting.remove(&self.taken)
        {
            self.halt = next.and_then(&mut self.take).err();
            self.taken += 1;
        }
    }
}
