//! Drafting operators and functors, with the types that each takes and gives.

use super::checker::Checker;
use super::components::ScopeId;
use super::draft::{Draft, Origin, UNTYPED};
use super::inference::{Kinds, Use};
use crate::Result;
use crate::datalog::ir::{Binary, Expr, Literal, Range, Span, Term, Unary};
use crate::datalog::syntax::ast::{self, ExprKind, Name};
use crate::datalog::value::{Functor, Type};

/// Each functor with the arguments that it takes.
const FUNCTORS: [(&str, &str); 12] = [
    ("cat", "symbols"),
    ("min", "two or more values"),
    ("max", "two or more values"),
    ("ord", "one value"),
    ("strlen", "one symbol"),
    ("substr", "a symbol, a start and a length"),
    ("to_number", "one value"),
    ("to_unsigned", "one value"),
    ("to_float", "one value"),
    ("to_string", "one value"),
    ("range", "a start, an end and perhaps a step"),
    ("autoinc", "no arguments"),
];

fn operands_of(operator: Binary) -> Kinds {
    use Binary::{Add, Concatenate, Divide, Max, Min, Multiply, Power, Subtract};
    match operator {
        Add | Min | Max => Kinds::PRIMITIVE,
        Subtract | Multiply | Divide | Power => Kinds::NUMERIC,
        Concatenate => Kinds::SYMBOL,
        _ => Kinds::INTEGRAL,
    }
}

impl Checker<'_> {
    pub fn declare_functor(&mut self, scope: ScopeId, declared: &ast::Functor<'_>) -> Result<()> {
        let ty = |name| Ok(self.types.get(scope, name, &self.scopes, self.sources)?.ty);
        let functor = Functor {
            name: declared.name.text.to_string(),
            takes: declared.takes.iter().map(ty).collect::<Result<_>>()?,
            gives: ty(&declared.gives)?,
            is_stateful: declared.is_stateful,
            definition: None,
        };
        if self
            .tables
            .functors
            .iter()
            .any(|other| other.name == functor.name)
        {
            return Err(declared.name.declared_twice(self.sources));
        }
        self.tables.functors.push(functor);
        Ok(())
    }
}

impl<'a> Draft<'a, '_, '_> {
    fn bind(&mut self, value: Expr, kinds: impl Into<Kinds>, span: Span) -> Use {
        let result = self.fresh(Origin::Computed, kinds, span);
        self.body.literals.push(Literal::Bind(result.var, value));
        result
    }

    pub fn unary(&mut self, functor: Unary, operand: &'a ast::Expr<'a>, span: Span) -> Result<Use> {
        let (takes, gives) = match functor {
            Unary::Negate => (Kinds::SIGNED, None),
            Unary::BitNot | Unary::LogicalNot => (Kinds::INTEGRAL, None),
            Unary::Length => (Kinds::SYMBOL, Some(Type::Number)),
            Unary::Reinterpret(ty) => (Kinds::ANY, Some(ty)),
            Unary::Convert(ty) => (Kinds::PRIMITIVE, Some(ty)),
        };
        let operand = self.restricted(operand, takes)?;
        let value = Expr::Unary(functor, UNTYPED, Box::new(operand.into()));
        let result = self.bind(value, gives.map_or(takes, Kinds::from), span);
        if gives.is_none() {
            self.inference.unify(operand.var, result)?;
        }
        Ok(result)
    }

    pub fn chain(
        &mut self,
        first: &'a ast::Expr<'a>,
        rest: impl Iterator<Item = (Binary, &'a ast::Expr<'a>)>,
    ) -> Result<Use> {
        let mut left = self.expression(first)?;
        for (operator, right) in rest {
            self.inference.restrict(left, operands_of(operator))?;
            let right = self.expression(right)?;
            self.inference.unify(left.var, right)?;
            let value = Expr::Binary(operator, UNTYPED, Box::new([left.into(), right.into()]));
            left = self.bind(value, Kinds::ANY, left.span.to(right.span));
            self.inference.unify(right.var, left)?;
        }
        Ok(left)
    }

    pub fn cast(&mut self, value: &'a ast::Expr<'a>, ty: &Name<'_>, span: Span) -> Result<Use> {
        let Checker {
            types,
            scopes,
            sources,
            ..
        } = self.checker;
        let declared = types.get(self.scope(), ty, scopes, sources)?;
        // Only a constant's type follows from the cast, and no other word can pass for a record.
        let is_constant = matches!(value.kind, ExprKind::Numeral(_) | ExprKind::Symbol(_));
        let keeps_kind = is_constant || matches!(declared.ty, Type::Compound(_));
        let value = self.restricted(
            value,
            if keeps_kind {
                declared.ty.into()
            } else {
                Kinds::ANY
            },
        )?;
        self.inference.prefer(value.var, declared.ty);
        let same_word = Expr::Unary(
            Unary::Reinterpret(declared.ty),
            UNTYPED,
            Box::new(value.into()),
        );
        let result = self.bind(same_word, declared.ty, span);
        self.inference.source(result, &declared).map(|()| result)
    }

