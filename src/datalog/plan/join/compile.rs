//! From an ordered body to its steps.

use std::mem::{replace, take};

use super::liveness::annotate;
use super::order::{Bounded, Matches, known_columns, mentions, order, solve};
use super::steps::{
    Access, Aggregation, Factor, Lookup, Op, Order, Plan, Probe, Register, Scan, Sight, Stored,
};
use crate::datalog::ir::{
    Aggregate, Atom, Expr, Fold, Literal, RelationId, Rule, RuleWeight, Term, Var,
};
use crate::datalog::plan::analysis::{atoms, is_known, makes_values, occurrences};
use crate::datalog::value::Type;

/// Where an atom may have more rows than this for one key, a second atom is raced against it.
const WORTH_A_RACE: f64 = 8.0;

/// What a join is for, and so what its outputs are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The head.
    Derive,
    /// The head and then the variables, of every instance.
    Log,
    /// The tuple that a subsumption removes, and then the one that it yields to.
    Remove,
    /// The variables of every instance.
    Enumerate,
}

/// What is known when a join starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    Nothing,
    /// Tuples for the atom at this place in the body, which have just been settled.
    Trigger(usize),
    Head,
}

/// Plans the rules of one stratum.
pub(crate) struct Planner<'a> {
    /// The relations that are still growing.
    pub growing: &'a [RelationId],
    pub matches: Matches<'a>,
    /// Whether the stratum has costs, and if so which relations have them.
    pub weighs: Option<&'a dyn Fn(RelationId) -> bool>,
    /// Whether ⊗ gives the same cost in any order. If not, it follows the order written.
    pub commutes: bool,
    /// Whether numbers have 64 bits.
    pub is_wide: bool,
}

impl Planner<'_> {
    pub fn plan(&self, rule: &Rule, purpose: Purpose, start: Start) -> Plan {
        let plan = Plan {
            span: rule.span,
            source: None,
            entry: Vec::new(),
            entry_factor: None,
            steps: Vec::new(),
            outputs: Vec::new(),
            accesses: Vec::new(),
            variables: rule.variables.len(),
            aggregations: 0,
            has_distinct_heads: true,
            makes_values: false,
        };
        let block = Block {
            body: &rule.body,
            bound: vec![false; rule.variables.len()],
            is_exhaustive: purpose != Purpose::Derive,
            has_costs: self.weighs.is_some() && matches!(purpose, Purpose::Derive | Purpose::Log),
            ..Block::default()
        };
        let compiler = Compiler {
            planner: self,
            rule,
            purpose,
            start,
            occurrences: occurrences(rule),
            registers: rule.variables.len(),
            equalities: Vec::new(),
            block,
            plan,
        };
        compiler.compile()
    }
}

struct Compiler<'a> {
    planner: &'a Planner<'a>,
    rule: &'a Rule,
    purpose: Purpose,
    start: Start,
    occurrences: Vec<usize>,
    registers: usize,
    /// Registers that the next step sets, and what they must then equal.
    equalities: Vec<(Register, Term)>,
    block: Block<'a>,
    plan: Plan,
}

/// The body of the rule, or of an aggregate.
#[derive(Default)]
struct Block<'a> {
    body: &'a [Literal],
    bound: Vec<bool>,
    ops: Vec<Op>,
    /// Whether every assignment counts, rather than every result.
    is_exhaustive: bool,
    has_costs: bool,
    /// Set once a single success is enough.
    until: Option<Register>,
    /// The variable whose least or greatest value alone is wanted, and the block's origin.
    extreme: Option<(Var, Fold, Register)>,
    /// A weight may not fit its variable, so it is read only when needed, after what may guard it.
    unread_weights: Vec<(Var, &'a Atom)>,
}

