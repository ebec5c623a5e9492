//! From ADTool's nodes to a hypergraph of the attacker's choices.
//!
//! A defender's node weighs what it takes to defeat it. So its gates are the duals of the
//! attacker's: every alternative of a disjunctive defence must fall, but one part of a conjunctive.

use hashbrown::HashMap;
use roxmltree::Node;

use super::domain::{Combine, Domain};
use crate::error::clip;
use crate::format::text::check_size;
use crate::format::xml::{self, tag};
use crate::hypergraph::{
    Annotation, Expression, Interner, Kind, Problem, ProblemBuilder, Role, VertexId,
};
use crate::io::Source;
use crate::{Error, Limits, Result, Setting};

/// Reads a tree with the values of one `domain`, given by its id or its class; by default the first.
///
/// Basic actions with the same label are one vertex, as they share one value in ADTool.
pub fn read_adtool(source: &Source, domain: Option<&str>, limits: &Limits) -> Result<Problem> {
    let document = xml::parse(source, limits)?;
    let root = document.root_element();
    if !matches!(tag(root), "adtree" | "sandtree") {
        return Err(xml::fault(
            source,
            root,
            "an ADTool file starts with <adtree> or <sandtree>",
        ));
    }
    let mut warnings = Vec::new();
    let domain = Domain::choose(source, root, domain, &mut warnings)?;
    let mut reader = Reader {
        source,
        limits,
        domain,
        builder: ProblemBuilder::new(Kind::AndOr, domain.semiring),
        namesakes: HashMap::new(),
        actions: Vec::new(),
        action_keys: Interner::default(),
    };
    warnings
        .into_iter()
        .for_each(|warning| reader.builder.warn(warning));
    if xml::child(root, "node").is_none() {
        return Err(xml::fault(source, root, "the tree has no <node>"));
    }
    for top in xml::children(root).filter(|&child| tag(child) == "node") {
        let goal = reader.node(top, Side::Attacker)?;
        reader.builder.goal(goal);
    }
    reader.finish()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Side {
    Attacker,
    Defender,
}

/// A node that is not refined.
struct Action<'a> {
    vertex: VertexId,
    side: Side,
    /// Its first mention.
    element: Node<'a, 'a>,
    value: Option<Node<'a, 'a>>,
}

struct Reader<'a> {
    source: &'a Source,
    limits: &'a Limits,
    domain: Domain<'a>,
    builder: ProblemBuilder,
    /// For each label that repeats, how many vertices have it.
    namesakes: HashMap<String, usize>,
    actions: Vec<Action<'a>>,
    /// Each action's side and label, numbered as `actions` is.
    action_keys: Interner,
}

impl<'a> Reader<'a> {
    fn fault(&self, element: Node<'_, '_>, message: impl Into<String>) -> Error {
        xml::fault(self.source, element, message)
    }

    fn vertex(&mut self, label: &str) -> VertexId {
        if self.builder.structure().find(label).is_none() {
            return self.builder.vertex(label);
        }
        let count = self.namesakes.entry_ref(label).or_insert(1);
        *count += 1;
        self.builder.fresh_vertex(&format!("{label} ({count})"))
    }

    fn node(&mut self, element: Node<'a, 'a>, side: Side) -> Result<VertexId> {
        let label = xml::child(element, "label").map(xml::words);
        let label = label.ok_or_else(|| self.fault(element, "the node has no <label>"))?;
        let mut refinements = Vec::new();
        let mut counters = Vec::new();
        for child in xml::children(element) {
            match tag(child) {
                "node" if self.switches_side(child)? => counters.push(child),
                "node" => refinements.push(child),
                "label" | "comment" | "parameter" | "ranking" => {}
                other => {
                    return Err(self.fault(child, format!("a node holds no <{}>", clip(other, 80))));
                }
            }
        }
        let Some(&counter) = counters.first() else {
            return self.refined(element, &label, side, &refinements);
        };
        if !self.domain.defeats_countermeasures {
            let error = self.fault(counter, "in this domain a countermeasure is a negation");
            return Err(error.with_remedy(
                "choose a domain of costs, times or skills with {}",
                [Setting::Domain],
            ));
        }
        let whole = self.vertex(&label);
        let mut parts =
            vec![self.refined(element, &format!("{label} itself"), side, &refinements)?];
        let other = if side == Side::Attacker {
            Side::Defender
        } else {
            Side::Attacker
        };
        for counter in counters {
            parts.push(self.node(counter, other)?);
        }
        match side {
            Side::Attacker => self.all_of(whole, &parts, self.domain.conjunction)?,
            Side::Defender => self.any_of(whole, &parts),
        }
        Ok(whole)
    }

