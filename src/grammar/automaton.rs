//! A weighted automaton as the input to a parser.

use std::sync::Arc;

use hashbrown::HashMap;

use super::earley::{Lattice, Transition};
use super::input::Input;
use super::{Parser, Sentence};
use crate::hypergraph::{Annotation, EdgeId, Problem, VertexId};
use crate::semiring::{Builtin, Log, Real, Tropical};
use crate::{Error, Result};

/// The labels by which OpenFst, Kaldi and HTK mean no word, unless the grammar has that word.
const SILENT: [&str; 10] = [
    "",
    "0",
    "<eps>",
    "<epsilon>",
    "ε",
    "!NULL",
    "!SENT_START",
    "!SENT_END",
    "<s>",
    "</s>",
];

/// The natural logarithm of each edge's weight.
fn scores(automaton: &Problem) -> Result<Vec<f64>> {
    Ok(match automaton.semiring() {
        Builtin::Log | Builtin::Arctic => automaton.weigh(Log)?.weights().to_vec(),
        Builtin::Viterbi | Builtin::Real => automaton
            .weigh(Real)?
            .weights()
            .iter()
            .map(|weight| weight.ln())
            .collect(),
        _ => automaton
            .weigh(Tropical)?
            .weights()
            .iter()
            .map(|cost| 0.0 - cost)
            .collect(),
    })
}

/// The two sides of a transducer's label, `input:output`.
fn sides(label: &str) -> Option<[&str; 2]> {
    let halves = label.split_at_checked(label.len() / 2);
    let is_twice = halves.is_some_and(|(input, rest)| rest.strip_prefix(':') == Some(input));
    let colon = label
        .char_indices()
        .skip(1)
        .find(|&(_, c)| c == ':')
        .map(|(at, _)| at);
    let colon = if is_twice { label.len() / 2 } else { colon? };
    (colon + 1 < label.len()).then(|| [&label[..colon], &label[colon + 1..]])
}

impl Parser {
    /// Looks up an automaton, such as [`load`](crate::format::load) gives. A parse of it is a path
    /// with a tree for the path's words, and weighs the product of the two.
    ///
    /// Edges with no tail start paths, and the goals end them. An edge's label is its word. Of a
    /// transducer's, the output is, unless the grammar knows only inputs. Tropical weights are negative natural logarithms.
    pub fn lattice(&self, automaton: &Problem) -> Result<Sentence> {
        self.grammar().check_context_free()?;
        let graph = automaton.graph();
        let is_function = |edge| matches!(automaton.annotation(edge), Annotation::Function(_));
        if let Some(edge) = graph
            .edges()
            .find(|&edge| graph.tails(edge).len() > 1 || is_function(edge))
        {
            let error =
                Error::input("a lattice is an automaton, whose arcs have one tail and a number");
            return Err(automaton.blame(edge, error));
        }
        let label = |edge: EdgeId| graph.label(edge).filter(|_| !graph.tails(edge).is_empty());
        let labels = || graph.edges().filter_map(label);
        if labels().next().is_none() && automaton.named_goals().is_empty() {
            return Err(Error::input(
                "a lattice is an automaton, but this has no labels or final states",
            ));
        }
        let is_word = |word: &str| self.grammar().has_word(word);
        let is_transducer = labels().all(|it| sides(it).is_some()) && !labels().any(is_word);
        let is_known = |side: usize| {
            let mut words = labels().filter_map(sides).map(|sides| sides[side]);
            words.any(|word| self.grammar().pieces(word).all(is_word))
        };
        let side = is_transducer.then(|| usize::from(is_known(1) || !is_known(0)));
        let state = |vertex: &VertexId| vertex.index() + 1;
        let mut lattice = Lattice {
            states: graph.vertex_count() + 1,
            ..Lattice::default()
        };
        let mut known = HashMap::new();
        for (edge, score) in graph.edges().zip(scores(automaton)?) {
            let word =
                label(edge).map(|it| side.zip(sides(it)).map_or(it, |(side, sides)| sides[side]));
            let word = word.filter(|word| !SILENT.contains(word) || is_word(word));
            if score == f64::NEG_INFINITY {
                continue;
            }
            let from = graph.tails(edge).first().map_or(0, state);
            let mut arc = Transition {
                score,
                ..Transition::new(from, state(&graph.head(edge)), None)
            };
            for token in word
                .into_iter()
                .flat_map(|word| self.grammar().pieces(word))
            {
                // Under a grammar over text, a word is a path of its characters.
                if arc.token.is_some() {
                    lattice.arcs.push(Transition {
                        to: lattice.states as u32,
                        ..arc
                    });
                    arc = Transition::new(lattice.states, arc.to as usize, None);
                    lattice.states += 1;
                }
                arc.token = Some(*known.entry(token).or_insert(lattice.tokens.len() as u32));
                if known.len() > lattice.tokens.len() {
                    lattice.tokens.push(self.look_up(token, false)?);
                }
            }
            lattice.arcs.push(arc);
        }
        let accept = |goal: &VertexId| Transition::new(state(goal), lattice.states, None);
        lattice.arcs.extend(automaton.goals().iter().map(accept));
        lattice.states += 1;
        let unknown = lattice.tokens.iter().filter(|token| token.seeds.is_empty());
        let unknown = unknown.map(|token| token.word.clone()).collect();
        let input = Input::new(self.earley.clone(), lattice, None, self.interrupt.clone());
        Ok(Sentence {
            input: Arc::new(input),
            unknown,
            tagged: false,
        })
    }
}
