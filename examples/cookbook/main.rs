//! Classic dynamic programs, each as its recurrence. `tests/recurrence` holds each to brute force.

mod alignment;
mod cky;
mod edit_distance;
mod eisner;
mod hmm;
mod knapsack;
mod knuth;
mod line_breaking;
mod matrix_chain;
mod nussinov;

use hyperdp::recurrence::{Solver, Table, Trace, Unweighted, render};
use hyperdp::render::Options;
use hyperdp::semiring::{Arctic, Builtin, Counting, Log, Tropical};
use hyperdp::{Limits, Result};

/// The labels of a derivation's steps, from its base cases up.
fn labels<K>(trace: &Option<Trace<K, f64>>) -> Vec<&str> {
    trace
        .iter()
        .flat_map(|trace| trace.nodes())
        .filter_map(|node| node.edge.label())
        .collect()
}

fn strings() -> Result<()> {
    let edit = edit_distance::EditDistance {
        from: b"kitten",
        to: b"sitting",
    };
    println!(
        "edits: {:?}",
        labels(&Solver::new(&edit, Tropical).best(&(6, 7))?)
    );
    let scripts = Unweighted::new(&edit, Counting::default());
    println!(
        "edit scripts: {}",
        Solver::new(&scripts, Counting::default()).weight(&(6, 7))?
    );

    let (top, bottom) = (b"GATTACA", b"GACA");
    let gotoh = alignment::Alignment {
        top,
        bottom,
        mismatch: 2.0,
        open: 3.0,
        extend: 1.0,
    };
    println!(
        "alignment: {}",
        Solver::new(&gotoh, Tropical).weight(&(alignment::Last::Any, 7, 4))?
    );

    let rna = nussinov::Nussinov {
        bases: b"GGGAAAUCC",
        hairpin: 3,
    };
    println!(
        "base pairs: {:?}",
        labels(&Solver::new(&rna, Arctic).best(&(0, 9))?)
    );

    let words = &["aaa", "bb", "cc", "ddddd"];
    let paragraph = line_breaking::LineBreaking { words, width: 6 };
    println!(
        "lines, last first: {:?}",
        labels(&Solver::new(&paragraph, Tropical).best(&0)?)
    );
    Ok(())
}

fn tables() -> Result<()> {
    let sack = knapsack::Knapsack {
        items: &[(5, 10.0), (4, 40.0), (6, 30.0), (3, 50.0)],
    };
    let table = Table::fill(&sack, Arctic, [5, 11], &Limits::default())?;
    println!("knapsack: {:?}", labels(&table.best(&(4, 10))?));

    let chain = matrix_chain::MatrixChain {
        sizes: &[10.0, 30.0, 5.0, 60.0],
    };
    let table = Table::fill(&chain, Tropical, [4, 3], &Limits::default())?;
    let orders = table.k_best(&(3, 0), 2)?;
    render(
        &orders,
        &Tropical,
        Builtin::Tropical,
        &Options::default(),
        &mut std::io::stdout(),
    )?;
    Ok(())
}

fn language() -> Result<()> {
    let weather = hmm::Hmm {
        start: &[0.5, 0.5],
        transition: &[vec![0.8, 0.2], vec![0.3, 0.7]],
        emission: &[vec![0.9, 0.1], vec![0.2, 0.8]],
        observed: &[0, 1, 1],
    };
    println!(
        "Viterbi: {}",
        Solver::new(&weather, Arctic).weight(&hmm::Trellis::End)?
    );
    println!(
        "forward: {}",
        Solver::new(&weather, Log).weight(&hmm::Trellis::End)?
    );
    println!("posteriors: {:?}", weather.posteriors(0)?);

    let (rules, lexicon) = (&[('S', ['S', 'S'], 0.4)], &[('S', "fish", 0.6)]);
    let parser = cky::Cky {
        rules,
        lexicon,
        words: &["fish"; 4],
    };
    println!(
        "inside: {}",
        Solver::new(&parser, Log).weight(&('S', 0, 4))?
    );

    let scores = &[
        vec![0.0, 1.0, 5.0],
        vec![0.0, 0.0, 2.0],
        vec![0.0, 4.0, 0.0],
    ];
    let (parser, whole) = (eisner::Eisner { scores }, eisner::Span::Complete(0, 2));
    println!(
        "dependencies: {}",
        Solver::new(&parser, Arctic).weight(&whole)?
    );

    let productions = &[('S', "AA"), ('S', "abcde"), ('A', "(S)"), ('A', "x")];
    for least in [knuth::Measure::Length, knuth::Measure::Height] {
        let problem = knuth::GrammarProblem { productions, least };
        println!(
            "least: {:?}",
            labels(&Solver::new(&problem, Tropical).best(&'S')?)
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    strings()?;
    tables()?;
    language()
}
