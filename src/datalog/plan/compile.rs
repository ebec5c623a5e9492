//! From a rule to the steps of its join.

use super::order::{Matches, is_known, known_columns, mentions, order, solve};
use super::steps::{
    Aggregation, Catalog, Head, Output, Pattern, Plan, Probe, Register, Rows, SWEPT_COLUMNS, Scan,
    Sight, Step, Stored,
};
use super::{atoms, occurrences};
use crate::datalog::ir::{
    Aggregate, Atom, Fold, Literal, RelationId, Rule, RuleId, RuleWeight, Term, Var,
};
use crate::datalog::value::Word;

/// What a join is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Adding heads to their table.
    Derive {
        /// Whether costs may differ.
        weighs: bool,
        /// Whether every instance is to be logged.
        logs: bool,
        /// Whether nothing else adds to the table.
        is_alone: bool,
    },
    /// Applying a subsumption.
    Remove,
    /// Reporting every instance.
    Enumerate,
}

/// What is known when a join starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    Nothing,
    /// The tuple of the atom at this place in the body, which has just been settled.
    Trigger(usize),
    Head,
}

/// Plans the rules of one stratum.
pub(crate) struct Planner<'a> {
    /// The relations that are still growing, and for each the columns that tell its tuples apart.
    pub growing: &'a [RelationId],
    pub keys: &'a [Vec<usize>],
    /// Whether settled tuples may yet be removed.
    pub removes: bool,
    pub matches: Matches<'a>,
    pub finished_indexes: &'a mut Catalog,
    pub growing_indexes: Catalog,
}

impl Planner<'_> {
    pub fn plan(&mut self, id: RuleId, rule: &Rule, purpose: Purpose, start: Start) -> Plan {
        let weighs = matches!(purpose, Purpose::Derive { weighs: true, .. });
        let mut compiler = Compiler {
            rule,
            start,
            occurrences: occurrences(rule),
            exhaustive: !matches!(purpose, Purpose::Derive { logs: false, .. }),
            factors: if weighs { 1 + atoms(rule).count() } else { 0 },
            bound: vec![false; rule.variables.len()],
            registers: vec![0; rule.variables.len()],
            aggregations: 0,
            steps: Vec::new(),
            growing_reads: Vec::new(),
            unread_weights: Vec::new(),
            planner: self,
        };
        let entry = compiler.body(purpose);
        compiler.conclude(purpose);
        let Compiler { steps, registers, factors, aggregations, growing_reads, .. } = compiler;
        Plan {
            rule: id,
            span: rule.span,
            entry,
            steps,
            registers,
            factors,
            aggregations,
            growing_reads,
        }
    }

    fn place(&self, relation: RelationId) -> Option<usize> {
        self.growing.iter().position(|&growing| growing == relation)
    }
}

struct Compiler<'a, 'p> {
    planner: &'a mut Planner<'p>,
    rule: &'a Rule,
    start: Start,
    occurrences: Vec<usize>,
    /// Whether every assignment counts, rather than every head.
    exhaustive: bool,
    factors: usize,
    bound: Vec<bool>,
    registers: Vec<Word>,
    aggregations: usize,
    steps: Vec<Step>,
    growing_reads: Vec<(usize, usize)>,
    /// A weight may not fit its variable, so it is read only when needed, after what may guard it.
    unread_weights: Vec<(Var, Atom)>,
}

/// How an atom takes part in its join.
#[derive(Clone, Copy)]
struct Role {
    /// Its place in the body.
    at: usize,
    factor: usize,
    /// If its relation is growing.
    sight: Sight,
    until_first: bool,
}

impl Compiler<'_, '_> {
    /// Compiles the body, and returns the pattern for the tuple that starts it.
    fn body(&mut self, purpose: Purpose) -> Pattern {
        let rule = self.rule;
        let factors = self.factors_of_literals();
        let (trigger, entry) = match self.start {
            Start::Nothing => (None, Pattern::default()),
            Start::Head => (None, self.pattern(&rule.head.terms, &[], self.factors)),
            Start::Trigger(at) => (Some(at), self.pattern(terms(&rule.body[at]), &[], factors[at])),
        };
        let stops_early = !self.exhaustive && self.factors == 0;
        let mut head_is_fixed = false;
        for at in order(&rule.body, trigger, &self.bound, self.planner.matches) {
            let literal = &rule.body[at];
            self.read_weights(|var| mentions(literal, var));
            let scans = !terms(literal).iter().all(|&term| is_known(term, &self.bound));
            if stops_early && scans && !head_is_fixed && self.knows_head() {
                head_is_fixed = true;
                let head = self.head(false);
                self.steps.push(Step::Unknown(head));
            }
            let follows = trigger.is_some_and(|trigger| at > trigger) && purpose != Purpose::Remove;
            let sight = if follows { Sight::BeforeTrigger } else { Sight::UpToTrigger };
            let role = Role { at, factor: factors[at], sight, until_first: head_is_fixed };
            self.literal(literal, role);
        }
        self.read_weights(|_| true);
        entry
    }

