//! Finding and opening fact files.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use hashbrown::HashMap;

use super::json::JsonReader;
use super::read::FactFile;
use crate::datalog::Weighing;
use crate::datalog::ir::{Input, Ir, Relation, Span};
use crate::datalog::value::{Facts, Tables};
use crate::io::{Files, Source};
use crate::{Error, Limits, Result, Setting};

/// Soufflé's own, then those that are tried when that file is missing.
const EXTENSIONS: [&str; 8] = [
    "facts", "facts.gz", "tsv", "csv", "tsv.gz", "csv.gz", "TSV", "CSV",
];

/// Reads the fact files of one run.
pub(crate) struct Loader<'a> {
    /// `-F`.
    folder: &'a Path,
    files: &'a Files,
    limits: &'a Limits,
    /// The text for each relation and `.input`. A fact may call for a second reading, at 64 bits,
    /// which a pipe would not allow.
    opened: RefCell<HashMap<(String, Span), Source>>,
}

impl<'a> Loader<'a> {
    pub fn new(folder: &'a Path, files: &'a Files, limits: &'a Limits) -> Self {
        Self {
            folder,
            files,
            limits,
            opened: RefCell::default(),
        }
    }

    /// The rows that one `.input` of `relation` names. Warnings go to the tables.
    pub fn load(
        &self,
        ir: &Ir,
        relation: &Relation,
        input: &Input,
        weighing: Weighing,
        tables: &Tables,
    ) -> Result<Facts> {
        let blame = |error| ir.blame(input.span, error);
        let (path, is_stray) = self.find(relation, input).map_err(blame)?;
        let key = (relation.name.clone(), input.span);
        let known = self.opened.borrow().get(&key).cloned();
        let source = &known
            .map_or_else(|| self.open(&path, is_stray, tables), Ok)
            .map_err(blame)?;
        self.opened.borrow_mut().insert(key, source.clone());
        let limits = self.limits;
        if input.is_json {
            return JsonReader {
                relation,
                source,
                weighing,
                tables,
                limits,
            }
            .read();
        }
        FactFile {
            ir,
            relation,
            input,
            source,
            is_stray,
            weighing,
            tables,
            limits,
        }
        .read()
    }

    /// In a file of Soufflé's whose lines end in LF, a CR inside a line is a part of its symbol.
    fn open(&self, path: &Path, is_stray: bool, tables: &Tables) -> Result<Source> {
        let source = self.files.read_verbatim(path)?;
        let text = source.text();
        let is_inside =
            |at: usize| !matches!(text.as_bytes().get(at + 1), None | Some(b'\r' | b'\n'));
        let has_inner_return = memchr::memchr_iter(b'\r', text.as_bytes()).any(is_inside);
        if is_stray || !has_inner_return || !text.contains('\n') {
            return Ok(source.with_unix_line_ends());
        }
        let lines: Vec<&str> = text
            .split('\n')
            .map(|line| line.trim_end_matches('\r'))
            .collect();
        let source = source.with_text(lines.join("\n"));
        if let Some(at) = source.text().find('\r') {
            let warning = Error::input("this carriage return ends no line, as in Soufflé")
                .with_help("if it should, save the file with one kind of line end");
            tables.warn(warning.at(source.place(at..at + 1)));
        }
        Ok(source)
    }

    /// Whether there is no file for the `.input`.
    pub fn lacks(&self, relation: &Relation, input: &Input) -> bool {
        !input.stdin
            && !self
                .find(relation, input)
                .is_ok_and(|(path, _)| self.files.exists(&path))
    }

    /// The file, and whether it is one that Soufflé would not have looked for.
    fn find(&self, relation: &Relation, input: &Input) -> Result<(PathBuf, bool)> {
        if input.stdin {
            return Ok(("-".into(), false));
        }
        if let Some(filename) = &input.filename {
            return Ok((self.folder.join(filename), false));
        }
        if input.is_json {
            return Ok((self.folder.join(format!("{}.json", relation.name)), false));
        }
        let paths =
            EXTENSIONS.map(|extension| self.folder.join(format!("{}.{extension}", relation.name)));
        let Some(found) = paths.iter().position(|path| self.files.exists(path)) else {
            let error = Error::input(format!(
                "cannot find {}, nor a .tsv or a .csv of that name",
                paths[0].display()
            ));
            return Err(error.with_remedy(
                "name the folder of the fact files with {}",
                [Setting::FactDir],
            ));
        };
        Ok((paths[found].clone(), found >= 2))
    }
}
