//! The nearest sentence to an input: a parse of its Levenshtein automaton.

use std::sync::Arc;

use hashbrown::HashMap;

use super::characters::example;
use super::earley::{Edit, Lattice, Marks, Packed, Token, Transition, Via, Visit};
use super::input::too_many_edges;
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
            let lattice = Arc::new(editor.automaton(most_edits, self.compiled.limits.edges)?);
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

    /// The tokens worth putting in: for each item, the best that it may be.
    fn fillers(&self) -> Vec<Token> {
        let grammar = self.grammar();
        if let Some(text) = &grammar.characters {
            let mut examples: Vec<_> = text.classes.iter().map(example).collect();
            examples.sort_unstable();
            examples.dedup();
            return examples.into_iter().map(|c| self.character(c)).collect();
        }
        let mut best = HashMap::new();
        for (word, token) in self.vocabulary().iter().enumerate() {
            for seed in &token.seeds {
                let known = best.entry(seed.item).or_insert((seed.weight, word));
                if seed.weight > known.0 {
                    *known = (seed.weight, word);
                }
            }
        }
        let mut words: Vec<_> = best.into_values().map(|(_, word)| word).collect();
        words.sort_unstable();
        words.dedup();
        words
            .into_iter()
            .map(|word| self.vocabulary()[word].clone())
            .collect()
    }
}

fn best(packed: &Packed) -> Result<Option<Repair>> {
    let Some(derivation) = packed.ranked()?.next().transpose()? else {
        return Ok(None);
    };
    let mut edits = 0;
    let mut tokens = Vec::new();
    packed.walk(&derivation, |visit| {
        if let Visit::Leave(via @ (Via::Read { arc, .. } | Via::Skip(arc))) = visit {
            edits += usize::from(packed.lattice.arcs[arc as usize].edit.is_some());
            tokens.extend(
                matches!(via, Via::Read { .. }).then(|| packed.lattice.token(arc).word.clone()),
            );
        }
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
    fillers: Vec<Token>,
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
        let fillers =
            self.chain.tokens.len() as u32..(self.chain.tokens.len() + self.fillers.len()) as u32;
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
                    fillers
                        .clone()
                        .for_each(|filler| add(here + edit, Some(filler), Some(Edit::Insert)));
                }
                let Some(token) = token else { continue };
                add(here + layers, Some(token), None);
                if fits(made + 1, unknown_later) {
                    let next = here + layers + edit;
                    add(next, None, Some(Edit::Delete(token)));
                    fillers
                        .clone()
                        .for_each(|filler| add(next, Some(filler), Some(Edit::Substitute(token))));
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
        let tokens = [&self.chain.tokens[..], &self.fillers].concat();
        Ok(Lattice {
            states: (length + 1) * layers,
            arcs,
            tokens,
        })
    }
}
