//! A literal in the language's own words, with values in place of its variables.

use hashbrown::HashMap;

use super::matcher::{Assignment, Matcher};
use crate::datalog::ir::{
    Aggregate, Atom, Binary, Comparison, Expr, Fold, Literal, RelationId, Term, Unary, Var,
};
use crate::datalog::plan::each_literal;
use crate::datalog::value::{NIL, Style, Type};
use crate::hypergraph::Condition;

/// How many matches of an aggregate are spelt.
const MOST_FOLDED: usize = 5;

#[derive(Clone, Copy)]
pub(crate) struct Speller<'a> {
    pub matcher: Matcher<'a>,
    pub assignment: &'a Assignment,
    /// For variables that have no value. The others are spelt `_`.
    pub names: &'a HashMap<Var, String>,
}

/// Whether the literal only passes a value on, so that it says nothing when it holds.
pub(crate) fn is_plumbing(literal: &Literal) -> bool {
    matches!(
        literal,
        Literal::Record { .. }
            | Literal::Bind(_, Expr::Term(_) | Expr::Unary(Unary::Reinterpret(_), ..))
    )
}

impl Speller<'_> {
    /// The literal, and for an aggregate whose inputs are known, what it folds.
    pub fn condition(self, literal: &Literal) -> Condition {
        let mut condition = Condition::from(self.literal(literal));
        if let Literal::Aggregate(aggregate) = literal
            && self.matcher.is_ready(literal, self.assignment)
        {
            let (folded, count) = self.folded(aggregate);
            condition.folded = folded;
            condition.count = Some(count);
        }
        condition
    }

    fn literal(self, literal: &Literal) -> String {
        match literal {
            Literal::Atom(atom) => self.atom(atom),
            Literal::Negation { relation, terms } => {
                format!("!{}", self.pattern(*relation, terms.iter().copied()))
            }
            Literal::Bind(var, value) => {
                let value = self.expression(value, self.matcher.rule.variables[*var]);
                format!("{} = {value}", self.variable(*var))
            }
            Literal::Test {
                comparison,
                ty,
                left,
                right,
            } => {
                let [left, right] = [left, right].map(|side| self.expression(side, *ty));
                comparison_of(*comparison, &left, &right)
            }
            Literal::Record { record, fields } => {
                // A constant field has no type here, but a record whose fields are known has one.
                let field = |term: &Term| term.var().map_or("_".into(), |it| self.variable(it));
                let fields = Vec::from_iter(fields.iter().map(field)).join(", ");
                format!("{} = [{fields}]", self.variable(*record))
            }
            Literal::Range(var, range) => {
                let bounds = Vec::from_iter(range.bounds().map(|it| self.term(it, range.ty)));
                format!("{} = range({})", self.variable(*var), bounds.join(", "))
            }
            Literal::Aggregate(aggregate) => {
                let fold = self.aggregate(aggregate);
                format!("{} = {fold}", self.variable(aggregate.result))
            }
            Literal::Weight(var, atom) => {
                format!("{} = weight {}", self.variable(*var), self.atom(atom))
            }
        }
    }

    fn variable(self, var: Var) -> String {
        self.term(Term::Var(var), self.matcher.rule.variables[var])
    }

    fn term(self, term: Term, ty: Type) -> String {
        match self.assignment.get(term) {
            Some(word) => match self.matcher.results.tables.show(ty, word, Style::Constant) {
                // A record that no column holds has no declared type to be printed by.
                text if text == "nil" && word != NIL => "[…]".to_owned(),
                text => text,
            },
            None => {
                let name = term.var().and_then(|var| self.names.get(&var));
                name.map_or("_", String::as_str).to_owned()
            }
        }
    }

    fn atom(self, atom: &Atom) -> String {
        self.pattern(atom.relation, atom.terms.iter().copied().map(Some))
    }

    fn pattern(self, relation: RelationId, terms: impl Iterator<Item = Option<Term>>) -> String {
        let relation = &self.matcher.results.program.ir().relations[relation];
        let column = |(term, &ty): (Option<Term>, &Type)| match term {
            Some(term) => self.term(term, ty),
            None => "_".to_owned(),
        };
        let columns: Vec<_> = terms.zip(&relation.types).map(column).collect();
        format!("{}({})", relation.name, columns.join(", "))
    }

    fn expression(self, expression: &Expr, ty: Type) -> String {
        let call = |name: &str, types: &[Type]| {
            let operands = expression.operands().iter().zip(types);
            let operands: Vec<_> = operands.map(|(it, &ty)| self.operand(it, ty)).collect();
            format!("{name}({})", operands.join(", "))
        };
        match expression {
            Expr::Term(term) => self.term(*term, ty),
            Expr::Unary(operator, ty, operand) => match unary(*operator) {
                Operator::Sign(sign) => format!("{sign}{}", self.operand(operand, *ty)),
                Operator::Functor(name) => call(name, &[*ty]),
            },
            Expr::Binary(operator, ty, both) => match binary(*operator) {
                Operator::Sign(sign) => {
                    let [left, right] = both.each_ref().map(|it| self.operand(it, *ty));
                    format!("{left} {sign} {right}")
                }
                Operator::Functor(name) => call(name, &[*ty, *ty]),
            },
            Expr::Substring(_) => call("substr", &[Type::Symbol, Type::Number, Type::Number]),
            Expr::Counter => call("autoinc", &[]),
            Expr::Call(functor, _) => {
                let functor = &self.matcher.results.tables.functors[*functor];
                call(&format!("@{}", functor.name), &functor.takes)
            }
        }
    }

    fn operand(self, operand: &Expr, ty: Type) -> String {
        match operand {
            Expr::Term(Term::Var(var)) => self.variable(*var),
            Expr::Binary(..) => format!("({})", self.expression(operand, ty)),
            _ => self.expression(operand, ty),
        }
    }

    /// Such as `sum x : { cost("a", x) }`. Its own variables get letters if they stand twice.
    fn aggregate(self, aggregate: &Aggregate) -> String {
        let body = written_body(aggregate);
        let mut uses = Vec::from_iter(aggregate.value.var());
        for literal in body {
            literal.each_variable(&mut |var| uses.push(var));
        }
        let mut names = self.names.clone();
        let mut letters = (0..).map(|at| match ["x", "y", "z"].get(at) {
            Some(letter) => (*letter).to_owned(),
            None => format!("x{at}"),
        });
        for (at, var) in uses.iter().enumerate() {
            if !aggregate.inputs.contains(var) && uses[at + 1..].contains(var) {
                names
                    .entry(*var)
                    .or_insert_with(|| letters.next().unwrap_or_default());
            }
        }
        let inside = Speller {
            assignment: &self.assignment.only(&aggregate.inputs),
            names: &names,
            ..self
        };
        let value = inside.term(aggregate.value, aggregate.ty);
        let fold = match aggregate.fold {
            Fold::Count => "count".to_owned(),
            Fold::Sum => format!("sum {value}"),
            Fold::Min => format!("min {value}"),
            Fold::Max => format!("max {value}"),
            Fold::Mean => format!("mean {value}"),
        };
        let body: Vec<_> = body.iter().map(|it| inside.literal(it)).collect();
        format!("{fold} : {{ {} }}", body.join(", "))
    }

    /// The first few matches, starting with those that attain a minimum or maximum, and their number.
    fn folded(self, aggregate: &Aggregate) -> (Vec<String>, usize) {
        let outcome = self.matcher.fold(aggregate, self.assignment).pop();
        let extreme = outcome
            .and_then(|it| it.get(Term::Var(aggregate.result)))
            .filter(|_| matches!(aggregate.fold, Fold::Min | Fold::Max));
        let mut atoms = Vec::new();
        each_literal(&aggregate.body, &mut |literal| match literal {
            Literal::Atom(_) | Literal::Weight(..) | Literal::Range(..) => atoms.push(literal),
            _ => {}
        });
        let mut attaining = Vec::new();
        let mut others = Vec::new();
        let mut count = 0;
        let mut note = |assignment: &Assignment, value| {
            count += 1;
            let list = match Some(value) == extreme {
                true => &mut attaining,
                false => &mut others,
            };
            if list.len() < MOST_FOLDED {
                let inside = Speller { assignment, ..self };
                list.push(Vec::from_iter(atoms.iter().map(|it| inside.literal(it))).join(", "));
            }
        };
        self.matcher
            .each_folded(aggregate, self.assignment, &mut note);
        attaining.append(&mut others);
        attaining.truncate(MOST_FOLDED);
        (attaining, count)
    }
}

