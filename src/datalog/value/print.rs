//! Values as text.

use std::io::Write;

use super::{Tables, Type, Word, WordSize};

/// Whom a value is printed for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// A cell of a fact file, as Soufflé prints it: bare symbols, floats to 9 or 17 digits.
    Cell,
    /// The same, with the symbols in records bare even where they would not read back.
    BareCell,
    /// The same, with the symbols in records between quotes.
    QuotedCell,
    /// A constant of a program, which reads back as the same value.
    Constant,
}

/// What is left to print of a compound value.
enum Piece {
    Text(&'static str),
    /// A value, and the bracket that closes the list in which it stands.
    Value(Type, Word, u8),
}

impl Tables {
    /// Appends a value. The bytes are UTF-8, but for a bare symbol in which `substr` cut a character.
    #[inline]
    pub fn push(&self, out: &mut Vec<u8>, ty: Type, word: Word, style: Style) {
        match ty {
            Type::Number | Type::Unsigned if word < SHORT => push_short(out, word),
            Type::Number => out.extend(itoa::Buffer::new().format(self.signed(word)).as_bytes()),
            Type::Unsigned => {
                out.extend(itoa::Buffer::new().format(self.unsigned(word)).as_bytes());
            }
            Type::Float => push_float(out, self.float(word), self.word_size, style),
            Type::Symbol if matches!(style, Style::Cell | Style::BareCell) => {
                out.extend(self.symbol(word));
            }
            Type::Symbol => push_escaped(out, self.symbol(word)),
            Type::Compound(_) => self.push_compound(out, ty, word, style),
        }
    }

    /// A value on its own.
    pub fn show(&self, ty: Type, word: Word, style: Style) -> String {
        let mut out = Vec::new();
        self.push(&mut out, ty, word, style);
        String::from_utf8_lossy(&out).into_owned()
    }

    /// Keeps its own stack, since a list is as deep as it is long.
    fn push_compound(&self, out: &mut Vec<u8>, ty: Type, word: Word, style: Style) {
        let mut pending = vec![Piece::Value(ty, word, b']')];
        while let Some(piece) = pending.pop() {
            match piece {
                Piece::Text(text) => out.extend(text.as_bytes()),
                Piece::Value(Type::Compound(shape), word, _) => {
                    self.open_compound(out, shape, word, &mut pending);
                }
                Piece::Value(Type::Symbol, word, close)
                    if style == Style::Cell && needs_quotes(self.symbol(word), close) =>
                {
                    push_escaped(out, self.symbol(word));
                }
                Piece::Value(ty, word, _) => self.push(out, ty, word, style),
            }
        }
    }

    fn open_compound(&self, out: &mut Vec<u8>, shape: u32, word: Word, pending: &mut Vec<Piece>) {
        let Some((branch, fields, types)) = self.parts(shape, word) else {
            return out.extend(b"nil");
        };
        if let Some(branch) = branch {
            out.push(b'$');
            out.extend(branch.name.as_bytes());
            if fields.is_empty() {
                return;
            }
        }
        let (open, close) = if branch.is_some() {
            (b'(', ")")
        } else {
            (b'[', "]")
        };
        out.push(open);
        pending.push(Piece::Text(close));
        for (index, (&field, &ty)) in fields.iter().zip(types).enumerate().rev() {
            pending.push(Piece::Value(ty, field, close.as_bytes()[0]));
            pending.extend((index > 0).then_some(Piece::Text(", ")));
        }
    }
}

/// The numbers below this have at most eight digits.
pub(crate) const SHORT: u32 = 100_000_000;

/// Appends a number below [`SHORT`] with no branch and no copy of unknown length, by halving all
/// its groups of digits at once. The multipliers divide by 100 and by 10.
#[inline(always)]
pub(crate) fn push_short(out: &mut Vec<u8>, number: u32) {
    let fours = u64::from(number / 10_000) | (u64::from(number % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007F_0000_007F;
    let twos = hundreds | ((fours - 100 * hundreds) << 16);
    let tens = ((twos * 103) >> 10) & 0x000F_000F_000F_000F;
    let digits = tens | ((twos - 10 * tens) << 8);
    let zeros = ((digits | (1 << 56)).trailing_zeros() / 8) as usize;
    let end = out.len() + 8 - zeros;
    out.extend_from_slice(&((digits | 0x3030_3030_3030_3030) >> (8 * zeros)).to_le_bytes());
    out.truncate(end);
}

/// Whether a symbol inside a record would not read back without quotes.
fn needs_quotes(symbol: &[u8], close: u8) -> bool {
    matches!(symbol, [b'"' | b' ', ..])
        || symbol
            .iter()
            .any(|&byte| byte == close || matches!(byte, b',' | b'\t' | b'\n' | b'\r'))
}

/// A string constant.
pub(crate) fn quoted(symbol: &str) -> String {
    let mut out = Vec::new();
    push_quoted(&mut out, symbol);
    String::from_utf8_lossy(&out).into_owned()
}

/// Appends a string constant.
pub(crate) fn push_quoted(out: &mut Vec<u8>, symbol: &str) {
    push_escaped(out, symbol.as_bytes());
}

/// Appends a string constant, with `\xNN` for each byte of a character that was cut.
fn push_escaped(out: &mut Vec<u8>, symbol: &[u8]) {
    out.push(b'"');
    for chunk in symbol.utf8_chunks() {
        for byte in chunk.valid().bytes() {
            match byte {
                b'"' | b'\\' => out.extend([b'\\', byte]),
                b'\n' => out.extend(b"\\n"),
                b'\r' => out.extend(b"\\r"),
                b'\t' => out.extend(b"\\t"),
                _ => out.push(byte),
            }
        }
        out.extend(chunk.invalid().escape_ascii());
    }
    out.push(b'"');
}

fn push_float(out: &mut Vec<u8>, float: f64, size: WordSize, style: Style) {
    let is_shortest = style == Style::Constant || float.is_infinite();
    let written = match size {
        _ if float.is_nan() => {
            write!(
                out,
                "{}nan",
                if float.is_sign_negative() { "-" } else { "" }
            )
        }
        WordSize::Bits32 if is_shortest => write!(out, "{}", float as f32),
        WordSize::Bits64 if is_shortest => write!(out, "{float}"),
        WordSize::Bits32 => out.write_all(significant(float, 9).as_bytes()),
        WordSize::Bits64 => out.write_all(significant(float, 17).as_bytes()),
    };
    written.expect("a vector takes every write");
}

/// C's `%.*g`.
fn significant(float: f64, precision: i32) -> String {
    let trim = |digits: &str| match digits.contains('.') {
        true => digits
            .trim_end_matches('0')
            .trim_end_matches('.')
            .to_owned(),
        false => digits.to_owned(),
    };
    let scientific = format!("{float:.*e}", (precision - 1) as usize);
    let (digits, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let exponent = exponent.parse::<i32>().unwrap_or(0);
    if (-4..precision).contains(&exponent) {
        return trim(&format!("{float:.*}", (precision - 1 - exponent) as usize));
    }
    format!("{}e{exponent:+03}", trim(digits))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_numbers_print_as_usual() {
        for number in (0..20_000)
            .chain((0..SHORT).step_by(9973))
            .chain([SHORT - 1])
        {
            let mut out = b"x".to_vec();
            push_short(&mut out, number);
            assert_eq!(out, format!("x{number}").as_bytes());
        }
    }
}
