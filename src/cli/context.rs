//! What every command shares: files, limits, and the two output streams.

use std::fmt::Display;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::Instant;

use hyperdp::io::Files;
use hyperdp::{Error, Limits, Result};

use crate::flags::with_flags;

pub struct Context {
    pub files: Files,
    pub limits: Limits,
    pub stats: Stats,
}

impl Context {
    pub fn new(files: Files, limits: Limits, stats: bool) -> Self {
        Self {
            files,
            limits,
            stats: Stats { enabled: stats },
        }
    }

    pub fn warn(&self, warning: &Error) {
        tell(format_args!("warning: {}", with_flags(warning)));
    }

    /// Writes to the file `path`, whole or not at all; with no path, or `-`, to standard output.
    pub fn write(
        &self,
        path: Option<&Path>,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        if let Some(path) = path.filter(|path| *path != Path::new("-")) {
            let mut file = self.files.create(path)?;
            write(&mut file)?;
            return self.files.commit([file]);
        }
        let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
        write(&mut out)?;
        Ok(out.flush()?)
    }
}

/// What `--stats` prints.
pub struct Stats {
    pub enabled: bool,
}

impl Stats {
    pub fn note(&self, name: &str, value: impl Display) {
        if self.enabled {
            tell(format_args!("{name}: {value}"));
        }
    }

    /// Does `work`, and notes how long it took.
    pub fn phase<T>(&self, name: &str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.note(
            name,
            format_args!("{:.3} ms", start.elapsed().as_secs_f64() * 1e3),
        );
        result
    }
}

pub fn tell_error(error: &Error) {
    tell(format_args!("error: {}", with_flags(error)));
}

/// Prints a line on standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub fn tell(line: impl Display) {
    let _ = writeln!(std::io::stderr().lock(), "{line}");
}

pub fn note(text: impl Display) {
    tell(format_args!("note: {text}"));
}

/// A name as one field of a line of output.
pub fn field(name: &str) -> std::borrow::Cow<'_, str> {
    if !name.contains(['\t', '\n', '\r']) {
        return name.into();
    }
    name.replace('\t', "\\t")
        .replace('\n', "\\n")
        .replace('\r', "\\r")
        .into()
}
