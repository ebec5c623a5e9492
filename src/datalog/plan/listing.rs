//! Every join of a program, planned without its facts and written out for people.

use std::fmt::{self, Write};

use super::join::{Estimate, Lookup, Op, Plan, Planner, Purpose, Start, Step, Stored};
use super::rewrite::{Request, Wanted, Weights};
use super::script::Script;
use crate::datalog::ir::{Ir, Literal, RelationId, Rule, Stratum};

/// The tuples that each relation is taken to hold, spread evenly over its columns.
const ASSUMED_SIZE: f64 = 10_000.0;

/// The joins that the outputs need, or all of them if there is no output.
pub(crate) fn listing(ir: &Ir) -> String {
    let has_facts = |id: RelationId| {
        let relation = &ir.relations[id];
        !relation.inputs.is_empty() || relation.facts.len() > 0
    };
    let has_outputs = ir.relations.iter().any(|relation| relation.is_shown());
    let request = Request {
        wanted: if has_outputs {
            Wanted::Outputs
        } else {
            Wanted::Everything
        },
        as_written: false,
        has_facts: &has_facts,
        weights: &|| Weights::None,
    };
    let script = &Script::new(ir, &request);
    let mut text = String::new();
    for stratum in &script.strata {
        let written = Lister { script, stratum }.write(&mut text);
        written.expect("a string takes any text");
    }
    text
}

struct Lister<'a> {
    script: &'a Script<'a>,
    stratum: &'a Stratum,
}

impl Lister<'_> {
    fn write(&self, out: &mut String) -> fmt::Result {
        let Self { script, stratum } = *self;
        let derivations = script.rules_of(&stratum.rules).into_iter();
        let subsumptions = script.subsumptions(stratum);
        let mut rules: Vec<_> = derivations.map(|rule| (rule, Purpose::Derive)).collect();
        rules.extend(subsumptions.map(|rule| (rule, Purpose::Remove)));
        if rules.is_empty() {
            return Ok(());
        }
        let names = stratum.relations.iter().map(|&id| script.name(id));
        writeln!(out, "stratum {}", names.collect::<Vec<_>>().join(", "))?;
        for (rule, purpose) in rules {
            writeln!(out, "  {}", rule.label)?;
            self.write_joins(out, rule, purpose)?;
        }
        Ok(())
    }

    /// A recursive rule has a join for each atom that new tuples may match.
    fn write_joins(&self, out: &mut String, rule: &Rule, purpose: Purpose) -> fmt::Result {
        let growing = &self.stratum.relations;
        let mut starts = Vec::new();
        for (at, literal) in rule.body.iter().enumerate() {
            if let Literal::Atom(atom) = literal
                && growing.contains(&atom.relation)
            {
                starts.push((Start::Trigger(at), Some(atom.relation)));
            }
        }
        if starts.is_empty() {
            starts.push((Start::Nothing, None));
        }
        let matches = |relation: RelationId, columns: &[usize]| {
            let known = columns.len() as f64 / self.script.arity(relation).max(1) as f64;
            let mean = ASSUMED_SIZE.powf(1.0 - known);
            Estimate { mean, skewed: mean }
        };
        let planner = Planner {
            growing,
            matches: &matches,
            weighs: None,
            commutes: true,
        };
        for (start, trigger) in starts {
            let plan = planner.plan(rule, purpose, start);
            let name = |relation| self.script.name(relation);
            let mut reads = Vec::from_iter(trigger.map(|it| format!("new {}", name(it))));
            reads.extend(plan.source.map(|it| format!("all {}", name(it))));
            self.add_reads(&plan, &plan.steps, &mut reads);
            if !reads.is_empty() {
                writeln!(out, "    {}", reads.join(", "))?;
            }
        }
        Ok(())
    }

    /// Adds the relations that `steps` read, in order, each with the attributes that are known.
    fn add_reads(&self, plan: &Plan, steps: &[Step], reads: &mut Vec<String>) {
        let looked_up = |lookup: &Lookup| {
            let access = &plan.accesses[lookup.access];
            self.read(access.relation, &access.key)
        };
        let probed = |stored, known: usize| self.read(stored, &Vec::from_iter(0..known));
        let mut steps = steps.iter();
        while let Some(step) = steps.next() {
            match &step.op {
                Op::Scan(scan) => reads.push(looked_up(&scan.lookup)),
                Op::AnyRow(lookup, _) => reads.push(looked_up(lookup)),
                Op::NoRow(lookup) => reads.push(format!("no {}", looked_up(lookup))),
                Op::Probe(probe) => reads.push(probed(probe.relation, probe.key.len())),
                Op::Absent(stored, key) => reads.push(format!("no {}", probed(*stored, key.len()))),
                Op::Aggregate(aggregation) => self.add_reads(plan, &aggregation.steps, reads),
                Op::Exists(_, inner) => self.add_reads(plan, inner, reads),
                // These are the two atoms of a race again, the other way round.
                Op::Skip(count) => steps.by_ref().take(*count).for_each(drop),
                _ => {}
            }
        }
    }

    fn read(&self, stored: Stored, known: &[usize]) -> String {
        let relation = match stored {
            Stored::Finished(relation) => relation,
            Stored::Growing(place) => self.stratum.relations[place],
        };
        let name = self.script.name(relation);
        let declared = self.script.relations[relation].part_of;
        let attributes = declared.map(|id| &self.script.ir.relations[id].attributes);
        let attribute = |&column: &usize| {
            let named = attributes.and_then(|attributes| attributes.get(column));
            named.map_or_else(|| (column + 1).to_string(), String::clone)
        };
        match known {
            [] => format!("all {name}"),
            _ => {
                let known: Vec<_> = known.iter().map(attribute).collect();
                format!("{name}[{}]", known.join(" "))
            }
        }
    }
}
