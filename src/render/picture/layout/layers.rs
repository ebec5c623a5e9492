//! Marks in layers, with links cut so that each piece joins neighbouring layers.

use crate::render::picture::scene::measure::width;
use crate::render::picture::scene::paint::NOTE_SIZE;
use crate::render::picture::scene::{Flow, Mark, Panel, Shape};

/// Long links may need quadratically many bends. Past this many, they run straight.
const MOST_BENDS: usize = 200_000;

/// A mark, or a bend in a link. Its breadth runs along its layer, whichever way the panel flows.
#[derive(Default)]
pub(super) struct Cell {
    pub layer: usize,
    pub breadth: f64,
    pub depth: f64,
    pub is_bend: bool,
    pub above: Vec<usize>,
    /// In the order in which they should stand.
    pub below: Vec<usize>,
    pub keeps_order: bool,
}

pub(super) struct Layers {
    /// The marks first, under their own indices.
    pub cells: Vec<Cell>,
    /// The cells of each layer, in order.
    pub rows: Vec<Vec<usize>>,
    /// For each link, its cells from the earliest layer to the latest.
    pub chains: Vec<Vec<usize>>,
    /// For each link, the bend that holds its label.
    pub labels: Vec<Option<usize>>,
    /// A layer whose order must not change.
    pub fixed: Option<usize>,
}

/// A link as it runs once cycles are broken, with the least number of layers that it descends.
#[derive(Clone, Copy)]
struct Span {
    from: usize,
    to: usize,
    least: usize,
}

impl Layers {
    pub fn new(panel: &Panel) -> Self {
        let turn = |(wide, high): (f64, f64)| {
            if panel.flow == Flow::Across {
                (high, wide)
            } else {
                (wide, high)
            }
        };
        let (spans, order) = break_cycles(panel);
        let layer_of = assign(panel, &spans, &order);
        let cell = |(mark, &layer): (&Mark, &usize)| {
            let (breadth, depth) = turn(mark.size());

            Cell {
                layer,
                breadth,
                depth,
                keeps_order: panel.keeps_order(mark),
                ..Cell::default()
            }
        };
        let mut cells: Vec<Cell> = panel.marks.iter().zip(&layer_of).map(cell).collect();

        let mut chains = Vec::new();
        let mut labels = Vec::new();
        for (link, &Span { from, to, .. }) in panel.links.iter().zip(&spans) {
            let between = layer_of[from] + 1..layer_of[to];
            if cells.len() + between.len() > panel.marks.len() + panel.links.len() + MOST_BENDS {
                chains.push(vec![from, to]);
                labels.push(None);
                continue;
            }
            // A word's bends keep the column above it clear.
            let is_drop = (panel.flow == Flow::Parse || panel.is_sentence)
                && panel.marks[to].shape == Shape::Word;
            let first = cells.len();
            let breadth = if is_drop { cells[to].breadth } else { 0.0 };
            cells.extend(between.map(|layer| Cell {
                layer,
                breadth,
                is_bend: true,
                ..Cell::default()
            }));
            let chain: Vec<usize> = [from]
                .into_iter()
                .chain(first..cells.len())
                .chain([to])
                .collect();
            for pair in chain.windows(2) {
                cells[pair[0]].below.push(pair[1]);
                cells[pair[1]].above.push(pair[0]);
            }
            labels.push(link.label.as_ref().map(|label| {
                (cells[first].breadth, cells[first].depth) =
                    turn((width(label, NOTE_SIZE) + 6.0, NOTE_SIZE + 4.0));
                first
            }));
            chains.push(chain);
        }
        let mut rows = depth_first_rows(&cells);
        let word = panel
            .marks
            .iter()
            .position(|mark| mark.shape == Shape::Word);
        let fixed = word
            .filter(|_| panel.is_sentence)
            .map(|word| cells[word].layer);
        if let Some(layer) = fixed {
            rows[layer].sort_unstable();
        }
        Self {
            cells,
            rows,
            chains,
            labels,
            fixed,
        }
    }

