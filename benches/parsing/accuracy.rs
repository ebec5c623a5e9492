//! Coverage and labelled-bracket F1, by ten-fold cross-validation on a treebank.

use std::collections::HashMap;

use hyperdp::Result;
use hyperdp::grammar::{
    Event, InduceOptions, ParseOptions, Parser, Tree, TreebankOptions, in_parallel, induce,
    read_treebank,
};
use hyperdp::io::Files;
use hyperdp_benches::data;

const FOLDS: usize = 10;
/// The tags of the words that do not count towards a span.
const PUNCTUATION: [&str; 5] = [",", ".", ":", "``", "''"];

/// How many brackets there are of each label, start and end.
type Brackets<'a> = HashMap<(&'a str, usize, usize), usize>;

/// For each position between words, how many words before it are not punctuation.
fn positions(gold: &Tree) -> Vec<usize> {
    let mut positions = vec![0];
    let mut tag = "";
    for event in gold.events() {
        match event {
            Event::Open(label) => tag = label,
            Event::Word(_) => positions
                .push(positions[positions.len() - 1] + usize::from(!PUNCTUATION.contains(&tag))),
            Event::Close => {}
        }
    }
    positions
}

/// The brackets of a tree, without its root and its tags. `PRT` counts as `ADVP`.
fn brackets<'a>(tree: &'a Tree, positions: &[usize]) -> Brackets<'a> {
    let mut brackets = Brackets::new();
    let mut open = Vec::new();
    let mut words = 0;
    let mut after_word = false;
    for event in tree.events() {
        match event {
            Event::Open(label) => open.push((
                if label == "PRT" { "ADVP" } else { label },
                positions[words],
            )),
            Event::Word(_) => words += 1,
            Event::Close => {
                let (label, start) = open.pop().expect("an open bracket");
                if !after_word && !open.is_empty() && start < positions[words] {
                    *brackets
                        .entry((label, start, positions[words]))
                        .or_default() += 1;
                }
            }
        }
        after_word = matches!(event, Event::Word(_));
    }
    brackets
}

#[derive(Default)]
struct Score {
    parsed: usize,
    matched: usize,
    gold: usize,
    proposed: usize,
}

impl Score {
    /// A sentence with no parse proposes no brackets, and so lowers the recall.
    fn add(&mut self, gold: &Tree, parse: Option<&Tree>) {
        let positions = positions(gold);
        let gold = brackets(gold, &positions);
        let proposed = parse
            .map(|tree| brackets(tree, &positions))
            .unwrap_or_default();
        self.parsed += usize::from(parse.is_some());
        self.gold += gold.values().sum::<usize>();
        self.proposed += proposed.values().sum::<usize>();
        self.matched += gold
            .iter()
            .filter_map(|(bracket, count)| Some(count.min(proposed.get(bracket)?)))
            .sum::<usize>();
    }
}

fn cross_validate(trees: &[Tree], options: InduceOptions, guess_unknown: bool) -> Result<Score> {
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
            parse.map(|parse| score.add(&trees[index], parse.as_ref()))
        })?;
    }
    Ok(score)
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
        let Score {
            parsed,
            matched,
            gold,
            proposed,
        } = cross_validate(&trees, options, guess).expect("parses");
        let shares = [
            (parsed, trees.len()),
            (matched, proposed),
            (matched, gold),
            (2 * matched, gold + proposed),
        ];
        let shares =
            shares.map(|(part, whole)| format!("{:<8.1}", 100.0 * part as f64 / whole as f64));
        let siblings = siblings.map_or("all".to_owned(), |siblings| siblings.to_string());
        println!(
            "{ancestors:<10}{siblings:<9}{rare:<5}{guess:<7}{}",
            shares.join(" ")
        );
    }
}
