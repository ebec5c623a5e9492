//! From an ordered body to its steps.

use std::mem::{replace, take};

use super::assembler::Assembler;
use super::liveness::annotate;
use super::order::{Bounded, known_columns, mentions, order, rival, solve, start_with_an_atom};
use super::planner::{Planner, Purpose, Start};
use super::projection::Projections;
use super::steps::{
    Access, Aggregation, Factor, Lookup, Op, Order, Plan, Probe, Register, Scan, Sight, Stored,
};
use crate::datalog::ir::{Aggregate, Atom, Expr, Fold, Literal, Rule, RuleWeight, Term, Var};
use crate::datalog::plan::analysis::{counts, has_effects, is_known, occurrences};
use crate::datalog::value::Type;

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
            has_effects: has_effects(rule),
        };
        let block = Block {
            body: &rule.body,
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
            code: Assembler::new(rule.variables.len()),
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
    code: Assembler,
    block: Block<'a>,
    plan: Plan,
}

/// The body of the rule, or of an aggregate.
#[derive(Default)]
struct Block<'a> {
    body: &'a [Literal],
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
        let mut order = order(&rule.body, trigger, &self.code.bound, self.planner.matches);
        if self.start == Start::Nothing {
            start_with_an_atom(&rule.body, &mut order);
        }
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
        // Assignments that differ only in their cost are merged by ⊕, so ⊗ must not mind the order.
        let may_project = self.purpose == Purpose::Derive
            && (self.planner.commutes || !self.block.has_costs)
            && !counts(rule);
        let mut projections = Projections::new(rule, self.planner.matches);
        let mut outer = None;
        while let Some(&at) = order.last() {
            if stops_early && outer.is_none() && self.knows_head() && self.scans(at) {
                outer = Some(self.open_existence());
            }
            if may_project
                && self.scans(at)
                && self.block.unread_weights.is_empty()
                && projections.is_worth_one(&order, &self.code.bound)
            {
                let bound = (0..rule.variables.len()).filter(|&var| self.code.bound[var]);
                self.code
                    .push(Op::Project(bound.chain(self.block.until).collect()));
            }
            self.next(&mut order);
        }
        self.read_weights(|_| true);
        if let RuleWeight::Variable(var) = rule.weight {
            self.code.push(Op::Weigh(
                var,
                rule.variables[var],
                self.block.has_costs.then_some(0),
            ));
        }
        if let Some((outer, origin)) = outer {
            self.code.push(Op::Found(origin));
            let (steps, _) = annotate(replace(&mut self.code.ops, outer));
            self.code.push(Op::Exists(origin, steps));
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
        self.code.compare();
    }

    fn knows_head(&self) -> bool {
        self.rule
            .head
            .terms
            .iter()
            .all(|&term| is_known(term, &self.code.bound))
    }

    fn scans(&self, at: usize) -> bool {
        matches!(&self.block.body[at], Literal::Atom(atom)
            if atom.terms.iter().any(|&term| !is_known(term, &self.code.bound)))
    }

    /// The head is fixed and nothing has a cost, so one instance is as good as all, and none is
    /// needed if the head is known. Returns the steps so far, and the register for their rows.
    fn open_existence(&mut self) -> (Vec<Op>, Register) {
        let head = &self.rule.head;
        if let growing @ Stored::Growing(_) = self.planner.stored(head.relation) {
            let key = self.code.registers_of(&head.terms);
            self.code.push(Op::Absent(growing, key));
        }
        let origin = self.code.fresh();
        self.block.until = Some(origin);
        (take(&mut self.code.ops), origin)
    }

    fn conclude(mut self) -> Plan {
        let terms = self.purpose.outputs(self.rule);
        // The variables inside an aggregate have no value outside it.
        let bound = &self.code.bound;
        let value = |term| {
            if is_known(term, bound) {
                term
            } else {
                Term::Const(0)
            }
        };
        let terms: Vec<Term> = terms.into_iter().map(value).collect();
        self.plan.outputs = self.code.registers_of(&terms);
        self.code.push(Op::Emit(self.plan.outputs.clone()));
        let (steps, needed) = annotate(self.code.ops);
        self.plan
            .entry
            .retain(|(_, register)| needed.contains(register));
        Plan {
            steps,
            accesses: self.code.accesses,
            ..self.plan
        }
    }

    /// Compiles the last literal of `order`, and perhaps another with it.
    fn next(&mut self, order: &mut Vec<usize>) {
        let Some(at) = order.pop() else { return };
        let literal = &self.block.body[at];
        self.read_weights(|var| mentions(literal, var));
        let rival = rival(
            self.block.body,
            at,
            order,
            &self.code.bound,
            self.planner.matches,
        );
        match rival.filter(|_| self.block.unread_weights.is_empty()) {
            Some(place) => self.race([at, order.remove(place)]),
            None => self.literal(at),
        }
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
        let before = take(&mut self.code.ops);
        let bound = self.code.bound.clone();
        both.into_iter().for_each(|at| self.literal(at));
        let first = take(&mut self.code.ops);
        self.code.bound = bound;
        both.into_iter().rev().for_each(|at| self.literal(at));
        let second = replace(&mut self.code.ops, before);

        self.code.push(Op::Race(lookups, first.len() + 1));
        self.code.ops.extend(first);
        self.code.push(Op::Skip(second.len()));
        self.code.ops.extend(second);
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
            Literal::Negation { relation, terms } => self.code.negation(*relation, terms),
            Literal::Bind(var, value) => {
                let solved = solve(*var, value, &self.code.bound);
                let (var, value) = solved.unwrap_or_else(|| (*var, value.clone()));
                Op::Bind(self.code.output(Term::Var(var)), value)
            }
            Literal::Test {
                comparison,
                ty,
                left,
                right,
            } => Op::Test(*comparison, *ty, left.clone(), right.clone()),
            Literal::Record { record, fields } if self.code.bound[*record] => Op::Unpack(
                *record,
                fields
                    .iter()
                    .map(|&field| self.code.output(field))
                    .collect(),
            ),
            Literal::Record { record, fields } => {
                let fields = self.code.registers_of(fields);
                Op::Pack(self.code.output(Term::Var(*record)), fields)
            }
            Literal::Range(var, range) if self.code.bound[*var] => Op::InRange(*var, range.clone()),
            Literal::Range(var, range) => {
                self.note_branching(Term::Var(*var));
                Op::Range(self.code.output(Term::Var(*var)), range.clone())
            }
            Literal::Aggregate(aggregate) => Op::Aggregate(self.aggregate(aggregate)),
        };
        self.code.push(op);
    }

    fn atom(&mut self, atom: &Atom, at: usize) -> Op {
        let factor = self.factor(at);
        let known = known_columns(&atom.terms, &self.code.bound);
        let relation = self.planner.stored(atom.relation);
        // The index of a single column is a bitmap, which answers faster than the table would.
        let is_a_set = matches!(relation, Stored::Finished(_)) && atom.terms.len() == 1;
        if known.len() == atom.terms.len() && !is_a_set {
            let key = self.code.registers_of(&atom.terms);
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
        let columns = known_columns(&atom.terms, &self.code.bound);
        let key = columns
            .iter()
            .map(|&column| self.code.register(atom.terms[column]))
            .collect();
        let mut until = self.block.until;
        let mut bounds = [None; 2];
        let bounded = Bounded::find(&atom.terms, self.block.body, &self.code.bound);
        // A sorted index costs more to keep, which a bound that never varies does not repay.
        let varies = |limit: &&Expr| limit.any(&|part| matches!(part, Expr::Term(Term::Var(_))));
        let order = bounded
            .filter(|it| it.bounds.iter().flatten().any(varies))
            .map(|bounded| {
                let Bounded { column, ty, .. } = bounded;
                bounds = bounded
                    .bounds
                    .map(|limit| limit.map(|limit| self.code.evaluate(limit)));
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
        let relation = self.planner.stored(atom.relation);
        let binds_nothing =
            |&term: &Term| is_known(term, &self.code.bound) || self.is_wildcard(term);
        let is_cheapest = matches!(relation, Stored::Finished(_))
            && self.factor(at).is_some()
            && atom.terms.iter().all(binds_nothing);
        let access = self.code.access(Access {
            relation,
            key: columns,
            order,
            is_cheapest,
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

    /// Matches the columns outside `known`, which is sorted, and numbers them from 0.
    fn binds(&mut self, terms: &[Term], known: &[usize]) -> Vec<(usize, Register)> {
        let unknown = (0..terms.len()).filter(|column| known.binary_search(column).is_err());
        let mut binds = Vec::new();
        for (position, term) in unknown.map(|column| terms[column]).enumerate() {
            self.note_branching(term);
            let register = self.code.output(term);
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
            is_inner || is_known(term, &self.code.bound) || self.rule.head.terms.contains(&term);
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
        let origin = self.code.fresh();
        let mut bound = vec![false; self.code.bound.len()];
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
            is_exhaustive,
            extreme,
            ..Block::default()
        };
        let outer = replace(&mut self.block, inner);
        let outer_ops = take(&mut self.code.ops);
        let outer_bound = replace(&mut self.code.bound, bound);

        let mut order = order(body, None, &self.code.bound, self.planner.matches);
        order.reverse();
        while !order.is_empty() {
            self.next(&mut order);
        }
        self.read_weights(|_| true);
        let value = self.code.register(*value);
        self.code.push(Op::Fold(
            [origin, value]
                .into_iter()
                .chain(witnesses.iter().copied())
                .collect(),
        ));
        let (steps, _) = annotate(replace(&mut self.code.ops, outer_ops));
        self.code.bound = outer_bound;
        self.block = outer;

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
            results: results
                .map(|&var| self.code.output(Term::Var(var)))
                .collect(),
        }
    }

    fn read_weights(&mut self, is_needed: impl Fn(Var) -> bool) {
        let unread = &mut self.block.unread_weights;
        let needed: Vec<_> = unread.extract_if(.., |(var, _)| is_needed(*var)).collect();
        for (var, atom) in needed {
            let key = self.code.registers_of(&atom.terms);
            let output = self.code.output(Term::Var(var));
            self.code.push(Op::ReadWeight(
                output,
                self.rule.variables[var],
                atom.relation,
                key,
            ));
        }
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
}
