//! Tasks that run side by side, and number values as if they ran one after another.
//!
//! The order of tuples follows the numbers of their values, and must not depend on the threads. So a
//! task that comes to number a value first waits for all the tasks before it to end.

use std::cell::RefCell;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

/// The order of some tasks. Some thread must always run the first that has not ended.
pub(crate) struct Turns {
    state: Mutex<State>,
    change: Condvar,
}

struct State {
    has_ended: Vec<bool>,
    taken: usize,
}

thread_local! {
    /// The task that this thread runs, until it has waited for its turn.
    static TASK: RefCell<Option<(Arc<Turns>, usize)>> = const { RefCell::new(None) };
}

/// Ends a task, even one that panics.
struct Running<'a>(&'a Turns, usize);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        let Self(turns, number) = *self;
        TASK.set(None);
        let mut state = turns.state();
        state.has_ended[number] = true;
        if state.taken > 0 {
            turns.change.notify_all();
        }
    }
}

impl Turns {
    pub fn new(tasks: usize) -> Arc<Self> {
        let state = State {
            has_ended: vec![false; tasks],
            taken: 0,
        };
        Arc::new(Self {
            state: state.into(),
            change: Condvar::new(),
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs the task `number` on this thread.
    pub fn run<T>(self: &Arc<Self>, number: usize, task: impl FnOnce() -> T) -> T {
        TASK.set(Some((self.clone(), number)));
        let _running = Running(self, number);
        task()
    }

    /// How many tasks have needed their turn.
    pub fn taken(&self) -> usize {
        self.state().taken
    }
}

/// Returns when no task before that of this thread is still running.
#[inline]
pub(super) fn wait() {
    if let Some((turns, number)) = TASK.take() {
        let mut state = turns.state();
        state.taken += 1;
        let is_early = |state: &mut State| state.has_ended[..number].contains(&false);
        drop(turns.change.wait_while(state, is_early));
    }
}
