//! Trains a span parser on a treebank, and scores it beside the treebank's own grammar by ten-fold
//! cross-validation.
//!
//! ```sh
//! cargo run --release --example span_parser -- TREEBANK.mrg [FOLDS_TO_RUN]
//! ```

mod features;
mod model;
mod parseval;

use hyperdp::grammar::{
    InduceOptions, ParseOptions, Parser, Sentence, Tree, TreebankOptions, induce, read_treebank,
};
use hyperdp::io::Files;
use hyperdp::{Error, Result};
use model::{Model, Prediction};
use parseval::{Score, brackets, tags};

const FOLDS: usize = 10;
const SYSTEMS: [&str; 4] = [
    "grammar, best parse",
    "grammar, least risk",
    "span parser",
    "grammar steered by span parser",
];

fn treebank_grammar(trees: &[Tree]) -> Result<Parser> {
    let mut options = InduceOptions::default();
    options.ancestors = 1;
    options.siblings = Some(1);
    options.rare = 1;
    Parser::new(induce(trees, options)?, ParseOptions::default())
}

/// The score of each of the grammar's labels over each span. None is above 0, which is safe in
/// the grammar's unary cycles. A tag, which the span parser does not know, scores alike everywhere.
fn steering(parser: &Parser, words: usize, prediction: &Prediction) -> Vec<f64> {
    let mut scores = Vec::new();
    for first in 0..words {
        for last in 0..words {
            for label in parser.labels() {
                let probability = prediction.probabilities.get(&(label, first, last + 1));
                scores.push((4.0 * probability.unwrap_or(&0.0)).clamp(1e-2, 1.0).ln());
            }
        }
    }
    scores
}

fn evaluate(training: &[Tree], held_out: &[Tree], scores: &mut [Score; 4]) -> Result<()> {
    let parser = treebank_grammar(training)?;
    let model = Model::train(training)?;
    for gold in held_out {
        let words = gold.words();
        let sentence = parser.sentence(words)?;
        let best = sentence.best()?;
        let least_risk = sentence.mbr(Sentence::MBR_THRESHOLD)?;
        // The span parser sees no gold tags here, but the grammar's.
        let tags = least_risk.as_ref().map_or(vec!["NN"; words.len()], tags);
        let prediction = model.parse(words, &tags)?;
        let steered = sentence.with_scores(steering(&parser, words.len(), &prediction))?;
        let steered = steered.mbr(Sentence::MBR_THRESHOLD)?;

        // A sentence with no parse proposes no brackets.
        let [best, least_risk, steered] =
            [&best, &least_risk, &steered].map(|tree| tree.as_ref().map_or(Vec::new(), brackets));
        let proposals = [best, least_risk, prediction.brackets, steered];
        for (score, proposed) in scores.iter_mut().zip(proposals) {
            score.add(gold, &proposed);
        }
    }
    Ok(())
}

fn run() -> Result<()> {
    let usage = || Error::usage("usage: span_parser TREEBANK.mrg [FOLDS_TO_RUN]");
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().ok_or_else(usage)?;
    let folds = arguments.next().map_or(Ok(FOLDS), |it| it.parse());
    let folds = folds.ok().filter(|it| (1..=FOLDS).contains(it));

    let trees = read_treebank(&Files::default().read(path)?, TreebankOptions::default())?;
    let mut scores = Default::default();
    for fold in 0..folds.ok_or_else(usage)? {
        eprintln!("fold {}", fold + 1);
        let [from, to] = [fold, fold + 1].map(|it| it * trees.len() / FOLDS);
        let training = [&trees[..from], &trees[to..]].concat();
        evaluate(&training, &trees[from..to], &mut scores)?;
    }
    println!("{:32}precision  recall    F1", "");
    for (name, score) in SYSTEMS.iter().zip(scores) {
        let [precision, recall, f1] = score.percentages();
        println!("{name:32}{precision:9.1}{recall:8.1}{f1:6.1}");
    }
    Ok(())
}

fn main() -> std::process::ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("error: {error}");
            std::process::ExitCode::FAILURE
        },
        |()| std::process::ExitCode::SUCCESS,
    )
}
