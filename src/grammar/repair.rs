//! The nearest sentence to an input: a parse of its Levenshtein automaton.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::characters::example;
use super::chart::Seed;
use super::earley::{Edit, Lattice, Marks, Packed, Token, Transition, Via, Visit};
use super::input::{most_edges, too_many_edges};
use super::{Parser, Sentence, Tree};
use crate::{Error, Limit, Result};

/// The sentence of the grammar that is the fewest edits away from an input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repair {
    /// The number of tokens inserted, deleted or substituted.
    pub edits: usize,
    /// The tokens after those edits.
    pub tokens: Vec<String>,
    /// Their best parse.
    pub tree: Tree,
    /// The same tree for a picture, with each edit as a constituent of its own.
    pub marked: Tree,
}

impl Parser {
    /// Repairs `sentence`, which this parser looked up. Of the sentences that are as near, the one
    /// with the best parse is taken. `None` only if the grammar has no sentence at all.
    pub fn repair(&self, sentence: &Sentence) -> Result<Option<Repair>> {
        let input = &sentence.input;
        if let Some(tree) = sentence.best()?.filter(|_| input.length.is_some()) {
            let tokens = sentence.words().to_vec();
            return Ok(Some(Repair {
                edits: 0,
                tokens,
                marked: tree.clone(),
                tree,
            }));
        }
        self.grammar().check_context_free()?;
        let is_own = Arc::ptr_eq(&self.earley, &input.earley);
        let length = input.length.filter(|_| is_own);
        let length =
            length.ok_or_else(|| Error::usage("only a sentence of this parser is repaired"))?;
        let editor = Editor {
            chain: input.lattice(),
            fillers: self.fillers(),
        };
        // With no bound on edits the automaton is small, but every item covers every span of it.
        let unbounded =
            (length as f64 + 2.0).powi(3) / 6.0 * self.compiled.binarised.steps.len() as f64;
        let mut most_edits = Some(editor.unknown_after(0).max(1));
        loop {
            let lattice =
                Arc::new(editor.automaton(most_edits, most_edges(&self.compiled.limits))?);
            let parsed = input.parse(&lattice, usize::MAX)?;
            let forest = parsed
                .ok_or_else(|| too_many_edges(&self.compiled.limits))?
                .forest;
            let work = forest.edge_count() + lattice.arcs.len();
            let repair = best(&input.pack(&lattice, forest))?;
            let Some(most) = most_edits.filter(|_| repair.is_none()) else {
                return Ok(repair);
            };
            let is_cheaper = (((most + 4) * work) as f64) < unbounded;
            most_edits = is_cheaper.then_some(most + 1);
        }
    }

    /// The words worth putting in: for each item, the best that it may be.
    fn fillers(&self) -> Vec<(Seed, String)> {
        let grammar = self.grammar();
        let mut best = BTreeMap::new();
        for word in 0..grammar.words.len() {
            for seed in self.seeds(word) {
                let known = best.entry(seed.item).or_insert((seed, word));
                if seed.weight > known.0.weight {
                    *known = (seed, word);
                }
            }
        }
        let spelt = |(seed, word): (Seed, usize)| match &grammar.characters {
            Some(text) => (seed, example(&text.classes[word]).to_string()),
            None => (seed, grammar.words.get(word).to_owned()),
        };
        best.into_values().map(spelt).collect()
    }
}

fn best(packed: &Packed) -> Result<Option<Repair>> {
    let Some(derivation) = packed.ranked()?.next().transpose()? else {
        return Ok(None);
    };
    let mut edits = 0;
    let mut tokens = Vec::new();
    packed.walk(&derivation, |visit| {
        let (arc, seed) = match visit {
            Visit::Leave(Via::Read { arc, seed }) => (arc, Some(seed)),
            Visit::Leave(Via::Skip(arc)) => (arc, None),
            _ => return,
        };
        edits += usize::from(packed.lattice.arcs[arc as usize].edit.is_some());
        tokens.extend(seed.map(|seed| packed.lattice.word(arc, seed).to_owned()));
    })?;
    let tree = packed.tree(&derivation, Marks::Hidden)?;
    Ok(Some(Repair {
        edits,
        tokens,
        tree,
        marked: packed.tree(&derivation, Marks::Shown)?,
    }))
}

struct Editor<'a> {
    chain: &'a Lattice,
    fillers: Vec<(Seed, String)>,
}

impl Editor<'_> {
    fn is_unknown(&self, position: usize) -> bool {
        self.chain.token(position as u32).seeds.is_empty()
    }

    /// The tokens from `position` on that the grammar lacks, each of which takes an edit.
    fn unknown_after(&self, position: usize) -> usize {
        (position..self.chain.arcs.len())
            .filter(|&at| self.is_unknown(at))
            .count()
    }

    /// The automaton of all that is just `edits` edits away, with a state for each position and
    /// number of edits so far. With no number, it has a state for each position, and loops.
    fn automaton(&self, edits: Option<usize>, most_arcs: usize) -> Result<Lattice> {
        let length = self.chain.arcs.len();
        let layers = edits.map_or(1, |edits| edits + 1);
        let edit = usize::from(edits.is_some());
        let any = Some(self.chain.tokens.len() as u32);
        let all_unknown = self.unknown_after(0);
        let mut unknown = all_unknown;
        let mut arcs = Vec::new();
        for position in 0..=length {
            let token = self.chain.arcs.get(position).and_then(|arc| arc.token);
            let unknown_later = unknown - usize::from(token.is_some() && self.is_unknown(position));
            let fits =
                |made: usize, needed: usize| edits.is_none_or(|edits| made + needed <= edits);
            for made in
                (edit * (all_unknown - unknown)..layers).take_while(|&made| fits(made, unknown))
            {
                let here = position * layers + made;
                let mut add = |to, token, edit| {
                    arcs.push(Transition {
                        edit,
                        ..Transition::new(here, to, token)
                    })
                };
                if fits(made + 1, unknown) {
                    add(here + edit, any, Some(Edit::Insert));
                }
                let Some(token) = token else { continue };
                add(here + layers, Some(token), None);
                if fits(made + 1, unknown_later) {
                    let next = here + layers + edit;
                    add(next, None, Some(Edit::Delete(token)));
                    add(next, any, Some(Edit::Substitute(token)));
                }
            }
            unknown = unknown_later;
            if arcs.len().max(length * layers) > most_arcs.min(u32::MAX as usize / 2) {
                return Err(Error::beyond(
                    Limit::Edges,
                    "the input is too far from any sentence",
                ));
            }
        }
        let (seeds, fillers) = self.fillers.iter().cloned().unzip();
        let mut tokens = self.chain.tokens.clone();
        tokens.push(Token {
            word: String::new(),
            seeds,
        });
        Ok(Lattice {
            states: (length + 1) * layers,
            arcs,
            tokens,
            fillers,
        })
    }
}
