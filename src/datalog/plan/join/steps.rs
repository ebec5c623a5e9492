//! A join as a list of steps, each of which takes a batch of assignments and gives another.

use crate::datalog::ir::{Comparison, Expr, Fold, Range, RelationId, Span};
use crate::datalog::value::{Type, Word};

/// A column of a batch. A rule's variables come first.
pub(crate) type Register = usize;

/// Costs are multiplied in the order of their factors' numbers. The rule's own is number 0.
pub(crate) type Factor = Option<usize>;

/// One way to run one rule.
#[derive(Debug)]
pub(crate) struct Plan {
    pub span: Span,
    /// The relation whose rows start the join, if they are not given and there is one.
    pub source: Option<RelationId>,
    /// What is taken from each of those rows: a column and its register.
    pub entry: Vec<(usize, Register)>,
    pub entry_factor: Factor,
    pub steps: Vec<Step>,
    /// The registers that the join is for. They hold what its [`Purpose`](super::Purpose) says.
    pub outputs: Vec<Register>,
    pub accesses: Vec<Access>,
    pub variables: usize,
    pub aggregations: usize,
    /// No head can come out twice.
    pub has_distinct_heads: bool,
    /// It counts or calls a user's functor, and so must run on one thread.
    pub has_effects: bool,
}

/// A relation: of an earlier stratum, or the one at this place in the current stratum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Stored {
    Finished(RelationId),
    Growing(usize),
}

/// An index that a plan reads. Its rows are the columns outside the key.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Access {
    pub relation: Stored,
    pub key: Vec<usize>,
    pub order: Option<Order>,
    /// Whether it holds only the cheapest row of each key.
    pub is_cheapest: bool,
}

/// The rows of each key are sorted by the number in one of their columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Order {
    pub column: usize,
    pub ty: Type,
    pub is_descending: bool,
}

/// Which tuples of a growing relation an atom sees. An instance then fires when the last of its
/// tails is settled, at the last place where one of those stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sight {
    Settled,
    /// Not those that were settled with the tuples that start the join.
    Earlier,
}

/// The rows of an index that hold a key.
#[derive(Debug)]
pub(crate) struct Lookup {
    /// A place in [`Plan::accesses`].
    pub access: usize,
    pub key: Vec<Register>,
    /// The first and the last value wanted, in the order of the index.
    pub bounds: [Option<Register>; 2],
    pub sight: Sight,
}

#[derive(Debug)]
pub(crate) struct Scan {
    pub lookup: Lookup,
    /// A column of the rows, and its register.
    pub binds: Vec<(usize, Register)>,
    pub factor: Factor,
    /// The register that numbers the rows of the enclosing block, if one success is enough for each.
    pub until: Option<Register>,
}

/// A search for one tuple, all of whose columns are known.
#[derive(Debug)]
pub(crate) struct Probe {
    pub relation: Stored,
    pub key: Vec<Register>,
    pub factor: Factor,
    pub sight: Sight,
}

#[derive(Debug)]
pub(crate) struct Aggregation {
    /// Its number in the plan.
    pub number: usize,
    pub fold: Fold,
    pub ty: Type,
    pub inputs: Vec<Register>,
    /// Numbers the assignments to the inputs.
    pub origin: Register,
    /// These end in [`Op::Fold`].
    pub steps: Vec<Step>,
    /// What is folded, and the witnesses, inside.
    pub value: Register,
    pub witnesses: Vec<Register>,
    /// The result and then the witnesses, outside.
    pub results: Vec<Register>,
}

#[derive(Debug)]
pub(crate) struct Step {
    pub op: Op,
    pub reads: Vec<Register>,
    /// Those that no later step reads.
    pub spent: Vec<Register>,
}

#[derive(Debug)]
pub(crate) enum Op {
    Scan(Scan),
    /// A scan that binds nothing: only its cheapest row matters.
    AnyRow(Lookup, Factor),
    NoRow(Lookup),
    Probe(Probe),
    /// Fails if the tuple has been derived, settled or not.
    Absent(Stored, Vec<Register>),
    /// Two atoms that share a variable. Assignments for which the first has fewer rows go on, and
    /// the others skip this many steps, to where the second is scanned first.
    Race([Lookup; 2], usize),
    Skip(usize),
    /// May drop an assignment that has the values of an earlier one here, and costs no less.
    Project(Vec<Register>),
    Constant(Register, Word),
    Equal(Register, Register),
    Bind(Register, Expr),
    Test(Comparison, Type, Expr, Expr),
    Pack(Register, Vec<Register>),
    Unpack(Register, Vec<Register>),
    Range(Register, Range),
    InRange(Register, Range),
    /// `weight atom`, once the atom has matched.
    ReadWeight(Register, Type, RelationId, Vec<Register>),
    /// The rule's own weight, from a register. It fails on zero.
    Weigh(Register, Type, Factor),
    Aggregate(Aggregation),
    /// Keeps the assignments for which the steps, which end in [`Op::Found`], succeed. The
    /// register numbers them.
    Exists(Register, Vec<Step>),
    /// Ends the steps of an aggregate. It reads these registers.
    Fold(Vec<Register>),
    Found(Register),
    /// Ends a join, and hands these registers to its caller.
    Emit(Vec<Register>),
}

impl Plan {
    pub fn projects(&self) -> bool {
        self.steps.iter().any(|it| matches!(it.op, Op::Project(_)))
    }

    /// The places of the growing relations in which it searches for whole tuples.
    pub fn searched(&self) -> Vec<usize> {
        let mut places = Vec::new();
        let mut steps: Vec<&Step> = self.steps.iter().collect();
        while let Some(step) = steps.pop() {
            match &step.op {
                Op::Probe(Probe {
                    relation: Stored::Growing(place),
                    ..
                })
                | Op::Absent(Stored::Growing(place), _) => places.push(*place),
                Op::Exists(_, inner) | Op::Aggregate(Aggregation { steps: inner, .. }) => {
                    steps.extend(inner);
                }
                _ => {}
            }
        }
        places
    }

    /// The first lookup that branches.
    pub fn first_scan(&self) -> Option<(usize, &Access)> {
        self.steps
            .iter()
            .enumerate()
            .find_map(|(at, step)| match &step.op {
                Op::Scan(Scan { lookup, .. }) | Op::Race([lookup, _], _) => {
                    Some((at, &self.accesses[lookup.access]))
                }
                _ => None,
            })
    }
}