    /// Whether no cell has two different cells above it.
    pub fn is_forest(&self) -> bool {
        self.fixed.is_none()
            && self
                .cells
                .iter()
                .all(|cell| cell.above.iter().all(|&above| above == cell.above[0]))
    }
}

/// Turns back the links that close cycles. Also gives the marks in an order in which all links then run forward.
fn break_cycles(panel: &Panel) -> (Vec<Span>, Vec<usize>) {
    let count = panel.marks.len();
    let (mut lower, mut is_root) = (vec![Vec::new(); count], vec![true; count]);
    for link in panel.links.iter().rev() {
        lower[link.upper].push(link.lower);
        is_root[link.lower] = false;
    }
    let goals = (0..count).filter(|&mark| panel.marks[mark].is_goal && panel.flow != Flow::Across);
    let (mut seen, mut order) = (vec![false; count], Vec::new());
    for start in goals
        .chain((0..count).filter(|&mark| is_root[mark]))
        .chain(0..count)
    {
        let mut path =
            Vec::from_iter((!std::mem::replace(&mut seen[start], true)).then_some(start));
        while let Some(&mark) = path.last() {
            match lower[mark].pop() {
                Some(next) => {
                    path.extend((!std::mem::replace(&mut seen[next], true)).then_some(next))
                }
                None => order.extend(path.pop()),
            }
        }
    }
    order.reverse();
    let mut position = vec![0; count];
    order
        .iter()
        .enumerate()
        .for_each(|(at, &mark)| position[mark] = at);
    let spans = panel.links.iter().map(|link| {
        let (from, to) = if position[link.upper] < position[link.lower] {
            (link.upper, link.lower)
        } else {
            (link.lower, link.upper)
        };
        Span {
            from,
            to,
            least: 1 + usize::from(link.label.is_some()),
        }
    });
    (spans.collect(), order)
}

/// Each mark as early as it can be, and then later wherever that shortens its links.
fn assign(panel: &Panel, spans: &[Span], order: &[usize]) -> Vec<usize> {
    let (mut leaving, mut entering) = (vec![Vec::new(); order.len()], vec![0; order.len()]);
    for span in spans {
        leaving[span.from].push(span);
        entering[span.to] += 1;
    }
    let mut layers = vec![0; order.len()];
    for span in order.iter().flat_map(|&mark| &leaving[mark]) {
        layers[span.to] = layers[span.to].max(layers[span.from] + span.least);
    }
    for &mark in order
        .iter()
        .rev()
        .filter(|&&mark| leaving[mark].len() > entering[mark] && !panel.marks[mark].is_goal)
    {
        layers[mark] = leaving[mark]
            .iter()
            .map(|span| layers[span.to] - span.least)
            .min()
            .unwrap_or(0);
    }
    let is_word =
        |mark: &usize| panel.marks[*mark].shape == Shape::Word && leaving[*mark].is_empty();
    let floor = (0..order.len())
        .map(|mark| layers[mark] + usize::from(!is_word(&mark)))
        .max()
        .unwrap_or(0);
    (0..order.len())
        .filter(is_word)
        .for_each(|word| layers[word] = floor);
    layers
}

/// The order in which a depth-first walk meets the cells, which for a tree has no crossings.
fn depth_first_rows(cells: &[Cell]) -> Vec<Vec<usize>> {
    let mut rows = vec![Vec::new(); cells.iter().map(|cell| cell.layer + 1).max().unwrap_or(0)];
    let mut seen = vec![false; cells.len()];
    let mut waiting: Vec<usize> = (0..cells.len())
        .rev()
        .filter(|&cell| cells[cell].above.is_empty())
        .collect();
    while let Some(cell) = waiting.pop() {
        if !std::mem::replace(&mut seen[cell], true) {
            rows[cells[cell].layer].push(cell);
            waiting.extend(cells[cell].below.iter().rev());
        }
    }
    rows
}
