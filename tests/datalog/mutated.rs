//! No damaged program, goal, encoding or fact file makes a reader panic.

use std::fs::read_to_string;

use fastrand::Rng;
use hyperdp::datalog::{Database, Options, ParseOptions, Program};
use hyperdp::io::{Files, Source};
use hyperdp::semiring::Builtin;
use hyperdp::translate::datalog::decode;
use proptest::prelude::*;

use crate::common::{repository, seeded};
use crate::support::{files_in, folder};

const SPLINTERS: [&str; 30] = [
    "(", ")", "[", "]", "{", "}", ",", ";", ".", ":", "::", "!", "=", "\"", "\\", "\n", "\t", "#",
    "##", "$", "_", "-", "é", "0", "x", "nil", "1e99", "0x", "count : ", "weight ",
];

/// Drops, repeats, swaps or replaces a few words and marks.
fn mutate(text: &str, rng: &mut Rng) -> String {
    let mut pieces: Vec<&str> = Vec::new();
    for piece in text.split_inclusive(|c: char| !c.is_alphanumeric()) {
        let (word, mark) =
            piece.split_at(piece.trim_end_matches(|c: char| !c.is_alphanumeric()).len());
        pieces.extend([word, mark].into_iter().filter(|it| !it.is_empty()));
    }
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..pieces.len());
        let other = rng.usize(..pieces.len());
        match rng.u8(..5) {
            0 => pieces[at] = "",
            1 => pieces.swap(at, other),
            2 => pieces.insert(at, SPLINTERS[rng.usize(..SPLINTERS.len())]),
            // A word for a word mostly parses, and so reaches the checks.
            _ => {
                let words: Vec<usize> = (0..pieces.len())
                    .filter(|&it| pieces[it].starts_with(char::is_alphanumeric))
                    .collect();
                if let Some((at, other)) = rng.choice(&words).zip(rng.choice(&words)) {
                    pieces[*at] = pieces[*other];
                }
            }
        }
    }
    pieces.concat()
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn programs(seed: u64) {
        let mut rng = Rng::with_seed(seed);
        let samples = ["tests/datalog/programs", "translations"].map(|it| files_in(&repository(it), ".dl")).concat();
        let path = rng.choice(samples).unwrap();
        let source = Source::new(path.to_str().unwrap(), mutate(&read_to_string(&path).unwrap(), &mut rng));
        let mut options = Options::default().with_threads(1);
        options.limits.tuples = 200;
        options.limits.edges = 2000;
        options.limits.terms = 100;
        let run = |program: Program| {
            let _ = decode(&program);
            Database::new(&program, None)?.run(&options)
        };
        if let Err(error) = Program::parse(&source, &ParseOptions::default()).and_then(run) {
            prop_assert!(!error.to_string().is_empty());
        }
    }

    #[test]
    fn json_files(seed: u64) {
        let mut rng = Rng::with_seed(seed);
        let program = ".type T = A {n: number} | B {}  .type R = [f: float, r: R]  .decl e(s: symbol, r: R, t: T)  .input e(IO=jsonfile)";
        let text = r#"[["é", [0.5, [1e9, null]], "$A(5000000000)", 2],
            {"s": "b", "r": {"f": 1, "r": null}, "t": "$B", "weight": "inf"}]"#;
        let folder = folder(&[("e.json", &mutate(text, &mut rng))]);
        let mut database = Database::new(&program.parse().unwrap(), Some(Builtin::Tropical)).unwrap();
        if let Err(error) = database.read_facts(folder.path(), &Files::default(), &Default::default()) {
            prop_assert!(error.place().is_some(), "{}", error);
        }
    }

    #[test]
    fn fact_files_and_goals(seed: u64) {
        let mut rng = Rng::with_seed(seed);
        let parameters = rng.choice(["", "rfc4180=true", "delimiter=\", \"", "headers=true, skip=1", "columns=\"0:1:2:9\", decimal=\",\""]).unwrap();
        let program = format!(".type T = A {{s: symbol, r: R}} | B {{}}  .type R = [f: float, t: T]  .decl e(s: symbol, n: number, t: T)  .input e({parameters})");
        let text = "Title\ns\tn\tt\n\"a\"\t1\t$A(\"x\", [0.5, $B])\t0,5\nb\t-2\t$A(é, nil)\t2\n".replace('\t', rng.choice(["\t", ",", ";"]).unwrap());
        let folder = folder(&[(rng.choice(["e.facts", "e.csv"]).unwrap(), &mutate(&text, &mut rng))]);
        let mut database = Database::new(&program.parse().unwrap(), rng.bool().then_some(Builtin::Tropical)).unwrap();
        let options = Options::default().with_threads(1).with_goals([mutate("e(\"a\", _, $A(\"x\", [0.5, $B]))", &mut rng)]);
        if let Err(error) = database.read_facts(folder.path(), &Files::default(), &options.limits) {
            prop_assert!(error.place().is_some(), "{}", error);
        }
        let _ = database.run(&options);
    }
}
