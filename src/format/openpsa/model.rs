//! The definitions in an Open-PSA model, and what a name refers to.

use std::rc::Rc;

use hashbrown::HashSet;
use roxmltree::Node;

use super::parts::Parts;
use crate::error::clip;
use crate::format::xml::{self, tag};
use crate::hypergraph::Interner;
use crate::{Error, Result, Setting};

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
    /// Numbered as `defined` is.
    names: Interner,
    has_private: bool,
}

impl<'a> Names<'a> {
    pub fn define(
        &mut self,
        parts: Parts<'_>,
        element: Node<'a, 'a>,
        scope: &Scope,
    ) -> Result<usize> {
        let own = parts.required(element, "name")?;
        let path = || [&*scope.path, own].concat();
        let is_private = is_private(element, scope);
        self.has_private |= is_private;
        let name = if is_private { path() } else { own.to_owned() };
        let index = self.defined.len();
        let has_namesake = self.has_private && self.at_path(&path()).is_some();
        if has_namesake || self.names.intern(&name) < index {
            return Err(parts.fault(element, format!("`{}` is defined twice", clip(own, 80))));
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
        if !self.has_private && !name.contains('.') {
            return self.names.find(name);
        }
        let local = self.at_path(&[&*scope.path, name].concat());
        local
            .or_else(|| self.names.find(name))
            .or_else(|| self.at_path(name))
    }

    /// The definition with this whole path. A public one has only the path's end for its name.
    fn at_path(&self, path: &str) -> Option<usize> {
        let after_dots = path.match_indices('.').map(|(at, _)| at + 1);
        [0].into_iter().chain(after_dots).find_map(|start| {
            let (before, name) = path.split_at(start);
            let index = self.names.find(name)?;
            let Defined { element, scope, .. } = &self.defined[index];
            let omitted = if is_private(*element, scope) {
                ""
            } else {
                &*scope.path
            };
            (omitted == before).then_some(index)
        })
    }

    pub fn undefined(&self, name: &str) -> Error {
        Error::input(format!("`{}` is not defined", clip(name, 80)))
            .with_remedy(
                "if another file defines it, name that with {}",
                [Setting::Part],
            )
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
        parts: Parts<'_>,
        container: Node<'a, 'a>,
        scope: &Scope,
    ) -> Result<()> {
        for element in contents(container) {
            match tag(element) {
                "model-data" => self.collect(parts, element, scope)?,
                "define-fault-tree" | "define-component" => {
                    let name = parts.required(element, "name")?;
                    let path = format!("{}{name}.", scope.path).into();
                    let inner = Scope {
                        path,
                        is_private: is_private(element, scope),
                    };
                    self.collect(parts, element, &inner)?;
                }
                "define-gate" | "define-basic-event" | "define-house-event" => {
                    self.events.define(parts, element, scope)?;
                }
                "define-parameter" => {
                    self.parameters.define(parts, element, scope)?;
                }
                "define-CCF-group" => {
                    let members = xml::child(element, "members")
                        .into_iter()
                        .flat_map(xml::children);
                    let members = members
                        .map(|member| self.events.define(parts, member, scope))
                        .collect::<Result<_>>()?;
                    self.groups.push(Group {
                        element,
                        scope: scope.clone(),
                        members,
                    });
                }
                "include" => parts.check_included(element)?,
                other if self.ignored.len() < 10 && self.ignored.insert(other) => {
                    let message = format!("<{}> is ignored", clip(other, 80));
                    let warning = parts.fault(element, message);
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
pub(super) fn body<'a>(parts: Parts<'_>, definition: Node<'a, 'a>) -> Result<Option<Node<'a, 'a>>> {
    match contents(definition).nth(1) {
        Some(second) => {
            let message = format!(
                "<{}> holds one element, and this is a second",
                tag(definition)
            );
            Err(parts.fault(second, message))
        }
        None => Ok(contents(definition).next()),
    }
}

/// The `value` of a `<constant>` or a `<bool>`.
pub(super) fn truth(parts: Parts<'_>, element: Node<'_, '_>) -> Result<bool> {
    match parts.required(element, "value")? {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        _ => Err(parts.fault(element, "the value is true or false")),
    }
}