impl<'a> Compiler<'a> {
    fn compile(mut self) -> Plan {
        let rule = self.rule;
        let trigger = self.trigger();
        match (self.start, trigger.map(|at| &rule.body[at])) {
            (Start::Head, _) => self.enter(&rule.head, None),
            (_, Some(Literal::Atom(atom))) => self.enter(atom, trigger),
            _ => {}
        }
        let mut order = order(&rule.body, trigger, &self.block.bound, self.planner.matches);
        order.reverse();
        if self.start == Start::Nothing
            && let Some(Literal::Atom(atom)) = order.last().map(|&at| &rule.body[at])
            && atom
                .terms
                .iter()
                .any(|&term| term.var().is_some() && !self.is_wildcard(term))
        {
            self.plan.source = Some(atom.relation);
            self.enter(atom, order.pop());
        }

        let stops_early = self.purpose == Purpose::Derive && !self.block.has_costs;
        let mut outer = None;
        while let Some(&at) = order.last() {
            if stops_early && outer.is_none() && self.knows_head() && self.scans(at) {
                outer = Some(self.open_existence());
            }
            self.next(&mut order);
        }
        self.read_weights(|_| true);
        if let RuleWeight::Variable(var) = rule.weight {
            self.push(Op::Weigh(
                var,
                rule.variables[var],
                self.block.has_costs.then_some(0),
            ));
        }
        if let Some((outer, origin)) = outer {
            self.push(Op::Found(origin));
            let (steps, _) = annotate(replace(&mut self.block.ops, outer));
            self.push(Op::Exists(origin, steps));
        }
        self.conclude()
    }

    fn trigger(&self) -> Option<usize> {
        match self.start {
            Start::Trigger(at) => Some(at),
            _ => None,
        }
    }

    /// Binds the variables of the atom whose rows start the join. It stands `at` a place in the body.
    fn enter(&mut self, atom: &Atom, at: Option<usize>) {
        self.plan.entry = self.binds(&atom.terms, &[]);
        self.plan.entry_factor = at.and_then(|at| self.factor(at));
        self.compare();
    }

    fn knows_head(&self) -> bool {
        self.rule
            .head
            .terms
            .iter()
            .all(|&term| is_known(term, &self.block.bound))
    }

    fn scans(&self, at: usize) -> bool {
        matches!(&self.block.body[at], Literal::Atom(atom)
            if atom.terms.iter().any(|&term| !is_known(term, &self.block.bound)))
    }

    /// The head is fixed and nothing has a cost, so one instance is as good as all, and none is
    /// needed if the head is known. Returns the steps so far, and the register for their rows.
    fn open_existence(&mut self) -> (Vec<Op>, Register) {
        let head = &self.rule.head;
        if let growing @ Stored::Growing(_) = self.stored(head.relation) {
            let key = self.registers_of(&head.terms);
            self.push(Op::Absent(growing, key));
        }
        let origin = self.fresh();
        self.block.until = Some(origin);
        (take(&mut self.block.ops), origin)
    }

    fn conclude(mut self) -> Plan {
        let rule = self.rule;
        let variables = || (0..rule.variables.len()).map(Term::Var);
        let head = rule.head.terms.iter().copied();
        let terms: Vec<Term> = match self.purpose {
            Purpose::Derive => head.collect(),
            // A rule with no variables logs one value all the same, so that its firing shows.
            Purpose::Log if rule.variables.is_empty() => head.chain([Term::Const(0)]).collect(),
            Purpose::Log => head.chain(variables()).collect(),
            Purpose::Remove => atoms(rule)
                .take(2)
                .flat_map(|atom| atom.terms.clone())
                .collect(),
            Purpose::Enumerate => variables().collect(),
        };
        // The variables inside an aggregate have no value outside it.
        let bound = &self.block.bound;
        let value = |term| {
            if is_known(term, bound) {
                term
            } else {
                Term::Const(0)
            }
        };
        let terms: Vec<Term> = terms.into_iter().map(value).collect();
        self.plan.outputs = self.registers_of(&terms);
        self.push(Op::Emit(self.plan.outputs.clone()));
        let (steps, needed) = annotate(self.block.ops);
        self.plan
            .entry
            .retain(|(_, register)| needed.contains(register));
        Plan { steps, ..self.plan }
    }

    /// Compiles the last literal of `order`, and perhaps another with it.
    fn next(&mut self, order: &mut Vec<usize>) {
        let Some(at) = order.pop() else { return };
        let literal = &self.block.body[at];
        self.read_weights(|var| mentions(literal, var));
        match self.rival(at, order) {
            Some(place) => self.race([at, order.remove(place)]),
            None => self.literal(at),
        }
    }

