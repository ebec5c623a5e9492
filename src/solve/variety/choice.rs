//! Which derivations are wanted.

/// Which derivations a [`Ranker`](crate::solve::Ranker) lists. The default is all of them.
///
/// ```
/// use hyperdp::format::{LoadOptions, load};
/// use hyperdp::solve::{Ranker, Variety};
///
/// let roads = "p sp 3 4\na 1 2 1\na 2 1 1\na 2 3 1\na 1 3 9\n";
/// let problem = load(&hyperdp::io::Source::new("roads.gr", roads), &LoadOptions::default())?;
/// let mut routes = Ranker::new(&problem, &Default::default())?
///     .with_variety(&problem, Variety::default().loop_free());
/// let second = routes.derivation(problem.graph().goal("3")?, 1)?;
/// assert_eq!(second.and_then(|route| route.weight().as_f64()), Some(9.0));
/// # Ok::<(), hyperdp::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variety {
    /// Only derivations in which no vertex stands below itself.
    pub loop_free: bool,
    /// Only the best derivation of each output: an automaton's output string without epsilons, a
    /// graph's sequence of nodes, a grammar's yield, or else the term that the labels spell.
    pub distinct: bool,
}

impl Variety {
    /// Leaves out derivations with a loop.
    #[must_use]
    pub fn loop_free(self) -> Self {
        Self {
            loop_free: true,
            ..self
        }
    }

    /// Leaves out derivations that repeat an output.
    #[must_use]
    pub fn distinct(self) -> Self {
        Self {
            distinct: true,
            ..self
        }
    }
}
