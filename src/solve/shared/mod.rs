//! The cheapest plan, in which a shared part is paid for once. This is NP-hard.
//!
//! The problem is reduced and split into parts. On each, local search lowers the cost while exact
//! methods raise a bound, until the two meet or time is up.

mod anneal;
mod ascent;
mod clock;
mod cores;
mod costs;
mod exact;
mod instance;
mod plan;
mod prune;
mod reduce;
mod search;
mod treewidth;

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::derivable::first_derivations;
use super::underivable::why_underivable;
use crate::hypergraph::{EdgeId, Problem, VertexId};
use crate::semiring::Value;
use crate::{Error, Limits, Result};
use clock::Clock;
use costs::Costs;
use instance::Cost;
use plan::Bound;
pub use plan::{Plan, Step};
use reduce::Reduction;
use search::Search;

type OnProgress = Arc<dyn Fn(&Value, &Value) + Send + Sync>;

/// How long to look for a [`Plan`].
#[derive(Clone)]
#[non_exhaustive]
pub struct PlanOptions {
    /// When to settle for the best so far: after ten seconds, by default.
    pub time_limit: Duration,
    /// Its interrupt ends the search as the time limit does, with a plan and not with an error.
    pub limits: Limits,
    on_progress: Option<OnProgress>,
}

impl Default for PlanOptions {
    fn default() -> Self {
        Self {
            time_limit: Duration::from_secs(10),
            limits: Limits::default(),
            on_progress: None,
        }
    }
}

impl PlanOptions {
    /// Sets the time limit. [`Duration::MAX`] is none.
    #[must_use]
    pub fn with_time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Sets the limits.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Calls `tell` with the weight and the bound so far, after each round of the search.
    #[must_use]
    pub fn on_progress(self, tell: impl Fn(&Value, &Value) + Send + Sync + 'static) -> Self {
        Self {
            on_progress: Some(Arc::new(tell)),
            ..self
        }
    }
}

impl fmt::Debug for PlanOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("PlanOptions");
        fields
            .field("time_limit", &self.time_limit)
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}

/// The best plan that derives all the problem's goals together, with a bound on any plan's weight.
///
/// Without named goals, it derives every vertex that can be derived. Under `tropical` it has the
/// least sum of weights, under `arctic` the greatest, and under `viterbi` the greatest product. A
/// search that ends before its time limit gives the same plan on every run.
///
/// ```
/// use hyperdp::hypergraph::{Kind, ProblemBuilder};
/// use hyperdp::semiring::{Builtin, Value};
/// use hyperdp::solve::shared_plan;
///
/// let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Tropical);
/// let square = builder.vertex("square");
/// let side = builder.vertex("side");
/// builder.edge(side, &[], 3.0);
/// builder.edge(square, &[side, side], 1.0);
/// builder.edge(square, &[], 5.0);
/// builder.goal(square);
///
/// let plan = shared_plan(&builder.build(), &Default::default())?;
/// assert_eq!((plan.weight, plan.optimal), (Value::Number(4.0), true));
/// # Ok::<(), hyperdp::Error>(())
/// ```
pub fn shared_plan(problem: &Problem, options: &PlanOptions) -> Result<Plan> {
    let clock = Clock {
        deadline: Instant::now().checked_add(options.time_limit),
        interrupt: options.limits.interrupt.clone(),
    };
    let mut costs = Costs::new(problem)?;
    let goals = derivable_goals(problem, &costs)?;
    let instance = costs.instance(problem, &goals)?;
    let (reduction, parts) = Reduction::new(&instance, |_| true, &clock);

    let mut searches: Vec<Search> = parts.into_iter().map(Search::new).collect();
    let total = |searches: &[Search], of: fn(&Search) -> Cost| {
        costs.cost(reduction.settled_cost + searches.iter().map(of).sum::<Cost>())
    };
    while !searches.iter().all(Search::is_solved) && !clock.is_up() {
        if let Some(tell) = &options.on_progress {
            let weight = costs.weight_of_cost(total(&searches, |search| search.cost));
            tell(
                &weight,
                &costs.weight_of_cost(total(&searches, |search| search.bound)),
            );
        }
        for search in &mut searches {
            search.round(&clock);
        }
    }

    let choice = reduction.lift(
        searches
            .iter()
            .map(|search| (&search.instance, &search.best)),
    );
    let chosen = |vertex: VertexId| {
        EdgeId::new(
            instance
                .node((vertex.index(), choice[vertex.index()]))
                .origin,
        )
    };
    let bound = Bound {
        cost: total(&searches, |search| search.bound),
        is_reached: searches.iter().all(Search::is_solved),
    };
    Ok(Plan::new(problem, goals, chosen, &costs, bound))
}

fn derivable_goals(problem: &Problem, costs: &Costs) -> Result<Vec<VertexId>> {
    let is_usable = |edge| costs.is_usable(edge);
    let (_, first) = first_derivations(problem.graph(), &is_usable);
    let (goals, underivable): (Vec<_>, Vec<_>) = problem
        .goals()
        .into_iter()
        .partition(|goal| first[goal.index()].get().is_some());
    match underivable.first() {
        Some(&goal) if goals.is_empty() || !problem.named_goals().is_empty() => {
            Err(why_underivable(problem.graph(), goal, &is_usable))
        }
        None if goals.is_empty() => Err(Error::unsolvable(
            "there are no vertices, so nothing is derived",
        )),
        _ => Ok(goals),
    }
}
