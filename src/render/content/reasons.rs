//! A why-not as a tree of short lines, which text, pictures and pages all show.

use hashbrown::{HashMap, HashSet};

use super::wording::{folded, is_fact, list, shorten};
use crate::hypergraph::{Derivation, Kind, Problem};
use crate::semiring::Value;
use crate::solve::{Absence, Cause, NearMiss, Piece, Premise, Verdict, WhyNot};

/// The near misses that are shown of those that fail alike, and of all beyond the first of each rule.
const MOST_ALIKE: usize = 2;
const MOST_MISSES: usize = 10;
const MOST_PREMISES: usize = 24;
/// The steps and the levels that are shown of the proof of what blocks a negation.
const PROOF_STEPS: usize = 40;
const PROOF_DEPTH: usize = 10;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sign {
    /// Something that has no derivation, with its explanation below it.
    Absent,
    /// What an explanation ends in: a missing fact, or a condition that fails.
    Fault,
    Holds,
    Undecided,
    /// A near miss.
    Rule,
    /// What stands for lines that are left out.
    More,
}

pub(crate) struct Reason {
    pub sign: Sign,
    pub text: String,
    pub remarks: Vec<String>,
    pub children: Vec<usize>,
}

pub(crate) struct Reasons {
    /// Parents first, from the goal.
    pub tree: Vec<Reason>,
    /// Sentences on the whole.
    pub summary: Vec<String>,
}

impl Reasons {
    pub fn new(why: &WhyNot) -> Self {
        let mut builder = Builder {
            why,
            tree: Vec::new(),
            explained: HashSet::new(),
            proved: HashSet::new(),
        };
        builder.add_absence(None, 0);
        let mut summary = Vec::new();
        if !why.pieces.is_empty() {
            let pieces: Vec<_> = why.pieces.iter().map(piece).collect();
            summary.push(format!("the longest pieces: {}", pieces.join(" ")));
        }
        let remedies = why.goal().misses.iter().filter(|it| !it.missing.is_empty());
        let closest = why
            .goal()
            .misses
            .first()
            .filter(|it| !it.missing.is_empty());
        let fewest = closest.and(remedies.min_by_key(|it| (it.missing.len(), it.provided.len())));
        summary.extend(fewest.map(remedy));
        summary.extend(why.hints.iter().cloned());
        Self {
            tree: builder.tree,
            summary,
        }
    }
}

fn piece(piece: &Piece) -> String {
    match &piece.symbols[..] {
        [] => piece.text.clone(),
        symbols => {
            let labels = symbols[..symbols.len().min(3)].join("|");
            format!("[{labels} {}]", shorten(&piece.text, 200))
        }
    }
}

fn remedy(miss: &NearMiss) -> String {
    let mut text = format!("missing: {}", list(&miss.missing, miss.missing.len(), 8));
    if !miss.provided.is_empty() {
        text += &format!(", where {}", list(&miss.provided, miss.provided.len(), 8));
    }
    text
}

struct Builder<'a> {
    why: &'a WhyNot,
    tree: Vec<Reason>,
    explained: HashSet<usize>,
    proved: HashSet<&'a str>,
}

impl<'a> Builder<'a> {
    fn add(&mut self, parent: Option<usize>, sign: Sign, text: impl Into<String>) -> usize {
        let at = self.tree.len();
        self.tree.push(Reason {
            sign,
            text: text.into(),
            remarks: Vec::new(),
            children: Vec::new(),
        });
        if let Some(parent) = parent {
            self.tree[parent].children.push(at);
        }
        at
    }

    fn remark(&mut self, at: usize, remark: impl Into<Option<String>>) {
        self.tree[at].remarks.extend(remark.into());
    }

    fn add_absence(&mut self, parent: Option<usize>, index: usize) {
        let absence = &self.why.absences[index];
        let sign = match absence.cause {
            Cause::Misses | Cause::Chain { .. } | Cause::NotFollowed => Sign::Absent,
            _ => Sign::Fault,
        };
        let at = self.add(parent, sign, &absence.name);
        if !self.explained.insert(index) && (sign == Sign::Absent || index == 0) {
            let remark = if index == 0 {
                "the goal itself"
            } else {
                "see above"
            };
            return self.remark(at, remark.to_owned());
        }
        self.remark(at, self.cause(absence.cause).map(String::from));
        self.remark(at, absence.hint.clone());
        match (absence.cause, &absence.misses[..]) {
            (Cause::Chain { steps, next }, _) => {
                let chain = self.add(Some(at), Sign::More, format!("{steps} more steps"));
                self.add_absence(Some(chain), next);
            }
            (_, [only]) if !absence.has_more && (index > 0 || only.rule.is_none()) => {
                self.remark(at, only.rule.as_ref().map(|rule| format!("by {rule}")));
                self.add_premises(at, only);
            }
            _ => self.add_misses(at, absence),
        }
    }

