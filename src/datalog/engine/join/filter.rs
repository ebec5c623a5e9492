//! The steps that succeed at most once for each assignment, and so work on a batch in place.

use super::batch::{Batch, Scratch};
use super::lookup::Indexes;
use super::setting::Setting;
use crate::Result;
use crate::datalog::engine::store::{Key, Keys, Rows, Table, with_keys};
use crate::datalog::ir::{Comparison, Expr, Term};
use crate::datalog::plan::{Factor, Op, Probe, Register, Step, Stored};
use crate::datalog::value::{Type, Word};

pub(super) struct Filter<'a, 'b> {
    pub setting: &'a Setting<'a>,
    pub indexes: Indexes<'a>,
    pub step: &'a Step,
    pub batch: &'b mut Batch,
    pub scratch: &'b mut Scratch,
    /// The number in its table of the row that started the batch.
    pub position: usize,
}

/// Lists the rows below `len` that pass, without a branch.
#[inline(always)]
fn select(len: usize, picks: &mut Vec<u32>, mut passes: impl FnMut(usize) -> bool) {
    picks.resize(len, 0);
    let slots = &mut picks[..];
    let mut count = 0;
    for row in 0..len {
        slots[count] = row as u32;
        count += usize::from(passes(row));
    }
    picks.truncate(count);
}

impl Filter<'_, '_> {
    /// An error has no place yet.
    pub fn apply(mut self) -> Result<()> {
        let Setting { tables, .. } = *self.setting;
        let len = self.batch.len;
        match &self.step.op {
            Op::Constant(register, word) => self.batch.open(*register).resize(len, *word),
            Op::Equal(first, second) => self.compare(*first, *second, |a, b| a == b),
            Op::AnyRow(lookup, factor) => {
                let (matches, layout) = self.indexes.matches(lookup, self.batch);
                let Scratch { picks, costs, .. } = self.scratch;
                picks.clear();
                picks.extend(matches.iter().map(|&(row, _)| row));
                let cheapest = |&(_, words): &(u32, &[Word])| {
                    Rows { words, layout }
                        .entries()
                        .map(|(_, cost)| cost)
                        .fold(f64::INFINITY, f64::min)
                };
                costs.clear();
                costs.extend(matches.iter().filter(|_| factor.is_some()).map(cheapest));
                self.keep_weighed(*factor);
            }
            Op::NoRow(lookup) => {
                let (matches, _) = self.indexes.matches(lookup, self.batch);
                let mut matched = matches.iter().map(|&(row, _)| row as usize).peekable();
                select(len, &mut self.scratch.picks, |row| {
                    matched.next_if_eq(&row).is_none()
                });
                self.keep();
            }
            Op::Probe(probe) => self.probe(probe),
            Op::Absent(relation, key) => self.absent(*relation, key),
            Op::Test(comparison, ty, left, right) => self.test(*comparison, *ty, left, right)?,
            Op::Bind(register, value) => {
                self.bind(*register, |variables| value.eval(variables, tables))?
            }
            Op::Pack(record, fields) => {
                let mut values = Vec::with_capacity(fields.len());
                self.bind_by_key(*record, fields, &mut values, |fields| {
                    Ok(tables.pack(fields))
                })?;
            }
            Op::Unpack(record, fields) => self.unpack(*record, fields),
            Op::InRange(var, range) => {
                self.keep_if(|variables| Ok(range.contains(variables[*var], variables, tables)))?;
            }
            Op::ReadWeight(register, ty, relation, key) => {
                let setting = self.setting;
                self.bind_by_key(*register, key, &mut Vec::new(), |tuple| {
                    let row = setting.finished.tables[*relation].find(tuple);
                    let weight = setting.weight(*relation, row.expect("the atom has just matched"));
                    tables.word_of_weight(*ty, &weight)
                })?;
            }
            Op::Weigh(register, ty, factor) => self.weigh(*register, *ty, *factor)?,
            op => unreachable!("{op:?} is no filter"),
        }
        Ok(())
    }

    /// Keeps the rows that are picked.
    fn keep(&mut self) {
        self.batch.release(&self.step.spent);
        self.batch.keep(&self.scratch.picks);
    }

    /// The same, where the scratch has a cost for each.
    fn keep_weighed(&mut self, factor: Factor) {
        self.keep();
        if let Some(factor) = factor {
            self.batch.weigh(
                factor,
                self.scratch.costs.iter().copied(),
                self.setting.scale.times,
            );
        }
    }

    #[inline(always)]
    fn compare(&mut self, left: Register, right: Register, holds: impl Fn(Word, Word) -> bool) {
        let (left, right) = (self.batch.column(left), self.batch.column(right));
        select(left.len(), &mut self.scratch.picks, |row| {
            holds(left[row], right[row])
        });
        self.keep();
    }

