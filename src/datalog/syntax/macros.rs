//! Defining and expanding macros, as C does.

use std::rc::Rc;

use super::lexer::{Kind, Token, spell};
use super::preprocess::{Macro, Preprocessor};
use crate::Result;
use crate::datalog::depth::too_deep;
use crate::datalog::value::quoted;
use crate::io::Source;

/// The tokens still to be scanned: those of the macros being expanded, then the file's.
struct Scan<'a> {
    /// Each with its remaining tokens, last first.
    expansions: Vec<(Rc<Macro>, Vec<Token>)>,
    rest: &'a [Token],
    /// The macros being expanded around an argument that is scanned on its own.
    outer: &'a [Rc<Macro>],
    depth: usize,
}

impl Scan<'_> {
    fn peek(&self) -> Option<&Token> {
        self.expansions
            .iter()
            .rev()
            .find_map(|(_, tokens)| tokens.last())
            .or(self.rest.first())
    }

    #[inline]
    fn next(&mut self) -> Option<Token> {
        while let Some((_, tokens)) = self.expansions.last_mut() {
            if let Some(token) = tokens.pop() {
                return Some(token);
            }
            self.expansions.pop();
        }
        self.rest.split_off_first().copied()
    }

    fn active(&self) -> impl Iterator<Item = &Rc<Macro>> {
        self.outer
            .iter()
            .chain(self.expansions.iter().map(|(active, _)| active))
    }
}

