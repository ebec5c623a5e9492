//! Running a plan: nested loops over indexes, with no allocation.

use super::aggregate::Memo;
use super::api::Counts;
use super::derived::Derived;
use super::run::{Halt, Run};
use super::scale::Times;
use super::store::{self, FIRST, HEADER, Index, Picked, REMOVED, Table, Template};
use crate::Error;
use crate::datalog::ir::Range;
use crate::datalog::plan::{
    Head, Output, Pattern, Plan, Probe, Register, Rows, Scan, Sight, Step, Stored,
};
use crate::datalog::value::{Type, Word};

/// Whether the steps found an instance.
pub(super) type Found = Result<bool, Halt>;

/// Takes the registers of each instance.
type Report<'a> = &'a mut dyn FnMut(&[Word]) -> crate::Result<()>;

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
        self.meet_at(pattern, store::tuple(row), store::cost(row))
    }

    #[inline(always)]
    pub fn meet_at(&mut self, pattern: &Pattern, tuple: &[Word], cost: f64) -> bool {
        let registers = &mut self.registers[..];
        for &(column, register) in &pattern.binds {
            registers[register] = tuple[column];
        }
        self.factors[pattern.factor] = cost;
        pattern.checks.iter().all(|&(column, register)| registers[register] == tuple[column])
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
    pub report: Option<Report<'a>>,
}

impl<'a> Join<'a> {
    /// A join that reads no growing table.
    pub fn alone(
        run: &'a Run<'a>,
        plan: &'a Plan,
        frame: &'a mut Frame,
        derived: &'a mut Derived,
    ) -> Self {
        Self { run, plan, frame, derived, indexes: &[], trigger: store::PENDING, report: None }
    }

    /// Runs the whole plan.
    #[inline(never)]
    pub fn complete(mut self) -> Result<(), Halt> {
        self.run(&self.plan.steps)?;
        self.finish()
    }

    /// Runs `steps`. Many scans find no rows, and that takes no call.
    #[inline(always)]
    pub fn run(&mut self, steps: &'a [Step]) -> Found {
        let [step @ (Step::Scan(scan) | Step::Sweep(scan, ..)), rest @ ..] = steps else {
            return self.run_others(steps);
        };
        match (self.rows_of(scan), step) {
            ([], _) => Ok(false),
            (rows, Step::Sweep(_, head, varying)) => self.sweep(rows, scan, head, *varying),
            (rows, _) => self.scan(rows, scan, rest),
        }
    }