    /// The place in `later` of an atom that closes a cycle with the one `at`: each has a key already,
    /// and they share an unknown variable.
    fn rival(&self, at: usize, later: &[usize]) -> Option<usize> {
        let Block {
            body,
            bound,
            unread_weights,
            ..
        } = &self.block;
        let keyed = |at: usize| match &body[at] {
            Literal::Atom(atom) if unread_weights.is_empty() => {
                let is_bound = |term: &Term| term.var().is_some_and(|var| bound[var]);
                atom.terms.iter().any(is_bound).then_some(atom)
            }
            _ => None,
        };
        let own = keyed(at)?;
        let is_shared = |term: &Term| !is_known(*term, bound) && own.terms.contains(term);
        let place = later
            .iter()
            .rposition(|&at| keyed(at).is_some_and(|it| it.terms.iter().any(is_shared)))?;
        let estimate = (self.planner.matches)(own.relation, &known_columns(&own.terms, bound));
        (estimate.skewed > WORTH_A_RACE).then_some(place)
    }

    /// Joins two atoms in both orders, and lets each assignment take the one that scans less. That
    /// is the step of a worst-case optimal join (Ngo, Ré and Rudra, 2013).
    fn race(&mut self, both: [usize; 2]) {
        let lookups = both.map(|at| {
            let Literal::Atom(atom) = &self.block.body[at] else {
                unreachable!("atoms race")
            };
            self.lookup(atom, at).0
        });
        let before = take(&mut self.block.ops);
        let bound = self.block.bound.clone();
        both.into_iter().for_each(|at| self.literal(at));
        let first = take(&mut self.block.ops);
        self.block.bound = bound;
        both.into_iter().rev().for_each(|at| self.literal(at));
        let second = replace(&mut self.block.ops, before);

        self.push(Op::Race(lookups, first.len() + 1));
        self.block.ops.extend(first);
        self.push(Op::Skip(second.len()));
        self.block.ops.extend(second);
    }

    fn literal(&mut self, at: usize) {
        let op = match &self.block.body[at] {
            Literal::Atom(atom) => self.atom(atom, at),
            Literal::Weight(var, atom) => {
                let was_exhaustive = replace(&mut self.block.is_exhaustive, true);
                let op = self.atom(atom, at);
                self.block.is_exhaustive = was_exhaustive;
                self.block.unread_weights.push((*var, atom));
                op
            }
            Literal::Negation { relation, terms } => self.negation(*relation, terms),
            Literal::Bind(var, value) => {
                let solved = solve(*var, value, &self.block.bound);
                let (var, value) = solved.unwrap_or_else(|| (*var, value.clone()));
                Op::Bind(self.output(Term::Var(var)), value)
            }
            Literal::Test {
                comparison,
                ty,
                left,
                right,
            } => Op::Test(*comparison, *ty, left.clone(), right.clone()),
            Literal::Record { record, fields } if self.block.bound[*record] => Op::Unpack(
                *record,
                fields.iter().map(|&field| self.output(field)).collect(),
            ),
            Literal::Record { record, fields } => {
                let fields = self.registers_of(fields);
                Op::Pack(self.output(Term::Var(*record)), fields)
            }
            Literal::Range(var, range) if self.block.bound[*var] => {
                Op::InRange(*var, range.clone())
            }
            Literal::Range(var, range) => {
                self.note_branching(Term::Var(*var));
                Op::Range(self.output(Term::Var(*var)), range.clone())
            }
            Literal::Aggregate(aggregate) => Op::Aggregate(self.aggregate(aggregate)),
        };
        self.push(op);
    }

    fn atom(&mut self, atom: &Atom, at: usize) -> Op {
        let factor = self.factor(at);
        let known = known_columns(&atom.terms, &self.block.bound);
        if known.len() == atom.terms.len() {
            let relation = self.stored(atom.relation);
            let key = self.registers_of(&atom.terms);
            return Op::Probe(Probe {
                relation,
                key,
                factor,
                sight: self.sight(at),
            });
        }
        let (lookup, until) = self.lookup(atom, at);
        let binds = self.binds(&atom.terms, &known);
        if binds.is_empty() {
            return Op::AnyRow(lookup, factor);
        }
        Op::Scan(Scan {
            lookup,
            binds,
            factor,
            until,
        })
    }

