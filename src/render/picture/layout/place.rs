//! Where each cell stands along its layer.

use super::layers::{Cell, Layers};
use crate::{Interrupt, Result};

/// Rounds times cells.
const EFFORT: usize = 1_500_000;
const MOST_ROUNDS: usize = 400;
/// How much nearer to its neighbours a bend may come, for the sake of a straight line.
const SQUEEZE: f64 = 4.0;

/// A parent stands right over a child of `SPINE` layers whose siblings have at most `TWIG`, so that a
/// long proof is a column and not a staircase.
const SPINE: usize = 6;
const TWIG: usize = 1;

/// For each cell, its centre.
pub(super) fn places(layers: &Layers, interrupt: &Interrupt) -> Result<Vec<f64>> {
    let is_level = |cell: &Cell| cell.layer == 0 || !cell.above.is_empty();
    if layers.is_forest() && layers.cells.iter().all(is_level) {
        return Ok(tidy(layers));
    }
    let mut places = vec![0.0; layers.cells.len()];
    for round in 0..(EFFORT / places.len()).clamp(2, MOST_ROUNDS) {
        interrupt.check()?;
        for step in 0..layers.rows.len() {
            let layer = if round % 2 == 0 {
                step
            } else {
                layers.rows.len() - 1 - step
            };
            relax(layers, &layers.rows[layer], &mut places);
        }
    }
    straighten(layers, &mut places);
    Ok(places)
}

/// Lines the bends of each link up in as few straight runs as the room beside them allows.
fn straighten(layers: &Layers, places: &mut [f64]) {
    let mut beside = vec![(None, None); places.len()];
    for pair in layers.rows.iter().flat_map(|row| row.windows(2)) {
        (beside[pair[0]].1, beside[pair[1]].0) = (Some(pair[1]), Some(pair[0]));
    }
    // Links that run side by side make room for each other from one pass to the next.
    for chain in std::iter::repeat_n(&layers.chains, 4).flatten() {
        let mut bends = &chain[1..chain.len() - 1];
        while !bends.is_empty() {
            let mut low = f64::NEG_INFINITY;
            let mut high = f64::INFINITY;
            let mut length = 0;
            for &bend in bends {
                let clear = |other: usize, side: f64| {
                    places[other]
                        + side
                            * (reach(&layers.cells[other]) + reach(&layers.cells[bend]) - SQUEEZE)
                };
                let from = beside[bend].0.map_or(low, |left| clear(left, 1.0).max(low));
                let to = beside[bend]
                    .1
                    .map_or(high, |right| clear(right, -1.0).min(high));
                if from > to && length > 0 {
                    break;
                }
                (low, high, length) = (from, to, length + 1);
            }
            let (run, rest) = bends.split_at(length);
            let mean = run.iter().map(|&bend| places[bend]).sum::<f64>() / length as f64;
            run.iter()
                .for_each(|&bend| places[bend] = mean.max(low).min(high));
            bends = rest;
        }
    }
}

/// How far from its centre a cell keeps others away.
fn reach(cell: &Cell) -> f64 {
    cell.breadth / 2.0 + if cell.is_bend { 7.0 } else { 10.0 }
}

/// Moves a row as near to its neighbours as its order allows: least squares, by pooling adjacent violators.
fn relax(layers: &Layers, row: &[usize], places: &mut [f64]) {
    struct Pool {
        weight: f64,
        moment: f64,
        count: usize,
    }
    let mut pools = Vec::<Pool>::new();
    let mut offsets = Vec::new();
    let mut edge = 0.0;
    for &index in row {
        let cell = &layers.cells[index];
        let offset = edge + reach(cell);
        edge = offset + reach(cell);
        offsets.push(offset);
        // A slight pull to the middle holds together what no link does.
        let mut pool = Pool {
            weight: 1e-3,
            moment: -1e-3 * offset,
            count: 1,
        };
        for &other in cell.above.iter().chain(&cell.below) {
            let weight = if cell.is_bend && layers.cells[other].is_bend {
                16.0
            } else {
                1.0
            };
            pool.weight += weight;
            pool.moment += weight * (places[other] - offset);
        }
        while let Some(last) =
            pools.pop_if(|last| last.moment / last.weight > pool.moment / pool.weight)
        {
            pool = Pool {
                weight: last.weight + pool.weight,
                moment: last.moment + pool.moment,
                count: last.count + pool.count,
            };
        }
        pools.push(pool);
    }
    let shifts = pools
        .iter()
        .flat_map(|pool| std::iter::repeat_n(pool.moment / pool.weight, pool.count));
    for ((&cell, offset), shift) in row.iter().zip(offsets).zip(shifts) {
        places[cell] = offset + shift;
    }
}

/// The left and right edges of a subtree in each layer, deepest first, all to be moved by `shift`.
#[derive(Default)]
struct Contour {
    edges: Vec<(f64, f64)>,
    shift: f64,
}

impl Contour {
    /// Sets `right` as close as it can stand, and returns how far that moved it. The time is that of the shallower.
    fn join(&mut self, mut right: Self) -> f64 {
        let shared = self.edges.iter().rev().zip(right.edges.iter().rev());
        let distance = shared
            .map(|(ours, theirs)| ours.1 + self.shift - theirs.0 - right.shift)
            .reduce(f64::max)
            .unwrap_or(0.0);
        right.shift += distance;
        if right.edges.len() > self.edges.len() {
            std::mem::swap(self, &mut right);
        }
        let shift = right.shift - self.shift;
        for (ours, theirs) in self.edges.iter_mut().rev().zip(right.edges.iter().rev()) {
            *ours = (ours.0.min(theirs.0 + shift), ours.1.max(theirs.1 + shift));
        }
        distance
    }
}

/// Reingold and Tilford's tidy trees: subtrees stand as close as they can, each parent midway over its children.
fn tidy(layers: &Layers) -> Vec<f64> {
    let cells = &layers.cells;
    let mut contours: Vec<Contour> = cells.iter().map(|_| Contour::default()).collect();
    // At first each place is relative to the parent's.
    let mut places = vec![0.0; cells.len()];
    let mut gather = |children: &mut dyn Iterator<Item = usize>, contours: &mut [Contour]| {
        let mut whole = Contour::default();
        let mut placed = Vec::new();
        for child in children {
            if !contours[child].edges.is_empty() {
                let depth = contours[child].edges.len();
                placed.push((
                    child,
                    depth,
                    whole.join(std::mem::take(&mut contours[child])),
                ));
            }
        }
        let mut deep = placed.iter().filter(|(_, depth, _)| *depth > TWIG);
        let middle = match (deep.next(), deep.next()) {
            (Some(&(_, depth, spine)), None) if depth >= SPINE => spine,
            _ => placed.last().map_or(0.0, |(_, _, last)| last / 2.0),
        };
        placed
            .into_iter()
            .for_each(|(child, _, place)| places[child] = place - middle);
        whole.shift -= middle;
        whole
    };
    for &index in layers.rows.iter().rev().flatten() {
        let mut contour = gather(&mut cells[index].below.iter().copied(), &mut contours);
        contour.edges.push((
            -reach(&cells[index]) - contour.shift,
            reach(&cells[index]) - contour.shift,
        ));
        contours[index] = contour;
    }
    gather(
        &mut layers.rows.iter().take(1).flatten().copied(),
        &mut contours,
    );
    for &index in layers.rows.iter().flatten() {
        places[index] += cells[index]
            .above
            .first()
            .map_or(0.0, |&parent| places[parent]);
    }
    places
}
