//! The choice of an algorithm: for the whole hypergraph, or for each strongly connected component.

use super::algorithms::best_first;
use super::algorithms::fixpoint::fixpoint;
use super::algorithms::knuth::{self, ByWeight, Outcome, Priority};
use super::algorithms::lattice::by_dimension;
use super::algorithms::newton::newton;
use super::algorithms::topological::{numbered_order, topological};
use super::chart::{BestEdge, Chart, Status};
use super::checks::conditioning::{HARMLESS_MAGNIFICATION, inexact_sum_warning};
use super::checks::monotone;
use super::options::{Algorithm, Options, Report};
use super::structure::components::{components, is_cyclic};
use super::structure::cycle::Cycle;
use super::structure::derivable::first_derivations;
use crate::hypergraph::{EdgeId, Stars, VertexId, Weighted};
use crate::semiring::Semiring;
use crate::{Error, Limits, Result, Setting};

/// With more dimensions than this, one fixpoint beats a run of Knuth's algorithm for each.
const FEW_DIMENSIONS: usize = 16;
/// With fewer edges than this, finding the components takes microseconds, and tells more about the
/// problem. With more, it takes longer than all of Knuth's algorithm.
const FEW_EDGES: usize = 256;

/// How much is settled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    /// Enough to know the goals' weights.
    Goals,
    /// Everything that the goals depend on.
    Dependencies,
}

/// What the algorithms leave behind.
pub(super) struct Run<S: Semiring> {
    pub chart: Chart<S>,
    pub report: Report,
    /// Whether all that a settled vertex depends on is final, and best edges are recorded.
    pub complete: bool,
}

pub(super) fn run<S: Semiring>(
    weighted: &Weighted<S>,
    options: &Options,
    extent: Extent,
) -> Result<Run<S>> {
    check_request(weighted, options.algorithm, &options.goals)?;
    let is_superior = weighted.semiring().properties().is_totally_ordered()
        && matches!(options.algorithm, Algorithm::Auto | Algorithm::Knuth)
        && knuth::is_proved_superior(weighted);
    let stop_at = if is_superior && extent == Extent::Goals {
        &options.goals[..]
    } else {
        &[]
    };
    let is_named = options.algorithm == Algorithm::Knuth;
    if is_superior && (is_named || weighted.graph().edge_count() >= FEW_EDGES) {
        let order = if is_named {
            None
        } else {
            numbered_order(weighted.graph())
        };
        let whole = match order {
            Some(order) => in_order(weighted, order, &options.limits),
            None => by_priority(weighted, stop_at, &ByWeight, &options.limits),
        };
        // A function may fail on a vertex that no goal needs, which the components leave out.
        if is_named || whole.is_ok() {
            return whole;
        }
    }

    let mut solver = Solver::new(weighted, options);
    let components = solver.components();
    if matches!(options.algorithm, Algorithm::Knuth | Algorithm::Lattice) {
        solver.solve_cyclic(components.items(), &[])?;
    } else {
        for (index, component) in components.iter().enumerate() {
            let is_last = index + 1 == components.len();
            solver.solve_component(component, if is_last { stop_at } else { &[] })?;
        }
    }
    solver.finish(&components)
}

/// The topological algorithm on the whole hypergraph.
fn in_order<S: Semiring>(
    weighted: &Weighted<S>,
    order: Vec<VertexId>,
    limits: &Limits,
) -> Result<Run<S>> {
    let mut chart = Chart::new(weighted);
    topological(&mut chart, &order, limits)?;
    let mut report = Report::default();
    report.add(Algorithm::Topological, chart.order.len());
    Ok(Run {
        chart,
        report,
        complete: true,
    })
}

/// Knuth's algorithm on the whole hypergraph, until `goals` are final if there are any.
pub(super) fn by_priority<S: Semiring>(
    weighted: &Weighted<S>,
    goals: &[VertexId],
    priority: &impl Priority<S::Weight>,
    limits: &Limits,
) -> Result<Run<S>> {
    let mut chart = Chart::new(weighted);
    let outcome = best_first::everywhere(&mut chart, goals, priority, limits)?;
    if let Outcome::NotSuperior(edge, tail) = outcome {
        return Err(knuth::not_superior(weighted, edge, tail));
    }
    let mut report = Report::default();
    report.add(Algorithm::Knuth, chart.order.len());
    Ok(Run {
        chart,
        report,
        complete: matches!(outcome, Outcome::Exhausted),
    })
}

