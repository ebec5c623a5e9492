//! Parse trees as derivations of a small forest, which is what pictures are drawn from.

use hashbrown::HashMap;

use super::edges::{add_word, annotation};
use super::forest::spanning;
use crate::grammar::{Event, Tree, quoted};
use crate::hypergraph::{Annotation, Derivation, EdgeId, Kind, Problem, ProblemBuilder, VertexId};
use crate::semiring::{Builtin, Value, Wide};

/// The forest that holds just these trees of one sentence, and each of them as a derivation in it.
///
/// Weights are probabilities (`viterbi`), or if any is above 1, their logarithms (`arctic`).
pub fn tree_derivations(trees: &[Tree]) -> (Problem, Vec<Derivation<Value>>) {
    let logarithms = trees
        .iter()
        .flat_map(Tree::weights)
        .any(|&factor| factor > Wide::ONE);
    let semiring = if logarithms {
        Builtin::Arctic
    } else {
        Builtin::Viterbi
    };
    let builder = ProblemBuilder::new(Kind::Forest, semiring);
    let mut forest = Forest {
        builder,
        logarithms,
        words: HashMap::new(),
        edges: HashMap::new(),
    };
    let value = |weight: Wide| {
        if logarithms {
            Value::Number(weight.ln())
        } else {
            weight.value()
        }
    };
    let derivations = trees
        .iter()
        .map(|tree| forest.add(tree).map(value))
        .collect();
    (forest.builder.build(), derivations)
}

struct Forest<'a> {
    builder: ProblemBuilder,
    logarithms: bool,
    words: HashMap<(usize, &'a str), (VertexId, EdgeId)>,
    edges: HashMap<(VertexId, Vec<VertexId>, u64), EdgeId>,
}

/// A constituent whose children are being read.
struct Open<'a> {
    label: &'a str,
    start: usize,
    factor: Wide,
    /// The text of its rule so far.
    rule: String,
    children: Vec<u32>,
}

impl<'a> Forest<'a> {
    fn add(&mut self, tree: &'a Tree) -> Derivation<Wide> {
        let (mut derivation, mut factors) = (Derivation::new(), tree.weights().iter().copied());
        let (mut open, mut position) = (Vec::<Open>::new(), 0);
        for event in tree.events() {
            let (node, name) = match event {
                Event::Open(label) => {
                    let (factor, rule) =
                        (factors.next().unwrap_or(Wide::ONE), format!("{label} ->"));
                    open.push(Open {
                        label,
                        start: position,
                        factor,
                        rule,
                        children: Vec::new(),
                    });
                    continue;
                }
                Event::Word(word) => {
                    let name = spanning(&quoted(word), position, position + 1);
                    let new = || add_word(&mut self.builder, &name, word, Annotation::None);
                    let (vertex, edge) = *self.words.entry((position, word)).or_insert_with(new);
                    position += 1;
                    (derivation.push(vertex, edge, Wide::ONE, []), quoted(word))
                }
                Event::Close => {
                    let closed = open.pop().expect("a tree's brackets match");
                    (
                        self.close(&closed, position, &mut derivation),
                        closed.label.to_owned(),
                    )
                }
            };
            if let Some(parent) = open.last_mut() {
                parent.children.push(node);
                parent.rule.extend([" ", &name]);
            }
        }
        self.builder.goal(derivation.root().vertex);
        derivation
    }

    fn close(&mut self, closed: &Open, end: usize, derivation: &mut Derivation<Wide>) -> u32 {
        let head = self
            .builder
            .vertex(&spanning(closed.label, closed.start, end));
        let children = closed
            .children
            .iter()
            .map(|&child| &derivation.nodes()[child as usize]);
        let weight = children
            .clone()
            .fold(closed.factor, |weight, child| weight * child.weight);
        let key = (
            head,
            children.map(|child| child.vertex).collect(),
            closed.factor.ln().to_bits(),
        );
        let edge = *self.edges.entry(key).or_insert_with_key(|(_, tails, _)| {
            let edge = self
                .builder
                .edge(head, tails, annotation(closed.factor, self.logarithms));
            self.builder.label(edge, &closed.rule);
            edge
        });
        derivation.push(head, edge, weight, closed.children.iter().copied())
    }
}
