//! Kaldi's lattices as text, compact or not, one or a whole archive.

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::scores::{Scales, Scores};
use super::text::{check_size, number};
use crate::error::clip;
use crate::hypergraph::{Annotation, Kind, Problem, ProblemBuilder, VertexId};
use crate::io::Source;
use crate::semiring::Builtin;
use crate::{Error, Limits, Result};

const SHAPE: &str = "after the utterance's id, an arc is `FROM TO WORD GRAPH,ACOUSTIC,IDS` or `FROM TO ID WORD GRAPH,ACOUSTIC`, and a final state is `STATE GRAPH,ACOUSTIC`";

/// Reads lattices. Each utterance is a goal that weighs all its paths, and its states are called
/// `UTTERANCE/STATE`. A path costs the sum of its graph and acoustic costs, each times its scale.
pub fn read_kaldi(
    source: &Source,
    scales: Scales,
    semiring: Option<Builtin>,
    limits: &Limits,
) -> Result<Problem> {
    let scores = Scores::new(semiring, Builtin::Tropical);
    let builder = ProblemBuilder::new(Kind::Graph, scores.0);
    let mut reader = Reader {
        source,
        scales,
        scores,
        limits,
        builder,
    };
    let mut ids = HashSet::new();
    for Utterance { id, lines } in utterances(source.text()) {
        if !ids.insert(id) {
            return Err(source.error_at(id, format!("there are two utterances `{}`", clip(id, 80))));
        }
        reader.lattice(id, &lines)?;
    }
    if ids.is_empty() {
        return Err(source
            .error_at(source.text(), "there is no lattice")
            .with_help(SHAPE));
    }
    Ok(reader.builder.build())
}

/// Whether a line is an arc or a final state with Kaldi's two costs.
pub(super) fn has_two_costs(line: &str) -> bool {
    let fields: SmallVec<[&str; 5]> = line.split_ascii_whitespace().collect();
    let [state, .., weight] = fields[..] else {
        return false;
    };
    let costs = weight
        .split(',')
        .take(2)
        .filter(|cost| cost.parse::<f64>().is_ok());
    state.parse::<u32>().is_ok() && matches!(fields.len(), 2 | 4 | 5) && costs.count() == 2
}

struct Utterance<'a> {
    id: &'a str,
    lines: Vec<&'a str>,
}

fn utterances(text: &str) -> Vec<Utterance<'_>> {
    let mut utterances: Vec<Utterance<'_>> = Vec::new();
    let mut lines = text.lines().map(str::trim);
    let mut follows_blank = true;
    while let Some(line) = lines.next() {
        let may_start = std::mem::replace(&mut follows_blank, line.is_empty());
        let is_id = match line.split_ascii_whitespace().next() {
            None => false,
            Some(first) if first.parse::<u32>().is_err() => may_start || first == line,
            // A number alone is a final state, unless a lattice starts on the next line.
            Some(first) => may_start && first == line && starts_lattice(lines.clone()),
        };
        if is_id {
            utterances.push(Utterance {
                id: line,
                lines: Vec::new(),
            });
        } else if !line.is_empty() {
            match utterances.last_mut() {
                Some(utterance) => utterance.lines.push(line),
                None => utterances.push(Utterance {
                    id: "final",
                    lines: vec![line],
                }),
            }
        }
    }
    utterances
}

fn starts_lattice<'a>(mut lines: impl Iterator<Item = &'a str>) -> bool {
    lines.find_map(|line| line.split_ascii_whitespace().next()) == Some("0")
}

struct Reader<'a> {
    source: &'a Source,
    scales: Scales,
    scores: Scores,
    limits: &'a Limits,
    builder: ProblemBuilder,
}

impl Reader<'_> {
    fn lattice(&mut self, id: &str, lines: &[&str]) -> Result<()> {
        // A later final weight replaces an earlier one.
        let mut finals = HashMap::new();
        for (index, &line) in lines.iter().enumerate() {
            let fields: SmallVec<[&str; 5]> = line.split_ascii_whitespace().collect();
            let from = self.state(id, fields.first().unwrap_or(&line))?;
            if index == 0 {
                self.builder.edge(from, &[], Annotation::None);
            }
            let (to, label, weight) = match fields[1..] {
                [] | [_] => {
                    finals.insert(from, fields.get(1).copied());
                    continue;
                }
                [to, word] => (to, word.to_owned(), None),
                [to, word, weight] if has_two_costs(line) => (to, word.to_owned(), Some(weight)),
                [to, input, word] if input.parse::<u32>().is_ok() && !word.contains('.') => {
                    (to, format!("{input}:{word}"), None)
                }
                [to, input, word, weight] => (to, format!("{input}:{word}"), Some(weight)),
                _ => {
                    return Err(self
                        .source
                        .error_at(line, "expected an arc")
                        .with_help(SHAPE));
                }
            };
            let to = self.state(id, to)?;
            self.arc(from, to, weight, Some(&label))?;
            check_size(&self.builder, self.source, line, self.limits)?;
        }
        if finals.is_empty() {
            let message = format!("the lattice `{}` has no final state", clip(id, 80));
            self.builder
                .warn(Error::input(message).with_help("the file may be cut short"));
        }
        let goal = self.builder.fresh_vertex(id);
        self.builder.goal(goal);
        let mut finals = Vec::from_iter(finals);
        finals.sort_unstable();
        finals
            .into_iter()
            .try_for_each(|(state, weight)| self.arc(state, goal, weight, None))
    }

    fn state(&mut self, id: &str, field: &str) -> Result<VertexId> {
        let no_state = |_| {
            self.source
                .error_at(field, "a state is a number")
                .with_help(SHAPE)
        };
        let state: u32 = field.parse().map_err(no_state)?;
        Ok(self.builder.vertex(&format!("{id}/{state}")))
    }

    fn arc(
        &mut self,
        from: VertexId,
        to: VertexId,
        weight: Option<&str>,
        label: Option<&str>,
    ) -> Result<()> {
        let Some(cost) = weight.map_or(Ok(Some(0.0)), |weight| self.cost(weight))? else {
            return Ok(());
        };
        let edge = self.builder.edge(to, &[from], self.scores.weight(-cost));
        if let Some(weight) = weight {
            self.builder
                .locate(self.source, self.source.span_of(weight));
        }
        if let Some(label) = label {
            self.builder.label(edge, label);
        }
        Ok(())
    }

    /// `None` for an infinite cost, which says that there is no such arc.
    fn cost(&self, weight: &str) -> Result<Option<f64>> {
        let parts: SmallVec<[&str; 3]> = weight.split(',').collect();
        let ([graph, acoustic] | [graph, acoustic, _]) = parts[..] else {
            return Err(self
                .source
                .error_at(weight, "expected two costs")
                .with_help(SHAPE));
        };
        let graph = number(self.source, graph)?;
        let acoustic = number(self.source, acoustic)?;
        let cost = self.scales.language.unwrap_or(1.0) * graph
            + self.scales.acoustic.unwrap_or(1.0) * acoustic;
        match (graph.max(acoustic), cost.is_finite()) {
            (f64::INFINITY, _) => Ok(None),
            (_, true) => Ok(Some(cost)),
            (_, false) => Err(self.source.error_at(weight, "the cost is not finite")),
        }
    }
}
