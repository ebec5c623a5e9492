//! What can be said about an edge list that it does not say itself.

use crate::keyword::keywords;

keywords! {
    /// What stands before the fraction in a number.
    pub enum DecimalMark: "decimal mark" {
        /// As in `1,234.5`.
        Point = "point" | "." | "dot",
        /// As in `1.234,5`.
        Comma = "comma" | ",",
    }
}

/// How to read an edge list. A column is given by its heading, or by its number from 1.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TableOptions {
    /// The node that paths start at; by default, where the first arc does.
    pub source: Option<String>,
    /// The column of the nodes that arcs leave; by default the headings tell.
    pub from_column: Option<String>,
    /// The column of the nodes that arcs enter.
    pub to_column: Option<String>,
    /// The column of the weights.
    pub weight_column: Option<String>,
    /// Each row is an arc in both directions.
    pub undirected: bool,
    /// The weights' decimal mark; by default the weights tell.
    pub decimal: Option<DecimalMark>,
}
