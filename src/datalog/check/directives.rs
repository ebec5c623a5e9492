//! `.input`, `.output`, `.printsize`, `.limitsize` and `.pragma`.

use std::path::Path;
use std::str::FromStr;

use hashbrown::HashSet;

use super::Checker;
use super::components::ScopeId;
use crate::datalog::ir::{Dialect, Input, Output, RelationId, Span};
use crate::datalog::syntax::ast::{Directive, Name};
use crate::error::clip;
use crate::semiring::Builtin;
use crate::{Error, Result};

const PARAMETERS: [&str; 9] =
    ["IO", "filename", "delimiter", "headers", "rfc4180", "columns", "compress", "skip", "decimal"];

/// Pragmas that cannot change a result: Soufflé's hints.
const HARMLESS: [&str; 8] = [
    "magic-transform",
    "magic-transform-exclude",
    "inline-exclude",
    "disable-transformers",
    "jobs",
    "legacy",
    "no-warn",
    "suppress-warnings",
];

type Parameter<'a> = (Name<'a>, Name<'a>);

impl Checker<'_> {
    pub fn direct(&mut self, scope: ScopeId, directive: &Directive<'_>) -> Result<()> {
        for name in &directive.relations {
            let (id, parameters) = (self.relation(scope, name)?, &directive.parameters[..]);
            match directive.kind {
                "input" => self.add_input(id, name.span, parameters)?,
                "output" => self.add_output(id, name.span, parameters)?,
                "printsize" => self.relations[id].print_size = true,
                _ => self.relations[id].limit_size = Some(self.size_limit(name, parameters)?),
            }
        }
        Ok(())
    }

    fn size_limit(&self, name: &Name<'_>, parameters: &[Parameter<'_>]) -> Result<usize> {
        match parameters {
            [(key, value)] if key.text == "n" => self.value(value, "a whole number"),
            _ => Err(self.fault(name.span, "`.limitsize` takes one parameter, as in `(n=100)`")),
        }
    }

    fn add_input(
        &mut self,
        id: RelationId,
        span: Span,
        parameters: &[Parameter<'_>],
    ) -> Result<()> {
        let mut input = Input { span, ..Input::default() };
        for (key, value) in parameters {
            match &*key.text {
                "IO" => input.stdin = self.is_stream(value, "stdin")?,
                "filename" => input.filename = Some((*value.text).into()),
                "name" => _ = input.filename.get_or_insert(format!("{}.facts", value.text).into()),
                "columns" => input.columns = Some(self.column_list(value, self.columns[id].len())?),
                "skip" => input.skip = self.value(value, "a number of lines")?,
                "decimal" if matches!(&*value.text, "," | ".") => {
                    input.decimal_comma = Some(value.text == ",")
                }
                "decimal" => return Err(self.fault(value.span, "expected \",\" or \".\"")),
                // Compression is told from the file itself.
                "compress" => {}
                _ => self.dialect(&mut input.dialect, key, value)?,
            }
        }
        let inputs = &mut self.relations[id].inputs;
        if !inputs.iter().any(|other| Input { span, ..other.clone() } == input) {
            inputs.push(input);
        }
        Ok(())
    }

    fn add_output(
        &mut self,
        id: RelationId,
        span: Span,
        parameters: &[Parameter<'_>],
    ) -> Result<()> {
        let mut output = Output { span, ..Output::default() };
        for (key, value) in parameters {
            match &*key.text {
                "IO" => output.stdout = self.is_stream(value, "stdout")?,
                "filename" => output.filename = Some((*value.text).into()),
                "name" => _ = output.filename.get_or_insert(format!("{}.csv", value.text).into()),
                "compress" => output.gzip = self.value(value, "true or false")?,
                _ => self.dialect(&mut output.dialect, key, value)?,
            }
        }
        if self.relations[id].outputs.iter().any(|other| Output { span, ..other.clone() } == output)
        {
            return Ok(());
        }
        self.relations[id].outputs.push(output);
        Ok(())
    }

    /// Of two outputs to one file, only the last would stay.
    pub fn check_output_files(&self) -> Result<()> {
        let mut paths = HashSet::new();
        for relation in &self.relations {
            for output in relation.outputs.iter().filter(|output| !output.stdout) {
                let path = output.path(relation);
                if !path.starts_with("/dev") && !paths.insert(Path::new(".").join(&path)) {
                    let message = format!("another `.output` writes {} too", path.display());
                    return Err(self
                        .fault(output.span, message)
                        .with_help("give each a `filename` of its own"));
                }
            }
        }
        Ok(())
    }

    fn dialect(&mut self, dialect: &mut Dialect, key: &Name<'_>, value: &Name<'_>) -> Result<()> {
        match &*key.text {
            "delimiter" if value.text.is_empty() || value.text.contains(['\n', '\r']) => {
                return Err(
                    self.fault(value.span, "a delimiter cannot be empty or hold a line break")
                );
            }
            "delimiter" => dialect.delimiter = Some(value.text.to_string()),
            "headers" => dialect.headers = Some(self.value(value, "true or false")?),
            "rfc4180" => dialect.rfc4180 = Some(self.value(value, "true or false")?),
            other => self.warn(|this| {
                let message = format!("the parameter `{}` has no effect here", clip(other, 60));
                this.fault(key.span, message)
                    .suggesting(other, PARAMETERS.iter().filter(|&&it| it != other))
            }),
        }
        if dialect.rfc4180 == Some(true)
            && dialect.delimiter.as_ref().is_some_and(|it| it.contains('"'))
        {
            return Err(self.fault(value.span, "with rfc4180, the delimiter cannot hold a quote"));
        }
        Ok(())
    }

    fn value<T: FromStr>(&self, value: &Name<'_>, what: &str) -> Result<T> {
        value.text.parse().map_err(|_| self.fault(value.span, format!("expected {what}")))
    }

    fn is_stream(&self, value: &Name<'_>, stream: &str) -> Result<bool> {
        match &*value.text {
            "file" => Ok(false),
            other if other == stream => Ok(true),
            other => Err(self
                .fault(value.span, format!("`IO={}` is not supported", clip(other, 60)))
                .with_help(format!("use IO=file or IO={stream}"))),
        }
    }

    /// `columns="2:0"`.
    fn column_list(&self, value: &Name<'_>, arity: usize) -> Result<Vec<usize>> {
        let columns: Option<Vec<u16>> =
            value.text.split(':').map(|it| it.trim().parse().ok()).collect();
        let columns = columns.filter(|columns| (arity..=arity + 1).contains(&columns.len()));
        columns.map(|columns| columns.into_iter().map(usize::from).collect()).ok_or_else(|| {
            self.fault(
                value.span,
                format!("expected {arity} column numbers, and perhaps the weight's"),
            )
            .with_help("they count from 0 and stand between colons, as in \"2:0\"")
        })
    }

    /// The semiring that the pragmas name.
    pub fn read_pragmas(
        &mut self,
        pragmas: &[(&Name<'_>, Option<&Name<'_>>)],
    ) -> Result<Option<Builtin>> {
        let mut semiring = None;
        for &(key, value) in pragmas {
            if key.text == "semiring" {
                let value = value
                    .ok_or_else(|| self.fault(key.span, "expected a semiring's name after this"))?;
                let at_value = |error: Error| error.at(value.span.place(self.sources));
                let named: Builtin = value.text.parse().map_err(at_value)?;
                if semiring.replace(named).is_some_and(|earlier| earlier != named) {
                    return Err(self.fault(value.span, "an earlier pragma names another semiring"));
                }
            } else if !HARMLESS.contains(&&*key.text) {
                self.warn(|this| {
                    this.fault(
                        key.span,
                        format!("the pragma \"{}\" has no effect", clip(&key.text, 60)),
                    )
                    .with_help("options other than the semiring go on the command line")
                    .suggesting(&key.text, ["semiring"])
                });
            }
        }
        Ok(semiring)
    }
}
