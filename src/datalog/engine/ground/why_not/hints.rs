//! What is almost there: a constant that may be misspelt, or a fact that is like a missing one.

use crate::Error;
use crate::datalog::engine::ground::lines::Lines;
use crate::datalog::engine::ground::matching::fits;
use crate::datalog::engine::run::Run;
use crate::datalog::ir::{Atom, Relation, RelationId, Term};
use crate::datalog::value::{Style, Type, Word};

/// Each missing fact is compared with at most this many.
const MOST_COMPARED: usize = 100_000;

/// A sentence for each symbol of the goal that no tuple and no rule has, with the nearest that one has.
pub(super) fn strange_symbols(run: &Run<'_>, goal: &Atom) -> Vec<String> {
    let ir = run.script.ir;
    let tables = &run.results.tables;
    let mut is_known = vec![false; tables.symbol_count()];
    is_known[..ir.constants.symbol_count()].fill(true);
    for (relation, table) in ir.relations.iter().zip(&run.results.finished.tables) {
        for column in (0..relation.arity()).filter(|&at| relation.types[at] == Type::Symbol) {
            for row in 0..table.len() {
                is_known[table.tuple(row)[column] as usize] = true;
            }
        }
    }
    let mut hints = Vec::new();
    for (&term, &ty) in goal.terms.iter().zip(&ir.relations[goal.relation].types) {
        if let (Term::Const(word), Type::Symbol) = (term, ty)
            && !std::mem::replace(&mut is_known[word as usize], true)
        {
            let is_other = |&other: &Word| is_known[other as usize] && other != word;
            let known = (0..is_known.len() as Word).filter(is_other);
            let suggestion =
                Error::input("").suggesting(&tables.text(word), known.map(|it| tables.text(it)));
            let symbol = tables.show(ty, word, Style::Constant);
            let mut hint = format!("{symbol} is in none of the tuples that the goal depends on");
            hint.extend(suggestion.help().map(|help| format!("; {help}")));
            hints.push(hint);
        }
    }
    hints
}

/// What makes a relation drop tuples, if anything does.
pub(super) fn filter(relation: &Relation) -> Option<&'static str> {
    if !relation.choice_domains.is_empty() {
        Some("choice-domain")
    } else if !relation.subsumptions.is_empty() {
        Some("subsumption")
    } else {
        relation.limit_size.map(|_| ".limitsize")
    }
}

/// A word on a fact that is written as `pattern` and yet dropped, or is written almost so.
pub(super) fn similar_fact(
    run: &Run<'_>,
    id: RelationId,
    pattern: &[Option<Word>],
    lines: &Lines,
) -> Option<String> {
    let relation = &run.script.ir.relations[id];
    let tables = &run.results.tables;
    let is_similar = |row: &[Word]| {
        let mut differing =
            (0..row.len()).filter(|&at| pattern[at].is_some_and(|it| it != row[at]));
        match (differing.next(), differing.next()) {
            (Some(at), None) if relation.types[at] == Type::Symbol => pattern[at]
                .is_some_and(|wanted| is_typo(&tables.text(wanted), &tables.text(row[at]))),
            _ => false,
        }
    };
    let written = run.input.facts(id);
    let rows = written
        .iter()
        .flat_map(|&facts| (0..facts.len()).map(move |at| (facts, at)));
    let (facts, at) = rows
        .take(MOST_COMPARED)
        .find(|(facts, at)| fits(pattern, facts.row(*at)) || is_similar(facts.row(*at)))?;
    let place = lines
        .of_fact(facts.place(at))
        .map_or(String::new(), |location| format!(" at {location}"));
    if fits(pattern, facts.row(at)) {
        let cause = filter(relation).unwrap_or("weight, which is the semiring's zero");
        return Some(format!("it is written{place}, but dropped by its {cause}"));
    }
    let name = run.script.ir.atom_name(id, facts.row(at), tables);
    Some(format!("there is {name}{place}"))
}

/// Whether two symbols differ in case or in spaces around them, or are words one letter apart.
fn is_typo(a: &str, b: &str) -> bool {
    const SHORTEST: usize = 4;
    let is_word = |text: &str| text.len() >= SHORTEST && !text.contains(char::is_numeric);
    a.trim().eq_ignore_ascii_case(b.trim())
        || (is_word(a)
            && is_word(b)
            && a.len().abs_diff(b.len()) <= 2
            && a.len() < 200
            && strsim::osa_distance(a, b) == 1)
}