    fn read_weights(&mut self, is_needed: impl Fn(Var) -> bool) {
        let needed: Vec<_> =
            self.unread_weights.extract_if(.., |(var, _)| is_needed(*var)).collect();
        for (var, atom) in needed {
            let (output, ty) = (self.output(Term::Var(var)), self.rule.variables[var]);
            let key = self.registers_of(&atom.terms);
            self.steps.push(Step::ReadWeight(output, ty, atom.relation, key));
        }
    }

    fn factors_of_literals(&self) -> Vec<usize> {
        let mut next = 1;
        let factor = |literal: &Literal| match literal {
            Literal::Atom(_) => {
                next += 1;
                (next - 1).min(self.factors)
            }
            _ => self.factors,
        };
        self.rule.body.iter().map(factor).collect()
    }

    fn knows_head(&self) -> bool {
        self.rule.head.terms.iter().all(|&term| is_known(term, &self.bound))
    }

    fn conclude(&mut self, purpose: Purpose) {
        let rule = self.rule;
        if let RuleWeight::Variable(var) = rule.weight {
            self.steps.push(Step::Weigh(var, rule.variables[var]));
        }
        let last = match purpose {
            Purpose::Enumerate => Step::Report,
            Purpose::Remove => {
                let other = atoms(rule).nth(1).map_or(&[][..], |atom| &atom.terms);
                Step::Remove(self.head(false), self.registers_of(other))
            }
            Purpose::Derive { logs, is_alone, .. } => {
                self.steps.extend(logs.then_some(Step::Log));
                let head = self.head(is_alone && self.head_tells_instances_apart());
                let column = self.swept_column(&head);
                match (self.steps.pop_if(|_| column.is_some()), column) {
                    (Some(Step::Scan(scan)), Some(column)) => Step::Sweep(scan, head, column),
                    _ => Step::Derive(head),
                }
            }
        };
        self.steps.push(last);
    }

    /// The column of the head that the last step gives, if it is a scan that does nothing else.
    fn swept_column(&self, head: &Head) -> Option<usize> {
        let Some(Step::Scan(Scan { pattern, until_first: false, .. })) = self.steps.last() else {
            return None;
        };
        let (&[(_, bound)], []) = (&pattern.binds[..], &pattern.checks[..]) else { return None };
        let mut columns = (0..head.tuple.len()).filter(|&column| head.tuple[column] == bound);
        columns.next().filter(|_| columns.next().is_none() && head.tuple.len() <= SWEPT_COLUMNS)
    }

    /// Whether every step that branches shows in the head.
    fn head_tells_instances_apart(&self) -> bool {
        let shows = |register: Register| self.rule.head.terms.contains(&Term::Var(register));
        self.steps.iter().all(|step| match step {
            Step::Scan(Scan { pattern, key, arity, .. }) => {
                key.len() + pattern.binds.len() + pattern.checks.len() == *arity
                    && pattern.binds.iter().all(|&(_, register)| shows(register))
            }
            Step::Range(output, _) => shows(output.register()),
            Step::Aggregate(aggregation) => aggregation.witnesses.is_empty(),
            _ => true,
        })
    }

    fn head(&mut self, is_always_new: bool) -> Head {
        let Atom { relation, terms } = &self.rule.head;
        let table = self.planner.place(*relation).expect("a head is in its own stratum");
        let tuple = self.registers_of(terms);
        let key = self.planner.keys[table].iter().map(|&column| tuple[column]).collect();
        Head { table, tuple, key, is_always_new }
    }

    fn register(&mut self, term: Term) -> Register {
        match term {
            Term::Var(var) => var,
            Term::Const(word) => {
                self.registers.push(word);
                self.registers.len() - 1
            }
        }
    }

    fn registers_of(&mut self, terms: &[Term]) -> Vec<Register> {
        terms.iter().map(|&term| self.register(term)).collect()
    }

    fn registers_at(&mut self, terms: &[Term], columns: &[usize]) -> Vec<Register> {
        columns.iter().map(|&column| self.register(terms[column])).collect()
    }

    fn output(&mut self, term: Term) -> Output {
        match term {
            Term::Var(var) if !std::mem::replace(&mut self.bound[var], true) => Output::Set(var),
            _ => Output::Compare(self.register(term)),
        }
    }

    /// Matches the columns outside `settled`, which is sorted.
    fn pattern(&mut self, terms: &[Term], settled: &[usize], factor: usize) -> Pattern {
        let mut pattern = Pattern { factor, ..Pattern::default() };
        for column in (0..terms.len()).filter(|column| settled.binary_search(column).is_err()) {
            match self.output(terms[column]) {
                Output::Set(var) if self.is_wildcard(var) => {}
                Output::Set(var) => pattern.binds.push((column, var)),
                Output::Compare(register) => pattern.checks.push((column, register)),
            }
        }
        pattern
    }

    fn is_wildcard(&self, var: Var) -> bool {
        self.occurrences[var] == 1 && !self.exhaustive && !self.planner.removes
    }

