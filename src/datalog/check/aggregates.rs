//! Drafting aggregates, and telling their variables apart.
//!
//! A name that the body around an aggregate can bind is an input, unless it is also in the folded
//! value: there it is the aggregate's own. A name that the body around uses and cannot bind is a
//! witness. All other names are the aggregate's own, and so is the name of its result.

use hashbrown::HashSet;

use super::draft::{Body, Draft, Origin, Pending, UNTYPED};
use super::finish::close;
use super::inference::{Kinds, Use};
use super::normal::Position;
use super::simplify::equality;
use crate::Result;
use crate::datalog::ir::{Aggregate, Expr, Fold, Literal, Term, Unary, Var};
use crate::datalog::syntax::ast::{self, ExprKind};
use crate::datalog::value::Type;

impl<'a> Pending<'a> {
    fn aggregate(self) -> &'a ast::Aggregate<'a> {
        match &self.expr.kind {
            ExprKind::Aggregate(aggregate) => aggregate,
            _ => unreachable!("only aggregates are postponed"),
        }
    }

    fn has_witnesses(self) -> bool {
        matches!(self.aggregate().fold, Fold::Min | Fold::Max)
    }
}

impl<'a> Draft<'a, '_, '_> {
    pub fn postpone(&mut self, expr: &'a ast::Expr<'a>) -> Use {
        let result = self.fresh(Origin::Computed, Kinds::NUMERIC, expr.span);
        self.body.pending.push(Pending {
            position: self.body.literals.len(),
            result,
            expr,
            frame: self.frame,
        });
        self.body
            .literals
            .push(Literal::Bind(result.var, Expr::Term(Term::Const(0))));
        result
    }

    /// Drafts the aggregates of the current body, to which `inputs` come bound.
    pub fn draft_aggregates(&mut self, inputs: &[Var]) -> Result<()> {
        let mut given = inputs.to_vec();
        while !self.body.pending.is_empty() {
            // One aggregate's witness may be another's input.
            let next = self
                .body
                .pending
                .iter()
                .position(|it| it.has_witnesses())
                .unwrap_or(0);
            let pending = self.body.pending.remove(next);
            self.frame = pending.frame;
            let (names, inputs, witnesses) = self.share(pending, &given)?;
            given.extend(&witnesses);
            let outer = std::mem::replace(&mut self.body, names);
            self.depth += 1;
            let aggregate = self.aggregate(pending, inputs, witnesses)?;
            self.depth -= 1;
            self.body = outer;
            self.body.literals[pending.position] = Literal::Aggregate(aggregate);
        }
        Ok(())
    }

    /// An empty body that knows the names shared with the current one, its inputs, and its witnesses.
    fn share(
        &mut self,
        pending: Pending<'a>,
        given: &[Var],
    ) -> Result<(Body<'a>, Vec<Var>, Vec<Var>)> {
        let ast::Aggregate { value, body, .. } = pending.aggregate();
        let mut folded = HashSet::new();
        let mut in_body = HashSet::new();
        let mut uses = Vec::new();
        value
            .iter()
            .for_each(|value| value.each_variable(&mut |name, _| _ = folded.insert(name)));
        body.each_variable(&mut |name, _| _ = in_body.insert(name));
        pending
            .expr
            .each_variable(&mut |name, span| uses.push((name, span)));
        let mut seen = HashSet::new();
        let mut shared = Vec::new();
        for (name, span) in uses.into_iter().filter(|(name, _)| seen.insert(*name)) {
            shared.extend(self.known(name)?.map(|var| (name, span, var)));
        }
        let mut without_result = self.constants();
        given.iter().for_each(|&var| without_result[var] = true);
        let mut bound = without_result.clone();
        close(&self.body.literals, &mut bound);
        let (before, from) = self.body.literals.split_at(pending.position);
        close(before.iter().chain(&from[1..]), &mut without_result);
        let mut inner = Body::default();
        let mut inputs = Vec::new();
        let mut witnesses = Vec::new();
        for (name, span, var) in shared {
            match bound[var] {
                true if in_body.contains(name)
                    && (folded.contains(name) || !without_result[var]) =>
                {
                    inner.names.insert(
                        (self.frame, name),
                        self.fresh(Origin::Named(name), Kinds::ANY, span).var,
                    );
                    continue;
                }
                true => inputs.push(var),
                false if pending.has_witnesses() => witnesses.push(var),
                false => {
                    let message = format!(
                        "`{name}` {} outside this aggregate, but used there",
                        super::finish::UNGROUNDED
                    );
                    let remedy = format!(
                        "to group by `{name}`, bind it with an atom outside; only min and max have witnesses"
                    );
                    return Err(self.checker.fault(span, message).with_help(remedy));
                }
            }
            inner.names.insert((self.frame, name), var);
        }
        Ok((inner, inputs, witnesses))
    }

