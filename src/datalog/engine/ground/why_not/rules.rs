//! A program's rules, as the search for what is missing asks for them.

use std::cell::Cell;

use hashbrown::HashMap;

use super::closest::{Closest, Miss, is_atom};
use super::hints;
use super::pattern::{Argument, NewValues, Pattern};
use crate::Result;
use crate::datalog::engine::goals::Goals;
use crate::datalog::engine::ground::lines::Lines;
use crate::datalog::engine::ground::matching::{
    Assignment, Indexes, Matcher, Speller, calls_functor, is_plumbing,
};
use crate::datalog::engine::run::Run;
use crate::datalog::ir::{Atom, Literal, RuleId, RuleWeight, Term};
use crate::datalog::value::Style;
use crate::hypergraph::Kind;
use crate::solve::{Attempt, NearMiss, Premise, Rules, Verdict, WhyNot, explain, has_derivation};

/// For the goal and for the atoms below it: the instances kept of those that fail alike, and the
/// rows that may be read to find them.
const AT_THE_GOAL: (usize, usize) = (20, 500_000);
const BELOW: (usize, usize) = (2, 20_000);
/// The atoms that are followed, and the rows that may be read for them all.
const MOST_ATOMS: usize = 500;
const EFFORT: usize = 1_000_000;

/// Explains the absence of the tuples that match `goal`, or fails if there is one.
pub(crate) fn why_not(run: &Run<'_>, goal: &Atom) -> Result<WhyNot> {
    let results = &run.results;
    let ir = run.script.ir;
    let wanted = Goals::new([(goal.clone(), String::new())]);
    let indexes = Indexes::default();
    let constant = |term: &Term| term.var().is_none().then(|| term.eval(&[]));
    let constants: Vec<_> = goal.terms.iter().map(constant).collect();
    let rows = indexes.find(results, goal.relation, &constants).rows();
    let mut tuples = rows.map(|row| results.finished.tables[goal.relation].tuple(row));
    if let Some(tuple) = tuples.find(|tuple| wanted.admit(goal.relation, tuple)) {
        let name = ir.atom_name(goal.relation, tuple, &results.tables);
        return Err(has_derivation(&name));
    }
    let argument = |term: &Term| match *term {
        Term::Const(word) => Argument::Value(word),
        Term::Var(var) if goal.terms.iter().filter(|it| *it == term).count() > 1 => {
            Argument::New(var)
        }
        Term::Var(_) => Argument::Any,
    };
    let pattern = Pattern {
        relation: goal.relation,
        arguments: goal.terms.iter().map(argument).collect(),
    };
    let mut rules = vec![Vec::new(); ir.relations.len()];
    for (id, rule) in ir.rules.iter().enumerate() {
        rules[rule.head.relation].push(id);
    }
    let mut program = Program {
        run,
        rules,
        indexes,
        lines: Lines::default(),
        effort: Cell::new(0),
        followed: 0,
        new_values: goal.terms.len(),
        numbers: HashMap::new(),
        is_cut: false,
    };
    // What is computed only to see whether it would hold is nothing to warn of.
    let warnings = results.tables.warnings().len();
    let why = explain(&mut program, pattern, Kind::Datalog);
    results.tables.warnings().truncate(warnings);
    let mut why = why?;
    why.hints = hints::strange_symbols(run, goal);
    let cut = "the search for near misses was cut short, so closer ones may exist";
    why.hints.extend(program.is_cut.then(|| cut.to_owned()));
    Ok(why)
}

struct Instance {
    rule: RuleId,
    assignment: Assignment,
    new: NewValues,
    /// For each literal, whether it holds, if that is known.
    truths: Vec<Option<bool>>,
}

struct Program<'r, 'a> {
    run: &'r Run<'a>,
    /// For each relation, the rules that give it.
    rules: Vec<Vec<RuleId>>,
    indexes: Indexes,
    lines: Lines,
    effort: Cell<usize>,
    followed: usize,
    new_values: usize,
    /// The new values that have been named, numbered in that order.
    numbers: HashMap<usize, usize>,
    is_cut: bool,
}

