//! Recursions that compute ever new values, with nothing that could stop them.
//!
//! A column *grows* if a recursive rule adds to it, appends to it or wraps it in a record, or copies
//! it from one that grows. A tuple less those columns is its *skeleton*. If no rule looks at a growing
//! value, a chain of derivations that meets a skeleton twice can be repeated for ever.

use super::analysis::atoms;
use crate::datalog::ir::{Atom, Binary, Expr, Literal, RelationId, Rule, RuleWeight, Term};
use crate::datalog::value::Type;

pub(crate) struct Growth {
    /// For each relation of the stratum, the columns that do not grow.
    pub skeletons: Vec<Vec<usize>>,
    /// A rule that makes a column grow, as a place among those given.
    pub rule: usize,
}

impl Growth {
    /// Finds such growth in the recursive `rules` of `relations`, which have these `arities`.
    pub fn find(relations: &[RelationId], arities: &[usize], rules: &[&Rule]) -> Option<Self> {
        let place = |atom: &Atom| relations.iter().position(|&own| own == atom.relation);
        let mut grows: Vec<Vec<bool>> = arities.iter().map(|&arity| vec![false; arity]).collect();
        let mut culprit = None;
        let mut is_changed = true;
        while std::mem::take(&mut is_changed) {
            for (number, rule) in rules.iter().enumerate() {
                let mut is_recursive = vec![false; rule.variables.len()];
                let mut is_growing = is_recursive.clone();
                for atom in atoms(rule) {
                    let Some(place) = place(atom) else { continue };
                    for (var, &grows) in atom.terms.iter().zip(&grows[place]) {
                        let Some(var) = var.var() else { continue };
                        is_recursive[var] = true;
                        is_growing[var] |= grows;
                    }
                }
                let computed = enlargements(rule, &mut is_recursive);
                computed.iter().for_each(|&var| is_growing[var] = true);
                if is_looked_at(rule, &is_growing, |atom| {
                    place(atom).map(|it| &grows[it][..])
                }) {
                    return None;
                }
                for (term, grows) in rule.head.terms.iter().zip(&mut grows[place(&rule.head)?]) {
                    let Some(var) = term.var().filter(|&var| is_growing[var]) else {
                        continue;
                    };
                    is_changed |= !std::mem::replace(grows, true);
                    culprit = culprit.or(computed.contains(&var).then_some(number));
                }
            }
        }
        let skeleton = |grows: &Vec<bool>| (0..grows.len()).filter(|&at| !grows[at]).collect();
        Some(Self {
            skeletons: grows.iter().map(skeleton).collect(),
            rule: culprit?,
        })
    }
}

/// The variables that the rule computes by enlarging those `marked`, which it marks too.
fn enlargements(rule: &Rule, marked: &mut [bool]) -> Vec<usize> {
    let mut computed = Vec::new();
    loop {
        let enlarged = rule.body.iter().find_map(|literal| match literal {
            Literal::Bind(var, value) if !marked[*var] => {
                (mentions(value, marked) && enlarges(value, marked)).then_some(*var)
            }
            Literal::Record { record, fields } if !marked[*record] => fields
                .iter()
                .any(|&field| is_marked(field, marked))
                .then_some(*record),
            _ => None,
        });
        let Some(var) = enlarged else { return computed };
        marked[var] = true;
        computed.push(var);
    }
}

fn is_marked(term: Term, marked: &[bool]) -> bool {
    term.var().is_some_and(|var| marked[var])
}

fn mentions(value: &Expr, marked: &[bool]) -> bool {
    value.any(&|part| matches!(part, Expr::Term(term) if is_marked(*term, marked)))
}

/// Whether the marked variables are only added to or appended to. A float stops growing by itself.
fn enlarges(value: &Expr, marked: &[bool]) -> bool {
    match value {
        Expr::Term(_) => true,
        _ if !mentions(value, marked) => true,
        Expr::Binary(functor, ty, both) if *ty != Type::Float => match functor.plain() {
            Binary::Add | Binary::Concatenate => both.iter().all(|it| enlarges(it, marked)),
            Binary::Subtract => enlarges(&both[0], marked) && !mentions(&both[1], marked),
            _ => false,
        },
        _ => false,
    }
}

/// Whether a growing value decides if the rule fires. `grows` tells the columns of recursive atoms.
fn is_looked_at<'a>(
    rule: &Rule,
    is_growing: &[bool],
    grows: impl Fn(&Atom) -> Option<&'a [bool]>,
) -> bool {
    let mut is_looked_at = matches!(rule.weight, RuleWeight::Variable(var) if is_growing[var]);
    // Each growing variable must get its value in one place, or else two values are compared.
    let mut sources = vec![0; is_growing.len()];
    for literal in &rule.body {
        match literal {
            Literal::Atom(atom) => {
                for (column, term) in atom.terms.iter().enumerate() {
                    let is_growing_column = grows(atom).is_some_and(|grows| grows[column]);
                    match term.var() {
                        Some(var) => sources[var] += 1,
                        None => is_looked_at |= is_growing_column,
                    }
                }
            }
            Literal::Bind(var, value) => {
                sources[*var] += 1;
                is_looked_at |= !enlarges(value, is_growing);
                is_looked_at |= !is_growing[*var] && mentions(value, is_growing);
            }
            Literal::Record { record, fields } => {
                sources[*record] += 1;
                is_looked_at |=
                    !is_growing[*record] && fields.iter().any(|&it| is_marked(it, is_growing));
            }
            _ => literal.each_variable(&mut |var| is_looked_at |= is_growing[var]),
        }
    }
    is_looked_at
        || sources
            .iter()
            .zip(is_growing)
            .any(|(&sources, &grows)| grows && sources > 1)
}
