//! Running a plan: nested loops over indexes, with no allocation.

use super::agenda::{Agenda, Entry};
use super::aggregate::{Accumulator, Memo};
use super::api::Counts;
use super::run::{Halt, Run};
use super::store::{self, FIRST, HEADER, Index, Key, Offer, PENDING, Picked, REMOVED, Table};
use crate::Error;
use crate::datalog::ir::{Range, RelationId};
use crate::datalog::plan::{
    Head, Output, Pattern, Plan, Probe, Register, Rows, Scan, Step, Stored,
};
use crate::datalog::value::{Type, Word};

/// The words scanned between two looks at the limits.
const FUEL: isize = 1 << 18;

/// Whether the steps found an instance.
pub(super) type Found = Result<bool, Halt>;

/// What one thread keeps for one plan.
pub(super) struct Frame {
    pub registers: Vec<Word>,
    factors: Vec<f64>,
    pub memos: Vec<Memo>,
    pub counts: Counts,
    /// The registers of each logged instance.
    pub log: Table,
}

impl Frame {
    /// `own` is the cost of the rule itself.
    pub fn new(plan: &Plan, own: f64) -> Self {
        Self {
            registers: plan.registers.clone(),
            factors: vec![own; plan.factors + 1],
            memos: vec![Memo::default(); plan.aggregations],
            counts: Counts::default(),
            log: Table::new(plan.registers.len()),
        }
    }

    /// Takes what `pattern` wants of a row, and tells whether it matches.
    #[inline(always)]
    pub fn meet(&mut self, pattern: &Pattern, row: &[u32]) -> bool {
        let (tuple, registers) = (store::tuple(row), &mut self.registers[..]);
        for &(column, register) in &pattern.binds {
            registers[register] = tuple[column];
        }
        self.factors[pattern.factor] = store::cost(row);
        pattern.checks.iter().all(|&(column, register)| registers[register] == tuple[column])
    }
}

/// Where heads go: the tables of one stratum, or of one part of it.
pub(super) struct Derived {
    pub relations: Vec<RelationId>,
    pub tables: Vec<Table>,
    /// Without one, a tuple is settled as soon as it is derived.
    pub agenda: Option<Agenda>,
    /// The aggregates under way, the innermost last.
    pub accumulators: Vec<Accumulator>,
    fuel: isize,
}

impl Derived {
    pub fn new(relations: Vec<RelationId>, tables: Vec<Table>, agenda: Option<Agenda>) -> Self {
        Self { relations, tables, agenda, accumulators: Vec::new(), fuel: FUEL }
    }

    #[inline(always)]
    pub fn spend(&mut self, work: usize, run: &Run<'_>) -> Result<(), Halt> {
        self.fuel -= work as isize;
        if self.fuel < 0 { self.refuel(run) } else { Ok(()) }
    }

    #[cold]
    fn refuel(&mut self, run: &Run<'_>) -> Result<(), Halt> {
        self.fuel = FUEL;
        Ok(run.poll(&self.relations, &self.tables)?)
    }

    /// Offers a head, and tells whether it was new.
    #[inline(always)]
    fn offer(
        &mut self,
        run: &Run<'_>,
        head: &Head,
        key: impl Key,
        values: Picked<'_>,
        cost: f64,
    ) -> Found {
        let table = &mut self.tables[head.table];
        let stamp = if self.agenda.is_some() { PENDING } else { FIRST };
        let (row, is_new) = if head.is_always_new {
            table.push(values, cost, stamp);
            (table.len() - 1, true)
        } else {
            match table.offer(key, values, cost, stamp) {
                Offer::Refused(_) => return Ok(false),
                Offer::Added(row) => (row, true),
                Offer::Improved(row) => (row, false),
            }
        };
        if !run.scale.exact.contains(&cost) {
            return Err(Halt::Unsuited(None));
        }
        if let Some(agenda) = &mut self.agenda {
            agenda.push(Entry { cost, table: head.table as u32, row: row as u32 });
        }
        Ok(is_new)
    }
}

/// One run of one plan.
pub(super) struct Join<'a> {
    pub run: &'a Run<'a>,
    pub plan: &'a Plan,
    pub frame: &'a mut Frame,
    pub derived: &'a mut Derived,
    /// The stratum's settled tuples.
    pub indexes: &'a [Index],
    /// The stamp of the tuple that started the join.
    pub trigger: u32,
    pub report: Option<&'a mut dyn FnMut(&[Word]) -> crate::Result<()>>,
}

impl<'a> Join<'a> {
    /// Runs the steps that make up nearly all the work; [`passes`](Self::passes) has the rest.
    #[inline(always)]
    pub fn run(&mut self, steps: &'a [Step]) -> Found {
        match steps {
            [Step::Sweep(scan, head)] => self.sweep(scan, head),
            _ => self.run_any(steps),
        }
    }

