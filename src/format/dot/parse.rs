//! A DOT file as nodes and arcs with their attributes, defaults and subgraphs resolved.

use std::rc::Rc;

use hashbrown::HashMap;

use super::token::{Kind, Token, tokens};
use crate::hypergraph::Interner;
use crate::io::Source;
use crate::{Error, Limit, Limits, Result};

/// An attribute's value, and its text in the source.
#[derive(Clone, Debug)]
pub(super) struct Value<'a> {
    pub value: Rc<str>,
    pub text: &'a str,
}

/// The attributes that mean something to us; a later one replaces an earlier one.
pub(super) type Attributes<'a> = HashMap<&'static str, Value<'a>>;

pub(super) struct Node<'a> {
    /// Its first mention.
    pub text: &'a str,
    pub attributes: Attributes<'a>,
}

#[derive(Default)]
pub(super) struct Digraph<'a> {
    pub attributes: Attributes<'a>,
    /// The names of the other attributes, each with its first mention.
    pub ignored: std::collections::BTreeMap<Rc<str>, &'a str>,
    pub names: Interner,
    pub nodes: Vec<Node<'a>>,
    pub arcs: Vec<(usize, usize, Attributes<'a>)>,
}

#[derive(Clone, Default)]
struct Defaults<'a> {
    node: Attributes<'a>,
    edge: Attributes<'a>,
    depth: usize,
}

/// What a named subgraph still has when it is opened again.
#[derive(Default)]
struct Subgraph<'a> {
    members: Vec<usize>,
    /// The defaults that it set itself.
    node: Attributes<'a>,
    edge: Attributes<'a>,
}

/// Parses a digraph, keeping only the attributes called one of `known`.
pub(super) fn parse<'a>(
    source: &'a Source,
    known: &'static [&'static str],
    limits: &Limits,
) -> Result<Digraph<'a>> {
    let mut tokens = tokens(source)?;
    tokens.reverse();
    let mut parser = Parser {
        source,
        tokens,
        known,
        limits,
        graph: Digraph::default(),
        strict_arcs: None,
        subgraphs: HashMap::new(),
    };
    parser.strict_arcs = parser.eat("strict").then(HashMap::new);
    parser.expect("digraph").map_err(|error| {
        error.with_help("an AND/OR graph is directed: digraph { goal -> step }")
    })?;
    if parser.at_id() {
        parser.id()?;
    }
    parser.block(Defaults::default(), &mut Subgraph::default())?;
    // An empty value is how DOT takes a default back.
    let Digraph {
        attributes,
        nodes,
        arcs,
        ..
    } = &mut parser.graph;
    let of_nodes = nodes.iter_mut().map(|node| &mut node.attributes);
    for attributes in of_nodes
        .chain(arcs.iter_mut().map(|arc| &mut arc.2))
        .chain([attributes])
    {
        attributes.retain(|&name, value| name == "label" || !value.value.is_empty());
    }
    if parser.peek().kind == Kind::End {
        Ok(parser.graph)
    } else {
        Err(parser.expected("the end of the file"))
    }
}

struct Parser<'a, 'l> {
    source: &'a Source,
    /// In reverse. `End` is never taken.
    tokens: Vec<Token<'a>>,
    known: &'static [&'static str],
    limits: &'l Limits,
    graph: Digraph<'a>,
    /// In a strict graph, where a repeated arc is the same arc: the index of each.
    strict_arcs: Option<HashMap<(usize, usize), usize>>,
    subgraphs: HashMap<Rc<str>, Subgraph<'a>>,
}

