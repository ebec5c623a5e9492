//! What an evaluation reads of a database.

use std::sync::Arc;

use crate::Result;
use crate::datalog::facts::Facts;
use crate::datalog::ir::RelationId;
use crate::datalog::value::Tables;
use crate::datalog::{Program, Weighing};

/// A program with its facts.
pub(crate) trait Input: Sync {
    fn program(&self) -> &Program;
    fn tables(&self) -> &Arc<Tables>;
    fn weighing(&self) -> Weighing;
    fn facts(&self, relation: RelationId) -> Vec<&Facts>;
    fn may_have_facts(&self, relation: RelationId) -> bool;
    /// Fails if a file of the relation is missing, which is not the same as empty.
    fn check_found(&self, relation: RelationId) -> Result<()>;
}
