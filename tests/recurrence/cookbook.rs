//! Each recipe of the cookbook, against a list of all its solutions.

#[path = "../../examples/cookbook"]
mod recipes {
    pub mod alignment;
    pub mod cky;
    pub mod edit_distance;
    pub mod eisner;
    pub mod hmm;
    pub mod knapsack;
    pub mod knuth;
    pub mod line_breaking;
    pub mod matrix_chain;
    pub mod nussinov;
}

use hyperdp::Limits;
use hyperdp::recurrence::{Recurrence, Solver, Table, Unweighted, render};
use hyperdp::render::{Format, Options};
use hyperdp::semiring::{Arctic, Builtin, Counting, Log, Semiring, Tropical};
use proptest::prelude::*;
use recipes::*;

use crate::close;
use crate::common::{repository, seeded};

/// Checks the number of derivations and the best few against the weights of `all` solutions.
#[track_caller]
fn check<R: Recurrence<Weight = f64>>(
    recurrence: &R,
    semiring: impl Semiring<Weight = f64>,
    goal: R::State,
    mut all: Vec<f64>,
) {
    let ones = Unweighted::new(recurrence, Counting::default());
    let count = Solver::new(&ones, Counting::default())
        .weight(&goal)
        .unwrap();
    assert_eq!(count.to_string(), all.len().to_string());
    all.sort_by(f64::total_cmp);
    if semiring.better(&1.0, &0.0) {
        all.reverse();
    }
    let best = Solver::new(recurrence, semiring).k_best(&goal, 5).unwrap();
    assert_eq!(best.len(), all.len().min(5));
    assert!(
        best.iter()
            .zip(&all)
            .all(|(trace, weight)| close(*trace.weight(), *weight))
    );
}

/// Every list of `length` numbers below `base`.
fn lists(base: usize, length: usize) -> impl Iterator<Item = Vec<usize>> {
    let digits = move |n: usize| {
        (0..length as u32)
            .map(|at| n / base.pow(at) % base)
            .collect()
    };
    (0..base.pow(length as u32)).map(digits)
}

/// Every alignment, as a letter for each column: `=`, `x`, `d` or `i`.
fn alignments(a: &[u8], b: &[u8]) -> Vec<String> {
    let then = |column: char, a, b| {
        alignments(a, b)
            .into_iter()
            .map(move |it| format!("{column}{it}"))
    };
    let mut all = Vec::from_iter((a.is_empty() && b.is_empty()).then(String::new));
    if let ([x, a @ ..], [y, b @ ..]) = (a, b) {
        all.extend(then(if x == y { '=' } else { 'x' }, a, b));
    }
    all.extend(a.get(1..).into_iter().flat_map(|a| then('d', a, b)));
    all.extend(b.get(1..).into_iter().flat_map(|b| then('i', a, b)));
    all
}

/// The cost of each order of multiplying: the last product is at one of the inner sizes.
fn orders(sizes: &[f64]) -> Vec<f64> {
    let mut all = Vec::from_iter((sizes.len() == 2).then_some(0.0));
    for at in 1..sizes.len() - 1 {
        let last = sizes[0] * sizes[at] * sizes[sizes.len() - 1];
        for left in orders(&sizes[..=at]) {
            all.extend(orders(&sizes[at..]).iter().map(|right| left + right + last));
        }
    }
    all
}

/// The log-probability of each leftmost derivation of `words` from the symbols `form`.
fn leftmost(grammar: &cky::Cky, form: &[char], words: &[&str]) -> Vec<f64> {
    let Some((&symbol, rest)) = form.split_first().filter(|_| form.len() <= words.len()) else {
        return Vec::from_iter((form.is_empty() && words.is_empty()).then_some(0.0));
    };
    let mut all = Vec::new();
    for (.., p) in grammar
        .lexicon
        .iter()
        .filter(|rule| (rule.0, rule.1) == (symbol, words[0]))
    {
        all.extend(
            leftmost(grammar, rest, &words[1..])
                .iter()
                .map(|it| it + p.ln()),
        );
    }
    for (_, body, p) in grammar.rules.iter().filter(|rule| rule.0 == symbol) {
        all.extend(
            leftmost(grammar, &[body, rest].concat(), words)
                .iter()
                .map(|it| it + p.ln()),
        );
    }
    all
}

