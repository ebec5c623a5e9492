//! The rule instances of a finished run, found again by joining: all of them, or those of some heads.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::atoms::{Instance, Origin, Vertex, check_edges};
use crate::Result;
use crate::datalog::engine::halt::Halt;
use crate::datalog::engine::join::{Found, Growing, Join, Prepared};
use crate::datalog::engine::run::Run;
use crate::datalog::engine::store::{Key, Layout, Rows};
use crate::datalog::facts::Facts;
use crate::datalog::ir::{RelationId, RuleId, Stratum};
use crate::datalog::plan::{Op, Plan, Planner, Purpose, Start, Step, Stored};

pub(super) type Visit<'v, 'a> = &'v mut dyn FnMut(Instance<'a>) -> Result<()>;

/// How the instances of one rule are found for a given head.
enum Search<'a> {
    /// With the number of heads for which that is cheaper than listing.
    Join(Box<Prepared>, usize),
    /// All of them, by the row of their head.
    Listed(HashMap<u32, Vec<Instance<'a>>>),
}

/// The facts of one relation by row.
enum FactsByRow<'a> {
    /// Its rows are these facts, one for one.
    Verbatim(Vec<&'a Facts>),
    /// The first fact of each row, and the next after each fact.
    Linked(Vec<Option<u32>>, Vec<(Origin<'a>, Option<u32>)>),
}

impl<'a> FactsByRow<'a> {
    fn new(run: &Run<'a>, relation: RelationId, is_untouched: bool) -> Result<Self> {
        let written = run.input.facts(relation);
        let count: usize = written.iter().map(|facts| facts.len()).sum();
        if is_untouched && count == run.results.finished.tables[relation].len() {
            return Ok(Self::Verbatim(written));
        }
        let mut rows = Vec::new();
        each_fact(run, relation, &mut |fact| {
            rows.push((fact.head.row as usize, fact.origin));
            Ok(())
        })?;
        let mut first = vec![None; rows.iter().map(|(row, _)| row + 1).max().unwrap_or(0)];
        let link =
            |(number, (row, origin)): (u32, (usize, _))| (origin, first[row].replace(number));
        let facts = (0..).zip(rows.into_iter().rev()).map(link).collect();
        Ok(Self::Linked(first, facts))
    }

    fn each(&self, head: Vertex, visit: Visit<'_, 'a>) -> Result<()> {
        let mut visit = |origin| visit(Instance::of_fact(head, origin));
        let mut row = head.row as usize;
        match self {
            Self::Verbatim(written) => {
                for facts in written {
                    match row.checked_sub(facts.len()) {
                        Some(later) => row = later,
                        None => return visit(Origin::Fact(facts, row)),
                    }
                }
            }
            Self::Linked(first, facts) => {
                let mut next = first.get(row).copied().flatten();
                while let Some((origin, later)) = next.map(|fact| facts[fact as usize]) {
                    visit(origin)?;
                    next = later;
                }
            }
        }
        Ok(())
    }
}

/// What derives the tuples of one relation.
struct Derivers<'a> {
    facts: FactsByRow<'a>,
    rules: Vec<(RuleId, Search<'a>)>,
}

pub(super) struct Instances<'r, 'a> {
    pub run: &'r Run<'a>,
    /// Each relation's stratum.
    strata: Vec<Option<&'a Stratum>>,
    derivers: HashMap<RelationId, Derivers<'a>>,
    words: Vec<u32>,
}

impl<'r, 'a> Instances<'r, 'a> {
    pub fn new(run: &'r Run<'a>) -> Self {
        let mut strata = vec![None; run.script.relations.len()];
        for stratum in &run.script.strata {
            stratum
                .relations
                .iter()
                .for_each(|&relation| strata[relation] = Some(stratum));
        }
        Self {
            run,
            strata,
            derivers: HashMap::new(),
            words: Vec::new(),
        }
    }

    /// Whether two atoms are of one stratum.
    pub fn are_peers(&self, a: Vertex, b: Vertex) -> bool {
        let first =
            |vertex: Vertex| self.strata[vertex.relation as usize].map(|it| it.relations[0]);
        first(a) == first(b)
    }

    /// Visits the facts and the rule instances that derive `heads`, which are of one relation, in
    /// an order that never varies.
    pub fn incoming(&mut self, heads: &[Vertex], visit: Visit<'_, 'a>) -> Result<()> {
        let run = self.run;
        let relation = heads[0].relation as usize;
        run.options.limits.interrupt.check()?;
        let stratum = self.strata[relation].expect("a tuple's relation has been evaluated");
        if !self.derivers.contains_key(&relation) {
            self.derivers
                .insert(relation, Derivers::new(run, stratum, relation)?);
        }
        let Derivers { facts, rules } = self.derivers.get_mut(&relation).expect("it is there");
        heads.iter().try_for_each(|&head| facts.each(head, visit))?;

        let layout = Layout::plain(run.script.arity(relation));
        self.words.clear();
        heads
            .iter()
            .for_each(|head| layout.push(&mut self.words, head.tuple(run), 0.0));
        for (id, search) in rules {
            if let Search::Join(_, heads_left) = search {
                match heads_left.checked_sub(heads.len()) {
                    Some(left) => *heads_left = left,
                    None => *search = list(run, stratum, *id)?,
                }
            }
            match search {
                Search::Join(prepared, _) => enumerate(
                    run,
                    *id,
                    prepared,
                    Rows {
                        words: &self.words,
                        layout,
                    },
                    visit,
                )?,
                Search::Listed(all) => {
                    heads
                        .iter()
                        .filter_map(|head| all.get(&head.row))
                        .flatten()
                        .cloned()
                        .try_for_each(&mut *visit)?;
                }
            }
        }
        Ok(())
    }
}

impl<'a> Derivers<'a> {
    fn new(run: &Run<'a>, stratum: &Stratum, relation: RelationId) -> Result<Self> {
        let mut rules = written_rules(run, stratum);
        rules.retain(|&id| run.script.ir.rules[id].head.relation == relation);
        let facts = FactsByRow::new(
            run,
            relation,
            stratum.rules.is_empty() && run.script.is_plain(stratum),
        )?;
        let rules = rules
            .into_iter()
            .map(|id| Ok((id, search(run, stratum, id)?)));
        Ok(Self {
            facts,
            rules: rules.collect::<Result<_>>()?,
        })
    }
}

/// Visits the facts and then the rule instances of a stratum.
pub(super) fn each_instance_of<'a>(
    run: &Run<'a>,
    stratum: &Stratum,
    visit: Visit<'_, 'a>,
) -> Result<()> {
    for &relation in stratum
        .relations
        .iter()
        .filter(|&&id| id < run.script.ir.relations.len())
    {
        each_fact(run, relation, visit)?;
    }
    written_rules(run, stratum)
        .into_iter()
        .try_for_each(|id| each_instance(run, stratum, id, visit))
}

/// The program's own rules in a stratum, unless they weigh zero.
fn written_rules(run: &Run<'_>, stratum: &Stratum) -> Vec<RuleId> {
    let mut rules = run.costs.live(&stratum.rules);
    rules.retain(|&id| id < run.script.ir.rules.len());
    rules
}

/// A join from the head, unless that would read a whole relation for each head.
fn search<'a>(run: &Run<'a>, stratum: &Stratum, id: RuleId) -> Result<Search<'a>> {
    let prepared = prepare(run, id, Start::Head);
    let is_blind = prepared
        .plan
        .first_scan()
        .is_some_and(|(_, it)| it.key.is_empty() && it.order.is_none());
    if (is_blind && !prepared.plan.entry.is_empty()) || run.need.logs(run.script, stratum, id) {
        return list(run, stratum, id);
    }
    let heads = heads_worth_joining(run, &prepared.plan);
    Ok(Search::Join(Box::new(prepared), heads))
}

