//! Constant folding and substitution of equals, which leave a draft with few variables.

use hashbrown::HashMap;

use crate::datalog::ir::{
    Aggregate, Atom, Binary, Comparison, Expr, Fold, Literal, Range, Rule, RuleWeight, Span, Term,
    Unary, Var,
};
use crate::datalog::value::{Tables, Type, Word};

/// The sides of a drafted equality.
pub(super) fn equality(literal: &Literal) -> Option<(Var, Var)> {
    match literal {
        Literal::Test {
            comparison: Comparison::Equal,
            left: Expr::Term(left),
            right: Expr::Term(right),
            ..
        } => left.var().zip(right.var()),
        _ => None,
    }
}

/// The rule that a draft stands for, given the value of each variable that is a constant, and
/// [`Draft::distinct`](super::draft::Draft::distinct).
pub(super) fn simplify(
    draft: Rule,
    constants: Vec<Option<Term>>,
    distinct: &HashMap<Var, Vec<Var>>,
    tables: &Tables,
) -> Rule {
    let mut simplifier = Simplifier {
        rule: draft.span,
        distinct,
        tables,
        replacements: constants,
        pinned: vec![false; draft.variables.len()],
        numbers: vec![None; draft.variables.len()],
        drafted: &draft.variables,
        variables: Vec::new(),
    };
    let body = simplifier.body(&draft.body);
    let weight = match draft.weight {
        RuleWeight::Variable(var) => match simplifier.term(Term::Var(var)) {
            Term::Var(var) => RuleWeight::Variable(var),
            Term::Const(word) => {
                RuleWeight::Constant(tables.annotation(draft.variables[var], word))
            }
        },
        other => other,
    };
    let head = simplifier.atom(&draft.head);
    Rule {
        head,
        body,
        weight,
        variables: simplifier.variables,
        ..draft
    }
}

/// Rewrites drafted literals. Its methods take the draft's variables and give the rule's.
struct Simplifier<'a> {
    rule: Span,
    distinct: &'a HashMap<Var, Vec<Var>>,
    tables: &'a Tables,
    drafted: &'a [Type],
    /// What each drafted variable is known to equal.
    replacements: Vec<Option<Term>>,
    /// The witnesses and inputs of aggregates. An equality in one body must not reach another.
    pinned: Vec<bool>,
    numbers: Vec<Option<Var>>,
    variables: Vec<Type>,
}

