//! Automata in OpenFst's text format, as `fstprint` writes it.

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::hypergraph::{Annotation, Kind, Problem, ProblemBuilder, VertexId};
use crate::io::Source;
use crate::semiring::{Builtin, parse_number};
use crate::{Error, Result};

const SHAPE: &str = "an arc is `FROM TO IN OUT [WEIGHT]`, or in an acceptor `FROM TO LABEL [WEIGHT]`; a final state is `STATE [WEIGHT]`";

/// How many labels an arc has. The text format does not say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Automaton {
    /// One.
    Acceptor,
    /// An input and an output label.
    Transducer,
}

type Fields<'a> = SmallVec<[&'a str; 5]>;

/// Reads an automaton. A state weighs its paths from the start state; the goal, `final`, weighs all
/// accepted paths.
///
/// OpenFst's `log` weights are negated logarithms, so for the semiring `log` they are negated.
pub fn read_openfst(
    source: &Source,
    automaton: Option<Automaton>,
    semiring: Option<Builtin>,
) -> Result<Problem> {
    let lines = || {
        source
            .text()
            .lines()
            .map(|line| (line, line.split_ascii_whitespace().collect::<Fields<'_>>()))
            .filter(|(_, fields)| !fields.is_empty())
    };
    let negate = semiring == Some(Builtin::Log);
    let mut builder =
        ProblemBuilder::new(Kind::Graph, if negate { Builtin::Log } else { Builtin::Tropical });
    if negate {
        builder.warn(Error::input("OpenFst's weights are negated logarithms and ours are not, so signs are the opposite of OpenFst's"));
    }
    let automaton = automaton
        .or_else(|| evident_kind(lines().map(|(_, fields)| fields)))
        .unwrap_or_else(|| {
            let warning = Error::input(
                "the fourth column is read as an output label, as fstcompile reads it",
            );
            builder.warn(
                warning.with_help("if it is a weight, pass --acceptor; --transducer silences this"),
            );
            Automaton::Transducer
        });
    // An infinite weight is OpenFst's way of saying that there is no such arc, or no final state.
    let exists = |weight: Option<&str>| {
        weight.is_none_or(|weight| parse_number(weight) != Ok(f64::INFINITY))
    };
    let add =
        |builder: &mut ProblemBuilder, head: VertexId, tail: VertexId, weight: Option<&str>| {
            let Some(weight) = weight else {
                return Ok::<_, Error>(builder.edge(head, &[tail], Annotation::None));
            };
            let number = parse_number(weight)
                .map_err(|error| error.with_help(SHAPE).at(source.place(source.span_of(weight))))?;
            let edge = builder.edge(
                head,
                &[tail],
                if negate { Annotation::Number(-number) } else { Annotation::parse(weight) },
            );
            builder.locate(source, source.span_of(weight));
            Ok(edge)
        };

    let (_, first) = lines().next().ok_or_else(|| {
        source.error_at(source.text(), "the automaton has no states").with_help(SHAPE)
    })?;
    let start = builder.vertex(first[0]);
    builder.edge(start, &[], Annotation::None);
    // As in fstcompile, a later final weight replaces an earlier one.
    let mut final_weights = HashMap::new();
    for (line, fields) in lines() {
        let from = builder.vertex(fields[0]);
        let (to, label, weight) = match (automaton, &fields[1..]) {
            (_, weight @ ([] | [_])) => {
                final_weights.insert(from, weight.first().copied());
                continue;
            }
            (Automaton::Acceptor, [to, label, weight @ ..]) if weight.len() <= 1 => {
                (to, (*label).to_owned(), weight)
            }
            (Automaton::Transducer, [to, input, output, weight @ ..]) if weight.len() <= 1 => {
                (to, format!("{input}:{output}"), weight)
            }
            _ => {
                return Err(source
                    .error_at(
                        line,
                        format!("an arc of this automaton cannot have {} columns", fields.len()),
                    )
                    .with_help(SHAPE));
            }
        };
        let to = builder.vertex(to);
        if exists(weight.first().copied()) {
            let edge = add(&mut builder, to, from, weight.first().copied())?;
            builder.label(edge, &label);
        }
    }
    let accept = builder.fresh_vertex("final");
    builder.goal(accept);
    let mut final_weights = Vec::from_iter(final_weights);
    final_weights.sort_unstable();
    for (state, weight) in final_weights.into_iter().filter(|(_, weight)| exists(*weight)) {
        add(&mut builder, accept, state, weight)?;
    }
    Ok(builder.build())
}

/// `None` if every arc has four columns and the fourth is always a whole number.
fn evident_kind<'a>(lines: impl Iterator<Item = Fields<'a>>) -> Option<Automaton> {
    let (mut short, mut fraction, mut symbol, mut whole) = (false, false, false, false);
    for fields in lines {
        match fields[..] {
            [_, _, _, _, _, ..] => return Some(Automaton::Transducer),
            [_, _, _] => short = true,
            [_, _, _, last] if last.parse::<u64>().is_ok() => whole = true,
            [_, _, _, last] if last.parse::<f64>().is_ok() => fraction = true,
            [_, _, _, _] => symbol = true,
            _ => {}
        }
    }
    if short || (fraction && !symbol) {
        return Some(Automaton::Acceptor);
    }
    (symbol || !whole).then_some(Automaton::Transducer)
}
