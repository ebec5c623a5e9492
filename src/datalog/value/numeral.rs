//! Numbers from text.

use super::{Tables, Type, Word, WordSize};
use crate::Error;
use crate::error::clip;

/// How the message ends for a value that 64 bits might hold.
const OF_32_BITS: &str = "of 32 bits";

/// Why a numeral is no value of its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    Malformed,
    OutOfRange,
}

/// Whether the error is that a value does not fit 32 bits.
pub(crate) fn exceeds_32_bits(error: &Error) -> bool {
    error.message().ends_with(OF_32_BITS)
}

impl Tables {
    /// Reads a decimal, `0x` or `0b` numeral of a numeric type, with nothing around it.
    pub fn numeral(&self, ty: Type, text: &str) -> Result<Word, Fault> {
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (radix, digits) = match unsigned.get(..2) {
            Some("0x") => (16, &unsigned[2..]),
            Some("0b") => (2, &unsigned[2..]),
            _ if ty == Type::Float => return self.decimal_float(text),
            _ => (10, unsigned),
        };
        let digits = digits
            .strip_suffix('u')
            .filter(|_| ty == Type::Unsigned)
            .unwrap_or(digits);
        if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
            return Err(Fault::Malformed);
        }
        let size = i128::from(u64::from_str_radix(digits, radix).map_err(|_| Fault::OutOfRange)?);
        let number = if text.starts_with('-') { -size } else { size };
        match ty {
            Type::Float => Ok(self.nearest_float(number)),
            _ => self.exact(ty, number).ok_or(Fault::OutOfRange),
        }
    }

    fn decimal_float(&self, text: &str) -> Result<Word, Fault> {
        let float = if self.is_wide() {
            text.parse()
        } else {
            text.parse::<f32>().map(f64::from)
        };
        let float = float.map_err(|_| Fault::Malformed)?;
        let overflowed = float.is_infinite() && text.contains(|c: char| c.is_ascii_digit());
        let underflowed = float == 0.0 && text.parse::<f64>().is_ok_and(|wide| wide != 0.0);
        if overflowed || underflowed {
            Err(Fault::OutOfRange)
        } else {
            Ok(self.rounded(float))
        }
    }

    /// The message for `text`, which is no value of the numeric type `ty`.
    pub fn explain(&self, fault: Fault, ty: Type, text: &str) -> Error {
        let name = match ty {
            Type::Number => "a number",
            Type::Unsigned => "an unsigned",
            _ => "a float",
        };
        let range = match (ty, self.word_size) {
            (Type::Number, WordSize::Bits32) => "whole, from -2147483648 to 2147483647",
            (Type::Number, WordSize::Bits64) => "whole, from -2^63 to 2^63 - 1",
            (Type::Unsigned, WordSize::Bits32) => "whole, from 0 to 4294967295",
            (Type::Unsigned, WordSize::Bits64) => "whole, from 0 to 2^64 - 1",
            (_, WordSize::Bits32) => "written like 2.5 or 1e-5, and from 1e-45 to 3.4e38 in size",
            (_, WordSize::Bits64) => "written like 2.5 or 1e-5, and at most 1.7e308",
        };
        let text = clip(text, 60);
        Error::input(match fault {
            Fault::Malformed if text.is_empty() => format!("expected {name}, found nothing"),
            Fault::Malformed => format!("expected {name}, found `{text}`"),
            Fault::OutOfRange if self.is_wide() => format!("`{text}` is out of range for {name}"),
            Fault::OutOfRange => format!("`{text}` is out of range for {name} {OF_32_BITS}"),
        })
        .with_help(format!("{name} is {range}; a symbol may hold any text"))
    }
}
