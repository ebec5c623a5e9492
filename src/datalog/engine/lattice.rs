//! Distributive lattices, once a dimension: Algorithm 4 of Ramusat, Maniu and Senellart.

use std::sync::Arc;

use hashbrown::HashMap;

use super::evaluator::Evaluator;
use super::halt::Halt;
use super::run::Run;
use super::scale::{Scale, parse};
use super::store::Table;
use super::stratum::Need;
use crate::datalog::ir::{Literal, Rule, RuleWeight};
use crate::datalog::plan::Script;
use crate::hypergraph::Annotation;
use crate::semiring::{Lattice, Notation};

/// Whether the dimensions are independent, and all known beforehand. A negation or an aggregate
/// sees a tuple that has a level in any dimension.
pub(super) fn is_separable(rule: &Rule) -> bool {
    let sees_all = |literal: &Literal| {
        matches!(
            literal,
            Literal::Negation { .. } | Literal::Aggregate(_) | Literal::Weight(..)
        )
    };
    !matches!(rule.weight, RuleWeight::Variable(_)) && !rule.body.iter().any(sees_all)
}

/// What tells one weight as written from another.
#[derive(PartialEq, Eq, Hash)]
enum Spelling {
    One,
    Number(u64),
    Text(Arc<str>),
}

/// Where each spelling stands in a list of weights.
type Places = Arc<HashMap<Spelling, usize>>;

impl Spelling {
    fn of(written: &Annotation) -> Self {
        match written {
            Annotation::Number(number) => Self::Number(number.to_bits()),
            Annotation::Text(text) => Self::Text(text.clone()),
            _ => Self::One,
        }
    }
}

/// Evaluates under (max, min) in each dimension, and puts the levels together.
pub(super) fn by_dimension<'a, S>(
    evaluator: &'a Evaluator<'_>,
    script: &'a Script<'a>,
    lattice: &S,
) -> Result<Run<'a>, Halt>
where
    S: Notation + Lattice<S::Weight>,
{
    let (numbers, written) = distinct_weights(evaluator, lattice)?;
    let dimensions = lattice.dimensions(&written);
    let mut all = evaluator.start(script, evaluator.support(), Need::Weights);
    let mut weights: Vec<Vec<S::Weight>> = vec![Vec::new(); script.relations.len()];
    for dimension in &dimensions {
        let levels: Vec<f64> = written
            .iter()
            .map(|weight| lattice.level(weight, dimension))
            .collect();
        let numbers = numbers.clone();
        let read = move |weight: &Annotation| {
            Ok(Some(-levels[numbers[&Spelling::of(weight)]]).filter(|&cost| cost < 0.0))
        };
        let mut run = evaluator.start(script, Scale::levels(Box::new(read)), Need::Weights);
        evaluator.complete(&mut run, None)?;
        let unions = all.results.finished.tables.iter_mut().zip(&mut weights);
        for ((union, weights), table) in unions.zip(&run.results.finished.tables) {
            merge(union, table, |row, level| {
                weights.resize(weights.len().max(row + 1), lattice.zero());
                lattice.accumulate(&mut weights[row], lattice.lift(level, dimension));
            });
        }
        all.statistics.merge(run.statistics);
        all.check_size()?;
    }
    all.statistics.notes.push(format!(
        "evaluated once for each of {} dimensions",
        dimensions.len()
    ));
    let show = |weights: Vec<_>| weights.iter().map(|weight| lattice.value(weight)).collect();
    all.results.finished.solved = weights.into_iter().map(show).enumerate().collect();
    Ok(all)
}

/// Each weight of a fact or a rule once, and where each spelling stands among them.
fn distinct_weights<S: Notation>(
    evaluator: &Evaluator<'_>,
    semiring: &S,
) -> crate::Result<(Places, Vec<S::Weight>)> {
    let (input, ir) = (evaluator.input, evaluator.input.program().ir());
    let mut numbers = HashMap::from([(Spelling::One, 0)]);
    let mut weights = vec![semiring.one()];
    let weighing = input.weighing();
    let mut note = |written: &Annotation| {
        let written = weighing.read(written);
        if *numbers
            .entry(Spelling::of(written))
            .or_insert(weights.len())
            == weights.len()
        {
            weights.push(parse(semiring, written)?);
        }
        Ok(())
    };
    for facts in (0..ir.relations.len()).flat_map(|relation| input.facts(relation)) {
        (0..facts.len())
            .try_for_each(|at| note(facts.weight(at)).map_err(|it| facts.blame(at, it)))?;
    }
    for rule in &ir.rules {
        if let RuleWeight::Constant(written) = &rule.weight {
            note(written).map_err(|error| ir.blame(rule.span, error))?;
        }
    }
    Ok((Arc::new(numbers), weights))
}

/// Adds the tuples of `table` to `union`, and visits each with its row there and its level.
fn merge(union: &mut Table, table: &Table, mut visit: impl FnMut(usize, f64)) {
    for (tuple, cost) in table.rows().entries() {
        visit(union.offer(tuple, 0.0).row(), -cost);
    }
}
