//! The C preprocessor's directives, and Soufflé's `.include` and `.once`.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::lexer::{Kind, Token, lex, spell};
use super::markers::relocate;
use crate::datalog::depth::DEEPEST;
use crate::datalog::options::ParseOptions;
use crate::datalog::value::{WordSize, quoted, unquote};
use crate::error::clip;
use crate::io::Source;
use crate::{Error, Limit, Result, Setting};

const DIRECTIVES: [&str; 13] = [
    "include", "define", "undef", "if", "ifdef", "ifndef", "elif", "else", "endif", "pragma",
    "error", "warning", "line",
];

/// A program's tokens once every directive is obeyed.
pub(in crate::datalog) struct Tokens {
    pub tokens: Vec<Token>,
    pub sources: Vec<Source>,
    /// Whether they differ from those of the program's own file.
    pub changed: bool,
    pub warnings: Vec<Error>,
}

pub(in crate::datalog) fn preprocess(
    source: &Source,
    options: &ParseOptions,
    word_size: WordSize,
) -> Result<Tokens> {
    let mut preprocessor = Preprocessor {
        options,
        out: Tokens {
            tokens: Vec::new(),
            sources: vec![source.clone()],
            changed: false,
            warnings: Vec::new(),
        },
        macros: HashMap::new(),
        made: 0,
        loaded: HashMap::new(),
        once: HashSet::new(),
    };
    preprocessor.define_given(word_size)?;
    let mut tokens = lex(source, 0)?;
    if preprocessor.has_work(&tokens) {
        relocate(&mut tokens, &mut preprocessor.out.sources);
        preprocessor.file(&tokens, 0)?;
    } else {
        preprocessor.out.tokens = tokens;
    }
    preprocessor.add_given_pragmas()?;
    Ok(preprocessor.out)
}

pub(super) struct Preprocessor<'a> {
    pub options: &'a ParseOptions,
    pub out: Tokens,
    pub macros: HashMap<String, Rc<Macro>>,
    /// The tokens that macros and repeated includes have made.
    made: usize,
    loaded: HashMap<PathBuf, Rc<[Token]>>,
    once: HashSet<PathBuf>,
}

/// What `#define` gave a name.
pub(super) struct Macro {
    /// `None` if it takes no brackets.
    pub parameters: Option<Vec<String>>,
    /// Whether the last parameter takes all further arguments.
    pub variadic: bool,
    pub body: Vec<Token>,
}

/// An `#if` that is still open.
struct Conditional {
    opening: Token,
    active: bool,
    /// Whether no later branch may be taken.
    settled: bool,
    seen_else: bool,
}

