//! A conjunction as literals over numbered variables, whose types are still to be found.
//!
//! Every constant and every subexpression gets a variable, and every operator the type
//! [`UNTYPED`]. `finish` puts both right.

use std::borrow::Cow;

use hashbrown::HashMap;

use super::checker::Checker;
use super::components::{Headed, ScopeId};
use super::inference::{Inference, Kinds, Use};
use super::normal::{Argument, Claim, FrameId, Leaf, Normalizer};
use super::types::Declared;
use super::weights::{constant_weight, is_out_of_range};
use crate::Result;
use crate::datalog::ir::{Atom, Comparison, Expr, Literal, Rule, RuleWeight, Span, Term, Var};
use crate::datalog::syntax::ast::{self, ExprKind};
use crate::datalog::value::{NIL, Shape, Type, Word};

pub(super) const UNTYPED: Type = Type::Number;

/// What a variable of the draft stands for.
#[derive(Clone, Debug)]
pub(super) enum Origin<'a> {
    Named(&'a str),
    Wildcard,
    /// A part of an expression.
    Computed,
    /// A numeral, whose word depends on its type.
    Numeral(&'a Cow<'a, str>),
    Constant(Word),
}

/// An aggregate that is yet to be drafted.
#[derive(Clone, Copy)]
pub(super) struct Pending<'a> {
    /// The literal that holds its place, and binds its result.
    pub position: usize,
    pub result: Use,
    pub expr: &'a ast::Expr<'a>,
    pub frame: FrameId,
}

/// The body of the rule or of an aggregate, while it is drafted.
#[derive(Default)]
pub(super) struct Body<'a> {
    pub literals: Vec<Literal>,
    pub names: HashMap<(FrameId, &'a str), Var>,
    /// The aggregates, which wait until it is known what the rest binds.
    pub pending: Vec<Pending<'a>>,
}

pub(super) struct Draft<'a, 'c, 'n> {
    pub checker: &'c Checker<'a>,
    pub normalizer: &'n mut Normalizer<'a, 'c>,
    pub inference: Inference<'a, 'c>,
    /// For each variable, with the place of its first use.
    pub origins: Vec<(Origin<'a>, Span)>,
    pub body: Body<'a>,
    /// The frame of what is being drafted.
    pub frame: FrameId,
    /// How many aggregates lie around it.
    pub depth: usize,
    /// For the result of each aggregate that folds over the distinct values of some variables, those.
    pub distinct: HashMap<Var, Vec<Var>>,
}

type Constrain<'a, 'c> = fn(&mut Inference<'a, 'c>, Use, &Declared) -> Result<()>;

impl<'a, 'c, 'n> Draft<'a, 'c, 'n> {
    pub fn new(normalizer: &'n mut Normalizer<'a, 'c>) -> Self {
        let checker = normalizer.checker;
        let inference = Inference::new(checker);
        Self {
            checker,
            normalizer,
            inference,
            origins: Vec::new(),
            body: Body::default(),
            frame: 0,
            depth: 0,
            distinct: HashMap::new(),
        }
    }

