//! Sums under a grammar that has most of the binary rules that it could, by the [dense](crate::dense)
//! kernels.
//!
//! There a symbol covers either one word or several, so an item that does both becomes two symbols.

use super::binarise::{Binarised, Body, Step};
use super::marginals::Marginals;
use super::tables::{DenseTables, Symbols};
use super::task::{Compiled, Task};
use crate::Result;
use crate::dense::pcfg::{Inside, Lexicon, Outside, Rules, Wanted};
use crate::dense::{Sum, score};
use crate::semiring::Wide;

/// With fewer heads than this, or with more slots than this for each rule, the chart is quicker.
const FEWEST_HEADS: usize = 12;
const MOST_SLOTS: usize = 6;

const IMPOSSIBLE: f64 = f64::NEG_INFINITY;

/// [`Wide::ln`] of each weight, in vector instructions if floats hold them all.
fn logarithms(weights: &[Wide]) -> Vec<f64> {
    let float = |weight: &Wide| weight.exact_f64().unwrap_or(f64::INFINITY);
    let mut floats: Vec<_> = weights.iter().map(float).collect();
    if floats.contains(&f64::INFINITY) {
        return weights.iter().map(|weight| weight.ln()).collect();
    }
    score::<Sum>(&mut floats);
    floats
}

impl Symbols {
    fn new(binarised: &Binarised) -> Self {
        let number = |items: &mut dyn Iterator<Item = u32>| {
            let (mut numbers, mut count) = (vec![None; binarised.items.len()], 0);
            for item in items {
                if numbers[item as usize].is_none() {
                    numbers[item as usize] = Some(count);
                    count += 1;
                }
            }
            (numbers, count)
        };
        let binary = binarised
            .steps
            .iter()
            .filter(|step| matches!(step.body, Body::Binary(..)));
        let (phrases, nonterminals) = number(&mut binary.map(|step| step.head));
        let (tags, preterminals) = number(&mut binarised.lexicon.items().iter().map(|it| it.0));
        Self {
            phrases,
            tags,
            nonterminals,
            preterminals,
        }
    }

    /// The pairs of symbols that two items may be.
    fn pairs(&self, left: u32, right: u32) -> impl Iterator<Item = (usize, usize)> {
        let each = |item: u32| {
            let tag = self.tags[item as usize].map(|tag| self.nonterminals + tag);
            self.phrases[item as usize].into_iter().chain(tag)
        };
        each(left).flat_map(move |left| each(right).map(move |right| (left, right)))
    }
}

impl DenseTables {
    /// `None` unless the grammar is dense, has no rule twice and no weight beyond floats, and has
    /// no empty or unary rules but unary ones of a start symbol that no rule uses.
    fn new(compiled: &Compiled) -> Result<Option<Self>> {
        let binarised = &compiled.binarised;
        let start = compiled.grammar.start as u32;
        let uses_start = || {
            binarised
                .steps
                .iter()
                .any(|it| it.body.items().any(|it| it == start))
        };
        if binarised.emptiness.is_some()
            || binarised.links.iter().any(|link| link.head != start)
            || !binarised.links.is_empty() && uses_start()
        {
            return Ok(None);
        }
        let symbols = Symbols::new(binarised);
        let heads = symbols.nonterminals;
        let side = symbols.nonterminals + symbols.preterminals;
        let slots = heads.saturating_mul(side).saturating_mul(side);
        if heads < FEWEST_HEADS || side == heads || slots > MOST_SLOTS * binarised.steps.len() {
            return Ok(None);
        }
        let mut rules = Rules::zeros(heads, symbols.preterminals);
        let mut roots = vec![IMPOSSIBLE; heads];
        if let Some(start) = symbols.phrases[start as usize] {
            roots[start] = 0.0;
        }
        let factors = compiled.factors()?;
        let factor = |step: &Step| step.rule.map_or(Wide::ONE, |rule| factors[rule as usize]);
        for pair in binarised.pairs.items() {
            let steps = &binarised.steps[pair.steps.start as usize..pair.steps.end as usize];
            for (left, right) in symbols.pairs(pair.left, pair.right) {
                for step in steps {
                    let head = symbols.phrases[step.head as usize].expect("a nonterminal");
                    let slot = rules.weight_mut(head, left, right);
                    match factor(step).exact_f64() {
                        Some(weight) if *slot == 0.0 => *slot = weight,
                        _ => return Ok(None),
                    }
                }
            }
        }
        for link in &binarised.links {
            match symbols.phrases[link.child as usize] {
                Some(root) if roots[root] > IMPOSSIBLE => return Ok(None),
                Some(root) => roots[root] = factor(&binarised.steps[link.step]).ln(),
                None => {}
            }
        }
        Ok(rules.scaled().map(|rules| Self {
            symbols,
            rules,
            lexicon: Lexicon::default(),
            roots,
        }))
    }
}

