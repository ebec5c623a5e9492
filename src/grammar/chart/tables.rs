//! The weights that a compiled grammar keeps for each kind of question. The file that answers the
//! question makes them.

use std::sync::Arc;

use num_bigint::BigUint;

use super::table::Table;
use crate::dense::pcfg::{Lexicon, Rules};
use crate::semiring::Wide;

#[derive(Debug)]
pub(super) struct BestTables {
    pub table: Arc<Table>,
    /// For each item that may be empty, the step that best makes it so.
    pub empty_steps: Vec<Option<u32>>,
    /// The size of the largest logarithm in a unary chain, which bounds what may cancel there.
    pub scale: f64,
}

#[derive(Debug)]
pub(super) struct SumTables {
    pub exact: Table<Wide>,
    /// If floats hold all the weights, those, and the least that is not zero.
    pub linear: Option<(Arc<Table>, f64)>,
    pub log: Arc<Table>,
}

#[derive(Debug)]
pub(super) struct CountTables {
    /// If any weight is infinite, a table for `Best` in which those weigh 1 and the others 0.
    pub cycles: Option<Arc<Table>>,
    /// The weights that are finite: a finite count uses no others.
    pub exact: Table<BigUint>,
    pub sizes: SumTables,
    /// Whether every weight is its own remainder.
    pub is_small: bool,
}

#[derive(Debug)]
pub(super) struct DenseTables {
    pub symbols: Symbols,
    pub rules: Rules,
    pub lexicon: Lexicon,
    pub roots: Vec<f64>,
}

/// For each item, its number as a nonterminal and as a preterminal.
#[derive(Debug)]
pub(super) struct Symbols {
    pub phrases: Vec<Option<usize>>,
    pub tags: Vec<Option<usize>>,
    pub nonterminals: usize,
    pub preterminals: usize,
}
