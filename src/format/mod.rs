//! Reading and writing files. [`load`] reads any kind as a [`Problem`](crate::hypergraph::Problem).

mod detect;
mod dimacs;
mod dot;
mod egraph;
mod load;
mod openfst;
mod openpsa;
mod ron;
mod text;
mod xml;

pub use detect::Format;
pub use dimacs::read_dimacs;
pub use dot::write_andor_dot;
pub use egraph::read_egraph;
pub use load::{LoadOptions, load, read_andor};
pub use openfst::{Automaton, read_openfst};
pub use openpsa::read_open_psa;
pub use ron::{read_ron, write_andor_ron, write_ron};
