//! Where a field or a line ends.

/// Whether a byte ends a label that is not an odd one.
pub(super) const fn is_special(byte: u8) -> bool {
    matches!(byte, b'|' | b'\'' | b'"' | b'[' | b']' | b'#' | b'\\')
}

/// The text up to the first space.
pub(super) fn first_field(text: &str) -> &str {
    let end = text
        .bytes()
        .position(|byte| !byte.is_ascii_graphic())
        .unwrap_or(text.len());
    let more = text[end..]
        .find(char::is_whitespace)
        .unwrap_or(text.len() - end);
    &text[..end + more]
}

/// The text up to the end of the line.
pub(super) fn first_line(text: &str) -> &str {
    &text[..memchr::memchr(b'\n', text.as_bytes()).unwrap_or(text.len())]
}
