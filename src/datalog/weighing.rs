//! Which semiring a run uses, and what the program's weights mean in it.

use super::ir::{Ir, Relation, RuleWeight, Span};
use super::value::Tables;
use crate::hypergraph::Annotation;
use crate::semiring::Builtin;
use crate::{Error, Result, Setting};

/// How one run reads weights.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Weighing {
    /// `None` is plain Soufflé: no weights in, none out.
    pub semiring: Option<Builtin>,
    /// Whether every weight counts as left out.
    pub ignored: bool,
}

impl Weighing {
    /// The semiring `asked` for, or else the program's. Refuses what has no meaning in it.
    pub fn new(ir: &Ir, asked: Option<Builtin>, tables: &Tables) -> Result<Self> {
        let Some(semiring) = asked.or(ir.semiring) else {
            if let Some(span) = first_weight(ir) {
                let warning = Error::input("weights are left out, since no semiring was asked for")
                    .with_remedy(
                        "pass {}, or add .pragma \"semiring\" \"tropical\"",
                        [Setting::Semiring],
                    );
                tables.warn(ir.blame(span, warning));
            }
            return Ok(Self {
                semiring: None,
                ignored: true,
            });
        };
        for relation in &ir.relations {
            check_meaning(relation, semiring).map_err(|error| ir.blame(relation.span, error))?;
        }
        let ignored = ir
            .semiring
            .is_some_and(|written| semiring.ignores_weights_of(written));
        Ok(Self {
            semiring: Some(semiring),
            ignored,
        })
    }

    /// A weight of a fact or of a rule as this run takes it. Under `boolean`, only words such as
    /// `false` count: a number is some other semiring's.
    pub fn read(self, written: &Annotation) -> &Annotation {
        let is_number = || match written {
            Annotation::Text(text) => text.parse::<f64>().is_ok(),
            _ => true,
        };
        if self.ignored || (self.semiring == Some(Builtin::Boolean) && is_number()) {
            return &Annotation::None;
        }
        written
    }
}

fn first_weight(ir: &Ir) -> Option<Span> {
    let of_rules = ir
        .rules
        .iter()
        .filter(|rule| rule.weight != RuleWeight::One)
        .map(|rule| rule.span);
    of_rules
        .chain(
            ir.relations
                .iter()
                .filter_map(|relation| relation.facts.first_weight()),
        )
        .min()
}

/// Dropping tuples or closing a relation changes a sum in ways that nobody could rely on.
fn check_meaning(relation: &Relation, semiring: Builtin) -> Result<()> {
    let properties = semiring.properties();
    let selects = properties.is_totally_ordered();
    let idempotent = properties.is_idempotent();
    let constructs = [
        (
            "choice-domain",
            !relation.choice_domains.is_empty(),
            selects,
        ),
        ("subsumption", !relation.subsumptions.is_empty(), selects),
        (".limitsize", relation.limit_size.is_some(), selects),
        ("eqrel", relation.equivalence, idempotent),
    ];
    match constructs
        .into_iter()
        .find(|&(_, used, sound)| used && !sound)
    {
        None => Ok(()),
        Some((construct, ..)) => Err(Error::input(format!(
            "{construct} on `{}` has no meaning under {semiring}, which adds derivations up",
            relation.name
        ))
        .with_help("use a semiring that picks one derivation, such as tropical or viterbi")),
    }
}
