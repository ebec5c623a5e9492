//! Choosing how to evaluate a stratum.

use super::append::append;
use super::best_first::BestFirst;
use super::context::{Context, Evaluated, Job, Need};
use super::parts::{ByParts, Method, Parts};
use super::runaway::growth;
use super::search::Steps;
use super::sweep::Sweep;
use crate::datalog::engine::halt::Halt;
use crate::datalog::engine::output::Digest;
use crate::datalog::engine::store::{Encoding, SHARDS, Table};
use crate::datalog::ir::{Rule, RuleId, Stratum};
use crate::datalog::plan::{atoms, counts, has_effects, pivots, stays_connected};
use crate::datalog::value::Word;

/// The fewest parts that repay keeping their common steps, and the fewest that keep threads busy.
const SEARCHES: usize = 3;
const PARTS: usize = 64;

/// Evaluates a stratum whose relations have these `facts`. `awaited` is as in [`Job`].
pub(crate) fn evaluate(
    context: &Context<'_>,
    stratum: &Stratum,
    facts: Vec<Table>,
    awaited: Option<Vec<(usize, Vec<Word>)>>,
) -> Result<Evaluated, Halt> {
    let script = context.script;
    let is_plain = script.is_plain(stratum);
    let evaluated = if stratum.rules.is_empty() && is_plain {
        Evaluated {
            tables: facts,
            ..Evaluated::default()
        }
    } else {
        // Where the order of tuples shows in the result, it is the order in which they come.
        let is_in_order =
            script.is_selective(stratum) || script.rules_of(&stratum.rules).into_iter().any(counts);
        let is_stamped = script.is_selective(stratum)
            || (stratum.recursive && (is_in_order || context.need != Need::Weights));
        let job = Job {
            context,
            stratum,
            encoding: encoding(context, stratum, &facts),
            is_stamped,
            shards: if is_in_order { 1 } else { SHARDS },
            threads: context.threads,
            awaited: awaited.filter(|_| stratum.recursive && is_plain),
        };
        match evaluate_job(&job, &facts) {
            Err(Halt::TooNarrow) => evaluate_job(
                &Job {
                    encoding: Encoding::Wide,
                    ..job
                },
                &facts,
            ),
            outcome => outcome,
        }?
    };
    if evaluated.report.parts == 0 {
        let tables = stratum.relations.iter().copied().zip(&evaluated.tables);
        context
            .watch
            .check_finished(tables, evaluated.tables.iter().map(Table::len).sum())?;
    }
    Ok(evaluated)
}

/// How the stratum's rows hold their costs. Small whole numbers are tried in half the room.
fn encoding(context: &Context<'_>, stratum: &Stratum, facts: &[Table]) -> Encoding {
    let Context {
        script,
        setting,
        costs,
        ..
    } = context;
    let has_costs = |table: &Table| !table.layout().encoding.is_uniform();
    let weighs = |&id: &RuleId| {
        let rule = &script.rules[id];
        costs.rules[id].is_some_and(|cost| cost != setting.scale.one)
            || setting.computes_cost(rule)
            || atoms(rule).any(|atom| has_costs(&setting.finished.tables[atom.relation]))
    };
    let weighs = facts.iter().any(has_costs)
        || stratum.rules.iter().any(weighs)
        || (script.is_selective(stratum) && costs.least < costs.most);
    match weighs && !script.is_demand(stratum.relations[0]) {
        false => Encoding::Uniform(setting.scale.one),
        true if costs.are_whole && costs.most.max(-costs.least) < 65536.0 => Encoding::Narrow,
        true => Encoding::Wide,
    }
}

fn evaluate_job(job: &Job<'_>, facts: &[Table]) -> Result<Evaluated, Halt> {
    let Job {
        context, stratum, ..
    } = *job;
    let script = context.script;
    let (exits, steps) = script.split(stratum);
    let (exits, steps) = (context.costs.live(&exits), context.costs.live(&steps));
    if let ([facts], false) = (facts, stratum.recursive)
        && facts.len() == 0
        && script.is_plain(stratum)
        && let Some(evaluated) = without_a_set(job, &exits)?
    {
        return Ok(evaluated);
    }
    let may_run_away = growth(job, &steps).is_some();
    if may_run_away && job.weighs() && job.awaited.is_none() {
        // Whether it ends can be told only without costs.
        let plain = Job {
            encoding: Encoding::Uniform(context.setting.scale.one),
            ..job.clone()
        };
        start(&plain, facts, &exits, &steps)?.run()?;
    }
    let pivots = pivots(
        &stratum.relations,
        job.layout(0).arity,
        &script.rules_of(&steps),
    );
    let may_split =
        !steps.is_empty() && job.shards > 1 && script.is_plain(stratum) && job.awaited.is_none();
    if may_split && !may_run_away && (!pivots[0].is_empty() || has_components(job, &steps)) {
        return split(&job.widened(), job, facts, (&exits, &steps), &pivots);
    }
    let mut evaluation = start(job, facts, &exits, &steps)?;
    evaluation.run()?;
    evaluation.finish(true)
}

