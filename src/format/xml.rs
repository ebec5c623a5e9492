//! What the XML readers share: a document with no entities and bounded nesting, and places in it.

use roxmltree::{Document, Node, ParsingOptions};

use crate::error::clip;
use crate::io::Source;
use crate::{Error, Limit, Limits, Result};

/// Parses a document. It may have a `DOCTYPE`, which is never fetched, but may declare no entity.
pub(super) fn parse<'a>(source: &'a Source, limits: &Limits) -> Result<Document<'a>> {
    // Editors leave blank lines before the declaration, where XML allows none.
    let text = source.text().trim_start();
    if let Some(at) = text.find("<!ENTITY") {
        let error = source.error_at(&text[at..][.."<!ENTITY".len()], "entities are not expanded");
        return Err(error.with_help("write their text in their place"));
    }
    let options = ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    let document = Document::parse_with_options(text, options)
        .map_err(|error| malformed(source, text, &error))?;

    // The end of each element that is open.
    let mut open = Vec::new();
    for element in document.descendants().filter(Node::is_element) {
        while open.pop_if(|end| *end <= element.range().start).is_some() {}
        open.push(element.range().end);
        if open.len() > limits.nesting {
            let message = format!("elements nest more than {} deep", limits.nesting);
            return Err(locate(
                source,
                element,
                Error::beyond(Limit::Nesting, message),
            ));
        }
    }
    Ok(document)
}

fn malformed(source: &Source, text: &str, error: &roxmltree::Error) -> Error {
    let position = error.pos();
    let line = text
        .split('\n')
        .nth(position.row.saturating_sub(1) as usize)
        .unwrap_or(text);
    let column = line
        .char_indices()
        .nth(position.col.saturating_sub(1) as usize);
    let at = match error {
        roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
            &text[text.trim_end().len()..]
        }
        _ => &line[column.map_or(line.len(), |(at, _)| at)..],
    };
    let message = error.to_string().replace(&format!(" at {position}"), "");
    source.error_at(&at[..0], format!("malformed XML: {}", clip(&message, 200)))
}

/// The element's name, without its namespace.
pub(super) fn tag<'a>(element: Node<'a, '_>) -> &'a str {
    element.tag_name().name()
}

pub(super) fn children<'a, 'i>(element: Node<'a, 'i>) -> impl Iterator<Item = Node<'a, 'i>> {
    element.children().filter(Node::is_element)
}

pub(super) fn child<'a, 'i>(element: Node<'a, 'i>, name: &str) -> Option<Node<'a, 'i>> {
    children(element).find(|&child| tag(child) == name)
}

/// The text in an element, with one space for each run of white space.
pub(super) fn words(element: Node<'_, '_>) -> String {
    let texts = element
        .children()
        .filter(Node::is_text)
        .filter_map(|text| text.text());
    texts
        .collect::<String>()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

/// The value of an attribute that the element must have.
pub(super) fn required<'a>(source: &Source, element: Node<'a, '_>, name: &str) -> Result<&'a str> {
    let missing = || {
        fault(
            source,
            element,
            format!("<{}> needs `{name}`", tag(element)),
        )
    };
    element.attribute(name).map(str::trim).ok_or_else(missing)
}

/// An input error at the element's start tag.
pub(super) fn fault(source: &Source, element: Node<'_, '_>, message: impl Into<String>) -> Error {
    locate(source, element, Error::input(message))
}

pub(super) fn locate(source: &Source, element: Node<'_, '_>, error: Error) -> Error {
    error.at(source.place(span(source, element)))
}

/// The bytes of the element's start tag.
pub(super) fn span(source: &Source, element: Node<'_, '_>) -> std::ops::Range<usize> {
    let text = &element.document().input_text()[element.range()];
    source.span_of(text.split_inclusive('>').next().unwrap_or(text))
}

/// The name of the root element, read without parsing the rest.
pub(super) fn root_tag(mut text: &str) -> Option<&str> {
    loop {
        text = text.trim_start().strip_prefix('<')?;
        if !text.starts_with(['?', '!']) {
            return text
                .split(|c: char| c.is_whitespace() || matches!(c, '>' | '/'))
                .next();
        }
        let rest = if text.starts_with("!--") {
            text.split_once("-->")?.1
        } else {
            text
        };
        text = &rest[rest.find('<')?..];
    }
}
