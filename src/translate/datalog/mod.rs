//! From Datalog to hypergraphs, and back in two encodings.
//!
//! ```
//! use hyperdp::hypergraph::{Kind, ProblemBuilder};
//! use hyperdp::semiring::Builtin;
//! use hyperdp::translate::datalog::{Encoding, decode};
//!
//! let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Tropical);
//! let a = builder.vertex("A");
//! let s = builder.vertex("S");
//! builder.edge(a, &[], 2.0);
//! builder.edge(s, &[a, a], 1.0);
//! let text = Encoding::Direct.encode(&builder.build())?;
//! assert!(text.contains(r#"1 :: E3("S", "A", "A")."#));
//! assert_eq!(decode(&text.parse()?)?.graph().edge_count(), 2);
//! # Ok::<(), hyperdp::Error>(())
//! ```

mod decode;
mod encode;
mod ground;
mod roundtrip;
mod schema;

pub use decode::decode;
pub use ground::*;
pub use roundtrip::{RoundTrip, round_trip};
pub use schema::Encoding;
