//! From an Open-PSA file's definitions to a fault tree, with each gate after its inputs.

use hashbrown::HashSet;
use roxmltree::{Document, Node};

use super::common_cause::causes;
use super::expression::Evaluator;
use super::model::{Defined, Group, Model, Names, Scope, body, truth};
use super::parts::Parts;
use crate::error::clip;
use crate::format::xml::{self, tag};
use crate::io::Source;
use crate::translate::andor::fault_tree::{Connective, Definition, Event, FaultTree};
use crate::{Error, Limits, Result, Setting};

/// Reads the fault trees of an Open-PSA model, with their common-cause groups written out. The
/// model is all that its `files` define.
///
/// `mission_time` is in hours. Where the model needs one and none is given, it is a year.
pub fn read_open_psa(
    files: &[Source],
    mission_time: Option<f64>,
    limits: &Limits,
) -> Result<FaultTree> {
    let parts = Parts(files);
    let parse = |source| xml::parse(source, limits);
    let documents: Vec<_> = files.iter().map(parse).collect::<Result<_>>()?;
    let mut model = Model::default();
    for root in documents.iter().map(Document::root_element) {
        if !matches!(tag(root), "opsa-mef" | "open-psa") {
            return Err(parts.fault(root, "an Open-PSA file starts with <opsa-mef>"));
        }
        model.collect(parts, root, &Scope::default())?;
    }

    let mut reader = Reader {
        parts,
        names: &model.events,
        evaluator: Evaluator::new(parts, &model.parameters, mission_time, limits),
        tree: FaultTree::default(),
        numbers: vec![None; model.events.defined.len()],
        formulas: 0,
        unweighed: Vec::new(),
    };
    for group in &model.groups {
        reader.add_group(group, limits)?;
    }
    for index in reader.inputs_first()? {
        reader.add_defined(index)?;
    }
    let Reader {
        mut tree,
        evaluator,
        unweighed,
        ..
    } = reader;
    if tree.tops().is_empty() {
        let error = Error::input("the model defines no gate");
        let first = documents.first().map(Document::root_element);
        return Err(first
            .into_iter()
            .fold(error, |error, root| parts.locate(root, error)));
    }
    tree.warnings
        .extend(model.warnings.iter().cloned().chain(evaluator.warnings));
    if let Some(&first) = unweighed.first() {
        let message = match unweighed.len() - 1 {
            0 => "this basic event has no probability".to_owned(),
            others => format!("this basic event and {others} more have no probability"),
        };
        let remedy = "if another file gives the probabilities, name it with {}";
        let warning = parts.fault(first, message);
        tree.warnings
            .push(warning.with_remedy(remedy, [Setting::Part]));
    }
    Ok(tree)
}

struct Reader<'a> {
    parts: Parts<'a>,
    names: &'a Names<'a>,
    evaluator: Evaluator<'a>,
    tree: FaultTree,
    /// For each definition, its event once that is added.
    numbers: Vec<Option<usize>>,
    /// How many nested formulas the present gate has had.
    formulas: usize,
    /// The basic events that have no probability.
    unweighed: Vec<Node<'a, 'a>>,
}

fn is_reference(element: Node<'_, '_>) -> bool {
    matches!(
        tag(element),
        "event" | "gate" | "basic-event" | "house-event"
    )
}

impl<'a> Reader<'a> {
    fn push(&mut self, element: Node<'_, '_>, event: Event) -> Result<usize> {
        self.tree
            .push(event)
            .map_err(|error| self.parts.locate(element, error))
    }

    /// Each member becomes an OR gate over the causes that it is in.
    fn add_group(&mut self, group: &Group<'a>, limits: &Limits) -> Result<()> {
        let names = self.names;
        let name = |position: &usize| names.defined[group.members[*position]].name.as_str();
        let mut inputs = vec![Vec::new(); group.members.len()];
        for cause in causes(self.parts, group, &mut self.evaluator, limits)? {
            let name = format!(
                "[{}]",
                cause.members.iter().map(name).collect::<Vec<_>>().join(" ")
            );
            let event = Event::new(name, Definition::Basic(Some(cause.probability)));
            let number = self.push(group.element, event)?;
            cause
                .members
                .iter()
                .for_each(|&position| inputs[position].push(number));
        }
        for (position, inputs) in inputs.into_iter().enumerate() {
            let event = Event::new(name(&position), Definition::Gate(Connective::Or, inputs));
            self.numbers[group.members[position]] = Some(self.push(group.element, event)?);
        }
        Ok(())
    }