impl Simplifier<'_> {
    fn type_of(&self, term: Term) -> Type {
        term.var().map_or(Type::Number, |var| self.drafted[var])
    }

    fn resolve(&self, mut term: Term) -> Term {
        while let Some(next) = term.var().and_then(|var| self.replacements[var]) {
            term = next;
        }
        term
    }

    fn term(&mut self, term: Term) -> Term {
        match self.resolve(term) {
            Term::Var(var) => Term::Var(*self.numbers[var].get_or_insert_with(|| {
                self.variables.push(self.drafted[var]);
                self.variables.len() - 1
            })),
            constant => constant,
        }
    }

    fn terms(&mut self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|&term| self.term(term)).collect()
    }

    fn atom(&mut self, atom: &Atom) -> Atom {
        Atom {
            relation: atom.relation,
            terms: self.terms(&atom.terms),
        }
    }

    /// The variable that a literal binds. A constant in its place gets one, bound beforehand.
    fn target(&mut self, var: Var, out: &mut Vec<Literal>) -> Var {
        let term = self.term(Term::Var(var));
        term.var().unwrap_or_else(|| {
            self.variables.push(self.drafted[var]);
            out.push(Literal::Bind(self.variables.len() - 1, Expr::Term(term)));
            self.variables.len() - 1
        })
    }

    fn body(&mut self, literals: &[Literal]) -> Vec<Literal> {
        let mut kept: Vec<&Literal> = literals
            .iter()
            .filter(|literal| !self.fold(literal))
            .collect();
        for literal in literals {
            if let Literal::Aggregate(aggregate) = literal {
                aggregate
                    .witnesses
                    .iter()
                    .for_each(|&var| self.pinned[var] = true);
            }
        }
        kept.retain(|literal| {
            equality(literal).is_none_or(|(a, b)| !self.substitute(a, b, literals))
        });
        let mut out = Vec::new();
        for literal in kept {
            let literal = self.literal(literal, &mut out);
            out.push(literal);
        }
        out
    }

    /// Replaces the result of a literal whose value is known already, and says if it did.
    fn fold(&mut self, literal: &Literal) -> bool {
        let constant = |term: Term| {
            if let Term::Const(word) = self.resolve(term) {
                Some(word)
            } else {
                None
            }
        };
        let (&var, value) = match literal {
            Literal::Record { record, fields } => {
                let fields: Option<Vec<Word>> = fields.iter().copied().map(constant).collect();
                (
                    record,
                    fields.map(|fields| Term::Const(self.tables.pack(&fields))),
                )
            }
            Literal::Bind(
                var,
                Expr::Unary(Unary::Reinterpret(ty) | Unary::Convert(ty), _, operand),
            ) if self.operand_type(operand) == *ty => (var, Some(operand_term(operand))),
            Literal::Bind(var, value)
                if value
                    .operands()
                    .iter()
                    .all(|it| constant(operand_term(it)).is_some()) =>
            {
                let is_pure = !matches!(value, Expr::Counter | Expr::Substring(_) | Expr::Call(..));
                let value = is_pure.then(|| self.expression(value).eval(&[], self.tables).ok());
                (var, value.flatten().map(Term::Const))
            }
            _ => return false,
        };
        self.replacements[var] = value;
        value.is_some()
    }

    /// Makes one side of an equality stand for the other, and says if it could.
    fn substitute(&mut self, a: Var, b: Var, literals: &[Literal]) -> bool {
        match [a, b].map(|var| self.resolve(Term::Var(var))) {
            [first, second] if first == second => true,
            [Term::Var(var), Term::Const(word)] | [Term::Const(word), Term::Var(var)]
                if self.is_float_zero(var, word) && self.is_matched(var, literals) =>
            {
                false
            }
            [Term::Var(var), other] | [other, Term::Var(var)] if !self.pinned[var] => {
                self.replacements[var] = Some(other);
                true
            }
            _ => false,
        }
    }

    /// Zero has two words, so a float that an atom gives must be compared with it, not matched.
    fn is_float_zero(&self, var: Var, word: Word) -> bool {
        self.drafted[var] == Type::Float && self.tables.float(word) == 0.0
    }

    fn is_matched(&self, var: Var, literals: &[Literal]) -> bool {
        let has = |atom: &Atom| {
            atom.terms
                .iter()
                .any(|&term| self.resolve(term) == Term::Var(var))
        };
        literals
            .iter()
            .any(|literal| matches!(literal, Literal::Atom(atom) if has(atom)))
    }

    fn operand_type(&self, operand: &Expr) -> Type {
        self.type_of(operand_term(operand))
    }

    fn expression(&mut self, expr: &Expr) -> Expr {
        match expr {
            Expr::Term(term) => Expr::Term(self.term(*term)),
            Expr::Unary(functor, _, operand) => Expr::Unary(
                *functor,
                self.operand_type(operand),
                Box::new(self.expression(operand)),
            ),
            Expr::Binary(functor, _, both) => {
                let ty = self.operand_type(&both[0]);
                let functor = match ty {
                    Type::Symbol if functor.checked() == Binary::Add.checked() => {
                        Binary::Concatenate
                    }
                    Type::Number => functor.watched(self.rule),
                    _ => *functor,
                };
                Expr::Binary(
                    functor,
                    ty,
                    Box::new(both.each_ref().map(|it| self.expression(it))),
                )
            }
            Expr::Substring(all) => {
                Expr::Substring(Box::new(all.each_ref().map(|it| self.expression(it))))
            }
            Expr::Counter => Expr::Counter,
            Expr::Call(functor, arguments) => Expr::Call(
                *functor,
                arguments.iter().map(|it| self.expression(it)).collect(),
            ),
        }
    }

    fn literal(&mut self, literal: &Literal, out: &mut Vec<Literal>) -> Literal {
        match literal {
            Literal::Atom(atom) => Literal::Atom(self.atom(atom)),
            Literal::Negation { relation, terms } => Literal::Negation {
                relation: *relation,
                terms: terms
                    .iter()
                    .map(|it| it.map(|term| self.term(term)))
                    .collect(),
            },
            Literal::Bind(var, value) => {
                Literal::Bind(self.target(*var, out), self.expression(value))
            }
            Literal::Test {
                comparison,
                left,
                right,
                ..
            } => Literal::Test {
                comparison: *comparison,
                ty: self.operand_type(left),
                left: self.expression(left),
                right: self.expression(right),
            },
            Literal::Record { record, fields } => Literal::Record {
                record: self.target(*record, out),
                fields: self.terms(fields),
            },
            Literal::Range(var, Range { from, to, step, .. }) => {
                let from = self.term(*from);
                let to = self.term(*to);
                let step = step.map(|step| self.term(step));
                Literal::Range(
                    self.target(*var, out),
                    Range {
                        ty: self.drafted[*var],
                        from,
                        to,
                        step,
                    },
                )
            }
            Literal::Aggregate(aggregate) => Literal::Aggregate(self.aggregate(aggregate, out)),
            Literal::Weight(var, atom) => Literal::Weight(self.target(*var, out), self.atom(atom)),
        }
    }

    fn aggregate(&mut self, drafted: &Aggregate, out: &mut Vec<Literal>) -> Aggregate {
        let pinned = self.pinned.clone();
        let mut inputs = Vec::new();
        for &input in &drafted.inputs {
            self.resolve(Term::Var(input))
                .var()
                .into_iter()
                .for_each(|var| self.pinned[var] = true);
            inputs.extend(self.term(Term::Var(input)).var());
        }
        inputs.sort_unstable();
        inputs.dedup();
        // Inside, a witness is a variable like any other, and is handed out at the end.
        let mut witnesses = Vec::new();
        for &witness in &drafted.witnesses {
            witnesses.extend(self.term(Term::Var(witness)).var());
            self.pinned[witness] = false;
        }
        let mut body = self.body(&drafted.body);
        let value = self.term(drafted.value);
        for (&witness, &outside) in drafted.witnesses.iter().zip(&witnesses) {
            let inside = self.term(Term::Var(witness));
            body.extend(
                (inside != Term::Var(outside))
                    .then_some(Literal::Bind(outside, Expr::Term(inside))),
            );
            self.replacements[witness] = None;
        }
        if let Some(named) = self.distinct.get(&drafted.result) {
            let named: Vec<Term> = named.iter().map(|&var| self.term(Term::Var(var))).collect();
            body = vec![self.project(body, &inputs, named.into_iter().chain([value]))];
        }
        self.pinned = pinned;
        let result = self.target(drafted.result, out);
        let ty = self.drafted[drafted.result];
        Aggregate {
            result,
            fold: drafted.fold,
            ty,
            value,
            body,
            inputs,
            witnesses,
        }
    }

    /// A literal that holds once for each distinct assignment that `body` gives to `kept`: they
    /// are the witnesses of a minimum that every assignment attains.
    fn project(
        &mut self,
        body: Vec<Literal>,
        inputs: &[Var],
        kept: impl Iterator<Item = Term>,
    ) -> Literal {
        let mut witnesses: Vec<Var> = kept
            .filter_map(Term::var)
            .filter(|var| !inputs.contains(var))
            .collect();
        witnesses.sort_unstable();
        witnesses.dedup();
        self.variables.push(Type::Number);
        Literal::Aggregate(Aggregate {
            result: self.variables.len() - 1,
            fold: Fold::Min,
            ty: Type::Number,
            value: Term::Const(0),
            body,
            inputs: inputs.to_vec(),
            witnesses,
        })
    }
}

/// In a draft, every operand is a term.
fn operand_term(operand: &Expr) -> Term {
    match operand {
        Expr::Term(term) => *term,
        _ => unreachable!("a draft gives each subexpression a variable"),
    }
}
