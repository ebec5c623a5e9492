//! From either encoding back to the hypergraph that it came from.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::schema::{FIXED_RULES, KINDS, ROLES, direct_rule, unannotated};
use crate::datalog::Program;
use crate::datalog::facts::Facts;
use crate::datalog::ir::{Ir, Relation, Span};
use crate::datalog::value::{Type, Word};
use crate::error::clip;
use crate::hypergraph::{Annotation, EdgeId, Problem, ProblemBuilder, VertexId};
use crate::semiring::Builtin;
use crate::{Error, Result, Setting};

/// The hypergraph that `program` encodes, with its names, order, weights, labels and goals.
///
/// Its facts may have been edited, but its rules must be those of an [`Encoding`](super::Encoding).
/// To get the hypergraph of any program, [`ground`](super::ground()) it.
pub fn decode(program: &Program) -> Result<Problem> {
    let ir = program.ir();
    let decoder = Decoder {
        ir,
        semiring: ir.semiring.unwrap_or_default(),
    };
    decoder
        .relation("R", &[SYMBOL])?
        .ok_or_else(|| not_an_encoding("it has no relation `R`"))?;
    let is_fixed = ir.relation("Next").is_ok();
    let edges = if is_fixed {
        decoder.fixed()?
    } else {
        decoder.direct()?
    };
    decoder.build(&edges)
}

const SYMBOL: Type = Type::Symbol;
const NUMBER: Type = Type::Number;

fn not_an_encoding(why: &str) -> Error {
    Error::input(format!(
        "this program is no encoding of a hypergraph: {why}"
    ))
    .with_remedy(
        "{} writes one; without {}, any program is grounded",
        [Setting::Convert.to("datalog"), Setting::Decode.into()],
    )
}

/// A fact of the program.
#[derive(Clone, Copy)]
struct Fact<'a> {
    facts: &'a Facts,
    index: usize,
}

impl<'a> Fact<'a> {
    fn all(facts: &'a Facts) -> impl Iterator<Item = Self> {
        (0..facts.len()).map(move |index| Self { facts, index })
    }

    fn row(self) -> &'a [Word] {
        self.facts.row(self.index)
    }

    fn weight(self) -> &'a Annotation {
        self.facts.weight(self.index)
    }

    fn fault(self, why: &str) -> Error {
        self.facts.blame(self.index, not_an_encoding(why))
    }
}

struct Edge<'a> {
    /// The fact that bears its weight, and whose first column is its head.
    fact: Fact<'a>,
    /// What `Label` calls it.
    number: Word,
    tails: Vec<Word>,
}

/// For an edge and one of its tails, the tail that follows; `None` stands for either end.
type Links = HashMap<(Word, Option<Word>), Option<Word>>;

struct Decoder<'a> {
    ir: &'a Ir,
    semiring: Builtin,
}

impl<'a> Decoder<'a> {
    fn fault(&self, span: Span, why: &str) -> Error {
        self.ir.blame(span, not_an_encoding(why))
    }

