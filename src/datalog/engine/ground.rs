//! Grounding: a vertex for each derivable atom, and a hyperedge for each fact and rule instance.

use super::goals::sorted_rows;
use super::instances::{Instance, Instances, Origin, Vertex};
use super::run::Run;
use super::scale::zero_and_one;
use super::store;
use crate::datalog::ir::{Literal, RelationId, Stratum};
use crate::datalog::plan::each_literal;
use crate::hypergraph::{Annotation, Kind, Problem, ProblemBuilder, VertexId};
use crate::semiring::Builtin;
use crate::{Error, Result, solve};

/// A [`Problem`] under construction.
pub(super) struct Grounding {
    builder: ProblemBuilder,
    /// For each row of each relation, its vertex once it has one.
    vertices: Vec<Vec<Option<VertexId>>>,
    /// The atoms that have a vertex, in its order.
    atoms: Vec<Vertex>,
    /// What weighs an instance with no tails that is not a fact, and so must not be a variable.
    one: Annotation,
    name: Vec<u8>,
    tails: Vec<VertexId>,
}

impl Grounding {
    pub fn new(run: &Run<'_>) -> Self {
        let semiring = run.database.semiring().unwrap_or(Builtin::Boolean);
        let [_, one] = zero_and_one(semiring, &run.options.limits);
        Self {
            builder: ProblemBuilder::new(Kind::Datalog, semiring),
            vertices: vec![Vec::new(); run.relations.len()],
            atoms: Vec::new(),
            one: match semiring {
                Builtin::Provenance(_) => Annotation::Text(one.to_string().into()),
                _ => Annotation::None,
            },
            name: Vec::new(),
            tails: Vec::new(),
        }
    }

    pub fn vertex(&mut self, run: &Run<'_>, atom: Vertex) -> VertexId {
        let (relation, row) = (atom.relation as usize, atom.row as usize);
        let known = &mut self.vertices[relation];
        if known.len() <= row {
            known.resize(row + 1, None);
        }
        *known[row].get_or_insert_with(|| {
            self.name.clear();
            run.script.ir.push_atom(
                &mut self.name,
                relation,
                store::tuple(run.row(atom)),
                &run.tables,
            );
            self.atoms.push(atom);
            // Two floats that are not numbers may differ and yet print alike.
            let (name, before) =
                (String::from_utf8_lossy(&self.name), self.builder.structure().vertex_count());
            let vertex = self.builder.vertex(&name);
            if vertex.index() < before { self.builder.fresh_vertex(&name) } else { vertex }
        })
    }

    pub fn add(&mut self, run: &Run<'_>, instance: &Instance<'_>) -> Result<()> {
        run.check_edges(self.builder.structure().edge_count() + 1, instance.head)?;
        let head = self.vertex(run, instance.head);
        self.tails.clear();
        for &tail in &instance.tails {
            let tail = self.vertex(run, tail);
            self.tails.push(tail);
        }
        let mut weight = run.annotation(instance.origin);
        match instance.origin {
            Origin::Fact(..) => _ = self.builder.edge(head, &[], weight),
            Origin::Rule(id, _) => {
                let rule = &run.script.ir.rules[id];
                if self.tails.is_empty() && weight == Annotation::None {
                    let mut is_fact = true;
                    rule.body
                        .iter()
                        .for_each(|literal| literal.each_relation(&mut |_| is_fact = false));
                    weight = if is_fact { weight } else { self.one.clone() };
                }
                let edge = self.builder.edge(head, &self.tails, weight);
                self.builder.label(edge, &rule.label);
            }
        }
        Ok(())
    }

    /// Adds a source that stands for all the derivations of `atom`.
    pub fn add_solved(&mut self, run: &Run<'_>, atom: Vertex, weight: Annotation) {
        let before = self.atoms.len();
        let head = self.vertex(run, atom);
        if self.atoms.len() > before {
            self.builder.edge(head, &[], weight);
        }
    }

    /// Adds all that `strata` hold.
    pub fn add_strata(&mut self, run: &mut Run<'_>, strata: &[Stratum]) -> Result<()> {
        let mut instances = Instances::new(run);
        let script = instances.run.script;
        for stratum in strata.iter().filter(|stratum| !script.is_demand(stratum.relations[0])) {
            instances.each_of(stratum, &mut |run, instance| self.add(run, &instance))?;
        }
        Ok(())
    }

    /// Adds all that the `wanted` atoms depend on.
    pub fn add_cone(&mut self, run: &mut Run<'_>, wanted: &Wanted) -> Result<()> {
        wanted.iter().flatten().for_each(|&goal| _ = self.vertex(run, goal));
        let (mut instances, mut incoming, mut done) = (Instances::new(run), Vec::new(), 0);
        while let Some(&head) = self.atoms.get(done) {
            instances.incoming(head, &mut incoming)?;
            incoming.drain(..).try_for_each(|instance| self.add(instances.run, &instance))?;
            done += 1;
        }
        Ok(())
    }

