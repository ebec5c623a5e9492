//! Declared types: subtypes, unions, records and algebraic types.

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::components::{ScopeId, Scopes};
use crate::datalog::depth::too_deep;
use crate::datalog::syntax::ast::{Field, Name, TypeDefinition};
use crate::datalog::value::{Branch, Shape, Type, Word};
use crate::io::Source;
use crate::{Limits, Result};

/// An index into [`Types::entries`].
type TypeId = usize;

const PRIMITIVES: [(&str, Type); 4] = [
    ("number", Type::Number),
    ("unsigned", Type::Unsigned),
    ("float", Type::Float),
    ("symbol", Type::Symbol),
];

/// The shape of a record that no declaration describes, as in `[x, y] = [1, 2]`.
pub(super) const ANONYMOUS: u32 = 0;

/// A type as the checks see it: a union of primitives, subtypes or one compound type.
#[derive(Clone, Debug)]
pub(super) struct Declared {
    pub ty: Type,
    members: Rc<[TypeId]>,
}

struct Entry {
    name: String,
    supertype: Option<TypeId>,
    declared: Option<Declared>,
}

/// A compound type: for each of its branches, or for the record, the types of the fields.
#[derive(Default)]
struct Compound {
    entry: TypeId,
    branches: Vec<(Option<String>, Vec<Declared>)>,
    /// The names of a record's fields.
    names: Vec<String>,
}

pub(super) struct Types {
    entries: Vec<Entry>,
    names: HashMap<String, TypeId>,
    compounds: Vec<Compound>,
    /// The shape of each branch, and its index there.
    branches: HashMap<String, (u32, Word)>,
}

type Definitions<'a> = [(ScopeId, &'a Name<'a>, &'a TypeDefinition<'a>)];

impl Types {
    pub fn declare(
        definitions: &Definitions<'_>,
        scopes: &Scopes<'_>,
        sources: &[Source],
        limits: &Limits,
    ) -> Result<Self> {
        let mut types = Self {
            entries: Vec::new(),
            names: HashMap::new(),
            compounds: vec![Compound {
                branches: vec![(None, Vec::new())],
                ..Compound::default()
            }],
            branches: HashMap::new(),
        };
        for (name, ty) in PRIMITIVES {
            types.add(name.to_owned(), Some(ty));
        }
        for &(scope, name, definition) in definitions {
            let compound = matches!(
                definition,
                TypeDefinition::Record(_) | TypeDefinition::Sum(_)
            );
            let ty = compound.then_some(Type::Compound(types.compounds.len() as u32));
            types.compounds.extend(compound.then(|| Compound {
                entry: types.entries.len(),
                ..Compound::default()
            }));
            if !types.add(scopes.qualify(scope, &name.text), ty) {
                return Err(name.declared_twice(sources));
            }
        }
        let mut resolver = Resolver {
            types,
            definitions,
            scopes,
            sources,
            limits,
            open: Vec::new(),
        };
        for id in PRIMITIVES.len()..resolver.types.entries.len() {
            resolver.resolve(id)?;
        }
        (0..definitions.len()).try_for_each(|index| resolver.lay_out(index))?;
        Ok(resolver.types)
    }

    /// Says whether the name is new.
    fn add(&mut self, name: String, ty: Option<Type>) -> bool {
        let id = self.entries.len();
        let declared = ty.map(|ty| Declared {
            ty,
            members: [id].into(),
        });
        self.entries.push(Entry {
            name: name.clone(),
            supertype: None,
            declared,
        });
        self.names.insert(name, id).is_none()
    }

    fn find(
        &self,
        scope: ScopeId,
        name: &Name<'_>,
        scopes: &Scopes<'_>,
        sources: &[Source],
    ) -> Result<TypeId> {
        let (text, written_in) = scopes.substitute(scope, &name.text);
        // A component may also declare the type that its parameter names.
        let tries = [(written_in, text), (scope, text), (scope, &name.text)];
        let found = tries
            .into_iter()
            .find_map(|(scope, text)| scopes.find(scope, text, &self.names));
        found.ok_or_else(|| {
            name.span
                .fault(sources, format!("the type `{text}` is not declared"))
                .with_help("the types are number, unsigned, float, symbol and those of `.type`")
                .suggesting(text, self.entries.iter().map(|entry| &entry.name))
        })
    }

