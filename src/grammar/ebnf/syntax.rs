//! What the four notations have in common: named expressions over characters.

use hashbrown::HashMap;

use crate::error::clip;
use crate::grammar::characters::Class;
use crate::io::Source;
use crate::semiring::Wide;
use crate::{Error, Limit, Limits, Result};

/// The index of an expression. Its parts have lower ones.
pub(super) type Id = usize;

#[derive(Clone, Debug)]
pub(super) enum Expression {
    /// One character.
    Class(Class),
    /// A definition, by its index.
    Name(usize),
    Sequence(Vec<Id>),
    /// Alternatives, each perhaps with a weight.
    Choice(Vec<(Id, Option<Wide>)>),
    Repeat(Id, Times),
    /// A regular expression. Each string that it matches is one word, with one derivation.
    Token(Id),
    /// What the first matches and the second does not.
    Except(Id, Id),
    /// Within a token, a condition on the next or the previous character.
    Look(Look),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Times {
    pub least: usize,
    pub most: Option<usize>,
    /// Whether a token ends at the first chance.
    pub lazy: bool,
}

impl Times {
    pub fn new(least: usize, most: Option<usize>) -> Self {
        Self {
            least,
            most,
            lazy: false,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Look {
    pub class: Class,
    pub behind: bool,
    pub negated: bool,
}

#[derive(Debug)]
pub(super) struct Definition<'a> {
    /// Its name where it is defined, or until then where it is first used.
    pub name: &'a str,
    pub body: Option<Id>,
    /// Whether it is a token, as Lark's upper-case names are.
    pub is_terminal: bool,
    /// The expression that refers to it.
    pub reference: Id,
}

#[derive(Debug)]
pub(super) struct Syntax<'a> {
    pub source: &'a Source,
    pub limits: &'a Limits,
    /// Each expression, with its text.
    pub expressions: Vec<(Expression, &'a str)>,
    pub definitions: Vec<Definition<'a>>,
    /// The definition that inputs are parsed as.
    pub start: Option<usize>,
    /// The tokens that may stand between any others.
    pub ignored: Vec<Id>,
    pub warnings: Vec<Error>,
    names: HashMap<String, usize>,
    tokens: HashMap<&'a str, Id>,
}

impl<'a> Syntax<'a> {
    pub fn new(source: &'a Source, limits: &'a Limits) -> Self {
        Self {
            source,
            limits,
            expressions: Vec::new(),
            definitions: Vec::new(),
            start: None,
            ignored: Vec::new(),
            warnings: Vec::new(),
            names: HashMap::new(),
            tokens: HashMap::new(),
        }
    }

    pub fn get(&self, id: Id) -> &Expression {
        &self.expressions[id].0
    }

    pub fn text(&self, id: Id) -> &'a str {
        self.expressions[id].1
    }

    pub fn error(&self, id: Id, message: impl Into<String>) -> Error {
        self.source.error_at(self.text(id), message)
    }

    /// The error for an expression that makes more rules or states than is allowed.
    pub fn too_large(&self, id: Id) -> Error {
        let place = self.source.place(self.source.span_of(self.text(id)));
        Error::beyond(Limit::Expansion, "this expands to too many rules").at(place)
    }

    pub fn add(&mut self, expression: Expression, text: &'a str) -> Id {
        self.expressions.push((expression, text));
        self.expressions.len() - 1
    }

    /// The token that `body` spells as `text`. Those of one spelling are one.
    pub fn token(&mut self, body: Id, text: &'a str) -> Id {
        if let Some(&known) = self.tokens.get(text) {
            return known;
        }
        let token = self.add(Expression::Token(body), text);
        self.tokens.insert(text, token);
        token
    }

    /// One character of each class in turn.
    pub fn string(&mut self, classes: impl IntoIterator<Item = Class>, text: &'a str) -> Id {
        let parts: Vec<_> = classes
            .into_iter()
            .map(|class| self.add(Expression::Class(class), text))
            .collect();
        match parts[..] {
            [part] => part,
            _ => self.add(Expression::Sequence(parts), text),
        }
    }

    /// A [`string`](Self::string) that is one word.
    pub fn literal(&mut self, classes: Vec<Class>, text: &'a str) -> Id {
        let is_long = classes.len() > 1;
        let string = self.string(classes, text);
        if is_long {
            self.token(string, text)
        } else {
            string
        }
    }

    /// A repetition. That of another, as in `(x+)*`, becomes one, which matches in one way.
    pub fn repeat(&mut self, body: Id, times: Times, text: &'a str) -> Result<Id> {
        if times.most.is_some_and(|most| most < times.least) {
            return Err(self
                .source
                .error_at(text, "the least count is above the greatest"));
        }
        let repeat = match *self.get(body) {
            Expression::Repeat(
                inner,
                each @ Times {
                    least: 0 | 1,
                    lazy: false,
                    ..
                },
            ) if !times.lazy && times.most != Some(0) && each.most != Some(0) => {
                let most = each.most.zip(times.most).map(|(a, b)| a.saturating_mul(b));
                Expression::Repeat(inner, Times::new(each.least * times.least, most))
            }
            _ => Expression::Repeat(body, times),
        };
        Ok(self.add(repeat, text))
    }

    pub fn find(&self, key: &str) -> Option<usize> {
        self.names.get(key).copied()
    }

    /// The definition that `key` stands for, which is spelt `name` here.
    pub fn definition(&mut self, key: &str, name: &'a str) -> usize {
        self.find(key).unwrap_or_else(|| {
            let index = self.definitions.len();
            let reference = self.add(Expression::Name(index), name);
            self.definitions.push(Definition {
                name,
                body: None,
                is_terminal: false,
                reference,
            });
            self.names.insert(key.to_owned(), index);
            index
        })
    }

    pub fn reference(&mut self, key: &str, name: &'a str) -> Id {
        let index = self.definition(key, name);
        self.definitions[index].reference
    }

    /// Gives a name its body. The first to get one is the start.
    pub fn define(&mut self, key: &str, name: &'a str, body: Id) -> Result<usize> {
        let index = self.definition(key, name);
        let definition = &mut self.definitions[index];
        if definition.body.replace(body).is_some() {
            return Err(self
                .source
                .error_at(name, format!("`{}` is defined twice", clip(name, 80))));
        }
        definition.name = name;
        self.start.get_or_insert(index);
        Ok(index)
    }

    /// Adds alternatives to a name that has a body.
    pub fn extend(&mut self, key: &str, name: &'a str, more: Id) -> Result<()> {
        let index = self.definition(key, name);
        let undefined = || {
            self.source
                .error_at(name, "this adds to a rule that is not yet defined")
        };
        let body = self.definitions[index].body.ok_or_else(undefined)?;
        let all = [body, more]
            .into_iter()
            .flat_map(|id| self.alternatives(id))
            .collect();
        self.definitions[index].body = Some(self.add(Expression::Choice(all), name));
        Ok(())
    }

    pub fn alternatives(&self, id: Id) -> Vec<(Id, Option<Wide>)> {
        match self.get(id) {
            Expression::Choice(alternatives) => alternatives.clone(),
            _ => vec![(id, None)],
        }
    }

    /// The body of a definition, once all are [checked](Self::check_defined).
    pub fn body(&self, definition: usize) -> Id {
        self.definitions[definition]
            .body
            .expect("each name is defined")
    }

    pub fn check_defined(&self) -> Result<()> {
        let Some(Definition { name, .. }) = self.definitions.iter().find(|it| it.body.is_none())
        else {
            return Ok(());
        };
        let defined = self
            .definitions
            .iter()
            .filter(|it| it.body.is_some())
            .map(|it| it.name);
        let error = self
            .source
            .error_at(name, format!("`{}` is not defined", clip(name, 80)));
        Err(error.suggesting(name, defined))
    }
}
