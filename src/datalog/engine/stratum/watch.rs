//! The limits on a run's size, and the report of its progress.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::datalog::engine::options::Options;
use crate::datalog::engine::store::Table;
use crate::datalog::ir::{RelationId, Rule};
use crate::datalog::plan::Script;
use crate::datalog::value::{Tables, Word};
use crate::error::clip;
use crate::{Error, Limit, Result, memory};

/// Rows are numbered in 32 bits.
const MOST_TUPLES: usize = (1 << 31) - 1;

/// Below this, a process holds mostly what it needs to start.
const LEAST_MEMORY: usize = 64 << 20;

/// The tuples that are derived between two looks at the memory.
const LOOK: usize = 1 << 16;

pub(crate) struct Watch<'a> {
    script: &'a Script<'a>,
    tables: &'a Tables,
    options: &'a Options,
    /// The tuples of the finished relations, and of the stratum's finished parts.
    held: AtomicUsize,
    /// The tuples that the stratum has derived, on all threads.
    derived: AtomicUsize,
}

/// A relation that grows, and what made it grow last.
pub(super) struct Growing<'a> {
    pub relation: RelationId,
    pub size: usize,
    pub cause: Option<(&'a Rule, &'a [Word])>,
}

impl<'a> Watch<'a> {
    pub fn new(
        script: &'a Script<'a>,
        tables: &'a Tables,
        options: &'a Options,
        held: usize,
    ) -> Self {
        Self {
            script,
            tables,
            options,
            held: held.into(),
            derived: AtomicUsize::new(0),
        }
    }

    /// Notes that the tuples of some parts are kept.
    pub(super) fn hold(&self, tuples: usize) {
        self.held.fetch_add(tuples, Relaxed);
    }

    /// Fails if the `own` tuples of one evaluation, of which `new` have just been derived, are too
    /// many, or if memory is running out.
    #[inline]
    pub(super) fn check(&self, own: usize, new: usize, growing: Growing<'_>) -> Result<()> {
        let limit = self.options.limits.tuples.min(MOST_TUPLES);
        if self.held.load(Relaxed) + own > limit {
            return Err(self.too_many(limit, &growing));
        }
        let before = self.derived.fetch_add(new, Relaxed);
        // A few tuples may fill the memory with long symbols, so the first looks come early.
        let is_due =
            (before ^ (before + new)) >= LOOK || (before ^ (before + new)) > before.max(1 << 10);
        if is_due {
            self.look(before + new, &growing)
        } else {
            Ok(())
        }
    }

    /// Fails if there are too many tuples, with `own` more than are held. Blames the largest of `tables`.
    pub fn check_finished<'t>(
        &self,
        tables: impl Iterator<Item = (RelationId, &'t Table)>,
        own: usize,
    ) -> Result<()> {
        let Some((relation, table)) = tables.max_by_key(|(_, table)| table.len()) else {
            return Ok(());
        };
        self.check(
            own,
            0,
            Growing {
                relation,
                size: table.len(),
                cause: None,
            },
        )
    }

    #[cold]
    fn too_many(&self, limit: usize, growing: &Growing<'_>) -> Error {
        let lead = format!("the program holds more than {limit} tuples");
        self.refuse(&lead, growing, Limit::Tuples)
    }

    #[cold]
    fn look(&self, derived: usize, growing: &Growing<'_>) -> Result<()> {
        if let Some(tell) = &self.options.on_progress {
            tell(self.script.name(growing.relation), derived as u64);
        }
        match (self.options.limits.memory_allowed(), memory::resident()) {
            (Some(limit), Some(used)) if used > (limit / 8 * 7).max(LEAST_MEMORY) => {
                let lead = format!(
                    "the program has nearly used up its {} MiB of memory",
                    limit >> 20
                );
                Err(self.refuse(&lead, growing, Limit::Memory))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn refuse(&self, lead: &str, growing: &Growing<'_>, limit: Limit) -> Error {
        let (ir, name) = (self.script.ir, self.script.name(growing.relation));
        let declared = self.script.relations[growing.relation].part_of;
        let mut message = format!("{lead}, and `{name}` has grown to {}", growing.size);
        if let (Some((_, tuple)), Some(relation)) = (growing.cause, declared) {
            let sample = clip(&ir.atom_name(relation, tuple, self.tables), 200);
            message += &format!("; this rule has just derived {sample}");
        }
        let error = Error::beyond(limit, message).with_remedy(
            "raise the limit with {}, or bound the rules that make it grow",
            [limit],
        );
        match growing
            .cause
            .map(|(rule, _)| rule.span)
            .or(declared.map(|id| ir.relations[id].span))
        {
            Some(span) => ir.blame(span, error),
            None => error,
        }
    }
}
