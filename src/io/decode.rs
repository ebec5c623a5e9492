//! From bytes to text: compression, encodings and line ends.

use std::io::Read;
use std::str::FromStr;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::binary_fst;
use crate::{Error, Place, Result, Setting};

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// A text encoding, parsed from a label such as `utf-8`, `latin1` or `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl Encoding {
    pub(super) const UTF_8: Self = Self(&encoding_rs::UTF_8_INIT);
}

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(label: &str) -> Result<Self> {
        let known = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        let spellings = [
            label,
            &label.replace(['-', '_'], ""),
            &label.replace('_', "-"),
        ];
        spellings
            .into_iter()
            .find_map(known)
            .map(Self)
            .ok_or_else(|| {
                Error::usage(format!("unknown encoding `{label}`"))
                    .with_help("try utf-8, utf-16le, utf-16be, latin1, windows-1251 or shift_jis")
            })
    }
}

/// Text, with a warning if its encoding had to be guessed.
pub(super) struct Decoded {
    pub text: String,
    pub warning: Option<Error>,
}

impl From<String> for Decoded {
    fn from(text: String) -> Self {
        Self {
            text,
            warning: None,
        }
    }
}

/// Whether input that starts with `head` can be decoded a line at a time.
pub(super) fn splits_at_newlines(head: &[u8], encoding: Option<Encoding>) -> bool {
    !head.starts_with(&GZIP_MAGIC)
        && marked_encoding(head, encoding.or_else(|| utf16_by_zeros(head)))
            .is_none_or(encoding_rs::Encoding::is_ascii_compatible)
}

/// The encoding that a byte-order mark or the user announces.
fn marked_encoding(
    bytes: &[u8],
    asked: Option<Encoding>,
) -> Option<&'static encoding_rs::Encoding> {
    let by_mark = encoding_rs::Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    by_mark.or(asked.map(|asked| asked.0))
}

/// UTF-16, if the start of a file has its many zero bytes, mostly at even places or at odd ones.
/// One zero is a stray NUL, however short the file, unless that is a single character.
fn utf16_by_zeros(bytes: &[u8]) -> Option<Encoding> {
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |parity| {
        let bytes = head.iter().skip(parity).step_by(2);
        bytes.filter(|&&byte| byte == 0).count()
    };
    let prevail = |these: usize, others: usize| {
        (these > 1 || head.len() == 2) && these * 8 > head.len() && these > 4 * others
    };
    match (zeros(0), zeros(1)) {
        (even, odd) if prevail(odd, even) => Some(Encoding(UTF_16LE)),
        (even, odd) if prevail(even, odd) => Some(Encoding(UTF_16BE)),
        _ => None,
    }
}

pub(super) fn decode(
    name: &str,
    mut bytes: Vec<u8>,
    encoding: Option<Encoding>,
) -> Result<Decoded> {
    if bytes.starts_with(&GZIP_MAGIC) {
        let mut plain = Vec::new();
        flate2::read::MultiGzDecoder::new(&bytes[..])
            .read_to_end(&mut plain)
            .map_err(|error| Error::input(format!("{name} is a damaged gzip file: {error}")))?;
        bytes = plain;
    }
    if bytes.starts_with(&binary_fst::MAGIC) {
        return binary_fst::to_text(name, &bytes).map(Decoded::from);
    }
    if bytes.starts_with(&[0xff, 0xfe, 0, 0]) || bytes.starts_with(&[0, 0, 0xfe, 0xff]) {
        return Err(Error::input(format!("{name} is in UTF-32")).with_help("save it as UTF-8"));
    }
    let encoding = encoding.or_else(|| utf16_by_zeros(&bytes));
    decode_from_line(name, 1, bytes, encoding)
}

/// Decodes uncompressed bytes that begin at line `first_line` of their file.
pub(super) fn decode_from_line(
    name: &str,
    first_line: usize,
    bytes: Vec<u8>,
    encoding: Option<Encoding>,
) -> Result<Decoded> {
    let (bytes, known) = match marked_encoding(&bytes, encoding) {
        Some(encoding) => (bytes, Some(encoding)),
        None => match String::from_utf8(bytes) {
            Ok(text) => return Ok(text.into()),
            Err(error) => {
                let bytes = error.into_bytes();
                // Reading damaged UTF-8 as a code page would garble every name that is intact.
                let known = declared_encoding(&bytes).or(is_damaged_utf8(&bytes).then_some(UTF_8));
                (bytes, known)
            }
        },
    };
    let encoding = known.unwrap_or(WINDOWS_1252);
    let (text, malformed) = encoding.decode_with_bom_removal(&bytes);
    let at_first = |is_wanted: fn(char) -> bool, message: String| {
        let place = text.lines().enumerate().find_map(|(index, line)| {
            let at = line.find(is_wanted)?;
            Some(Place::new(name, first_line + index, line, at..at))
        });
        place.into_iter().fold(Error::input(message), Error::at)
    };
    if malformed {
        let message = format!("{name} is not valid {}", encoding.name());
        return Err(
            at_first(|c| c == char::REPLACEMENT_CHARACTER, message).with_remedy(
                "name the file's encoding with {}, or save it as UTF-8",
                [Setting::Encoding],
            ),
        );
    }
    let warning = known.is_none().then(|| {
        at_first(
            |c| !c.is_ascii(),
            format!("{name} is not UTF-8, and is read as Windows-1252"),
        )
        .with_remedy(
            "if that garbles its text, name its encoding with {}, or save it as UTF-8",
            [Setting::Encoding],
        )
    });
    Ok(Decoded {
        text: text.into_owned(),
        warning,
    })
}

/// The encoding that an XML declaration names.
fn declared_encoding(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let declaration = bytes
        .strip_prefix(b"<?xml")?
        .split(|&byte| byte == b'>')
        .next()?;
    let after_name = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = after_name
        .split(|byte| matches!(byte, b'"' | b'\''))
        .nth(1)?;
    encoding_rs::Encoding::for_label_no_replacement(label).filter(|it| it.is_ascii_compatible())
}

/// Whether most of what lies outside ASCII is valid UTF-8, or a whole word of it is. One valid
/// character proves nothing, since Shift JIS and its kin make some by chance.
fn is_damaged_utf8(bytes: &[u8]) -> bool {
    let mut intact = 0;
    let mut damaged = 0;
    for chunk in bytes.utf8_chunks() {
        intact += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        damaged += usize::from(!chunk.invalid().is_empty());
    }
    let mut words = bytes.split(|byte| byte.is_ascii() && !byte.is_ascii_alphanumeric());
    intact >= damaged || words.any(|word| !word.is_ascii() && str::from_utf8(word).is_ok())
}

pub(super) fn unix_line_ends(text: String) -> String {
    match memchr::memchr(b'\r', text.as_bytes()) {
        Some(_) => text.replace("\r\n", "\n").replace('\r', "\n"),
        None => text,
    }
}
