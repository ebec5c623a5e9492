//! The shapes of rule that the planner treats specially, against nested loops over all pairs.
//!
//! The graphs are large enough for bitmaps, sorted indexes, races and threads.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;
use hyperdp::datalog::Options;
use hyperdp::semiring::Value;
use proptest::prelude::*;

use crate::common::seeded;
use crate::support::database;

/// The least cost of each pair.
type Pairs = BTreeMap<(i32, i32), u32>;

/// Two random relations `e` and `f`, and the values `mark`.
struct Facts {
    e: Pairs,
    f: Pairs,
    marks: Vec<i32>,
}

impl Facts {
    fn random(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let count = random.usize(2..48);
        let values: Vec<i32> = match random.u8(..3) {
            0 => (0..count as i32).collect(),
            1 => (-9..count as i32 - 9).collect(),
            _ => (0..count).map(|_| random.i32(-99_999..99_999)).collect(),
        };
        let mut pairs = || -> Pairs {
            let size = random.usize(1..3 * count);
            // The first value is a hub.
            let value = |random: &mut Rng| values[random.usize(..count) * random.usize(..6).min(1)];
            (0..size)
                .map(|_| ((value(random), value(random)), random.u32(..9)))
                .collect()
        };
        let (e, f) = (pairs(), pairs());
        let marks = values.iter().copied().filter(|_| random.bool()).collect();
        Self { e, f, marks }
    }

    /// Checks the relation `out`, which `rules` declare, with and without weights and threads.
    fn check(&self, rules: &str, expected: &Pairs, semirings: &[&str]) {
        let mut text = String::from(".decl e, f(x: number, y: number) .decl mark(x: number)\n");
        for (name, pairs) in [("e", &self.e), ("f", &self.f)] {
            for ((x, y), cost) in pairs {
                writeln!(text, "{cost} :: {name}({x}, {y}).").unwrap();
            }
        }
        for mark in &self.marks {
            writeln!(text, "mark({mark}).").unwrap();
        }
        text += rules;
        for (&semiring, threads) in semirings.iter().flat_map(|it| [(it, 1), (it, 2)]) {
            let options = Options::default().with_threads(threads);
            let model = database(&text, semiring).run(&options.with_goals(["out"]));
            let model = model.unwrap();
            let found = model.tuples("out").unwrap();
            let found: BTreeMap<_, _> = found
                .iter()
                .map(|it| (it.to_string(), it.weight()))
                .collect();
            assert_eq!(found.len(), expected.len(), "{text}");
            for (&(x, y), &cost) in expected {
                let weight = found.get(&format!("out({x}, {y})"));
                assert!(weight.is_some(), "{x} {y}\n{text}");
                if !semiring.is_empty() {
                    assert_eq!(weight, Some(&Value::Number(cost.into())), "{x} {y}\n{text}");
                }
            }
        }
    }
}

const BOTH: &[&str] = &["", "tropical"];
const OUT: &str = ".decl out(x: number, y: number)\n";

fn least(pairs: impl IntoIterator<Item = ((i32, i32), u32)>) -> Pairs {
    let mut least = Pairs::new();
    for (pair, cost) in pairs {
        let held = least.entry(pair).or_insert(cost);
        *held = cost.min(*held);
    }
    least
}

fn compose(left: &Pairs, right: &Pairs) -> Pairs {
    least(left.iter().flat_map(|(&(x, z), first)| {
        let from_z = right.range((z, i32::MIN)..=(z, i32::MAX));
        from_z.map(move |(&(_, y), second)| ((x, y), first + second))
    }))
}

fn converse(pairs: &Pairs) -> Pairs {
    pairs
        .iter()
        .map(|(&(x, y), &cost)| ((y, x), cost))
        .collect()
}

fn only(mut pairs: Pairs, keep: impl Fn(i32, i32) -> bool) -> Pairs {
    pairs.retain(|&(x, y), _| keep(x, y));
    pairs
}

fn union(left: Pairs, right: Pairs) -> Pairs {
    least(left.into_iter().chain(right))
}

fn fixpoint(mut pairs: Pairs, step: impl Fn(&Pairs) -> Pairs) -> Pairs {
    loop {
        let next = union(step(&pairs), pairs.clone());
        if next == pairs {
            return pairs;
        }
        pairs = next;
    }
}

