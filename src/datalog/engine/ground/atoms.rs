//! The atoms and the rule instances of a finished run.

use smallvec::SmallVec;

use crate::datalog::engine::run::Run;
use crate::datalog::engine::store::Table;
use crate::datalog::facts::Facts;
use crate::datalog::ir::{Atom, RelationId, RuleId, RuleWeight};
use crate::datalog::plan::atoms;
use crate::datalog::value::Word;
use crate::hypergraph::Annotation;
use crate::{Change, Error, Limit, Result, Setting};

/// A ground atom. Rows past the end of the relation are those that subsumption removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Vertex {
    pub relation: u32,
    pub row: u32,
}

impl Vertex {
    pub fn new(relation: RelationId, row: usize) -> Self {
        Self {
            relation: relation as u32,
            row: row as u32,
        }
    }

    /// The atom of a tuple, unless that was never derived.
    pub fn find(run: &Run<'_>, relation: RelationId, tuple: &[Word]) -> Option<Self> {
        let table = &run.results.finished.tables[relation];
        let removed = || Some(table.len() + run.removed.get(&relation)?.find(tuple)?);
        table
            .find(tuple)
            .or_else(removed)
            .map(|row| Self::new(relation, row))
    }

    /// Its table and its row there.
    fn home<'r>(self, run: &'r Run<'_>) -> (&'r Table, usize) {
        let relation = self.relation as usize;
        let row = self.row as usize;
        let table = &run.results.finished.tables[relation];
        match row.checked_sub(table.len()) {
            None => (table, row),
            Some(removed) => (&run.removed[&relation], removed),
        }
    }

    pub fn tuple<'r>(self, run: &'r Run<'_>) -> &'r [Word] {
        let (table, row) = self.home(run);
        table.tuple(row)
    }

    pub fn cost(self, run: &Run<'_>) -> f64 {
        let (table, row) = self.home(run);
        table.cost(row)
    }

    /// When it was settled, within its part of its stratum.
    pub fn stamp(self, run: &Run<'_>) -> u32 {
        let (table, row) = self.home(run);
        table.stamp(row)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    Fact(&'a Facts, usize),
    /// With the value of the variable that weighs it, if one does.
    Rule(RuleId, Word),
}

impl Origin<'_> {
    /// Its weight as the run reads it.
    pub fn annotation(self, run: &Run<'_>) -> Annotation {
        let read = |written: &Annotation| run.input.weighing().read(written).clone();
        match self {
            Self::Fact(facts, index) => read(facts.weight(index)),
            Self::Rule(id, word) => {
                let rule = &run.script.ir.rules[id];
                match &rule.weight {
                    RuleWeight::One => Annotation::None,
                    RuleWeight::Constant(written) => read(written),
                    RuleWeight::Variable(var) => {
                        read(&run.results.tables.annotation(rule.variables[*var], word))
                    }
                }
            }
        }
    }
}

/// A fact or a rule instance.
#[derive(Clone)]
pub(crate) struct Instance<'a> {
    pub head: Vertex,
    pub tails: SmallVec<[Vertex; 3]>,
    pub origin: Origin<'a>,
    /// The values of a rule's variables, if its body has more than atoms.
    pub variables: Box<[Word]>,
}

impl<'a> Instance<'a> {
    pub fn of_fact(head: Vertex, origin: Origin<'a>) -> Self {
        Self {
            head,
            tails: SmallVec::new(),
            origin,
            variables: Box::default(),
        }
    }

    /// The instance that the values of its `variables` make of a rule, unless its head was kept out
    /// of its relation.
    pub fn of_rule(run: &Run<'_>, id: RuleId, variables: &[Word]) -> Option<Self> {
        let rule = &run.script.ir.rules[id];
        let vertex = |atom: &Atom| {
            let tuple: SmallVec<[Word; 8]> =
                atom.terms.iter().map(|term| term.eval(variables)).collect();
            Vertex::find(run, atom.relation, &tuple)
        };
        let weight = match rule.weight {
            RuleWeight::Variable(var) => variables[var],
            _ => 0,
        };
        let head = vertex(&rule.head)?;
        let tails: SmallVec<_> = atoms(rule).map(vertex).collect::<Option<_>>()?;
        let has_conditions = tails.len() < rule.body.len();
        Some(Self {
            head,
            tails,
            origin: Origin::Rule(id, weight),
            variables: match has_conditions {
                true => variables.into(),
                false => Box::default(),
            },
        })
    }
}

/// Fails if there are too many `edges`, of which the last derives `latest`.
pub(super) fn check_edges(run: &Run<'_>, edges: usize, latest: Vertex) -> Result<()> {
    let limit = run.options.limits.edges.min(u32::MAX as usize / 2);
    if edges <= limit {
        return Ok(());
    }
    let relation = &run.script.ir.relations[latest.relation as usize];
    let message = format!(
        "the grounding passes {limit} hyperedges while deriving `{}`",
        relation.name
    );
    Err(run.script.ir.blame(
        relation.span,
        Error::beyond(Limit::Edges, message).with_remedy(
            "raise the limit with {}, or name a goal with {}",
            [Change::from(Limit::Edges), Setting::Goal.into()],
        ),
    ))
}