impl<'a> Parser<'a, '_> {
    fn peek(&self) -> &Token<'a> {
        &self.tokens[self.tokens.len() - 1]
    }

    fn at(&self, symbol: &'static str) -> bool {
        self.peek().kind == Kind::Symbol(symbol)
    }

    fn at_id(&self) -> bool {
        matches!(self.peek().kind, Kind::Id(_))
    }

    fn eat(&mut self, symbol: &'static str) -> bool {
        self.tokens
            .pop_if(|token| token.kind == Kind::Symbol(symbol))
            .is_some()
    }

    fn expect(&mut self, symbol: &'static str) -> Result<()> {
        if self.eat(symbol) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{symbol}`")))
        }
    }

    fn expected(&self, what: &str) -> Error {
        self.source
            .error_at(self.peek().text, format!("expected {what}"))
            .with_help("statements look like a [shape=box, cost=2] and a -> b")
    }

    fn id(&mut self) -> Result<Value<'a>> {
        let text = self.peek().text;
        let mut value = String::new();
        loop {
            let Kind::Id(part) = &self.peek().kind else {
                return Err(self.expected("a name"));
            };
            value.push_str(part);
            self.tokens.pop();
            if !self.eat("+") {
                return Ok(Value {
                    value: value.into(),
                    text,
                });
            }
        }
    }

    fn assignment(&mut self, into: &mut Attributes<'a>) -> Result<()> {
        let name = self.id()?;
        self.expect("=")?;
        let value = self.id()?;
        match self
            .known
            .iter()
            .find(|known| known.eq_ignore_ascii_case(&name.value))
        {
            Some(known) => drop(into.insert(known, value)),
            None => drop(self.graph.ignored.entry(name.value).or_insert(name.text)),
        }
        Ok(())
    }

    fn attributes(&mut self) -> Result<Attributes<'a>> {
        let mut attributes = Attributes::new();
        while self.eat("[") {
            while !self.eat("]") {
                self.assignment(&mut attributes)?;
                let _separator = self.eat(",") || self.eat(";");
            }
        }
        Ok(attributes)
    }

    /// Statements in braces. They add to `subgraph`.
    fn block(&mut self, mut defaults: Defaults<'a>, subgraph: &mut Subgraph<'a>) -> Result<()> {
        if defaults.depth > self.limits.nesting {
            let error = Error::beyond(
                Limit::Nesting,
                format!("subgraphs nest more than {} deep", self.limits.nesting),
            );
            return Err(error.at(self.source.place(self.source.span_of(self.peek().text))));
        }
        self.expect("{")?;
        defaults.node.extend(subgraph.node.clone());
        defaults.edge.extend(subgraph.edge.clone());
        let mut own = Attributes::new();
        while !self.eat("}") {
            if self.eat("node") {
                subgraph.node.extend(self.attributes()?);
                defaults.node.extend(subgraph.node.clone());
            } else if self.eat("edge") {
                subgraph.edge.extend(self.attributes()?);
                defaults.edge.extend(subgraph.edge.clone());
            } else if self.eat("graph") {
                own.extend(self.attributes()?);
            } else if self.at_id() && self.tokens[self.tokens.len() - 2].kind == Kind::Symbol("=") {
                self.assignment(&mut own)?;
            } else if !self.eat(";") {
                self.nodes_or_arcs(&defaults, &mut subgraph.members)?;
            }
        }
        if defaults.depth == 0 {
            self.graph.attributes = own;
        }
        Ok(())
    }

    fn nodes_or_arcs(&mut self, defaults: &Defaults<'a>, members: &mut Vec<usize>) -> Result<()> {
        let names_nodes = self.at_id();
        let mut ends = vec![self.end(defaults)?];
        while self.eat("->") {
            ends.push(self.end(defaults)?);
        }
        let attributes = self.attributes()?;
        if let ([nodes], true) = (&ends[..], names_nodes) {
            nodes
                .iter()
                .for_each(|&node| self.graph.nodes[node].attributes.extend(attributes.clone()));
        }
        for (sources, targets) in ends.iter().zip(&ends[1..]) {
            if self.graph.arcs.len() + sources.len() * targets.len() > self.limits.edges {
                return Err(Error::beyond(
                    Limit::Edges,
                    format!("the graph has more than {} arcs", self.limits.edges),
                ));
            }
            for (from, to) in sources
                .iter()
                .flat_map(|&from| targets.iter().map(move |&to| (from, to)))
            {
                let next = self.graph.arcs.len();
                let index = self
                    .strict_arcs
                    .as_mut()
                    .map_or(next, |arcs| *arcs.entry((from, to)).or_insert(next));
                if index == next {
                    self.graph.arcs.push((from, to, defaults.edge.clone()));
                }
                self.graph.arcs[index].2.extend(attributes.clone());
            }
        }
        members.extend(ends.into_iter().flatten());
        Ok(())
    }

    /// One end of an arc: nodes between commas, or a subgraph.
    fn end(&mut self, defaults: &Defaults<'a>) -> Result<Vec<usize>> {
        if self.eat("subgraph") || self.at("{") {
            let name = self.at_id().then(|| self.id()).transpose()?;
            let earlier = name
                .as_ref()
                .and_then(|name| self.subgraphs.remove(&name.value));
            let mut subgraph = earlier.unwrap_or_default();
            self.block(
                Defaults {
                    depth: defaults.depth + 1,
                    ..defaults.clone()
                },
                &mut subgraph,
            )?;
            subgraph.members.sort_unstable();
            subgraph.members.dedup();
            let members = subgraph.members.clone();
            self.subgraphs
                .extend(name.map(|name| (name.value, subgraph)));
            return Ok(members);
        }
        let mut nodes = Vec::new();
        loop {
            let name = self.id()?;
            nodes.push(self.graph.names.intern(&name.value));
            if self.graph.nodes.len() < self.graph.names.len() {
                self.graph.nodes.push(Node {
                    text: name.text,
                    attributes: defaults.node.clone(),
                });
            }
            while self.eat(":") {
                let _port = self.id()?;
            }
            if !self.eat(",") {
                return Ok(nodes);
            }
        }
    }
}
