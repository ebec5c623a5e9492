//! `hyperdp._native`: the library's public API, with Python's types.
//!
//! The classes that users see are written in Python over these, and `_native.pyi` gives their types.

mod callback;
mod datalog;
mod dense;
mod derivation;
mod failure;
mod files;
mod grammar;
mod keywords;
mod language;
mod learning;
mod limits;
mod picture;
mod problem;
mod recurrence;
mod shared;
mod tree;
mod weight;
mod why_not;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::callback::{Callbacks, check_laws};
    #[pymodule_export]
    use crate::datalog::{Database, Model, expand};
    #[pymodule_export]
    use crate::dense::Dense;
    #[pymodule_export]
    use crate::derivation::{Derivation, Derivations};
    #[pymodule_export]
    use crate::files::{detect, load, read, write};
    #[pymodule_export]
    use crate::grammar::{Parser, grammar_text};
    #[pymodule_export]
    use crate::language::{
        Prefix, generate, next_after, prefix_weights, proper, repair, shortest_ambiguity,
    };
    #[pymodule_export]
    use crate::learning::{Scored, labels, mbr, reweighed, rule_gradient};
    #[pymodule_export]
    use crate::problem::{Problem, ignores_weights, semiring_name};
    #[pymodule_export]
    use crate::recurrence::{Recurrence, Step, Steps, Subproblem};
    #[pymodule_export]
    use crate::shared::{Plan, cut_sets, importances, probability_bounds, varied_derivations};
    #[pymodule_export]
    use crate::tree::{Tree, Trees};
    #[pymodule_export]
    use crate::why_not::WhyNot;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