    fn switches_side(&self, element: Node<'_, '_>) -> Result<bool> {
        match element
            .attribute("switchRole")
            .map(str::to_ascii_lowercase)
            .as_deref()
        {
            Some("yes" | "true") => Ok(true),
            Some("no" | "false") | None => Ok(false),
            Some(_) => Err(self.fault(element, "`switchRole` is yes or no")),
        }
    }

    /// The node without its countermeasures.
    fn refined(
        &mut self,
        element: Node<'a, 'a>,
        name: &str,
        side: Side,
        refinements: &[Node<'a, 'a>],
    ) -> Result<VertexId> {
        if refinements.is_empty() {
            return self.action(element, name, side);
        }
        let Domain {
            conjunction,
            sequence,
            ..
        } = self.domain;
        let all = match (xml::required(self.source, element, "refinement")?, side) {
            ("conjunctive", Side::Attacker) | ("disjunctive", Side::Defender) => Some(conjunction),
            ("sequential", Side::Attacker) => Some(sequence),
            ("disjunctive" | "conjunctive" | "sequential", _) => None,
            (other, _) => {
                let error =
                    self.fault(element, format!("unknown refinement `{}`", clip(other, 40)));
                return Err(error.with_help("it is disjunctive, conjunctive or sequential"));
            }
        };
        let vertex = self.vertex(name);
        let parts: Vec<_> = refinements
            .iter()
            .map(|&part| self.node(part, side))
            .collect::<Result<_>>()?;
        match all {
            Some(combine) => self.all_of(vertex, &parts, combine)?,
            None => self.any_of(vertex, &parts),
        }
        let start_tag = &self.source.text()[xml::span(self.source, element)];
        check_size(&self.builder, self.source, start_tag, self.limits)?;
        Ok(vertex)
    }

    fn any_of(&mut self, head: VertexId, parts: &[VertexId]) {
        self.builder.role(head, Role::Or);
        for &part in parts {
            self.builder.edge(head, &[part], Annotation::None);
        }
    }

    fn all_of(&mut self, head: VertexId, parts: &[VertexId], combine: Combine) -> Result<()> {
        let mut weight = Annotation::None;
        if combine == Combine::Largest && parts.len() > 1 {
            let tails: Vec<_> = (1..=parts.len()).map(|tail| format!("x{tail}")).collect();
            weight = Expression::parse(&format!("max({})", tails.join(", ")), self.limits)?.into();
        }
        self.builder.role(head, Role::And);
        self.builder.edge(head, parts, weight);
        Ok(())
    }

    fn action(&mut self, element: Node<'a, 'a>, name: &str, side: Side) -> Result<VertexId> {
        let label = xml::child(element, "label")
            .map(xml::words)
            .unwrap_or_default();
        let number = self.action_keys.intern(&format!("{side:?} {label}"));
        if number == self.actions.len() {
            let vertex = self.vertex(name);
            self.actions.push(Action {
                vertex,
                side,
                element,
                value: None,
            });
        }
        let is_value = |&child: &Node<'_, '_>| {
            tag(child) == "parameter"
                && child
                    .attribute("domainId")
                    .is_some_and(|id| Some(id) == self.domain.id)
                && child
                    .attribute("category")
                    .is_none_or(|category| category == "basic")
        };
        let weight = |value: Node<'_, '_>| Annotation::parse(&xml::words(value));
        if let Some(value) = xml::children(element).find(is_value)
            && let Some(earlier) = self.actions[number].value.replace(value)
            && weight(earlier) != weight(value)
        {
            let message = format!("`{}` has another value above", clip(name, 80));
            let help =
                "actions with one label are one action; give them the same value, or other labels";
            return Err(self.fault(value, message).with_help(help));
        }
        Ok(self.actions[number].vertex)
    }

    /// Weighs the basic actions. A defence with no value cannot be defeated but by a counterattack.
    fn finish(mut self) -> Result<Problem> {
        let mut unvalued = Vec::new();
        for &Action {
            vertex,
            side,
            element,
            value,
        } in &self.actions
        {
            let weight = match (value, side) {
                (Some(value), _) => self
                    .domain
                    .weight(&xml::words(value))
                    .map_err(|error| xml::locate(self.source, value, error))?,
                (None, Side::Defender) => continue,
                (None, Side::Attacker) if self.domain.id.is_none() => Annotation::None,
                (None, Side::Attacker) => {
                    unvalued.push(element);
                    self.domain.impossible()
                }
            };
            self.builder.edge(vertex, &[], weight);
            self.builder.locate(
                self.source,
                xml::span(self.source, value.unwrap_or(element)),
            );
        }
        if let Some(&first) = unvalued.first() {
            let message = match unvalued.len() - 1 {
                0 => "this action has no value, and is taken as impossible".to_owned(),
                more => format!(
                    "this action and {more} more have no value, and are taken as impossible"
                ),
            };
            self.builder.warn(xml::fault(self.source, first, message));
        }
        Ok(self.builder.build())
    }
}
