//! Limits by name, and long work that releases the GIL and stops at Ctrl-C.

use std::collections::BTreeMap;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use hyperdp::{Error, Interrupt, Limits};
use pyo3::prelude::*;

use crate::failure::{Failure, Result};

/// How often a waiting thread looks for signals.
const POLL: Duration = Duration::from_millis(50);

/// The default limits, but for those named.
pub fn named(changes: &Bound<'_, PyAny>) -> PyResult<Limits> {
    let mut limits = Limits::default();
    let mut memory = 0;
    let mut fields = BTreeMap::from([
        ("nesting", &mut limits.nesting),
        ("includes", &mut limits.includes),
        ("expansion", &mut limits.expansion),
        ("arity", &mut limits.arity),
        ("k", &mut limits.k),
        ("words", &mut limits.words),
        ("terms", &mut limits.terms),
        ("digits", &mut limits.digits),
        ("tuples", &mut limits.tuples),
        ("memory", &mut memory),
        ("edges", &mut limits.edges),
        ("nodes", &mut limits.nodes),
        ("rounds", &mut limits.rounds),
        ("states", &mut limits.states),
    ]);
    for (name, value) in changes.extract::<BTreeMap<String, usize>>()? {
        let Some(field) = fields.get_mut(name.as_str()) else {
            let names: Vec<_> = fields.into_keys().collect();
            let error = Error::usage(format!("unknown limit `{name}`"))
                .with_help(format!("the limits are {}", names.join(", ")));
            return Err(Failure::from(error).into());
        };
        **field = value;
    }
    limits.memory = (memory > 0).then_some(memory);
    Ok(limits)
}

/// The same limits with an interrupt of their own, so that stopping one call stops no other.
pub fn renewed(limits: &Limits) -> Limits {
    let mut limits = limits.clone();
    limits.interrupt = Interrupt::default();
    limits
}

/// Does `work`, which must poll the limits that it is given, without the GIL.
pub fn run<T: Send>(
    py: Python<'_>,
    limits: &Limits,
    work: impl FnOnce(&Limits) -> hyperdp::Result<T> + Send,
) -> Result<T> {
    let limits = renewed(limits);
    resume(py, &limits, || work(&limits))
}

/// Like [`run`], for work that already holds `limits`.
pub fn resume<T: Send>(
    py: Python<'_>,
    limits: &Limits,
    work: impl FnOnce() -> hyperdp::Result<T> + Send,
) -> Result<T> {
    let mut outcome = None;
    let work = Box::new(|| outcome = Some(work()));
    py.detach(|| supervise(limits, work))?;
    Ok(outcome.expect("the work has run")?)
}

/// Python handles signals only when asked, so the work goes to a thread while this one asks.
fn supervise(limits: &Limits, work: Box<dyn FnOnce() + Send + '_>) -> PyResult<()> {
    thread::scope(|scope| {
        let (done, progress) = mpsc::channel::<()>();
        let builder = thread::Builder::new().stack_size(stack_size(limits));
        let worker = builder.spawn_scoped(scope, move || {
            work();
            drop(done);
        })?;
        let mut signals = Ok(());
        while signals.is_ok() && progress.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
            signals = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
        }
        if signals.is_err() {
            limits.interrupt.raise();
        }
        worker
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        signals
    })
}

/// A stack that holds as much nesting as is allowed.
fn stack_size(limits: &Limits) -> usize {
    const BYTES_A_LEVEL: usize = 32 << 10;
    let levels = limits.nesting.saturating_add(limits.includes);
    levels
        .saturating_mul(BYTES_A_LEVEL)
        .clamp(8 << 20, usize::MAX / 4)
}