/// A sentence's sums.
pub(super) struct DenseChart<'a> {
    task: &'a Task,
    tables: &'a DenseTables,
    inside: Inside<'a>,
    /// The score of each preterminal at each word.
    terms: Vec<f64>,
}

impl<'a> DenseChart<'a> {
    /// `None` where the kernels do not apply.
    pub fn new(task: &'a Task) -> Result<Option<Self>> {
        let compiled = &task.compiled;
        let Some(tables) = compiled.dense.get(|| DenseTables::new(compiled))? else {
            return Ok(None);
        };
        if task.words.len() < 2 || task.scores.is_some() {
            return Ok(None);
        }
        let Symbols {
            tags, preterminals, ..
        } = &tables.symbols;
        let mut weights = vec![Wide::ZERO; task.words.len() * preterminals];
        for (weights, seeds) in weights
            .chunks_exact_mut(*preterminals)
            .zip(task.seeds.iter())
        {
            for seed in seeds {
                let Some(tag) = tags[seed.item as usize] else {
                    return Ok(None);
                };
                weights[tag] = weights[tag] + seed.weight;
            }
        }
        let terms = logarithms(&weights);
        let roots = tables.roots.clone();
        let lexicon = Some(&tables.lexicon);
        let inside =
            Inside::new::<Sum>(&tables.rules, lexicon, None, &terms, roots, &task.interrupt)?;
        Ok(Some(Self {
            task,
            tables,
            inside,
            terms,
        }))
    }

    pub fn total(&self) -> Wide {
        Wide::from_ln(self.inside.total())
    }

    pub fn outside(self, wanted: Wanted) -> Result<DenseUses<'a>> {
        let outside = Outside::new(&self.inside, wanted, &self.task.interrupt)?;
        Ok(DenseUses {
            chart: self,
            outside,
        })
    }
}

pub(super) struct DenseUses<'a> {
    chart: DenseChart<'a>,
    outside: Outside,
}

impl Marginals for DenseUses<'_> {
    fn total(&self) -> Wide {
        self.chart.total()
    }

    fn items(&self) -> Vec<u32> {
        (0..self.chart.task.compiled.binarised.items.len() as u32).collect()
    }

    fn add_spans(&self, item: u32, length: usize, sums: &mut Vec<f64>) {
        sums.resize(self.chart.inside.words() + 1 - length, 0.0);
        let Symbols { phrases, tags, .. } = &self.chart.tables.symbols;
        let symbol = if length == 1 {
            tags[item as usize]
        } else {
            phrases[item as usize]
        };
        let goal = self.chart.task.goal();
        if item == goal.item && length == goal.length() {
            sums[0] += 1.0;
        } else if let Some(symbol) = symbol {
            let spans =
                self.outside.spans[length - 1].chunks(self.chart.inside.symbols(length).len());
            sums.iter_mut()
                .zip(spans)
                .for_each(|(sum, uses)| *sum += uses[symbol]);
        }
    }

    fn seed(&self, position: usize, index: usize) -> f64 {
        let seed = self.chart.task.seeds.get(position)[index];
        let symbols = &self.chart.tables.symbols;
        let tag = symbols.tags[seed.item as usize].expect("each seed is a preterminal");
        let at = position * symbols.preterminals + tag;
        match self.outside.spans[0][at] {
            0.0 => 0.0,
            uses => uses * (seed.weight.ln() - self.chart.terms[at]).exp(),
        }
    }

    fn add_steps(&self, steps: &mut [f64], _empty: &mut [f64]) {
        let (DenseTables { symbols, rules, .. }, compiled) =
            (self.chart.tables, &self.chart.task.compiled);
        let factors = compiled.factors().expect("the tables were made of them");
        for (step, sum) in compiled.binarised.steps.iter().zip(steps) {
            *sum += match (step.body, symbols.phrases[step.head as usize]) {
                // It may share its slot with a later rule.
                _ if step
                    .rule
                    .is_some_and(|rule| factors[rule as usize] == Wide::ZERO) =>
                {
                    0.0
                }
                (Body::Binary(left, right), Some(head)) => {
                    let uses = |(left, right)| self.outside.rules[rules.row(left, right)][head];
                    symbols.pairs(left, right).map(uses).sum()
                }
                (Body::Unary(child), _) => {
                    symbols.phrases[child as usize].map_or(0.0, |root| self.outside.roots[root])
                }
                _ => 0.0,
            };
        }
    }
}
