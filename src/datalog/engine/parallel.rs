//! Tasks on several threads, with their results taken in order.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};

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

/// Runs `work` on each task below `tasks`, with a thread for each of the `workers`, and hands the
/// results to `take` in order. So the outcome, even an error, is the same for any number of threads.
pub(super) fn in_order<W: Send, T: Send>(
    workers: &mut [W],
    tasks: usize,
    work: impl Fn(&mut W, usize) -> Result<T, Halt> + Sync,
    take: impl FnMut(T) -> Result<(), Halt> + Send,
) -> Result<(), Halt> {
    let line =
        Mutex::new(Line { started: 0, taken: 0, waiting: BTreeMap::new(), take, halt: None });
    let (moved, lead) = (Condvar::new(), LEAD * workers.len());
    let lock = || line.lock().unwrap_or_else(PoisonError::into_inner);
    let serve = |worker: &mut W| {
        loop {
            let is_ahead =
                |line: &mut Line<T, _>| line.halt.is_none() && line.started > line.taken + lead;
            let mut line =
                moved.wait_while(lock(), is_ahead).unwrap_or_else(PoisonError::into_inner);
            let task = line.started;
            if task == tasks || line.halt.is_some() {
                return;
            }
            line.started += 1;
            drop(line);
            let result = work(worker, task);
            let failed = result.is_err();
            lock().finish(task, result);
            moved.notify_all();
            if failed {
                return;
            }
        }
    };
    std::thread::scope(|scope| {
        let [own, others @ ..] = workers else { return };
        for worker in others {
            // If the system has no thread to give, the others do its share.
            let _ =
                std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || serve(worker));
        }
        serve(own);
    });
    lock().halt.take().map_or(Ok(()), Err)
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
