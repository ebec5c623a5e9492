//! Random sentences, each as likely as its weight.

use std::sync::Arc;

use super::Parser;
use super::characters::{Class, range_size, ranges, size};
use super::earley::{Lattice, Transition, Via, Visit, of_length};
use super::input::{Input, most_edges, too_many_edges};
use super::proper::diverges;
use crate::semiring::Wide;
use crate::{Error, Result};

fn random_member(class: &Class, random: &mut fastrand::Rng) -> Option<char> {
    let mut index = random.usize(..size(class));
    ranges(class).find_map(|mut range| {
        let length = range_size(&range);
        range.nth(index).or_else(|| {
            index -= length;
            None
        })
    })
}

impl Parser {
    /// Endless independent sentences, as lists of tokens, drawn in proportion to their weights:
    /// among all, or among those of one `length`. The same `seed` gives the same ones.
    ///
    /// Fails if there is none, or if their weights have no finite sum: see [`proper`](Self::proper).
    pub fn generate(
        &self,
        length: Option<usize>,
        seed: u64,
    ) -> Result<impl Iterator<Item = Result<Vec<String>>> + Send + Sync + use<>> {
        let limits = &self.compiled.limits;
        let text = self.grammar().characters.clone();
        self.grammar().check_context_free()?;
        // One state, with a loop for each word. That of an atom weighs as all its characters do.
        let tokens = self.vocabulary().to_vec();
        let arc = |token: usize| Transition {
            score: text
                .as_ref()
                .map_or(0.0, |text| (size(&text.alphabet.atoms[token]) as f64).ln()),
            ..Transition::new(0, 0, Some(token as u32))
        };
        let lattice = Lattice {
            states: 1,
            arcs: (0..tokens.len()).map(arc).collect(),
            tokens,
            ..Lattice::default()
        };
        let input = Input::new(self.earley.clone(), lattice, None, self.interrupt.clone());
        let lattice: &Arc<Lattice> = input.lattice();
        let forest = match length {
            Some(length) => of_length(
                &self.earley,
                lattice,
                length,
                most_edges(limits),
                &self.interrupt,
            )?,
            None => input
                .parse(lattice, usize::MAX)?
                .map(|parsed| parsed.forest),
        };
        let packed = input.pack(lattice, forest.ok_or_else(|| too_many_edges(limits))?);
        match (packed.total()?, length) {
            (Wide::INFINITY, _) => return Err(diverges()),
            (Wide::ZERO, None) => return Err(Error::unsolvable("the grammar has no sentence")),
            (Wide::ZERO, Some(length)) => {
                return Err(Error::unsolvable(format!(
                    "the grammar has no sentence of length {length}"
                )));
            }
            _ => {}
        }
        let mut random = fastrand::Rng::with_seed(!seed);
        Ok(packed.samples(seed)?.map(move |derivation| {
            let mut words = Vec::new();
            packed.walk(&derivation?, |visit| {
                let Visit::Leave(Via::Read { arc, .. }) = visit else {
                    return;
                };
                let atom = text.as_ref().map(|text| &text.alphabet.atoms[arc as usize]);
                let character = atom.and_then(|atom| random_member(atom, &mut random));
                words.push(
                    character.map_or_else(|| packed.lattice.token(arc).word.clone(), String::from),
                );
            })?;
            Ok(words)
        }))
    }
}