    fn run_any(&mut self, mut steps: &'a [Step]) -> Found {
        while let [step, rest @ ..] = steps {
            let passes = match step {
                Step::Scan(scan) => return self.scan(scan, rest),
                Step::Sweep(scan, head) => return self.sweep(scan, head),
                Step::Derive(head) => return self.derive(head),
                Step::Range(Output::Set(var), range) => return self.range(*var, range, rest),
                Step::Aggregate(aggregation) => return self.aggregate(aggregation, rest),
                Step::Probe(probe) => self.probe(probe),
                _ => self.passes(step)?,
            };
            if !passes {
                return Ok(false);
            }
            steps = rest;
        }
        Ok(true)
    }

    /// Runs a step that succeeds at most once.
    #[inline(never)]
    fn passes(&mut self, step: &Step) -> Result<bool, Halt> {
        let (run, span) = (self.run, self.plan.span);
        let blame = |error: Error| Halt::Failed(run.script.ir.blame(span, error));
        let (registers, tables) = (&mut self.frame.registers[..], &*run.tables);
        Ok(match step {
            Step::Cheapest(scan) => return self.cheapest(scan),
            Step::NoRows(rows, key) => self.rows(*rows, key).is_empty(),
            Step::NoTuple(relation, key) => {
                run.relations[*relation].find(Picked(registers, key)).is_none()
            }
            Step::Bind(output, value) => {
                let word = value.eval(registers, tables).map_err(blame)?;
                output.accepts(registers, word)
            }
            Step::Test(comparison, ty, left, right) => {
                let left = left.eval(registers, tables).map_err(blame)?;
                comparison.holds(*ty, left, right.eval(registers, tables).map_err(blame)?, tables)
            }
            Step::Pack(record, fields) => {
                let fields: smallvec::SmallVec<[Word; 8]> =
                    fields.iter().map(|&field| registers[field]).collect();
                registers[*record] = tables.pack(&fields);
                true
            }
            Step::Unpack(record, outputs) => {
                tables.unpack(registers[*record], outputs.len()).is_some_and(|fields| {
                    outputs.iter().zip(fields).all(|(output, &it)| output.accepts(registers, it))
                })
            }
            Step::Range(output, range) => {
                is_in_range(range, registers[output.register()], registers)
            }
            Step::ReadWeight(output, ty, relation, key) => {
                let row = run.relations[*relation].find(Picked(registers, key));
                let weight = run.weight(*relation, row.expect("the atom has just matched"));
                output.accepts(registers, tables.word_of_weight(*ty, &weight).map_err(blame)?)
            }
            Step::Weigh(register, ty) => {
                let cost =
                    run.cost(&tables.annotation(*ty, registers[*register])).map_err(blame)?;
                cost.map(|cost| self.frame.factors[0] = cost).is_some()
            }
            Step::Unknown(head) => {
                self.derived.tables[head.table].find(Picked(registers, &head.key)).is_none()
            }
            Step::Log => {
                self.frame.log.offer(&*registers, &*registers, 0.0, FIRST);
                true
            }
            Step::Fold => self.fold(),
            Step::Remove(head, other) => self.remove(head, other),
            Step::Report => {
                self.report.as_mut().map_or(Ok(()), |to| to(registers)).map(|()| true)?
            }
            Step::Scan(_)
            | Step::Sweep(..)
            | Step::Derive(_)
            | Step::Aggregate(_)
            | Step::Probe(_) => {
                unreachable!("`run_any` takes this step")
            }
        })
    }

