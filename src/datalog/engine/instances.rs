//! The rule instances of a finished run, found again by joining: all of them, or those of one head.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::derived::Derived;
use super::join::{Frame, Join};
use super::run::{Halt, Run};
use super::store;
use crate::Result;
use crate::datalog::facts::Facts;
use crate::datalog::ir::{Atom, RelationId, Rule, RuleId, RuleWeight, Stratum};
use crate::datalog::plan::{Output, Plan, Purpose, Rows, Start, Step, atoms, counts};
use crate::datalog::value::Word;
use crate::hypergraph::Annotation;

/// A ground atom. Rows past the end of the relation are those that subsumption removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Vertex {
    pub relation: u32,
    pub row: u32,
}

impl Vertex {
    pub fn new(relation: RelationId, row: usize) -> Self {
        Self { relation: relation as u32, row: row as u32 }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Origin<'a> {
    Fact(&'a Facts, usize),
    /// With the value of the variable that weighs it, if one does.
    Rule(RuleId, Word),
}

/// A fact or a rule instance.
#[derive(Clone)]
pub(super) struct Instance<'a> {
    pub head: Vertex,
    pub tails: SmallVec<[Vertex; 3]>,
    pub origin: Origin<'a>,
}

type Visit<'v, 'a> = &'v mut dyn FnMut(Instance<'a>) -> Result<()>;

/// How the instances of one rule are found for a given head.
enum Search<'a> {
    /// With the number of heads for which that is cheaper than listing.
    Join(Plan, Box<Frame>, usize),
    /// All of them, by the row of their head.
    Listed(HashMap<u32, Vec<Instance<'a>>>),
}

/// The facts of one relation by row.
enum FactsByRow<'a> {
    /// Its rows are its facts, one for one.
    Verbatim,
    /// The first fact of each row, and the next after each fact.
    Linked(Vec<Option<u32>>, Vec<(Origin<'a>, Option<u32>)>),
}

impl<'a> FactsByRow<'a> {
    fn new(run: &Run<'a>, relation: RelationId, has_rules: bool) -> Result<Self> {
        let count: usize = run.database.facts(relation).map(Facts::len).sum();
        if !has_rules && count == run.relations[relation].len() {
            return Ok(Self::Verbatim);
        }
        let mut rows = Vec::new();
        run.each_fact(relation, &mut |fact| {
            rows.push((fact.head.row as usize, fact.origin));
            Ok(())
        })?;
        let mut first = vec![None; rows.iter().map(|(row, _)| row + 1).max().unwrap_or(0)];
        let link =
            |(number, (row, origin)): (u32, (usize, _))| (origin, first[row].replace(number));
        let facts = (0..).zip(rows.into_iter().rev()).map(link).collect();
        Ok(Self::Linked(first, facts))
    }

    fn each(&self, run: &Run<'a>, head: Vertex, mut visit: impl FnMut(Origin<'a>)) {
        let mut row = head.row as usize;
        let Self::Linked(first, facts) = self else {
            for facts in run.database.facts(head.relation as usize) {
                match row.checked_sub(facts.len()) {
                    Some(later) => row = later,
                    None => return visit(Origin::Fact(facts, row)),
                }
            }
            return;
        };
        let mut next = first.get(row).copied().flatten();
        while let Some((origin, later)) = next.map(|fact| facts[fact as usize]) {
            visit(origin);
            next = later;
        }
    }
}

pub(super) struct Instances<'r, 'a> {
    pub run: &'r mut Run<'a>,
    /// Each relation's stratum.
    strata: Vec<Option<&'a Stratum>>,
    searches: HashMap<RelationId, Vec<Search<'a>>>,
    facts: HashMap<RelationId, FactsByRow<'a>>,
    scratch: Derived,
}

impl<'r, 'a> Instances<'r, 'a> {
    pub fn new(run: &'r mut Run<'a>) -> Self {
        let mut strata = vec![None; run.relations.len()];
        for stratum in &run.script.strata {
            stratum.relations.iter().for_each(|&relation| strata[relation] = Some(stratum));
        }
        let scratch = Derived::new(Vec::new(), Vec::new(), None);
        Self { run, strata, searches: HashMap::new(), facts: HashMap::new(), scratch }
    }

    /// Whether two atoms are of one stratum.
    pub fn are_peers(&self, a: Vertex, b: Vertex) -> bool {
        let first =
            |vertex: Vertex| self.strata[vertex.relation as usize].map(|it| it.relations[0]);
        first(a) == first(b)
    }