    /// The definitions not yet added, each after those that it refers to.
    fn inputs_first(&self) -> Result<Vec<usize>> {
        let references = |index: usize| {
            let Defined { element, scope, .. } = &self.names.defined[index];
            let references = element.descendants().filter(|&inner| is_reference(inner));
            references.filter_map(move |reference| {
                Some((
                    reference,
                    self.names
                        .find(reference.attribute("name")?.trim(), scope)?,
                ))
            })
        };
        let mut seen: Vec<bool> = self.numbers.iter().map(Option::is_some).collect();
        let mut done = seen.clone();
        let mut order = Vec::new();
        for start in 0..seen.len() {
            if std::mem::replace(&mut seen[start], true) {
                continue;
            }
            let mut path = vec![(start, references(start))];
            while let Some((index, remaining)) = path.last_mut() {
                match remaining.find(|&(_, input)| !done[input]) {
                    Some((reference, input)) if seen[input] => {
                        let name = clip(&self.names.defined[input].name, 80);
                        let message = format!("the gate `{name}` depends on itself");
                        return Err(self.parts.fault(reference, message));
                    }
                    Some((_, input)) => {
                        seen[input] = true;
                        path.push((input, references(input)));
                    }
                    None => {
                        done[*index] = true;
                        order.push(*index);
                        path.pop();
                    }
                }
            }
        }
        Ok(order)
    }

    fn add_defined(&mut self, index: usize) -> Result<()> {
        let defined = &self.names.defined[index];
        let element = defined.element;
        self.formulas = 0;
        let definition = match (tag(element), body(self.parts, element)?) {
            ("define-gate", None) => {
                return Err(self.parts.fault(element, "the gate has no formula"));
            }
            ("define-gate", Some(only)) if is_reference(only) || tag(only) == "constant" => {
                Definition::Gate(Connective::Or, vec![self.input(only, defined)?])
            }
            ("define-gate", Some(formula)) => self.formula(formula, defined)?,
            ("define-house-event", None) => Definition::House(false),
            ("define-house-event", Some(value)) => Definition::House(truth(self.parts, value)?),
            (_, Some(value)) => {
                Definition::Basic(Some(self.evaluator.value(value, &defined.scope)?))
            }
            (_, None) => {
                self.unweighed.push(element);
                Definition::Basic(None)
            }
        };
        let mut event = Event::new(&defined.name, definition);
        event.label = xml::child(element, "label").map(xml::words);
        self.numbers[index] = Some(self.push(element, event)?);
        Ok(())
    }

    fn formula(&mut self, formula: Node<'a, 'a>, gate: &Defined<'a>) -> Result<Definition> {
        let count = |name: &str| {
            self.parts
                .required(formula, name)?
                .parse::<usize>()
                .map_err(|_| {
                    self.parts
                        .fault(formula, format!("`{name}` is a whole number"))
                })
        };
        let connective = match tag(formula) {
            "constant" => return truth(self.parts, formula).map(Definition::House),
            "and" => Connective::And,
            "or" => Connective::Or,
            "atleast" => Connective::AtLeast(count("min")?),
            "cardinality" => Connective::Cardinality {
                min: count("min")?,
                max: count("max")?,
            },
            "not" => Connective::Not,
            "nand" => Connective::Nand,
            "nor" => Connective::Nor,
            "xor" => Connective::Xor,
            "iff" => Connective::Iff,
            "imply" => Connective::Imply,
            other => {
                let message = format!("<{}> is no kind of gate", clip(other, 80));
                return Err(self.parts.fault(formula, message).with_help(
                    "the gates are and, or, atleast, cardinality, not, nand, nor, xor, iff and imply",
                ));
            }
        };
        let mut inputs: Vec<usize> = xml::children(formula)
            .map(|input| self.input(input, gate))
            .collect::<Result<_>>()?;
        if matches!(connective, Connective::And | Connective::Or) {
            // A repeat says nothing in logic, but would weigh twice.
            let mut seen = HashSet::new();
            inputs.retain(|&input| seen.insert(input));
        }
        Ok(Definition::Gate(connective, inputs))
    }

    fn input(&mut self, input: Node<'a, 'a>, gate: &Defined<'a>) -> Result<usize> {
        if !is_reference(input) {
            self.formulas += 1;
            let name = format!("{}/{}", gate.name, self.formulas);
            let mut event = Event::new(name, self.formula(input, gate)?);
            event.auxiliary = true;
            return self.push(input, event);
        }
        let name = self.parts.required(input, "name")?;
        let kind = input.attribute("type").unwrap_or(tag(input));
        let Some(index) = self.names.find(name, &gate.scope) else {
            return self.undeclared(input, name, kind);
        };
        let found = tag(self.names.defined[index].element).trim_start_matches("define-");
        match self.numbers[index] {
            Some(number) if kind == "event" || kind == found => Ok(number),
            _ => {
                let message = format!(
                    "`{}` is a {found}, not a {}",
                    clip(name, 80),
                    clip(kind, 40)
                );
                Err(self.parts.fault(input, message))
            }
        }
    }

    /// Basic events are often defined in another file, and the tree's logic is whole without them.
    fn undeclared(&mut self, reference: Node<'a, 'a>, name: &str, kind: &str) -> Result<usize> {
        if kind != "basic-event" {
            return Err(self.parts.locate(reference, self.names.undefined(name)));
        }
        if let Some(number) = self.tree.find(name) {
            return Ok(number);
        }
        self.unweighed.push(reference);
        self.push(reference, Event::new(name, Definition::Basic(None)))
    }
}