    pub fn rule(
        mut self,
        Headed { head, clause, .. }: Headed<'a>,
        leaves: &[Leaf<'a>],
        label: String,
    ) -> Result<Rule> {
        let dominated = clause
            .dominating
            .as_ref()
            .map(|other| self.subsumption(head, other, clause))
            .transpose()?;
        leaves.iter().try_for_each(|&leaf| self.leaf(leaf))?;
        self.frame = 0;
        let head = dominated.map_or_else(|| self.atom(head, Inference::sink), Ok)?;
        let weight = clause
            .weight
            .as_ref()
            .map_or(Ok(RuleWeight::One), |weight| self.weight(weight))?;
        if clause.body.is_none() && self.body.literals.iter().any(Literal::counts) {
            let error = self
                .checker
                .fault(clause.span(), "`autoinc()` cannot stand in a fact");
            return Err(error.with_help("write the number, or number the tuples with a rule"));
        }
        self.draft_aggregates(&[])?;
        let rule = Rule {
            head,
            body: std::mem::take(&mut self.body.literals),
            variables: self.inference.solve()?,
            weight,
            label,
            span: clause.span(),
            closes_equivalence: false,
        };
        self.finish(rule)
    }

    /// Starts the body with the two atoms, and returns the first.
    fn subsumption(
        &mut self,
        head: &'a ast::Atom<'a>,
        other: &'a ast::Atom<'a>,
        clause: &ast::Clause<'_>,
    ) -> Result<Atom> {
        let both = [
            self.atom(head, Inference::source)?,
            self.atom(other, Inference::source)?,
        ];
        let fault = match &both {
            [first, second] if first.relation != second.relation => {
                "must compare tuples of one relation"
            }
            [first, _] if first.terms.is_empty() => "needs a relation that has columns",
            _ if clause.weight.is_some() => "takes no weight",
            [first, _] => {
                self.body
                    .literals
                    .splice(..0, both.clone().map(Literal::Atom));
                self.body
                    .pending
                    .iter_mut()
                    .for_each(|pending| pending.position += 2);
                return Ok(first.clone());
            }
        };
        Err(self
            .checker
            .fault(other.name.span, format!("a subsumption {fault}")))
    }

    fn weight(&mut self, weight: &'a ast::Expr<'a>) -> Result<RuleWeight> {
        let is_variable = matches!(weight.kind, ExprKind::Variable(name) if self.body.names.contains_key(&(0, name)));
        if let Some(constant) = constant_weight(weight).filter(|_| !is_variable) {
            if is_out_of_range(&constant) {
                let error = self.checker.fault(
                    weight.span,
                    "this weight is too large, too small or undefined",
                );
                return Err(error.with_help("write its value as one numeral, such as 1e-400"));
            }
            return Ok(RuleWeight::Constant(constant));
        }
        let start = self.body.literals.len();
        let value = self.restricted(weight, Kinds::PRIMITIVE)?;
        for literal in &mut self.body.literals[start..] {
            if let Literal::Bind(_, Expr::Binary(operator, ..)) = literal {
                *operator = operator.checked();
            }
        }
        self.inference.prefer(value.var, Type::Float);
        Ok(RuleWeight::Variable(value.var))
    }

    pub fn scope(&self) -> ScopeId {
        self.normalizer.frames[self.frame].scope
    }

    pub fn fresh(&mut self, origin: Origin<'a>, kinds: impl Into<Kinds>, span: Span) -> Use {
        self.origins.push((origin, span));
        Use {
            var: self.inference.fresh(kinds.into()),
            span,
        }
    }

    pub fn leaf(
        &mut self,
        Leaf {
            claim,
            negated,
            frame,
        }: Leaf<'a>,
    ) -> Result<()> {
        self.frame = frame;
        let polar = |comparison: Comparison| {
            if negated {
                comparison.negated()
            } else {
                comparison
            }
        };
        match claim {
            Claim::Atom(atom) if negated => self.negation(atom),
            Claim::Atom(atom) => {
                let atom = self.atom(atom, Inference::source)?;
                self.body.literals.push(Literal::Atom(atom));
                Ok(())
            }
            Claim::Compare(comparison, left, right) => self.compare(polar(comparison), left, right),
            Claim::Passes(argument, term) => {
                let given = self.argument(argument)?;
                let term = self.expression(term)?;
                self.test(polar(Comparison::Equal), given, term)
            }
            Claim::Falsehood => {
                let zero = self.fresh(Origin::Constant(0), Type::Number, Span::default());
                self.test(Comparison::NotEqual, zero, zero)
            }
        }
    }

    fn atom(&mut self, atom: &'a ast::Atom<'a>, constrain: Constrain<'a, 'c>) -> Result<Atom> {
        let relation = self.checker.relation_of(self.scope(), atom)?;
        let terms = self.terms(&atom.arguments, &self.checker.columns[relation], constrain)?;
        Ok(Atom { relation, terms })
    }

    fn terms(
        &mut self,
        arguments: &'a [ast::Expr<'a>],
        types: &[Declared],
        constrain: Constrain<'a, 'c>,
    ) -> Result<Vec<Term>> {
        let term = |(argument, declared)| {
            let value = self.expression(argument)?;
            constrain(&mut self.inference, value, declared).map(|()| Term::Var(value.var))
        };
        arguments.iter().zip(types).map(term).collect()
    }

