//! Constants whose type is known: the arguments of plain facts and of goals.

use std::net::Ipv4Addr;

use crate::datalog::ir::{Atom, Ir, Term, Unary};
use crate::datalog::syntax::ast::{self, Expr, ExprKind};
use crate::datalog::syntax::{Parser, lex};
use crate::datalog::value::{Fault, NIL, Shape, Tables, Type, Word};
use crate::io::Source;
use crate::{Limits, Result};

/// A numeral of a program, where `10.0.0.1` is one too.
pub(super) fn numeral(ty: Type, text: &str, tables: &Tables) -> Result<Word, Fault> {
    let address = |address: Ipv4Addr| tables.wrapped(address.to_bits().into());
    tables
        .numeral(ty, text)
        .or_else(|fault| text.parse().map(address).map_err(|_| fault))
}

/// The value of `expr`, if it is a constant of type `ty`.
pub(super) fn constant(expr: &Expr<'_>, ty: Type, tables: &Tables) -> Option<Word> {
    let pack = |tag: Option<Word>, fields: &[Expr<'_>], types: &[Type]| {
        let words = fields
            .iter()
            .zip(types)
            .map(|(field, &ty)| constant(field, ty, tables));
        let words: Vec<Word> = tag
            .map(Some)
            .into_iter()
            .chain(words)
            .collect::<Option<_>>()?;
        (fields.len() == types.len()).then(|| tables.pack(&words))
    };
    match (&expr.kind, ty) {
        (ExprKind::Symbol(text), Type::Symbol) => Some(tables.intern(&**text)),
        (ExprKind::Numeral(text), _) if ty.is_numeric() => numeral(ty, text, tables).ok(),
        (_, Type::Float) => unbounded(expr).map(|float| tables.rounded(float)),
        (kind, Type::Compound(shape)) => match (kind, tables.shape(shape)) {
            (ExprKind::Nil, Shape::Record { .. }) => Some(NIL),
            (ExprKind::Record(fields), Shape::Record { types, .. }) => pack(None, fields, types),
            (
                ExprKind::Branch(atom),
                shape @ (Shape::Sum(branches) | Shape::Enumeration(branches)),
            ) => {
                let tag = branches
                    .iter()
                    .position(|branch| branch.name == atom.name.text)?;
                match shape {
                    Shape::Sum(_) => {
                        pack(Some(tag as Word), &atom.arguments, &branches[tag].fields)
                    }
                    _ => atom.arguments.is_empty().then_some(tag as Word),
                }
            }
            _ => None,
        },
        _ => None,
    }
}

/// `inf`, `-inf` or `nan`, as an atom's name spells them.
fn unbounded(expr: &Expr<'_>) -> Option<f64> {
    match &expr.kind {
        ExprKind::Variable("inf") => Some(f64::INFINITY),
        ExprKind::Variable("nan") => Some(f64::NAN),
        ExprKind::Prefix(Unary::Negate, operand) => unbounded(operand).map(|float| -float),
        _ => None,
    }
}

pub(super) fn goal(ir: &Ir, source: &Source, limits: &Limits, tables: &Tables) -> Result<Atom> {
    let tokens = lex(source, 0)?;
    let sources = std::slice::from_ref(source);
    let (ast::Atom { name, arguments }, has_arguments) =
        Parser::new(&tokens, sources, limits).goal()?;
    let relation = ir.relation(&name.text)?;
    let declared = &ir.relations[relation];
    if declared.inline_only {
        return Err(name.span.fault(
            sources,
            "this relation is `inline`, and has no tuples of its own",
        ));
    }
    if !has_arguments {
        return Ok(Atom {
            relation,
            terms: (0..declared.arity()).map(Term::Var).collect(),
        });
    }
    declared
        .check_arity(arguments.len())
        .map_err(|error| error.at(name.span.place(sources)))?;
    let mut variables = Vec::new();
    let mut term = |argument: &Expr<'_>, ty: Type| {
        let text = &source.text()[argument.span.bytes()];
        let word = constant(argument, ty, tables);
        if let (None, ExprKind::Wildcard | ExprKind::Variable(_)) = (word, &argument.kind) {
            let known = variables
                .iter()
                .position(|&other| other == (text, ty) && text != "_");
            variables.extend(known.is_none().then_some((text, ty)));
            return Ok(Term::Var(known.unwrap_or(variables.len() - 1)));
        }
        word.map(Term::Const).ok_or_else(|| {
            let wanted = match ty {
                Type::Symbol => "a symbol in double quotes",
                Type::Compound(_) => "a whole value of this column's type",
                Type::Float => "a float",
                _ if tables.is_wide() => "a whole number of 64 bits",
                _ => "a whole number of 32 bits",
            };
            argument
                .span
                .fault(sources, format!("expected {wanted}, or `_`"))
        })
    };
    let terms: Vec<_> = arguments
        .iter()
        .zip(&declared.types)
        .map(|(it, &ty)| term(it, ty))
        .collect::<Result<_>>()?;
    refuse_unquoted_symbols(&arguments, &declared.types, sources)?;
    Ok(Atom { relation, terms })
}

/// A shell strips the quotes of `path("Paris", _)`, and what is left would match every tuple.
fn refuse_unquoted_symbols(
    arguments: &[Expr<'_>],
    types: &[Type],
    sources: &[Source],
) -> Result<()> {
    let mut names: Vec<_> = Vec::new();
    for (argument, &ty) in arguments.iter().zip(types) {
        if let (ExprKind::Variable(name), Type::Symbol) = (&argument.kind, ty) {
            names.push((*name, argument.span));
        }
    }
    let is_suspect = |name: &str| {
        name.chars().filter(|c| c.is_alphabetic()).count() > 1
            && !name.starts_with('_')
            && names.iter().filter(|(other, _)| *other == name).count() == 1
    };
    match names.iter().find(|(name, _)| is_suspect(name)) {
        None => Ok(()),
        Some((name, span)) => Err(span
            .fault(
                sources,
                format!("`{name}` has no quotes, so it would match anything"),
            )
            .with_help(format!(
                "write \"{name}\" for the symbol, with the goal in single quotes; or `_` for any"
            ))),
    }
}
