//! What the encoder and the decoder agree on: relations, rules, and the spelling of weights.

use std::borrow::Cow;

use crate::Limits;
use crate::hypergraph::{Annotation, EdgeId, Kind, Problem, Role};
use crate::keyword::keywords;
use crate::semiring::{Builtin, Notation, Provenance, ProvenanceKind};

keywords! {
    /// A way to write a hypergraph as a Datalog program, in which `R(v)` has the weight of `v`.
    pub enum Encoding: "encoding" {
        /// A fact for each hyperedge, and a rule for each arity.
        Direct = "datalog",
        /// The same five rules for every hypergraph, over facts that list each hyperedge's tails.
        Fixed = "datalog-fixed",
    }
}

pub(super) const FIXED_RELATIONS: &str = "\
.decl E(head: symbol, edge: number)
.decl Nullary(edge: number)
.decl First(edge: number, tail: symbol)
.decl Next(edge: number, tail: symbol, next: symbol)
.decl End(edge: number, tail: symbol)
.decl H(edge: number)
.decl N(edge: number, tail: symbol)
";

pub(super) const FIXED_RULES: [&str; 5] = [
    "R(x) :- E(x, e), H(e).",
    "H(e) :- First(e, x), R(x), N(e, x).",
    "H(e) :- Nullary(e).",
    "N(e, x) :- Next(e, x, y), R(y), N(e, y).",
    "N(e, x) :- End(e, x).",
];

/// The rule of the direct encoding for edges of `arity` tails.
pub(super) fn direct_rule(arity: usize) -> String {
    let each = |spell: fn(usize) -> String| (1..=arity).map(spell).collect::<String>();
    let columns = each(|i| format!(", x{i}"));
    let atoms = each(|i| format!(", R(x{i})"));
    format!("R(x) :- E{}(x{columns}){atoms}.", arity + 1)
}

pub(super) const KINDS: [(Kind, &str); 6] = [
    (Kind::EGraph, "egraph"),
    (Kind::Graph, "graph"),
    (Kind::Datalog, "datalog"),
    (Kind::Grammar, "grammar"),
    (Kind::Forest, "forest"),
    (Kind::AndOr, "andor"),
];

pub(super) const ROLES: [(Role, &str); 4] = [
    (Role::And, "and"),
    (Role::Or, "or"),
    (Role::Word, "word"),
    (Role::Auxiliary, "auxiliary"),
];

/// How a fact says what an edge without a weight means; `source` names the head of a source.
///
/// Under provenance a bare fact would be a variable named after its atom. So a source spells out
/// the variable that it was, and any other fact says that it is one.
pub(super) fn unannotated(semiring: Builtin, source: Option<&str>) -> Annotation {
    if !matches!(semiring, Builtin::Provenance(_)) {
        return Annotation::None;
    }
    let spell = |name| {
        let polynomials = Provenance::new(ProvenanceKind::Polynomial, &Limits::default());
        Some(polynomials.value(&polynomials.variable(name)?).to_string())
    };
    source
        .and_then(spell)
        .map_or(Annotation::Number(1.0), |text| {
            Annotation::Text(text.into())
        })
}

/// The weight on the fact that stands for `edge`.
pub(super) fn fact_weight(problem: &Problem, edge: EdgeId) -> Cow<'_, Annotation> {
    let semiring = problem.semiring();
    let written = problem.annotation(edge);
    Cow::Owned(match written {
        Annotation::None if matches!(semiring, Builtin::Provenance(_)) => {
            unannotated(semiring, problem.variable(edge).as_deref())
        }
        // Datalog takes a number under `boolean` for the weight of another semiring.
        Annotation::Number(_) | Annotation::Text(_) if semiring == Builtin::Boolean => {
            match written.to_string().trim() {
                "0" => Annotation::Text("false".into()),
                "1" => Annotation::Text("true".into()),
                _ => return Cow::Borrowed(written),
            }
        }
        _ => return Cow::Borrowed(written),
    })
}
