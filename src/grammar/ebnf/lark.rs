//! Lark's notation.

use hashbrown::HashMap;

use super::pattern::pattern;
use super::reader::{Dialect, Reader, single};
use super::syntax::{Id, Times};
use crate::Result;
use crate::error::clip;
use crate::grammar::characters::class;

const COMMENTS: [&str; 2] = ["//", "#"];

/// The terminals that `%import` finds, as regular expressions.
const LIBRARY: [(&str, &str); 27] = [
    ("common.DIGIT", "[0-9]"),
    ("common.HEXDIGIT", "[0-9a-fA-F]"),
    ("common.INT", "[0-9]+"),
    ("common.SIGNED_INT", "[+-]?[0-9]+"),
    ("common.DECIMAL", r"[0-9]+\.[0-9]*|\.[0-9]+"),
    ("common._EXP", "[eE][+-]?[0-9]+"),
    (
        "common.FLOAT",
        r"[0-9]+[eE][+-]?[0-9]+|([0-9]+\.[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?",
    ),
    (
        "common.SIGNED_FLOAT",
        r"[+-]?([0-9]+[eE][+-]?[0-9]+|([0-9]+\.[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)",
    ),
    (
        "common.NUMBER",
        r"([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?",
    ),
    (
        "common.SIGNED_NUMBER",
        r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?",
    ),
    ("common.ESCAPED_STRING", r#""([^"\\\n]|\\.)*""#),
    ("common.LCASE_LETTER", "[a-z]"),
    ("common.UCASE_LETTER", "[A-Z]"),
    ("common.LETTER", "[a-zA-Z]"),
    ("common.WORD", "[a-zA-Z]+"),
    ("common.CNAME", "[a-zA-Z_][a-zA-Z0-9_]*"),
    ("common.WS_INLINE", r"[ \t]+"),
    ("common.WS", r"[ \t\f\r\n]+"),
    ("common.CR", r"\r"),
    ("common.LF", r"\n"),
    ("common.NEWLINE", r"(\r?\n)+"),
    ("common.SH_COMMENT", "#.*"),
    ("common.CPP_COMMENT", "//.*"),
    ("common.C_COMMENT", r"/\*([^*]|\*+[^*/])*\*+/"),
    ("common.SQL_COMMENT", "--.*"),
    ("unicode.WS", r"[ \t\xa0\f\r\n]+"),
    ("unicode.WS_INLINE", r"[ \t\xa0]+"),
];

/// A use of a template, whose body is yet to be read with these arguments.
struct Instance<'a> {
    definition: usize,
    template: &'a str,
    arguments: Vec<Id>,
}

#[derive(Default)]
struct Lark<'a> {
    /// For each template, its parameters and the text from its body on.
    templates: HashMap<&'a str, (Vec<&'a str>, &'a str)>,
    instances: Vec<Instance<'a>>,
    /// What the parameters of the template being read stand for: nothing where it is defined.
    arguments: HashMap<&'a str, Option<Id>>,
}

pub(in crate::grammar) fn lark(reader: &mut Reader) -> Result<()> {
    let mut lark = Lark::default();
    reader.skip(&COMMENTS);
    while !reader.rest.is_empty() {
        if reader.eat("%") {
            lark.directive(reader)?
        } else if let Some((name, body)) = lark.rule(reader)? {
            reader.syntax.define(name, name, body)?;
        }
        lark.blanks(reader);
        if !matches!(reader.peek(), None | Some('\n')) {
            return Err(reader.error("expected the end of the line"));
        }
        reader.skip(&COMMENTS);
    }
    lark.instantiate(reader)?;
    let syntax = &mut reader.syntax;
    for definition in &mut syntax.definitions {
        definition.is_terminal = definition
            .name
            .trim_start_matches('_')
            .starts_with(char::is_uppercase);
    }
    let rules = syntax
        .definitions
        .iter()
        .enumerate()
        .filter(|(_, it)| !it.is_terminal);
    let first = rules.min_by_key(|(_, it)| syntax.source.span_of(it.name).start);
    syntax.start = syntax.find("start").or(first.map(|(index, _)| index));
    Ok(())
}

