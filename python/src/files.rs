//! Files in and out.

use std::io::Write;
use std::path::PathBuf;

use hyperdp::format::{self, Automaton, Format, LoadOptions};
use hyperdp::io::{Files, Source};
use hyperdp::{Error, Limits};
use pyo3::prelude::*;

use crate::failure::Result;
use crate::limits::{self, run};
use crate::problem::Problem;

/// A file's name and its text.
#[derive(FromPyObject)]
pub struct Text(String, String);

impl From<Text> for Source {
    fn from(Text(name, text): Text) -> Self {
        Self::new(name, text)
    }
}

/// The word of a flag that may be left out.
pub fn keyword<T: std::str::FromStr<Err = Error>>(
    word: Option<&str>,
) -> hyperdp::Result<Option<T>> {
    word.map(str::parse).transpose()
}

/// Issues each as an `InputWarning`.
pub fn warn(py: Python<'_>, warnings: &[Error]) -> PyResult<()> {
    if !warnings.is_empty() {
        py.import("hyperdp._common")?
            .call_method1("warn", (crate::failure::messages(warnings),))?;
    }
    Ok(())
}

#[pyfunction]
pub fn read(py: Python<'_>, path: PathBuf, encoding: Option<&str>) -> Result<(String, String)> {
    let files = Files::new(keyword(encoding)?);
    let source = py.detach(|| files.read(path))?;
    warn(py, &files.take_warnings())?;
    Ok((source.name().to_owned(), source.text().to_owned()))
}

#[pyfunction]
pub fn write(path: PathBuf, contents: &[u8]) -> Result<()> {
    let files = Files::default();
    let mut output = files.create(path)?;
    output.write_all(contents).map_err(Error::from)?;
    Ok(files.commit([output])?)
}

/// The kind of a file: the one `named`, or else the one that it seems to be.
#[pyfunction]
pub fn detect(source: Text, named: Option<&str>) -> Result<&'static str> {
    let detected = Format::detect(&source.into());
    Ok(match keyword(named)? {
        Some(Format::Ron) if detected == Ok(Format::AndOr) => Format::AndOr,
        Some(format) => format,
        None => detected?,
    }
    .name())
}

/// The flags of the kinds of file that need no other file.
#[derive(FromPyObject)]
pub struct Flags {
    unweighted: bool,
    source: Option<usize>,
    source_node: Option<String>,
    from_column: Option<String>,
    to_column: Option<String>,
    weight_column: Option<String>,
    undirected: bool,
    decimal: Option<String>,
    acoustic_scale: Option<f64>,
    lm_scale: Option<f64>,
    feature_weights: Option<Vec<(String, f64)>>,
    mission_time: Option<f64>,
    parts: Vec<Text>,
    domain: Option<String>,
    acceptor: Option<bool>,
    reading: Option<String>,
    arrows: Option<String>,
    mutual: bool,
    decode: bool,
    start: Option<String>,
    sentence: Option<String>,
    guess_unknown: bool,
    tagged: bool,
}

#[pyfunction]
pub fn load(
    py: Python<'_>,
    source: Text,
    format: &str,
    flags: Flags,
    #[pyo3(from_py_with = limits::named)] limits: Limits,
    semiring: Option<&str>,
) -> Result<Problem> {
    let mut options = LoadOptions::default();
    options.format = Some(format.parse()?);
    options.semiring = keyword(semiring)?;
    options.unweighted = flags.unweighted;
    options.source = flags.source;
    options.automaton = flags.acceptor.map(|one| {
        if one {
            Automaton::Acceptor
        } else {
            Automaton::Transducer
        }
    });
    options.reading = keyword(flags.reading.as_deref())?;
    options.arrows = keyword(flags.arrows.as_deref())?;
    options.mutual = flags.mutual;
    options.decode = flags.decode;
    options.table.source = flags.source_node;
    options.table.from_column = flags.from_column;
    options.table.to_column = flags.to_column;
    options.table.weight_column = flags.weight_column;
    options.table.undirected = flags.undirected;
    options.table.decimal = keyword(flags.decimal.as_deref())?;
    options.scales.acoustic = flags.acoustic_scale;
    options.scales.language = flags.lm_scale;
    options.feature_weights = flags.feature_weights;
    options.mission_time = flags.mission_time;
    options.parts = flags.parts.into_iter().map(Source::from).collect();
    options.domain = flags.domain;
    let grammar = &mut options.grammar;
    grammar.start = flags.start;
    grammar.sentence = flags.sentence;
    grammar.guess_unknown = flags.guess_unknown;
    grammar.tagged = flags.tagged;
    let problem = run(py, &limits, |limits| {
        options.limits = limits.clone();
        format::load(&source.into(), &options)
    })?;
    Ok(Problem::new(problem, limits))
}