pub(super) fn check_request<S: Semiring>(
    weighted: &Weighted<S>,
    algorithm: Algorithm,
    goals: &[VertexId],
) -> Result<()> {
    let semiring = weighted.semiring();
    if goals
        .iter()
        .any(|goal| goal.index() >= weighted.graph().vertex_count())
    {
        return Err(Error::usage("a goal is not a vertex of this hypergraph"));
    }
    let fault = match (algorithm, weighted.functions().next()) {
        (Algorithm::Knuth, _) if !semiring.properties().is_totally_ordered() => {
            "Knuth's algorithm needs a totally ordered semiring".to_owned()
        }
        (Algorithm::Lattice, _) if semiring.as_lattice().is_none() => {
            "the lattice algorithm needs a distributive lattice, such as sets or chains:N"
                .to_owned()
        }
        (Algorithm::Lattice, Some((edge, _))) => format!(
            "the lattice algorithm cannot apply the function of {}",
            weighted.graph().describe(edge)
        ),
        (Algorithm::Newton, _) if !sums_through_cycles(semiring) => {
            "Newton's method needs a semiring that adds weights up, such as real or log".to_owned()
        }
        _ => return Ok(()),
    };
    Err(Error::unsolvable(fault).with_remedy(
        "{} chooses one that applies",
        [Setting::Algorithm.to("auto")],
    ))
}

fn sums_through_cycles<S: Semiring>(semiring: &S) -> bool {
    semiring.as_summable().is_some() || semiring.infinite_sum().is_some()
}

/// One run, component by component.
struct Solver<'a, S: Semiring> {
    chart: Chart<S>,
    options: &'a Options,
    /// The edges that are not zero and whose tails are all derivable.
    live: Vec<bool>,
    /// Knuth's counters, made when first needed.
    open_tails: Vec<u32>,
    report: Report,
    /// Whether all that a settled vertex depends on is final, and best edges are recorded.
    complete: bool,
    /// The logarithm of a bound on how much the cycles summed so far magnify rounding.
    magnification: f64,
}

impl<'a, S: Semiring> Solver<'a, S> {
    fn new(weighted: &Weighted<S>, options: &'a Options) -> Self {
        let graph = weighted.graph();
        let (_, first) = first_derivations(graph, &|edge| {
            !weighted
                .semiring()
                .is_zero(&weighted.weights()[edge.index()])
        });
        let mut chart = Chart::new(weighted);
        for (status, _) in chart
            .status
            .iter_mut()
            .zip(first)
            .filter(|(_, first)| first.get().is_none())
        {
            *status = Status::Underivable;
        }
        let live = graph.edges().map(|edge| chart.is_live(edge)).collect();
        Self {
            chart,
            options,
            live,
            open_tails: Vec::new(),
            report: Report::default(),
            complete: true,
            magnification: 0.0,
        }
    }

    fn components(&self) -> Stars<VertexId> {
        let graph = self.chart.weighted.graph();
        let goals = &self.options.goals;
        let all = graph.vertices().filter(|_| goals.is_empty());
        let mut roots = goals
            .iter()
            .copied()
            .chain(all)
            .filter(|root| self.chart.status[root.index()] == Status::Open);
        components(graph, &mut roots, &self.live)
    }

    fn solve_component(&mut self, component: &[VertexId], stop_at: &[VertexId]) -> Result<()> {
        if is_cyclic(self.chart.weighted.graph(), component, &self.live) {
            return self.solve_cyclic(component, stop_at);
        }
        self.report.add(Algorithm::Topological, 1);
        topological(&mut self.chart, component, &self.options.limits)
    }

    fn solve_cyclic(&mut self, vertices: &[VertexId], stop_at: &[VertexId]) -> Result<()> {
        let semiring = self.chart.weighted.semiring().clone();
        let limits = &self.options.limits;
        limits.interrupt.check()?;
        let settled_before = self.chart.order.len();
        let mut algorithm = self.choose(vertices)?;
        if algorithm == Algorithm::Knuth {
            self.open_tails.resize(self.live.len(), 0);
            match best_first::within(
                &mut self.chart,
                vertices,
                &mut self.open_tails,
                stop_at,
                limits,
            )? {
                Outcome::Exhausted => {}
                Outcome::GoalsSettled => self.complete = false,
                Outcome::NotSuperior(..) if self.options.algorithm == Algorithm::Auto => {
                    self.chart.reopen(vertices);
                    algorithm = Algorithm::Fixpoint;
                }
                Outcome::NotSuperior(edge, tail) => {
                    return Err(knuth::not_superior(&self.chart.weighted, edge, tail));
                }
            }
        }
        match (
            algorithm,
            semiring.as_lattice(),
            semiring.as_summable(),
            semiring.infinite_sum(),
        ) {
            (Algorithm::Fixpoint, ..) => fixpoint(&mut self.chart, vertices, limits)?,
            (Algorithm::Lattice, Some(lattice), ..) => {
                self.complete &= !semiring.properties().is_totally_ordered();
                self.chart
                    .settle_apart(vertices, |part| by_dimension(part, lattice, limits))?;
            }
            (Algorithm::Newton, _, Some(sums), _) => self.chart.settle_apart(vertices, |part| {
                let solved = newton(part, sums, limits)?;
                self.magnification += solved.magnification();
                Ok(solved.values)
            })?,
            (Algorithm::Newton, .., Some(infinity)) => self
                .chart
                .settle_all(vertices, vec![infinity; vertices.len()])?,
            _ => {}
        }
        self.report
            .add(algorithm, self.chart.order.len() - settled_before);
        Ok(())
    }