fn name<'a>(reader: &mut Reader<'a>) -> Result<&'a str> {
    reader.take_while(|c| c == ' ' || c == '\t');
    match reader.take_while(|c| c.is_ascii_alphanumeric() || c == '_') {
        "" => Err(reader.error("expected a name")),
        name => Ok(name),
    }
}

/// Reads a string. A backslash that starts no escape stands for itself.
fn string(reader: &mut Reader) -> Result<Vec<char>> {
    let start = reader.rest;
    reader.expect("\"")?;
    let mut characters = Vec::new();
    loop {
        characters.push(match reader.enclosed(start)? {
            '"' => return Ok(characters),
            '\n' => return Err(reader.error_at(&start[..1], "this is never closed")),
            '\\' if reader.eat("f") => '\x0c',
            '\\' => reader.escape()?.unwrap_or('\\'),
            c => c,
        });
    }
}

/// Reads `"a"`, `"a"i` or `"a".."z"`.
fn literal(reader: &mut Reader) -> Result<Id> {
    let start = reader.rest;
    let characters = string(reader)?;
    let mut classes: Vec<_> = characters.iter().copied().map(single).collect();
    if reader.eat("i") {
        classes
            .iter_mut()
            .for_each(|class| class.case_fold_simple());
    } else if let Some(rest) = reader.rest.trim_start_matches(' ').strip_prefix("..") {
        reader.rest = rest.trim_start_matches(' ');
        let (&[low], &[high]) = (&characters[..], &string(reader)?[..]) else {
            return Err(reader.error_at(reader.since(start), "each end must be one character"));
        };
        classes = vec![class([reader.range(low, high, start)?])];
    }
    let text = reader.since(start);
    let body = reader.syntax.string(classes, text);
    Ok(reader.syntax.token(body, text))
}

/// Reads `/a+/i`.
fn regular_expression(reader: &mut Reader) -> Result<Id> {
    let start = reader.rest;
    reader.take(1);
    while !reader.eat("/") {
        if reader.enclosed(start)? == '\\' {
            reader.enclosed(start)?;
        }
    }
    let inside = &start[1..reader.since(start).len() - 1];
    let flags = reader.take_while(|c| "imslux".contains(c));
    let text = reader.since(start);
    let body = pattern(&mut reader.syntax, inside, flags, text)?;
    Ok(reader.syntax.token(body, text))
}

/// Defines `name` as the terminal at `path` in Lark's library.
fn import<'a>(reader: &mut Reader<'a>, path: &str, name: &'a str) -> Result<()> {
    let Some((_, expression)) = LIBRARY.iter().find(|(known, _)| *known == path) else {
        let error = reader.error_at(
            name,
            format!("%import of `{}` is not supported", clip(path, 80)),
        );
        let error =
            error.with_help("terminals of `common` can be imported; copy others into the file");
        return Err(error.suggesting(path, LIBRARY.map(|(known, _)| known)));
    };
    let known = reader
        .syntax
        .find(name)
        .and_then(|index| reader.syntax.definitions[index].body);
    // Lark lets a terminal be imported twice.
    if known.is_none_or(|body| reader.syntax.text(body) != name) {
        let body = pattern(&mut reader.syntax, expression, "", name)?;
        reader.syntax.define(name, name, body)?;
    }
    Ok(())
}

