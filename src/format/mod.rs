//! Reading and writing files. [`load`] reads any kind as a [`Problem`](crate::hypergraph::Problem).

mod adtool;
mod cdec;
mod detect;
mod dimacs;
mod dot;
mod egraph;
mod htk;
mod kaldi;
mod load;
mod openfst;
mod openpsa;
mod ron;
mod scores;
mod table;
mod text;
mod xml;

pub use adtool::read_adtool;
pub use cdec::{read_cdec, read_feature_weights};
pub use detect::Format;
pub use dimacs::read_dimacs;
pub use dot::write_andor_dot;
pub use egraph::read_egraph;
pub use htk::read_htk;
pub use kaldi::read_kaldi;
pub use load::{LoadOptions, load, read_andor};
pub use openfst::{Automaton, read_openfst};
pub use openpsa::read_open_psa;
pub use ron::{read_ron, write_andor_ron, write_ron};
pub use scores::Scales;
pub use table::{DecimalMark, TableOptions, read_edge_list};