/// A column of the head that is computed narrows no scan, so all the heads that share the scan's
/// key read the same rows. A few such passes over the relation cost as much as listing.
fn heads_worth_joining(run: &Run<'_>, plan: &Plan) -> usize {
    const PASSES: f64 = 16.0;
    let Some((at, access)) = plan.first_scan() else {
        return usize::MAX;
    };
    let is_check =
        |pair: &[Step]| matches!((&pair[0].op, &pair[1].op), (Op::Bind(..), Op::Equal(..)));
    match access.relation {
        Stored::Finished(relation) if plan.steps[at..].windows(2).any(is_check) => {
            let finished = &run.results.finished;
            let rows = finished.estimate(relation, &access.key).mean.max(1.0);
            1 + (PASSES * finished.tables[relation].len() as f64 / rows) as usize
        }
        _ => usize::MAX,
    }
}

fn list<'a>(run: &Run<'a>, stratum: &Stratum, id: RuleId) -> Result<Search<'a>> {
    let mut all = HashMap::<u32, Vec<_>>::new();
    let mut listed = 0;
    each_instance(run, stratum, id, &mut |instance| {
        listed += 1;
        check_edges(run, listed, instance.head)?;
        all.entry(instance.head.row).or_default().push(instance);
        Ok(())
    })?;
    Ok(Search::Listed(all))
}

fn prepare(run: &Run<'_>, id: RuleId, start: Start) -> Prepared {
    let finished = &run.results.finished;
    let tables = &*run.results.tables;
    let planner = Planner {
        growing: &[],
        matches: &|relation, columns| finished.estimate(relation, columns),
        weighs: None,
        commutes: true,
    };
    let plan = planner.plan(&run.script.ir.rules[id], Purpose::Enumerate, start);
    Prepared::new(plan, None, finished, &mut Growing::default(), tables, 1)
}

fn each_fact<'a>(run: &Run<'a>, relation: RelationId, visit: Visit<'_, 'a>) -> Result<()> {
    for facts in run.input.facts(relation) {
        for index in 0..facts.len() {
            if let Some(head) = Vertex::find(run, relation, facts.row(index))
                && run.setting().cost(facts.weight(index))?.is_some()
            {
                visit(Instance::of_fact(head, Origin::Fact(facts, index)))?;
            }
        }
    }
    Ok(())
}

fn each_instance<'a>(
    run: &Run<'a>,
    stratum: &Stratum,
    id: RuleId,
    visit: Visit<'_, 'a>,
) -> Result<()> {
    if run.need.logs(run.script, stratum, id) {
        let logged = run.logs.get(&id).into_iter().flat_map(|log| log.tuples());
        return logged
            .filter_map(|variables| Instance::of_rule(run, id, variables))
            .try_for_each(visit);
    }
    let prepared = prepare(run, id, Start::Nothing);
    enumerate(
        run,
        id,
        &prepared,
        prepared.source(&run.results.finished),
        visit,
    )
}

fn enumerate<'a>(
    run: &Run<'a>,
    id: RuleId,
    prepared: &Prepared,
    rows: Rows<'_>,
    visit: Visit<'_, 'a>,
) -> Result<()> {
    let mut report = |found: &Found<'_>| {
        for row in 0..found.len {
            let variables: SmallVec<[_; 16]> = found.row(row).values().collect();
            Instance::of_rule(run, id, &variables).map_or(Ok(()), &mut *visit)?;
        }
        Ok(())
    };
    match Join::run(
        &run.setting(),
        prepared,
        &Growing::default(),
        (0, rows),
        &mut report,
    ) {
        Err(Halt::Failed(error)) => Err(error),
        _ => Ok(()),
    }
}
