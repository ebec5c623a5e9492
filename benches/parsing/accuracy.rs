//! Coverage and labelled-bracket F1, by ten-fold cross-validation on a treebank.

use hyperdp::Result;
use hyperdp::grammar::{
    InduceOptions, ParseOptions, Parser, Tree, TreebankOptions, in_parallel, induce, read_treebank,
};
use hyperdp::io::Files;
use hyperdp_benches::data;

use crate::parseval::{Score, brackets};

const FOLDS: usize = 10;

/// The number of sentences that have a parse, and the score. The others propose no brackets, and
/// so lower the recall.
fn cross_validate(
    trees: &[Tree],
    options: InduceOptions,
    guess_unknown: bool,
) -> Result<(usize, Score)> {
    let mut parsed = 0;
    let mut score = Score::default();
    for fold in 0..FOLDS {
        let from = fold * trees.len() / FOLDS;
        let to = (fold + 1) * trees.len() / FOLDS;
        let grammar = induce(&[&trees[..from], &trees[to..]].concat(), options)?;
        let parser = Parser::new(
            grammar,
            ParseOptions::default().with_guess_unknown(guess_unknown),
        )?;
        let parse = |index: usize| {
            (
                index,
                parser
                    .sentence(trees[index].words())
                    .and_then(|sentence| sentence.best()),
            )
        };
        in_parallel(from..to, 0, parse, |(index, parse)| {
            let parse = parse?;
            parsed += usize::from(parse.is_some());
            score.add(
                &trees[index],
                &parse.as_ref().map_or_else(Vec::new, brackets),
            );
            Ok(())
        })?;
    }
    Ok((parsed, score))
}

pub fn report() {
    if !hyperdp_benches::has_data() {
        return println!("skipped accuracy: it needs the treebank under HYPERDP_DATA");
    }
    let source = Files::default()
        .read(data("treebank/wsj_0001-0049.mrg"))
        .expect("the treebank");
    let trees = read_treebank(&source, TreebankOptions::default()).expect("trees");
    println!(
        "{} trees\nancestors siblings rare guess  coverage precision recall F1",
        trees.len()
    );
    let settings = [
        (0, None, 0, false),
        (0, None, 0, true),
        (0, None, 1, true),
        (0, Some(1), 1, true),
        (1, Some(2), 1, true),
        (1, Some(1), 1, true),
    ];
    for (ancestors, siblings, rare, guess) in settings {
        let mut options = InduceOptions::default();
        options.ancestors = ancestors;
        options.siblings = siblings;
        options.rare = rare;
        let (parsed, score) = cross_validate(&trees, options, guess).expect("parses");
        let coverage = 100.0 * parsed as f64 / trees.len() as f64;
        let [precision, recall, f1] = score.percentages();
        let shares = [coverage, precision, recall, f1].map(|share| format!("{share:<8.1}"));
        let siblings = siblings.map_or("all".to_owned(), |siblings| siblings.to_string());
        println!(
            "{ancestors:<10}{siblings:<9}{rare:<5}{guess:<7}{}",
            shares.join(" ")
        );
    }
}
