//! Disjunctive normal form, with the rules of `inline` relations in the place of their atoms.

use super::checker::Checker;
use super::components::{Headed, ScopeId};
use crate::datalog::depth::too_deep;
use crate::datalog::ir::{Comparison, RelationId, Span};
use crate::datalog::syntax::ast::{Atom, Expr, ExprKind, Formula};
use crate::{Error, Limit, Result};

/// What a copied literal counts for against the limit on expansion: about its tokens.
const LITERAL: usize = 8;

/// An index into [`Normalizer::frames`]. The clause itself is frame 0.
pub(super) type FrameId = usize;

/// The names of a clause, or of one use of an inlined clause.
pub(super) struct Frame<'a> {
    pub scope: ScopeId,
    /// The head's variables that stand for arguments of the atom.
    pub parameters: Vec<(&'a str, Argument<'a>)>,
}

/// An argument of an inlined atom.
#[derive(Clone, Copy)]
pub(super) struct Argument<'a> {
    pub value: &'a Expr<'a>,
    pub frame: FrameId,
    pub relation: RelationId,
    pub column: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Claim<'a> {
    Atom(&'a Atom<'a>),
    Compare(Comparison, &'a Expr<'a>, &'a Expr<'a>),
    /// An argument of an inlined atom equals a term of the clause's head.
    Passes(Argument<'a>, &'a Expr<'a>),
    Falsehood,
}

#[derive(Clone, Copy)]
pub(super) struct Leaf<'a> {
    pub claim: Claim<'a>,
    pub negated: bool,
    pub frame: FrameId,
}

/// Alternatives, each a conjunction.
type Alternatives<'a> = Vec<Vec<Leaf<'a>>>;

/// Where a formula stands.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    pub frame: FrameId,
    pub negated: bool,
    pub in_aggregate: bool,
    pub depth: usize,
}

pub(super) struct Normalizer<'a, 'c> {
    pub checker: &'c Checker<'a>,
    pub frames: Vec<Frame<'a>>,
    /// The program's expansion so far.
    pub expansion: usize,
    span: Span,
}

impl<'a, 'c> Normalizer<'a, 'c> {
    pub fn new(checker: &'c Checker<'a>, headed: Headed<'a>) -> Self {
        let frames = vec![Frame {
            scope: headed.scope,
            parameters: Vec::new(),
        }];
        Self {
            checker,
            frames,
            expansion: checker.expansion,
            span: headed.head.name.span,
        }
    }

    /// Never empty: a body that cannot hold is the one alternative `false`.
    pub fn normalize(
        &mut self,
        formula: &'a Formula<'a>,
        at: Position,
    ) -> Result<Alternatives<'a>> {
        let Position {
            frame,
            negated,
            depth,
            ..
        } = at;
        let leaf = |claim| {
            Ok(vec![vec![Leaf {
                claim,
                negated,
                frame,
            }]])
        };
        match formula {
            Formula::Atom(atom) => match self.inlined(atom, at)? {
                Some((relation, clauses)) => self.inline(atom, relation, clauses, at),
                None => leaf(Claim::Atom(atom)),
            },
            Formula::Compare(comparison, left, right) => {
                leaf(Claim::Compare(*comparison, left, right))
            }
            Formula::Truth(truth) => self.combine(*truth != negated, Vec::new()),
            Formula::Not(inner) => self.normalize(
                inner,
                Position {
                    negated: !negated,
                    depth: depth + 1,
                    ..at
                },
            ),
            Formula::And(parts) | Formula::Or(parts) => {
                let is_and = matches!(formula, Formula::And(_));
                let at = Position {
                    depth: depth + usize::from(is_and),
                    ..at
                };
                let parts = parts
                    .iter()
                    .map(|part| self.normalize(part, at))
                    .collect::<Result<_>>()?;
                self.combine(is_and != negated, parts)
            }
        }
    }

    /// The conjunction of the parts if `all`, and otherwise their disjunction.
    fn combine(&mut self, all: bool, parts: Vec<Alternatives<'a>>) -> Result<Alternatives<'a>> {
        if !all {
            let falsehood = || {
                vec![Leaf {
                    claim: Claim::Falsehood,
                    negated: false,
                    frame: 0,
                }]
            };
            let none = parts.is_empty().then(falsehood);
            return Ok(parts.into_iter().flatten().chain(none).collect());
        }
        let leaves = |alternatives: &Alternatives<'_>| {
            alternatives.iter().map(|it| it.len() + 1).sum::<usize>()
        };
        let mut product = vec![Vec::new()];
        for part in parts {
            if let [only] = &part[..] {
                self.spend((product.len() - 1) * only.len())?;
                product.iter_mut().for_each(|start| start.extend(only));
                continue;
            }
            self.spend(leaves(&product) * (part.len() - 1) + leaves(&part) * (product.len() - 1))?;
            product = product
                .iter()
                .flat_map(|start| part.iter().map(|end| [&start[..], end].concat()))
                .collect();
        }
        Ok(product)
    }

    fn spend(&mut self, literals: usize) -> Result<()> {
        self.expansion += literals * LITERAL;
        let limit = self.checker.limits.expansion;
        if self.expansion <= limit {
            return Ok(());
        }
        let error = Error::beyond(
            Limit::Expansion,
            format!("disjunctions and inlining make more than {limit} tokens"),
        );
        Err(error
            .with_remedy(
                "give a disjunction a relation of its own, or raise {}",
                [Limit::Expansion],
            )
            .at(self.span.place(self.checker.sources)))
    }

    /// The clauses that take the place of this atom, if any do.
    fn inlined(
        &self,
        atom: &Atom<'_>,
        at: Position,
    ) -> Result<Option<(RelationId, &'c [Headed<'a>])>> {
        let relation = self
            .checker
            .relation_of(self.frames[at.frame].scope, atom)?;
        let inlined = self.checker.inlined.get(&relation);
        let inlined = inlined.filter(|inlined| inlined.open || !(at.negated || at.in_aggregate));
        Ok(inlined.map(|inlined| (relation, &inlined.clauses[..])))
    }

    fn inline(
        &mut self,
        atom: &'a Atom<'a>,
        relation: RelationId,
        clauses: &[Headed<'a>],
        at: Position,
    ) -> Result<Alternatives<'a>> {
        if let Some(error) = too_deep(at.depth, self.checker.limits, "`inline` relations") {
            return Err(error.at(atom.name.span.place(self.checker.sources)));
        }
        let mut alternatives = Vec::new();
        for &Headed {
            scope,
            head,
            clause,
        } in clauses
        {
            self.spend(clause.tokens.len().div_ceil(LITERAL))?;
            let frame = self.frames.len();
            let mut parameters = Vec::new();
            let mut parts = Vec::new();
            for (column, (value, term)) in atom.arguments.iter().zip(&head.arguments).enumerate() {
                let argument = Argument {
                    value,
                    frame: at.frame,
                    relation,
                    column,
                };
                match term.kind {
                    // A negation cannot bind, so there the argument itself must take the variable's place.
                    ExprKind::Variable(name)
                        if at.negated && parameters.iter().all(|(other, _)| *other != name) =>
                    {
                        parameters.push((name, argument));
                    }
                    _ => parts.push(vec![vec![Leaf {
                        claim: Claim::Passes(argument, term),
                        negated: at.negated,
                        frame,
                    }]]),
                }
            }
            self.frames.push(Frame { scope, parameters });
            if let Some(body) = &clause.body {
                parts.push(self.normalize(body, Position { frame, ..at })?);
            }
            alternatives.push(self.combine(!at.negated, parts)?);
        }
        self.combine(at.negated, alternatives)
    }
}