    fn cause(&self, cause: Cause) -> Option<&'static str> {
        Some(match (cause, self.why.kind) {
            (Cause::NotGiven, Kind::Datalog) => "no such fact",
            (Cause::NotGiven, Kind::Forest) => "no such constituent",
            (Cause::NotGiven, _) => "no edge derives it",
            (Cause::NoRule, _) => "no rule gives it",
            (Cause::Cycle, _) => "each way to it leads into a cycle that nothing starts",
            (Cause::NotFollowed, _) => "not followed further",
            _ => return None,
        })
    }

    fn add_misses(&mut self, at: usize, absence: &'a Absence) {
        let mut alike = HashMap::<_, usize>::new();
        let mut rules = HashSet::new();
        let mut shown = 0;
        for miss in &absence.misses {
            let faults = Vec::from_iter(miss.premises.iter().map(|it| it.verdict.fails()));
            let count = alike.entry((&miss.rule, faults)).or_default();
            *count += 1;
            let is_new_rule = miss.location.is_some() && rules.insert(&miss.rule);
            let is_another = *count <= MOST_ALIKE || self.why.kind != Kind::Datalog;
            if is_new_rule || (is_another && shown < MOST_MISSES) {
                shown += 1;
                let rule = miss.rule.as_deref().unwrap_or("an edge");
                let line = self.add(Some(at), Sign::Rule, rule);
                self.add_premises(line, miss);
            }
        }
        match (absence.misses.len() - shown, absence.has_more) {
            (0, false) => {}
            (more, false) => _ = self.add(Some(at), Sign::More, format!("+{more} more")),
            (_, true) => _ = self.add(Some(at), Sign::More, "and more"),
        }
    }

    fn add_premises(&mut self, at: usize, miss: &'a NearMiss) {
        self.remark(at, miss.location.as_ref().map(ToString::to_string));
        let is_wide = miss.premises.len() > MOST_PREMISES;
        let shown = miss
            .premises
            .iter()
            .filter(|it| !is_wide || it.verdict.fails());
        let mut more = miss.premises.len();
        for premise in shown.take(MOST_PREMISES) {
            self.add_premise(at, premise);
            more -= 1;
        }
        if more > 0 {
            self.add(Some(at), Sign::More, format!("+{more} more"));
        }
    }

    fn add_premise(&mut self, parent: usize, premise: &'a Premise) {
        let sign = match premise.verdict {
            Verdict::Absent(index) => return self.add_absence(Some(parent), index),
            Verdict::Holds => Sign::Holds,
            Verdict::Undecided => Sign::Undecided,
            Verdict::False | Verdict::Blocked(_) => Sign::Fault,
        };
        let at = self.add(Some(parent), sign, &premise.condition.text);
        self.remark(at, folded(&premise.condition));
        if let Verdict::Blocked(atom) = &premise.verdict {
            self.remark(at, "blocked by".to_owned());
            match self.why.proof(atom) {
                Some((problem, proof)) if self.proved.insert(atom) => {
                    let mut shown = HashSet::new();
                    self.add_proof(at, (problem, proof), proof.root_index(), 0, &mut shown);
                }
                proof => {
                    let line = self.add(Some(at), Sign::Holds, atom);
                    self.remark(line, proof.map(|_| "see above".to_owned()));
                }
            }
        }
    }

    fn add_proof(
        &mut self,
        parent: usize,
        (problem, proof): (&Problem, &Derivation<Value>),
        node: usize,
        depth: usize,
        shown: &mut HashSet<usize>,
    ) {
        let graph = problem.graph();
        let edge = proof.nodes()[node].edge;
        let at = self.add(Some(parent), Sign::Holds, graph.name(graph.head(edge)));
        let is_leaf = proof.children(node).len() == 0;
        if !shown.insert(node) && !is_leaf {
            return self.remark(at, "see above".to_owned());
        }
        let origin = match is_fact(problem, edge) {
            true => Some("fact".to_owned()),
            false => graph.label(edge).map(|rule| format!("by {rule}")),
        };
        let remark = problem.remark(edge);
        self.remark(at, origin);
        self.remark(at, remark.location.as_ref().map(ToString::to_string));
        if !is_leaf && (depth >= PROOF_DEPTH || shown.len() >= PROOF_STEPS) {
            self.add(Some(at), Sign::More, "its proof goes on");
            return;
        }
        for child in proof.children(node) {
            self.add_proof(at, (problem, proof), child, depth + 1, shown);
        }
        for condition in &remark.conditions {
            let line = self.add(Some(at), Sign::Holds, &condition.text);
            self.remark(line, folded(condition));
        }
    }
}