    /// Visits the facts and then the rule instances of a stratum.
    pub fn each_of(
        &mut self,
        stratum: &Stratum,
        visit: &mut dyn FnMut(&Run<'a>, Instance<'a>) -> Result<()>,
    ) -> Result<()> {
        for &relation in &stratum.relations {
            self.run.each_fact(relation, &mut |fact| visit(self.run, fact))?;
        }
        for id in self.run.live(&stratum.rules).collect::<Vec<_>>() {
            let plan = self.plan(id, Start::Nothing);
            let run = &*self.run;
            run.each_instance(stratum, &plan, &mut self.scratch, &mut |instance| {
                visit(run, instance)
            })?;
        }
        Ok(())
    }

    /// Appends the facts and rule instances that derive `head`, in an order that never varies.
    pub fn incoming(&mut self, head: Vertex, instances: &mut Vec<Instance<'a>>) -> Result<()> {
        let relation = head.relation as usize;
        self.run.options.limits.interrupt.check()?;
        if !self.searches.contains_key(&relation) {
            self.prepare(relation)?;
        }
        self.list_where_joins_repeat(relation)?;
        let run = &*self.run;
        let fact = |origin| Instance { head, tails: SmallVec::new(), origin };
        self.facts[&relation].each(run, head, |origin| instances.push(fact(origin)));
        for search in self.searches.get_mut(&relation).into_iter().flatten() {
            match search {
                Search::Listed(all) => {
                    instances.extend(all.get(&head.row).into_iter().flatten().cloned())
                }
                Search::Join(plan, frame, heads_left) => {
                    *heads_left -= 1;
                    if frame.meet(&plan.entry, run.row(head)) {
                        run.enumerate(plan, frame, &mut self.scratch, &mut |instance| {
                            instances.push(instance);
                            Ok(())
                        })?;
                    }
                }
            }
        }
        Ok(())
    }

    fn prepare(&mut self, relation: RelationId) -> Result<()> {
        let stratum = self.strata[relation].expect("a tuple's relation has been evaluated");
        let derives = |&id: &RuleId| self.run.script.ir.rules[id].head.relation == relation;
        let rules: Vec<RuleId> = self.run.live(&stratum.rules).filter(derives).collect();
        self.facts.insert(relation, FactsByRow::new(self.run, relation, !rules.is_empty())?);
        let searches =
            rules.into_iter().map(|id| self.search(stratum, id)).collect::<Result<_>>()?;
        self.searches.insert(relation, searches);
        Ok(())
    }

    /// A join from the head, unless that would read a whole relation for each head.
    fn search(&mut self, stratum: &Stratum, id: RuleId) -> Result<Search<'a>> {
        let plan = self.plan(id, Start::Head);
        let first_scan = plan.steps.iter().find_map(|step| match step {
            Step::Scan(scan) => Some(scan.rows),
            _ => None,
        });
        let is_blind = matches!(first_scan, Some(Rows::All(_))) && !plan.entry.binds.is_empty();
        if !is_blind && !self.run.is_logged(stratum, id) {
            let (frame, heads) =
                (self.run.frame(&plan), self.heads_worth_joining(&plan, first_scan));
            return Ok(Search::Join(plan, Box::new(frame), heads));
        }
        self.list(stratum, id)
    }

    /// A column of the head that is computed narrows no scan, so all the heads that share the scan's
    /// key read the same rows. A few such passes over the relation cost as much as listing.
    fn heads_worth_joining(&self, plan: &Plan, first_scan: Option<Rows>) -> usize {
        const PASSES: f64 = 16.0;
        let mut after_scan = plan.steps.iter().skip_while(|step| !matches!(step, Step::Scan(_)));
        let checks_late = after_scan.any(|step| matches!(step, Step::Bind(Output::Compare(_), _)));
        let Some(Rows::Finished(index)) = first_scan.filter(|_| checks_late) else {
            return usize::MAX;
        };
        let (relation, columns) = &self.run.catalog.indexes[index];
        1 + (PASSES * self.run.relations[*relation].distinct(columns)) as usize
    }

    fn list_where_joins_repeat(&mut self, relation: RelationId) -> Result<()> {
        for at in 0..self.searches[&relation].len() {
            if let Search::Join(Plan { rule, .. }, _, 0) = self.searches[&relation][at] {
                let stratum = self.strata[relation].expect("it has been prepared");
                let listed = self.list(stratum, rule)?;
                self.searches.get_mut(&relation).expect("it has been prepared")[at] = listed;
            }
        }
        Ok(())
    }

    fn list(&mut self, stratum: &Stratum, id: RuleId) -> Result<Search<'a>> {
        let plan = self.plan(id, Start::Nothing);
        let (run, mut all, mut listed) = (&*self.run, HashMap::<u32, Vec<_>>::new(), 0);
        run.each_instance(stratum, &plan, &mut self.scratch, &mut |instance| {
            listed += 1;
            run.check_edges(listed, instance.head)?;
            all.entry(instance.head.row).or_default().push(instance);
            Ok(())
        })?;
        Ok(Search::Listed(all))
    }

    fn plan(&mut self, id: RuleId, start: Start) -> Plan {
        let nothing_grows = Stratum { relations: Vec::new(), rules: Vec::new(), recursive: false };
        let rule = &self.run.script.ir.rules[id];
        self.run.plan(&nothing_grows, &[], &[], |planner| {
            planner.plan(id, rule, Purpose::Enumerate, start)
        })
    }
}

