//! A grammar's rules as hyperedges, under the semiring that suits their weights.

use std::cell::OnceCell;

use hashbrown::HashMap;

use crate::grammar::{Grammar, Part, spelt};
use crate::hypergraph::{Annotation, EdgeId, Kind, ProblemBuilder, Role, VertexId};
use crate::semiring::{Builtin, Wide};
use crate::{Error, Setting};

/// Builds a problem whose edges are a grammar's rules.
pub(super) struct Edges<'a> {
    pub builder: ProblemBuilder,
    grammar: &'a Grammar,
    /// Whether weights are factors that the semiring takes as logarithms.
    logarithms: bool,
    /// Whether the semiring has no use for the grammar's weights.
    unweighted: bool,
    word_weight: Annotation,
    labels: Vec<OnceCell<Option<String>>>,
    /// The vertices that join a non-terminal and words, by their tails.
    groups: HashMap<Vec<VertexId>, VertexId>,
}

/// The semiring for a grammar when none is asked for, and a warning if that choice may surprise.
fn natural_semiring(grammar: &Grammar, kind: Kind) -> (Builtin, Option<Error>) {
    let factors: Option<Vec<_>> = (0..grammar.rule_count())
        .map(|rule| grammar.factor(rule))
        .collect();
    let warning = |reading: &str| {
        let message = format!("some weights are above 1, so {reading}");
        Some(Error::input(message).with_remedy("{} says how to read them", [Setting::Semiring]))
    };
    match factors {
        None if grammar.has_log_probabilities() => {
            let warning = Error::input("no weight is above 0, and all are taken for costs")
                .with_help(
                    "if they are logarithms of probabilities, choose the semiring arctic or log",
                );
            (Builtin::Tropical, Some(warning))
        }
        None => (Builtin::Tropical, None),
        Some(_) if !grammar.is_weighted() && kind == Kind::Grammar => (Builtin::Tropical, None),
        Some(factors) if factors.iter().all(|&factor| factor <= Wide::ONE) => {
            (Builtin::Viterbi, None)
        }
        // Among the strings of a recursive grammar, none would have the largest product.
        Some(_) if kind == Kind::Grammar => (Builtin::Tropical, warning("all are taken for costs")),
        Some(_) => (
            Builtin::Arctic,
            warning("their products are shown as natural logarithms"),
        ),
    }
}

/// Adds a source called `name` that stands for `word`.
pub(super) fn add_word(
    builder: &mut ProblemBuilder,
    name: &str,
    word: &str,
    weight: Annotation,
) -> (VertexId, EdgeId) {
    let vertex = builder.fresh_vertex(name);
    builder.role(vertex, Role::Word);
    let edge = builder.edge(vertex, &[], weight);
    builder.label(edge, word);
    (vertex, edge)
}

/// A factor, or its logarithm, as an edge's weight.
pub(super) fn annotation(factor: Wide, as_logarithm: bool) -> Annotation {
    if as_logarithm {
        factor.ln().into()
    } else {
        spelt(factor)
    }
}

impl<'a> Edges<'a> {
    pub fn new(grammar: &'a Grammar, kind: Kind, asked: Option<Builtin>) -> Self {
        let (natural, warning) = natural_semiring(grammar, kind);
        let semiring = asked.unwrap_or(natural);
        let logarithms = match asked {
            // Weights that sum to one are probabilities, and cannot be logarithms already.
            Some(asked) => asked == Builtin::Log && grammar.is_weighted() && grammar.is_pcfg(),
            None => natural == Builtin::Arctic,
        };
        let adds = matches!(
            semiring,
            Builtin::Tropical | Builtin::Arctic | Builtin::TopK(_)
        );
        let measures_length = adds && kind == Kind::Grammar && !grammar.is_weighted();
        let mut builder = ProblemBuilder::new(kind, semiring);
        let warnings = grammar
            .warnings()
            .iter()
            .cloned()
            .chain(warning.filter(|_| asked.is_none()));
        warnings.for_each(|warning| builder.warn(warning));
        if semiring == Builtin::Log
            && !logarithms
            && natural == Builtin::Viterbi
            && grammar.is_weighted()
        {
            builder.warn(Builtin::not_logarithms().within("the weights do not sum to one"));
        }
        let word_weight = if measures_length {
            Annotation::Number(1.0)
        } else {
            Annotation::None
        };
        let unweighted = semiring.ignores_weights_of(natural);
        Self {
            builder,
            grammar,
            logarithms,
            unweighted,
            word_weight,
            labels: vec![OnceCell::new(); grammar.rule_count()],
            groups: HashMap::new(),
        }
    }

    /// A source called `name` that stands for `word`.
    pub fn word(&mut self, name: &str, word: &str) -> VertexId {
        add_word(&mut self.builder, name, word, self.word_weight.clone()).0
    }

    /// A vertex whose children take its place in a tree.
    pub fn auxiliary(&mut self, name: &str) -> VertexId {
        let vertex = self.builder.fresh_vertex(name);
        self.builder.role(vertex, Role::Auxiliary);
        vertex
    }

    /// A factor as the semiring takes it.
    pub fn weight(&self, factor: Wide) -> Annotation {
        if self.unweighted || factor == Wide::ONE {
            Annotation::None
        } else {
            annotation(factor, self.logarithms)
        }
    }

    /// Adds the edge of a rule. If it has a function, `tails` must be the parts of its body.
    pub fn rule(&mut self, rule: usize, head: VertexId, tails: &[VertexId]) {
        let grammar = self.grammar;
        let weight = match grammar.factor(rule) {
            _ if self.unweighted => Annotation::None,
            Some(factor) if self.logarithms => self.weight(factor),
            _ => grammar.weights[rule].clone(),
        };
        let edge = if matches!(weight, Annotation::Function(_)) {
            let arguments = self.arguments(rule, tails);
            self.builder.edge(head, &arguments, weight)
        } else {
            self.builder.edge(head, tails, weight)
        };
        if let Some(label) = self.labels[rule].get_or_init(|| grammar.as_written(rule)) {
            self.builder.label(edge, label);
        }
        if let Some((source, span)) = grammar.origin(rule) {
            self.builder.locate(source, span);
        }
    }

    /// Knuth's functions take the non-terminals alone, so each word joins one that is next to it.
    fn arguments(&mut self, rule: usize, tails: &[VertexId]) -> Vec<VertexId> {
        let body = self.grammar.bodies.get(rule);
        let is_symbol = |at: &usize| matches!(body[*at], Part::Symbol(_));
        let cuts: Vec<_> = (0..body.len())
            .filter(is_symbol)
            .skip(1)
            .chain([body.len()])
            .collect();
        let names: Vec<_> = body
            .iter()
            .map(|&part| self.grammar.part_name(part))
            .collect();
        let mut from = 0;
        let argument = |to| match tails[std::mem::replace(&mut from, to)..to] {
            [symbol] => symbol,
            ref group => {
                let name = format!(
                    "{}#{}",
                    names[to - group.len()..to].join("·"),
                    self.groups.len() + 1
                );
                *self.groups.entry(group.to_vec()).or_insert_with(|| {
                    let vertex = self.builder.fresh_vertex(&name);
                    self.builder.role(vertex, Role::Auxiliary);
                    self.builder.edge(vertex, group, Annotation::None);
                    vertex
                })
            }
        };
        cuts.into_iter().map(argument).collect()
    }
}
