//! Assignments to registers, by column.

use std::cell::Cell;

use smallvec::SmallVec;

use crate::datalog::engine::scale::Times;
use crate::datalog::engine::store::{Encoding, Rows};
use crate::datalog::plan::Register;
use crate::datalog::value::Word;

/// The most rows of a batch. A few batches then fit in the second level of cache.
pub(super) const CAPACITY: usize = 1024;

pub(super) type Columns<'a> = SmallVec<[&'a [Word]; 4]>;

#[derive(Default)]
pub(super) struct Batch {
    pub len: usize,
    columns: Vec<Vec<Word>>,
    /// The registers that have values, and that a later step may read.
    live: Vec<Register>,
    /// The costs of each factor so far, by its number; and then spare columns.
    factors: Vec<(usize, Vec<f64>)>,
    factor_count: usize,
}

/// What a step writes before it knows the rows that it keeps.
#[derive(Default)]
pub(super) struct Scratch {
    pub picks: Vec<u32>,
    pub words: Vec<Word>,
    pub costs: Vec<f64>,
    pub variables: Vec<Word>,
}

/// The memory of one thread's joins, so that a small join allocates nothing.
#[derive(Default)]
pub(super) struct Pool {
    pub scratch: Scratch,
    #[allow(
        clippy::vec_box,
        reason = "a batch is taken and given back at every scan"
    )]
    batches: Vec<Box<Batch>>,
}

thread_local!(static POOL: Cell<Option<Box<Pool>>> = const { Cell::new(None) });

impl Pool {
    pub fn borrow() -> Box<Self> {
        POOL.take().unwrap_or_default()
    }

    pub fn give_back(self: Box<Self>) {
        POOL.set(Some(self));
    }

    pub fn take(&mut self) -> Box<Batch> {
        self.batches.pop().unwrap_or_default()
    }

    pub fn put(&mut self, batch: Box<Batch>) {
        self.batches.push(batch);
    }
}

impl Batch {
    /// Makes it `len` rows that assign nothing.
    pub fn restart(&mut self, len: usize) {
        self.len = len;
        self.live.clear();
        self.factor_count = 0;
    }

    #[inline(always)]
    pub fn column(&self, register: Register) -> &[Word] {
        &self.columns[register][..self.len]
    }

