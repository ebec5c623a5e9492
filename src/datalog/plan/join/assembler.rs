//! Writing steps down, and giving out the registers that they use.

use std::mem::{replace, take};

use super::steps::{Access, Lookup, Op, Register, Sight, Stored};
use crate::datalog::ir::{Expr, RelationId, Term};

pub(super) struct Assembler {
    /// The steps of the innermost block so far, and the variables that they bind.
    pub ops: Vec<Op>,
    pub bound: Vec<bool>,
    pub accesses: Vec<Access>,
    registers: usize,
    /// Registers that the next step sets, and what they must then equal.
    equalities: Vec<(Register, Term)>,
}

impl Assembler {
    pub fn new(variables: usize) -> Self {
        Self {
            ops: Vec::new(),
            bound: vec![false; variables],
            accesses: Vec::new(),
            registers: variables,
            equalities: Vec::new(),
        }
    }

    pub fn access(&mut self, access: Access) -> usize {
        let accesses = &mut self.accesses;
        accesses
            .iter()
            .position(|known| *known == access)
            .unwrap_or_else(|| {
                accesses.push(access);
                accesses.len() - 1
            })
    }

    /// The step that fails where a finished relation matches. `None` matches any value.
    pub fn negation(&mut self, relation: RelationId, terms: &[Option<Term>]) -> Op {
        let relation = Stored::Finished(relation);
        let key: Vec<_> = terms
            .iter()
            .flatten()
            .map(|&term| self.register(term))
            .collect();
        if key.len() == terms.len() {
            return Op::Absent(relation, key);
        }
        let columns = (0..terms.len())
            .filter(|&column| terms[column].is_some())
            .collect();
        let access = self.access(Access {
            relation,
            key: columns,
            order: None,
            is_cheapest: false,
        });
        Op::NoRow(Lookup {
            access,
            key,
            bounds: [None; 2],
            sight: Sight::Settled,
        })
    }

    /// Adds a step, and then the comparisons of what it sets.
    pub fn push(&mut self, op: Op) {
        self.ops.push(op);
        self.compare();
    }

    pub fn compare(&mut self) {
        for (register, term) in take(&mut self.equalities) {
            let other = self.register(term);
            self.ops.push(Op::Equal(register, other));
        }
    }

    /// The register for a value that the next step finds for `term`.
    pub fn output(&mut self, term: Term) -> Register {
        match term {
            Term::Var(var) if !replace(&mut self.bound[var], true) => var,
            _ => {
                let register = self.fresh();
                self.equalities.push((register, term));
                register
            }
        }
    }

    pub fn evaluate(&mut self, expression: &Expr) -> Register {
        if let Expr::Term(term) = expression {
            return self.register(*term);
        }
        let register = self.fresh();
        self.push(Op::Bind(register, expression.clone()));
        register
    }

    /// The register that holds a known term.
    pub fn register(&mut self, term: Term) -> Register {
        match term {
            Term::Var(var) => var,
            Term::Const(word) => {
                let register = self.fresh();
                self.ops.push(Op::Constant(register, word));
                register
            }
        }
    }

    pub fn registers_of(&mut self, terms: &[Term]) -> Vec<Register> {
        terms.iter().map(|&term| self.register(term)).collect()
    }

    pub fn fresh(&mut self) -> Register {
        self.registers += 1;
        self.registers - 1
    }
}
