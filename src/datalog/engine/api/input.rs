//! A database as the evaluator sees it.

use std::sync::Arc;

use super::database::Database;
use crate::Result;
use crate::datalog::engine::input::Input;
use crate::datalog::facts::Facts;
use crate::datalog::ir::RelationId;
use crate::datalog::value::Tables;
use crate::datalog::{Program, Weighing};

impl Input for Database {
    fn program(&self) -> &Program {
        self.program()
    }

    fn tables(&self) -> &Arc<Tables> {
        &self.tables
    }

    fn weighing(&self) -> Weighing {
        self.weighing
    }

    fn facts(&self, relation: RelationId) -> Vec<&Facts> {
        self.facts(relation).collect()
    }

    fn may_have_facts(&self, relation: RelationId) -> bool {
        self.may_have_facts(relation)
    }

    fn check_found(&self, relation: RelationId) -> Result<()> {
        self.check_found(relation)
    }
}