    /// The problem, with the run's goals. One that nothing matches is a vertex with no edge.
    pub fn finish(mut self, run: &Run<'_>, wanted: &Wanted) -> Problem {
        for goal in wanted {
            let vertex = match goal {
                Ok(atom) => self.vertex(run, *atom),
                Err(name) => self.builder.vertex(name),
            };
            self.builder.goal(vertex);
        }
        self.builder.build()
    }
}

/// The atoms that are asked for, in order, with the name of each goal that matches none.
pub(super) type Wanted = Vec<Result<Vertex, String>>;

impl Run<'_> {
    /// The tuples that match the goals; with no goals, those of the output relations.
    pub(super) fn wanted(&self) -> Wanted {
        let mut wanted = Vec::new();
        let atoms = |relation, rows: Vec<u32>| {
            rows.into_iter().map(move |row| Ok(Vertex::new(relation, row as usize)))
        };
        for answer in self.answers() {
            wanted.extend(answer.rows.is_empty().then_some(Err(answer.name)));
            wanted.extend(atoms(answer.relation, answer.rows));
        }
        for (id, relation) in self.script.ir.relations.iter().enumerate() {
            if self.goals.is_empty() && !relation.outputs.is_empty() {
                wanted.extend(atoms(
                    id,
                    sorted_rows(&self.relations[id], &relation.types, &self.tables, |_| true),
                ));
            }
        }
        wanted
    }

    pub(super) fn check_edges(&self, edges: usize, latest: Vertex) -> Result<()> {
        let limit = self.options.limits.edges.min(u32::MAX as usize / 2);
        if edges <= limit {
            return Ok(());
        }
        let relation = &self.script.ir.relations[latest.relation as usize];
        let message =
            format!("the grounding passes {limit} hyperedges while deriving `{}`", relation.name);
        Err(self
            .script
            .ir
            .blame(relation.span, Error::limit(message, "--max-edges, or name a --goal")))
    }

    /// Solves a grounding, and keeps the weight of each of its atoms. Those of weight zero go, and
    /// so do the tuples of `relations` that it left out.
    pub(super) fn solve(
        &mut self,
        grounding: Grounding,
        relations: impl IntoIterator<Item = RelationId>,
    ) -> Result<()> {
        let Grounding { builder, vertices, .. } = grounding;
        let (problem, limits) = (builder.build(), &self.options.limits);
        let answer =
            solve::answer(&problem, &solve::Options::default().with_limits(limits.clone()))?;
        let [zero, _] = zero_and_one(problem.semiring(), limits);
        for relation in relations {
            let (mut vertices, mut weights) = (vertices[relation].iter(), Vec::new());
            self.held -= self.relations[relation].len();
            self.relations[relation].retain(|_| {
                let weight = vertices.next().and_then(|&vertex| answer.weight(vertex?));
                weight.filter(|weight| *weight != zero).map(|weight| weights.push(weight)).is_some()
            });
            self.held += weights.len();
            self.solved.insert(relation, weights);
        }
        self.indexes.iter_mut().for_each(|index| _ = index.take());
        let graph = problem.graph();
        self.statistics.notes.push(format!(
            "grounded to {} vertices and {} hyperedges, solved by {}",
            graph.vertex_count(),
            graph.edge_count(),
            answer.report()
        ));
        Ok(())
    }

    /// Where costs are not the weights, solves what `stratum` needs the true weights of: for `weight`,
    /// and in a lattice for negation and aggregates too, since a product there may be zero.
    pub(super) fn solve_inputs(&mut self, done: &[Stratum], stratum: &Stratum) -> Result<()> {
        let semiring = self.database.semiring().unwrap_or(Builtin::Boolean);
        if self.scale.is_faithful() || semiring == Builtin::Boolean {
            return Ok(());
        }
        let mut inputs = Vec::new();
        for rule in self.script.rules_of(&stratum.rules) {
            each_literal(&rule.body, &mut |literal| match literal {
                Literal::Weight(_, atom) => inputs.push(atom.relation),
                Literal::Atom(_) => {}
                _ if is_lattice(semiring) => literal.each_relation(&mut |input| inputs.push(input)),
                _ => {}
            });
        }
        inputs.retain(|input| !self.solved.contains_key(input));
        if inputs.is_empty() {
            return Ok(());
        }
        let needed = self.script.cone(inputs);
        let is_needed =
            |it: &&Stratum| needed[it.relations[0]] && !self.script.is_demand(it.relations[0]);
        let strata: Vec<Stratum> = done.iter().filter(is_needed).cloned().collect();
        let mut grounding = Grounding::new(self);
        grounding.add_strata(self, &strata)?;
        self.solve(grounding, strata.into_iter().flat_map(|stratum| stratum.relations))
    }
}

pub(super) fn is_lattice(semiring: Builtin) -> bool {
    matches!(semiring, Builtin::Sets | Builtin::Chains(_))
}
