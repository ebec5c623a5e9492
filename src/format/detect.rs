//! Telling what kind of file this is.

use super::{kaldi, openfst, table, xml};
use crate::io::{BINARY_FST_HEADING, Source};
use crate::keyword::keywords;
use crate::{Error, Result, Setting};

keywords! {
    /// A kind of input, as `--from` names it.
    pub enum Format: "input kind" {
        /// A `Hypergraph(…)` in RON.
        Ron = "ron",
        /// An e-graph in egraph-serialize's JSON.
        EGraph = "egraph" | "json",
        /// A DIMACS `.gr` graph.
        Dimacs = "dimacs" | "gr",
        /// An OpenFst automaton, as text or binary.
        OpenFst = "openfst" | "fst" | "fsa" | "att",
        /// A Datalog program.
        Datalog = "datalog" | "dl",
        /// A context-free grammar.
        Grammar = "grammar" | "cfg" | "pcfg" | "fcfg" | "gram",
        /// An AND/OR graph, in RON or DOT.
        AndOr = "andor" | "dot" | "gv",
        /// Fault trees in the Open-PSA Model Exchange Format.
        OpenPsa = "openpsa" | "open-psa" | "opsa" | "mef",
        /// An attack tree, as ADTool exports it.
        AdTool = "adtool",
        /// A table with a row for each arc, such as a CSV file.
        EdgeList = "edges" | "edgelist" | "csv" | "tsv",
        /// Kaldi's lattices, as text.
        Kaldi = "kaldi",
        /// A lattice in HTK's Standard Lattice Format.
        Htk = "htk" | "slf",
        /// A translation forest in cdec's JSON.
        Cdec = "cdec",
    }
}

impl Format {
    /// The kind that a file's extension says it is, or failing that its contents.
    pub fn detect(source: &Source) -> Result<Self> {
        let name = source.name().to_ascii_lowercase();
        let extension = name
            .trim_end_matches(".gz")
            .rsplit_once('.')
            .map_or("", |(_, extension)| extension);
        let text = source.text();
        match extension.parse() {
            _ if text.starts_with(BINARY_FST_HEADING) => Ok(Self::OpenFst),
            Ok(Self::Ron) if is_andor_ron(text) => Ok(Self::AndOr),
            Ok(Self::EGraph) if is_cdec(text) => Ok(Self::Cdec),
            Ok(Self::OpenFst) if is_kaldi(text) => Ok(Self::Kaldi),
            Ok(Self::EdgeList) if is_automaton(text) && has_final_state(text) => Ok(Self::OpenFst),
            Ok(Self::Dimacs) | Err(_) if crate::grammar::Notation::detect(source).is_some() => {
                Ok(Self::Grammar)
            }
            Ok(format) => Ok(format),
            Err(_) => Self::from_contents(text).ok_or_else(|| {
                let fault = if text.trim().is_empty() {
                    "is empty"
                } else if text.contains('\0') {
                    "is a binary file of no kind that hyperdp knows"
                } else {
                    "is of no kind that hyperdp knows"
                };
                Error::input(format!("{} {fault}", source.name())).with_remedy(
                    format!("name its kind with {{}}: {}", Self::names()),
                    [Setting::Format],
                )
            }),
        }
    }

    fn from_contents(text: &str) -> Option<Self> {
        let body = after_comments(text);
        let lines = || first_lines(body).map(str::trim);
        let first_word = body
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .next()?
            .to_ascii_lowercase();
        let after_first_word = body[first_word.len()..].trim_start();
        let is_production = |line: &str| {
            line.starts_with("Grammar with ")
                || line.trim_start_matches(['%', ' ']).starts_with("start ")
                || line
                    .split_once("->")
                    .is_some_and(|(head, _)| head.split_whitespace().count() == 1)
        };
        Some(match first_word.as_str() {
            _ if is_andor_ron(text) => Self::AndOr,
            "" if matches!(xml::root_tag(body), Some("opsa-mef" | "open-psa")) => Self::OpenPsa,
            "" if matches!(xml::root_tag(body), Some("adtree" | "sandtree")) => Self::AdTool,
            "" if is_cdec(body) => Self::Cdec,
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
            _ if text.starts_with('#') && table::looks_like_edge_list(text) => Self::EdgeList,
            _ if is_kaldi(body) => Self::Kaldi,
            _ if is_automaton(body) => Self::OpenFst,
            _ if is_htk(body) => Self::Htk,
            _ if table::looks_like_edge_list(text) => Self::EdgeList,
            _ => return None,
        })
    }
}

fn first_lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines()
        .filter(|line| !line.trim().is_empty())
        .take(1000)
}

fn is_automaton(text: &str) -> bool {
    let is_arc = |line: &str| {
        let fields = openfst::fields(line);
        fields.len() <= 5
            && fields
                .first()
                .is_some_and(|state| state.parse::<u64>().is_ok())
    };
    !text.is_empty() && first_lines(text).all(is_arc)
}

/// Whether lines of arcs are mixed with shorter ones, which no table has.
fn has_final_state(text: &str) -> bool {
    let widths = || {
        text.lines()
            .map(|line| line.split_ascii_whitespace().count())
    };
    widths().any(|width| width > 2) && widths().any(|width| matches!(width, 1 | 2))
}

fn is_kaldi(text: &str) -> bool {
    let is_id_or_numbered = |line: &str| {
        let mut words = line.split_ascii_whitespace();
        words
            .next()
            .is_some_and(|state| state.parse::<u32>().is_ok())
            || words.next().is_none()
    };
    let has_id = first_lines(text)
        .next()
        .is_some_and(|line| !line.trim().contains([' ', '\t']));
    let weighed = first_lines(text)
        .filter(|line| kaldi::has_two_costs(line))
        .count();
    let wide = first_lines(text)
        .filter(|line| line.split_ascii_whitespace().count() > 3)
        .count();
    // With no id, only their number tells two costs from an output label such as 1,000.
    let is_enough = weighed > 0 && (has_id || 2 * weighed > wide);
    is_enough && first_lines(text).skip(1).all(is_id_or_numbered)
}

fn is_htk(text: &str) -> bool {
    let starts = |line: &str| {
        ["I=", "J="]
            .iter()
            .any(|field| line.trim_start().starts_with(field))
    };
    first_lines(text).any(starts)
}

fn is_cdec(text: &str) -> bool {
    let first_key = text
        .trim_start()
        .strip_prefix('{')
        .and_then(|rest| rest.split('"').nth(1));
    matches!(
        first_key,
        Some("rules" | "features" | "is_sorted" | "edges" | "node")
    ) && text.contains("\"in_edges\"")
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
