//! Charts over arrays of log scores, as a neural network gives them, and their gradients.
//!
//! ```
//! use hyperdp::dense::Batch;
//!
//! // One sentence of three words and one label, in which every span scores 0.
//! let scores = [0.0f32; 3 * 3];
//! let batch = Batch::spans(&scores[..], [1, 3, 1], None)?;
//! assert_eq!(batch.log_partition()?, [2f64.ln()]);
//!
//! let mut marginals = [0.0f32; 3 * 3];
//! batch.marginals(None, &mut [&mut marginals[..]])?;
//! assert_eq!(marginals, [1.0, 0.5, 1.0, 0.0, 1.0, 0.5, 0.0, 0.0, 1.0]);
//! # Ok::<(), hyperdp::Error>(())
//! ```
//!
//! Scores are read in place as `f32` or `f64`, and all sums are in `f64`.

mod batch;
mod forest;
mod kernels;
pub(crate) mod pcfg;
mod product;
mod scores;
mod spans;
mod threads;

pub use batch::{Batch, PcfgShape};
pub use forest::{Span, Tree};
pub(crate) use kernels::{Sum, score};
pub use scores::{Float, Scores};
