//! Derivations and hypergraphs as text and pictures.
