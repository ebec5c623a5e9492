//! Derivations of a recurrence, for the renderers.

use std::fmt::Debug;
use std::hash::Hash;
use std::io::Write;

use hashbrown::HashMap;

use super::explicit::{Numbering, written};
use super::step::Trace;
use crate::Result;
use crate::hypergraph::{Annotation, Derivation, Kind, ProblemBuilder, VertexId};
use crate::render::{self, Options};
use crate::semiring::{Builtin, Notation, Value};

/// Writes `traces`, best first, in any of the [formats](crate::render::Format). `name` is the
/// built-in semiring that `semiring` is. Returns notes for the user, such as what was left out.
///
/// Only their own steps are stored, however large the recurrence is.
pub fn render<K: Clone + Eq + Hash + Debug, S: Notation>(
    traces: &[Trace<K, S::Weight>],
    semiring: &S,
    name: Builtin,
    options: &Options,
    out: &mut dyn Write,
) -> Result<Vec<String>> {
    let mut builder = ProblemBuilder::new(Kind::Hypergraph, name);
    let mut options = options.clone();
    let mut numbering = Numbering::new();
    // A step that two traces share must be one edge, for their differences to be marked.
    let mut edges = HashMap::new();
    let mut derivations = Vec::new();
    for trace in traces {
        let mut shown: Derivation<Value> = Derivation::new();
        for (index, node) in trace.nodes().iter().enumerate() {
            let head = numbering.vertex(node.vertex.clone());
            if head.index() == builder.structure().vertex_count() {
                builder.namesake_vertex(&format!("{:?}", node.vertex));
            }
            let tails: Vec<VertexId> = trace
                .children(index)
                .map(|child| shown.nodes()[child].vertex)
                .collect();
            options.unsolved |= node.edge.weight().is_none();
            let weight = node
                .edge
                .weight()
                .map_or(Annotation::None, |it| written(semiring, it));
            let key = (head, tails.clone(), weight.to_string(), node.edge.label());
            let edge = *edges
                .entry(key)
                .or_insert_with(|| builder.edge(head, &tails, weight));
            node.edge
                .label()
                .inspect(|label| builder.label(edge, label));
            let children = trace.children(index).map(|child| child as u32);
            shown.push(head, edge, semiring.value(&node.weight), children);
        }
        builder.goal(shown.root().vertex);
        derivations.push(shown);
    }
    render::derivations(&builder.build(), &derivations, &options, out)
}