    /// The rows that an atom may match, and [`Scan::until`] for them.
    fn lookup(&mut self, atom: &Atom, at: usize) -> (Lookup, Option<Register>) {
        let columns = known_columns(&atom.terms, &self.block.bound);
        let key = columns
            .iter()
            .map(|&column| self.register(atom.terms[column]))
            .collect();
        let mut until = self.block.until;
        let mut bounds = [None; 2];
        let bounded = Bounded::find(&atom.terms, self.block.body, &self.block.bound);
        // A sorted index costs more to keep, which a bound that never varies does not repay.
        let varies = |limit: &&Expr| limit.any(&|part| matches!(part, Expr::Term(Term::Var(_))));
        let order = bounded
            .filter(|it| it.bounds.iter().flatten().any(varies))
            .map(|bounded| {
                let Bounded { column, ty, .. } = bounded;
                bounds = bounded
                    .bounds
                    .map(|limit| limit.map(|limit| self.evaluate(limit)));
                let is_wanted = |&(var, ..): &(Var, _, _)| atom.terms[column] == Term::Var(var);
                let extreme = self.block.extreme.filter(is_wanted);
                until = extreme.map(|(.., origin)| origin).or(until);
                let is_descending = matches!(extreme, Some((_, Fold::Max, _)));
                if is_descending {
                    bounds.reverse();
                }
                let column = column - columns.partition_point(|&known| known < column);
                Order {
                    column,
                    ty,
                    is_descending,
                }
            });
        let access = self.access(Access {
            relation: self.stored(atom.relation),
            key: columns,
            order,
        });
        (
            Lookup {
                access,
                key,
                bounds,
                sight: self.sight(at),
            },
            until,
        )
    }

    fn access(&mut self, access: Access) -> usize {
        let accesses = &mut self.plan.accesses;
        accesses
            .iter()
            .position(|known| *known == access)
            .unwrap_or_else(|| {
                accesses.push(access);
                accesses.len() - 1
            })
    }

    /// Matches the columns outside `known`, which is sorted, and numbers them from 0.
    fn binds(&mut self, terms: &[Term], known: &[usize]) -> Vec<(usize, Register)> {
        let unknown = (0..terms.len()).filter(|column| known.binary_search(column).is_err());
        let mut binds = Vec::new();
        for (position, term) in unknown.map(|column| terms[column]).enumerate() {
            self.note_branching(term);
            let register = self.output(term);
            binds.extend((!self.is_wildcard(term)).then_some((position, register)));
        }
        binds
    }

    fn is_wildcard(&self, term: Term) -> bool {
        term.var().is_some_and(|var| self.occurrences[var] == 1) && !self.block.is_exhaustive
    }

    /// Notes a term that takes several values. Heads repeat unless it shows in them.
    fn note_branching(&mut self, term: Term) {
        let is_inner =
            self.block.until.is_some() || !std::ptr::eq(self.block.body, &*self.rule.body);
        self.plan.has_distinct_heads &=
            is_inner || is_known(term, &self.block.bound) || self.rule.head.terms.contains(&term);
    }

    fn negation(&mut self, relation: RelationId, terms: &[Option<Term>]) -> Op {
        let relation = Stored::Finished(relation);
        let key: Vec<_> = terms
            .iter()
            .flatten()
            .map(|&term| self.register(term))
            .collect();
        if key.len() == terms.len() {
            return Op::Absent(relation, key);
        }
        let columns = (0..terms.len())
            .filter(|&column| terms[column].is_some())
            .collect();
        let access = self.access(Access {
            relation,
            key: columns,
            order: None,
        });
        Op::NoRow(Lookup {
            access,
            key,
            bounds: [None; 2],
            sight: Sight::Settled,
        })
    }

