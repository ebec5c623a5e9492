//! The classes of an `eqrel`: a union-find that tells which values have changed their leader.

use super::context::Job;
use crate::datalog::engine::store::{Layout, Offer, Rows, Table};
use crate::datalog::plan::Union;
use crate::datalog::value::Word;

pub(super) struct Classes {
    /// The places of the two relations.
    pub links: usize,
    pub leaders: usize,
    values: Table,
    /// For each row of `values`, that of its leader.
    leader_of: Vec<u32>,
    /// Each class is a ring of rows, and its leader knows its size.
    next: Vec<u32>,
    sizes: Vec<u32>,
}

impl Classes {
    pub fn new(job: &Job<'_>, union: Union) -> Self {
        let place = |relation| job.place(relation).expect("a union lies in one stratum");
        Self {
            links: place(union.links),
            leaders: place(union.leaders),
            values: Table::plain(1),
            leader_of: Vec::new(),
            next: Vec::new(),
            sizes: Vec::new(),
        }
    }

    /// Joins the classes of each pair. Returns a row for each value that has a new leader.
    pub fn unite(&mut self, links: &[Rows<'_>]) -> Vec<Word> {
        let mut moved = Vec::new();
        for (pair, _) in links.iter().flat_map(|rows| rows.entries()) {
            let mut leaders = [pair[0], pair[1]].map(|value| self.leader(value, &mut moved));
            leaders.sort_by_key(|&leader| self.sizes[leader]);
            let [small, large] = leaders;
            if small == large {
                continue;
            }
            // The smaller class moves, so no value does so more than log n times.
            let mut member = small;
            for _ in 0..self.sizes[small] {
                self.leader_of[member] = large as u32;
                moved.push(member as u32);
                member = self.next[member] as usize;
            }
            self.sizes[large] += self.sizes[small];
            self.next.swap(small, large);
        }
        moved
            .into_iter()
            .flat_map(|member| self.row(member as usize))
            .collect()
    }

    fn leader(&mut self, value: Word, moved: &mut Vec<u32>) -> usize {
        let offer = self.values.offer([value], 0.0);
        if let Offer::Added(member) = offer {
            self.leader_of.push(member as u32);
            self.next.push(member as u32);
            self.sizes.push(1);
            moved.push(member as u32);
        }
        self.leader_of[offer.row()] as usize
    }

    fn row(&self, member: usize) -> [Word; 2] {
        [member, self.leader_of[member] as usize].map(|row| self.values.tuple(row)[0])
    }

    /// Each value with its one leader.
    pub fn table(&self, layout: Layout) -> Table {
        Table::of(
            layout,
            (0..self.values.len())
                .flat_map(|member| self.row(member))
                .collect(),
            Vec::new(),
        )
    }
}
