//! `.input`, `.output`, `.printsize` and `.limitsize`.

use std::path::Path;
use std::str::FromStr;

use hashbrown::HashSet;

use super::checker::Checker;
use super::components::ScopeId;
use crate::Result;
use crate::datalog::ir::{Dialect, Input, Json, Output, RelationId, Span};
use crate::datalog::syntax::ast::{Directive, Name};
use crate::error::clip;

const PARAMETERS: [&str; 10] = [
    "IO",
    "filename",
    "delimiter",
    "headers",
    "rfc4180",
    "columns",
    "compress",
    "skip",
    "decimal",
    "format",
];

type Parameter<'a> = (Name<'a>, Name<'a>);

fn is_json(io: &Name<'_>) -> bool {
    matches!(&*io.text, "json" | "jsonfile")
}

impl Checker<'_> {
    pub fn direct(&mut self, scope: ScopeId, directive: &Directive<'_>) -> Result<()> {
        for name in &directive.relations {
            let id = self.relation(scope, name)?;
            let parameters = &directive.parameters[..];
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
            _ => Err(self.fault(
                name.span,
                "`.limitsize` takes one parameter, as in `(n=100)`",
            )),
        }
    }

    fn add_input(
        &mut self,
        id: RelationId,
        span: Span,
        parameters: &[Parameter<'_>],
    ) -> Result<()> {
        let mut input = Input {
            span,
            ..Input::default()
        };
        let mut name = None;
        for (key, value) in parameters {
            match &*key.text {
                "IO" => {
                    input.stdin = self.is_stream(value, "stdin")?;
                    input.is_json = is_json(value);
                }
                "filename" => input.filename = Some((*value.text).into()),
                "name" => name = Some(&value.text),
                // Lists and objects are told from the file itself.
                "format" if matches!(&*value.text, "list" | "object") => {}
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
        let extension = if input.is_json { "json" } else { "facts" };
        input.filename = input
            .filename
            .or(name.map(|name| format!("{name}.{extension}").into()));
        let inputs = &mut self.relations[id].inputs;
        if !inputs.iter().any(|other| {
            Input {
                span,
                ..other.clone()
            } == input
        }) {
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
        let mut output = Output {
            span,
            ..Output::default()
        };
        let mut name = None;
        let mut json = Json::List;
        for (key, value) in parameters {
            match &*key.text {
                "IO" if value.text == "stdoutprintsize" => {
                    self.relations[id].print_size = true;
                    return Ok(());
                }
                "IO" => {
                    output.stdout = self.is_stream(value, "stdout")?;
                    output.json = is_json(value).then_some(Json::List);
                }
                "format" if value.text == "list" => json = Json::List,
                "format" if value.text == "object" => json = Json::Object,
                "filename" => output.filename = Some((*value.text).into()),
                "name" => name = Some(&value.text),
                "compress" => output.gzip = self.value(value, "true or false")?,
                _ => self.dialect(&mut output.dialect, key, value)?,
            }
        }
        output.json = output.json.and(Some(json));
        let extension = if output.json.is_some() { "json" } else { "csv" };
        output.filename = output
            .filename
            .or(name.map(|name| format!("{name}.{extension}").into()));
        if self.relations[id].outputs.iter().any(|other| {
            Output {
                span,
                ..other.clone()
            } == output
        }) {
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
            // With a line break for the delimiter, each line is one cell.
            "delimiter" if value.text == "\n" => dialect.delimiter = Some("\n".to_owned()),
            "delimiter" if value.text.is_empty() || value.text.contains(['\n', '\r']) => {
                let message = "a delimiter cannot be empty, or hold more than a line break";
                return Err(self.fault(value.span, message));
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
            && dialect
                .delimiter
                .as_ref()
                .is_some_and(|it| it.contains('"'))
        {
            return Err(self.fault(
                value.span,
                "with rfc4180, the delimiter cannot hold a quote",
            ));
        }
        Ok(())
    }

    fn value<T: FromStr>(&self, value: &Name<'_>, what: &str) -> Result<T> {
        value
            .text
            .parse()
            .map_err(|_| self.fault(value.span, format!("expected {what}")))
    }

    fn is_stream(&self, value: &Name<'_>, stream: &str) -> Result<bool> {
        match &*value.text {
            "file" | "jsonfile" => Ok(false),
            other if other == stream || other == "json" => Ok(true),
            other => Err(self
                .fault(
                    value.span,
                    format!("`IO={}` is not supported", clip(other, 60)),
                )
                .with_help(match other {
                    "sqlite" => {
                        "go through a file: the sqlite3 program reads and writes CSV".into()
                    }
                    _ => format!("use IO=file, IO={stream}, IO=jsonfile or IO=json"),
                })),
        }
    }

    /// `columns="2:0"`.
    fn column_list(&self, value: &Name<'_>, arity: usize) -> Result<Vec<usize>> {
        let columns: Option<Vec<u16>> = value
            .text
            .split(':')
            .map(|it| it.trim().parse().ok())
            .collect();
        let columns = columns.filter(|columns| (arity..=arity + 1).contains(&columns.len()));
        columns
            .map(|columns| columns.into_iter().map(usize::from).collect())
            .ok_or_else(|| {
                self.fault(
                    value.span,
                    format!("expected {arity} column numbers, and perhaps the weight's"),
                )
                .with_help("they count from 0 and stand between colons, as in \"2:0\"")
            })
    }
}
