//! The two widths of numbers.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result, Setting};

/// Adds the remedy where 32 bits are too few.
pub(crate) fn widen(error: Error) -> Error {
    let remedy = "for 64-bit numbers, add .pragma \"word-size\" \"64\", or pass {}";
    error.with_remedy(remedy, [Setting::WordSize.to("64")])
}

/// The width of `number`, `unsigned` and `float`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WordSize {
    /// As in Soufflé's default build.
    #[default]
    Bits32,
    /// As in Soufflé's packages.
    Bits64,
}

impl WordSize {
    /// 32 or 64.
    pub fn bits(self) -> u32 {
        match self {
            Self::Bits32 => 32,
            Self::Bits64 => 64,
        }
    }
}

impl FromStr for WordSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "32" => Ok(Self::Bits32),
            "64" => Ok(Self::Bits64),
            _ => Err(Error::usage("the word size is 32 or 64")),
        }
    }
}

impl fmt::Display for WordSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.bits().fmt(f)
    }
}
