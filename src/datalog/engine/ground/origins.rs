//! Where each edge of a grounding came from, kept small until a proof is shown.

use std::cell::Cell;

use hashbrown::HashMap;

use super::atoms::{Instance, Origin};
use super::lines::Lines;
use super::matching::{Assignment, Indexes, Matcher, Speller, is_plumbing};
use crate::datalog::engine::goals::Goals;
use crate::datalog::engine::join::Finished;
use crate::datalog::engine::results::Results;
use crate::datalog::engine::store::Table;
use crate::datalog::ir::Literal;
use crate::datalog::value::Word;
use crate::hypergraph::{EdgeId, Remark, Remarks};
use crate::io::Source;

#[derive(Clone, Copy)]
enum Kept {
    /// With where its variables start among the values, if it has conditions.
    Rule {
        id: u32,
        values: u32,
    },
    /// It stands `lines_below` the line that holds `byte`.
    Fact {
        file: u16,
        byte: u32,
        lines_below: u32,
    },
    Unknown,
}

/// For each edge, in order.
#[derive(Default)]
pub(super) struct Origins {
    edges: Vec<Kept>,
    values: Vec<Word>,
    files: Vec<Source>,
}

impl Origins {
    pub fn push(&mut self, instance: Option<&Instance<'_>>) {
        let kept = instance.and_then(|it| self.keep(it));
        self.edges.push(kept.unwrap_or(Kept::Unknown));
    }

    fn keep(&mut self, instance: &Instance<'_>) -> Option<Kept> {
        match instance.origin {
            Origin::Rule(id, _) => {
                let values = self.values.len().try_into().ok()?;
                self.values.extend_from_slice(&instance.variables);
                Some(Kept::Rule {
                    id: id.try_into().ok()?,
                    values,
                })
            }
            Origin::Fact(facts, row) => {
                let place = facts.place(row)?;
                let is_it = |file: &Source| std::ptr::eq(file.text(), place.source.text());
                let file = self.files.iter().rposition(is_it).unwrap_or_else(|| {
                    self.files.push(place.source.clone());
                    self.files.len() - 1
                });
                Some(Kept::Fact {
                    file: file.try_into().ok()?,
                    byte: place.byte.try_into().ok()?,
                    lines_below: place.lines_below.try_into().ok()?,
                })
            }
        }
    }

    /// Keeps of the run's tuples only those that aggregates fold.
    pub fn into_remarks(self, results: &Results) -> Remarks {
        let empty = |_| Table::plain(0);
        let mut finished = Finished::new(results.finished.tables.iter().map(empty).collect());
        let mut is_kept = vec![false; finished.tables.len()];
        let mut keep = |relation: usize| {
            if !std::mem::replace(&mut is_kept[relation], true) {
                finished.tables[relation] = results.finished.tables[relation].clone();
                let weights = results.finished.solved.get(&relation);
                finished
                    .solved
                    .extend(weights.map(|it| (relation, it.clone())));
            }
        };
        for literal in results.program.ir().rules.iter().flat_map(|it| &it.body) {
            if let Literal::Aggregate(_) = literal {
                literal.each_relation(&mut keep);
            }
        }
        let results = Results {
            program: results.program.clone(),
            tables: results.tables.clone(),
            finished,
            goals: Goals::default(),
            interrupt: results.interrupt.clone(),
            ..*results
        };
        let describer = Describer {
            origins: self,
            results,
            indexes: Indexes::default(),
            lines: Lines::default(),
        };
        Remarks::new(move |edge| describer.remark(edge))
    }
}

struct Describer {
    origins: Origins,
    results: Results,
    indexes: Indexes,
    lines: Lines,
}

impl Describer {
    fn remark(&self, edge: EdgeId) -> Remark {
        match self.origins.edges.get(edge.index()) {
            Some(&Kept::Rule { id, values }) => self.of_rule(id as usize, values as usize),
            Some(&Kept::Fact {
                file,
                byte,
                lines_below,
            }) => {
                let file = &self.origins.files[usize::from(file)];
                Remark {
                    location: Some(self.lines.locate(file, byte as usize, lines_below as usize)),
                    conditions: Vec::new(),
                }
            }
            Some(Kept::Unknown) | None => Remark::default(),
        }
    }

    fn of_rule(&self, id: usize, start: usize) -> Remark {
        let ir = self.results.program.ir();
        let rule = &ir.rules[id];
        let values = start..start + rule.variables.len();
        let spell = |literal| {
            let speller = Speller {
                matcher: Matcher {
                    results: &self.results,
                    indexes: &self.indexes,
                    rule,
                    effort: &Cell::new(0),
                    most_effort: usize::MAX,
                },
                assignment: &Assignment::full(&self.origins.values[values.clone()]),
                names: &HashMap::new(),
            };
            speller.condition(literal)
        };
        let is_condition = |it: &&Literal| !matches!(it, Literal::Atom(_)) && !is_plumbing(it);
        Remark {
            location: self.lines.of_span(&ir.sources, rule.span),
            conditions: rule.body.iter().filter(is_condition).map(spell).collect(),
        }
    }
}
