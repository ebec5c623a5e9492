//! The text of edges.

use hashbrown::HashMap;

use crate::hypergraph::{EdgeId, Kind, Problem};
use crate::render::content::wording::{brief, cost, printable, shorten, wrap};
use crate::render::picture::scene::{Mark, Shape, Tone};

const LONGEST_RULE: usize = 600;

/// A Datalog rule is long and recurs, so it goes by a number, which the key explains.
#[derive(Default)]
pub(crate) struct Labels {
    numbers: HashMap<String, usize>,
    /// Each rule with its number and its place.
    rules: Vec<String>,
}

impl Labels {
    pub fn label(&mut self, problem: &Problem, edge: EdgeId) -> Option<String> {
        let label = problem.graph().label(edge)?;
        match problem.kind() {
            // The head and the tails spell the production.
            Kind::Grammar | Kind::Forest => None,
            Kind::Datalog => {
                let number = self.numbers.entry_ref(label).or_insert_with(|| {
                    let number = self.rules.len() + 1;
                    let mut rule = format!("R{number}: {}", shorten(label, LONGEST_RULE));
                    rule.extend(problem.remark(edge).location.map(|it| format!(" ({it})")));
                    self.rules.push(printable(&rule).into_owned());
                    number
                });
                Some(format!("R{number}"))
            }
            _ => Some(label.to_owned()),
        }
    }

    /// The junction for an edge.
    pub(crate) fn junction(&mut self, problem: &Problem, edge: EdgeId, tone: Tone) -> Mark {
        let label = self.label(problem, edge).unwrap_or_default();
        let graph = problem.graph();
        let tooltip = format!(
            "{} {}",
            graph.label(edge).unwrap_or_default(),
            problem.annotation(edge)
        );
        Mark::new(Shape::Junction, tone, &label)
            .with_note(cost(problem, edge, brief))
            .with_tooltip(tooltip.trim())
    }

    pub fn rules(self) -> Vec<String> {
        self.rules
    }

    /// The rules in lines that fit below a picture.
    pub fn key(&self) -> Vec<String> {
        let lines = self.rules.iter().flat_map(|rule| wrap(rule, 100));
        lines.map(String::from).collect()
    }
}

/// The lines from a junction to `tails`, each a mark with its place. A run of one tail is a single
/// line if it is numbered or long.
pub(crate) fn tail_lines(
    tails: &[(usize, usize)],
    is_numbered: bool,
) -> Vec<(usize, Option<String>)> {
    let is_numbered = is_numbered && tails.iter().any(|tail| tail.0 != tails[0].0);
    let lines = |run: &[(usize, usize)]| {
        let (mark, first) = run[0];
        let count = run.len();
        match (is_numbered, count) {
            (true, 1) => vec![(mark, Some(first.to_string()))],
            (true, _) => vec![(mark, Some(format!("{first}–{}", first + count - 1)))],
            (false, ..=3) => vec![(mark, None); count],
            (false, _) => vec![(mark, Some(format!("{count} times")))],
        }
    };
    tails
        .chunk_by(|a, b| a.0 == b.0 && a.1 + 1 == b.1)
        .flat_map(lines)
        .collect()
}

/// A junction's text on one line, for an edge that is drawn as a plain arrow.
pub(crate) fn arrow_label(junction: &Mark) -> Option<String> {
    let parts =
        [&junction.lines, &junction.notes].map(|lines| shorten(&lines.join(" "), 32).into_owned());
    Some(parts.join(" ").trim().to_owned()).filter(|text| !text.is_empty())
}
