//! The files of one run: inputs are remembered, and outputs appear whole or not at all.

use std::collections::{BTreeMap, VecDeque};
use std::fs::{self, File, Metadata};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tempfile::TempPath;

use super::decode::{Decoded, decode, decode_from_line, splits_at_newlines};
use super::{Encoding, Source};
use crate::{Error, Result};

/// Reads inputs and stages outputs, so that no output overwrites an input. Clones share their state.
#[derive(Clone, Debug, Default)]
pub struct Files {
    encoding: Option<Encoding>,
    /// The inputs, if they are not those on the disk.
    held: Option<Arc<BTreeMap<String, String>>>,
    state: Arc<Mutex<State>>,
}

#[derive(Debug, Default)]
struct State {
    /// The regular files that were read, each with its [`inode`].
    inputs: Vec<(u64, PathBuf)>,
    staged: Vec<PathBuf>,
    is_abandoned: bool,
    /// For each file whose encoding was guessed, the warning.
    warnings: BTreeMap<String, Error>,
}

/// What an input is called in messages.
fn name_of(path: &Path) -> String {
    if path == Path::new("-") {
        return "<stdin>".to_owned();
    }
    path.display().to_string()
}

impl Files {
    /// Files in the given encoding, or each in the one detected.
    pub fn new(encoding: Option<Encoding>) -> Self {
        Self {
            encoding,
            ..Self::default()
        }
    }

    /// Files whose only inputs are these, each a name and a text. No disk is read.
    pub fn holding(inputs: impl IntoIterator<Item = (String, String)>) -> Self {
        Self {
            encoding: Some(Encoding::UTF_8),
            held: Some(Arc::new(inputs.into_iter().collect())),
            ..Self::default()
        }
    }

    /// Whether there is an input at `path`.
    pub fn exists(&self, path: &Path) -> bool {
        match &self.held {
            Some(held) => held.contains_key(&name_of(path)),
            None => path.exists(),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn open(&self, path: &Path) -> Result<(String, Box<dyn Read + Send>)> {
        let name = name_of(path);
        if let Some(held) = &self.held {
            let missing = || unreadable(&name, &io::ErrorKind::NotFound.into());
            let text = held.get(&name).ok_or_else(missing)?;
            return Ok((name, Box::new(io::Cursor::new(text.clone()))));
        }
        if path == Path::new("-") {
            // Standard input may be redirected from a file.
            self.remember(Path::new("/dev/stdin"));
            return Ok((name, Box::new(io::stdin())));
        }
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        self.remember(path);
        Ok((name, Box::new(file)))
    }

    fn remember(&self, input: &Path) {
        if let Some(metadata) = fs::metadata(input).ok().filter(Metadata::is_file) {
            let entry = (inode(&metadata), input.to_owned());
            self.state().inputs.push(entry);
        }
    }

    /// Reads and decodes a whole file; `-` is standard input.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Source> {
        let (name, decoded) = self.decode(path.as_ref())?;
        Ok(Source::decoded(name, decoded)).inspect(|source| self.keep_warning(source))
    }

    /// Reads and decodes a whole file, and leaves its line ends as they are.
    pub fn read_verbatim(&self, path: impl AsRef<Path>) -> Result<Source> {
        let (name, decoded) = self.decode(path.as_ref())?;
        Ok(Source::verbatim(name, decoded)).inspect(|source| self.keep_warning(source))
    }

    fn decode(&self, path: &Path) -> Result<(String, Decoded)> {
        let (name, mut reader) = self.open(path)?;
        let mut bytes = Vec::new();
        reader
            .read_to_end(&mut bytes)
            .map_err(|error| unreadable(&name, &error))?;
        decode(&name, bytes, self.encoding).map(|decoded| (name, decoded))
    }

    fn keep_warning(&self, source: &Source) {
        if let Some(warning) = source.warning() {
            self.state()
                .warnings
                .entry(source.name().to_owned())
                .or_insert_with(|| warning.clone());
        }
    }

    /// A warning for each file read since the last call whose encoding had to be guessed.
    pub fn take_warnings(&self) -> Vec<Error> {
        std::mem::take(&mut self.state().warnings)
            .into_values()
            .collect()
    }

    /// Reads and decodes a file's lines as they arrive; `-` is standard input.
    pub fn lines(&self, path: impl AsRef<Path>) -> Result<Lines> {
        let (name, reader) = self.open(path.as_ref())?;
        let reader = BufReader::new(reader);
        Ok(Lines {
            name,
            reader,
            files: self.clone(),
            ready: VecDeque::new(),
            decoded: 0,
        })
    }

    /// Starts an output file. Until it is [committed](Self::commit), `path` stays as it was.
    pub fn create(&self, path: impl AsRef<Path>) -> Result<Staged> {
        let path = path.as_ref();
        let failed = |error: io::Error| unwritable(path, &error);
        let existing = fs::metadata(path).ok();
        if existing
            .as_ref()
            .is_some_and(|metadata| !metadata.is_file())
        {
            // A device or a pipe has no old contents to keep.
            let writer = Some(BufWriter::new(File::create(path).map_err(failed)?));
            return Ok(Staged {
                writer,
                temporary: None,
                path: path.to_owned(),
            });
        }
        let mut state = self.state();
        if state.is_abandoned {
            return Err(failed(io::ErrorKind::Interrupted.into()));
        }
        let target = existing.as_ref().map(inode);
        let is_target = |(inode, input): &(u64, PathBuf)| {
            Some(*inode) == target && same_file::is_same_file(input, path).unwrap_or(false)
        };
        if state.inputs.iter().any(is_target) {
            let message = format!("{} is an input, and would be overwritten", path.display());
            return Err(Error::input(message).with_help("choose another place for the output"));
        }
        // Write through a symbolic link rather than over it.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty());
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".hyperdp-")
            .make_in(folder.unwrap_or(Path::new(".")), |path| {
                File::create_new(path)
            })
            .map_err(failed)?
            .into_parts();
        if let Some(metadata) = existing {
            file.set_permissions(metadata.permissions())
                .map_err(failed)?;
        }
        state.staged.push(temporary.to_path_buf());
        Ok(Staged {
            writer: Some(BufWriter::with_capacity(1 << 16, file)),
            temporary: Some(temporary),
            path,
        })
    }