impl<'a> Lark<'a> {
    /// Reads `a, b` and then `closing`.
    fn list<T>(
        &mut self,
        reader: &mut Reader<'a>,
        closing: &str,
        read: fn(&mut Self, &mut Reader<'a>) -> Result<T>,
    ) -> Result<Vec<T>> {
        reader.nested(|reader| {
            let mut list = Vec::new();
            while list.is_empty() || reader.eat(",") {
                self.blanks(reader);
                list.push(read(self, reader)?);
                self.blanks(reader);
            }
            reader.expect(closing).map(|()| list)
        })
    }

    /// Reads a rule or a terminal, which it returns, or a template, which it keeps.
    fn rule(&mut self, reader: &mut Reader<'a>) -> Result<Option<(&'a str, Id)>> {
        let start = reader.rest;
        reader.take_while(|c| c == '?' || c == '!');
        let head = name(reader).map_err(|_| reader.no_rule(start, "start: \"a\"+"))?;
        self.blanks(reader);
        let parameters = reader
            .eat("{")
            .then(|| self.list(reader, "}", |_, it| name(it)))
            .transpose()?;
        if reader.eat(".") {
            let priority = reader.take_while(|c| c.is_ascii_digit() || c == '-' || c == '+');
            if reader.syntax.warnings.is_empty() {
                let warning = reader.error_at(priority, "priorities do not rank trees here");
                let help = "a weight such as @2 after an alternative does";
                reader.syntax.warnings.push(warning.with_help(help));
            }
        }
        self.blanks(reader);
        reader.expect(":")?;
        let Some(parameters) = parameters else {
            return Ok(Some((head, reader.choice(self)?)));
        };
        self.arguments = parameters
            .iter()
            .map(|&parameter| (parameter, None))
            .collect();
        self.templates.insert(head, (parameters, reader.rest));
        reader.choice(self)?;
        self.arguments.clear();
        Ok(None)
    }

    fn directive(&mut self, reader: &mut Reader<'a>) -> Result<()> {
        let directive = name(reader)?;
        self.blanks(reader);
        match directive {
            "ignore" => {
                let ignored = reader.choice(self)?;
                reader.syntax.ignored.push(ignored);
            }
            "import" => self.imports(reader)?,
            "override" | "extend" => match self.rule(reader)? {
                Some((name, body)) if directive == "extend" => {
                    reader.syntax.extend(name, name, body)?
                }
                Some((name, body)) => {
                    let index = reader.syntax.definition(name, name);
                    reader.syntax.definitions[index].body = Some(body);
                }
                None if directive == "override" => {}
                None => {
                    return Err(
                        reader.error_at(directive, "%extend of a template is not supported")
                    );
                }
            },
            _ => {
                let message = format!("%{} is not supported", clip(directive, 80));
                return Err(reader.error_at(directive, message));
            }
        }
        Ok(())
    }

    /// Reads `common.INT`, `common.INT -> N` or `common (INT, WS)`.
    fn imports(&mut self, reader: &mut Reader<'a>) -> Result<()> {
        let path = reader.take_while(|c| c.is_ascii_alphanumeric() || c == '_' || c == '.');
        self.blanks(reader);
        if reader.eat("(") {
            let names = self.list(reader, ")", |_, reader| name(reader))?;
            return names
                .into_iter()
                .try_for_each(|it| import(reader, &format!("{path}.{it}"), it));
        }
        let last = path.rsplit('.').next().unwrap_or(path);
        let name = if reader.eat("->") {
            name(reader)?
        } else {
            last
        };
        import(reader, path, name)
    }

    /// Reads the body of each template again for each list of arguments that it is given.
    fn instantiate(&mut self, reader: &mut Reader<'a>) -> Result<()> {
        while let Some(Instance {
            definition,
            template,
            arguments,
        }) = self.instances.pop()
        {
            let found = self
                .templates
                .get(template)
                .filter(|it| it.0.len() == arguments.len());
            let (parameters, body) = found.ok_or_else(|| {
                let name = clip(template, 80);
                let message = format!("no template `{name}` has {} parameters", arguments.len());
                reader.error_at(template, message)
            })?;
            if reader.syntax.expressions.len() > reader.syntax.limits.expansion / 10 {
                return Err(reader
                    .syntax
                    .too_large(reader.syntax.definitions[definition].reference));
            }
            self.arguments = parameters
                .iter()
                .copied()
                .zip(arguments.into_iter().map(Some))
                .collect();
            reader.rest = body;
            reader.syntax.definitions[definition].body = Some(reader.choice(self)?);
        }
        Ok(())
    }

    /// Reads a string, a regular expression, a name or the use of a template.
    fn value(&mut self, reader: &mut Reader<'a>) -> Result<Id> {
        let name = match reader.peek() {
            Some('"') => return literal(reader),
            Some('/') => return regular_expression(reader),
            _ => name(reader)?,
        };
        let is_dry_run = self.arguments.values().any(Option::is_none);
        let argument = self.arguments.get(name).copied().flatten();
        self.blanks(reader);
        let arguments = reader
            .eat("{")
            .then(|| self.list(reader, "}", Self::value))
            .transpose()?;
        let syntax = &mut reader.syntax;
        let Some(arguments) = arguments.filter(|_| !is_dry_run) else {
            return Ok(match argument {
                Some(argument) => argument,
                // A template that is an argument means nothing until it has its own.
                None if is_dry_run || self.templates.contains_key(name) => syntax.string([], name),
                None => syntax.reference(name, name),
            });
        };
        let template = argument.map_or(name, |argument| syntax.text(argument));
        let known = syntax.definitions.len();
        let definition = syntax.definition(&format!("{template}{arguments:?}"), template);
        if definition == known {
            self.instances.push(Instance {
                definition,
                template,
                arguments,
            });
        }
        Ok(syntax.definitions[definition].reference)
    }

    /// Reads `~ 3` or `~ 2..5`.
    fn bounds(&self, reader: &mut Reader<'a>) -> Result<Option<Times>> {
        let count = |reader: &mut Reader<'a>| {
            self.blanks(reader);
            let count = reader
                .count()?
                .ok_or_else(|| reader.error("expected a count"));
            count.inspect(|_| self.blanks(reader))
        };
        if !reader.eat("~") {
            return Ok(None);
        }
        let least = count(reader)?;
        let most = if reader.eat("..") {
            count(reader)?
        } else {
            least
        };
        Ok(Some(Times::new(least, Some(most))))
    }
}

