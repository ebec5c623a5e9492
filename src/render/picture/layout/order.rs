//! The order within layers: few crossings, and tails from left to right.

use ordered_float::OrderedFloat;

use super::layers::{Cell, Layers};
use crate::{Interrupt, Result};

/// Sweeps times cells.
const EFFORT: usize = 400_000;
const MOST_SWEEPS: usize = 24;
/// Weighing a swap compares each link of one cell with each of the other, so two hubs are left alone.
const MOST_PAIRS: usize = 2500;
/// Two tails out of order are as bad as this many crossings.
const DISORDER: usize = 2;

/// Sorts layers by the mean place of their neighbours, down and up in turn, and keeps the best order met.
pub(super) fn untangle(layers: &mut Layers, interrupt: &Interrupt) -> Result<()> {
    let Layers {
        cells, rows, fixed, ..
    } = layers;
    let mut order = Order {
        cells,
        rows: rows.clone(),
        places: vec![0; cells.len()],
        fixed: *fixed,
    };
    (0..rows.len()).for_each(|layer| order.renumber(layer));
    let mut least = order.cost();
    for sweep in 0..(EFFORT / cells.len().max(1)).min(MOST_SWEEPS) {
        if least == 0 {
            break;
        }
        interrupt.check()?;
        let is_down = sweep % 2 == 1;
        for step in 1..rows.len() {
            order.sort(if is_down { step } else { rows.len() - 1 - step }, is_down);
        }
        for _ in 0..4 {
            (0..rows.len()).for_each(|layer| order.swap_neighbours(layer));
        }
        let cost = order.cost();
        if cost < least {
            least = cost;
            rows.clone_from(&order.rows);
        }
    }
    Ok(())
}

struct Order<'a> {
    cells: &'a [Cell],
    rows: Vec<Vec<usize>>,
    /// For each cell, its index in its row.
    places: Vec<usize>,
    fixed: Option<usize>,
}

impl Order<'_> {
    fn renumber(&mut self, layer: usize) {
        self.rows[layer]
            .iter()
            .enumerate()
            .for_each(|(place, &cell)| self.places[cell] = place);
    }

    /// Cells with no neighbours on that side stay where they are.
    fn sort(&mut self, layer: usize, by_above: bool) {
        if self.fixed == Some(layer) {
            return;
        }
        let mean = |index: usize| {
            let neighbours = if by_above {
                &self.cells[index].above
            } else {
                &self.cells[index].below
            };
            let pull = |&other: &usize| {
                self.places[other] as f64
                    + if by_above {
                        self.lean(other, index)
                    } else {
                        0.0
                    }
            };
            (!neighbours.is_empty())
                .then(|| neighbours.iter().map(pull).sum::<f64>() / neighbours.len() as f64)
        };
        let mut movers: Vec<(f64, usize)> = self.rows[layer]
            .iter()
            .filter_map(|&cell| Some((mean(cell)?, cell)))
            .collect();
        let slots: Vec<usize> = movers.iter().map(|&(_, cell)| self.places[cell]).collect();
        movers.sort_by_key(|&(place, _)| OrderedFloat(place));
        slots
            .into_iter()
            .zip(movers)
            .for_each(|(slot, (_, cell))| self.rows[layer][slot] = cell);
        self.renumber(layer);
    }

    /// How far to the right of `head` its `tail` belongs, between -0.5 and 0.5.
    fn lean(&self, head: usize, tail: usize) -> f64 {
        const SEARCHED: usize = 64;
        let Cell {
            below, keeps_order, ..
        } = &self.cells[head];
        let place = below.iter().take(SEARCHED).position(|&cell| cell == tail);
        let place = place.filter(|_| *keeps_order && below.len() <= SEARCHED);
        place.map_or(0.0, |place| (place as f64 + 0.5) / below.len() as f64 - 0.5)
    }

    fn swap_neighbours(&mut self, layer: usize) {
        for place in 1..self.rows[layer].len() {
            let left = self.rows[layer][place - 1];
            let right = self.rows[layer][place];
            let links = |cell: usize| self.cells[cell].above.len() + self.cells[cell].below.len();
            let may_swap = self.fixed != Some(layer) && links(left) * links(right) <= MOST_PAIRS;
            if may_swap && self.pair_cost(right, left) < self.pair_cost(left, right) {
                self.rows[layer].swap(place - 1, place);
                self.places.swap(left, right);
            }
        }
    }

    /// The cost of having `left` just before `right`.
    fn pair_cost(&self, left: usize, right: usize) -> usize {
        let one = &self.cells[left];
        let other = &self.cells[right];
        let pairs = |ones: &[usize], others: &[usize], cost: &dyn Fn(usize, usize) -> usize| {
            ones.iter()
                .map(|&a| others.iter().map(|&b| cost(a, b)).sum::<usize>())
                .sum::<usize>()
        };
        let crossing = |a: usize, b: usize| usize::from(self.places[a] > self.places[b]);
        let disorder =
            |a, b| DISORDER * usize::from(a == b && self.lean(a, left) > self.lean(a, right));
        pairs(&one.below, &other.below, &crossing)
            + pairs(&one.above, &other.above, &|a, b| {
                crossing(a, b) + disorder(a, b)
            })
    }

    fn cost(&self) -> usize {
        let mut cost = 0;
        for row in &self.rows {
            let mut ends = Vec::new();
            for cell in row.iter().map(|&cell| &self.cells[cell]) {
                let start = ends.len();
                ends.extend(cell.below.iter().map(|&below| self.places[below]));
                cost +=
                    DISORDER * usize::from(cell.keeps_order) * sort_counting(&mut ends[start..]);
            }
            cost += sort_counting(&mut ends);
        }
        cost
    }
}

/// Sorts, and counts the pairs that were out of order.
fn sort_counting(items: &mut [usize]) -> usize {
    if items.len() < 2 {
        return 0;
    }
    let (left, right) = items.split_at_mut(items.len() / 2);
    let within = sort_counting(left) + sort_counting(right);
    let across: usize = left
        .iter()
        .map(|item| right.partition_point(|other| other < item))
        .sum();
    items.sort();
    within + across
}
