//! The order of a join: every filter as soon as it can run, and then the atom with fewest matches.

use ordered_float::OrderedFloat;

use crate::datalog::ir::{Atom, Binary, Comparison, Expr, Literal, RelationId, Rule, Term, Var};
use crate::datalog::plan::analysis::is_known;
use crate::datalog::value::Type;

/// About how many tuples of a relation match, given values for some of its columns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    /// If each value that occurs is as likely to be asked for.
    pub mean: f64,
    /// If values are asked for as often as they occur.
    pub skewed: f64,
}

pub(super) type Matches<'a> = &'a dyn Fn(RelationId, &[usize]) -> Estimate;

/// The share of rows that is taken to pass one bound, and two.
const WITHIN_BOUNDS: [f64; 3] = [1.0, 0.4, 0.01];

/// Where an atom may have more rows than this for one key, a second atom is raced against it.
const WORTH_A_RACE: f64 = 8.0;

/// With more atoms than this, no other start is tried.
const STARTS: usize = 6;

/// What a `range` is taken to yield when its bounds are not constants.
const USUAL_RANGE: f64 = 32.0;

pub(super) fn known_columns(terms: &[Term], bound: &[bool]) -> Vec<usize> {
    (0..terms.len())
        .filter(|&column| is_known(terms[column], bound))
        .collect()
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
    let [Expr::Term(a), Expr::Term(b)] = **both else {
        return None;
    };
    let total = Term::Var(var);
    let (unknown, functor, operands) =
        match (functor.plain(), is_known(a, bound), is_known(b, bound)) {
            (Binary::Add, false, true) => (a, Binary::Subtract, [total, b]),
            (Binary::Add, true, false) => (b, Binary::Subtract, [total, a]),
            (Binary::Subtract, false, true) => (a, Binary::Add, [total, b]),
            (Binary::Subtract, true, false) => (b, Binary::Subtract, [a, total]),
            _ => return None,
        };
    let solution = Expr::Binary(functor, *ty, Box::new(operands.map(Expr::Term)));
    unknown
        .var()
        .filter(|_| bound[var])
        .map(|unknown| (unknown, solution))
}

/// A column of an atom that the body compares with values known beforehand.
pub(super) struct Bounded<'a> {
    pub column: usize,
    pub ty: Type,
    /// It is at least the first and at most the second.
    pub bounds: [Option<&'a Expr>; 2],
}

impl<'a> Bounded<'a> {
    /// The unknown column of `terms` that has the most bounds, if any has one.
    pub fn find(terms: &[Term], body: &'a [Literal], bound: &[bool]) -> Option<Self> {
        let mut found: Vec<Self> = Vec::new();
        for (ty, lesser, greater) in body.iter().filter_map(inequality) {
            for (side, own, limit) in [(0, greater, lesser), (1, lesser, greater)] {
                let Expr::Term(term) = own else { continue };
                let Some(column) = terms.iter().position(|it| it == term) else {
                    continue;
                };
                if is_known(*term, bound) || !limit.is_ready(bound) || limit.is_delicate() {
                    continue;
                }
                let place = found
                    .iter()
                    .position(|it| it.column == column)
                    .unwrap_or_else(|| {
                        found.push(Self {
                            column,
                            ty,
                            bounds: [None; 2],
                        });
                        found.len() - 1
                    });
                found[place].bounds[side].get_or_insert(limit);
            }
        }
        found.into_iter().max_by_key(Self::count)
    }

    fn count(&self) -> usize {
        self.bounds.iter().flatten().count()
    }
}

/// The type, the lesser side and the greater side of a comparison of numbers.
fn inequality(literal: &Literal) -> Option<(Type, &Expr, &Expr)> {
    let Literal::Test {
        comparison,
        ty,
        left,
        right,
    } = literal
    else {
        return None;
    };
    match comparison {
        Comparison::Less | Comparison::LessOrEqual if ty.is_numeric() => Some((*ty, left, right)),
        Comparison::Greater | Comparison::GreaterOrEqual if ty.is_numeric() => {
            Some((*ty, right, left))
        }
        _ => None,
    }
}

