//! Where output goes: a file, a compressed file, or standard output.

use std::io::{self, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::write::JSON_SEPARATOR;
use crate::datalog::ir::{Output, Relation};
use crate::io::{Files, Staged};
use crate::{Error, Result};

/// The line that Soufflé draws around a relation on standard output.
const RULE: &str = "===============\n";

/// Where the lines of one `.output` go.
pub(crate) struct Sink {
    target: Target,
    /// How many of the next bytes are left out.
    skipped: usize,
    /// What comes after the rows.
    footer: &'static str,
}

enum Target {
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
        let mut header = match output.dialect.headers {
            Some(true) => names.join(output.dialect.delimiter()) + "\n",
            _ => String::new(),
        };
        let mut footer = "";
        let mut skipped = 0;
        if output.json.is_some() {
            header = "[".to_owned();
            footer = "]\n";
            skipped = JSON_SEPARATOR.len();
        } else if Self::is_screen(output, folder) {
            header = format!("---------------\n{}\n{header}{RULE}", relation.name);
            footer = RULE;
        }
        let mut target = Target::open(relation, output, folder, files)?;
        target.writer().write_all(header.as_bytes())?;
        Ok(Self {
            target,
            skipped,
            footer,
        })
    }

    /// Ends the output. A file is returned, for [`Files::commit`].
    pub fn finish(mut self) -> Result<Option<Staged>> {
        self.target.writer().write_all(self.footer.as_bytes())?;
        match self.target {
            Target::Screen(_) => Ok(None),
            Target::File(file) => file.close().map(Some),
            Target::Gzip(encoder) => encoder.finish()?.close().map(Some),
        }
    }
}

impl Target {
    fn open(relation: &Relation, output: &Output, folder: &Path, files: &Files) -> Result<Self> {
        if Sink::is_screen(output, folder) {
            return Ok(Self::Screen(Screen {
                is_only_output: folder == Path::new("-"),
            }));
        }
        let path = folder.join(output.path(relation));
        if !folder.as_os_str().is_empty() {
            std::fs::create_dir_all(folder).map_err(|error| {
                Error::io(format_args!("cannot make {}", folder.display()), &error)
            })?;
        }
        let file = files.create(path)?;
        Ok(match output.gzip {
            true => Self::Gzip(Box::new(GzEncoder::new(file, Compression::fast()))),
            false => Self::File(file),
        })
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
struct Screen {
    is_only_output: bool,
}

impl Screen {
    fn excuse(&self, outcome: io::Result<()>) -> io::Result<()> {
        match outcome {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe && !self.is_only_output => {
                Ok(())
            }
            other => other,
        }
    }
}

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.excuse(io::stdout().write_all(bytes))
            .map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.excuse(io::stdout().flush())
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let skipped = self.skipped.min(bytes.len());
        self.skipped -= skipped;
        self.target
            .writer()
            .write_all(&bytes[skipped..])
            .map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.target.writer().flush()
    }
}
