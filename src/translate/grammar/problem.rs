//! Knuth's grammar problem: a grammar with no sentence.

use super::edges::Edges;
use crate::grammar::{Grammar, Part, quoted};
use crate::hypergraph::{Kind, Problem};
use crate::semiring::Builtin;

/// The hypergraph whose derivations are the grammar's own: a vertex for each symbol and word, and
/// an edge for each rule. Its goal is the start symbol.
///
/// With no `semiring`, weights from 0 to 1 are probabilities (`viterbi`), and any others are costs
/// (`tropical`). In a grammar without weights each word costs 1, so the best string is the
/// shortest. Under `log`, the probabilities of a PCFG become their logarithms.
///
/// ```
/// let grammar = "S -> S S [0.4] | 'a' [0.6]".parse()?;
/// let problem = hyperdp::translate::grammar::grammar_problem(&grammar, None);
/// assert_eq!(problem.graph().vertex_count(), 2);
/// # Ok::<(), hyperdp::Error>(())
/// ```
pub fn grammar_problem(grammar: &Grammar, semiring: Option<Builtin>) -> Problem {
    let mut edges = Edges::new(grammar, Kind::Grammar, semiring);
    if let Err(refusal) = grammar.check_context_free() {
        let warning = refusal.with_help("it is left out, so some derivations may be no parses");
        edges.builder.warn(warning);
    }
    let symbol = |symbol| match grammar.is_shown(symbol) {
        true => edges.builder.fresh_vertex(grammar.label(symbol)),
        false => edges.auxiliary(grammar.symbols.get(symbol)),
    };
    let symbols: Vec<_> = (0..grammar.symbols.len()).map(symbol).collect();
    let word = |word| edges.word(&quoted(grammar.words.get(word)), grammar.words.get(word));
    let words: Vec<_> = (0..grammar.words.len()).map(word).collect();
    for (rule, body) in grammar.bodies.iter().enumerate() {
        let vertex = |part: &Part| match *part {
            Part::Symbol(symbol) => symbols[symbol as usize],
            Part::Word(word) => words[word as usize],
        };
        edges.rule(
            rule,
            symbols[grammar.head(rule)],
            &body.iter().map(vertex).collect::<Vec<_>>(),
        );
    }
    // The root of a tree is the author's rule, so no ignored text ends a string.
    let text = grammar.characters.as_ref();
    let start = text.and_then(|text| text.entered(grammar.start));
    edges.builder.goal(symbols[start.unwrap_or(grammar.start)]);
    edges.builder.build()
}