#[test]
fn a_recursion_on_many_islands_goes_by_components() {
    let random = &mut Rng::with_seed(1977);
    let arc = |x: i32| ((x, x / 6 * 6 + random.i32(0..6)), random.u32(..9));
    let facts = Facts {
        e: (0..900).map(arc).collect(),
        f: Pairs::new(),
        marks: Vec::new(),
    };
    let expected = fixpoint(facts.e.clone(), |p| compose(&converse(p), p));
    let rules = "out(x, y) :- e(x, y).  out(x, y) :- out(z, x), out(z, y).";
    facts.check(&format!("{OUT}{rules}"), &expected, BOTH);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_doubly_recursive_closure_beside_other_rules(seed: u64) {
        let facts = Facts::random(seed);
        let Facts { e, f, .. } = &facts;
        let expected = fixpoint(e.clone(), |p| {
            union(compose(p, p), compose(&compose(f, p), &converse(f)))
        });
        let rules = "out(x, y) :- e(x, y).  out(x, y) :- out(x, z), out(z, y).
                     out(x, y) :- f(x, a), out(a, b), f(y, b).";
        facts.check(&format!("{OUT}{rules}"), &expected, BOTH);
    }

    #[test]
    fn closures_with_a_comparison(seed: u64, loops: bool) {
        let facts = Facts::random(seed);
        type Test = fn(i32, i32) -> bool;
        let tests: [(_, Test); 2] =
            [("x != y", |x, y| x != y), ("x < y", |x, y| x < y)];
        for (test, passes) in tests {
            let base = only(facts.e.clone(), |x, y| loops || passes(x, y));
            let first = format!("out(x, y) :- e(x, y), {}.", if loops { "true" } else { test });
            let doubled = fixpoint(base.clone(), |p| only(compose(p, p), passes));
            let rules = format!("{OUT}{first} out(x, y) :- out(x, z), out(z, y), {test}.");
            facts.check(&rules, &doubled, BOTH);
            let linear = fixpoint(base, |p| only(compose(p, &facts.e), passes));
            let rules = format!("{OUT}{first} out(x, y) :- out(x, z), e(z, y), {test}.");
            facts.check(&rules, &linear, BOTH);
        }
    }

    #[test]
    fn a_recursion_that_a_later_rule_needs_part_of(seed: u64) {
        let facts = Facts::random(seed);
        let is_marked = |value| facts.marks.contains(&value);
        let steps = only(facts.e.clone(), |_, gap| !is_marked(gap));
        let over = fixpoint(facts.e.clone(), |p| compose(&steps, p));
        let expected = only(over, |x, y| is_marked(x) && is_marked(y));
        let rules = ".decl over(x: number, y: number)
                     over(x, y) :- e(x, y).  over(x, y) :- e(x, gap), !mark(gap), over(gap, y).
                     out(x, y) :- mark(x), over(x, y), mark(y).";
        facts.check(&format!("{OUT}{rules}"), &expected, BOTH);
    }

    #[test]
    fn joins_on_inequalities(seed: u64) {
        let facts = Facts::random(seed);
        let pairs = facts.e.iter().flat_map(|left| facts.f.iter().map(move |right| (left, right)));
        let within = pairs.filter(|&((&(x, y), _), (&(a, _), _))| x - 3 < a && a <= y);
        let expected = least(within.map(|((&(x, _), c), (&(_, b), d))| ((x, b), c + d)));
        let rules = "out(x, b) :- e(x, y), f(a, b), x - 3 < a, a <= y.";
        facts.check(&format!("{OUT}{rules}"), &expected, BOTH);

        let next = facts.marks.iter().filter_map(|&x| {
            Some(((x, facts.marks.iter().copied().filter(|&y| y > x).min()?), 0))
        });
        let rules = "out(x, y) :- mark(x), y = min z : { mark(z), z > x }.";
        facts.check(&format!("{OUT}{rules}"), &next.collect(), BOTH);
    }

    #[test]
    fn a_cyclic_body(seed: u64) {
        let facts = Facts::random(seed);
        let expected = fixpoint(facts.e.clone(), |p| {
            let around = compose(p, &facts.e);
            let closed = facts.f.iter().filter_map(|(&(x, y), cost)| {
                Some(((y, x), cost + around.get(&(x, y))?))
            });
            closed.collect()
        });
        let rules = "out(x, y) :- e(x, y).  out(y, x) :- out(x, z), e(z, y), f(x, y).";
        facts.check(&format!("{OUT}{rules}"), &expected, BOTH);
    }

    #[test]
    fn a_long_chain_of_atoms(seed: u64) {
        let facts = Facts::random(seed);
        let Facts { e, f, .. } = &facts;
        let chain = |p: &Pairs| [f, p, e, f].into_iter().fold(e.clone(), |so_far, next| compose(&so_far, next));
        let rules = "out(x, y) :- e(x, a), f(a, b), e(b, c), e(c, d), f(d, y).";
        facts.check(&format!("{OUT}{rules}"), &chain(e), BOTH);
        let rules = "out(x, y) :- f(x, y).  out(x, y) :- e(x, a), f(a, b), out(b, c), e(c, d), f(d, y).";
        facts.check(&format!("{OUT}{rules}"), &fixpoint(f.clone(), chain), BOTH);
    }

    #[test]
    fn joins_whose_heads_repeat(seed: u64) {
        let facts = Facts::random(seed);
        let Facts { e, f, .. } = &facts;
        let siblings = compose(&converse(e), e);
        let cousins = compose(&compose(&converse(e), f), e);
        let rules = "out(x, y) :- e(z, x), e(z, y).  out(x, y) :- e(a, x), f(a, b), e(b, y).";
        facts.check(&format!("{OUT}{rules}"), &union(siblings, cousins), BOTH);
    }

    #[test]
    fn an_atom_that_binds_nothing_counts_at_its_cheapest(seed: u64) {
        let facts = Facts::random(seed);
        let Facts { e, f, .. } = &facts;
        let onward = least(f.iter().map(|(&(y, _), &cost)| ((y, y), cost)));
        let any = e.values().min().unwrap();
        let expected = compose(e, &onward).into_iter().map(|(pair, cost)| (pair, cost + any)).collect();
        facts.check(&format!("{OUT} out(x, y) :- e(x, y), f(y, _), e(_, _)."), &expected, BOTH);
    }

    #[test]
    fn a_recursion_that_reads_little_of_one_relation(seed: u64) {
        let facts = Facts::random(seed);
        let Facts { e, f, .. } = &facts;
        let value = |flow: &Pairs| union(f.clone(), compose(&converse(flow), flow));
        let flow = fixpoint(e.clone(), |flow| compose(&compose(&converse(f), &value(flow)), f));
        let rules = ".decl flow, value(x: number, y: number)
                     flow(x, y) :- e(x, y).  flow(x, y) :- f(a, x), value(a, b), f(b, y).
                     value(x, y) :- f(x, y).  value(x, y) :- flow(z, x), flow(z, y).";
        facts.check(&format!("{OUT}{rules} out(x, y) :- value(x, y)."), &value(&flow), BOTH);
        facts.check(&format!("{OUT}{rules} out(x, y) :- flow(x, y)."), &flow, BOTH);
    }

    #[test]
    fn a_rule_that_starts_late_searches_for_whole_tuples(seed: u64) {
        let facts = Facts::random(seed);
        let Facts { e, f, .. } = &facts;
        let expected = fixpoint(e.clone(), |p| {
            let both_ways = p.iter().filter_map(|(&(x, y), there)| Some(((x, y), 9 + there + p.get(&(y, x))?)));
            union(compose(&compose(&converse(e), p), e), compose(f, &least(both_ways)))
        });
        let rules = ".decl late(x: number, y: number)
                     out(x, y) :- e(x, y).  out(x, y) :- e(a, x), out(a, b), e(b, y).
                     9 :: late(x, y) :- out(x, y).
                     out(x, y) :- f(x, z), late(z, y), out(y, z).";
        facts.check(&format!("{OUT}{rules}"), &expected, BOTH);
    }

    #[test]
    fn subsumption_keeps_the_fewest_steps(seed: u64) {
        let facts = Facts::random(seed);
        let hops: Pairs = facts.e.keys().map(|&pair| (pair, 1)).collect();
        let starts = facts.marks.iter().map(|&mark| ((0, mark), 0)).collect();
        let steps = fixpoint(starts, |p| compose(p, &hops));
        let expected = steps.iter().map(|(&(_, x), &steps)| ((x, steps as i32), 0)).collect();
        let rules = ".decl out(x: number, steps: number) btree_delete
                     out(x, 0) :- mark(x).  out(y, d + 1) :- out(x, d), e(x, y).
                     out(x, d) <= out(x, c) :- c < d.";
        facts.check(rules, &expected, &[""]);
    }

    #[test]
    fn an_equivalence_that_feeds_itself(seed: u64) {
        let facts = Facts::random(seed);
        let Facts { e, f, marks } = &facts;
        let first = only(e.clone(), |x, y| marks.contains(&x) && marks.contains(&y));
        let expected = fixpoint(first, |p| {
            let reflexive = p.keys().map(|&(x, _)| ((x, x), 0)).collect();
            let congruent = compose(&compose(&converse(f), p), f);
            [converse(p), compose(p, p), congruent].into_iter().fold(reflexive, union)
        });
        let rules = ".decl out(x: number, y: number) eqrel
                     out(x, y) :- e(x, y), mark(x), mark(y).
                     out(x, y) :- f(a, x), out(a, b), f(b, y).";
        facts.check(rules, &expected, &[""]);
    }
}
