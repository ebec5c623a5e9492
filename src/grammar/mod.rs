//! Weighted context-free grammars.
