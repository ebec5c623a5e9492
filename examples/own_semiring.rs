//! A semiring of one's own: every trade-off between money and time that no other journey beats.

use hyperdp::hypergraph::WeightedBuilder;
use hyperdp::semiring::{Properties, Semiring, laws};
use hyperdp::solve::{Options, solve};

/// Pairs of (euros, minutes), by rising price, none of them beaten on both.
type Front = Vec<(u32, u32)>;

#[derive(Clone)]
struct Pareto;

fn unbeaten(mut options: Front) -> Front {
    options.sort_unstable();
    options.dedup_by(|dearer, cheaper| dearer.1 >= cheaper.1);
    options
}

impl Semiring for Pareto {
    type Weight = Front;

    fn properties(&self) -> Properties {
        Properties::NONE.commutative().zero_closed()
    }
    fn zero(&self) -> Front {
        vec![]
    }
    fn one(&self) -> Front {
        vec![(0, 0)]
    }
    fn plus(&self, a: &Front, b: &Front) -> Front {
        unbeaten([&a[..], &b[..]].concat())
    }
    fn times(&self, a: &Front, b: &Front) -> Front {
        unbeaten(
            a.iter()
                .flat_map(|x| b.iter().map(|y| (x.0 + y.0, x.1 + y.1)))
                .collect(),
        )
    }
}

fn main() -> hyperdp::Result<()> {
    laws::check(
        &Pareto,
        &[vec![(1, 9), (4, 2)], vec![(3, 3)], vec![(0, 7), (8, 0)]],
    )?;

    let mut builder = WeightedBuilder::new(Pareto);
    let [paris, lille, london] = ["Paris", "Lille", "London"].map(|name| builder.vertex(name));
    builder.edge(paris, &[], Pareto.one());
    builder.edge(lille, &[paris], vec![(10, 170), (35, 65)]);
    builder.edge(paris, &[lille], vec![(10, 170)]);
    builder.edge(london, &[lille], vec![(60, 85)]);
    builder.edge(london, &[paris], vec![(30, 540), (120, 140)]);

    let solution = solve(&builder.build()?, &Options::default())?;
    for (euros, minutes) in solution.weight(london).into_iter().flatten() {
        println!("{euros} euros, {minutes} minutes");
    }
    Ok(())
}
