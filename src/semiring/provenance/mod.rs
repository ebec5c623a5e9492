//! Provenance: the polynomials of Green, Karvounarakis and Tannen, and their quotients.

mod monomial;
mod polynomial;
mod spelling;

pub use polynomial::{Polynomial, Provenance, ProvenanceKind};
