//! Instantiating components: every item gets a scope, in which its names are looked up.

use hashbrown::{HashMap, HashSet};

use crate::datalog::depth::too_deep;
use crate::datalog::syntax::Token;
use crate::datalog::syntax::ast::{
    Application, Atom, Clause, Component, Declaration, Directive, Functor, Item, Name,
    TypeDefinition,
};
use crate::io::Source;
use crate::{Error, Limit, Limits, Result};

/// An index into [`Scopes`]. The program itself is scope 0.
pub(super) type ScopeId = usize;

/// The body of a component in one instance.
#[derive(Default)]
struct Scope<'a> {
    /// What its declarations' names start with: `outer.inner.`.
    prefix: String,
    /// The body that made the instance, or that inherits from this one.
    parent: Option<ScopeId>,
    /// Each parameter's argument, with the scope in which that was written.
    arguments: Vec<(&'a str, &'a str, ScopeId)>,
    components: HashMap<&'a str, &'a Component<'a>>,
    types: HashSet<&'a str>,
}

pub(super) struct Scopes<'a>(Vec<Scope<'a>>);

impl<'a> Scopes<'a> {
    fn outward(&self, scope: ScopeId) -> impl Iterator<Item = &Scope<'a>> {
        std::iter::successors(Some(&self.0[scope]), |scope| Some(&self.0[scope.parent?]))
    }

    /// The full name of what `scope` declares as `name`.
    pub fn qualify(&self, scope: ScopeId, name: &str) -> String {
        [&self.0[scope].prefix, name].concat()
    }

    /// What `name` means in `scope`: the innermost declaration wins.
    #[inline]
    pub fn find<T: Copy>(
        &self,
        scope: ScopeId,
        name: &str,
        declared: &HashMap<String, T>,
    ) -> Option<T> {
        self.outward(scope).find_map(|scope| match &*scope.prefix {
            "" => declared.get(name).copied(),
            prefix => declared.get(&[prefix, name].concat()).copied(),
        })
    }

    /// The name that a parameter stands for and the scope of that; any other name as it is.
    /// A parameter hides a type or a component of the program only in its own component's body.
    pub fn substitute<'n>(&self, scope: ScopeId, name: &'n str) -> (&'n str, ScopeId)
    where
        'a: 'n,
    {
        let is_global = self.0[0].components.contains_key(name) || self.0[0].types.contains(name);
        let visible = self
            .outward(scope)
            .take(if is_global { 1 } else { usize::MAX });
        let mut arguments = visible.flat_map(|scope| &scope.arguments);
        let found = arguments.find(|(parameter, ..)| *parameter == name);
        found.map_or((name, scope), |&(_, argument, written_in)| {
            (argument, written_in)
        })
    }
}

/// One head of a clause, in its scope.
#[derive(Clone, Copy)]
pub(super) struct Headed<'a> {
    pub scope: ScopeId,
    pub head: &'a Atom<'a>,
    pub clause: &'a Clause<'a>,
}

pub(super) enum Statement<'a> {
    Clause(Headed<'a>),
    /// Of the program itself, outside any component.
    Facts(&'a [Token]),
}

/// A program without components.
#[derive(Default)]
pub(super) struct Flat<'a> {
    pub types: Vec<(ScopeId, &'a Name<'a>, &'a TypeDefinition<'a>)>,
    pub relations: Vec<(ScopeId, &'a Declaration<'a>)>,
    pub functors: Vec<(ScopeId, &'a Functor<'a>)>,
    pub directives: Vec<(ScopeId, &'a Directive<'a>)>,
    pub statements: Vec<Statement<'a>>,
    pub pragmas: Vec<(&'a Name<'a>, Option<&'a Name<'a>>)>,
}