    /// The type that `name` means in `scope`.
    pub fn get(
        &self,
        scope: ScopeId,
        name: &Name<'_>,
        scopes: &Scopes<'_>,
        sources: &[Source],
    ) -> Result<Declared> {
        let entry = &self.entries[self.find(scope, name, scopes, sources)?];
        Ok(entry
            .declared
            .clone()
            .expect("every type is resolved before any is used"))
    }

    /// The types of fields or attributes, whose names must differ.
    pub fn of_fields(
        &self,
        scope: ScopeId,
        fields: &[Field<'_>],
        scopes: &Scopes<'_>,
        sources: &[Source],
    ) -> Result<Vec<Declared>> {
        let mut seen = HashSet::new();
        if let Some(again) = fields.iter().find(|field| !seen.insert(&field.name.text)) {
            return Err(again.name.declared_twice(sources));
        }
        fields
            .iter()
            .map(|field| self.get(scope, &field.ty, scopes, sources))
            .collect()
    }

    /// The shape of the branch that `name` means in `scope`, its index there, and its fields.
    pub fn branch(
        &self,
        scope: ScopeId,
        name: &Name<'_>,
        scopes: &Scopes<'_>,
        sources: &[Source],
    ) -> Result<(u32, Word, &[Declared])> {
        let (shape, tag) = scopes
            .find(scope, &name.text, &self.branches)
            .ok_or_else(|| {
                let known = self
                    .compounds
                    .iter()
                    .flat_map(|it| &it.branches)
                    .filter_map(|it| it.0.as_ref());
                name.span
                    .fault(sources, format!("no type has a branch `{}`", name.text))
                    .suggesting(&name.text, known)
            })?;
        Ok((
            shape,
            tag,
            &self.compounds[shape as usize].branches[tag as usize].1,
        ))
    }

    /// The fields of a shape, if it is a record's.
    pub fn record(&self, shape: u32) -> Option<&[Declared]> {
        match &self.compounds[shape as usize].branches[..] {
            [(None, fields)] => Some(fields),
            _ => None,
        }
    }

    pub fn shapes(&self) -> Arc<[Shape]> {
        let erase = |fields: &[Declared]| fields.iter().map(|field| field.ty).collect();
        let shape = |compound: &Compound| {
            let branch = |(name, fields): &(Option<String>, Vec<_>)| Branch {
                name: name.clone().unwrap_or_default(),
                fields: erase(fields),
            };
            let branches = || compound.branches.iter().map(branch).collect();
            match &compound.branches[..] {
                [(None, fields)] => Shape::Record {
                    types: erase(fields),
                    names: compound.names.clone(),
                },
                all if all.iter().all(|(_, fields)| fields.is_empty()) => {
                    Shape::Enumeration(branches())
                }
                _ => Shape::Sum(branches()),
            }
        };
        self.compounds.iter().map(shape).collect()
    }

    fn lies_in(&self, member: TypeId, whole: &Declared) -> bool {
        std::iter::successors(Some(member), |&id| self.entries[id].supertype)
            .any(|id| whole.members.contains(&id))
    }

    pub fn is_subtype(&self, part: &Declared, whole: &Declared) -> bool {
        part.members
            .iter()
            .all(|&member| self.lies_in(member, whole))
    }

    /// The values that both types have, if there are any.
    pub fn meet(&self, a: &Declared, b: &Declared) -> Option<Declared> {
        if self.is_subtype(a, b) {
            return Some(a.clone());
        }
        let of_a = a.members.iter().filter(|&&member| self.lies_in(member, b));
        let of_b = b
            .members
            .iter()
            .filter(|&&member| self.lies_in(member, a) && !a.members.contains(&member));
        let members: Rc<[TypeId]> = of_a.chain(of_b).copied().collect();
        (!members.is_empty()).then_some(Declared { ty: a.ty, members })
    }

    pub fn describe(&self, declared: &Declared) -> String {
        let names: Vec<_> = declared
            .members
            .iter()
            .map(|&id| &*self.entries[id].name)
            .collect();
        format!("`{}`", names.join(" | "))
    }

    pub fn name_of_shape(&self, shape: u32) -> &str {
        &self.entries[self.compounds[shape as usize].entry].name
    }
}

/// Follows definitions, which may come in any order.
struct Resolver<'a> {
    types: Types,
    definitions: &'a Definitions<'a>,
    scopes: &'a Scopes<'a>,
    sources: &'a [Source],
    limits: &'a Limits,
    /// The types whose definitions are being followed.
    open: Vec<TypeId>,
}