fn ln_sum(logs: impl IntoIterator<Item = f64>) -> f64 {
    logs.into_iter().map(f64::exp).sum::<f64>().ln()
}

fn matrix(size: usize) -> impl Strategy<Value = Vec<Vec<f64>>> {
    prop::collection::vec(prop::collection::vec(0.1..1.0, size), size)
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn edit_distance_and_affine_gaps(a in prop::collection::vec(0..3u8, 0..5), b in prop::collection::vec(0..3u8, 0..5)) {
        let all = alignments(&a, &b);
        let edits: Vec<_> = all.iter().map(|it| it.replace('=', "").len() as f64).collect();
        let (edit, goal) = (edit_distance::EditDistance { from: &a, to: &b }, (a.len(), b.len()));
        let table = Table::fill(&edit, Tropical, [a.len() + 1, b.len() + 1], &Limits::default()).unwrap();
        prop_assert_eq!(table.weight(&goal).copied(), edits.iter().copied().reduce(f64::min));
        check(&edit, Tropical, goal, edits);

        let run = |run: &[u8]| match run[0] {
            b'=' => 0.0,
            b'x' => 2.5 * run.len() as f64,
            _ => 3.0 + 0.5 * run.len() as f64,
        };
        let costs = all.iter().map(|it| it.as_bytes().chunk_by(u8::eq).map(run).sum()).collect();
        let gotoh = alignment::Alignment { top: &a, bottom: &b, mismatch: 2.5, open: 3.0, extend: 0.5 };
        check(&gotoh, Tropical, (alignment::Last::Any, a.len(), b.len()), costs);
    }

    #[test]
    fn knapsacks(items in prop::collection::vec((0..6usize, 0.0..9.0), 0..7), room in 0..12usize) {
        let packed = lists(2, items.len()).map(|taken| {
            let chosen = items.iter().zip(taken).filter(|(_, taken)| *taken == 1);
            chosen.fold((0, 0.0), |(size, value), (item, _)| (size + item.0, value + item.1))
        });
        let values = packed.filter(|&(size, _)| size <= room).map(|(_, value)| value).collect();
        check(&knapsack::Knapsack { items: &items }, Arctic, (items.len(), room), values);
    }

    #[test]
    fn matrix_chains(sizes in prop::collection::vec(1.0..30.0, 2..8)) {
        check(&matrix_chain::MatrixChain { sizes: &sizes }, Tropical, (sizes.len() - 1, 0), orders(&sizes));
    }

    #[test]
    fn hidden_markov_models(transition in matrix(3), emission in matrix(3), observed in prop::collection::vec(0..3usize, 1..5)) {
        let start = [0.2, 0.3, 0.5];
        let weigh = |path: &[usize]| {
            let moves: f64 = path.windows(2).map(|it| transition[it[0]][it[1]]).product();
            let emitted: f64 = path.iter().zip(&observed).map(|(&state, &it)| emission[state][it]).product();
            (start[path[0]] * moves * emitted).ln()
        };
        let paths = || lists(3, observed.len());
        let model = hmm::Hmm { start: &start, transition: &transition, emission: &emission, observed: &observed };
        check(&model, Arctic, hmm::Trellis::End, paths().map(|path| weigh(&path)).collect());
        let total = ln_sum(paths().map(|path| weigh(&path)));
        prop_assert!(close(Solver::new(&model, Log).weight(&hmm::Trellis::End).unwrap(), total));
        let posteriors = model.posteriors(1).unwrap();
        for time in 0..observed.len() {
            let through = ln_sum(paths().filter(|path| path[time] == 1).map(|path| weigh(&path)));
            prop_assert!(close(posteriors[time], (through - total).exp()));
        }
    }

    #[test]
    fn parses(words in prop::collection::vec(prop::sample::select(&["a", "b"][..]), 1..6)) {
        let rules = &[('S', ['S', 'T'], 0.3), ('S', ['T', 'T'], 0.2), ('T', ['T', 'S'], 0.4)];
        let lexicon = &[('S', "a", 0.5), ('T', "a", 0.1), ('T', "b", 0.5)];
        let parser = cky::Cky { rules, lexicon, words: &words };
        check(&parser, Arctic, ('S', 0, words.len()), leftmost(&parser, &['S'], &words));
    }

    #[test]
    fn dependency_trees(scores in matrix(5)) {
        let is_projective = |heads: &Vec<usize>| {
            let above = |word: usize| std::iter::successors(Some(word), |&it| Some(heads[it.checked_sub(1)?])).take(6);
            (1..5).all(|word| {
                let head = heads[word - 1];
                above(word).any(|it| it == 0)
                    && (head.min(word)..head.max(word)).all(|between| above(between).any(|it| it == head))
            })
        };
        let score = |heads: Vec<usize>| (1..5).map(|word| scores[heads[word - 1]][word]).sum();
        let trees = lists(5, 4).filter(is_projective).map(score).collect();
        check(&eisner::Eisner { scores: &scores }, Arctic, eisner::Span::Complete(0, 4), trees);
    }

    #[test]
    fn folds(bases in prop::collection::vec(prop::sample::select(&b"ACGU"[..]), 0..9)) {
        // Each base is alone, opens a pair or closes one.
        let pairs = |marks: Vec<usize>| {
            let (mut open, mut count) = (Vec::new(), 0.0);
            for (at, mark) in marks.into_iter().enumerate() {
                if mark == 1 {
                    open.push(at);
                } else if mark == 2 {
                    let partner = open.pop().filter(|partner| at - partner > 1)?;
                    b"AUA CGC GUG".windows(2).find(|pair| **pair == [bases[partner], bases[at]])?;
                    count += 1.0;
                }
            }
            open.is_empty().then_some(count)
        };
        let all = lists(3, bases.len()).filter_map(pairs).collect();
        check(&nussinov::Nussinov { bases: &bases, hairpin: 1 }, Arctic, (0, bases.len()), all);
    }

    #[test]
    fn line_breaks(words in prop::collection::vec(prop::sample::select(&["a", "bé", "three"][..]), 1..8)) {
        let cost = |breaks: Vec<usize>| {
            let joined = words[1..].iter().zip(breaks).map(|(word, it)| format!("{}{word}", [' ', '\n'][it]));
            let text = words[0].to_owned() + &joined.collect::<String>();
            let rooms: Option<Vec<_>> = text.lines().map(|it| 8usize.checked_sub(it.chars().count())).collect();
            Some(rooms?.iter().rev().skip(1).map(|room| (room * room) as f64).sum())
        };
        let all = lists(2, words.len() - 1).filter_map(cost).collect();
        check(&line_breaking::LineBreaking { words: &words, width: 8 }, Tropical, 0, all);
    }
}

