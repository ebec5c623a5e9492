//! The same programs in Ascent, with a lattice for the tropical weight.
//!
//! Each runs as a whole process, reads the same files as hyperdp, and prints the same summary.

#![allow(
    clippy::type_complexity,
    reason = "Ascent makes a tuple of each relation"
)]

use std::collections::HashMap;
use std::path::Path;

use ascent::{Dual, ascent};

ascent! {
    struct Closure;
    relation edge(u32, u32, u32);
    lattice path(u32, u32, Dual<u32>);

    path(x, y, Dual(*w)) <-- edge(x, y, w);
    path(x, y, Dual(a + b)) <-- path(x, z, ?Dual(a)), edge(z, y, b);
}

ascent! {
    struct Amie;
    relation has_child(u32, u32, u32);
    relation is_married_to(u32, u32, u32);
    lattice hc(u32, u32, Dual<u32>);
    lattice imt(u32, u32, Dual<u32>);

    hc(x, y, Dual(*w)) <-- has_child(x, y, w);
    imt(x, y, Dual(*w)) <-- is_married_to(x, y, w);
    hc(x, y, Dual(a + b)) <-- imt(z, x, ?Dual(a)), imt(z, y, ?Dual(b));
    hc(x, y, Dual(a + b)) <-- imt(x, z, ?Dual(a)), imt(z, y, ?Dual(b));
    imt(x, y, *w) <-- imt(y, x, w);
    imt(x, y, Dual(a + b)) <-- hc(x, z, ?Dual(a)), hc(y, z, ?Dual(b));
}

ascent! {
    struct Iris;
    relation p(u32, u32);
    lattice ra(u32, u32, u32, u32, u32, Dual<u32>);
    lattice rb(u32, u32, u32, u32, u32, Dual<u32>);
    lattice r(u32, u32, u32, u32, u32, Dual<u32>);
    lattice q(u32, Dual<u32>);

    ra(v, w, x, y, z, Dual(a + b + c + d + e)) <-- p(v, a), p(w, b), p(x, c), p(y, d), p(z, e);
    rb(v, w, x, y, z, Dual(a + b + c + d + e)) <-- p(v, a), p(w, b), p(x, c), p(y, d), p(z, e);
    r(v, w, x, y, z, Dual(a + b)) <-- ra(v, w, x, y, z, ?Dual(a)), rb(v, w, x, y, z, ?Dual(b));
    q(v, *a) <-- r(v, _, _, _, _, a);
    q(z, *a) <-- r(_, _, _, _, z, a);
}

ascent! {
    struct PointsTo;
    relation alloc(u32, u32, u32);
    relation copy(u32, u32, u32);
    relation load(u32, u32, u32);
    relation store(u32, u32, u32);
    lattice points_to(u32, u32, Dual<u32>);
    lattice holds(u32, u32, Dual<u32>);

    points_to(p, o, Dual(*w)) <-- alloc(p, o, w);
    points_to(q, o, Dual(a + w)) <-- points_to(p, o, ?Dual(a)), copy(p, q, w);
    holds(cell, o, Dual(w + b + c)) <--
        store(p, a, w), points_to(a, cell, ?Dual(b)), points_to(p, o, ?Dual(c));
    points_to(q, o, Dual(w + b + c)) <--
        load(q, a, w), points_to(a, cell, ?Dual(b)), holds(cell, o, ?Dual(c));
}

fn text(facts: &Path, relation: &str) -> String {
    std::fs::read_to_string(facts.join(format!("{relation}.facts"))).expect("a fact file")
}

pub fn number(field: &str) -> u32 {
    field.parse().expect("a whole number")
}

/// The rows of a binary relation with weights, its values numbered by `value`.
pub fn triples(
    facts: &Path,
    name: &str,
    mut value: impl FnMut(&str) -> u32,
) -> Vec<(u32, u32, u32)> {
    let row = |line: &str| {
        let mut fields = line.split('\t');
        let mut field = || fields.next().expect("three fields");
        (value(field()), value(field()), number(field()))
    };
    text(facts, name).lines().map(row).collect()
}

fn summarise(relation: &str, weights: impl Iterator<Item = Dual<u32>>) {
    let (tuples, sum, largest) = weights
        .fold((0u64, 0u64, 0), |(tuples, sum, largest), Dual(w)| {
            (tuples + 1, sum + u64::from(w), w.max(largest))
        });
    println!("{relation}\t{tuples}\t{sum}\t{largest}");
}

/// Runs the program of this name, and exits without freeing anything.
pub fn run(program: &str, facts: &Path) -> ! {
    match program {
        "tc" => {
            let mut tc = Closure {
                edge: triples(facts, "edge", number),
                ..Closure::default()
            };
            tc.run();
            summarise("path", tc.path.iter().map(|row| row.2));
            std::mem::forget(tc);
        }
        "amie" => amie(facts),
        "iris" => iris(facts),
        "pointsto" => points_to(facts),
        _ => panic!("no program {program}"),
    }
    std::process::exit(0)
}

fn amie(facts: &Path) {
    let mut amie = Amie {
        has_child: triples(facts, "hasChild", number),
        is_married_to: triples(facts, "isMarriedTo", number),
        ..Amie::default()
    };
    amie.run();
    summarise("hc", amie.hc.iter().map(|row| row.2));
    summarise("imt", amie.imt.iter().map(|row| row.2));
    std::mem::forget(amie);
}

fn iris(facts: &Path) {
    let pair = |line: &str| line.split_once('\t').map(|(v, w)| (number(v), number(w)));
    let mut iris = Iris {
        p: text(facts, "p").lines().filter_map(pair).collect(),
        ..Iris::default()
    };
    iris.run();
    for (name, rows) in [("ra", &iris.ra), ("rb", &iris.rb), ("r", &iris.r)] {
        summarise(name, rows.iter().map(|row| row.5));
    }
    summarise("q", iris.q.iter().map(|row| row.1));
    std::mem::forget(iris);
}

fn points_to(facts: &Path) {
    let mut symbols: HashMap<String, u32> = HashMap::new();
    let mut intern = |name: &str| {
        symbols.get(name).copied().unwrap_or_else(|| {
            symbols.insert(name.to_owned(), symbols.len() as u32);
            symbols.len() as u32 - 1
        })
    };
    let [alloc, copy, load, store] =
        ["alloc", "copy", "load", "store"].map(|name| triples(facts, name, &mut intern));
    let mut analysis = PointsTo {
        alloc,
        copy,
        load,
        store,
        ..PointsTo::default()
    };
    analysis.run();
    summarise("points_to", analysis.points_to.iter().map(|row| row.2));
    summarise("holds", analysis.holds.iter().map(|row| row.2));
    std::mem::forget((analysis, symbols));
}
