//! A hidden Markov model in logarithms: Viterbi's algorithm under `Arctic`, and the forward
//! algorithm under `Log`.

use hyperdp::recurrence::{Explicit, Recurrence, Steps};
use hyperdp::semiring::Log;
use hyperdp::{Limits, Result};

pub struct Hmm<'a> {
    pub start: &'a [f64],
    pub transition: &'a [Vec<f64>],
    pub emission: &'a [Vec<f64>],
    pub observed: &'a [usize],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Trellis {
    At { time: usize, state: usize },
    End,
}

impl Recurrence for Hmm<'_> {
    type State = Trellis;
    type Weight = f64;

    fn steps(&self, &node: &Trellis, steps: &mut impl Steps<Self>) {
        let states = 0..self.start.len();
        let Trellis::At { time, state } = node else {
            let time = self.observed.len() - 1;
            return states.for_each(|state| _ = steps.add([Trellis::At { time, state }], 0.0));
        };
        let emission = self.emission[state][self.observed[time]];
        if time == 0 {
            steps.add([], (self.start[state] * emission).ln());
            return;
        }
        for before in states {
            let weight = (self.transition[before][state] * emission).ln();
            steps.add(
                [Trellis::At {
                    time: time - 1,
                    state: before,
                }],
                weight,
            );
        }
    }
}

impl Hmm<'_> {
    /// The probability of `state` at each time, given all that was observed.
    pub fn posteriors(&self, state: usize) -> Result<Vec<f64>> {
        let limits = Limits::default();
        let trellis = Explicit::new(self, Log, &Trellis::End, &limits)?;
        let marginals = trellis.solve(&limits)?.marginals(trellis.goal())?;
        let times = 0..self.observed.len();
        let vertices = times.filter_map(|time| trellis.vertex(&Trellis::At { time, state }));
        Ok(vertices
            .map(|vertex| (marginals.vertex(vertex) - marginals.total()).exp())
            .collect())
    }
}
