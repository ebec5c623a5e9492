//! A sentence's parse forest, with every edge stored.

use hashbrown::HashMap;

use super::edges::Edges;
use crate::grammar::{Chart, Edge, Item, Sentence, Vertex, quoted};
use crate::hypergraph::{Annotation, Kind, Problem, VertexId};
use crate::semiring::Builtin;
use crate::{Error, Limit, Result};

/// The hypergraph whose derivations are the sentence's parses, with vertices such as `NP[2,5]`.
///
/// It holds only what some parse uses. Long rules are split at auxiliary vertices such as
/// `DT·JJ[2,4]`, which keeps its size cubic. With no parse, the goal has no edges and a warning
/// says why.
///
/// With no `semiring`, weights multiply as they do in a [`Sentence`]: under `viterbi`, or if any is
/// above 1, as logarithms under `arctic`. Functions and negative weights are costs.
pub fn parse_forest(sentence: &Sentence, semiring: Option<Builtin>) -> Result<Problem> {
    let task = sentence.task()?;
    let chart = task.recognise()?;
    let mut forest = Forest {
        chart: &chart,
        edges: Edges::new(&task.compiled.grammar, Kind::Forest, semiring),
        vertices: HashMap::new(),
        words: vec![None; task.words.len()],
        pending: Vec::new(),
    };
    let goal = forest.root()?;
    forest.edges.builder.goal(goal);
    if !chart.holds(task.goal()) {
        forest.edges.builder.warn(sentence.why_no_parse());
    }
    let mut incoming = Vec::new();
    while let Some(vertex) = forest.pending.pop() {
        let head = forest.vertex(vertex);
        chart.incoming(vertex, &mut incoming);
        incoming
            .drain(..)
            .try_for_each(|edge| forest.add(&edge, head, None))?;
    }
    Ok(forest.edges.builder.build())
}

/// The name of a vertex of a forest.
pub(super) fn spanning(label: &str, start: usize, end: usize) -> String {
    format!("{label}[{start},{end}]")
}

struct Forest<'a> {
    chart: &'a Chart,
    edges: Edges<'a>,
    vertices: HashMap<Vertex, VertexId>,
    words: Vec<Option<VertexId>>,
    /// The vertices whose edges are still to be added.
    pending: Vec<Vertex>,
}

impl Forest<'_> {
    fn item(&self, vertex: Vertex) -> Item {
        self.chart.task.compiled.binarised.items[vertex.item as usize]
    }

    fn word(&mut self, position: usize) -> VertexId {
        let word = &self.chart.task.words[position];
        let name = || spanning(&quoted(word), position, position + 1);
        *self.words[position].get_or_insert_with(|| self.edges.word(&name(), word))
    }

    /// The goal. Over text it is the author's rule, which takes in any ignored text at the end.
    fn root(&mut self) -> Result<VertexId> {
        let task = &self.chart.task;
        let (grammar, goal) = (&task.compiled.grammar, task.goal());
        let text = grammar.characters.as_ref();
        if text.and_then(|text| text.entered(grammar.start)).is_none() {
            return Ok(self.vertex(goal));
        }
        let name = spanning(grammar.start(), 0, task.words.len());
        let root = self.edges.builder.fresh_vertex(&name);
        let mut entries = Vec::new();
        self.chart.incoming(goal, &mut entries);
        for entry in &entries {
            let tails: Vec<_> = task.tails(entry).collect();
            let mut edges = Vec::new();
            self.chart.incoming(tails[0], &mut edges);
            for edge in &edges {
                self.add(edge, root, tails.get(1).copied())?;
            }
        }
        Ok(root)
    }

    fn vertex(&mut self, vertex: Vertex) -> VertexId {
        if let Some(&known) = self.vertices.get(&vertex) {
            return known;
        }
        let (compiled, start) = (&self.chart.task.compiled, vertex.start as usize);
        let name = || {
            spanning(
                &compiled.binarised.name(&compiled.grammar, vertex.item),
                start,
                vertex.end as usize,
            )
        };
        let added = match self.item(vertex) {
            Item::Word(_) => return self.word(start),
            Item::Symbol if compiled.grammar.is_shown(vertex.item as usize) => {
                let label = compiled.grammar.label(vertex.item as usize);
                let name = spanning(label, start, vertex.end as usize);
                self.edges.builder.fresh_vertex(&name)
            }
            Item::Symbol | Item::Prefix(..) => self.edges.auxiliary(&name()),
        };
        self.vertices.insert(vertex, added);
        self.pending.push(vertex);
        added
    }

    fn check_limits(&self) -> Result<()> {
        let limits = &self.chart.task.compiled.limits;
        if self.edges.builder.structure().edge_count() >= limits.edges {
            return Err(Error::beyond(
                Limit::Edges,
                format!("the forest has more than {} edges", limits.edges),
            ));
        }
        self.chart.task.interrupt.check()
    }

    /// Adds an edge into `head`, with any `ignored` text as its last tail.
    fn add(&mut self, edge: &Edge, head: VertexId, ignored: Option<Vertex>) -> Result<()> {
        self.check_limits()?;
        let task = &self.chart.task;
        let (grammar, rule, start) = (
            &task.compiled.grammar,
            task.rule(edge),
            edge.head.start as usize,
        );
        if let Some(rule) =
            rule.filter(|&rule| matches!(grammar.weights[rule], Annotation::Function(_)))
        {
            return self.add_whole(rule, head, edge);
        }
        let word = task.seed(edge).map(|_| self.word(start));
        let mut tails: smallvec::SmallVec<[_; 2]> = task
            .tails(edge)
            .map(|tail| self.vertex(tail))
            .chain(word)
            .collect();
        tails.extend(ignored.map(|gap| self.vertex(gap)));
        match (rule, task.seed(edge)) {
            (Some(rule), _) => self.edges.rule(rule, head, &tails),
            (None, Some(seed)) => {
                let added = self
                    .edges
                    .builder
                    .edge(head, &tails, self.edges.weight(seed.weight));
                let tag = grammar.symbols.get(seed.item as usize);
                self.edges
                    .builder
                    .label(added, &format!("{tag} -> {}", quoted(&task.words[start])));
            }
            (None, None) => _ = self.edges.builder.edge(head, &tails, Annotation::None),
        }
        Ok(())
    }

    /// A function needs all its arguments at once, so its rule gets an edge for each way to split.
    fn add_whole(&mut self, rule: usize, head: VertexId, edge: &Edge) -> Result<()> {
        let task = &self.chart.task;
        // Each is the tails of a part of the rule, last first.
        let mut partial: Vec<Vec<Vertex>> = vec![task.tails(edge).rev().collect()];
        while let Some(mut tails) = partial.pop() {
            self.check_limits()?;
            if let Some(prefix) =
                tails.pop_if(|first| matches!(self.item(*first), Item::Prefix(..)))
            {
                let mut edges = Vec::new();
                self.chart.incoming(prefix, &mut edges);
                partial.extend(edges.iter().map(|edge| {
                    tails
                        .iter()
                        .copied()
                        .chain(task.tails(edge).rev())
                        .collect()
                }));
            } else {
                let tails: Vec<_> = tails
                    .into_iter()
                    .rev()
                    .map(|tail| self.vertex(tail))
                    .collect();
                self.edges.rule(rule, head, &tails);
            }
        }
        Ok(())
    }
}