    #[inline(never)]
    fn run_others(&mut self, mut steps: &'a [Step]) -> Found {
        while let [step, rest @ ..] = steps {
            let passes = match step {
                Step::Scan(_) | Step::Sweep(..) => return self.run(steps),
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
            Step::Cheapest(scan) => self.cheapest(scan),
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
                unreachable!("`run_others` takes this step")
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

    /// The first stamp that an atom does not see.
    #[inline(always)]
    fn horizon(&self, sight: Sight) -> u32 {
        match sight {
            Sight::All => REMOVED,
            Sight::UpToTrigger => self.trigger + 1,
            Sight::BeforeTrigger => self.trigger,
        }
    }

    #[inline(always)]
    fn rows_of(&self, scan: &Scan) -> &'a [u32] {
        let mut rows = self.rows(scan.rows, &scan.key);
        // An index holds rows in the order of their stamps.
        while scan.sight != Sight::All
            && let Some(last) = rows.len().checked_sub(HEADER + scan.arity)
            && store::stamp(&rows[last..]) >= self.horizon(scan.sight)
        {
            rows = &rows[..last];
        }
        rows
    }

    #[inline(never)]
    fn scan(&mut self, rows: &[u32], scan: &Scan, rest: &'a [Step]) -> Found {
        self.derived.spend(rows.len(), self.run)?;
        let mut found = false;
        for row in store::each_row(rows, HEADER + scan.arity) {
            found |= self.frame.meet(&scan.pattern, row) && self.run(rest)?;
            if found && scan.until_first {
                break;
            }
        }
        Ok(found)
    }

    fn cheapest(&mut self, scan: &Scan) -> bool {
        let rows = self.rows_of(scan);
        if scan.pattern.factor < self.plan.factors {
            let costs = rows.chunks_exact(HEADER + scan.arity).map(store::cost);
            self.frame.factors[scan.pattern.factor] = costs.fold(f64::INFINITY, f64::min);
        }
        !rows.is_empty()
    }

    #[inline(always)]
    fn probe(&mut self, probe: &Probe) -> bool {
        let registers = &mut self.frame.registers;
        let key = Picked(registers, &probe.key);
        let row = match probe.table {
            Stored::Finished(relation) => {
                let table = &self.run.relations[relation];
                let Some(row) = table.find_near(key, registers[probe.finger] as usize) else {
                    return false;
                };
                registers[probe.finger] = row as Word + 1;
                table.row(row)
            }
            Stored::Growing(place) => {
                let table = &self.derived.tables[place];
                let Some(row) = table.find(key) else { return false };
                table.row(row)
            }
        };
        self.frame.factors[probe.factor] = store::cost(row);
        (FIRST..self.horizon(probe.sight)).contains(&store::stamp(row))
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

    #[inline(always)]
    fn derive(&mut self, head: &Head) -> Found {
        let (cost, stamp) = (self.product(self.plan.factors), self.derived.stamp());
        self.derived.batch.push(Picked(&self.frame.registers, &head.tuple), cost, stamp);
        self.frame.counts.firings += 1;
        self.flush_if_full(head)
    }

    #[inline(always)]
    fn flush_if_full(&mut self, head: &Head) -> Found {
        if self.derived.batch.is_full() {
            self.frame.counts.tuples += self.derived.flush(head, self.run)?;
        }
        Ok(true)
    }

    /// Adds the heads that still wait in the batch. Every run of a plan that derives ends with this.
    #[inline(always)]
    pub fn finish(&mut self) -> Result<(), Halt> {
        if let Some(head) = self.plan.head().filter(|_| !self.derived.batch.is_empty()) {
            self.frame.counts.tuples += self.derived.flush(head, self.run)?;
        }
        Ok(())
    }

    /// Derives a head for each of `rows`, which gives its column `varying`.
    #[inline(never)]
    fn sweep(&mut self, mut rows: &[u32], scan: &Scan, head: &Head, varying: usize) -> Found {
        self.derived.spend(rows.len(), self.run)?;
        let (factor, stride, times) =
            (scan.pattern.factor, HEADER + scan.arity, self.run.scale.times);
        let (before, column) = (self.product(factor), scan.pattern.binds[0].0);
        let values = Picked(&self.frame.registers, &head.tuple);
        let template = Template::new(values, self.derived.stamp(), varying);
        while !rows.is_empty() {
            let batch = &mut self.derived.batch;
            let each = store::each_row(rows, stride)
                .map(|row| (store::cost(row), store::tuple(row)[column]));
            let added = match (self.frame.factors.get(factor + 1..self.plan.factors), times) {
                (None, _) => batch.fill(&template, each.map(|(_, value)| (before, value))),
                (Some([]), Times::Add) => {
                    batch.fill(&template, each.map(|(cost, value)| (before + cost, value)))
                }
                (Some(&[after]), _) => batch.fill(
                    &template,
                    each.map(|(cost, value)| (times.of(times.of(before, cost), after), value)),
                ),
                (Some(after), _) => {
                    let product =
                        |cost| after.iter().fold(times.of(before, cost), |a, &b| times.of(a, b));
                    batch.fill(&template, each.map(|(cost, value)| (product(cost), value)))
                }
            };
            self.frame.counts.firings += added as u64;
            rows = &rows[added * stride..];
            self.flush_if_full(head)?;
        }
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
