//! `.pragma`.

use std::str::FromStr;

use crate::datalog::syntax::ast::Name;
use crate::datalog::value::WordSize;
use crate::error::clip;
use crate::io::Source;
use crate::semiring::Builtin;
use crate::{Error, Result};

/// More warnings than this about one program would bury the first.
pub(super) const WARNINGS: usize = 20;

/// Pragmas that cannot change a result, or that are read elsewhere.
const HARMLESS: [&str; 9] = [
    "magic-transform",
    "magic-transform-exclude",
    "inline-exclude",
    "disable-transformers",
    "auto-schedule",
    "compile",
    "jobs",
    "no-warn",
    "suppress-warnings",
];

/// What a program's pragmas say.
#[derive(Default)]
pub(super) struct Pragmas {
    pub semiring: Option<Builtin>,
    pub word_size: Option<WordSize>,
    /// Whether a head takes any value of the right primitive type, as in old versions of Soufflé.
    pub legacy: bool,
}

type Pragma<'a> = (&'a Name<'a>, Option<&'a Name<'a>>);

impl Pragmas {
    pub fn read(all: &[Pragma<'_>], sources: &[Source], warnings: &mut Vec<Error>) -> Result<Self> {
        let mut pragmas = Self::default();
        for &pragma @ (key, _) in all {
            match &*key.text {
                "semiring" => set(&mut pragmas.semiring, pragma, "semiring", sources)?,
                "word-size" => set(&mut pragmas.word_size, pragma, "word size", sources)?,
                "legacy" => pragmas.legacy = true,
                other if HARMLESS.contains(&other) || warnings.len() >= WARNINGS => {}
                other => warnings.push(
                    key.span
                        .fault(
                            sources,
                            format!("the pragma \"{}\" has no effect", clip(other, 60)),
                        )
                        .with_help("give this option where the program is run")
                        .suggesting(other, ["semiring", "word-size"]),
                ),
            }
        }
        Ok(pragmas)
    }
}

fn set<T: FromStr<Err = Error> + PartialEq + Copy>(
    setting: &mut Option<T>,
    (key, value): Pragma<'_>,
    what: &str,
    sources: &[Source],
) -> Result<()> {
    let value = value.ok_or_else(|| {
        key.span
            .fault(sources, format!("expected a {what} after this"))
    })?;
    let named = value
        .text
        .parse()
        .map_err(|error: Error| error.at(value.span.place(sources)))?;
    if setting
        .replace(named)
        .is_some_and(|earlier| earlier != named)
    {
        return Err(value
            .span
            .fault(sources, format!("an earlier pragma names another {what}")));
    }
    Ok(())
}
