//! Parsing speed against a textbook CKY in C++, and accuracy on held-out trees.
//!
//! With `speed` or `accuracy` as an argument, only that part runs. Long texts and prefixes are in
//! `peers.py`.

mod accuracy;
mod generated;
#[path = "../../examples/span_parser/parseval.rs"]
mod parseval;
mod speed;

fn main() {
    let parts: [(&str, fn()); 2] = [("speed", speed::report), ("accuracy", accuracy::report)];
    let is_named = |name: &str| std::env::args().any(|argument| argument == name);
    let runs_all = !parts.iter().any(|(name, _)| is_named(name));
    parts
        .iter()
        .filter(|(name, _)| runs_all || is_named(name))
        .for_each(|(_, report)| report());
}