impl Preprocessor<'_> {
    pub fn define(&mut self, directive: Token, line: &[Token]) -> Result<()> {
        let name = self.macro_name(directive, line)?.to_owned();
        let mut definition = Macro {
            parameters: None,
            variadic: false,
            body: line[1..].to_vec(),
        };
        if self.is(line.get(1), "(") && !line[1].spaced {
            let close = line.iter().position(|token| self.text(*token) == ")");
            let close = close.ok_or_else(|| self.fault(line[1], "this `(` is never closed"))?;
            let mut names = Vec::new();
            let listed = line[2..close].split(|token| self.text(*token) == ",");
            for parameter in listed.filter(|_| close > 2) {
                definition.variadic = self.is(parameter.last(), "...");
                names.push(
                    match parameter[..parameter.len() - usize::from(definition.variadic)] {
                        [] if definition.variadic => "__VA_ARGS__".to_owned(),
                        [name] if name.kind == Kind::Word => self.text(name).to_owned(),
                        _ => return Err(self.fault(line[1], "expected names between commas")),
                    },
                );
            }
            definition.parameters = Some(names);
            definition.body = line[close + 1..].to_vec();
        }
        self.macros.insert(name, Rc::new(definition));
        Ok(())
    }

    /// Appends `tokens` with their macros expanded.
    pub fn expand(&mut self, tokens: &[Token], out: &mut Vec<Token>) -> Result<()> {
        out.reserve(tokens.len());
        self.scan(
            Scan {
                expansions: Vec::new(),
                rest: tokens,
                outer: &[],
                depth: 0,
            },
            out,
        )
    }

    fn scan(&mut self, mut scan: Scan<'_>, out: &mut Vec<Token>) -> Result<()> {
        while let Some(mut token) = scan.next() {
            if token.kind == Kind::Word && !token.frozen {
                match self.macros.get(self.text(token)).cloned() {
                    Some(found) if scan.active().any(|it| Rc::ptr_eq(it, &found)) => {
                        token.frozen = true
                    }
                    Some(found) if found.parameters.is_none() || self.is(scan.peek(), "(") => {
                        self.invoke(token, found, &mut scan)?;
                        continue;
                    }
                    _ => token = self.builtin(token)?,
                }
            }
            out.push(token);
        }
        Ok(())
    }

    fn builtin(&mut self, token: Token) -> Result<Token> {
        let place = || token.at.place(&self.out.sources);
        match self.text(token) {
            "__LINE__" => self.make(token, place().line.to_string()),
            "__FILE__" => self.make(token, quoted(&place().file)),
            _ => Ok(token),
        }
    }

    /// The one token that `text` spells, in the place of `token`.
    fn make(&mut self, token: Token, text: String) -> Result<Token> {
        self.spend(10 + text.len(), token)?;
        match self.add_source(Source::new("<macro>", text)).as_deref() {
            Ok(&[made]) => Ok(Token {
                kind: made.kind,
                text: made.text,
                frozen: false,
                ..token
            }),
            _ => Err(self.fault(token, "`##` in this macro does not make one token")),
        }
    }

    fn invoke(&mut self, call: Token, called: Rc<Macro>, scan: &mut Scan<'_>) -> Result<()> {
        let arguments = self.arguments(call, &called, scan)?;
        if let Some(error) = too_deep(
            scan.depth + scan.expansions.len(),
            &self.options.limits,
            "macros",
        ) {
            return Err(self.blame(call, error));
        }
        let mut made = self.substitute(call, &called, &arguments, scan)?;
        if let Some(first) = made.first_mut() {
            first.spaced = call.spaced;
            first.starts_line = call.starts_line;
        }
        made.reverse();
        scan.expansions.push((called, made));
        self.spend(1, call)
    }

    fn arguments(
        &mut self,
        call: Token,
        called: &Macro,
        scan: &mut Scan<'_>,
    ) -> Result<Vec<Vec<Token>>> {
        let Some(wanted) = called.parameters.as_ref().map(Vec::len) else {
            return Ok(Vec::new());
        };
        scan.next();
        let mut arguments = Vec::new();
        let mut current = Vec::new();
        let mut depth = 0;
        loop {
            let token = scan
                .next()
                .ok_or_else(|| self.fault(call, "this macro's `(` is never closed"))?;
            match self.text(token) {
                ")" if depth == 0 => break,
                "," if depth == 0 && !(called.variadic && arguments.len() + 1 == wanted) => {
                    arguments.push(std::mem::take(&mut current));
                    continue;
                }
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
            current.push(token);
        }
        if wanted > 0 || !current.is_empty() {
            arguments.push(current);
        }
        if called.variadic && arguments.len() + 1 == wanted {
            arguments.push(Vec::new());
        }
        if arguments.len() != wanted {
            let message = format!(
                "this macro takes {wanted} arguments, not {}",
                arguments.len()
            );
            return Err(self.fault(call, message));
        }
        Ok(arguments)
    }

    /// The macro's body, with arguments in the place of parameters and `#` and `##` obeyed.
    fn substitute(
        &mut self,
        call: Token,
        called: &Macro,
        arguments: &[Vec<Token>],
        scan: &Scan<'_>,
    ) -> Result<Vec<Token>> {
        let argument = |this: &Self, token: Option<&Token>| {
            let index = called
                .parameters
                .as_ref()?
                .iter()
                .position(|name| this.is(token, name))?;
            Some(&arguments[index])
        };
        let mut made: Vec<Token> = Vec::new();
        let mut body = &called.body[..];
        let mut pasting = false;
        let mut has_left = false;
        while let Some(&token) = body.split_off_first() {
            let token = Token {
                at: call.at,
                ..token
            };
            if self.text(token) == "##" {
                pasting = true;
                continue;
            }
            let mut piece = match (argument(self, Some(&token)), argument(self, body.first())) {
                (None, Some(next)) if self.text(token) == "#" => {
                    body = &body[1..];
                    vec![self.make(token, quoted(&spell(next, &self.out.sources, ' ')))?]
                }
                (None, _) => vec![token],
                (Some(given), _) if pasting || self.is(body.first(), "##") => given.clone(),
                (Some(given), _) => self.expand_argument(given, scan)?,
            };
            self.spend(piece.len(), call)?;
            if let Some(first) = piece.first_mut() {
                first.spaced = token.spaced;
                first.starts_line = false;
                if let Some(left) = made.pop_if(|_| pasting && has_left) {
                    *first = self.make(left, [self.text(left), self.text(*first)].concat())?;
                }
            }
            has_left = !piece.is_empty() || (pasting && has_left);
            pasting = false;
            made.extend(piece);
        }
        Ok(made)
    }

    fn expand_argument(&mut self, argument: &[Token], around: &Scan<'_>) -> Result<Vec<Token>> {
        let outer: Vec<_> = around.active().cloned().collect();
        let depth = around.depth + around.expansions.len() + 1;
        let mut out = Vec::new();
        self.scan(
            Scan {
                expansions: Vec::new(),
                rest: argument,
                outer: &outer,
                depth,
            },
            &mut out,
        )?;
        Ok(out)
    }
}