#[test]
fn the_shortest_string_and_the_lowest_tree() {
    let productions = &[
        ('S', "AA"),
        ('S', "abcde"),
        ('A', "(S)"),
        ('A', "B"),
        ('B', "x"),
    ];
    let least = |least| {
        let problem = knuth::GrammarProblem { productions, least };
        let best = Solver::new(&problem, Tropical).k_best(&'S', 3).unwrap();
        best.iter().map(|trace| *trace.weight()).collect::<Vec<_>>()
    };
    // xx, then abcde, (xx)x and x(xx).
    assert_eq!(least(knuth::Measure::Length), [2.0, 5.0, 5.0]);
    // abcde, then the four trees in which each A is x or (abcde).
    assert_eq!(least(knuth::Measure::Height), [1.0, 3.0, 3.0]);
}

/// `HYPERDP_BLESS=1` draws it anew.
#[test]
fn the_picture_is_what_the_recipe_makes() {
    let edit = edit_distance::EditDistance {
        from: b"ab",
        to: b"bc",
    };
    let two = Solver::new(&edit, Tropical).k_best(&(2, 2), 2).unwrap();
    let (mut options, mut picture) = (Options::new(Format::Svg), Vec::new());
    options.layout = "builtin".parse().unwrap();
    render(&two, &Tropical, Builtin::Tropical, &options, &mut picture).unwrap();
    let path = repository("examples/cookbook/edit_distance.svg");
    if std::env::var_os("HYPERDP_BLESS").is_some() {
        std::fs::write(&path, &picture).unwrap();
    }
    assert!(
        std::fs::read(path).unwrap() == picture,
        "run this test with HYPERDP_BLESS=1"
    );
}
