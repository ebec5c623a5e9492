//! Rewrites that make a program cheaper, and keep the weight of every tuple that is wanted.

mod best_proofs;
mod closure;
mod demand;
mod equivalence;
mod peel;
mod request;
mod semijoin;

pub(crate) use best_proofs::NarrowedClosure;
pub(crate) use request::{Request, Wanted, Weights};

use super::script::Script;
use crate::datalog::ir::{Atom, Ir};

impl<'a> Script<'a> {
    pub fn new(ir: &'a Ir, request: &Request<'_>) -> Self {
        let mut script = Self::of(ir, request.has_facts);
        let all_of = |relation| Self::all_of(ir, relation);
        let goals: Vec<Atom> = match request.wanted {
            Wanted::Everything => (0..ir.relations.len()).map(all_of).collect(),
            Wanted::Outputs => Self::whole_outputs(ir),
            Wanted::Goals(goals) | Wanted::BestProofs(goals) => goals.to_vec(),
        };
        let roots = || goals.iter().map(|goal| goal.relation);
        script.keep_only(roots());

        if !request.as_written {
            equivalence::unite(&mut script, request);
            script.keep_only(roots());
            closure::linearise(&mut script, request);
        }
        match request.wanted {
            Wanted::Goals(_) => demand::restrict(&mut script, &goals, request.as_written),
            Wanted::BestProofs(_) => best_proofs::restrict(&mut script, &goals, request),
            Wanted::Outputs if !request.as_written => demand::follow_constants(&mut script, &goals),
            _ => {}
        }
        if !request.as_written {
            peel::peel(&mut script);
            script.keep_only(roots());
        }
        semijoin::push_down(&mut script, roots());
        if request.as_written {
            closure::linearise(&mut script, request);
        }
        script
    }
}
