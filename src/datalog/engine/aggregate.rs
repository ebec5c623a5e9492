//! Aggregates: an inner join folded to one value, once for each assignment to its inputs.

use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::join::{Found, Join};
use super::run::Halt;
use super::store::{self, FIRST, Picked, Table};
use crate::datalog::ir::{Comparison, Fold};
use crate::datalog::plan::{Aggregation, Register, Step};
use crate::datalog::value::{Type, Word};

/// More outcomes than this are forgotten, so that inputs which never recur cost no memory.
const REMEMBERED: usize = 1 << 16;

type Words = SmallVec<[Word; 4]>;

/// What an aggregate gave: its value if it has one, and the witnesses of that value.
#[derive(Clone)]
pub(super) struct Outcome {
    value: Option<Word>,
    witnesses: Option<Arc<Table>>,
}

/// The outcomes of one aggregate by its inputs. It reads finished relations, so they never change.
pub(super) type Memo = HashMap<Words, Outcome>;

/// A fold under way.
pub(super) struct Accumulator {
    fold: Fold,
    ty: Type,
    value: Register,
    count: u64,
    /// The sum of integers, or the extreme so far.
    word: Word,
    /// The sum of floats, in double precision so that the order of the terms hardly matters.
    sum: f64,
    witnesses: Option<(Vec<Register>, Table)>,
}

impl Accumulator {
    fn new(aggregation: &Aggregation) -> Self {
        let &Aggregation { fold, ty, value, ref witnesses, .. } = aggregation;
        let registers = || witnesses.iter().map(|output| output.register()).collect();
        let witnesses = (!witnesses.is_empty()).then(|| (registers(), Table::new(witnesses.len())));
        Self { fold, ty, value, count: 0, word: 0, sum: 0.0, witnesses }
    }

    fn finish(self) -> Outcome {
        let float = |number: f64| (number as f32).to_bits();
        let value = match self.fold {
            Fold::Count if self.ty == Type::Float => Some(float(self.count as f64)),
            Fold::Count => Some(self.count as Word),
            Fold::Sum if self.ty == Type::Float => Some(float(self.sum)),
            Fold::Sum => Some(self.word),
            _ if self.count == 0 => None,
            Fold::Mean => Some(float(self.sum / self.count as f64)),
            Fold::Min | Fold::Max => Some(self.word),
        };
        Outcome { value, witnesses: self.witnesses.map(|(_, table)| Arc::new(table)) }
    }
}

impl<'a> Join<'a> {
    #[inline(never)]
    pub(super) fn aggregate(&mut self, aggregation: &'a Aggregation, rest: &'a [Step]) -> Found {
        let Outcome { value, witnesses } = self.outcome(aggregation)?;
        if !value.is_some_and(|word| aggregation.result.accepts(&mut self.frame.registers, word)) {
            return Ok(false);
        }
        let Some(witnesses) = witnesses else { return self.run(rest) };
        let mut found = false;
        for witness in witnesses.rows().map(store::tuple) {
            let mut outputs = aggregation.witnesses.iter().zip(witness);
            found |= outputs.all(|(output, &word)| output.accepts(&mut self.frame.registers, word))
                && self.run(rest)?;
        }
        Ok(found)
    }

    fn outcome(&mut self, aggregation: &'a Aggregation) -> Result<Outcome, Halt> {
        let inputs: Words = aggregation.inputs.iter().map(|&at| self.frame.registers[at]).collect();
        if let Some(known) = self.frame.memos[aggregation.number].get(&inputs) {
            return Ok(known.clone());
        }
        // The inner join overwrites the witnesses, which the outer may be about to compare.
        let witnesses = || aggregation.witnesses.iter().map(|output| output.register());
        let saved: Words = witnesses().map(|at| self.frame.registers[at]).collect();
        self.derived.accumulators.push(Accumulator::new(aggregation));
        self.run(&aggregation.steps)?;
        let outcome = self.derived.accumulators.pop().expect("just pushed").finish();
        witnesses().zip(saved).for_each(|(at, word)| self.frame.registers[at] = word);
        let memo = &mut self.frame.memos[aggregation.number];
        if memo.len() == REMEMBERED {
            memo.clear();
        }
        memo.insert(inputs, outcome.clone());
        Ok(outcome)
    }

    /// Adds the current assignment to the innermost aggregate.
    pub(super) fn fold(&mut self) -> bool {
        let Some(fold) = self.derived.accumulators.last_mut() else { return false };
        let word = self.frame.registers[fold.value];
        fold.count += 1;
        let beats = match fold.fold {
            Fold::Min => Comparison::Less,
            Fold::Max => Comparison::Greater,
            Fold::Count | Fold::Sum | Fold::Mean => {
                fold.word = fold.word.wrapping_add(word);
                fold.sum += f64::from(f32::from_bits(word));
                return true;
            }
        };
        let holds =
            |comparison: Comparison, best| comparison.holds(fold.ty, word, best, &self.run.tables);
        let is_best = fold.count == 1 || holds(beats, fold.word);
        if is_best {
            fold.word = word;
        }
        if let Some((registers, table)) = &mut fold.witnesses {
            if is_best {
                table.clear();
            }
            if holds(Comparison::Equal, fold.word) {
                let witness = Picked(&self.frame.registers, registers);
                table.offer(witness, witness, 0.0, FIRST);
            }
        }
        true
    }
}
