//! Writing relations as Soufflé does.

use std::io::{self, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::datalog::ir::{Output, Relation};
use crate::datalog::value::{SHORT, Style, Tables, Type, Word, push_short};
use crate::error::clip;
use crate::io::{Files, Staged};
use crate::semiring::{Shortest, Value};
use crate::{Error, Result};

const BYTE_ORDER_MARK: char = '\u{feff}';

/// Turns tuples into lines. Threads may share it, each with a buffer of its own.
///
/// A line is [`push_row`](Self::push_row) and then one of the `end` methods.
#[derive(Clone, Debug)]
pub(crate) struct RowFormat<'a> {
    relation: &'a Relation,
    tables: &'a Tables,
    delimiter: &'a [u8],
    rfc4180: bool,
    /// Whether `rfc4180=false` asks for symbols as they are, whatever they hold.
    verbatim: bool,
}

impl<'a> RowFormat<'a> {
    pub fn new(relation: &'a Relation, output: &'a Output, tables: &'a Tables) -> Self {
        let rfc4180 = output.dialect.rfc4180 == Some(true);
        let delimiter = output.dialect.delimiter().as_bytes();
        Self {
            relation,
            tables,
            delimiter,
            rfc4180,
            verbatim: output.dialect.rfc4180 == Some(false),
        }
    }

    /// Appends the cells of a tuple. Fails on a symbol that would not read back.
    #[inline]
    pub fn push_row(&self, out: &mut Vec<u8>, row: &[Word]) -> Result<()> {
        if row.is_empty() {
            out.extend(b"()");
        }
        for (column, &word) in row.iter().enumerate() {
            if column > 0 {
                self.push_delimiter(out);
            }
            self.push_cell(out, column, word)?;
        }
        Ok(())
    }

    /// Appends one cell, for a caller that keeps the text of values that recur.
    #[inline(always)]
    pub fn push_cell(&self, out: &mut Vec<u8>, column: usize, word: Word) -> Result<()> {
        match self.relation.types[column] {
            Type::Number | Type::Unsigned if word < SHORT => push_short(out, word),
            ty => return self.push_other(out, ty, word),
        }
        Ok(())
    }

    fn push_other(&self, out: &mut Vec<u8>, ty: Type, word: Word) -> Result<()> {
        match ty {
            Type::Symbol => return self.push_text(out, self.tables.symbol(word)),
            Type::Compound(_) if self.rfc4180 => {
                return self.push_text(out, &self.tables.show(ty, word, Style::QuotedCell));
            }
            _ => self.tables.push(out, ty, word, Style::Cell),
        }
        Ok(())
    }

    #[inline]
    pub fn push_delimiter(&self, out: &mut Vec<u8>) {
        match self.delimiter {
            &[byte] => out.push(byte),
            longer => out.extend(longer),
        }
    }

    /// Ends a line that has no weight.
    #[inline]
    pub fn end(&self, out: &mut Vec<u8>) {
        out.push(b'\n');
    }

    /// Ends a line with a weight that is a number.
    #[inline(always)]
    pub fn end_with_number(&self, out: &mut Vec<u8>, weight: f64) {
        self.push_delimiter(out);
        let whole = weight as u32;
        if whole < SHORT && f64::from(whole) == weight {
            push_short(out, whole);
        } else {
            push_shortest(out, weight);
        }
        self.end(out);
    }

    /// Ends a line with any weight.
    pub fn end_with_value(&self, out: &mut Vec<u8>, weight: &Value) -> Result<()> {
        self.push_delimiter(out);
        match weight {
            Value::Text(text) => self.push_text(out, text)?,
            _ => write!(out, "{weight}")?,
        }
        self.end(out);
        Ok(())
    }

    #[inline]
    fn push_text(&self, out: &mut Vec<u8>, text: &str) -> Result<()> {
        if self.rfc4180 && !text.contains('\r') {
            out.push(b'"');
            out.extend(text.replace('"', "\"\"").as_bytes());
            out.push(b'"');
            return Ok(());
        }
        let first = self.delimiter[0];
        let is_suspect =
            |found, &byte: &u8| found | (byte == first) | (byte == b'\n') | (byte == b'\r');
        if text.as_bytes().iter().fold(text.starts_with(BYTE_ORDER_MARK), is_suspect) {
            self.check_bare(text)?;
        }
        out.extend(text.as_bytes());
        Ok(())
    }