impl Program<'_, '_> {
    fn matcher(&self, rule: RuleId) -> Matcher<'_> {
        Matcher {
            results: &self.run.results,
            indexes: &self.indexes,
            rule: &self.run.script.ir.rules[rule],
            effort: &self.effort,
            most_effort: usize::MAX,
        }
    }

    /// Judges each literal, and gives a new value to each free variable that stands twice.
    fn attempt(
        &mut self,
        id: RuleId,
        miss: Miss,
        is_opaque: &[bool],
        mut new: NewValues,
    ) -> Attempt<Pattern, Instance> {
        let rule = &self.run.script.ir.rules[id];
        let assignment = miss.assignment;
        let mut truths = Vec::new();
        let mut free = Vec::new();
        for (at, literal) in rule.body.iter().enumerate() {
            let was_tried = !is_opaque[at]
                && (miss.has_called || !calls_functor(literal))
                && self.matcher(id).is_ready(literal, &assignment);
            let fails = miss.failing.contains(&at);
            truths.push((fails || was_tried).then_some(!fails));
            literal.each_variable(&mut |var| free.push(var));
        }
        free.retain(|&var| assignment.get(Term::Var(var)).is_none());
        for (at, &var) in free.iter().enumerate() {
            if free[..at].contains(&var) && new.iter().all(|it| it.0 != var) {
                new.push((var, self.new_values));
                self.new_values += 1;
            }
        }
        let mut needs = Vec::new();
        let mut false_conditions = 0;
        for (literal, _) in rule
            .body
            .iter()
            .zip(&truths)
            .filter(|it| *it.1 == Some(false))
        {
            match self.absent_atom(id, literal, &assignment, &new) {
                Some(pattern) => needs.push(pattern),
                None => false_conditions += 1,
            }
        }
        let is_dropped = miss.failing.is_empty() && !truths.contains(&None);
        Attempt {
            needs,
            false_conditions: false_conditions + usize::from(is_dropped || self.weighs_zero(id)),
            has_undecided: truths.contains(&None),
            instance: Instance {
                rule: id,
                assignment,
                new,
                truths,
            },
        }
    }

    fn weighs_zero(&self, rule: RuleId) -> bool {
        match &self.run.script.ir.rules[rule].weight {
            RuleWeight::Constant(weight) => matches!(self.run.setting().cost(weight), Ok(None)),
            _ => false,
        }
    }

    /// What a literal that fails lacks, if it fails for want of a tuple.
    fn absent_atom(
        &self,
        rule: RuleId,
        literal: &Literal,
        assignment: &Assignment,
        new: &NewValues,
    ) -> Option<Pattern> {
        match literal {
            Literal::Atom(atom) => Some(Pattern::of(atom, assignment, new)),
            Literal::Weight(_, atom) => {
                let plain = Literal::Atom(atom.clone());
                let pattern = Pattern::of(atom, assignment, new);
                let is_new = |argument: &Argument| matches!(argument, Argument::New(_));
                let is_absent = pattern.arguments.iter().any(is_new)
                    || self.matcher(rule).first(&plain, assignment).is_none();
                is_absent.then_some(pattern)
            }
            _ => None,
        }
    }

    fn new_name(&mut self, value: usize) -> String {
        let next = self.numbers.len() + 1;
        format!("_{}", self.numbers.entry(value).or_insert(next))
    }

    /// The tuple that makes a negation fail.
    fn blocker(&self, instance: &Instance, literal: &Literal) -> Option<String> {
        let Literal::Negation { relation, terms } = literal else {
            return None;
        };
        let matcher = self.matcher(instance.rule);
        let row = matcher.blocking_row(*relation, terms, &instance.assignment)?;
        let results = &self.run.results;
        let tuple = results.finished.tables[*relation].tuple(row);
        Some(
            self.run
                .script
                .ir
                .atom_name(*relation, tuple, &results.tables),
        )
    }
}

impl Rules for Program<'_, '_> {
    type Goal = Pattern;
    type Instance = Instance;

    fn may_be_given(&self, pattern: &Pattern) -> bool {
        let relation = &self.run.script.ir.relations[pattern.relation];
        let is_closure = |&id: &RuleId| self.run.script.ir.rules[id].closes_equivalence;
        !relation.inputs.is_empty() || self.rules[pattern.relation].iter().all(is_closure)
    }

