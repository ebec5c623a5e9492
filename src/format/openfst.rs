//! Automata in OpenFst's text format, as `fstprint` writes it. Binary files arrive as that text.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::text::number;
use crate::error::clip;
use crate::hypergraph::{Annotation, EdgeId, Kind, Problem, ProblemBuilder, VertexId};
use crate::io::{BINARY_FST_HEADING, Source};
use crate::semiring::{Builtin, parse_number};
use crate::{Error, Result, Setting};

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
    let binary = source
        .text()
        .strip_prefix(BINARY_FST_HEADING)
        .and_then(|it| it.split_once('\n'));
    let text = binary.map_or(source.text(), |(_, text)| text);
    let lines = || {
        text.lines()
            .map(|line| (line, fields(line)))
            .filter(|(_, it)| !it.is_empty())
    };
    let has_log_arcs = binary.is_some_and(|(arc_type, _)| arc_type.starts_with("log"));
    let negate = semiring.map_or(has_log_arcs, |semiring| semiring == Builtin::Log);
    let mut builder = ProblemBuilder::new(
        Kind::Graph,
        if negate {
            Builtin::Log
        } else {
            Builtin::Tropical
        },
    );
    if negate {
        builder.warn(Error::input("OpenFst's weights are negated logarithms and ours are not, so signs are the opposite of OpenFst's"));
    }
    let automaton = automaton
        .filter(|_| binary.is_none())
        .or_else(|| evident_kind(lines().map(|(_, fields)| fields)))
        .unwrap_or_else(|| {
            let warning = Error::input(
                "the fourth column is read as an output label, as fstcompile reads it",
            );
            builder.warn(warning.with_remedy(
                "if it is a weight, pass {}; {} silences this",
                [Setting::Acceptor, Setting::Transducer],
            ));
            Automaton::Transducer
        });
    let mut reader = Reader {
        source,
        builder,
        negate,
        named_state: None,
    };

    let (first_line, first) = lines().next().ok_or_else(|| {
        source
            .error_at(source.text(), "the automaton has no states")
            .with_help(SHAPE)
    })?;
    let start = reader.state(first[0]);
    reader.builder.edge(start, &[], Annotation::None);
    // As in fstcompile, a later final weight replaces an earlier one.
    let mut final_weights = HashMap::new();
    for (line, fields) in lines() {
        let from = reader.state(fields[0]);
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
                let message = format!(
                    "an arc of this automaton cannot have {} columns",
                    fields.len()
                );
                return Err(source.error_at(line, message).with_help(SHAPE));
            }
        };
        let to = reader.state(to);
        if let Some(edge) = reader.arc(from, to, weight.first().copied())? {
            reader.builder.label(edge, &label);
        }
    }
    if final_weights.is_empty() && binary.is_none() {
        let warning = source.error_at(first_line, "this automaton has no final state");
        reader.builder.warn(warning.with_remedy(
            "if its lines are FROM TO WEIGHT, read it as an edge list, with {}",
            [Setting::Format.to("edges")],
        ));
    }
    let accept = reader.builder.fresh_vertex("final");
    reader.builder.goal(accept);
    let mut final_weights = Vec::from_iter(final_weights);
    final_weights.sort_unstable();
    for (state, weight) in final_weights {
        reader.arc(state, accept, weight)?;
    }
    Ok(reader.finish())
}

struct Reader<'a> {
    source: &'a Source,
    builder: ProblemBuilder,
    negate: bool,
    /// The first state that is no number.
    named_state: Option<&'a str>,
}

impl<'a> Reader<'a> {
    fn state(&mut self, field: &'a str) -> VertexId {
        match field.parse::<u64>() {
            // As in fstcompile, 07 and 7 are one state.
            Ok(state) => self.builder.vertex(itoa::Buffer::new().format(state)),
            Err(_) => {
                self.named_state.get_or_insert(field);
                self.builder.vertex(field)
            }
        }
    }

    /// An infinite weight is OpenFst's way of saying that there is no such arc, or no final state.
    fn arc(
        &mut self,
        from: VertexId,
        to: VertexId,
        weight: Option<&str>,
    ) -> Result<Option<EdgeId>> {
        let Some(weight) = weight else {
            return Ok(Some(self.builder.edge(to, &[from], Annotation::None)));
        };
        let annotation = match number(self.source, weight).map_err(|it| it.with_help(SHAPE))? {
            f64::INFINITY => return Ok(None),
            cost if self.negate => Annotation::Number(-cost),
            _ => Annotation::parse(weight),
        };
        let edge = self.builder.edge(to, &[from], annotation);
        self.builder
            .locate(self.source, self.source.span_of(weight));
        Ok(Some(edge))
    }

    fn finish(mut self) -> Problem {
        if let Some(state) = self.named_state {
            let message = format!(
                "`{}` is read as a state, though it is no number",
                clip(state, 40)
            );
            let help = match state {
                "--" => "if it separates automata, give each a file of its own",
                _ => "if this line is a heading or a comment, remove it",
            };
            self.builder
                .warn(self.source.error_at(state, message).with_help(help));
        }
        self.builder.build()
    }
}

/// Any white space separates columns, as in fstcompile, unless tabs show that a symbol holds a space.
pub(super) fn fields(line: &str) -> Fields<'_> {
    let words: Fields<'_> = line.split_ascii_whitespace().collect();
    if !line.contains('\t') || !line.contains(' ') {
        return words;
    }
    let mut columns: Fields<'_> = line
        .split('\t')
        .filter(|column| !column.is_empty())
        .collect();
    let is_word = |column: &str| column.split_ascii_whitespace().count() == 1;
    let is_blank = |column: &str| column.trim_ascii().is_empty();
    let has_spaced_symbol = match columns[..] {
        [from, to, ..] if !is_word(from) || !is_word(to) => false,
        [_, _, _, _, weight] if is_word(weight) => true,
        [_, _, input, output] | [_, _, input, output, _] => {
            let lacks_weight = words.len() == 5 && parse_number(words[4]).is_err();
            is_blank(input) || output == " " || words.len() > 5 || lacks_weight
        }
        _ => false,
    };
    if !has_spaced_symbol {
        return words;
    }
    columns.truncate(if columns.get(4).is_some_and(|weight| is_blank(weight)) {
        4
    } else {
        5
    });
    for column in columns.iter_mut().filter(|column| !is_blank(column)) {
        *column = column.trim_ascii();
    }
    columns
}

/// `None` if every arc has four columns and the fourth is always a whole number.
fn evident_kind<'a>(lines: impl Iterator<Item = Fields<'a>>) -> Option<Automaton> {
    let mut short = false;
    let mut fraction = false;
    let mut symbol = false;
    let mut whole = false;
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