    fn relation(&self, name: &str, types: &[Type]) -> Result<Option<&'a Relation>> {
        match self
            .ir
            .relations
            .iter()
            .find(|relation| relation.name == name)
        {
            Some(relation) if relation.types != types => {
                Err(self.fault(relation.span, "these columns differ"))
            }
            found => Ok(found),
        }
    }

    /// The facts of a relation, which need not be declared.
    fn facts(
        &self,
        name: &str,
        types: &[Type],
    ) -> Result<impl Iterator<Item = Fact<'a>> + use<'a>> {
        Ok(self
            .relation(name, types)?
            .into_iter()
            .flat_map(|relation| Fact::all(&relation.facts)))
    }

    /// Checks that the program has just these rules, and that nothing else adds or drops tuples.
    fn check_rules(&self, expected: Vec<String>) -> Result<()> {
        let squeeze = |text: &str| text.replace(' ', "");
        let mut expected: BTreeMap<_, _> =
            expected.iter().map(|rule| (squeeze(rule), rule)).collect();
        for rule in &self.ir.rules {
            if expected.remove(&squeeze(&rule.label)).is_none() {
                return Err(self.fault(rule.span, "this rule is not the encoding's"));
            }
            if let Some(fact) = Fact::all(&self.ir.relations[rule.head.relation].facts).next() {
                return Err(fact.fault("this relation is for the rules to fill"));
            }
        }

        if let Some(relation) = self.ir.relations.iter().find(|it| !it.is_plain()) {
            return Err(self.fault(
                relation.span,
                "this relation is not just its facts and rules",
            ));
        }
        expected.values().next().map_or(Ok(()), |rule| {
            Err(not_an_encoding(&format!(
                "it lacks the rule {}",
                clip(rule, 80)
            )))
        })
    }

    fn direct(&self) -> Result<Vec<Edge<'a>>> {
        let holds_edges = |it: &&Relation| it.name == format!("E{}", it.arity()) && it.arity() > 0;
        let relations = || self.ir.relations.iter().filter(holds_edges);
        self.check_rules(relations().map(|it| direct_rule(it.arity() - 1)).collect())?;
        let mut facts: Vec<Fact<'a>> = relations().flat_map(|it| Fact::all(&it.facts)).collect();
        facts.sort_by_key(|fact| fact.facts.span(fact.index));
        Ok((1..)
            .zip(facts)
            .map(|(number, fact)| Edge {
                fact,
                number,
                tails: fact.row()[1..].to_vec(),
            })
            .collect())
    }

    fn fixed(&self) -> Result<Vec<Edge<'a>>> {
        self.check_rules(FIXED_RULES.map(str::to_owned).into())?;
        let mut links = self.links()?;
        let aliases: HashMap<Word, Word> = self
            .facts("Alias", &[SYMBOL, SYMBOL])?
            .map(|it| (it.row()[0], it.row()[1]))
            .collect();
        let mut edges = Vec::new();
        for fact in self.facts("E", &[SYMBOL, NUMBER])? {
            let head = fact.row()[0];
            let number = fact.row()[1];
            let mut tails = Vec::new();
            // Each link is followed once, so a cycle of them ends too.
            while let Some(tail) = links
                .remove(&(number, tails.last().copied()))
                .ok_or_else(|| fact.fault("the tails of this edge have no end"))?
            {
                tails.push(tail);
            }
            match aliases.get(&head) {
                Some(&vertex) if tails == [vertex] && self.is_one(fact) => continue,
                Some(_) => return Err(fact.fault("an alias must stand for its vertex, at no cost")),
                None => tails
                    .iter_mut()
                    .for_each(|tail| *tail = aliases.get(tail).copied().unwrap_or(*tail)),
            }
            edges.push(Edge {
                fact,
                number,
                tails,
            });
        }
        Ok(edges)
    }

    fn links(&self) -> Result<Links> {
        let mut links = HashMap::new();
        let relations = [
            ("Nullary", false, false),
            ("First", false, true),
            ("Next", true, true),
            ("End", true, false),
        ];
        for (name, has_before, has_after) in relations {
            let arity = 1 + usize::from(has_before) + usize::from(has_after);
            for fact in self.facts(name, &[NUMBER, SYMBOL, SYMBOL][..arity])? {
                let row = fact.row();
                if links
                    .insert(
                        (row[0], has_before.then(|| row[1])),
                        has_after.then(|| row[arity - 1]),
                    )
                    .is_some()
                {
                    return Err(fact.fault(
                        "the tails of this edge go on in two ways; a repeated tail needs an alias",
                    ));
                }
                if !self.is_one(fact) {
                    return Err(fact.fault("an edge's weight belongs on its `E`"));
                }
            }
        }
        Ok(links)
    }

    fn is_one(&self, fact: Fact<'_>) -> bool {
        *fact.weight() == unannotated(self.semiring, None)
    }

    fn text(&self, word: Word) -> &'a str {
        // No constant has a character cut in two, since `substr` is never folded.
        str::from_utf8(self.ir.constants.symbol(word)).unwrap_or_default()
    }

    /// The meaning of the last column of a fact.
    fn meaning<T: Copy>(&self, fact: Fact<'_>, words: &[(T, &str)]) -> Result<T> {
        let found = words.iter().find(|(_, word)| {
            fact.row()
                .last()
                .is_some_and(|&last| self.text(last) == *word)
        });
        found
            .map(|&(meaning, _)| meaning)
            .ok_or_else(|| fact.fault("this word is unknown"))
    }

    fn build(&self, edges: &[Edge<'a>]) -> Result<Problem> {
        let kind = self
            .facts("Kind", &[SYMBOL])?
            .next()
            .map(|fact| self.meaning(fact, &KINDS))
            .transpose()?;
        let mut builder = ProblemBuilder::new(kind.unwrap_or_default(), self.semiring);
        let mut vertices: Vec<Option<VertexId>> = vec![None; self.ir.constants.symbol_count()];
        let mut vertex = |builder: &mut ProblemBuilder, name: Word| {
            *vertices[name as usize].get_or_insert_with(|| builder.vertex(self.text(name)))
        };
        self.facts("Vertex", &[SYMBOL])?
            .for_each(|fact| _ = vertex(&mut builder, fact.row()[0]));
        let labels: HashMap<Word, Word> = self
            .facts("Label", &[NUMBER, SYMBOL])?
            .map(|it| (it.row()[0], it.row()[1]))
            .collect();
        for Edge {
            fact,
            number,
            tails,
        } in edges
        {
            let head = vertex(&mut builder, fact.row()[0]);
            let tails: Vec<_> = tails
                .iter()
                .map(|&tail| vertex(&mut builder, tail))
                .collect();
            let edge = self.add_edge(&mut builder, *fact, head, &tails);
            labels
                .get(number)
                .into_iter()
                .for_each(|&label| builder.label(edge, self.text(label)));
        }
        for fact in self.facts("Role", &[SYMBOL, SYMBOL])? {
            let vertex = vertex(&mut builder, fact.row()[0]);
            builder.role(vertex, self.meaning(fact, &ROLES)?);
        }
        for fact in self.facts("Goal", &[SYMBOL])? {
            let goal = vertex(&mut builder, fact.row()[0]);
            builder.goal(goal);
        }
        Ok(builder.build())
    }

    fn add_edge(
        &self,
        builder: &mut ProblemBuilder,
        fact: Fact<'_>,
        head: VertexId,
        tails: &[VertexId],
    ) -> EdgeId {
        let source = tails.is_empty().then(|| self.text(fact.row()[0]));
        let was_bare = *fact.weight() == unannotated(self.semiring, source);
        let edge = builder.edge(
            head,
            tails,
            if was_bare {
                Annotation::None
            } else {
                fact.weight().clone()
            },
        );
        if let Some((source, bytes)) = fact.facts.locate(fact.index) {
            builder.locate(source, bytes);
        }
        edge
    }
}