fn compares(body: &[Literal]) -> bool {
    body.iter().any(|literal| inequality(literal).is_some())
}

/// About how many assignments a join in this `order` makes on its way, from one that has `bound`.
pub(super) fn work(body: &[Literal], order: &[usize], bound: &[bool], matches: Matches<'_>) -> f64 {
    let mut ordering = Ordering::new(body, bound, matches);
    let mut rows = 1.0;
    let mut work = 0.0;
    for &at in order {
        if let Literal::Atom(atom) = &body[at] {
            rows *= ordering.atom_yields(atom);
            work += rows;
        }
        ordering.take(at);
    }
    work
}

/// The work of a rule's join, which starts from the atom at the place `first`, or else from the best.
pub(crate) fn work_from(rule: &Rule, first: Option<usize>, matches: Matches<'_>) -> f64 {
    let unbound = vec![false; rule.variables.len()];
    let mut bound = unbound.clone();
    if let Some(at) = first {
        rule.body[at].each_variable(&mut |var| bound[var] = true);
    }
    let rest = order(&rule.body, first, &bound, matches);
    let all: Vec<usize> = first.into_iter().chain(rest).collect();
    work(&rule.body, &all, &unbound, matches)
}

/// The place in `later` of an atom that closes a cycle with the one `at`: each has a key already,
/// and they share an unknown variable.
pub(super) fn rival(
    body: &[Literal],
    at: usize,
    later: &[usize],
    bound: &[bool],
    matches: Matches<'_>,
) -> Option<usize> {
    let is_bound = |term: &Term| term.var().is_some_and(|var| bound[var]);
    let keyed = |at: usize| match &body[at] {
        Literal::Atom(atom) if atom.terms.iter().any(is_bound) => Some(atom),
        _ => None,
    };
    let own = keyed(at)?;
    let is_shared = |term: &Term| !is_known(*term, bound) && own.terms.contains(term);
    let place = later
        .iter()
        .rposition(|&at| keyed(at).is_some_and(|it| it.terms.iter().any(is_shared)))?;
    let estimate = matches(own.relation, &known_columns(&own.terms, bound));
    (estimate.skewed > WORTH_A_RACE).then_some(place)
}

/// Orders the literals of `body` other than `done`, given the variables that are `bound` at first.
pub(super) fn order(
    body: &[Literal],
    done: Option<usize>,
    bound: &[bool],
    matches: Matches<'_>,
) -> Vec<usize> {
    let starting_at = |first: Option<usize>| {
        let mut ordering = Ordering::new(body, bound, matches);
        first.inspect(|&at| ordering.take(at));
        ordering.complete(
            (0..body.len())
                .filter(|&at| ![done, first].contains(&Some(at)))
                .collect(),
        )
    };
    let usual = starting_at(None);

    // Which atom an inequality narrows depends on where the join starts, and not on its size.
    let is_atom = |&at: &usize| matches!(body[at], Literal::Atom(_));
    let starts: Vec<usize> = (0..body.len()).filter(is_atom).collect();
    if !compares(body)
        || done.is_some()
        || bound.contains(&true)
        || !(2..=STARTS).contains(&starts.len())
    {
        return usual;
    }
    let work = |order: &Vec<usize>| OrderedFloat(work(body, order, bound, matches));
    let others = starts.into_iter().map(|first| starting_at(Some(first)));
    others
        .min_by_key(work)
        .filter(|best| work(best) * 2.0 < work(&usual))
        .unwrap_or(usual)
}

