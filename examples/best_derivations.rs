//! Builds a hypergraph, and lists the cheapest ways to derive its goal.

use hyperdp::hypergraph::{Expression, WeightedBuilder};
use hyperdp::semiring::Tropical;
use hyperdp::solve::{Options, solve};

fn main() -> hyperdp::Result<()> {
    let mut builder = WeightedBuilder::new(Tropical);
    let [meal, pasta, sauce] = ["meal", "pasta", "sauce"].map(|name| builder.vertex(name));
    builder.edge(pasta, &[], 10.0);
    builder.edge(sauce, &[], 25.0);
    builder.edge(meal, &[pasta, sauce], 1.0);
    // With two pans, the slower dish sets the pace.
    builder.function(meal, &[pasta, sauce], "max(x1, x2) + 3".parse::<Expression>()?);
    let kitchen = builder.build()?;

    let solution = solve(&kitchen, &Options::default())?;
    for derivation in solution.k_best(meal)?.take(3) {
        let derivation = derivation?;
        println!(
            "{} minutes by {}",
            derivation.weight(),
            kitchen.graph().describe(derivation.root().edge)
        );
    }
    Ok(())
}
