//! A cycle in which each AND gate reads at most one gate of the cycle, as in reachability.
//!
//! That is a system of linear equations, and Gaussian elimination solves it. Each coefficient says
//! whether there is a path through the gates that are gone, which has a small diagram. Iterating would
//! pass through the paths of each length, which have far larger ones.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use oxidd::util::OutOfMemory;

use super::circuit::Operator::{And, Or};
use super::logic::Logic;

/// With more products than this for each term, iterating is likely to be faster.
const MOST_FILL: usize = 64;

/// An unknown is `constant`, or any unknown in `terms` together with its coefficient.
#[derive(Clone)]
pub(super) struct Equation<V> {
    pub constant: V,
    pub terms: BTreeMap<usize, V>,
}

/// Equations from which unknowns are removed one by one.
struct System<V> {
    equations: Vec<Equation<V>>,
    /// For each unknown, the others that are left and have it in a term.
    readers: Vec<BTreeSet<usize>>,
}

impl<V> System<V> {
    fn new(mut equations: Vec<Equation<V>>) -> Self {
        let mut readers = vec![BTreeSet::new(); equations.len()];
        for (unknown, equation) in equations.iter_mut().enumerate() {
            // The least solution gains nothing from going round a loop.
            equation.terms.remove(&unknown);
            for &term in equation.terms.keys() {
                readers[term].insert(unknown);
            }
        }
        Self { equations, readers }
    }

    /// How many products it takes to eliminate `unknown`.
    fn fill(&self, unknown: usize) -> usize {
        self.readers[unknown].len() * self.equations[unknown].terms.len()
    }

    /// Writes the equation of `unknown` into its readers. `add(sum, a, b)` is `sum` OR (`a` AND `b`).
    fn eliminate(
        &mut self,
        unknown: usize,
        mut add: impl FnMut(Option<&V>, &V, &V) -> Result<V, OutOfMemory>,
    ) -> Result<(), OutOfMemory> {
        for term in self.equations[unknown].terms.keys() {
            self.readers[*term].remove(&unknown);
        }
        for reader in std::mem::take(&mut self.readers[unknown]) {
            let both = self.equations.get_disjoint_mut([unknown, reader]);
            let [own, other] = both.expect("no unknown reads itself");
            let factor = other.terms.remove(&unknown).expect("it is a reader");
            other.constant = add(Some(&other.constant), &factor, &own.constant)?;
            for (&term, coefficient) in own.terms.iter().filter(|(term, _)| **term != reader) {
                let sum = add(other.terms.get(&term), &factor, coefficient)?;
                other.terms.insert(term, sum);
                self.readers[term].insert(reader);
            }
        }
        Ok(())
    }
}

/// The order of elimination, by least fill (Markowitz, 1957) and with the wanted unknowns last.
/// `None` if the equations would grow too dense.
pub(super) fn order<V>(equations: &[Equation<V>], is_wanted: &[bool]) -> Option<Vec<usize>> {
    let shape = |equation: &Equation<V>| Equation {
        constant: (),
        terms: equation.terms.keys().map(|&term| (term, ())).collect(),
    };
    let mut system = System::new(equations.iter().map(shape).collect());
    let mut allowed = MOST_FILL * equations.iter().map(|it| it.terms.len()).sum::<usize>();
    let key = |system: &System<()>, it: usize| Reverse((is_wanted[it], system.fill(it), it));
    let mut queue: BinaryHeap<_> = (0..equations.len()).map(|it| key(&system, it)).collect();
    let mut is_gone = vec![false; equations.len()];
    let mut order = Vec::new();
    while let Some(Reverse((_, fill, unknown))) = queue.pop() {
        if fill != system.fill(unknown) || std::mem::replace(&mut is_gone[unknown], true) {
            continue;
        }
        allowed = allowed.checked_sub(fill)?;
        let mut neighbours = Vec::from_iter(system.readers[unknown].iter().copied());
        neighbours.extend(system.equations[unknown].terms.keys());
        system.eliminate(unknown, |_, _, _| Ok(())).ok()?;
        queue.extend(neighbours.into_iter().map(|it| key(&system, it)));
        order.push(unknown);
    }
    Some(order)
}

/// The least values of the wanted unknowns; the others are false. `step` precedes each product.
pub(super) fn solve<L: Logic>(
    logic: &mut L,
    equations: Vec<Equation<L::Value>>,
    order: &[usize],
    is_wanted: &[bool],
    mut step: impl FnMut() -> Result<(), OutOfMemory>,
) -> Result<Vec<L::Value>, OutOfMemory> {
    let never = logic.constant(false);
    let mut add = |sum: Option<&L::Value>, a: &L::Value, b: &L::Value| {
        step()?;
        let product = logic.join(And, a, b)?;
        match sum {
            Some(sum) => logic.join(Or, sum, &product),
            None => Ok(product),
        }
    };
    let mut system = System::new(equations);
    for &unknown in order {
        system.eliminate(unknown, &mut add)?;
        if !is_wanted[unknown] {
            system.equations[unknown].terms.clear();
            system.equations[unknown].constant = never.clone();
        }
    }
    let mut values = vec![never; order.len()];
    for &unknown in order.iter().rev() {
        let Equation { constant, terms } = &system.equations[unknown];
        let mut value = constant.clone();
        for (&term, coefficient) in terms {
            value = add(Some(&value), coefficient, &values[term])?;
        }
        values[unknown] = value;
    }
    Ok(values)
}
