//! Parsing what starts with a dot: declarations, types, components and I/O.

use super::Parser;
use super::ast::{
    Application, Component, Declaration, Directive, Field, Functor, Item, Name, TypeDefinition,
};
use super::lexer::Kind;
use crate::Result;
use crate::error::clip;

pub(super) const DIRECTIVES: [&str; 13] = [
    "decl",
    "functor",
    "type",
    "input",
    "output",
    "printsize",
    "limitsize",
    "comp",
    "init",
    "override",
    "pragma",
    "include",
    "plan",
];

const QUALIFIERS: [&str; 12] = [
    "eqrel",
    "overridable",
    "inline",
    "no_inline",
    "magic",
    "no_magic",
    "btree",
    "btree_delete",
    "brie",
    "input",
    "output",
    "printsize",
];

impl<'a> Parser<'a> {
    /// A whole program.
    pub fn program(mut self) -> Result<Vec<Item<'a>>> {
        // Inlining needs the tree of every clause.
        let inlines = (0..self.tokens.len())
            .any(|at| self.kind(at) == Some(Kind::Word) && self.peek(at) == "inline");
        self.items("", !inlines)
    }

    /// The items before `end`.
    fn items(&mut self, end: &str, defers_facts: bool) -> Result<Vec<Item<'a>>> {
        let mut items = Vec::new();
        loop {
            self.check_interrupt()?;
            self.skip_annotations();
            if self.next == end || self.next.is_empty() {
                return Ok(items);
            }
            if let Some(facts) = defers_facts.then(|| self.pass_facts()).flatten() {
                items.push(Item::Facts(facts));
            } else if !self.eat(".") {
                items.push(Item::Clause(self.clause()?));
            } else if self.eat("plan") {
                self.plan()?;
            } else {
                items.push(self.directive()?);
            }
        }
    }

    fn directive(&mut self) -> Result<Item<'a>> {
        if self.kind(0) != Some(Kind::Word) {
            return Err(self.expected("a directive such as `decl` after the dot"));
        }
        Ok(match self.advance() {
            "decl" => Item::Relation(Box::new(self.declaration()?)),
            "type" => Item::Type(self.name("a type's name")?, self.type_definition()?),
            "number_type" => Item::Type(self.name("a type's name")?, self.subtype_of("number")),
            "symbol_type" => Item::Type(self.name("a type's name")?, self.subtype_of("symbol")),
            kind @ ("input" | "output" | "printsize" | "limitsize") => {
                let relations = self.separated(",", |this| this.name("a relation's name"))?;
                Item::Directive(Directive {
                    kind,
                    relations,
                    parameters: self.parameters()?,
                })
            }
            "comp" => Item::Component(Box::new(self.nested(Self::component)?)),
            "init" => {
                let name = self.name("an instance's name")?;
                self.expect("=")?;
                Item::Instance(name, self.application()?)
            }
            "override" => Item::Override(self.name("a relation's name")?),
            "pragma" => {
                let key = self.string()?;
                let has_value = self.kind(0) == Some(Kind::Quoted) && self.peek(1) != "::";
                Item::Pragma(key, has_value.then(|| self.string()).transpose()?)
            }
            "functor" => Item::Functor(Box::new(self.functor()?)),
            "lattice" => {
                return Err(
                    self.unsupported("`.lattice` declarations", "use a semiring, or subsumption")
                );
            }
            other => {
                let message = format!("unknown directive `.{}`", clip(other, 60));
                return Err(self
                    .fault(self.previous(), message)
                    .suggesting(other, DIRECTIVES));
            }
        })
    }

    fn functor(&mut self) -> Result<Functor<'a>> {
        let name = self.name("a functor's name")?;
        let takes = self.bracketed(["(", ")"], |this| {
            this.skip_annotations();
            // A parameter need not have a name.
            if this.peek(1) == ":" {
                Ok(this.field()?.ty)
            } else {
                this.name("a type")
            }
        })?;
        self.expect(":")?;
        let gives = self.name("a type")?;
        let is_stateful = self.peek(1) != "(" && self.eat("stateful");
        Ok(Functor {
            name,
            takes,
            gives,
            is_stateful,
        })
    }

    /// `.plan 0: (2, 1), …` cannot change a result, and the planner makes its own.
    fn plan(&mut self) -> Result<()> {
        let numeral = |this: &mut Self| match this.kind(0) {
            Some(Kind::Numeral) => Ok(this.advance()),
            _ => Err(this.expected("a number")),
        };
        let version = |this: &mut Self| {
            numeral(this)?;
            this.expect(":")?;
            this.bracketed(["(", ")"], numeral)
        };
        self.separated(",", version).map(drop)
    }

    fn declaration(&mut self) -> Result<Declaration<'a>> {
        let names = self.separated(",", |this| this.name("a relation's name"))?;
        if self.eat("=") {
            return Err(self.unsupported("`debug_delta` relations", "count the steps in a column"));
        }
        let mut declaration = Declaration {
            names,
            ..Declaration::default()
        };
        self.bracketed(["(", ")"], |this| {
            this.skip_annotations();
            match this.next {
                "@" => this
                    .weight_attribute()
                    .map(|()| declaration.weighted = true),
                _ => this.field().map(|field| declaration.fields.push(field)),
            }
        })?;
        loop {
            if QUALIFIERS.contains(&self.next) && !matches!(self.peek(1), "(" | "::") {
                declaration.qualifiers.push(self.advance());
            } else if [self.next, self.peek(1), self.peek(2)] == ["choice", "-", "domain"] {
                self.skip(3);
                declaration
                    .choice_domains
                    .extend(self.separated(",", Self::choice_domain)?);
            } else {
                return Ok(declaration);
            }
        }
    }

    /// `@prov: NAME`, where the name may be several words, as in `semiring value`.
    fn weight_attribute(&mut self) -> Result<()> {
        ["@", "prov", ":"]
            .into_iter()
            .try_for_each(|text| self.expect(text))?;
        self.name("a name for the weight's type")?;
        while self.next == ":" || matches!(self.kind(0), Some(Kind::Word | Kind::Numeral)) {
            self.advance();
        }
        if self.next == ")" {
            Ok(())
        } else {
            Err(self.expected("`)`, since `@prov` comes last"))
        }
    }

    fn choice_domain(&mut self) -> Result<Vec<Name<'a>>> {
        let attribute = |this: &mut Self| this.name("an attribute's name");
        if self.next == "(" {
            self.bracketed(["(", ")"], attribute)
        } else {
            Ok(vec![attribute(self)?])
        }
    }

    fn field(&mut self) -> Result<Field<'a>> {
        let name = self.name("an attribute such as `x: number`")?;
        if !self.eat(":") {
            return Err(self.expected("`:` and a type"));
        }
        let ty = self.name("a type")?;
        if self.next == "<" {
            return Err(self.unsupported("lattice attributes", "use a semiring, or subsumption"));
        }
        Ok(Field { name, ty })
    }

    fn subtype_of(&self, primitive: &'static str) -> TypeDefinition<'a> {
        TypeDefinition::Subtype(Name {
            text: primitive.into(),
            span: self.previous(),
        })
    }

    fn type_definition(&mut self) -> Result<TypeDefinition<'a>> {
        if self.eat("<:") {
            return self.name("a type").map(TypeDefinition::Subtype);
        }
        if !self.eat("=") {
            return Ok(self.subtype_of("symbol"));
        }
        self.skip_annotations();
        if self.next == "[" {
            return self
                .bracketed(["[", "]"], Self::field)
                .map(TypeDefinition::Record);
        }
        if self.peek(1) != "{" {
            return self
                .separated("|", |this| this.name("a type"))
                .map(TypeDefinition::Union);
        }
        let branch = |this: &mut Self| {
            Ok((
                this.name("a branch's name")?,
                this.bracketed(["{", "}"], Self::field)?,
            ))
        };
        self.separated("|", branch).map(TypeDefinition::Sum)
    }

    fn parameters(&mut self) -> Result<Vec<(Name<'a>, Name<'a>)>> {
        // A bracket on a later line opens the weight of a rule.
        if self.next != "(" || !(self.peek(1) == ")" || self.peek(2) == "=" || self.touches(0)) {
            return Ok(Vec::new());
        }
        self.bracketed(["(", ")"], |this| {
            let key = this.name("a parameter such as `filename=\"a.tsv\"`")?;
            this.expect("=")?;
            let value = match this.kind(0) {
                Some(Kind::Quoted) => this.string()?,
                Some(Kind::Numeral) => Name {
                    text: this.advance().into(),
                    span: this.previous(),
                },
                _ => this.name("a value")?,
            };
            Ok((key, value))
        })
    }

    fn application(&mut self) -> Result<Application<'a>> {
        let name = self.name("a component's name")?;
        let arguments = match self.next {
            "<" => self.bracketed(["<", ">"], |this| this.name("a type or a component"))?,
            _ => Vec::new(),
        };
        Ok(Application { name, arguments })
    }

    fn component(&mut self) -> Result<Component<'a>> {
        let signature = self.application()?;
        let bases = if self.eat(":") {
            self.separated(",", Self::application)?
        } else {
            Vec::new()
        };
        self.expect("{")?;
        let items = self.items("}", false)?;
        self.expect("}")?;
        Ok(Component {
            signature,
            bases,
            items,
        })
    }
}
