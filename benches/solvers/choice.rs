//! What choosing costs: `auto` against each algorithm that can be named.

use hyperdp::format::{Format, LoadOptions, load};
use hyperdp::hypergraph::{Weighted, WeightedBuilder};
use hyperdp::io::Files;
use hyperdp::semiring::Tropical;
use hyperdp::solve::{Algorithm, Options, solve};
use hyperdp_benches::{data, fastest, has_data};

use crate::inputs;

const RUNS: usize = 30;
const SIDE: usize = 300;

pub fn choice() {
    let folder = tempfile::tempdir().unwrap();
    let mut files = vec![
        (inputs::roads(folder.path()), Format::EdgeList),
        (inputs::egraph(folder.path()), Format::EGraph),
    ];
    if has_data() {
        files.push((data("graphs/rome99/rome99.gr"), Format::Dimacs));
    }
    for (path, format) in files {
        let mut options = LoadOptions::default();
        options.format = Some(format);
        let problem = load(&Files::default().read(&path).unwrap(), &options).unwrap();
        compare(&inputs::name(&path), &problem.weigh(Tropical).unwrap());
    }
    compare("an acyclic grid", &grid(0.0));
    compare("an acyclic grid with negative costs", &grid(-5.0));
}

fn compare(name: &str, weighted: &Weighted<Tropical>) {
    let named = [
        Algorithm::Auto,
        Algorithm::Topological,
        Algorithm::Knuth,
        Algorithm::Fixpoint,
    ];
    let run = |algorithm| solve(weighted, &Options::default().with_algorithm(algorithm));
    let applicable = named
        .into_iter()
        .filter(|&algorithm| run(algorithm).is_ok());
    let mut times: Vec<_> = applicable
        .map(|algorithm| (algorithm, f64::INFINITY))
        .collect();
    // Taking turns spreads a busy moment over all.
    for _ in 0..RUNS {
        for (algorithm, time) in &mut times {
            *time = time.min(fastest(2, || run(*algorithm)));
        }
    }
    let (_, auto) = times.remove(0);
    let (best, time) = times
        .into_iter()
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap();
    println!(
        "{name}: auto {:.3} ms, {:.2}x the time of {best}",
        auto * 1e3,
        auto / time
    );
}

/// The shape of an edit distance, with random costs from `least` up.
fn grid(least: f64) -> Weighted<Tropical> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut builder = WeightedBuilder::new(Tropical);
    let cells: Vec<_> = (0..SIDE * SIDE).map(|_| builder.unnamed_vertex()).collect();
    builder.edge(cells[0], &[], 0.0);
    for (at, &cell) in cells.iter().enumerate() {
        let has_left = at % SIDE > 0;
        let has_above = at >= SIDE;
        let steps = [
            (has_left, 1),
            (has_above, SIDE),
            (has_left && has_above, SIDE + 1),
        ];
        for (_, back) in steps.into_iter().filter(|&(exists, _)| exists) {
            builder.edge(
                cell,
                &[cells[at - back]],
                least + f64::from(random.u8(..20)),
            );
        }
    }
    builder.build().unwrap()
}
