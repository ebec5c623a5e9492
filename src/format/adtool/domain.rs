//! ADTool's attribute domains: what the values in a tree mean, and how they combine.

use roxmltree::Node;

use crate::error::clip;
use crate::format::xml::{self, tag};
use crate::hypergraph::Annotation;
use crate::io::Source;
use crate::semiring::{Builtin, parse_number};
use crate::{Error, Result, Setting};

/// How the values of steps that are all needed combine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Combine {
    /// By the semiring's product.
    Product,
    /// The largest counts, as for steps that run side by side.
    Largest,
}

#[derive(Clone, Copy)]
pub(super) struct Domain<'a> {
    /// What the tree's parameters call it; `None` for a tree without values.
    pub id: Option<&'a str>,
    pub semiring: Builtin,
    pub conjunction: Combine,
    pub sequence: Combine,
    /// Whether a countermeasure's value is what it takes to defeat it. If not, it is no step of an
    /// attack, and has no place in a hypergraph.
    pub defeats_countermeasures: bool,
}

impl<'a> Domain<'a> {
    /// The domain with the id or the class `asked` for, or else the first.
    pub fn choose(
        source: &Source,
        root: Node<'a, 'a>,
        asked: Option<&str>,
        warnings: &mut Vec<Error>,
    ) -> Result<Self> {
        let domains: Vec<_> = xml::children(root)
            .filter(|&it| tag(it) == "domain")
            .collect();
        let id = |domain: Node<'a, 'a>| domain.attribute("id").unwrap_or_default();
        let ids = || {
            domains
                .iter()
                .take(20)
                .map(|&it| id(it))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let chosen = match asked {
            None => domains.first(),
            Some(asked) => {
                let is_asked = |it: &&Node<'a, 'a>| id(**it) == asked || class(**it) == asked;
                let missing = || {
                    let error = Error::input(format!("there is no domain `{}`", clip(asked, 80)));
                    error.with_help(format!("the domains of {} are: {}", source.name(), ids()))
                };
                Some(domains.iter().find(is_asked).ok_or_else(missing)?)
            }
        };
        let mut domain = Self {
            id: None,
            semiring: Builtin::Tropical,
            conjunction: Combine::Product,
            sequence: Combine::Product,
            defeats_countermeasures: true,
        };
        let Some(&element) = chosen else {
            let message = "the tree has no domain of values, so each basic attack is free";
            warnings.push(xml::fault(source, root, message));
            return Ok(domain);
        };
        let mut warn = |message: String| warnings.push(xml::fault(source, element, message));
        if asked.is_none() && domains.len() > 1 {
            warn(format!(
                "the values are those of the first domain among {}",
                ids()
            ));
        }
        domain.id = Some(xml::required(source, element, "id")?);
        let class = class(element);
        match class.as_str() {
            "MinCost" | "MinTimeSeq" | "ReachSeq" => {}
            "MinTime" | "MinTimePar" | "ReachPar" => domain.conjunction = Combine::Largest,
            "MinSkill" | "DiffLMH" | "DiffLMHE" => {
                domain.conjunction = Combine::Largest;
                domain.sequence = Combine::Largest;
            }
            "SatProp" => domain.semiring = Builtin::Boolean,
            "SatScenario" => domain = domain.without_countermeasures(Builtin::Boolean),
            "PowerCons" => domain = domain.without_countermeasures(Builtin::Arctic),
            "ProbSucc" => {
                domain = domain.without_countermeasures(Builtin::Viterbi);
                warn("under viterbi a node weighs its likeliest attack, where ADTool gives the chance of any".into());
            }
            _ => {
                let message = format!("the domain class `{}` is not read", clip(&class, 80));
                return Err(xml::fault(source, element, message)
                    .with_remedy("choose another domain with {}", [Setting::Domain]));
            }
        }
        if let Some(range) = xml::child(element, "range").filter(|_| class == "ReachSeq") {
            warn(format!(
                "a sum beyond the range {} is not cut off",
                clip(&xml::words(range), 40)
            ));
        }
        Ok(domain)
    }

    fn without_countermeasures(self, semiring: Builtin) -> Self {
        Self {
            semiring,
            defeats_countermeasures: false,
            ..self
        }
    }

    /// The semiring's zero, which ADTool gives a basic action that has no value.
    pub fn impossible(self) -> Annotation {
        match self.semiring {
            Builtin::Tropical => f64::INFINITY,
            Builtin::Arctic => f64::NEG_INFINITY,
            _ => 0.0,
        }
        .into()
    }

    /// The difficulties low, medium, high and extreme are 1 to 4.
    pub fn weight(self, value: &str) -> Result<Annotation> {
        let level = ["L", "M", "H", "E"]
            .iter()
            .zip(1..)
            .find(|(level, _)| **level == value);
        match level {
            _ if self.semiring == Builtin::Boolean => Ok(Annotation::parse(value)),
            Some((_, level)) => Ok(f64::from(level).into()),
            None => parse_number(value).map(|_| Annotation::parse(value)),
        }
    }
}

/// The domain's Java class, without its package.
fn class(domain: Node<'_, '_>) -> String {
    let class = xml::child(domain, "class")
        .map(xml::words)
        .unwrap_or_default();
    class.rsplit('.').next().unwrap_or_default().to_owned()
}
