//! Common-cause groups: each set of members that may fail together is a basic event of its own.

use super::expression::Evaluator;
use super::model::Group;
use super::parts::Parts;
use crate::error::clip;
use crate::format::xml;
use crate::{Error, Limit, Limits, Result};

/// A set of a group's members, by their positions, and the probability that just they fail.
pub(super) struct Cause {
    pub members: Vec<usize>,
    pub probability: f64,
}

pub(super) fn causes<'a>(
    parts: Parts<'_>,
    group: &Group<'a>,
    evaluator: &mut Evaluator<'a>,
    limits: &Limits,
) -> Result<Vec<Cause>> {
    let size = group.members.len();
    let levels = levels(parts, group, evaluator)?;
    let mentions: f64 = levels
        .iter()
        .map(|&(level, _)| level as f64 * binomial(size, level))
        .sum();
    if mentions > limits.expansion as f64 {
        let message = format!(
            "this group's causes have more than {} members",
            limits.expansion
        );
        return Err(parts.locate(group.element, Error::beyond(Limit::Expansion, message)));
    }
    let mut causes = Vec::new();
    for (level, probability) in levels {
        let mut members: Vec<usize> = (0..level).collect();
        loop {
            causes.push(Cause {
                members: members.clone(),
                probability,
            });
            let Some(at) = (0..level).rfind(|&at| members[at] < size - level + at) else {
                break;
            };
            let next = members[at] + 1;
            members.splice(at.., next..next + level - at);
        }
    }
    Ok(causes)
}

/// Each number of members that may fail together, with the probability of one set of that size.
fn levels<'a>(
    parts: Parts<'_>,
    group: &Group<'a>,
    evaluator: &mut Evaluator<'a>,
) -> Result<Vec<(usize, f64)>> {
    let Group {
        element,
        scope,
        members,
    } = group;
    let fault = |message: &str| parts.fault(*element, message);
    let size = members.len();
    let model = parts.required(*element, "model")?;
    let distribution = xml::child(*element, "distribution")
        .ok_or_else(|| fault("the group has no distribution"))?;
    let total = evaluator.value_in(distribution, scope)?;

    let lowest = match model {
        "beta-factor" => size,
        "MGL" => 2,
        _ => 1,
    };
    let holder = xml::child(*element, "factors").unwrap_or(*element);
    let mut numbered = Vec::new();
    let mut next = lowest;
    for factor in xml::children(holder).filter(|&child| xml::tag(child) == "factor") {
        let level = factor
            .attribute("level")
            .map_or(Ok(next), |level| level.trim().parse());
        let level = level.map_err(|_| parts.fault(factor, "the level is a whole number"))?;
        numbered.push((level, evaluator.value_in(factor, scope)?));
        next = level.saturating_add(1);
    }
    numbered.sort_by_key(|&(level, _)| level);
    let in_order = numbered
        .iter()
        .zip(lowest..=size)
        .take_while(|((level, _), due)| level == due);
    if size < 2 || numbered.is_empty() || in_order.count() < numbered.len() {
        return Err(fault(&format!(
            "a group needs two members or more, and one factor for each level from {lowest} on"
        )));
    }
    let factors: Vec<f64> = numbered.into_iter().map(|(_, factor)| factor).collect();

    // The part of a member's failures in which so many members fail.
    let shares: Vec<f64> = match model {
        "beta-factor" => {
            return Ok(vec![
                (1, (1.0 - factors[0]) * total),
                (size, factors[0] * total),
            ]);
        }
        "phi-factor" => return Ok((1..).zip(factors.iter().map(|phi| phi * total)).collect()),
        "MGL" => {
            let mut reached = 1.0;
            let stop = |further: &f64| {
                let share = reached * (1.0 - further);
                reached *= further;
                share
            };
            factors.iter().chain([&0.0]).map(stop).collect()
        }
        "alpha-factor" => {
            let weighted = || {
                factors
                    .iter()
                    .zip(1..)
                    .map(|(alpha, level)| alpha * f64::from(level))
            };
            let sum: f64 = weighted().sum();
            weighted().map(|part| part / sum).collect()
        }
        other => {
            return Err(fault(&format!(
                "unknown common-cause model `{}`",
                clip(other, 40)
            )));
        }
    };
    let level =
        |(level, share): (usize, f64)| (level, share * total / binomial(size - 1, level - 1));
    Ok((1..).zip(shares).map(level).collect())
}

fn binomial(n: usize, k: usize) -> f64 {
    (0..k.min(n - k)).fold(1.0, |product, at| {
        product * (n - at) as f64 / (at + 1) as f64
    })
}
