//! What the model sees of a span: the words and tags at its edges, its length, and its shape.

use std::hash::{BuildHasher, Hash};

use foldhash::quality::FixedState;

/// Features are hashed to this many rows of weights.
pub const ROWS: usize = 1 << 18;

/// The rows of one span's features.
pub type Features = [u32; 24];

fn hash(value: impl Hash) -> u64 {
    FixedState::default().hash_one(value)
}

/// The features of each span, by first word and then by last.
pub fn of_spans(words: &[String], tags: &[&str]) -> Vec<Features> {
    let padded = |hashes: Vec<u64>| [&[0, 0], &hashes[..], &[1, 1]].concat();
    let word = padded(words.iter().map(|word| hash(word.to_lowercase())).collect());
    let tag = padded(tags.iter().map(hash).collect());
    let mut spans = Vec::new();
    for first in 0..words.len() {
        // The kinds of tag in the span, without runs; and which of a few kinds it holds at all.
        let mut shape: Vec<u8> = Vec::new();
        let mut holds = [0; 5];
        for (last, latest) in tags.iter().enumerate().skip(first) {
            let kind = latest.bytes().next().unwrap_or(b' ');
            if shape.last() != Some(&kind) {
                shape.push(kind);
            }
            for (count, wanted) in holds.iter_mut().zip(b"VI,CW") {
                *count = (*count + u8::from(kind == *wanted)).min(2);
            }
            let length = (last + 1 - first).pow(2).ilog2();
            let (i, j) = (first + 2, last + 2);
            let features = [
                hash(length),
                tag[i],
                tag[j],
                tag[i - 1],
                tag[j + 1],
                word[i],
                word[j],
                word[i - 1],
                word[j + 1],
                hash((tag[i - 1], tag[i])),
                hash((tag[j], tag[j + 1])),
                hash((tag[i], tag[j])),
                hash((tag[i - 1], tag[j + 1])),
                hash((tag[i], tag[i + 1], length.min(3))),
                hash((tag[j - 1], tag[j], length.min(3))),
                hash((tag[i - 2], tag[i - 1], tag[i])),
                hash((tag[j], tag[j + 1], tag[j + 2])),
                hash((tag[i], tag[j + 1], length.min(5))),
                hash((tag[i - 1], tag[i], tag[j], tag[j + 1])),
                hash((word[i], tag[i - 1])),
                hash((word[j + 1], tag[j], tag[i])),
                hash((tag[i], holds)),
                hash(&shape),
                hash(&shape[..shape.len().min(3)]),
            ];
            let row = |template| (hash((template, features[template])) % ROWS as u64) as u32;
            spans.push(std::array::from_fn(row));
        }
    }
    spans
}
