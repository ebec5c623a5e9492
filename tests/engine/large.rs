//! Relations that are large enough for what small random programs never reach, against loops over a table.

use fastrand::Rng;
use hyperdp::datalog::{Database, Options};
use hyperdp::semiring::Value;

use crate::support::{database, statistics};

const NONE: f64 = f64::INFINITY;

/// A cost for each pair of values.
type Square = Vec<Vec<f64>>;

/// The program, with `e` as facts. Their values start from `first`.
fn with_facts(rules: &str, e: &Square, first: i32) -> Database {
    let text = format!(".decl e, p(x: number, y: number) .output p\n{rules}");
    let mut database = database(&text, "tropical");
    for (x, row) in (first..).zip(e) {
        for (y, &cost) in (first..).zip(row).filter(|(_, cost)| cost.is_finite()) {
            database.insert("e", (x, y), cost).unwrap();
        }
    }
    database
}

/// Checks the tuples of `p` on two threads, and its summary on one.
fn check(database: &Database, expected: &Square, first: i32) {
    let model = database.run(&Options::default().with_threads(2)).unwrap();
    let mut found = vec![vec![NONE; expected.len()]; expected.len()];
    let tuples = model.tuples("p").unwrap();
    for tuple in &tuples {
        let (x, y) = tuple.row_as::<(i32, i32)>().unwrap();
        found[(x - first) as usize][(y - first) as usize] = tuple.weight().as_f64().unwrap();
    }
    assert!(found == *expected);

    let costs = || expected.iter().flatten().filter(|cost| cost.is_finite());
    assert_eq!(tuples.len(), costs().count());
    let summaries = database.summarise(&Options::default().with_threads(1));
    let summary = &summaries.unwrap()[0];
    assert_eq!(summary.tuples, costs().count() as u64);
    assert_eq!(summary.sum, Some(Value::Number(costs().sum())));
}

/// Lowers the cost of each head that `heads` gives, until none changes.
fn fixpoint(start: &Square, heads: impl Fn(&Square, &mut dyn FnMut(usize, usize, f64))) -> Square {
    let mut p = start.clone();
    loop {
        let before = p.clone();
        heads(&before, &mut |x, y, cost| p[x][y] = cost.min(p[x][y]));
        if p == before {
            return p;
        }
    }
}

#[test]
fn tuples_that_wait_without_a_search_get_their_least_costs() {
    const SIZE: usize = 400;
    let random = &mut Rng::with_seed(1977);
    for (unit, most, first) in [(1.0, 9, 1 << 30), (0.125, 5000, -200)] {
        let mut e = vec![vec![NONE; SIZE]; SIZE];
        let mut arcs = Vec::new();
        for (from, row) in e.iter_mut().enumerate() {
            for to in [(from + 1) % SIZE, random.usize(..SIZE)] {
                row[to] = unit * f64::from(random.u32(1..=most));
                arcs.push((from, to));
            }
        }
        let expected = fixpoint(&e, |p, head| {
            for &(a, x) in &arcs {
                for &(b, y) in arcs.iter().filter(|&&(b, _)| p[a][b] < NONE) {
                    head(x, y, e[a][x] + p[a][b] + e[b][y]);
                }
            }
        });
        let rules = "p(x, y) :- e(x, y).  p(x, y) :- e(a, x), p(a, b), e(b, y).";
        let database = with_facts(rules, &e, first);
        check(&database, &expected, first);
        let told = statistics(&database, Options::default()).to_string();
        assert!(told.contains("credited to no rule"), "{told}");
    }
}

#[test]
fn a_rule_that_floods_the_agenda_gets_its_least_costs() {
    const SIZE: usize = 380;
    let random = &mut Rng::with_seed(1977);
    let mut cost = || f64::from(random.u32(1000..2600));
    let e: Square = (0..SIZE)
        .map(|_| (0..SIZE).map(|_| cost()).collect())
        .collect();
    let expected = fixpoint(&e, |p, head| {
        for x in 0..SIZE {
            for y in 0..SIZE {
                head(
                    x,
                    y,
                    (0..SIZE).map(|z| p[y][z] + p[z][x]).fold(NONE, f64::min),
                );
            }
        }
    });
    let rules = "p(x, y) :- e(x, y).  p(x, y) :- p(y, z), p(z, x).";
    check(&with_facts(rules, &e, 0), &expected, 0);
}

#[test]
fn new_symbols_are_numbered_alike_on_any_number_of_threads() {
    // Symbols are made by a few tasks of a join, by all of them, and by the parts of a recursion.
    for (rules, is_shared) in [
        (
            "out(s, ord(s)) :- n(x), n(y), (x * y) % 9973 = 1, s = to_string(x * y).",
            true,
        ),
        (
            "out(s, ord(s)) :- n(x), n(y), s = to_string(x * y % 20011).",
            false,
        ),
        (
            "p(x, to_string(x), 0) :- n(x).  p(x, to_string(x * d), d + 1) :- p(x, _, d), d < 200.
             out(s, ord(s)) :- p(_, s, _).",
            true,
        ),
    ] {
        let text = format!(
            ".decl n(x: number) .decl p(x: number, s: symbol, d: number) .decl out(s: symbol, o: number)
             n(x) :- x = range(0, 600). {rules}"
        );
        let [one, two] = [1, 2].map(|threads| {
            let model = database(&text, "").run(&Options::default().with_threads(threads));
            model.unwrap().rows::<(String, i32)>("out").unwrap()
        });
        assert!(one.len() > 5 && one == two, "{rules}");
        let told = statistics(&database(&text, ""), Options::default().with_threads(2));
        assert!(
            !is_shared || told.to_string().contains("2 threads"),
            "{told}"
        );
    }
}
