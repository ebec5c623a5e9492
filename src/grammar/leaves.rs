//! The words of a tree.

use std::sync::{Arc, OnceLock};

#[derive(Clone)]
pub(super) enum Leaves {
    /// Shared with the sentence.
    Listed(Arc<[String]>),
    /// A string for each word would take more memory than all the rest of a long text's tree. So
    /// those are made only if they are asked for.
    Joined(Joined, OnceLock<Vec<String>>),
}

impl Leaves {
    pub fn get(&self, index: usize) -> &str {
        match self {
            Self::Listed(words) => &words[index],
            Self::Joined(joined, _) => joined.get(index),
        }
    }

    pub fn all(&self) -> &[String] {
        match self {
            Self::Listed(words) => words,
            Self::Joined(joined, words) => {
                words.get_or_init(|| (0..joined.len()).map(|it| joined.get(it).into()).collect())
            }
        }
    }
}

impl From<Joined> for Leaves {
    fn from(joined: Joined) -> Self {
        Self::Joined(joined, OnceLock::new())
    }
}

/// Words end to end.
#[derive(Clone, Default)]
pub(super) struct Joined {
    text: String,
    starts: Vec<usize>,
}

impl Joined {
    pub fn len(&self) -> usize {
        self.starts.len()
    }

    pub fn push(&mut self, word: &str) {
        self.starts.push(self.text.len());
        self.lengthen(word);
    }

    /// Adds to the last word.
    pub fn lengthen(&mut self, more: &str) {
        self.text.push_str(more);
    }

    fn get(&self, index: usize) -> &str {
        let end = self.starts.get(index + 1).copied();
        &self.text[self.starts[index]..end.unwrap_or(self.text.len())]
    }
}
