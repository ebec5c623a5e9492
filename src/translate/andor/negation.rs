//! Fault trees with gates that are not monotone, for the probability semiring.

use super::fault_tree::{Connective, Definition, Event, FaultTree};
use crate::error::clip;
use crate::hypergraph::{Problem, Role, VertexId};
use crate::semiring::Builtin;
use crate::{Error, Limits, Result};

impl FaultTree {
    /// The problem of the top events' probabilities, with any kind of gate. A negation is a vertex
    /// whose role is [`Role::Not`]. Events keep their names, but not their numbers.
    pub fn probability_problem(&self, limits: &Limits) -> Result<Problem> {
        let mut rewriter = Rewriter {
            original: self,
            tree: Self::default(),
            negations: Vec::new(),
            owner: "",
        };
        let mut moved = Vec::new();
        for event in self.events() {
            let mut event_moved = event.clone();
            let mut is_negated = false;
            if let Definition::Gate(connective, inputs) = &event.definition {
                self.check_known(inputs)?;
                let inputs: Vec<usize> = inputs.iter().map(|&input| moved[input]).collect();
                rewriter.owner = &event.name;
                (event_moved.definition, is_negated) = rewriter.monotone(*connective, inputs)?;
            }
            let number = rewriter.tree.push(event_moved)?;
            rewriter.negations.extend(is_negated.then_some(number));
            moved.push(number);
        }
        let Rewriter {
            mut tree,
            negations,
            ..
        } = rewriter;
        tree.warnings.clone_from(&self.warnings);
        let problem = tree.problem(Builtin::Probability, limits)?;
        Ok(problem.with_role(negations.into_iter().map(VertexId::new), Role::Not))
    }

    fn check_known(&self, inputs: &[usize]) -> Result<()> {
        let mut events = inputs.iter().map(|&input| &self.events()[input]);
        match events.find(|event| event.definition == Definition::Basic(None)) {
            Some(event) => Err(Error::input(format!(
                "the basic event `{}` has no probability",
                clip(&event.name, 80)
            ))),
            None => Ok(()),
        }
    }
}

/// Writes a monotone tree, some of whose gates are to be negated.
struct Rewriter<'a> {
    original: &'a FaultTree,
    tree: FaultTree,
    negations: Vec<usize>,
    /// The gate that is being rewritten.
    owner: &'a str,
}

impl Rewriter<'_> {
    /// A monotone gate, and whether it must be negated to mean the same as `connective`.
    fn monotone(
        &mut self,
        connective: Connective,
        inputs: Vec<usize>,
    ) -> Result<(Definition, bool)> {
        use Connective::{And, AtLeast, Cardinality, Iff, Imply, Nand, Nor, Not, Or, Xor};
        let (monotone, inputs) = match connective {
            _ if connective.quorum(inputs.len()).is_some() => (connective, inputs),
            Nand => (And, inputs),
            Imply => (Or, vec![self.not(inputs[0])?, inputs[1]]),
            Xor | Iff => (Or, self.odd(&inputs)?),
            Cardinality { min, max } => {
                let too_many = self.gate(AtLeast(max + 1), inputs.clone())?;
                (
                    And,
                    vec![self.gate(AtLeast(min), inputs)?, self.not(too_many)?],
                )
            }
            _ => (Or, inputs),
        };
        Ok((
            Definition::Gate(monotone, inputs),
            matches!(connective, Not | Nand | Nor | Iff),
        ))
    }

    /// Gates of which one holds if an odd number of the `inputs` do.
    fn odd(&mut self, inputs: &[usize]) -> Result<Vec<usize>> {
        let mut ways = vec![inputs[0]];
        for &input in &inputs[1..] {
            let so_far = self.gate(Connective::Or, ways)?;
            let stays = vec![so_far, self.not(input)?];
            let turns = vec![self.not(so_far)?, input];
            ways = vec![
                self.gate(Connective::And, stays)?,
                self.gate(Connective::And, turns)?,
            ];
        }
        Ok(ways)
    }

    fn not(&mut self, input: usize) -> Result<usize> {
        let gate = self.gate(Connective::Or, vec![input])?;
        self.negations.push(gate);
        Ok(gate)
    }

    fn gate(&mut self, connective: Connective, inputs: Vec<usize>) -> Result<usize> {
        let mut name = format!("{}/part {}", self.owner, self.tree.events().len());
        while self.original.find(&name).is_some() {
            name.push('\'');
        }
        let mut event = Event::new(name, Definition::Gate(connective, inputs));
        event.auxiliary = true;
        self.tree.push(event)
    }
}
