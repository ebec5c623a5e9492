//! Splitting a stratum's first tuples into parts that can be evaluated one by one.

use petgraph::unionfind::UnionFind;

use super::run::Run;
use super::store::{self, FIRST, Key, Picked, Table};
use crate::datalog::ir::{RelationId, Rule};
use crate::datalog::plan::{Links, pivots};

/// With this many parts from the pivots, components would add little.
const PLENTY: usize = 16;
/// Components are sought only if that reads at most this many tuples for each seed.
const LINKS_PER_SEED: usize = 16;

/// The independent parts of a recursive stratum.
pub(super) struct Parts {
    /// For each table, the columns that are constant within a part, and the others.
    pub pivots: Vec<Vec<usize>>,
    pub keys: Vec<Vec<usize>>,
    pub by_component: bool,
    /// Table and row of each seed, part by part.
    seeds: Vec<(u32, u32)>,
    ends: Vec<usize>,
}

impl Parts {
    /// All the `seeds` as one part.
    pub fn whole(seeds: &[Table]) -> Self {
        Self::numbered(seeds, vec![Vec::new(); seeds.len()], Vec::new())
    }

    /// Splits by the columns that `rules` pass on, and by connected components.
    pub fn split(
        run: &Run<'_>,
        relations: &[RelationId],
        rules: &[&Rule],
        seeds: &[Table],
    ) -> Self {
        let pivots = pivots(relations, seeds[0].arity(), rules);
        let mut groups = Table::new(pivots[0].len());
        let numbers = each_seed(seeds)
            .map(|(place, tuple)| number(&mut groups, Picked(tuple, &pivots[place])));
        let numbers: Vec<u32> = numbers.collect();
        let parts = Self::numbered(seeds, pivots, numbers.clone());
        let is_cheap = |links: &Links| {
            let read = links.finished.iter().map(|(relation, _)| run.relations[*relation].len());
            read.sum::<usize>() <= LINKS_PER_SEED * numbers.len()
        };
        let links = (parts.len() < PLENTY).then(|| Links::find(relations, &parts.keys, rules));
        let Some(links) = links.flatten().filter(is_cheap) else { return parts };
        let mut pairs = Table::new(2);
        let both = numbers.iter().zip(components(run, &links, seeds));
        let numbers =
            both.map(|(&group, component)| number(&mut pairs, [group, component])).collect();
        let finer = Self::numbered(seeds, parts.pivots.clone(), numbers);
        Self { by_component: finer.len() > parts.len(), ..finer }
    }

    /// `numbers` gives each seed's part; with none there is one part, whose seeds are not listed.
    fn numbered(tables: &[Table], pivots: Vec<Vec<usize>>, numbers: Vec<u32>) -> Self {
        let keys = tables.iter().zip(&pivots).map(|(table, it)| table.columns_but(it)).collect();
        let mut ends = vec![0; numbers.iter().max().map_or(1, |&last| last as usize + 1)];
        numbers.iter().for_each(|&part| ends[part as usize] += 1);
        ends.iter_mut().fold(0, |start, size| start + std::mem::replace(size, start));
        let mut seeds = vec![(0, 0); numbers.len()];
        let rows = (0..)
            .zip(tables)
            .flat_map(|(place, table)| (0..table.len() as u32).map(move |row| (place, row)));
        for (seed, &part) in rows.zip(&numbers) {
            seeds[ends[part as usize]] = seed;
            ends[part as usize] += 1;
        }
        Self { pivots, keys, by_component: false, seeds, ends }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The table and row of each seed of a part.
    pub fn seeds(&self, part: usize) -> impl Iterator<Item = (usize, usize)> {
        let start = part.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.seeds[start..self.ends[part]]
            .iter()
            .map(|&(table, row)| (table as usize, row as usize))
    }
}

fn each_seed(tables: &[Table]) -> impl Iterator<Item = (usize, &[u32])> {
    tables
        .iter()
        .enumerate()
        .flat_map(|(place, table)| table.rows().map(move |row| (place, store::tuple(row))))
}

/// Numbers keys in order of first appearance.
fn number(seen: &mut Table, key: impl Key) -> u32 {
    seen.offer(key, key, 0.0, FIRST).row() as u32
}

/// The connected component of each seed.
fn components(run: &Run<'_>, links: &Links, seeds: &[Table]) -> Vec<u32> {
    let (mut values, mut classes) = (Table::new(1), UnionFind::<u32>::new_empty());
    let mut link = |tuple: &[u32], columns: &[usize]| {
        let vertices = columns.iter().map(|&column| number(&mut values, [tuple[column]]));
        vertices.fold(None, |last, vertex| {
            if vertex as usize == classes.len() {
                classes.new_set();
            }
            classes.union(last.unwrap_or(vertex), vertex);
            Some(vertex)
        })
    };
    for (relation, columns) in &links.finished {
        for row in run.relations[*relation].rows() {
            link(store::tuple(row), columns);
        }
    }
    let vertices: Vec<u32> =
        each_seed(seeds).filter_map(|(place, tuple)| link(tuple, &links.growing[place])).collect();
    vertices.into_iter().map(|vertex| classes.find_mut(vertex)).collect()
}