impl Preprocessor<'_> {
    pub fn text(&self, token: Token) -> &str {
        token.text(&self.out.sources)
    }

    pub fn is(&self, token: Option<&Token>, text: &str) -> bool {
        token.is_some_and(|&token| self.text(token) == text)
    }

    pub fn blame(&self, token: Token, error: Error) -> Error {
        error.at(token.at.place(&self.out.sources))
    }

    pub fn fault(&self, token: Token, message: impl Into<String>) -> Error {
        self.blame(token, Error::input(message))
    }

    /// Adds a source and reads its tokens.
    pub fn add_source(&mut self, source: Source) -> Result<Vec<Token>> {
        let tokens = lex(&source, self.out.sources.len())?;
        self.out.sources.push(source);
        Ok(tokens)
    }

    /// Counts tokens that are made at `token` against the limit.
    pub fn spend(&mut self, tokens: usize, token: Token) -> Result<()> {
        let limit = self.options.limits.expansion;
        self.made += tokens;
        self.out.changed = true;
        if self.made > limit {
            let message = format!("macros and includes make more than {limit} tokens");
            return Err(self.blame(token, Error::beyond(Limit::Expansion, message)));
        }
        self.options.limits.interrupt.check()
    }

    fn define_given(&mut self, word_size: WordSize) -> Result<()> {
        let width = format!("RAM_DOMAIN_SIZE={word_size}");
        let given = self
            .options
            .macros
            .iter()
            .flat_map(|macros| split_macros(macros));
        for definition in ["__SOUFFLE__", &width].into_iter().chain(given) {
            let (name, text) = definition.split_once('=').unwrap_or((definition, "1"));
            let line = self.add_source(Source::new("-M", format!("#define {name} {text}")))?;
            self.define(line[1], &line[2..])?;
        }
        Ok(())
    }

    fn add_given_pragmas(&mut self) -> Result<()> {
        for (key, value) in &self.options.pragmas {
            let text = format!(".pragma {} {}", quoted(key), quoted(value));
            let tokens = self.add_source(Source::new("<pragma>", text))?;
            self.out.tokens.extend(tokens);
            self.out.changed = true;
        }
        Ok(())
    }

    /// Whether any token starts a directive or may be a macro. If none does, none need be copied.
    fn has_work(&self, tokens: &[Token]) -> bool {
        let is_macro = |word: &str| word.starts_with("__") || self.macros.contains_key(word);
        (0..tokens.len()).any(|at| match tokens[at].kind {
            Kind::Word => is_macro(self.text(tokens[at])),
            _ => self.starts_directive(&tokens[at..]),
        })
    }

    fn file(&mut self, tokens: &[Token], depth: usize) -> Result<()> {
        let mut open: Vec<Conditional> = Vec::new();
        let mut rest = tokens;
        while !rest.is_empty() {
            let plain = (0..rest.len()).find(|&at| self.starts_directive(&rest[at..]));
            let (plain, after) = rest.split_at(plain.unwrap_or(rest.len()));
            let active = open.last().is_none_or(|conditional| conditional.active);
            if active {
                let mut out = std::mem::take(&mut self.out.tokens);
                self.expand(plain, &mut out)?;
                self.out.tokens = out;
            }
            let line;
            (line, rest) = after.split_at(self.directive_length(after));
            self.out.changed |= !line.is_empty();
            if let [_, name, arguments @ ..] = line
                && !self.conditional(*name, arguments, &mut open)?
                && active
            {
                self.directive(*name, arguments, depth)?;
            }
        }
        open.last().map_or(Ok(()), |it| {
            Err(self.fault(it.opening, "this has no `#endif`"))
        })
    }

    #[inline]
    fn starts_directive(&self, tokens: &[Token]) -> bool {
        let first = tokens[0];
        let dotted = || {
            tokens
                .get(1)
                .is_some_and(|name| !name.spaced && matches!(self.text(*name), "include" | "once"))
        };
        first.kind == Kind::Mark
            && first.spaced
            && match self.text(first) {
                "#" => first.starts_line,
                "." => dotted(),
                _ => false,
            }
    }

    fn directive_length(&self, tokens: &[Token]) -> usize {
        if self.is(tokens.first(), ".") {
            return tokens
                .len()
                .min(if self.is(tokens.get(1), "once") { 2 } else { 3 });
        }
        (1..tokens.len())
            .find(|&at| tokens[at].starts_line)
            .unwrap_or(tokens.len())
    }

    /// Obeys `#if` and its kin, and says whether the directive is one of them.
    fn conditional(
        &mut self,
        name: Token,
        line: &[Token],
        open: &mut Vec<Conditional>,
    ) -> Result<bool> {
        let word = self.text(name).to_owned();
        if matches!(&*word, "if" | "ifdef" | "ifndef") {
            let settled = open.last().is_some_and(|outer| !outer.active);
            open.push(Conditional {
                opening: name,
                active: false,
                settled,
                seen_else: false,
            });
        } else if !matches!(&*word, "elif" | "else" | "endif") {
            return Ok(false);
        }
        let Some(mut this) = open.pop().filter(|this| word == "endif" || !this.seen_else) else {
            return Err(self.fault(name, format!("this `#{word}` has no `#if`")));
        };
        this.active = match &*word {
            "endif" => return Ok(true),
            _ if this.settled => false,
            "else" => true,
            "if" | "elif" => self.condition(name, line)?,
            _ => self.macros.contains_key(self.macro_name(name, line)?) == (word == "ifdef"),
        };
        this.settled |= this.active;
        this.seen_else = word == "else";
        open.push(this);
        Ok(true)
    }

    /// The name that the line of `directive` starts with.
    pub fn macro_name(&self, directive: Token, line: &[Token]) -> Result<&str> {
        let name = line.first().filter(|name| name.kind == Kind::Word);
        name.map(|&name| self.text(name))
            .ok_or_else(|| self.fault(directive, "expected a macro's name after this"))
    }

    fn directive(&mut self, name: Token, line: &[Token], depth: usize) -> Result<()> {
        let said = || clip(&spell(line, &self.out.sources, ' '), 200);
        let is_quoted = |token: &Token| token.kind == Kind::Quoted;
        match self.text(name) {
            "include" => self.include(name, line, depth)?,
            "define" => self.define(name, line)?,
            "undef" => drop(self.macros.remove(&self.macro_name(name, line)?.to_owned())),
            "once" | "pragma" if line.is_empty() || self.is(line.first(), "once") => {
                self.once.insert(identity(self.path_of(name)));
            }
            // `relocate` has read these.
            "line" => {}
            _ if name.kind == Kind::Numeral && line.first().is_none_or(is_quoted) => {}
            "error" => return Err(self.fault(name, said())),
            "warning" => self.out.warnings.push(self.fault(name, said())),
            "pragma" => self
                .out
                .warnings
                .push(self.fault(name, "this `#pragma` has no effect")),
            other => {
                return Err(self
                    .fault(
                        name,
                        format!("unknown preprocessor directive `#{}`", clip(other, 60)),
                    )
                    .with_help("a comment starts with //")
                    .suggesting(other, DIRECTIVES));
            }
        }
        Ok(())
    }

    fn path_of(&self, token: Token) -> &Path {
        Path::new(self.out.sources[token.text.file as usize].name())
    }

    fn include(&mut self, directive: Token, line: &[Token], depth: usize) -> Result<()> {
        let path = self.find_included(directive, line)?;
        let identity = identity(&path);
        if self.once.contains(&identity) {
            return Ok(());
        }
        let limit = self.options.limits.includes.min(DEEPEST);
        if depth >= limit {
            let error = Error::beyond(
                Limit::Includes,
                format!("files include each other more than {limit} deep"),
            )
            .with_remedy(
                "put `.once` in a file that includes itself, or raise {}",
                [Limit::Includes],
            );
            return Err(self.blame(directive, error));
        }
        if let Some(tokens) = self.loaded.get(&identity).cloned() {
            self.spend(tokens.len() + 100, directive)?;
            return self.file(&tokens, depth + 1);
        }
        let source = self
            .options
            .files
            .read(&path)
            .map_err(|error| self.blame(directive, error))?;
        let mut tokens = self.add_source(source)?;
        relocate(&mut tokens, &mut self.out.sources);
        let tokens: Rc<[Token]> = tokens.into();
        self.loaded.insert(identity, tokens.clone());
        self.file(&tokens, depth + 1)
    }

    fn find_included(&mut self, directive: Token, line: &[Token]) -> Result<PathBuf> {
        let mut expanded = Vec::new();
        self.expand(line, &mut expanded)?;
        let written = spell(&expanded, &self.out.sources, ' ');
        let name = match &expanded[..] {
            [only] if only.kind == Kind::Quoted => unquote(&written).map(|(name, _)| name),
            _ => written
                .strip_prefix('<')
                .and_then(|rest| rest.strip_suffix('>'))
                .map(Into::into),
        };
        let name = name.ok_or_else(|| self.fault(directive, "expected a file's name in quotes"))?;
        let beside = self.path_of(directive).parent();
        let given = self.options.include_dirs.iter().map(PathBuf::as_path);
        let folders = beside.into_iter().chain(given).chain([Path::new("")]);
        folders
            .map(|folder| folder.join(&*name))
            .find(|path| path.is_file())
            .ok_or_else(|| {
                self.fault(
                    line[0],
                    format!("cannot find {} to include", clip(&name, 200)),
                )
                .with_remedy("name its folder with {}", [Setting::IncludeDirs])
            })
    }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// Splits at the spaces outside strings and brackets.
fn split_macros(text: &str) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let mut depth = 0;
    let separates = move |c: char| {
        match c {
            '"' => quoted = !quoted,
            '(' | '[' if !quoted => depth += 1,
            ')' | ']' if !quoted => depth -= 1,
            _ => {}
        }
        c == ' ' && !quoted && depth == 0
    };
    text.split(separates)
        .filter(|definition| !definition.is_empty())
}