pub(super) fn instantiate<'a>(
    items: &'a [Item<'a>],
    sources: &[Source],
    limits: &Limits,
) -> Result<(Scopes<'a>, Flat<'a>)> {
    let scopes = Scopes(vec![Scope::default()]);
    let mut expander = Expander {
        scopes,
        flat: Flat::default(),
        sources,
        limits,
        made: 0,
    };
    expander.body(0, &[], items, &[], 0)?;
    Ok((expander.scopes, expander.flat))
}

struct Expander<'a, 'b> {
    scopes: Scopes<'a>,
    flat: Flat<'a>,
    sources: &'b [Source],
    limits: &'b Limits,
    made: usize,
}

impl<'a> Expander<'a, '_> {
    /// Adds a body and its bases, without the clauses of the `overridden` relations.
    fn body(
        &mut self,
        scope: ScopeId,
        bases: &'a [Application<'a>],
        items: &'a [Item<'a>],
        overridden: &[&'a str],
        depth: usize,
    ) -> Result<()> {
        let overrides = self.survey(scope, items)?;
        let for_bases: Vec<_> = overridden
            .iter()
            .copied()
            .chain(overrides.iter().map(|it| &*it.text))
            .collect();
        let inherited_from = self.flat.relations.len();
        for base in bases {
            let prefix = self.scopes.0[scope].prefix.clone();
            let base = self.apply(scope, base, prefix, &for_bases, depth)?;
            for (name, component) in self.scopes.0[base].components.clone() {
                self.scopes.0[scope]
                    .components
                    .entry(name)
                    .or_insert(component);
            }
        }
        // Soufflé checks a component before it knows the base that a parameter names.
        let is_parameter = |base: &Application<'_>| {
            self.scopes.0[scope]
                .arguments
                .iter()
                .any(|(parameter, ..)| *parameter == base.name.text)
        };
        if !bases.iter().any(is_parameter) {
            overrides
                .iter()
                .try_for_each(|name| self.check_override(scope, name, inherited_from))?;
        }
        items
            .iter()
            .try_for_each(|item| self.item(scope, item, overridden, depth))
    }

    /// Makes the body's components and types known, and returns what it overrides.
    fn survey(&mut self, scope: ScopeId, items: &'a [Item<'a>]) -> Result<Vec<&'a Name<'a>>> {
        let mut overrides = Vec::new();
        let mut instances = HashSet::new();
        for item in items {
            let (name, is_new) = match item {
                Item::Component(component) => {
                    let name = &component.signature.name;
                    (
                        name,
                        self.scopes.0[scope]
                            .components
                            .insert(&name.text, component)
                            .is_none(),
                    )
                }
                Item::Instance(name, _) => (name, instances.insert(&name.text)),
                Item::Type(name, _) => {
                    self.scopes.0[scope].types.insert(&name.text);
                    continue;
                }
                Item::Override(name) => {
                    overrides.push(name);
                    continue;
                }
                _ => continue,
            };
            if !is_new {
                return Err(name.declared_twice(self.sources));
            }
        }
        Ok(overrides)
    }

    fn check_override(&self, scope: ScopeId, name: &Name<'_>, inherited_from: usize) -> Result<()> {
        let declares = |&&(other, declaration): &&(ScopeId, &Declaration<'_>)| {
            self.scopes.0[other].prefix == self.scopes.0[scope].prefix
                && declaration
                    .names
                    .iter()
                    .any(|declared| declared.text == name.text)
        };
        let fault = match self.flat.relations[inherited_from..].iter().find(declares) {
            Some((_, declaration)) if declaration.qualifiers.contains(&"overridable") => {
                return Ok(());
            }
            Some(_) => "is not overridable",
            None => "is not inherited",
        };
        Err(name
            .span
            .fault(
                self.sources,
                format!("`{}` {fault}, so it cannot be overridden", name.text),
            )
            .with_help("declare it in a base component, with `overridable` after its columns"))
    }

    fn item(
        &mut self,
        scope: ScopeId,
        item: &'a Item<'a>,
        overridden: &[&str],
        depth: usize,
    ) -> Result<()> {
        match item {
            Item::Type(name, definition) => self.flat.types.push((scope, name, definition)),
            Item::Relation(declaration) => self.flat.relations.push((scope, declaration)),
            Item::Functor(functor) => self.flat.functors.push((scope, functor)),
            Item::Directive(directive) => self.flat.directives.push((scope, directive)),
            Item::Pragma(key, value) => self.flat.pragmas.push((key, value.as_ref())),
            Item::Clause(clause) => {
                let heads = clause
                    .heads
                    .iter()
                    .filter(|head| !overridden.contains(&&*head.name.text));
                self.flat.statements.extend(heads.map(|head| {
                    Statement::Clause(Headed {
                        scope,
                        head,
                        clause,
                    })
                }));
            }
            Item::Facts(tokens) => self.flat.statements.push(Statement::Facts(tokens)),
            Item::Instance(name, application) => {
                let prefix = self.scopes.qualify(scope, &name.text) + ".";
                self.apply(scope, application, prefix, &[], depth)?;
            }
            Item::Component(_) | Item::Override(_) => {}
        }
        Ok(())
    }

    /// Adds the body of a component, as an instance or as a base, and returns its scope.
    fn apply(
        &mut self,
        parent: ScopeId,
        application: &'a Application<'a>,
        prefix: String,
        overridden: &[&'a str],
        depth: usize,
    ) -> Result<ScopeId> {
        let component = self.component(parent, application)?;
        self.made += 100 + prefix.len() + component.items.iter().map(size).sum::<usize>();
        let limit = self.limits.expansion;
        let too_many = || {
            Error::beyond(
                Limit::Expansion,
                format!("components make more than {limit} tokens"),
            )
        };
        let too_deep = too_deep(depth, self.limits, "components").map(|error| {
            error.with_remedy(
                "does one inherit from or hold itself? If not, raise {}",
                [Limit::Nesting],
            )
        });
        if let Some(error) = too_deep.or_else(|| (self.made > limit).then(too_many)) {
            return Err(error.at(application.name.span.place(self.sources)));
        }
        let bind = |(parameter, argument): (&'a Name<'a>, &'a Name<'a>)| {
            let (argument, written_in) = self.scopes.substitute(parent, &argument.text);
            (&*parameter.text, argument, written_in)
        };
        let arguments = component
            .signature
            .arguments
            .iter()
            .zip(&application.arguments)
            .map(bind)
            .collect();
        self.scopes.0.push(Scope {
            prefix,
            parent: Some(parent),
            arguments,
            ..Scope::default()
        });
        let scope = self.scopes.0.len() - 1;
        self.body(
            scope,
            &component.bases,
            &component.items,
            overridden,
            depth + 1,
        )?;
        Ok(scope)
    }

    fn component(
        &self,
        scope: ScopeId,
        application: &Application<'_>,
    ) -> Result<&'a Component<'a>> {
        let (name, _) = self.scopes.substitute(scope, &application.name.text);
        let fault = |message| application.name.span.fault(self.sources, message);
        let visible = || self.scopes.outward(scope).map(|scope| &scope.components);
        let component = *visible()
            .find_map(|components| components.get(name))
            .ok_or_else(|| {
                let mut known: Vec<_> = visible().flat_map(HashMap::keys).collect();
                known.sort_unstable();
                fault(format!("the component `{name}` is not declared")).suggesting(name, known)
            })?;
        let wanted = component.signature.arguments.len();
        let given = application.arguments.len();
        if wanted != given {
            return Err(fault(format!(
                "`{name}` takes {wanted} arguments between < and >, not {given}"
            )));
        }
        Ok(component)
    }
}

/// About as many tokens as the item has.
fn size(item: &Item<'_>) -> usize {
    match item {
        Item::Clause(clause) => clause.tokens.len(),
        Item::Relation(declaration) => {
            declaration.names.len() * (20 + 4 * declaration.fields.len())
        }
        _ => 10,
    }
}
