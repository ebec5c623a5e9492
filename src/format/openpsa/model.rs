//! The definitions in an Open-PSA file, and what a name refers to.

use std::rc::Rc;

use hashbrown::HashSet;
use roxmltree::Node;

use crate::error::clip;
use crate::format::xml::{self, tag};
use crate::hypergraph::Interner;
use crate::io::Source;
use crate::{Error, Result};

/// The fault tree and the components that a definition stands in.
#[derive(Clone, Default)]
pub(super) struct Scope {
    /// Their names, each followed by a dot.
    path: Rc<str>,
    is_private: bool,
}

pub(super) struct Defined<'a> {
    /// Its own name if it is public, and its whole path if not.
    pub name: String,
    pub element: Node<'a, 'a>,
    pub scope: Scope,
}

/// Events have one set of names, and parameters another.
#[derive(Default)]
pub(super) struct Names<'a> {
    pub defined: Vec<Defined<'a>>,
    /// Both are numbered as `defined` is.
    names: Interner,
    paths: Interner,
}

impl<'a> Names<'a> {
    pub fn define(
        &mut self,
        source: &Source,
        element: Node<'a, 'a>,
        scope: &Scope,
    ) -> Result<usize> {
        let own = xml::required(source, element, "name")?;
        let path = format!("{}{own}", scope.path);
        let name = if is_private(element, scope) {
            path.clone()
        } else {
            own.to_owned()
        };
        let index = self.defined.len();
        if self.names.intern(&name) < index || self.paths.intern(&path) < index {
            return Err(xml::fault(
                source,
                element,
                format!("`{}` is defined twice", clip(own, 80)),
            ));
        }
        self.defined.push(Defined {
            name,
            element,
            scope: scope.clone(),
        });
        Ok(index)
    }

    /// A name in the same scope comes before a public one, or a whole path.
    pub fn find(&self, name: &str, scope: &Scope) -> Option<usize> {
        let local = self.paths.find(&[&*scope.path, name].concat());
        local
            .or_else(|| self.names.find(name))
            .or_else(|| self.paths.find(name))
    }

    pub fn undefined(&self, name: &str) -> Error {
        Error::input(format!("`{}` is not defined", clip(name, 80)))
            .with_help("if another file defines it, put the whole model in one")
            .suggesting(name, self.defined.iter().map(|defined| &defined.name))
    }
}

fn is_private(element: Node<'_, '_>, scope: &Scope) -> bool {
    element
        .attribute("role")
        .map_or(scope.is_private, |role| role.trim() == "private")
}

/// A group of basic events that may fail from a common cause.
pub(super) struct Group<'a> {
    pub element: Node<'a, 'a>,
    pub scope: Scope,
    /// Indices into the model's events.
    pub members: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Model<'a> {
    pub events: Names<'a>,
    pub parameters: Names<'a>,
    pub groups: Vec<Group<'a>>,
    pub warnings: Vec<Error>,
    ignored: HashSet<&'a str>,
}

impl<'a> Model<'a> {
    /// Collects the definitions in `container`, at any depth.
    pub fn collect(
        &mut self,
        source: &Source,
        container: Node<'a, 'a>,
        scope: &Scope,
    ) -> Result<()> {
        for element in contents(container) {
            match tag(element) {
                "model-data" => self.collect(source, element, scope)?,
                "define-fault-tree" | "define-component" => {
                    let name = xml::required(source, element, "name")?;
                    let path = format!("{}{name}.", scope.path).into();
                    let inner = Scope {
                        path,
                        is_private: is_private(element, scope),
                    };
                    self.collect(source, element, &inner)?;
                }
                "define-gate" | "define-basic-event" | "define-house-event" => {
                    self.events.define(source, element, scope)?;
                }
                "define-parameter" => {
                    self.parameters.define(source, element, scope)?;
                }
                "define-CCF-group" => {
                    let members = xml::child(element, "members")
                        .into_iter()
                        .flat_map(xml::children);
                    let members = members
                        .map(|member| self.events.define(source, member, scope))
                        .collect::<Result<_>>()?;
                    self.groups.push(Group {
                        element,
                        scope: scope.clone(),
                        members,
                    });
                }
                "include" => {
                    let error = xml::fault(source, element, "included files are not read");
                    return Err(error.with_help("put the whole model in one file"));
                }
                other if self.ignored.len() < 10 && self.ignored.insert(other) => {
                    let message = format!("<{}> is ignored", clip(other, 80));
                    let warning = xml::fault(source, element, message);
                    self.warnings
                        .push(warning.with_help("only the fault trees are read"));
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// The children of an element, but for those that only describe it.
pub(super) fn contents<'a>(element: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    xml::children(element).filter(|&child| !matches!(tag(child), "label" | "attributes"))
}

/// The one formula or expression in a definition, if it has one.
pub(super) fn body<'a>(source: &Source, definition: Node<'a, 'a>) -> Result<Option<Node<'a, 'a>>> {
    match contents(definition).nth(1) {
        Some(second) => {
            let message = format!(
                "<{}> holds one element, and this is a second",
                tag(definition)
            );
            Err(xml::fault(source, second, message))
        }
        None => Ok(contents(definition).next()),
    }
}

/// The `value` of a `<constant>` or a `<bool>`.
pub(super) fn truth(source: &Source, element: Node<'_, '_>) -> Result<bool> {
    match xml::required(source, element, "value")? {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        _ => Err(xml::fault(source, element, "the value is true or false")),
    }
}
