//! Goals with endlessly many derivations, found without grounding all that they depend on.
//!
//! Where no weight is below one, a goal that reaches a cycle sums to infinity. In a large recursion
//! a cycle is near, while the goal may depend on nearly every tuple.

use hashbrown::{HashMap, HashSet};

use super::atoms::Vertex;
use super::grounding::{Grounding, Wanted};
use super::instances::Instances;
use crate::Result;
use crate::datalog::engine::input::written_weights;
use crate::datalog::engine::run::Run;
use crate::hypergraph::Annotation;
use crate::semiring::Builtin;

/// The atoms that are looked at before the search gives way to grounding.
const PATIENCE: usize = 1 << 14;

/// A source of infinite weight for each wanted atom, if that is the weight of them all.
pub(crate) fn endless(run: &Run<'_>, wanted: &Wanted) -> Result<Option<Grounding>> {
    let is_sum = matches!(
        run.results.semiring,
        Some(Builtin::Counting | Builtin::Real)
    );
    let is_plain = run.results.finished.solved.is_empty()
        && run.script.strata.iter().all(|it| run.script.is_plain(it));
    if !is_sum || !is_plain || !has_whole_weights(run) {
        return Ok(None);
    }
    let mut search = Search {
        instances: Instances::new(run),
        is_endless: HashMap::new(),
    };
    let mut grounding = Grounding::new(run);
    for &goal in wanted.iter().flatten() {
        if !search.reaches_a_cycle(goal)? {
            return Ok(None);
        }
        grounding.add_solved(run, goal, Annotation::Number(f64::INFINITY));
    }
    Ok(Some(grounding))
}

/// Whether each weight is a whole number. A tuple that exists then weighs at least one.
fn has_whole_weights(run: &Run<'_>) -> bool {
    let weighing = run.input.weighing();
    let is_whole = |written: &Annotation| match weighing.read(written) {
        Annotation::None => true,
        Annotation::Number(number) => *number >= 0.0 && number.fract() == 0.0,
        _ => false,
    };
    written_weights(run.input).all(|written| written.is_some_and(is_whole))
}

struct Search<'r, 'a> {
    instances: Instances<'r, 'a>,
    /// For each atom whose search has ended, whether it reaches a cycle.
    is_endless: HashMap<Vertex, bool>,
}

impl Search<'_, '_> {
    /// Depth first. It also says no when it runs out of patience.
    fn reaches_a_cycle(&mut self, goal: Vertex) -> Result<bool> {
        let mut path = vec![(goal, self.tails(goal)?)];
        let mut on_path = HashSet::<Vertex>::from_iter([goal]);
        while let Some((head, tails)) = path.last_mut() {
            let Some(tail) = tails.pop() else {
                on_path.remove(&*head);
                self.is_endless.insert(*head, false);
                path.pop();
                continue;
            };
            if on_path.contains(&tail) || self.is_endless.get(&tail) == Some(&true) {
                let atoms = on_path.into_iter();
                self.is_endless.extend(atoms.map(|atom| (atom, true)));
                return Ok(true);
            }
            if self.is_endless.len() + path.len() > PATIENCE {
                break;
            }
            if !self.is_endless.contains_key(&tail) {
                on_path.insert(tail);
                path.push((tail, self.tails(tail)?));
            }
        }
        Ok(false)
    }

    fn tails(&mut self, head: Vertex) -> Result<Vec<Vertex>> {
        let mut tails = Vec::new();
        self.instances.incoming(&[head], &mut |instance| {
            tails.extend(instance.tails);
            Ok(())
        })?;
        Ok(tails)
    }
}
