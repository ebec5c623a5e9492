//! What a derivation comes to in its own field: an e-graph's term, or a grammar's string.

use hashbrown::HashMap;

use super::entry::Entry;
use super::wording::{large, title};
use crate::Result;
use crate::hypergraph::{Annotation, Role};
use crate::semiring::{Builtin, Notation, Value, Visitor};

/// A term up to this size is written out in full.
const SMALL_TERM: u128 = 1000;
/// A string is read off a tree of up to this size, or of any size if little of it is shared.
const READABLE_TREE: u128 = 1_000_000;

pub(crate) struct Term {
    /// An S-expression, in which `$1` stands for the first definition.
    pub body: String,
    /// The shared subterms of a large term. Each uses only those before it.
    pub definitions: Vec<String>,
    /// The cost with each distinct subterm counted once.
    pub dag_cost: Option<Value>,
}

impl Term {
    pub fn new(entry: Entry<'_>) -> Result<Self> {
        let derivation = entry.derivation;
        let options = entry.options;
        let first = first_occurrences(entry);
        let distinct = || (0..first.len()).filter(|&node| first[node] == node);
        let mut uses = vec![0; first.len()];
        distinct()
            .flat_map(|node| derivation.children(node))
            .for_each(|child| uses[first[child]] += 1);

        let in_full = if options.expand {
            options.limits.nodes as u128
        } else {
            SMALL_TERM
        };
        let shares = derivation.tree_size() > in_full;
        let (mut names, mut definitions) = (vec![None; first.len()], Vec::new());
        for node in distinct()
            .filter(|&node| shares && uses[node] > 1 && derivation.children(node).len() > 0)
        {
            definitions.push(expression(entry, node, &|child| names[first[child]]));
            names[node] = Some(definitions.len());
        }
        let body = expression(entry, derivation.root_index(), &|child| names[first[child]]);

        let costs = distinct()
            .map(|node| entry.problem.annotation(entry.node(node).edge))
            .collect();
        let semiring = match entry.problem.semiring() {
            Builtin::TopK(_) => Builtin::Tropical,
            Builtin::Entropy => Builtin::Real,
            Builtin::Provenance(_) => {
                return Ok(Self {
                    body,
                    definitions,
                    dag_cost: None,
                });
            }
            semiring => semiring,
        };
        Ok(Self {
            body,
            definitions,
            dag_cost: semiring.accept(&options.limits, Product(costs))?,
        })
    }
}

/// For each node, the first one that is the same subterm. A sampled derivation repeats them.
fn first_occurrences(entry: Entry<'_>) -> Vec<usize> {
    let mut first = Vec::<usize>::new();
    let mut seen = HashMap::new();
    for (index, node) in entry.derivation.nodes().iter().enumerate() {
        let children: Vec<_> = entry
            .derivation
            .children(index)
            .map(|child| first[child])
            .collect();
        first.push(*seen.entry((node.edge, children)).or_insert(index));
    }
    first
}

fn expression(entry: Entry<'_>, root: usize, name: &dyn Fn(usize) -> Option<usize>) -> String {
    // `None` closes a bracket.
    let mut text = String::new();
    let mut waiting = vec![Some(root)];
    while let Some(next) = waiting.pop() {
        let Some(node) = next else {
            text.push(')');
            continue;
        };
        if !text.is_empty() {
            text.push(' ');
        }
        if let Some(number) = name(node) {
            text += &format!("${number}");
            continue;
        }
        let children = entry.derivation.children(node);
        if children.len() > 0 {
            text.push('(');
            waiting.push(None);
            waiting.extend(children.rev().map(Some));
        }
        text += &atom(&title(entry.problem, entry.node(node).edge));
    }
    text
}

/// An operator, in quotes if it would not read back as one atom.
fn atom(operator: &str) -> String {
    let is_special = |c: char| c.is_whitespace() || c.is_control() || matches!(c, '(' | ')' | '"');
    if operator.is_empty() || operator.starts_with('$') || operator.contains(is_special) {
        serde_json::Value::from(operator).to_string()
    } else {
        operator.to_owned()
    }
}

/// The ⊗ of some weights, if none is a function.
struct Product<'a>(Vec<&'a Annotation>);

impl Visitor for Product<'_> {
    type Output = Result<Option<Value>>;

    fn visit<S: Notation>(self, semiring: S) -> Self::Output {
        let mut product = semiring.one();
        for annotation in self.0 {
            let factor = match annotation {
                Annotation::None => continue,
                Annotation::Number(number) => semiring.parse_number(*number)?,
                Annotation::Text(text) => semiring.parse(text)?,
                Annotation::Function(_) => return Ok(None),
            };
            product = semiring.times(&product, &factor);
        }
        Ok(semiring
            .check(&product)
            .is_ok()
            .then(|| semiring.value(&product)))
    }
}

/// The words derived, between spaces; or else, for a string too long to write, how many there are.
pub(crate) fn string(entry: Entry<'_>) -> Result<String, String> {
    let derivation = entry.derivation;
    let is_word = |node: usize| entry.problem.role(entry.node(node).vertex) == Role::Word;
    let mut lengths = Vec::<u128>::new();
    let mut visits = Vec::<u128>::new();
    for node in 0..derivation.nodes().len() {
        let sum = |counts: &[u128], own| {
            derivation
                .children(node)
                .map(|child| counts[child])
                .fold(own, u128::saturating_add)
        };
        lengths.push(sum(&lengths, u128::from(is_word(node))));
        visits.push(if lengths[node] == 0 {
            0
        } else {
            sum(&visits, 1)
        });
    }
    let root = derivation.root_index();
    if visits[root] > READABLE_TREE.max(4 * visits.len() as u128) {
        return Err(large(lengths[root]));
    }
    let mut words = Vec::new();
    let mut waiting = vec![root];
    while let Some(node) = waiting.pop() {
        words.extend(is_word(node).then(|| title(entry.problem, entry.node(node).edge)));
        waiting.extend(
            derivation
                .children(node)
                .rev()
                .filter(|&child| lengths[child] > 0),
        );
    }
    Ok(words.join(" "))
}