    #[cold]
    fn check_bare(&self, text: &str) -> Result<()> {
        let holds = match memchr::memmem::find(text.as_bytes(), self.delimiter) {
            _ if self.verbatim => return Ok(()),
            _ if text.contains('\r') => "a carriage return",
            _ if text.contains('\n') => "a line break",
            _ if text.starts_with(BYTE_ORDER_MARK) => "a byte-order mark",
            Some(_) if self.delimiter == b"\t" => "a tab",
            Some(_) => "the delimiter",
            None => return Ok(()),
        };
        let (name, text) = (&self.relation.name, clip(&text.escape_debug().to_string(), 60));
        let remedy = match holds {
            "a carriage return" => format!("`.output {name}(rfc4180=false)` writes it as it is"),
            _ => format!(
                "`.output {name}(rfc4180=true)` quotes it; rfc4180=false writes it as it is"
            ),
        };
        Err(Error::input(format!("\"{text}\" in `{name}` holds {holds}, and would not read back"))
            .with_help(remedy))
    }
}

/// Where the lines of one `.output` go.
pub(crate) enum Sink {
    /// Standard output, between the rules that Soufflé draws.
    Screen(Screen),
    File(Staged),
    Gzip(Box<GzEncoder<Staged>>),
}

impl Sink {
    /// Whether the lines go to standard output, where relations must take turns.
    pub fn is_screen(output: &Output, folder: &Path) -> bool {
        output.stdout || folder == Path::new("-")
    }

    /// Opens the output in `folder`, which is `-D`, and writes what comes before the rows.
    pub fn open(
        relation: &Relation,
        output: &Output,
        folder: &Path,
        weighted: bool,
        files: &Files,
    ) -> Result<Self> {
        let mut names: Vec<&str> = relation.attributes.iter().map(String::as_str).collect();
        names.extend(weighted.then_some("weight"));

        let header = match output.dialect.headers {
            Some(true) => names.join(output.dialect.delimiter()) + "\n",
            _ => String::new(),
        };
        if Self::is_screen(output, folder) {
            let mut screen = Screen { is_only_outlet: folder == Path::new("-") };
            write!(screen, "---------------\n{}\n{header}===============\n", relation.name)?;
            return Ok(Self::Screen(screen));
        }
        let path = folder.join(output.path(relation));
        if !folder.as_os_str().is_empty() {
            std::fs::create_dir_all(folder).map_err(|error| {
                Error::io(format_args!("cannot make {}", folder.display()), &error)
            })?;
        }
        let file = files.create(path)?;
        let mut sink = match output.gzip {
            true => Self::Gzip(Box::new(GzEncoder::new(file, Compression::fast()))),
            false => Self::File(file),
        };
        sink.write_all(header.as_bytes())?;
        Ok(sink)
    }

    /// Ends the output. A file is returned, for [`Files::commit`].
    pub fn finish(self) -> Result<Option<Staged>> {
        match self {
            Self::Screen(mut screen) => {
                Ok(screen.write_all(b"===============\n").map(|()| None)?)
            }
            Self::File(file) => file.close().map(Some),
            Self::Gzip(encoder) => encoder.finish()?.close().map(Some),
        }
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Screen(screen) => screen,
            Self::File(file) => file,
            Self::Gzip(encoder) => encoder,
        }
    }
}

/// Standard output. If its reader leaves, the run goes on for the sake of the output files.
pub(crate) struct Screen {
    is_only_outlet: bool,
}

impl Screen {
    fn excuse(&self, outcome: io::Result<()>) -> io::Result<()> {
        match outcome {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe && !self.is_only_outlet => {
                Ok(())
            }
            other => other,
        }
    }
}

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.excuse(io::stdout().write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.excuse(io::stdout().flush())
    }
}

#[inline(never)]
fn push_shortest(out: &mut Vec<u8>, number: f64) {
    write!(out, "{}", Shortest(number)).expect("a vector takes every write");
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}