/// The body without the minimum of a constant, which the checker wraps around it to drop repeats.
fn written_body(aggregate: &Aggregate) -> &[Literal] {
    match &aggregate.body[..] {
        [Literal::Aggregate(inner)] if inner.fold == Fold::Min && inner.value == Term::Const(0) => {
            &inner.body
        }
        body => body,
    }
}

enum Operator {
    Sign(&'static str),
    Functor(&'static str),
}

fn unary(operator: Unary) -> Operator {
    match operator {
        Unary::Negate => Operator::Sign("-"),
        Unary::BitNot => Operator::Sign("bnot "),
        Unary::LogicalNot => Operator::Sign("lnot "),
        Unary::Length => Operator::Functor("strlen"),
        Unary::Reinterpret(_) => Operator::Functor("as"),
        Unary::Convert(Type::Symbol) => Operator::Functor("to_string"),
        Unary::Convert(Type::Float) => Operator::Functor("to_float"),
        Unary::Convert(Type::Unsigned) => Operator::Functor("to_unsigned"),
        Unary::Convert(_) => Operator::Functor("to_number"),
    }
}

fn binary(operator: Binary) -> Operator {
    Operator::Sign(match operator {
        Binary::Min => return Operator::Functor("min"),
        Binary::Max => return Operator::Functor("max"),
        Binary::Concatenate => return Operator::Functor("cat"),
        Binary::Checked(arithmetic) | Binary::Watched(arithmetic, _) => {
            return binary(arithmetic.plain());
        }
        Binary::Add => "+",
        Binary::Subtract => "-",
        Binary::Multiply => "*",
        Binary::Divide => "/",
        Binary::Remainder => "%",
        Binary::Power => "^",
        Binary::BitAnd => "band",
        Binary::BitOr => "bor",
        Binary::BitXor => "bxor",
        Binary::ShiftLeft => "bshl",
        Binary::ShiftRight => "bshr",
        Binary::ShiftRightUnsigned => "bshru",
        Binary::LogicalAnd => "land",
        Binary::LogicalOr => "lor",
        Binary::LogicalXor => "lxor",
    })
}

fn comparison_of(comparison: Comparison, left: &str, right: &str) -> String {
    match comparison {
        Comparison::Equal => format!("{left} = {right}"),
        Comparison::NotEqual => format!("{left} != {right}"),
        Comparison::Less => format!("{left} < {right}"),
        Comparison::LessOrEqual => format!("{left} <= {right}"),
        Comparison::Greater => format!("{left} > {right}"),
        Comparison::GreaterOrEqual => format!("{left} >= {right}"),
        Comparison::Matches => format!("match({left}, {right})"),
        Comparison::NotMatches => format!("!match({left}, {right})"),
        Comparison::Within => format!("contains({left}, {right})"),
        Comparison::NotWithin => format!("!contains({left}, {right})"),
    }
}