    fn negation(&mut self, atom: &'a ast::Atom<'a>) -> Result<()> {
        let Atom { relation, terms } = self.atom(atom, |inference, it, declared| {
            inference.restrict(it, declared.ty)
        })?;
        let named = |(term, argument): (Term, &ast::Expr<'_>)| {
            (!matches!(argument.kind, ExprKind::Wildcard)).then_some(term)
        };
        let terms = terms.into_iter().zip(&atom.arguments).map(named).collect();
        self.body
            .literals
            .push(Literal::Negation { relation, terms });
        Ok(())
    }

    fn compare(
        &mut self,
        comparison: Comparison,
        left: &'a ast::Expr<'a>,
        right: &'a ast::Expr<'a>,
    ) -> Result<()> {
        // In `[x, 2] = [1, y]` neither record can be built first.
        if let (Comparison::Equal, ExprKind::Record(these), ExprKind::Record(those)) =
            (comparison, &left.kind, &right.kind)
            && these.len() == those.len()
        {
            return these
                .iter()
                .zip(those)
                .try_for_each(|(this, that)| self.compare(comparison, this, that));
        }
        let left = self.expression(left)?;
        let right = self.expression(right)?;
        self.test(comparison, left, right)
    }

    fn test(&mut self, comparison: Comparison, left: Use, right: Use) -> Result<()> {
        use Comparison::{Equal, Matches, NotEqual, NotMatches, NotWithin, Within};
        match comparison {
            Equal => self.inference.equate(left.var, right)?,
            NotEqual => {}
            Matches | NotMatches | Within | NotWithin => {
                self.inference.restrict(left, Kinds::SYMBOL)?
            }
            _ => self.inference.restrict(left, Kinds::PRIMITIVE)?,
        }
        self.inference.unify(left.var, right)?;
        self.body.literals.push(Literal::Test {
            comparison,
            ty: UNTYPED,
            left: left.into(),
            right: right.into(),
        });
        Ok(())
    }

