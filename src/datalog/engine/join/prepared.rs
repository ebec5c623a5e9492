//! A plan with its indexes found.

use std::sync::{Arc, OnceLock};

use super::aggregate::Memo;
use super::relations::{Finished, Growing};
use crate::datalog::engine::store::{Arrangement, Index, Layout, Rows};
use crate::datalog::ir::RelationId;
use crate::datalog::plan::{Access, Plan, Stored};
use crate::datalog::value::Tables;

/// Where the rows of an [`Access`] are.
pub(super) enum Source {
    Table(RelationId),
    Index(RelationId, Arc<OnceLock<Index>>),
    Growing(usize),
}

/// Threads share it.
pub(crate) struct Prepared {
    pub plan: Plan,
    /// The cost of the rule itself, if its instances have costs.
    pub(super) own_cost: Option<f64>,
    pub(super) sources: Vec<(Source, Arrangement)>,
    pub(super) memos: Vec<Memo>,
}

impl Prepared {
    pub fn new(
        plan: Plan,
        own_cost: Option<f64>,
        finished: &Finished,
        growing: &mut Growing,
        tables: &Tables,
        threads: usize,
    ) -> Self {
        let source = |access: &Access| match access.relation {
            Stored::Finished(relation) => {
                let arrangement = Arrangement::new(finished.tables[relation].layout(), &access.key);
                if access.key.is_empty() && access.order.is_none() && !access.is_cheapest {
                    return (Source::Table(relation), arrangement);
                }
                (Source::Index(relation, finished.index(access)), arrangement)
            }
            Stored::Growing(place) => {
                let arrangement = Arrangement::new(growing.sets[place].shape.layout, &access.key);
                (
                    Source::Growing(growing.index(place, access, tables, threads)),
                    arrangement,
                )
            }
        };
        let sources = plan.accesses.iter().map(source).collect();
        let memos = (0..plan.aggregations).map(|_| Memo::default()).collect();
        Self {
            plan,
            own_cost,
            sources,
            memos,
        }
    }

    /// The rows that start a plan which is given none: its source, or one that assigns nothing.
    pub fn source<'a>(&self, finished: &'a Finished) -> Rows<'a> {
        match self.plan.source {
            Some(relation) => finished.tables[relation].rows(),
            None => Rows {
                words: &[0],
                layout: Layout::plain(0),
            },
        }
    }
}
