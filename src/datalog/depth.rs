//! The bound on nesting, and a stack that suffices for it.

use crate::{Error, Limit, Limits, Result};

/// No limit on depth counts for more than this, so that a stack can be found for it.
pub(super) const DEEPEST: usize = 20_000;

/// The stack that one level of nesting may take, in any pass and any build.
const STACK_A_LEVEL: usize = 32 << 10;

/// The refusal of `what` at this depth, if that is past the limit.
#[inline]
pub(super) fn too_deep(depth: usize, limits: &Limits, what: &str) -> Option<Error> {
    let limit = limits.nesting.min(DEEPEST);
    (depth > limit).then(|| {
        Error::beyond(
            Limit::Nesting,
            format!("{what} nest more than {limit} deep"),
        )
    })
}

/// Runs `work` on a stack that suffices for the depths that `limits` allow.
pub(super) fn with_stack<T: Send>(
    limits: &Limits,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let levels = limits.nesting.min(DEEPEST) + limits.includes.min(DEEPEST) + 64;
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(levels * STACK_A_LEVEL);
        let thread = thread
            .spawn_scoped(scope, work)
            .map_err(|error| Error::io("cannot start a thread", &error))?;
        thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