    fn attempts(
        &mut self,
        pattern: &Pattern,
        depth: usize,
    ) -> Result<(Vec<Attempt<Pattern, Instance>>, bool)> {
        let (most_alike, most_effort) = if depth == 0 { AT_THE_GOAL } else { BELOW };
        let mut attempts = Vec::new();
        let mut has_more = false;
        for id in self.rules[pattern.relation].clone() {
            self.run.options.limits.interrupt.check()?;
            let rule = &self.run.script.ir.rules[id];
            let Some((start, new)) = pattern.unify(rule) else {
                continue;
            };
            let mentions_new = |literal: &Literal| {
                let mut found = false;
                literal.each_variable(&mut |var| found |= new.iter().any(|it| it.0 == var));
                found
            };
            let is_opaque: Vec<_> = rule.body.iter().map(mentions_new).collect();
            let is_circular = |literal: &Literal, assignment: &Assignment| match literal {
                Literal::Atom(atom) => Pattern::of(atom, assignment, &new) == *pattern,
                _ => false,
            };
            let closest = Closest {
                matcher: self.matcher(id),
                start: &start,
                is_opaque: &is_opaque,
                is_circular: &is_circular,
                most_alike,
                most_effort,
            };
            let found = closest.find();
            has_more |= found.has_more;
            self.is_cut |= found.is_cut && depth == 0;
            for miss in found.misses {
                attempts.push(self.attempt(id, miss, &is_opaque, new.clone()));
            }
        }
        self.followed += usize::from(!attempts.is_empty());
        attempts.sort_by_cached_key(|attempt| {
            let derived = attempt.needs.iter().filter(|it| !self.may_be_given(it));
            let recursive = attempt
                .needs
                .iter()
                .filter(|it| it.relation == pattern.relation);
            (attempt.failures(), derived.count(), recursive.count())
        });
        Ok((attempts, has_more))
    }

    fn is_spent(&self) -> bool {
        self.followed >= MOST_ATOMS || (self.effort.get() >= EFFORT && self.followed > 20)
    }

    fn name(&mut self, pattern: &Pattern) -> String {
        let run = self.run;
        let relation = &run.script.ir.relations[pattern.relation];
        let mut columns = Vec::new();
        for (&argument, &ty) in pattern.arguments.iter().zip(&relation.types) {
            columns.push(match argument {
                Argument::Value(word) => run.results.tables.show(ty, word, Style::Constant),
                Argument::Any => "_".to_owned(),
                Argument::New(value) => self.new_name(value),
            });
        }
        format!("{}({})", relation.name, columns.join(", "))
    }

    fn hint(&mut self, pattern: &Pattern) -> Option<String> {
        let value = |argument: &Argument| match *argument {
            Argument::Value(word) => Some(Some(word)),
            Argument::Any => Some(None),
            Argument::New(_) => None,
        };
        let values: Vec<_> = pattern.arguments.iter().map(value).collect::<Option<_>>()?;
        hints::similar_fact(self.run, pattern.relation, &values, &self.lines)
    }

    fn describe(&mut self, instance: &Instance) -> NearMiss {
        let ir = self.run.script.ir;
        let rule = &ir.rules[instance.rule];
        let mut names = HashMap::new();
        for &(var, value) in &instance.new {
            names.insert(var, self.new_name(value));
        }
        let speller = Speller {
            matcher: self.matcher(instance.rule),
            assignment: &instance.assignment,
            names: &names,
        };
        let is_absent = |literal| {
            self.absent_atom(instance.rule, literal, &instance.assignment, &instance.new)
                .is_some()
        };
        let mut premises = Vec::new();
        let mut needs = 0;
        for (literal, truth) in rule.body.iter().zip(&instance.truths) {
            let verdict = match truth {
                Some(true) if is_plumbing(literal) => continue,
                Some(true) => Verdict::Holds,
                None => Verdict::Undecided,
                Some(false) if is_atom(literal) && is_absent(literal) => {
                    needs += 1;
                    Verdict::Absent(needs - 1)
                }
                Some(false) => self
                    .blocker(instance, literal)
                    .map_or(Verdict::False, Verdict::Blocked),
            };
            premises.push(Premise::new(speller.condition(literal), verdict));
        }
        let is_dropped = instance.truths.iter().all(|truth| *truth == Some(true));
        if is_dropped || self.weighs_zero(instance.rule) {
            let relation = &ir.relations[rule.head.relation];
            let filter = hints::filter(relation).filter(|_| !self.weighs_zero(instance.rule));
            let text = match filter {
                Some(filter) => format!("the {filter} of `{}` keeps it", relation.name),
                None => "its weight is not the semiring's zero".to_owned(),
            };
            premises.push(Premise::new(text, Verdict::False));
        }
        NearMiss {
            rule: Some(rule.label.clone()),
            location: self.lines.of_span(&ir.sources, rule.span),
            premises,
            ..NearMiss::default()
        }
    }
}