    fn literal(&mut self, literal: &Literal, role: Role) {
        let step = match literal {
            Literal::Atom(atom) => return self.atom(atom, role),
            Literal::Weight(var, atom) => {
                let exhaustive = std::mem::replace(&mut self.exhaustive, true);
                self.atom(atom, role);
                self.exhaustive = exhaustive;
                return self.unread_weights.push((*var, atom.clone()));
            }
            Literal::Negation { relation, terms } => self.negation(*relation, terms),
            Literal::Bind(var, value) => {
                let (var, value) =
                    solve(*var, value, &self.bound).unwrap_or_else(|| (*var, value.clone()));
                Step::Bind(self.output(Term::Var(var)), value)
            }
            Literal::Test { comparison, ty, left, right } => {
                Step::Test(*comparison, *ty, left.clone(), right.clone())
            }
            Literal::Record { record, fields } if self.bound[*record] => {
                Step::Unpack(*record, fields.iter().map(|&field| self.output(field)).collect())
            }
            Literal::Record { record, fields } => {
                self.bound[*record] = true;
                Step::Pack(*record, self.registers_of(fields))
            }
            Literal::Range(var, range) => Step::Range(self.output(Term::Var(*var)), range.clone()),
            Literal::Aggregate(aggregate) => Step::Aggregate(self.aggregate(aggregate)),
        };
        self.steps.push(step);
    }

    fn atom(&mut self, Atom { relation, terms }: &Atom, role: Role) {
        let place = self.planner.place(*relation);
        let Role { factor, until_first, .. } = role;
        let sight = if place.is_some() { role.sight } else { Sight::All };
        let known = known_columns(terms, &self.bound);
        if known.len() < terms.len() {
            let mut columns = known.clone();
            if let Some(place) = place {
                columns.retain(|column| self.planner.keys[place].contains(column));
            }
            let key = self.registers_at(terms, &columns);
            let rows = match place {
                Some(place) => {
                    let index = self.planner.growing_indexes.number(place, columns);
                    self.growing_reads.push((index, role.at));
                    Rows::Growing(index)
                }
                None => self.finished_rows(*relation, columns),
            };
            let pattern = self.pattern(terms, &known, factor);
            let binds_nothing = pattern.binds.is_empty() && pattern.checks.is_empty();
            let scan = Scan { rows, key, arity: terms.len(), pattern, sight, until_first };
            self.steps.push(if binds_nothing { Step::Cheapest(scan) } else { Step::Scan(scan) });
            // An index keeps its copy of a tuple that has been removed, so the table has the say.
            if place.is_none() || !self.planner.removes {
                return;
            }
        }
        let (table, key) = match place {
            Some(place) => {
                let keys = self.planner.keys;
                (Stored::Growing(place), self.registers_at(terms, &keys[place]))
            }
            None => (Stored::Finished(*relation), self.registers_of(terms)),
        };
        let finger = self.register(Term::Const(0));
        self.steps.push(Step::Probe(Probe { table, key, factor, sight, finger }));
    }

    fn finished_rows(&mut self, relation: RelationId, columns: Vec<usize>) -> Rows {
        if columns.is_empty() {
            return Rows::All(relation);
        }
        Rows::Finished(self.planner.finished_indexes.number(relation, columns))
    }

    fn negation(&mut self, relation: RelationId, terms: &[Option<Term>]) -> Step {
        let key: Vec<_> = terms.iter().flatten().map(|&term| self.register(term)).collect();
        if key.len() == terms.len() {
            return Step::NoTuple(relation, key);
        }
        let columns = (0..terms.len()).filter(|&column| terms[column].is_some()).collect();
        Step::NoRows(self.finished_rows(relation, columns), key)
    }

    fn aggregate(&mut self, aggregate: &Aggregate) -> Aggregation {
        let Aggregate { result, fold, ty, value, body, inputs, witnesses } = aggregate;
        let mut inside = vec![false; self.bound.len()];
        inputs.iter().for_each(|&input| inside[input] = true);
        let outer = (
            std::mem::replace(&mut self.bound, inside),
            std::mem::replace(&mut self.exhaustive, !matches!(fold, Fold::Min | Fold::Max)),
            std::mem::take(&mut self.steps),
            std::mem::take(&mut self.unread_weights),
        );
        let role = Role { at: 0, factor: self.factors, sight: Sight::All, until_first: false };
        for at in order(body, None, &self.bound, self.planner.matches) {
            self.read_weights(|var| mentions(&body[at], var));
            self.literal(&body[at], role);
        }
        self.read_weights(|_| true);
        self.steps.push(Step::Fold);
        let steps = std::mem::take(&mut self.steps);
        (self.bound, self.exhaustive, self.steps, self.unread_weights) = outer;
        self.aggregations += 1;
        Aggregation {
            number: self.aggregations - 1,
            fold: *fold,
            ty: *ty,
            inputs: inputs.clone(),
            steps,
            value: self.register(*value),
            result: self.output(Term::Var(*result)),
            witnesses: witnesses.iter().map(|&var| self.output(Term::Var(var))).collect(),
        }
    }
}

fn terms(literal: &Literal) -> &[Term] {
    match literal {
        Literal::Atom(atom) => &atom.terms,
        _ => &[],
    }
}
