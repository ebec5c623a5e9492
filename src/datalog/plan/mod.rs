//! Join orders and indices.
