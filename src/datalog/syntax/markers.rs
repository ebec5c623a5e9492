//! `#line 12 "file"` and `# 12 "file"`, which say where generated text came from.

use super::lexer::{Kind, Token};
use crate::datalog::span::Span;
use crate::datalog::value::unquote;
use crate::io::Source;

/// The most blank lines that the markers of one file may add. Past that, places are the file's own.
const PADDING: usize = 1 << 26;

struct Marker {
    /// The index of its `#`.
    token: usize,
    line: usize,
    file: Option<String>,
}

fn marker(tokens: &[Token], token: usize, sources: &[Source]) -> Option<Marker> {
    let (hash, rest) = tokens[token..].split_first()?;
    if !hash.starts_line || hash.text(sources) != "#" {
        return None;
    }
    let mut words = rest.iter().take_while(|it| !it.starts_line).peekable();
    words.next_if(|it| it.text(sources) == "line");
    let line = words.next()?.text(sources).parse().ok()?;
    let name = words.next().filter(|it| it.kind == Kind::Quoted);
    let file = name
        .and_then(|it| unquote(it.text(sources)))
        .map(|(name, _)| name.into_owned());
    Some(Marker { token, line, file })
}

/// Points the tokens of one file at the places that its markers name. The text after each marker
/// becomes a source of that name, below as many blank lines as put it on its line.
pub(super) fn relocate(tokens: &mut [Token], sources: &mut Vec<Source>) {
    let Some(first) = tokens.first() else { return };
    let whole = sources[first.text.file as usize].clone();
    let markers: Vec<_> = (0..tokens.len())
        .filter_map(|at| marker(tokens, at, sources))
        .collect();
    let mut name = whole.name();
    let mut budget = PADDING;
    for (index, marker) in markers.iter().enumerate() {
        name = marker.file.as_deref().unwrap_or(name);
        let next = markers
            .get(index + 1)
            .map_or(tokens.len(), |next| next.token);
        let end = tokens
            .get(next)
            .map_or(whole.text().len(), |it| it.text.start as usize);
        let region = &whole.text()[tokens[marker.token].text.start as usize..end];
        let Some((_, below)) = region.split_once('\n') else {
            continue;
        };
        let start = end - below.len();
        let padding = marker.line.saturating_sub(1);
        let Some(left) = budget.checked_sub(padding) else {
            continue;
        };
        let source = Source::new(name, "\n".repeat(padding) + below);
        if source.text().len() != padding + below.len() {
            continue;
        }
        let moved = |offset: u32| (offset as usize - start + padding) as u32;
        let file = sources.len() as u32;
        for token in tokens[marker.token..next].iter_mut() {
            if token.text.start as usize >= start {
                token.at = Span {
                    file,
                    start: moved(token.text.start),
                    end: moved(token.text.end),
                };
            }
        }
        sources.push(source);
        budget = left;
    }
}