    fn aggregate(&mut self, aggregate: &'a Aggregate) -> Aggregation {
        let Aggregate {
            result,
            fold,
            ty,
            value,
            body,
            inputs,
            witnesses,
        } = aggregate;
        let origin = self.fresh();
        let mut bound = vec![false; self.block.bound.len()];
        inputs.iter().for_each(|&input| bound[input] = true);
        let is_exhaustive = !matches!(fold, Fold::Min | Fold::Max);
        let may_branch = |it: &&Literal| {
            !matches!(
                it,
                Literal::Test { .. } | Literal::Negation { .. } | Literal::Bind(..)
            )
        };
        // Of one sorted scan, the first row that passes is the extreme.
        let is_one_scan = body.iter().filter(may_branch).count() == 1;
        let stops = !is_exhaustive && is_one_scan && witnesses.is_empty() && *ty != Type::Float;
        let extreme = value
            .var()
            .filter(|_| stops)
            .map(|var| (var, *fold, origin));
        let inner = Block {
            body,
            bound,
            is_exhaustive,
            extreme,
            ..Block::default()
        };
        let outer = replace(&mut self.block, inner);

        let mut order = order(body, None, &self.block.bound, self.planner.matches);
        order.reverse();
        while !order.is_empty() {
            self.next(&mut order);
        }
        self.read_weights(|_| true);
        let value = self.register(*value);
        self.push(Op::Fold(
            [origin, value]
                .into_iter()
                .chain(witnesses.iter().copied())
                .collect(),
        ));
        let (steps, _) = annotate(replace(&mut self.block, outer).ops);

        witnesses
            .iter()
            .for_each(|&witness| self.note_branching(Term::Var(witness)));
        let results = [result].into_iter().chain(witnesses);
        self.plan.aggregations += 1;
        Aggregation {
            number: self.plan.aggregations - 1,
            fold: *fold,
            ty: *ty,
            inputs: inputs.clone(),
            origin,
            steps,
            value,
            witnesses: witnesses.clone(),
            results: results.map(|&var| self.output(Term::Var(var))).collect(),
        }
    }

    fn read_weights(&mut self, is_needed: impl Fn(Var) -> bool) {
        let unread = &mut self.block.unread_weights;
        let needed: Vec<_> = unread.extract_if(.., |(var, _)| is_needed(*var)).collect();
        for (var, atom) in needed {
            let key = self.registers_of(&atom.terms);
            let output = self.output(Term::Var(var));
            self.push(Op::ReadWeight(
                output,
                self.rule.variables[var],
                atom.relation,
                key,
            ));
        }
    }

    fn stored(&self, relation: RelationId) -> Stored {
        let place = self
            .planner
            .growing
            .iter()
            .position(|&growing| growing == relation);
        place.map_or(Stored::Finished(relation), Stored::Growing)
    }

    fn sight(&self, at: usize) -> Sight {
        let follows = self.trigger().is_some_and(|trigger| at > trigger);
        if follows && self.purpose != Purpose::Remove {
            Sight::Earlier
        } else {
            Sight::Settled
        }
    }

    fn factor(&self, at: usize) -> Factor {
        let Literal::Atom(atom) = &self.block.body[at] else {
            return None;
        };
        let weighs = self.planner.weighs.filter(|_| self.block.has_costs)?;
        weighs(atom.relation).then_some(if self.planner.commutes { 0 } else { 1 + at })
    }

    /// Adds a step, and then the comparisons of what it sets.
    fn push(&mut self, op: Op) {
        let is_wide = self.planner.is_wide;
        self.plan.makes_values |= match &op {
            Op::Bind(_, value) => makes_values(value, is_wide),
            Op::Test(_, _, left, right) => {
                makes_values(left, is_wide) || makes_values(right, is_wide)
            }
            Op::Pack(..) | Op::ReadWeight(..) => true,
            Op::Range(..) | Op::Aggregate(_) => is_wide,
            _ => false,
        };
        self.block.ops.push(op);
        self.compare();
    }

    fn compare(&mut self) {
        for (register, term) in take(&mut self.equalities) {
            let other = self.register(term);
            self.block.ops.push(Op::Equal(register, other));
        }
    }

    /// The register for a value that the next step finds for `term`.
    fn output(&mut self, term: Term) -> Register {
        match term {
            Term::Var(var) if !replace(&mut self.block.bound[var], true) => var,
            _ => {
                let register = self.fresh();
                self.equalities.push((register, term));
                register
            }
        }
    }

    fn evaluate(&mut self, expression: &Expr) -> Register {
        if let Expr::Term(term) = expression {
            return self.register(*term);
        }
        let register = self.fresh();
        self.push(Op::Bind(register, expression.clone()));
        register
    }

    /// The register that holds a known term.
    fn register(&mut self, term: Term) -> Register {
        match term {
            Term::Var(var) => var,
            Term::Const(word) => {
                let register = self.fresh();
                self.block.ops.push(Op::Constant(register, word));
                register
            }
        }
    }

    fn registers_of(&mut self, terms: &[Term]) -> Vec<Register> {
        terms.iter().map(|&term| self.register(term)).collect()
    }

    fn fresh(&mut self) -> Register {
        self.registers += 1;
        self.registers - 1
    }
}
