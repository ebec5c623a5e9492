//! A join as a list of steps over registers.

use hashbrown::HashMap;

use crate::datalog::ir::{Comparison, Expr, Fold, Range, RelationId, RuleId, Span};
use crate::datalog::value::{Type, Word};

/// A rule's variables come first, and then its constants.
pub(crate) type Register = usize;

/// The widest head of a [`Step::Sweep`].
pub(crate) const SWEPT_COLUMNS: usize = 5;

/// One way to run one rule. Each step runs the steps after it once for each way that it succeeds.
#[derive(Debug)]
pub(crate) struct Plan {
    pub rule: RuleId,
    pub span: Span,
    /// What is taken from the tuple that starts the join.
    pub entry: Pattern,
    pub steps: Vec<Step>,
    /// The registers at the start.
    pub registers: Vec<Word>,
    /// How many costs make up an instance's: the rule's own, and then its atoms' in the order
    /// written. Costs that do not count go to one more factor after these.
    pub factors: usize,
    pub aggregations: usize,
    /// The indexes of growing tables that it reads, each with the place in the body of its atom.
    pub growing_reads: Vec<(usize, usize)>,
}

impl Plan {
    /// An index of a finished relation, and the columns of the starting tuple that must find rows
    /// in it for the plan to get anywhere.
    pub fn gate(&self) -> Option<(usize, Vec<usize>)> {
        let (Step::Scan(scan) | Step::Sweep(scan, ..) | Step::Cheapest(scan)) =
            self.steps.first()?
        else {
            return None;
        };
        let Rows::Finished(index) = scan.rows else { return None };
        let column = |key: &Register| Some(self.entry.binds.iter().find(|(_, it)| it == key)?.0);
        Some((index, scan.key.iter().map(column).collect::<Option<_>>()?))
    }

    /// What it derives.
    pub fn head(&self) -> Option<&Head> {
        match self.steps.last()? {
            Step::Derive(head) | Step::Sweep(_, head, _) => Some(head),
            _ => None,
        }
    }
}

/// How a tuple meets the registers. Each pair is a column and a register.
#[derive(Debug, Default)]
pub(crate) struct Pattern {
    pub binds: Vec<(usize, Register)>,
    /// Compared after the binding, so that a variable may repeat.
    pub checks: Vec<(usize, Register)>,
    pub factor: usize,
}

/// A table: of an earlier stratum, or the one at this place in the current stratum.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stored {
    Finished(RelationId),
    Growing(usize),
}

/// Where a scan finds its rows. An index goes by its number in a [`Catalog`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Rows {
    All(RelationId),
    Finished(usize),
    Growing(usize),
}

/// Which tuples an atom sees, by when they were settled. An instance then fires once: when the last
/// of its tails is settled, at the last place where that tail stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sight {
    All,
    UpToTrigger,
    BeforeTrigger,
}

#[derive(Debug)]
pub(crate) struct Scan {
    pub rows: Rows,
    pub key: Vec<Register>,
    pub arity: usize,
    pub pattern: Pattern,
    pub sight: Sight,
    /// The head is already fixed and nothing has a weight, so one instance is as good as all.
    pub until_first: bool,
}

/// A search for one tuple, all of whose columns are known.
#[derive(Debug)]
pub(crate) struct Probe {
    pub table: Stored,
    pub key: Vec<Register>,
    pub factor: usize,
    pub sight: Sight,
    /// Holds the row after the last one found.
    pub finger: Register,
}

/// Where a step's value goes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Output {
    Set(Register),
    /// The step fails unless the register holds the value already.
    Compare(Register),
}

impl Output {
    #[inline]
    pub fn accepts(self, registers: &mut [Word], word: Word) -> bool {
        match self {
            Self::Set(register) => registers[register] = word,
            Self::Compare(register) => return registers[register] == word,
        }
        true
    }

    pub fn register(self) -> Register {
        let (Self::Set(register) | Self::Compare(register)) = self;
        register
    }
}

#[derive(Debug)]
pub(crate) struct Aggregation {
    /// Its number in the plan.
    pub number: usize,
    pub fold: Fold,
    pub ty: Type,
    pub inputs: Vec<Register>,
    /// These end in [`Step::Fold`].
    pub steps: Vec<Step>,
    pub value: Register,
    pub result: Output,
    pub witnesses: Vec<Output>,
}

#[derive(Debug)]
pub(crate) struct Head {
    /// The place of its table in the stratum.
    pub table: usize,
    pub tuple: Vec<Register>,
    pub key: Vec<Register>,
    /// No tuple can be derived twice, so none need be looked up.
    pub is_always_new: bool,
}

#[derive(Debug)]
pub(crate) enum Step {
    Scan(Scan),
    /// A scan that binds nothing: only its cheapest row matters.
    Cheapest(Scan),
    Probe(Probe),
    NoRows(Rows, Vec<Register>),
    NoTuple(RelationId, Vec<Register>),
    Bind(Output, Expr),
    Test(Comparison, Type, Expr, Expr),
    Pack(Register, Vec<Register>),
    Unpack(Register, Vec<Output>),
    Range(Output, Range),
    Aggregate(Aggregation),
    /// `weight atom`, once the atom has matched.
    ReadWeight(Output, Type, RelationId, Vec<Register>),
    /// The rule's own weight, from a register to the first factor.
    Weigh(Register, Type),
    /// Fails if the head is known.
    Unknown(Head),
    /// Keeps the instance, which a second run of the rule would not find again.
    Log,
    /// Ends the join of an aggregate.
    Fold,
    /// Ends a join by adding its head.
    Derive(Head),
    /// A scan that gives this one column of the head, and derives: the innermost loop of most rules.
    Sweep(Scan, Head, usize),
    /// Ends a subsumption: removes the head unless it is the tuple in these registers.
    Remove(Head, Vec<Register>),
    /// Ends a join by handing the registers to its caller.
    Report,
}

/// The indexes that plans ask for, each a table and its columns, numbered in order of asking.
#[derive(Debug, Default)]
pub(crate) struct Catalog {
    pub indexes: Vec<(usize, Vec<usize>)>,
    numbers: HashMap<(usize, Vec<usize>), usize>,
}

impl Catalog {
    pub(super) fn number(&mut self, table: usize, columns: Vec<usize>) -> usize {
        *self.numbers.entry((table, columns)).or_insert_with_key(|index| {
            self.indexes.push(index.clone());
            self.indexes.len() - 1
        })
    }
}