impl<'a> Dialect<'a> for Lark<'a> {
    /// A rule goes on within brackets, after a backslash, and on a line that starts with `|`.
    fn blanks(&self, reader: &mut Reader<'a>) {
        let is_space = |c: char| c != '\n' && c.is_whitespace();
        reader.take_while(is_space);
        while reader.sees(|it| it.eat("\\") && it.rest.trim_start_matches(' ').starts_with('\n')) {
            reader.rest = reader.rest[1..].trim_start();
        }
        let line = reader.rest;
        reader.skip(&COMMENTS);
        if reader.depth == 0 && reader.peek() != Some('|') && reader.rest.len() < line.len() {
            reader.rest = &line[line.find('\n').unwrap_or(line.len())..];
        }
    }

    fn term(&mut self, reader: &mut Reader<'a>) -> Result<Option<Id>> {
        // An alias only renames a node of Lark's own trees.
        if reader.eat("->") {
            name(reader)?;
            self.blanks(reader);
            return Ok(None);
        }
        let start = reader.rest;
        let term = match reader.peek() {
            Some('(' | '[') => reader.group(self)?,
            Some(c) if c.is_ascii_alphabetic() || "_\"/".contains(c) => self.value(reader)?,
            _ => return Ok(None),
        };
        self.blanks(reader);
        let times = self.bounds(reader)?.or_else(|| reader.operator());
        let repeat = |times| reader.syntax.repeat(term, times, reader.since(start));
        times.map_or(Ok(term), repeat).map(Some)
    }
}
