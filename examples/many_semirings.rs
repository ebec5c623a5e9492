//! Loads a file once, and solves it under several semirings chosen by name.

use hyperdp::format::{LoadOptions, load};
use hyperdp::io::Source;
use hyperdp::solve::{Options, answer};

fn main() -> hyperdp::Result<()> {
    let source = Source::new("hmm.ron", include_str!("../hypergraphs/hmm.ron"));
    let problem = load(&source, &LoadOptions::default())?;
    let goal = problem.graph().goal("weather")?;
    for semiring in ["viterbi", "real", "entropy", "counting"] {
        let problem = problem.clone().with_semiring(semiring.parse()?);
        if let Some(weight) = answer(&problem, &Options::default())?.weight(goal) {
            println!("{semiring}: {weight}");
        }
    }
    Ok(())
}