/// Evaluates a relation that has no facts and no recursion, if a way suits it that needs no set.
fn without_a_set(job: &Job<'_>, rules: &[RuleId]) -> Result<Option<Evaluated>, Halt> {
    let context = job.context;
    let relation = job.stratum.relations[0];
    let is_counted = context.outputs[0].is_some_and(|output| output.only_counts(relation));
    let job = if is_counted { &job.widened() } else { job };
    if let &[rule] = rules {
        if let Some(evaluated) = count_pairs(job, rule)? {
            return Ok(Some(evaluated));
        }
        if let Some(evaluated) = append(job, rule)? {
            return Ok(Some(evaluated));
        }
    }
    let Some(sweep) = Sweep::new(job, rules) else {
        return Ok(None);
    };
    let tables = &context.setting.finished.tables;
    let sources = sweep.sources.iter();
    let (seeds, columns): (Vec<Table>, Vec<_>) = sources
        .map(|source| (tables[source.relation].clone(), vec![source.column]))
        .unzip();
    let parts = Parts::by_pivots(seeds, &columns);
    let mut all = Evaluated::default();
    ByParts::new(job, &parts, Method::Sweep(&sweep)).evaluate(job.threads, &mut all)?;
    all.report.split_by = attribute(job, sweep.column).into_iter().collect();
    all.report.parts = parts.len();
    Ok(Some(all))
}

/// The name of a column of the stratum's first relation.
fn attribute(job: &Job<'_>, column: usize) -> Option<String> {
    let script = job.context.script;
    let declared = script.relations[job.stratum.relations[0]].part_of?;
    Some(script.ir.relations[declared].attributes[column].clone())
}

/// Whether the recursive `steps` stay within components, and are heavy enough to repay finding them.
fn has_components(job: &Job<'_>, steps: &[RuleId]) -> bool {
    let rules = job.context.script.rules_of(steps);
    let is_nonlinear = |rule: &&Rule| {
        let recursive = atoms(rule).filter(|atom| job.place(atom.relation).is_some());
        recursive.count() > 1
    };
    rules.iter().any(is_nonlinear) && stays_connected(&job.stratum.relations, &rules)
}

/// An evaluation with the facts, and what the `exits` derive from earlier strata, on its agenda.
fn start<'a>(
    job: &'a Job<'a>,
    facts: &[Table],
    exits: &[RuleId],
    steps: &[RuleId],
) -> Result<BestFirst<'a>, Halt> {
    let mut evaluation = BestFirst::new(job, steps);
    for (place, table) in facts.iter().enumerate() {
        job.check_costs(table.rows().entries().map(|(_, cost)| cost))?;
        evaluation.add(place, table.rows());
    }
    exits
        .iter()
        .try_for_each(|&rule| evaluation.fire_once(rule))?;
    Ok(evaluation)
}

/// Evaluates a recursion that has `pivots`, or else components: by parts as the job `wide`, or if they are few as `whole`.
fn split(
    wide: &Job<'_>,
    whole: &Job<'_>,
    facts: &[Table],
    (exits, steps): (&[RuleId], &[RuleId]),
    pivots: &[Vec<usize>],
) -> Result<Evaluated, Halt> {
    let Job {
        context, stratum, ..
    } = *wide;
    let flat = Stratum {
        recursive: false,
        rules: exits.to_vec(),
        ..stratum.clone()
    };
    let seeding = Job {
        stratum: &flat,
        is_stamped: false,
        ..wide.clone()
    };
    let mut all = start(&seeding, facts, exits, &[])?.finish(false)?;
    let seeds = std::mem::take(&mut all.tables);
    let has_pivots = !pivots[0].is_empty();
    let parts = if has_pivots {
        Parts::by_pivots(seeds, pivots)
    } else {
        Parts::by_components(seeds)
    };

    let rules = context.script.rules_of(steps);
    let job = Job {
        shards: 1,
        threads: 1,
        ..wide.clone()
    };
    let may_search = has_pivots && !wide.is_stamped && parts.len() >= SEARCHES;
    let searched = may_search
        .then(|| Steps::new(&job, steps, pivots))
        .flatten();
    let is_search = searched.is_some();
    let are_many = parts.len() >= PARTS && (has_pivots || parts.are_even());
    if !is_search && !are_many {
        let mut evaluation = start(whole, &parts.into_seeds(), &[], steps)?;
        evaluation.run()?;
        let mut evaluated = evaluation.finish(true)?;
        evaluated.add(all);
        return Ok(evaluated);
    }
    let is_serial = rules.into_iter().any(has_effects);
    let method = searched
        .as_ref()
        .map_or(Method::BestFirst(steps, whole.encoding), Method::Search);
    let by_parts = ByParts::new(&job, &parts, method);
    by_parts.evaluate(if is_serial { 1 } else { context.threads }, &mut all)?;

    let name = |&column: &usize| attribute(wide, column);
    all.report.split_by = pivots[0].iter().filter_map(name).collect();
    if !has_pivots {
        all.report.split_by = vec!["connected component".to_owned()];
    }
    all.report.parts = parts.len();
    all.report.is_search = is_search;
    Ok(all)
}

/// Counts the pairs of an `eqrel` from the sizes of its classes, if `rule` would make them and they
/// are only to be counted.
fn count_pairs(job: &Job<'_>, rule: RuleId) -> Result<Option<Evaluated>, Halt> {
    let Context {
        script,
        setting,
        results,
        outputs,
        ..
    } = job.context;
    let relation = script.rules[rule].head.relation;
    let union = script.unions.iter().find(|union| union.pairs == relation);
    let Some((union, output)) = union.zip(outputs[0].filter(|output| output.only_counts(relation)))
    else {
        return Ok(None);
    };
    let mut leaders: Vec<Word> = setting.finished.tables[union.leaders]
        .tuples()
        .map(|it| it[1])
        .collect();
    leaders.sort_unstable();
    let pairs = leaders
        .chunk_by(|a, b| a == b)
        .map(|class| class.len().pow(2))
        .sum();
    let mut digest = Digest::default();
    digest.count(results, setting.scale.one, pairs);
    output.absorb(relation, digest)?;
    Ok(Some(Evaluated {
        tables: vec![Table::new(job.layout(0))],
        ..Evaluated::default()
    }))
}