    /// The algorithm for vertices that lie on cycles.
    fn choose(&self, vertices: &[VertexId]) -> Result<Algorithm> {
        let weighted = &self.chart.weighted;
        let semiring = self.chart.weighted.semiring();
        let converges =
            semiring.properties().is_idempotent() || semiring.properties().closure().is_some();
        let (fault, help) = match self.options.algorithm {
            Algorithm::Auto if semiring.properties().is_totally_ordered() => {
                return Ok(Algorithm::Knuth);
            }
            Algorithm::Auto if sums_through_cycles(semiring) => return Ok(Algorithm::Newton),
            Algorithm::Auto if self.has_few_dimensions(vertices) => return Ok(Algorithm::Lattice),
            Algorithm::Auto | Algorithm::Fixpoint if converges => return Ok(Algorithm::Fixpoint),
            Algorithm::Auto => (
                "this semiring cannot sum the infinitely many derivations through",
                "sorp, posbool, why and lineage keep the provenance of cycles finite",
            ),
            Algorithm::Fixpoint => (
                "the fixpoint needs an idempotent or k-closed semiring to get round",
                "{} chooses one that applies",
            ),
            Algorithm::Topological => (
                "the topological algorithm needs an acyclic hypergraph, but there is",
                "{} allows cycles",
            ),
            asked => return Ok(asked),
        };
        let cycle = Cycle::show_any(weighted.graph(), vertices, &|edge| self.live[edge.index()]);
        let auto =
            (self.options.algorithm != Algorithm::Auto).then(|| Setting::Algorithm.to("auto"));
        Err(Error::unsolvable(format!("{fault} the cycle {cycle}")).with_remedy(help, auto))
    }

    fn has_few_dimensions(&self, vertices: &[VertexId]) -> bool {
        let weighted = &self.chart.weighted;
        let inputs = |edge: EdgeId| {
            let tails = weighted
                .graph()
                .tails(edge)
                .iter()
                .map(|tail| &self.chart.weights[tail.index()]);
            tails.chain([&weighted.weights()[edge.index()]]).cloned()
        };
        let edges = vertices
            .iter()
            .flat_map(|&vertex| self.chart.live_edges(vertex));
        weighted.semiring().as_lattice().is_some_and(|lattice| {
            lattice
                .dimensions(&edges.flat_map(inputs).collect::<Vec<_>>())
                .len()
                <= FEW_DIMENSIONS
        })
    }

    fn finish(mut self, components: &Stars<VertexId>) -> Result<Run<S>> {
        if self.magnification > HARMLESS_MAGNIFICATION
            && let Some(sums) = self.chart.weighted.semiring().as_summable()
        {
            let Options { goals, limits, .. } = self.options;
            self.report.warn(inexact_sum_warning(
                &self.chart,
                components,
                sums,
                goals,
                limits,
            )?);
        }
        let used_fixpoint = self
            .report
            .algorithms()
            .iter()
            .any(|(algorithm, _)| *algorithm == Algorithm::Fixpoint);
        if used_fixpoint && self.chart.weighted.functions().next().is_some() {
            self.reground_best_edges();
        }
        monotone::check(&self.chart)?;
        Ok(Run {
            chart: self.chart,
            report: self.report,
            complete: self.complete,
        })
    }

    /// A function such as `max(x1 - 1, 0)` can leave best edges in a cycle. Chooses them anew, from
    /// the sources up, among the edges that give their heads' final weights.
    fn reground_best_edges(&mut self) {
        let Chart {
            weighted,
            weights,
            best,
            status,
            ..
        } = &self.chart;
        let is_tight = |edge: EdgeId| {
            let head = weighted.graph().head(edge).index();
            let gives_final_weight = || {
                weighted
                    .fire(edge, weights)
                    .is_ok_and(|weight| weight == weights[head])
            };
            status[head] == Status::Settled
                && (gives_final_weight()
                    || weighted.function(edge).is_none() && best[head].get() == Some(edge))
        };
        let regrounded: Vec<BestEdge> = first_derivations(weighted.graph(), &is_tight).1;
        self.chart.best = regrounded;
    }
}