impl<'a> Run<'a> {
    pub(super) fn row(&self, vertex: Vertex) -> &[u32] {
        let (relation, row) = (vertex.relation as usize, vertex.row as usize);
        match row.checked_sub(self.relations[relation].len()) {
            None => self.relations[relation].row(row),
            Some(removed) => self.removed[&relation].row(removed),
        }
    }

    fn vertex(&self, relation: RelationId, tuple: &[Word]) -> Option<Vertex> {
        let table = &self.relations[relation];
        let removed = || Some(table.len() + self.removed.get(&relation)?.find(tuple)?);
        table.find(tuple).or_else(removed).map(|row| Vertex::new(relation, row))
    }

    /// The weight of a fact or rule instance as this run reads it.
    pub(super) fn annotation(&self, origin: Origin<'_>) -> Annotation {
        let read = |written: &Annotation| self.database.weighing.read(written).clone();
        match origin {
            Origin::Fact(facts, index) => read(facts.weight(index)),
            Origin::Rule(id, word) => {
                let rule = &self.script.ir.rules[id];
                match &rule.weight {
                    RuleWeight::One => Annotation::None,
                    RuleWeight::Constant(written) => read(written),
                    RuleWeight::Variable(var) => {
                        read(&self.tables.annotation(rule.variables[*var], word))
                    }
                }
            }
        }
    }

    fn is_logged(&self, stratum: &Stratum, id: RuleId) -> bool {
        self.logs_all(stratum) || counts(&self.script.ir.rules[id])
    }

    fn each_fact(&self, relation: RelationId, visit: Visit<'_, 'a>) -> Result<()> {
        for facts in self.database.facts(relation) {
            for index in 0..facts.len() {
                if let Some(head) = self.vertex(relation, facts.row(index))
                    && self.cost(facts.weight(index))?.is_some()
                {
                    visit(Instance {
                        head,
                        tails: SmallVec::new(),
                        origin: Origin::Fact(facts, index),
                    })?;
                }
            }
        }
        Ok(())
    }

    fn each_instance(
        &self,
        stratum: &Stratum,
        plan: &Plan,
        scratch: &mut Derived,
        visit: Visit<'_, 'a>,
    ) -> Result<()> {
        if !self.is_logged(stratum, plan.rule) {
            return self.enumerate(plan, &mut self.frame(plan), scratch, visit);
        }
        let logged = self.logs.get(&plan.rule).into_iter().flatten().flat_map(|log| log.rows());
        logged.filter_map(|row| self.instance(plan.rule, store::tuple(row))).try_for_each(visit)
    }

    fn enumerate(
        &self,
        plan: &Plan,
        frame: &mut Frame,
        derived: &mut Derived,
        visit: Visit<'_, 'a>,
    ) -> Result<()> {
        let mut report =
            |registers: &[Word]| self.instance(plan.rule, registers).map_or(Ok(()), &mut *visit);
        let report = Some(&mut report as _);
        match (Join { report, ..Join::alone(self, plan, frame, derived) }).complete() {
            Err(Halt::Failed(error)) => Err(error),
            _ => Ok(()),
        }
    }

    /// The instance that `registers` make of a rule, unless its head was kept out of its relation.
    fn instance(&self, id: RuleId, registers: &[Word]) -> Option<Instance<'a>> {
        let rule: &Rule = &self.script.ir.rules[id];
        let vertex = |atom: &Atom| {
            let tuple: SmallVec<[Word; 8]> =
                atom.terms.iter().map(|term| term.eval(registers)).collect();
            self.vertex(atom.relation, &tuple)
        };
        let weight = match rule.weight {
            RuleWeight::Variable(var) => registers[var],
            _ => 0,
        };
        let head = vertex(&rule.head)?;
        Some(Instance {
            head,
            tails: atoms(rule).map(vertex).collect::<Option<_>>()?,
            origin: Origin::Rule(id, weight),
        })
    }
}