    #[inline(always)]
    pub fn columns(&self, registers: &[Register]) -> Columns<'_> {
        registers
            .iter()
            .map(|&register| self.column(register))
            .collect()
    }

    /// The cost of each row so far, if it has one, in a plan whose factors all have one number.
    pub fn costs(&self) -> Option<&[f64]> {
        let (_, costs) = self.factors[..self.factor_count].first()?;
        Some(costs)
    }

    pub fn is_live(&self, register: Register) -> bool {
        self.live.contains(&register)
    }

    /// The empty column of a register that has no values yet.
    #[inline(always)]
    pub fn open(&mut self, register: Register) -> &mut Vec<Word> {
        if self.columns.len() <= register {
            self.columns.resize_with(register + 1, Vec::new);
        }
        self.live.push(register);
        self.columns[register].clear();
        &mut self.columns[register]
    }

    #[inline(always)]
    pub fn release(&mut self, spent: &[Register]) {
        if !spent.is_empty() {
            self.live.retain(|register| !spent.contains(register));
        }
    }

    /// Copies the `registers` of one row to their places in `variables`.
    #[inline(always)]
    pub fn read(&self, row: usize, registers: &[Register], variables: &mut [Word]) {
        for &register in registers {
            variables[register] = self.columns[register][row];
        }
    }

    /// Keeps the rows `picks`, which rise.
    pub fn keep(&mut self, picks: &[u32]) {
        fn compact<T: Copy>(values: &mut Vec<T>, picks: &[u32]) {
            let slots = &mut values[..];
            picks
                .iter()
                .enumerate()
                .for_each(|(to, &from)| slots[to] = slots[from as usize]);
            values.truncate(picks.len());
        }
        if picks.len() < self.len {
            self.len = picks.len();
            self.live
                .iter()
                .for_each(|&register| compact(&mut self.columns[register], picks));
            self.factors[..self.factor_count]
                .iter_mut()
                .for_each(|(_, costs)| compact(costs, picks));
        }
    }

    /// Becomes the rows `picks` of another batch.
    pub fn gather(&mut self, from: &Self, picks: &[u32]) {
        self.restart(picks.len());
        for &register in &from.live {
            let values = from.column(register);
            self.open(register)
                .extend(picks.iter().map(|&row| values[row as usize]));
        }
        for (factor, costs) in &from.factors[..from.factor_count] {
            self.open_factor(*factor)
                .extend(picks.iter().map(|&row| costs[row as usize]));
        }
    }

    /// Takes some columns of `rows`, which has a row for each of its own, and their costs.
    pub fn bind(
        &mut self,
        rows: Rows<'_>,
        binds: &[(usize, Register)],
        factor: Option<usize>,
        times: Times,
    ) {
        // With a stride that is known, the loops below use vector instructions.
        match rows.layout.stride() {
            1 => self.bind_rows(
                rows.words.as_chunks::<1>().0.iter(),
                rows,
                binds,
                factor,
                times,
            ),
            2 => self.bind_rows(
                rows.words.as_chunks::<2>().0.iter(),
                rows,
                binds,
                factor,
                times,
            ),
            3 => self.bind_rows(
                rows.words.as_chunks::<3>().0.iter(),
                rows,
                binds,
                factor,
                times,
            ),
            _ => self.bind_rows(rows.iter(), rows, binds, factor, times),
        }
    }

    #[inline(always)]
    fn bind_rows<'r, R: AsRef<[Word]> + ?Sized + 'r>(
        &mut self,
        each: impl Iterator<Item = &'r R> + Clone,
        Rows { layout, .. }: Rows<'_>,
        binds: &[(usize, Register)],
        factor: Option<usize>,
        times: Times,
    ) {
        let each = each.map(R::as_ref);
        for &(column, register) in binds {
            self.open(register)
                .extend(each.clone().map(|row| row[column]));
        }
        let Some(factor) = factor else { return };
        let read =
            |encoding: Encoding, row: &[Word]| encoding.read(&row[row.len() - encoding.words()..]);
        match layout.encoding {
            Encoding::Narrow => {
                self.weigh(factor, each.map(|row| read(Encoding::Narrow, row)), times)
            }
            Encoding::Wide => self.weigh(factor, each.map(|row| read(Encoding::Wide, row)), times),
            Encoding::Uniform(cost) => self.weigh(factor, each.map(|_| cost), times),
        }
    }

    /// Multiplies a factor of each row by a cost.
    #[inline(always)]
    pub fn weigh(&mut self, factor: usize, costs: impl Iterator<Item = f64>, times: Times) {
        match self.factors[..self.factor_count]
            .iter_mut()
            .find(|(own, _)| *own == factor)
        {
            Some((_, products)) => times.each(products, costs),
            None => self.open_factor(factor).extend(costs),
        }
    }

    fn open_factor(&mut self, factor: usize) -> &mut Vec<f64> {
        if self.factor_count == self.factors.len() {
            self.factors.push((factor, Vec::new()));
        }
        let (number, costs) = &mut self.factors[self.factor_count];
        self.factor_count += 1;
        *number = factor;
        costs.clear();
        costs
    }

    /// Leaves in `products` the cost `own` times the factors of each row, in order.
    pub fn multiply_out(&mut self, own: f64, one: f64, times: Times, products: &mut Vec<f64>) {
        let mut factors = &mut self.factors[..self.factor_count];
        factors.sort_unstable_by_key(|(number, _)| *number);
        if own == one
            && let Some((_, first)) = factors.split_off_first_mut()
        {
            std::mem::swap(first, products);
        } else {
            products.clear();
            products.resize(self.len, own);
        }
        factors
            .iter()
            .for_each(|(_, costs)| times.each(products, costs.iter().copied()));
    }
}