impl Resolver<'_> {
    fn resolve(&mut self, id: TypeId) -> Result<Declared> {
        if let Some(declared) = &self.types.entries[id].declared {
            return Ok(declared.clone());
        }
        let (scope, name, definition) = self.definitions[id - PRIMITIVES.len()];
        if self.open.contains(&id) {
            return Err(name.span.fault(
                self.sources,
                format!("the type `{}` is defined by itself", name.text),
            ));
        }
        if let Some(error) = too_deep(self.open.len(), self.limits, "types") {
            return Err(error.at(name.span.place(self.sources)));
        }
        self.open.push(id);
        let declared = match definition {
            TypeDefinition::Subtype(base) => self.subtype(id, scope, base)?,
            TypeDefinition::Union(members) => self.union(scope, members)?,
            _ => unreachable!("a compound type is resolved when it is added"),
        };
        self.open.pop();
        Ok(self.types.entries[id].declared.insert(declared).clone())
    }

    fn follow(&mut self, scope: ScopeId, name: &Name<'_>) -> Result<Declared> {
        self.resolve(self.types.find(scope, name, self.scopes, self.sources)?)
    }

    fn subtype(&mut self, id: TypeId, scope: ScopeId, base: &Name<'_>) -> Result<Declared> {
        let Declared { ty, members } = self.follow(scope, base)?;
        if members.len() > 1 || matches!(ty, Type::Compound(_)) {
            let message = format!(
                "`{}` is a union or a compound type, and has no subtypes",
                base.text
            );
            return Err(base
                .span
                .fault(self.sources, message)
                .with_help("`=` makes another name for it"));
        }
        self.types.entries[id].supertype = Some(members[0]);
        Ok(Declared {
            ty,
            members: [id].into(),
        })
    }

    fn union(&mut self, scope: ScopeId, names: &[Name<'_>]) -> Result<Declared> {
        let first = self.follow(scope, &names[0])?;
        let mut members = first.members.to_vec();
        for name in &names[1..] {
            let next = self.follow(scope, name)?;
            if next.ty != first.ty {
                let message = format!(
                    "`{}` and `{}` have no primitive type in common",
                    names[0].text, name.text
                );
                let remedy = "use an algebraic type: .type T = A {x: number} | B {y: symbol}";
                return Err(name.span.fault(self.sources, message).with_help(remedy));
            }
            members.extend(next.members.iter());
        }
        members.sort_unstable();
        members.dedup();
        Ok(Declared {
            ty: first.ty,
            members: members.into(),
        })
    }

    /// Finds the fields of a definition, if it is of a compound type.
    fn lay_out(&mut self, index: usize) -> Result<()> {
        let (scope, _, definition) = self.definitions[index];
        let Type::Compound(shape) = self.resolve(index + PRIMITIVES.len())?.ty else {
            return Ok(());
        };
        let mut branches: Vec<(Option<&Name<'_>>, &[Field<'_>])> = match definition {
            TypeDefinition::Record(fields) => {
                let names = fields.iter().map(|field| field.name.text.to_string());
                self.types.compounds[shape as usize].names = names.collect();
                vec![(None, fields)]
            }
            TypeDefinition::Sum(all) => all
                .iter()
                .map(|(name, fields)| (Some(name), &fields[..]))
                .collect(),
            _ => return Ok(()),
        };
        branches.sort_by_key(|(name, _)| name.map(|name| &name.text));
        for (tag, (name, fields)) in (0..).zip(branches) {
            let full_name = name.map(|name| self.scopes.qualify(scope, &name.text));
            if let Some((name, full_name)) = name.zip(full_name.clone())
                && self
                    .types
                    .branches
                    .insert(full_name, (shape, tag))
                    .is_some()
            {
                return Err(name.declared_twice(self.sources));
            }
            let fields = self
                .types
                .of_fields(scope, fields, self.scopes, self.sources)?;
            self.types.compounds[shape as usize]
                .branches
                .push((full_name, fields));
        }
        Ok(())
    }
}
