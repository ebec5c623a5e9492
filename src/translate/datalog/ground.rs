//! From a program to its hypergraph.
