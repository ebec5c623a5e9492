//! Datalog to hypergraphs and back.