    /// Puts finished outputs in place. None is moved before all are written out.
    pub fn commit(&self, outputs: impl IntoIterator<Item = Staged>) -> Result<()> {
        let mut finished = Vec::new();
        for output in outputs {
            let output = output.close()?;
            finished.extend(output.temporary.map(|temporary| (temporary, output.path)));
        }
        let _no_abandoning_midway = self.state();
        for (temporary, path) in finished {
            temporary
                .persist(&path)
                .map_err(|failure| unwritable(&path, &failure.error))?;
        }
        Ok(())
    }

    /// Deletes the outputs not yet committed, for a process that is about to exit at once.
    pub fn abandon(&self) {
        // A commit under way may finish, but the caller itself may hold the lock, so do not wait for ever.
        let patiently = |_| {
            self.state
                .try_lock()
                .inspect_err(|_| std::thread::sleep(Duration::from_millis(5)))
                .ok()
        };
        let Some(mut state) = (0..100).find_map(patiently) else {
            return;
        };
        // The work goes on until the exit, and must not stage another.
        state.is_abandoned = true;
        for path in state.staged.drain(..) {
            // Already gone if it was committed or dropped.
            let _ = fs::remove_file(path);
        }
    }
}

/// Tells most files apart without opening them, which counts with a thousand inputs and outputs.
#[cfg(unix)]
fn inode(metadata: &Metadata) -> u64 {
    std::os::unix::fs::MetadataExt::ino(metadata)
}

#[cfg(not(unix))]
fn inode(_: &Metadata) -> u64 {
    0
}

fn unreadable(name: &str, error: &io::Error) -> Error {
    Error::io(format_args!("cannot read {name}"), error)
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    Error::io(format_args!("cannot write {}", path.display()), error)
}

/// A buffered output file that is not yet in place. Dropping it discards it.
#[derive(Debug)]
pub struct Staged {
    writer: Option<BufWriter<File>>,
    temporary: Option<TempPath>,
    path: PathBuf,
}

impl Staged {
    /// Ends the writing, so that any number of outputs can wait for one commit.
    pub fn close(mut self) -> Result<Self> {
        self.flush()
            .map_err(|error| unwritable(&self.path, &error))?;
        Ok(Self {
            writer: None,
            ..self
        })
    }
}

impl Write for Staged {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let named = |error: io::Error| {
            io::Error::new(error.kind(), format!("{}: {error}", self.path.display()))
        };
        let closed = || io::Error::other("the file is closed");
        self.writer
            .as_mut()
            .ok_or_else(closed)
            .and_then(|it| it.write(bytes))
            .map_err(named)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.as_mut().map_or(Ok(()), Write::flush)
    }
}

/// The decoded lines of a file or a pipe, without their ends.
pub struct Lines {
    name: String,
    reader: BufReader<Box<dyn Read + Send>>,
    files: Files,
    ready: VecDeque<String>,
    decoded: usize,
}

impl Lines {
    /// The name that stands for the input in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    fn refill(&mut self) -> Result<()> {
        let failed = |error: io::Error| unreadable(&self.name, &error);
        let mut bytes = Vec::new();
        let encoding = self.files.encoding;
        let at_start = self.decoded == 0;
        let source =
            if at_start && !splits_at_newlines(self.reader.fill_buf().map_err(failed)?, encoding) {
                self.reader.read_to_end(&mut bytes).map_err(failed)?;
                Source::from_bytes(&self.name, bytes, encoding)?
            } else {
                self.reader.read_until(b'\n', &mut bytes).map_err(failed)?;
                let line = decode_from_line(&self.name, self.decoded + 1, bytes, encoding)?;
                Source::decoded(self.name.clone(), line)
            };
        self.files.keep_warning(&source);
        self.ready.extend(source.text().lines().map(str::to_owned));
        self.decoded += self.ready.len();
        Ok(())
    }
}

impl Iterator for Lines {
    type Item = Result<String>;

    fn next(&mut self) -> Option<Result<String>> {
        if self.ready.is_empty()
            && let Err(error) = self.refill()
        {
            return Some(Err(error));
        }
        self.ready.pop_front().map(Ok)
    }
}