    #[inline(always)]
    fn rows(&self, rows: Rows, key: &[Register]) -> &'a [u32] {
        let index = match rows {
            Rows::All(relation) => return self.run.relations[relation].words(),
            Rows::Finished(number) => self.run.index(number),
            Rows::Growing(number) => &self.indexes[number],
        };
        match *key {
            [only] => index.get([self.frame.registers[only]]),
            _ => index.get(Picked(&self.frame.registers, key)),
        }
    }

    #[inline(always)]
    fn rows_of(&mut self, scan: &Scan) -> Result<&'a [u32], Halt> {
        let mut rows = self.rows(scan.rows, &scan.key);
        // The trigger was the last to be indexed.
        if scan.skips_trigger
            && let Some(last) = rows.len().checked_sub(HEADER + scan.arity)
            && store::stamp(&rows[last..]) == self.trigger
        {
            rows = &rows[..last];
        }
        self.derived.spend(rows.len(), self.run)?;
        Ok(rows)
    }

    #[inline(never)]
    fn scan(&mut self, scan: &Scan, rest: &'a [Step]) -> Found {
        let mut rows = self.rows_of(scan)?;
        let mut found = false;
        while let Some((row, later)) = rows.split_at_checked(HEADER + scan.arity) {
            found |= self.frame.meet(&scan.pattern, row) && self.run(rest)?;
            if found && scan.until_first {
                break;
            }
            rows = later;
        }
        Ok(found)
    }

    fn cheapest(&mut self, scan: &Scan) -> Found {
        let rows = self.rows_of(scan)?;
        if scan.pattern.factor < self.plan.factors {
            let costs = rows.chunks_exact(HEADER + scan.arity).map(store::cost);
            self.frame.factors[scan.pattern.factor] = costs.fold(f64::INFINITY, f64::min);
        }
        Ok(!rows.is_empty())
    }

    #[inline(always)]
    fn probe(&mut self, probe: &Probe) -> bool {
        let table = match probe.table {
            Stored::Finished(relation) => &self.run.relations[relation],
            Stored::Growing(place) => &self.derived.tables[place],
        };
        let Some(row) = table.find(Picked(&self.frame.registers, &probe.key)) else { return false };
        let row = table.row(row);
        self.frame.factors[probe.factor] = store::cost(row);
        store::is_settled(row) && !(probe.skips_trigger && store::stamp(row) == self.trigger)
    }

    fn range(&mut self, var: Register, range: &Range, rest: &'a [Step]) -> Found {
        let mut found = false;
        for word in range.values(&self.frame.registers) {
            self.derived.spend(HEADER, self.run)?;
            self.frame.registers[var] = word;
            found |= self.run(rest)?;
        }
        Ok(found)
    }

    /// The product of the first factors, in the order written so that it rounds the same way
    /// whatever the order of the join.
    #[inline(always)]
    fn product(&self, factors: usize) -> f64 {
        let scale = &self.run.scale;
        let [first, rest @ ..] = &self.frame.factors[..factors] else { return scale.one };
        rest.iter().fold(*first, |product, &factor| scale.times.of(product, factor))
    }

    #[inline(never)]
    fn derive(&mut self, head: &Head) -> Found {
        let cost = self.product(self.plan.factors);
        let Frame { registers, counts, .. } = &mut *self.frame;
        let (key, values) = (Picked(registers, &head.key), Picked(registers, &head.tuple));
        counts.firings += 1;
        counts.tuples += u64::from(self.derived.offer(self.run, head, key, values, cost)?);
        Ok(true)
    }

    #[inline(always)]
    fn sweep(&mut self, scan: &Scan, head: &Head) -> Found {
        let rows = self.rows_of(scan)?;
        match head.key[..] {
            _ if rows.is_empty() => Ok(false),
            [a] => self.sweep_rows(rows, scan, head, [a]),
            [a, b] => self.sweep_rows(rows, scan, head, [a, b]),
            _ => self.sweep_rows(rows, scan, head, &head.key[..]),
        }
    }

    /// Compiled apart for short keys, which then stay in the processor's registers.
    #[inline(never)]
    fn sweep_rows(
        &mut self,
        mut rows: &[u32],
        scan: &Scan,
        head: &Head,
        key: impl Registers,
    ) -> Found {
        let (run, factor, weighs) = (self.run, scan.pattern.factor, self.plan.factors > 0);
        let (before, times) = (self.product(factor), run.scale.times);
        let Frame { registers, factors, counts, .. } = &mut *self.frame;
        let after = factors.get(factor + 1..self.plan.factors).unwrap_or_default();
        let ((column, register), registers) = (scan.pattern.binds[0], &mut registers[..]);
        let (mut firings, mut tuples) = (0, 0);
        while let Some((row, later)) = rows.split_at_checked(HEADER + scan.arity) {
            registers[register] = store::tuple(row)[column];
            let cost = if weighs { times.of(before, store::cost(row)) } else { before };
            let cost = after.iter().fold(cost, |product, &factor| times.of(product, factor));
            let (key, values) = (key.read(registers), Picked(registers, &head.tuple));
            tuples += u64::from(self.derived.offer(run, head, key, values, cost)?);
            (firings, rows) = (firings + 1, later);
        }
        counts.firings += firings;
        counts.tuples += tuples;
        Ok(true)
    }

    fn remove(&mut self, head: &Head, other: &[Register]) -> bool {
        let (registers, table) = (&self.frame.registers, &mut self.derived.tables[head.table]);
        let [victim, other] =
            [&head.tuple[..], other].map(|key| table.find(Picked(registers, key)));
        let (Some(victim), Some(other)) = (victim, other) else { return false };
        // Of two tuples that subsume each other, one stays.
        if victim != other && store::is_settled(table.row(other)) {
            table.set_stamp(victim, REMOVED);
        }
        true
    }
}

/// The registers that hold a key.
trait Registers: Copy {
    fn read<'a>(&'a self, registers: &'a [Word]) -> impl Key;
}

impl<const N: usize> Registers for [Register; N] {
    #[inline(always)]
    fn read<'a>(&'a self, registers: &'a [Word]) -> impl Key {
        std::array::from_fn::<_, N, _>(|at| registers[self[at]])
    }
}

impl Registers for &[Register] {
    #[inline(always)]
    fn read<'a>(&'a self, registers: &'a [Word]) -> impl Key {
        Picked(registers, self)
    }
}

fn is_in_range(range: &Range, word: Word, registers: &[Word]) -> bool {
    let mut values = range.values(registers);
    if range.ty == Type::Float {
        return values.any(|value| value == word);
    }
    let number = |word| range.ty.to_f64(word);
    let (Some(first), second) = (values.next(), values.next()) else { return false };
    let Some(step) = second.map(|second| number(second) - number(first)) else {
        return word == first;
    };
    let (gone, left) =
        (number(word) - number(first), number(range.to.eval(registers)) - number(word));
    gone * step >= 0.0 && left * step > 0.0 && gone % step == 0.0
}
