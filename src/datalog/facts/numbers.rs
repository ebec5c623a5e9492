//! Numbers as spreadsheets write them: `0,5`, `1,234.5`, `3.0`, `1E3`, `"7"`.

use std::borrow::Cow;
use std::ops::Range;

use crate::Error;
use crate::datalog::value::{Fault, Tables, Type, Word};
use crate::io::Source;

/// A whole number of at most nine digits, which is what nearly every cell is.
#[inline]
pub(super) fn plain_digits(text: &str) -> Option<u32> {
    let (number, length) = leading_digits(text.as_bytes())?;
    (length == text.len()).then_some(number)
}

/// The number that up to nine digits at the start of `bytes` spell, and how many they are.
#[inline]
pub(super) fn leading_digits(bytes: &[u8]) -> Option<(u32, usize)> {
    let mut number = 0;
    let mut length = 0;
    for byte in bytes.iter().take(9).take_while(|it| it.is_ascii_digit()) {
        number = number * 10 + u32::from(byte - b'0');
        length += 1;
    }
    (length > 0).then_some((number, length))
}

/// Reads a value of a numeric type, where a whole number may be written `3.0` or `1E3`.
pub(super) fn read_number(ty: Type, text: &str, tables: &Tables) -> Result<Word, Fault> {
    tables
        .numeral(ty, text)
        .or_else(|fault| match text.parse::<f64>() {
            Ok(number) if fault == Fault::Malformed && number.fract() == 0.0 => {
                tables.numeral(ty, &format!("{number:.0}"))
            }
            _ => Err(fault),
        })
}

/// Whether `mark` stands in `digits` as it would between thousands.
fn groups(digits: &str, mark: char) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let Some((first, rest)) = digits.trim_start_matches(['-', '+']).split_once(mark) else {
        return false;
    };
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && is_digits(first)
        && rest
            .split(mark)
            .all(|group| group.len() == 3 && is_digits(group))
}

/// Learns from a file's numbers what its commas and points mean.
#[derive(Default)]
pub(super) struct Decimals {
    /// What `decimal=` says: whether the mark is a comma.
    stated: Option<bool>,
    /// Whether a point may mark thousands: between semicolons, or in a whole number.
    pub doubts_points: bool,
    /// Whether Soufflé would read the numbers so far, so that their points are decimal marks.
    pub is_native: bool,
    /// The first cell with a point, and whether some point can only be a decimal mark.
    point: Option<(Range<usize>, bool)>,
    /// The same for commas.
    comma: Option<(Range<usize>, bool)>,
    /// The first number whose marks do not fit, and why.
    fault: Option<(Range<usize>, &'static str)>,
}

impl Decimals {
    pub fn new(stated: Option<bool>) -> Self {
        Self {
            stated,
            ..Self::default()
        }
    }

    /// Whether a further number with a decimal point would change nothing that is known.
    #[inline]
    pub fn knows_points(&self) -> bool {
        self.stated != Some(true) && matches!(self.point, Some((_, true)))
    }

    /// The number at `bytes` with a point for its decimal mark, and nothing around or between.
    /// Text that is no number stays as it is.
    pub fn normalize<'t>(&mut self, text: &'t str, bytes: &Range<usize>) -> Cow<'t, str> {
        let text = text.trim();
        let bare = text
            .strip_prefix('"')
            .and_then(|it| it.strip_suffix('"'))
            .map_or(text, str::trim);
        let (decimal, thousands) = if self.stated == Some(false) {
            ('.', ',')
        } else {
            (',', '.')
        };
        let whole = bare.split(decimal).next().unwrap_or(bare);
        let mut number = Cow::from(bare);
        if self.stated.is_some() && groups(whole, thousands) {
            number = number.replace(thousands, "").into();
        }
        if decimal == ',' && bare.contains(',') {
            number = number.replace(',', ".").into();
        }
        if number.parse::<f64>().is_err() {
            if self.stated.is_none() && bare.replace([',', '.'], "").parse::<i64>().is_ok() {
                self.fault
                    .get_or_insert((bytes.clone(), "this number may mark its thousands"));
            }
            return text.into();
        }
        if self.stated == Some(true) && bare.contains('.') && !groups(whole, '.') {
            let message = "this point marks no thousands, though the decimal mark is a comma";
            self.fault.get_or_insert((bytes.clone(), message));
        }
        if bare.contains(',') {
            self.comma.get_or_insert((bytes.clone(), false)).1 |= !groups(bare, ',');
        } else if bare.contains('.') {
            self.point.get_or_insert((bytes.clone(), false)).1 |= !groups(bare, '.');
        }
        number
    }

    /// Fails if the file leaves in doubt what its commas mean. A doubt that Soufflé would not have
    /// is returned, as a warning.
    pub fn conclude(self, source: &Source, relation: &str) -> crate::Result<Option<Error>> {
        let is_warning = self.is_native && self.comma.is_none() && self.fault.is_none();
        let doubt = match (self.stated, self.comma, self.point) {
            (None, Some((bytes, _)), Some(_)) => {
                Some((bytes, "this number has a comma, and others a point"))
            }
            (None, Some((bytes, false)), None) => {
                Some((bytes, "this comma may mark decimals or thousands"))
            }
            (None, None, Some((bytes, false))) if self.doubts_points => {
                Some((bytes, "this point may mark decimals or thousands"))
            }
            _ => None,
        };
        let Some((bytes, message)) = self.fault.or(doubt) else {
            return Ok(None);
        };
        let error = Error::input(message)
            .at(source.place(bytes))
            .with_help(format!(
                "name the decimal mark: `.input {relation}(decimal=\",\")`, or decimal=\".\""
            ));
        if is_warning {
            Ok(Some(error.within("read with a decimal point")))
        } else {
            Err(error)
        }
    }
}
