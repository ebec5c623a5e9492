//! Grammars and parse forests as hypergraphs.
