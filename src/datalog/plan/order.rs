//! The order of a join: every filter as soon as it can run, and then the atom with fewest matches.

use ordered_float::OrderedFloat;

use crate::datalog::ir::{Atom, Binary, Expr, Literal, Range, RelationId, Term, Var};
use crate::datalog::value::Type;

/// About how many tuples of a relation match, given values for some of its columns.
pub(crate) type Matches<'a> = &'a dyn Fn(RelationId, &[usize]) -> f64;

/// What a `range` is taken to yield when its bounds are not constants.
const USUAL_RANGE: f64 = 32.0;

pub(super) fn is_known(term: Term, bound: &[bool]) -> bool {
    term.var().is_none_or(|var| bound[var])
}

pub(super) fn known_columns(terms: &[Term], bound: &[bool]) -> Vec<usize> {
    (0..terms.len()).filter(|&column| is_known(terms[column], bound)).collect()
}

pub(super) fn mentions(literal: &Literal, var: Var) -> bool {
    let mut found = false;
    literal.each_variable(&mut |other| found |= other == var);
    found
}

/// Solves `var = a ± b` for its one unknown operand. Integers wrap, so this is exact.
pub(super) fn solve(var: Var, value: &Expr, bound: &[bool]) -> Option<(Var, Expr)> {
    let Expr::Binary(functor, ty @ (Type::Number | Type::Unsigned), both) = value else {
        return None;
    };
    let [Expr::Term(a), Expr::Term(b)] = **both else { return None };
    let total = Term::Var(var);
    let (unknown, functor, operands) = match (functor, is_known(a, bound), is_known(b, bound)) {
        (Binary::Add, false, true) => (a, Binary::Subtract, [total, b]),
        (Binary::Add, true, false) => (b, Binary::Subtract, [total, a]),
        (Binary::Subtract, false, true) => (a, Binary::Add, [total, b]),
        (Binary::Subtract, true, false) => (b, Binary::Subtract, [a, total]),
        _ => return None,
    };
    let solution = Expr::Binary(functor, *ty, Box::new(operands.map(Expr::Term)));
    unknown.var().filter(|_| bound[var]).map(|unknown| (unknown, solution))
}

/// Orders the literals of `body` other than `done`, given the variables that are `bound` at first.
pub(super) fn order(
    body: &[Literal],
    done: Option<usize>,
    bound: &[bool],
    matches: Matches<'_>,
) -> Vec<usize> {
    let mut uses = vec![0; bound.len()];
    body.iter().for_each(|literal| literal.each_variable(&mut |var| uses[var] += 1));
    let mut ordering = Ordering { body, bound: bound.to_vec(), uses, matches, order: Vec::new() };
    let mut pending: Vec<usize> = (0..body.len()).filter(|&at| Some(at) != done).collect();
    while !pending.is_empty() {
        let before = pending.len();
        pending.retain(|&at| !(ordering.is_filter(&body[at]) && ordering.take(at)));
        if pending.len() == before {
            let chosen = ordering.choose(&pending);
            pending.retain(|&at| !(at == chosen && ordering.take(at)));
        }
    }
    ordering.order
}

struct Ordering<'a> {
    body: &'a [Literal],
    bound: Vec<bool>,
    /// How often the body writes each variable.
    uses: Vec<usize>,
    matches: Matches<'a>,
    order: Vec<usize>,
}

impl Ordering<'_> {
    fn take(&mut self, at: usize) -> bool {
        self.body[at].each_variable(&mut |var| self.bound[var] = true);
        self.order.push(at);
        true
    }

    /// Whether knowing a variable's value can cut the join short. If not, it is found last.
    fn matters(&self, var: Var) -> bool {
        self.bound[var] || self.uses[var] > 1
    }

    /// Whether the literal is cheap, safe and of use now, and succeeds at most once.
    fn is_filter(&self, literal: &Literal) -> bool {
        let is_ready = || literal.is_ready(&self.bound);
        match literal {
            Literal::Atom(atom) | Literal::Weight(_, atom) => {
                atom.terms.iter().all(|&term| is_known(term, &self.bound))
            }
            Literal::Aggregate(_) => false,
            _ if literal.is_delicate() => false,
            Literal::Bind(var, value) if !is_ready() => solve(*var, value, &self.bound).is_some(),
            Literal::Bind(var, _) | Literal::Record { record: var, .. } => {
                self.matters(*var) && is_ready()
            }
            Literal::Range(var, _) => self.bound[*var] && is_ready(),
            Literal::Negation { .. } | Literal::Test { .. } => is_ready(),
        }
    }

    /// The next literal, when no filter is left.
    fn choose(&self, pending: &[usize]) -> usize {
        let ready = || pending.iter().copied().filter(|&at| self.body[at].is_ready(&self.bound));
        let is_delicate = |&at: &usize| self.body[at].is_delicate();
        let useful_aggregate = ready().filter(|at| !is_delicate(at)).find(|&at| {
            matches!(&self.body[at], Literal::Aggregate(aggregate)
                if self.matters(aggregate.result) || !aggregate.witnesses.is_empty())
        });
        // A delicate literal waits for its guards, but not for a cross product that it would avoid.
        let delicate_key = ready().filter(is_delicate).find_map(|at| match &self.body[at] {
            Literal::Bind(var, _) if !self.bound[*var] && self.matters(*var) => Some((at, *var)),
            _ => None,
        });
        let may_precede = |&at: &usize| {
            delicate_key.is_none_or(|(delicate, key)| {
                let (mut joins, mut needs_key, mut guards) = (false, false, false);
                self.body[at].each_variable(&mut |var| {
                    joins |= self.bound[var];
                    needs_key |= var == key;
                    guards |= var != key && mentions(&self.body[delicate], var);
                });
                guards || (joins && !needs_key)
            })
        };
        useful_aggregate
            .or_else(|| self.narrowest(ready().filter(may_precede)))
            .or(delicate_key.map(|(at, _)| at))
            .or_else(|| ready().find(|at| !is_delicate(at)))
            .or_else(|| ready().next())
            .expect("a checked body can be run in some order")
    }

    /// The atom or range that yields the fewest values; the first of equals. A cross product goes
    /// last however small it looks, since several of them multiply.
    fn narrowest(&self, candidates: impl Iterator<Item = usize>) -> Option<usize> {
        let generates = |&at: &usize| {
            matches!(self.body[at], Literal::Atom(_) | Literal::Weight(..) | Literal::Range(..))
        };
        let candidates: Vec<usize> = candidates.filter(generates).collect();
        if let [only] = candidates[..] {
            return Some(only);
        }
        let yields = |at: usize| match &self.body[at] {
            Literal::Atom(atom) | Literal::Weight(_, atom) => self.atom_yields(atom),
            Literal::Range(_, range) => range_yields(range),
            _ => f64::INFINITY,
        };
        let rank = |at: usize| {
            let (yields, mut joins) = (yields(at), false);
            self.body[at].each_variable(&mut |var| joins |= self.bound[var]);
            (!joins && yields > 1.0, OrderedFloat(yields))
        };
        candidates.into_iter().min_by_key(|&at| rank(at))
    }

    fn atom_yields(&self, atom: &Atom) -> f64 {
        (self.matches)(atom.relation, &known_columns(&atom.terms, &self.bound))
    }
}

fn range_yields(range: &Range) -> f64 {
    match (range.from, range.to) {
        (Term::Const(from), Term::Const(to)) => (range.ty.to_f64(to) - range.ty.to_f64(from)).abs(),
        _ => USUAL_RANGE,
    }
}
