//! Dynamic programs written directly, as recurrences over states of your own.
//!
//! ```
//! use hyperdp::recurrence::{Recurrence, Solver, Steps};
//! use hyperdp::semiring::Tropical;
//!
//! /// The fewest coins that pay an amount.
//! struct Change;
//!
//! impl Recurrence for Change {
//!     type State = u32;
//!     type Weight = f64;
//!
//!     fn steps(&self, &amount: &u32, steps: &mut impl Steps<Self>) {
//!         if amount == 0 {
//!             steps.add([], 0.0);
//!         }
//!         for coin in [1, 3, 4].into_iter().filter(|&coin| coin <= amount) {
//!             steps.add([amount - coin], 1.0).label(coin);
//!         }
//!     }
//! }
//!
//! let mut solver = Solver::new(&Change, Tropical);
//! assert_eq!(solver.weight(&100_000)?, 25_000.0);
//! let best = solver.best(&6)?.expect("6 can be paid");
//! assert_eq!(best.root().edge.label(), Some("3"));
//! # Ok::<(), hyperdp::Error>(())
//! ```
//!
//! | to | use |
//! | --- | --- |
//! | solve the states that a goal reaches | [`Solver`] |
//! | fill an array in order | [`Table`] |
//! | search from the axioms, best first | [`search`] |
//! | store the edges, for marginals, samples and pictures | [`Explicit`] |
//! | draw a derivation | [`render`] |

mod explicit;
mod ranking;
mod search;
mod show;
mod solver;
mod step;
mod sum;
mod table;

pub use explicit::Explicit;
pub use search::{Agenda, Deduction, Found, search};
pub use show::render;
pub use solver::Solver;
pub use step::{Recurrence, Step, Steps, Trace, Unweighted};
pub use table::Table;