    /// The variable that holds the value of `expr`.
    pub fn expression(&mut self, expr: &'a ast::Expr<'a>) -> Result<Use> {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Variable(name) => self.variable(name, span),
            ExprKind::Wildcard => Ok(self.fresh(Origin::Wildcard, Kinds::ANY, span)),
            ExprKind::Numeral(text) => {
                Ok(self.fresh(Origin::Numeral(text), numeral_kinds(text), span))
            }
            ExprKind::Symbol(text) => Ok(self.fresh(
                Origin::Constant(self.checker.tables.intern(&**text)),
                Kinds::SYMBOL,
                span,
            )),
            ExprKind::Nil => {
                let nil = self.fresh(Origin::Constant(NIL), Kinds::COMPOUND, span);
                self.inference.record(nil, None);
                Ok(nil)
            }
            ExprKind::Record(fields) => self.record(fields, span),
            ExprKind::Branch(branch) => self.branch(branch, span),
            ExprKind::Call(call) => self.call(call, span).map(|value| Use { span, ..value }),
            ExprKind::Foreign(call) => self.foreign(call, span),
            ExprKind::Prefix(operator, operand) => self.unary(*operator, operand, span),
            ExprKind::Chain(first, rest) => {
                self.chain(first, rest.iter().map(|(op, it)| (*op, it)))
            }
            ExprKind::Cast(value, ty) => self.cast(value, ty, span),
            ExprKind::Aggregate(_) => Ok(self.postpone(expr)),
            ExprKind::Weight(atom) => self.weight_of(atom, span),
        }
    }

    pub fn restricted(&mut self, expr: &'a ast::Expr<'a>, kinds: impl Into<Kinds>) -> Result<Use> {
        let value = self.expression(expr)?;
        self.inference.restrict(value, kinds).map(|()| value)
    }

    fn variable(&mut self, name: &'a str, span: Span) -> Result<Use> {
        let var = match self.known(name)? {
            Some(var) => var,
            None => self.fresh(Origin::Named(name), Kinds::ANY, span).var,
        };
        self.body.names.insert((self.frame, name), var);
        Ok(Use { var, span })
    }

    /// The variable of a name that the body has used, or that stands for an argument.
    pub fn known(&mut self, name: &'a str) -> Result<Option<Var>> {
        if let Some(&var) = self.body.names.get(&(self.frame, name)) {
            return Ok(Some(var));
        }
        let parameters = &self.normalizer.frames[self.frame].parameters;
        let argument = parameters
            .iter()
            .find(|(parameter, _)| *parameter == name)
            .map(|&(_, it)| it);
        argument
            .map(|argument| Ok(self.argument(argument)?.var))
            .transpose()
    }

    fn argument(
        &mut self,
        Argument {
            value,
            frame,
            relation,
            column,
        }: Argument<'a>,
    ) -> Result<Use> {
        let inner = std::mem::replace(&mut self.frame, frame);
        let value = self.expression(value)?;
        let declared = &self.checker.columns[relation][column];
        self.frame = inner;
        self.inference.source(value, declared).map(|()| value)
    }

    fn record(&mut self, fields: &'a [ast::Expr<'a>], span: Span) -> Result<Use> {
        let fields: Vec<Use> = fields
            .iter()
            .map(|field| self.expression(field))
            .collect::<Result<_>>()?;
        let record = self.fresh(Origin::Computed, Kinds::COMPOUND, span);
        let terms = fields.iter().map(|field| Term::Var(field.var)).collect();
        self.body.literals.push(Literal::Record {
            record: record.var,
            fields: terms,
        });
        self.inference.record(record, Some(fields));
        Ok(record)
    }

    fn branch(
        &mut self,
        ast::Atom { name, arguments }: &'a ast::Atom<'a>,
        span: Span,
    ) -> Result<Use> {
        let Checker {
            types,
            scopes,
            sources,
            tables,
            ..
        } = self.checker;
        let (shape, tag, fields) = types.branch(self.scope(), name, scopes, sources)?;
        if fields.len() != arguments.len() {
            let message = format!(
                "`${}` has {} fields, not {}",
                name.text,
                fields.len(),
                arguments.len()
            );
            return Err(self.checker.fault(span, message));
        }
        if matches!(tables.shape(shape), Shape::Enumeration(_)) {
            return Ok(self.fresh(Origin::Constant(tag), Type::Compound(shape), span));
        }
        let mut fields = self.terms(arguments, fields, Inference::source)?;
        fields.insert(0, Term::Const(tag));
        let record = self.fresh(Origin::Computed, Type::Compound(shape), span);
        self.body.literals.push(Literal::Record {
            record: record.var,
            fields,
        });
        Ok(record)
    }

    fn weight_of(&mut self, atom: &'a ast::Atom<'a>, span: Span) -> Result<Use> {
        let atom = self.atom(atom, Inference::source)?;
        if self.checker.relations[atom.relation].inline_only {
            return Err(self.checker.fault(
                span,
                "this relation is `inline`, and has no weights of its own",
            ));
        }
        let weight = self.fresh(Origin::Computed, Kinds::PRIMITIVE, span);
        self.inference.prefer(weight.var, Type::Float);
        self.body.literals.push(Literal::Weight(weight.var, atom));
        Ok(weight)
    }
}

impl From<Use> for Expr {
    fn from(it: Use) -> Self {
        Self::Term(Term::Var(it.var))
    }
}

fn numeral_kinds(text: &str) -> Kinds {
    let is_decimal = !text.trim_start_matches('-').starts_with("0x");
    match text.matches('.').count() {
        _ if text.ends_with('u') => Kinds::UNSIGNED,
        3 => Kinds::INTEGRAL,
        dots if is_decimal && (dots > 0 || text.contains(['e', 'E'])) => Kinds::FLOAT,
        _ => Kinds::NUMERIC,
    }
}
