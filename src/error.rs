//! The one error type: what went wrong, where, and what to do about it.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::setting::{Change, Limit, Remedy};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is malformed or means nothing.
    Input,
    /// The request itself is wrong, whatever the input.
    Usage,
    /// The algorithm's preconditions fail, or there is no answer.
    Unsolvable,
    /// One of the [`Limits`](crate::Limits) was reached.
    Limit,
    /// The operating system refused.
    Io(std::io::ErrorKind),
}

/// A place in a file, with the text found there.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file's name.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// The text before, at and after the place, cut to fit a terminal.
    excerpt: [String; 3],
}

impl Place {
    /// The bytes `within` the line numbered `line`, whose whole text is `text`.
    pub fn new(file: &str, line: usize, text: &str, within: std::ops::Range<usize>) -> Self {
        const CONTEXT: usize = 48;
        let start = floor_boundary(text, within.start);
        let end = floor_boundary(text, within.end).max(start);
        let column = text[..start].chars().count() + 1;
        let skipped = (column - 1).saturating_sub(CONTEXT);
        let mut before = printable(text[..start].chars().skip(skipped));
        if skipped > 0 {
            before.insert(0, '…');
        }
        let excerpt = [
            before,
            clip(&text[start..end], CONTEXT),
            clip(&text[end..], CONTEXT),
        ];
        Self {
            file: file.to_owned(),
            line,
            column,
            excerpt,
        }
    }
}

/// The last character boundary of `text` at or before `offset`.
pub(crate) fn floor_boundary(text: &str, offset: usize) -> usize {
    (0..=offset.min(text.len()))
        .rfind(|&at| text.is_char_boundary(at))
        .unwrap_or(0)
}

fn printable(characters: impl Iterator<Item = char>) -> String {
    characters
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect()
}

/// At most `length` characters of `text`, on one line, for a message.
pub(crate) fn clip(text: &str, length: usize) -> String {
    let mut clipped = printable(text.chars().take(length));
    if text.chars().nth(length).is_some() {
        clipped.push('…');
    }
    clipped
}

/// An error or a warning: a message, with its place and a remedy where they are known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: String,
    place: Option<Place>,
    help: Option<String>,
    /// What `help` is spelt from, if it names a setting.
    remedy: Option<Remedy>,
}

impl Error {
    /// An error of the given kind.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            place: None,
            help: None,
            remedy: None,
        }))
    }

    /// Bad input.
    pub fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    /// A request that makes no sense.
    pub fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    /// A failed precondition, or a problem with no answer.
    pub fn unsolvable(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsolvable, message)
    }

    /// One of the [`Limits`](crate::Limits) reached.
    pub fn beyond(limit: Limit, message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message).with_remedy("raise the limit with {}", [limit])
    }

    /// A limit of the caller's own reached; `flag` raises it.
    pub fn limit(message: impl Into<String>, flag: &str) -> Self {
        Self::new(ErrorKind::Limit, message).with_help(format!("raise the limit with {flag}"))
    }

    /// A failure of the operating system while `doing` something, such as "cannot read a.ron".
    pub fn io(doing: impl fmt::Display, error: &std::io::Error) -> Self {
        Self::new(ErrorKind::Io(error.kind()), format!("{doing}: {error}"))
    }

    /// Adds a place, unless a more exact one is already known.
    #[must_use]
    pub fn at(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }

    /// Sets the remedy.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self.0.remedy = None;
        self
    }

    /// Sets a remedy that names things to change, one at each of the first `{}` in `sentence`.
    #[must_use]
    pub fn with_remedy(
        mut self,
        sentence: impl Into<String>,
        changes: impl IntoIterator<Item = impl Into<Change>>,
    ) -> Self {
        let remedy = Remedy {
            sentence: sentence.into(),
            changes: changes.into_iter().map(Into::into).collect(),
        };
        self.0.help = Some(remedy.spelt(|change| change.to_string()));
        self.0.remedy = Some(remedy);
        self
    }

    /// Takes the remedy of `cause`, if it has one.
    #[must_use]
    pub(crate) fn with_help_of(mut self, cause: &Self) -> Self {
        if cause.0.help.is_some() {
            self.0.help.clone_from(&cause.0.help);
            self.0.remedy.clone_from(&cause.0.remedy);
        }
        self
    }

    /// The same error, with each of its [`changes`](Self::changes) in a front end's own words.
    ///
    /// ```
    /// use hyperdp::{Change, Error, Limit};
    ///
    /// let error = Error::beyond(Limit::Edges, "too many edges");
    /// assert_eq!(error.changes(), [Change::Raise(Limit::Edges)]);
    /// assert_eq!(error.help(), Some("raise the limit with `Limits::edges`"));
    /// let spelt = error.spelt(|_| "the slider".to_owned());
    /// assert_eq!(spelt.help(), Some("raise the limit with the slider"));
    /// ```
    #[must_use]
    pub fn spelt(&self, spell: impl Fn(Change) -> String) -> Self {
        let mut error = self.clone();
        if let Some(remedy) = &self.0.remedy {
            error.0.help = Some(remedy.spelt(spell));
        }
        error
    }

    /// Says in what the fault lies, before the message.
    #[must_use]
    pub fn within(mut self, what: impl fmt::Display) -> Self {
        self.0.message = format!("{what}: {}", self.0.message);
        self
    }

    /// Offers as the remedy the candidate nearest to `wrong`, if any is near.
    #[must_use]
    pub fn suggesting<T: AsRef<str>>(
        self,
        wrong: &str,
        candidates: impl IntoIterator<Item = T>,
    ) -> Self {
        let wrong = clip(wrong, 200).to_lowercase();
        let reach = wrong.chars().count() / 3 + 1;
        let nearest = candidates
            .into_iter()
            .filter(|name| name.as_ref().len().abs_diff(wrong.len()) <= 4 * reach)
            .map(|name| {
                (
                    strsim::osa_distance(&wrong, &name.as_ref().to_lowercase()),
                    name,
                )
            })
            .min_by_key(|(distance, _)| *distance);
        match nearest {
            Some((distance, name)) if distance <= reach => {
                self.with_help(format!("did you mean `{}`?", clip(name.as_ref(), 200)))
            }
            _ => self,
        }
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The message alone.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it went wrong.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// The remedy.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The limits and settings that the remedy names.
    pub fn changes(&self) -> &[Change] {
        self.0.remedy.as_ref().map_or(&[], |remedy| &remedy.changes)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())?;
        if let Some(Place {
            file,
            line,
            column,
            excerpt: [before, at, after],
        }) = self.place()
        {
            let margin = " ".repeat(line.to_string().len());
            let indent = " ".repeat(before.width());
            let marks = "^".repeat(at.width().max(1));
            write!(f, "\n{margin}--> {file}:{line}:{column}")?;
            write!(
                f,
                "\n{line} | {before}{at}{after}\n{margin} | {indent}{marks}"
            )?;
        }
        self.help()
            .map_or(Ok(()), |help| write!(f, "\nhelp: {help}"))
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::io("cannot write the output", &error)
    }
}
