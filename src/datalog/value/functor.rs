//! Functors that a program declares and its caller defines.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::{Datum, Type};
use crate::Result;

pub(crate) type Definition = Box<dyn Fn(Vec<Datum>) -> Result<Datum> + Send + Sync>;

/// A `.functor`.
#[derive(Clone)]
pub(crate) struct Functor {
    pub name: String,
    pub takes: Vec<Type>,
    pub gives: Type,
    pub is_stateful: bool,
    /// What its panic leaves behind is the caller's own, so a database stays unwind safe.
    pub definition: Option<Arc<AssertUnwindSafe<Definition>>>,
}

impl fmt::Debug for Functor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "@{}", self.name)
    }
}