    pub fn call(
        &mut self,
        ast::Atom { name, arguments }: &'a ast::Atom<'a>,
        span: Span,
    ) -> Result<Use> {
        let fold = |operator| {
            arguments[1..]
                .iter()
                .map(move |argument| (operator, argument))
        };
        let convert = Unary::Convert;
        match (&*name.text, &arguments[..]) {
            ("cat", [only]) => self.restricted(only, Kinds::SYMBOL),
            ("cat", [first, ..]) => self.chain(first, fold(Binary::Concatenate)),
            ("min", [first, _, ..]) => self.chain(first, fold(Binary::Min)),
            ("max", [first, _, ..]) => self.chain(first, fold(Binary::Max)),
            ("ord", [value]) => self.unary(Unary::Reinterpret(Type::Number), value, span),
            ("strlen", [value]) => self.unary(Unary::Length, value, span),
            ("to_number", [value]) => self.unary(convert(Type::Number), value, span),
            ("to_unsigned", [value]) => self.unary(convert(Type::Unsigned), value, span),
            ("to_float", [value]) => self.unary(convert(Type::Float), value, span),
            ("to_string", [value]) => self.unary(convert(Type::Symbol), value, span),
            ("autoinc", []) => Ok(self.bind(Expr::Counter, Kinds::INTEGRAL, span)),
            ("range", [_, _] | [_, _, _]) => self.range(arguments, span),
            ("substr", [text, start, length]) => {
                let text = self.restricted(text, Kinds::SYMBOL)?;
                let all = [
                    text,
                    self.restricted(start, Kinds::NUMBER)?,
                    self.restricted(length, Kinds::NUMBER)?,
                ];
                Ok(self.bind(
                    Expr::Substring(Box::new(all.map(Expr::from))),
                    Kinds::SYMBOL,
                    span,
                ))
            }
            _ => Err(self.misused(name)),
        }
    }

    /// `@name(…)`.
    pub fn foreign(
        &mut self,
        ast::Atom { name, arguments }: &'a ast::Atom<'a>,
        span: Span,
    ) -> Result<Use> {
        let functors = &self.checker.tables.functors;
        let text = &name.text;
        let Some(index) = functors.iter().position(|functor| functor.name == *text) else {
            let error = self
                .checker
                .fault(name.span, format!("`@{text}` is not declared"));
            return Err(error
                .with_help(format!("declare it: .functor {text}(x: number, …): number"))
                .suggesting(text, functors.iter().map(|functor| &functor.name)));
        };
        let Functor { takes, gives, .. } = &functors[index];
        if takes.len() != arguments.len() {
            let takes = takes.len();
            let given = arguments.len();
            let message = format!("`@{text}` takes {takes} arguments, not {given}");
            return Err(self.checker.fault(span, message));
        }
        let typed = arguments.iter().zip(takes);
        let values = typed.map(|(argument, &ty)| self.restricted(argument, ty).map(Expr::from));
        let call = Expr::Call(index, values.collect::<Result<_>>()?);
        Ok(self.bind(call, *gives, span))
    }

    fn misused(&self, Name { text, span }: &Name<'_>) -> crate::Error {
        let fault = |message| self.checker.fault(*span, message);
        match FUNCTORS.iter().find(|(known, _)| known == text) {
            Some((_, takes)) => fault(format!("`{text}` takes {takes}")),
            None if text == "recursive_iteration_cnt" => {
                fault(format!("`{text}` is not supported"))
                    .with_help("count the steps in a column, or as a weight under tropical")
            }
            None if self
                .checker
                .scopes
                .find(self.scope(), text, &self.checker.names)
                .is_some() =>
            {
                fault(format!("`{text}` is a relation, and has no value"))
                    .with_help(format!("`d = weight {text}(…)` reads a tuple's weight"))
            }
            None if self
                .checker
                .tables
                .functors
                .iter()
                .any(|functor| functor.name == *text) =>
            {
                fault(format!("unknown functor `{text}`")).with_help(format!("write `@{text}`"))
            }
            None => fault(format!("unknown functor `{text}`"))
                .suggesting(text, FUNCTORS.map(|(name, _)| name)),
        }
    }

    fn range(&mut self, arguments: &'a [ast::Expr<'a>], span: Span) -> Result<Use> {
        let bounds: Vec<Use> = arguments
            .iter()
            .map(|it| self.expression(it))
            .collect::<Result<_>>()?;
        let result = self.fresh(Origin::Computed, Kinds::NUMERIC, span);
        bounds
            .iter()
            .try_for_each(|&bound| self.inference.unify(result.var, bound))?;
        let term = |bound: &Use| Term::Var(bound.var);
        let range = Range {
            ty: UNTYPED,
            from: term(&bounds[0]),
            to: term(&bounds[1]),
            step: bounds.get(2).map(term),
        };
        self.body.literals.push(Literal::Range(result.var, range));
        Ok(result)
    }
}