    fn test(&mut self, comparison: Comparison, ty: Type, left: &Expr, right: &Expr) -> Result<()> {
        let tables = self.setting.tables;
        let (&Expr::Term(Term::Var(a)), &Expr::Term(Term::Var(b))) = (left, right) else {
            return self.keep_if(|variables| {
                let left = left.eval(variables, tables)?;
                Ok(comparison.holds(ty, left, right.eval(variables, tables)?, tables))
            });
        };
        match comparison {
            Comparison::NotEqual if ty != Type::Float => self.compare(a, b, |a, b| a != b),
            _ => self.compare(a, b, |a, b| comparison.holds(ty, a, b, tables)),
        }
        Ok(())
    }

    #[inline(always)]
    fn keep_if(&mut self, passes: impl Fn(&[Word]) -> Result<bool>) -> Result<()> {
        let Scratch {
            picks, variables, ..
        } = self.scratch;
        picks.clear();
        for row in 0..self.batch.len {
            self.batch.read(row, &self.step.reads, variables);
            if passes(variables)? {
                picks.push(row as u32);
            }
        }
        self.keep();
        Ok(())
    }

    #[inline(always)]
    fn bind(&mut self, register: Register, value: impl Fn(&[Word]) -> Result<Word>) -> Result<()> {
        let Scratch {
            words, variables, ..
        } = self.scratch;
        words.clear();
        for row in 0..self.batch.len {
            self.batch.read(row, &self.step.reads, variables);
            words.push(value(variables)?);
        }
        self.set(register);
        Ok(())
    }

    /// Binds a function of the values of `key`, which pass through `values`.
    fn bind_by_key(
        &mut self,
        register: Register,
        key: &[Register],
        values: &mut Vec<Word>,
        value: impl Fn(&[Word]) -> Result<Word>,
    ) -> Result<()> {
        self.scratch.words.clear();
        for row in 0..self.batch.len {
            values.clear();
            values.extend(key.iter().map(|&register| self.batch.column(register)[row]));
            self.scratch.words.push(value(values)?);
        }
        self.set(register);
        Ok(())
    }

    /// Gives a register the words of the scratch.
    fn set(&mut self, register: Register) {
        self.batch.release(&self.step.spent);
        std::mem::swap(self.batch.open(register), &mut self.scratch.words);
    }

    fn unpack(&mut self, record: Register, fields: &[Register]) {
        let Scratch { picks, words, .. } = self.scratch;
        picks.clear();
        words.clear();
        for (row, &record) in (0..).zip(self.batch.column(record)) {
            if let Some(values) = self.setting.tables.unpack(record, fields.len()) {
                picks.push(row);
                Rows::copy(values, words);
            }
        }
        self.keep();
        for (at, &field) in fields.iter().enumerate() {
            self.batch
                .open(field)
                .extend(self.scratch.words.iter().skip(at).step_by(fields.len()));
        }
    }

    fn weigh(&mut self, register: Register, ty: Type, factor: Factor) -> Result<()> {
        let Scratch { picks, costs, .. } = self.scratch;
        picks.clear();
        costs.clear();
        for (row, &word) in (0..).zip(self.batch.column(register)) {
            if let Some(cost) = self
                .setting
                .cost(&self.setting.tables.annotation(ty, word))?
            {
                picks.push(row);
                costs.push(cost);
            }
        }
        self.keep_weighed(factor);
        Ok(())
    }

    fn probe(&mut self, probe: &Probe) {
        let (len, columns) = (self.batch.len, self.batch.columns(&probe.key));
        let Scratch { picks, costs, .. } = self.scratch;
        match probe.relation {
            Stored::Growing(place) => {
                let growing = self.indexes.growing;
                growing.sets[place].probe(
                    &columns,
                    len,
                    growing.horizon(probe.sight),
                    picks,
                    costs,
                );
            }
            Stored::Finished(relation) => {
                let table = &self.setting.finished.tables[relation];
                let mut finder = Finder {
                    table,
                    next: self.position,
                };
                costs.clear();
                with_keys!(&columns[..], |keys| select(len, picks, |row| {
                    let found = finder.find(keys.key(row));
                    costs.extend(
                        found
                            .filter(|_| probe.factor.is_some())
                            .map(|at| table.cost(at)),
                    );
                    found.is_some()
                }));
            }
        }
        drop(columns);
        self.keep_weighed(probe.factor);
    }

    fn absent(&mut self, relation: Stored, key: &[Register]) {
        let (len, columns) = (self.batch.len, self.batch.columns(key));
        let picks = &mut self.scratch.picks;
        match relation {
            Stored::Growing(place) => {
                self.indexes.growing.sets[place].sift(&columns, &[], len, picks)
            }
            Stored::Finished(relation) => {
                let table = &self.setting.finished.tables[relation];
                with_keys!(&columns[..], |keys| select(len, picks, |row| table
                    .find(keys.key(row))
                    .is_none()));
            }
        }
        drop(columns);
        self.keep();
    }
}

/// Searches a table, first at the row after the last one found.
struct Finder<'a> {
    table: &'a Table,
    next: usize,
}

impl Finder<'_> {
    #[inline(always)]
    fn find(&mut self, tuple: impl Key) -> Option<usize> {
        let row = self.table.find_near(tuple, self.next)?;
        self.next = row + 1;
        Some(row)
    }
}
