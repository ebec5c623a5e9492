//! Grounding: a vertex for each derivable atom, and a hyperedge for each fact and rule instance.

use super::atoms::{Instance, Origin, Vertex, check_edges};
use super::instances::{Instances, each_instance_of};
use super::origins::Origins;
use crate::datalog::engine::run::Run;
use crate::datalog::engine::scale::zero_and_one;
use crate::datalog::ir::{RelationId, Stratum};
use crate::hypergraph::{Annotation, Kind, Problem, ProblemBuilder, Rivals, VertexId};
use crate::semiring::Builtin;
use crate::{Result, solve};

/// A [`Problem`] under construction.
pub(crate) struct Grounding {
    builder: ProblemBuilder,
    /// For each row of each relation, its vertex once it has one.
    vertices: Vec<Vec<Option<VertexId>>>,
    /// The atoms that have a vertex, in its order.
    atoms: Vec<Vertex>,
    /// What weighs an instance with no tails that is not a fact, and so must not be a variable.
    one: Annotation,
    origins: Origins,
    /// The instances that are left out, and whether there may be more of them.
    rivals: Vec<(Vertex, Rivals)>,
    pub is_partial: bool,
    name: Vec<u8>,
    tails: Vec<VertexId>,
}

impl Grounding {
    pub fn new(run: &Run<'_>) -> Self {
        let semiring = run.results.semiring.unwrap_or(Builtin::Boolean);
        let [_, one] = zero_and_one(semiring, &run.options.limits);
        Self {
            builder: ProblemBuilder::new(Kind::Datalog, semiring),
            vertices: vec![Vec::new(); run.script.relations.len()],
            atoms: Vec::new(),
            one: match semiring {
                Builtin::Provenance(_) => Annotation::Text(one.to_string().into()),
                _ => Annotation::None,
            },
            origins: Origins::default(),
            rivals: Vec::new(),
            is_partial: false,
            name: Vec::new(),
            tails: Vec::new(),
        }
    }

    fn vertex(&mut self, run: &Run<'_>, atom: Vertex) -> VertexId {
        let relation = atom.relation as usize;
        let row = atom.row as usize;
        let known = &mut self.vertices[relation];
        if known.len() <= row {
            known.resize(row + 1, None);
        }
        *known[row].get_or_insert_with(|| {
            self.name.clear();
            run.script.ir.push_atom(
                &mut self.name,
                relation,
                atom.tuple(run),
                &run.results.tables,
            );
            self.atoms.push(atom);
            // Two floats that are not numbers may differ and yet print alike.
            let name = String::from_utf8_lossy(&self.name);
            let before = self.builder.structure().vertex_count();
            let vertex = self.builder.vertex(&name);
            if vertex.index() < before {
                self.builder.fresh_vertex(&name)
            } else {
                vertex
            }
        })
    }

    pub(super) fn add(&mut self, run: &Run<'_>, instance: &Instance<'_>) -> Result<()> {
        check_edges(
            run,
            self.builder.structure().edge_count() + 1,
            instance.head,
        )?;
        let head = self.vertex(run, instance.head);
        self.tails.clear();
        for &tail in &instance.tails {
            let tail = self.vertex(run, tail);
            self.tails.push(tail);
        }
        self.origins.push(Some(instance));
        let mut weight = instance.origin.annotation(run);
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
            self.origins.push(None);
        }
    }

    /// Notes the instances that derive `atom` and are left out.
    pub(super) fn leave_out(&mut self, atom: Vertex, rivals: Rivals) {
        self.rivals.push((atom, rivals));
    }

    /// Adds all that `strata` hold.
    pub fn add_strata(&mut self, run: &Run<'_>, strata: &[Stratum]) -> Result<()> {
        strata
            .iter()
            .try_for_each(|stratum| each_instance_of(run, stratum, &mut |it| self.add(run, &it)))
    }

    /// Adds all that the `wanted` atoms depend on, a level at a time.
    pub fn add_cone(&mut self, run: &Run<'_>, wanted: &Wanted) -> Result<()> {
        /// A small level goes atom by atom, so that a file made of it lists each one's edges together.
        const FEW: usize = 64;
        wanted
            .iter()
            .flatten()
            .for_each(|&goal| _ = self.vertex(run, goal));
        let mut instances = Instances::new(run);
        let mut done = 0;
        while done < self.atoms.len() {
            let mut level = self.atoms[done..].to_vec();
            done = self.atoms.len();
            let is_large = level.len() > FEW;
            if is_large {
                level.sort_unstable_by_key(|atom| (atom.relation, atom.row));
            }
            for heads in level.chunk_by(|a, b| is_large && a.relation == b.relation) {
                instances.incoming(heads, &mut |instance| self.add(run, &instance))?;
            }
        }
        Ok(())
    }

    pub(super) fn atoms(&self) -> &[Vertex] {
        &self.atoms
    }

    /// Solves it, and gives the run the weight of each of its atoms. Those of weight zero go, and
    /// so do the tuples of `relations` that it left out.
    pub fn solve_into(
        self,
        run: &mut Run<'_>,
        relations: impl IntoIterator<Item = RelationId>,
    ) -> Result<()> {
        let problem = self.builder.build();
        let limits = &run.options.limits;
        let answer = solve::answer(
            &problem,
            &solve::Options::default().with_limits(limits.clone()),
        )?;
        for warning in answer.report().warnings() {
            run.results.tables.warn(warning.clone());
        }
        let [zero, _] = zero_and_one(problem.semiring(), limits);
        let finished = &mut run.results.finished;
        for relation in relations {
            let mut weights = Vec::new();
            finished.tables[relation].retain(|row| {
                let weight = self.vertices[relation]
                    .get(row)
                    .and_then(|&it| answer.weight(it?));
                weight
                    .filter(|weight| *weight != zero)
                    .map(|weight| weights.push(weight))
                    .is_some()
            });
            finished.solved.insert(relation, weights);
        }
        finished.forget_indexes(|_| true);
        let graph = problem.graph();
        run.statistics.notes.push(format!(
            "grounded to {} vertices and {} hyperedges, solved by {}",
            graph.vertex_count(),
            graph.edge_count(),
            answer.report()
        ));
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
        let mut remarks = std::mem::take(&mut self.origins).into_remarks(&run.results);
        remarks.is_partial = self.is_partial;
        for (atom, rivals) in std::mem::take(&mut self.rivals) {
            remarks.rivals.insert(self.vertex(run, atom), rivals);
        }
        self.builder.build().with_remarks(remarks)
    }
}

/// The atoms that are asked for, in order, with the name of each goal that matches none.
pub(crate) type Wanted = Vec<Result<Vertex, String>>;

/// The tuples that match the goals; with no goals, those of the output relations.
pub(crate) fn wanted(run: &Run<'_>) -> Wanted {
    let mut wanted = Vec::new();
    let atoms = |relation, rows: Vec<u32>| {
        rows.into_iter()
            .map(move |row| Ok(Vertex::new(relation, row as usize)))
    };
    for answer in run.results.answers() {
        wanted.extend(answer.rows.is_empty().then_some(Err(answer.name)));
        wanted.extend(atoms(answer.relation, answer.rows));
    }
    for (id, relation) in run.script.ir.relations.iter().enumerate() {
        if run.results.goals.is_empty() && !relation.outputs.is_empty() {
            wanted.extend(atoms(id, run.results.sorted_rows(id, |_| true)));
        }
    }
    wanted
}
