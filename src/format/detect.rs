//! Telling what kind of file this is.

use crate::io::Source;
use crate::keyword::keywords;
use crate::{Error, Result};

keywords! {
    /// A kind of input, as `--from` names it.
    pub enum Format: "input kind" {
        /// A `Hypergraph(…)` in RON.
        Ron = "ron",
        /// An e-graph in egraph-serialize's JSON.
        EGraph = "egraph" | "json",
        /// A DIMACS `.gr` graph.
        Dimacs = "dimacs" | "gr",
        /// An automaton in OpenFst's text format.
        OpenFst = "openfst" | "fst" | "fsa" | "att",
        /// A Datalog program.
        Datalog = "datalog" | "dl",
        /// A context-free grammar.
        Grammar = "grammar" | "cfg" | "pcfg" | "fcfg" | "gram",
        /// An AND/OR graph, in RON or DOT.
        AndOr = "andor" | "dot" | "gv",
    }
}

impl Format {
    /// The kind that a file's extension says it is, or failing that its contents.
    pub fn detect(source: &Source) -> Result<Self> {
        let name = source.name().to_ascii_lowercase();
        let extension =
            name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, extension)| extension);
        match extension.parse() {
            Ok(Self::Dimacs) | Err(_) if crate::grammar::Notation::detect(source).is_some() => {
                Ok(Self::Grammar)
            }
            Ok(Self::Ron) if is_andor_ron(source.text()) => Ok(Self::AndOr),
            Ok(format) => Ok(format),
            Err(_) => Self::from_contents(source.text()).ok_or_else(|| {
                let fault = if source.text().trim().is_empty() {
                    "is empty"
                } else {
                    "is of no kind that hyperdp knows"
                };
                Error::input(format!("{} {fault}", source.name()))
                    .with_help(format!("name its kind with --from: {}", Self::names()))
            }),
        }
    }

    fn from_contents(text: &str) -> Option<Self> {
        let body = after_comments(text);
        let lines = || body.lines().map(str::trim).filter(|line| !line.is_empty()).take(1000);
        let first_word =
            body.split(|c: char| !c.is_alphanumeric() && c != '_').next()?.to_ascii_lowercase();
        let after_first_word = body[first_word.len()..].trim_start();
        let is_production = |line: &str| {
            line.starts_with("Grammar with ")
                || line.trim_start_matches(['%', ' ']).starts_with("start ")
                || line
                    .split_once("->")
                    .is_some_and(|(head, _)| head.split_whitespace().count() == 1)
        };
        let is_arc = |line: &str| {
            line.split_whitespace().next().is_some_and(|state| state.parse::<u64>().is_ok())
                && line.split_whitespace().count() <= 5
        };
        Some(match first_word.as_str() {
            _ if is_andor_ron(text) => Self::AndOr,
            "hypergraph" | "" if after_first_word.starts_with('(') => Self::Ron,
            "" if body.starts_with('{') => Self::EGraph,
            "digraph" | "strict" | "graph" if !after_first_word.starts_with(['-', '(']) => {
                Self::AndOr
            }
            "c" | "p" if lines().any(|line| line.split_whitespace().take(2).eq(["p", "sp"])) => {
                Self::Dimacs
            }
            _ if lines().next().is_some_and(is_production) => Self::Grammar,
            _ if body.starts_with('.') || text.contains(".decl ") || text.contains("#include") => {
                Self::Datalog
            }
            _ if !body.is_empty() && lines().all(is_arc) => Self::OpenFst,
            _ => return None,
        })
    }
}

pub(super) fn is_andor_ron(text: &str) -> bool {
    after_comments(text)
        .strip_prefix("AndOr")
        .is_some_and(|rest| rest.trim_start().starts_with('('))
}

/// `text` from its first character that is in no comment of any of our inputs.
fn after_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let closer = match text.as_bytes() {
            [b'#', ..] | [b'/', b'/', ..] => "\n",
            [b'/', b'*', ..] => "*/",
            _ => return text,
        };
        text = text.split_once(closer).map_or("", |(_, rest)| rest);
    }
}