    fn aggregate(
        &mut self,
        pending: Pending<'a>,
        inputs: Vec<Var>,
        witnesses: Vec<Var>,
    ) -> Result<Aggregate> {
        let (Pending { result, frame, .. }, ast::Aggregate { fold, value, body }) =
            (pending, pending.aggregate());
        let at = Position {
            frame,
            negated: false,
            in_aggregate: true,
            depth: self.depth,
        };
        let [leaves] = &self.normalizer.normalize(body, at)?[..] else {
            let error = self
                .checker
                .fault(result.span, "an aggregate's body cannot hold a disjunction");
            return Err(error.with_help("give the disjunction a relation of its own"));
        };
        leaves.iter().try_for_each(|&leaf| self.leaf(leaf))?;
        self.frame = frame;
        let value = match value {
            None => self
                .inference
                .restrict(result, Kinds::NUMBER)
                .map(|()| Term::Const(1))?,
            Some(value) => {
                let value = match fold {
                    Fold::Mean => self.unary(Unary::Convert(Type::Float), value, value.span)?,
                    _ => self.restricted(value, Kinds::NUMERIC)?,
                };
                self.inference
                    .unify(value.var, result)
                    .map(|()| Term::Var(value.var))?
            }
        };
        self.draft_aggregates(&inputs)?;
        let body = std::mem::take(&mut self.body.literals);
        if !pending.has_witnesses() && is_stored(&body) {
            self.hide_wildcards(result.var, &body);
        }
        Ok(Aggregate {
            result: result.var,
            fold: *fold,
            ty: UNTYPED,
            value,
            body,
            inputs,
            witnesses,
        })
    }

    /// Makes the aggregate of `result` fold over the distinct values of its named variables. As in
    /// Soufflé, a `_` inside a record is one of those.
    fn hide_wildcards(&mut self, result: Var, body: &[Literal]) {
        let mut named = Vec::new();
        let mut has_wildcard = false;
        for literal in body {
            literal.each_variable(&mut |var| match self.origins[var].0 {
                Origin::Named(_) => named.push(var),
                Origin::Wildcard if matches!(literal, Literal::Record { .. }) => named.push(var),
                Origin::Wildcard => has_wildcard = true,
                _ => {}
            });
        }
        if has_wildcard {
            self.distinct.insert(result, named);
        }
    }
}

/// Whether Soufflé stores the body of an aggregate as a relation of its named variables. It folds
/// over the tuples themselves only of a lone atom in which no variable repeats.
fn is_stored(body: &[Literal]) -> bool {
    let mut atoms = 0;
    let mut terms = Vec::new();
    for literal in body {
        match literal {
            Literal::Aggregate(_) | Literal::Range(..) => return true,
            Literal::Record { fields, .. } => terms.extend(fields),
            Literal::Atom(atom) => {
                atoms += 1;
                terms.extend(&atom.terms);
            }
            _ => {}
        }
    }
    let mut seen = HashSet::new();
    let repeats = terms
        .iter()
        .filter_map(|term: &Term| term.var())
        .any(|var| !seen.insert(var));
    let equates = |(a, b)| seen.contains(&a) && seen.contains(&b);
    atoms > 1 || repeats || body.iter().filter_map(equality).any(equates)
}