/// Moves the first atom in front of the constants that are bound before it, unless it needs them.
/// Only the rows of an atom that comes first can be shared among threads.
pub(super) fn start_with_an_atom(body: &[Literal], order: &mut [usize]) {
    let constant = |&at: &usize| match &body[at] {
        Literal::Bind(var, _) if !body[at].is_delicate() => Some(*var),
        _ => None,
    };
    let constants: Vec<Var> = order.iter().map_while(constant).collect();
    if let Some(atom @ Literal::Atom(_)) = order.get(constants.len()).map(|&at| &body[at])
        && !constants.iter().any(|&var| mentions(atom, var))
    {
        order[..=constants.len()].rotate_right(1);
    }
}

struct Ordering<'a> {
    body: &'a [Literal],
    bound: Vec<bool>,
    /// How often the body writes each variable.
    uses: Vec<usize>,
    matches: Matches<'a>,
    /// Whether the body has an inequality.
    compares: bool,
    order: Vec<usize>,
}

impl<'a> Ordering<'a> {
    fn new(body: &'a [Literal], bound: &[bool], matches: Matches<'a>) -> Self {
        let mut uses = vec![0; bound.len()];
        body.iter()
            .for_each(|literal| literal.each_variable(&mut |var| uses[var] += 1));
        Self {
            body,
            bound: bound.to_vec(),
            uses,
            matches,
            compares: compares(body),
            order: Vec::new(),
        }
    }

    fn complete(mut self, mut pending: Vec<usize>) -> Vec<usize> {
        while !pending.is_empty() {
            let before = pending.len();
            // A test may guard the arithmetic beside it, so tests go first.
            self.take_filters(&mut pending, |literal| {
                matches!(literal, Literal::Test { .. })
            });
            self.take_filters(&mut pending, |_| true);
            if pending.len() == before {
                let chosen = self.choose(&pending);
                pending.retain(|&at| at != chosen);
                self.take(chosen);
            }
        }
        self.order
    }

    fn take_filters(&mut self, pending: &mut Vec<usize>, accepts: impl Fn(&Literal) -> bool) {
        pending.retain(|&at| {
            let is_taken = accepts(&self.body[at]) && self.is_filter(&self.body[at]);
            if is_taken {
                self.take(at);
            }
            !is_taken
        });
    }

    fn take(&mut self, at: usize) {
        self.body[at].each_variable(&mut |var| self.bound[var] = true);
        self.order.push(at);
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
        let ready = || {
            pending
                .iter()
                .copied()
                .filter(|&at| self.body[at].is_ready(&self.bound))
        };
        let is_delicate = |&at: &usize| self.body[at].is_delicate();
        let useful_aggregate = ready().filter(|at| !is_delicate(at)).find(|&at| {
            matches!(&self.body[at], Literal::Aggregate(aggregate)
                if self.matters(aggregate.result) || !aggregate.witnesses.is_empty())
        });
        // A delicate literal waits for its guards, but not for a cross product that it would avoid.
        let delicate_key = ready()
            .filter(is_delicate)
            .find_map(|at| match &self.body[at] {
                Literal::Bind(var, _) if !self.bound[*var] && self.matters(*var) => {
                    Some((at, *var))
                }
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
            matches!(
                self.body[at],
                Literal::Atom(_) | Literal::Weight(..) | Literal::Range(..)
            )
        };
        let candidates: Vec<usize> = candidates.filter(generates).collect();
        if let [only] = candidates[..] {
            return Some(only);
        }
        let yields = |at: usize| match &self.body[at] {
            Literal::Atom(atom) | Literal::Weight(_, atom) => self.atom_yields(atom),
            Literal::Range(_, range) => range.size_hint().unwrap_or(USUAL_RANGE),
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
        let known = known_columns(&atom.terms, &self.bound);
        let Estimate { mean, skewed } = (self.matches)(atom.relation, &known);
        let bounded = self
            .compares
            .then(|| Bounded::find(&atom.terms, self.body, &self.bound));
        (mean * skewed).sqrt() * WITHIN_BOUNDS[bounded.flatten().map_or(0, |it| it.count())]
    }
}
