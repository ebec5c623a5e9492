//! What a remedy asks the caller to change. Each front end spells these in its own way.

use std::fmt;

/// Defines an enumeration whose variants have names.
macro_rules! named {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* $variant,)+
        }

        impl $name {
            /// Its name, in snake case.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)+
                }
            }
        }
    };
}

named! {
    /// A field of [`Limits`](crate::Limits).
    Limit {
        /// The depth of brackets.
        Nesting = "nesting",
        /// The depth of included files.
        Includes = "includes",
        /// What macros and components make.
        Expansion = "expansion",
        /// The columns of a relation.
        Arity = "arity",
        /// The derivations asked of one vertex.
        K = "k",
        /// The length of a sentence.
        Words = "words",
        /// The terms of a polynomial.
        Terms = "terms",
        /// The digits of a count.
        Digits = "digits",
        /// The tuples of a program.
        Tuples = "tuples",
        /// The bytes of the process.
        Memory = "memory",
        /// The hyperedges that are made.
        Edges = "edges",
        /// The nodes of a tree or a decision diagram.
        Nodes = "nodes",
        /// The rounds of a fixpoint.
        Rounds = "rounds",
        /// The states of a recurrence.
        States = "states",
    }
}

named! {
    /// An option, or another request to make.
    Setting {
        /// The semiring.
        Semiring = "semiring",
        /// Leaving all weights out.
        Unweighted = "unweighted",
        /// The algorithm that solves.
        Algorithm = "algorithm",
        /// The goals.
        Goal = "goal",
        /// The kind of an input file.
        Format = "format",
        /// The encoding of text.
        Encoding = "encoding",
        /// The source of a graph.
        Source = "source",
        /// The column of the nodes that a table's arcs leave.
        FromColumn = "from_column",
        /// The column of the nodes that they enter.
        ToColumn = "to_column",
        /// The column of their weights.
        WeightColumn = "weight_column",
        /// A table's decimal mark.
        Decimal = "decimal",
        /// The weights of a forest's features.
        FeatureWeights = "feature_weights",
        /// An attack tree's domain of values.
        Domain = "domain",
        /// A fault tree's mission time.
        MissionTime = "mission_time",
        /// The other files of a fault tree's model.
        Part = "part",
        /// Reading an automaton as an acceptor.
        Acceptor = "acceptor",
        /// Reading an automaton as a transducer.
        Transducer = "transducer",
        /// Which way the arrows of an AND/OR graph point.
        Arrows = "arrows",
        /// What the numbers of an AND/OR graph mean.
        Reading = "reading",
        /// Letting the tasks of a cycle happen together.
        Mutual = "mutual",
        /// Reading a program as the encoding of a hypergraph.
        Decode = "decode",
        /// The folder of the fact files.
        FactDir = "fact_dir",
        /// The folders of included files.
        IncludeDirs = "include_dirs",
        /// The width of a program's numbers.
        WordSize = "word_size",
        /// The definitions of a program's functors.
        Functors = "functors",
        /// The start symbol of a grammar.
        Start = "start",
        /// The lexicon of a grammar.
        Lexicon = "lexicon",
        /// Reading tokens as word/TAG.
        Tagged = "tagged",
        /// Guessing the tags of unknown words.
        GuessUnknown = "guess_unknown",
        /// Writing a derivation out without sharing.
        Expand = "expand",
        /// What lays a picture out.
        Layout = "layout",
        /// Converting a problem to another format.
        Convert = "convert",
        /// Listing the vertices of a problem.
        Vertices = "vertices",
        /// Checking a grammar.
        Check = "check",
        /// Reading a grammar off a treebank.
        Induce = "induce",
        /// Solving the forest of a sentence as a hypergraph.
        Forest = "forest",
    }
}

impl Setting {
    /// The change that gives this setting a value.
    pub fn to(self, value: &'static str) -> Change {
        Change::Set(self, Some(value))
    }
}

/// One thing that a remedy names. It prints in the library's own terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// A limit to raise.
    Raise(Limit),
    /// A setting, with the value to give it if only one will do.
    Set(Setting, Option<&'static str>),
}

impl From<Limit> for Change {
    fn from(limit: Limit) -> Self {
        Self::Raise(limit)
    }
}

impl From<Setting> for Change {
    fn from(setting: Setting) -> Self {
        Self::Set(setting, None)
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Raise(limit) => write!(f, "`Limits::{}`", limit.name()),
            Self::Set(Setting::Convert, Some(target)) => write!(f, "converting to {target}"),
            Self::Set(Setting::Vertices, _) => f.write_str("`Hypergraph::vertices`"),
            Self::Set(Setting::Check, _) => f.write_str("`Grammar::check`"),
            Self::Set(Setting::Induce, _) => f.write_str("`grammar::induce`"),
            Self::Set(Setting::Forest, _) => f.write_str("the forest of the sentence"),
            Self::Set(setting, Some(value)) => write!(f, "`{} = {value}`", setting.name()),
            Self::Set(setting, None) => write!(f, "the option `{}`", setting.name()),
        }
    }
}

/// A sentence with a `{}` for each of its changes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Remedy {
    pub sentence: String,
    pub changes: Vec<Change>,
}

impl Remedy {
    pub fn spelt(&self, spell: impl Fn(Change) -> String) -> String {
        let mut parts = self.sentence.splitn(self.changes.len() + 1, "{}");
        let mut text = parts.next().unwrap_or_default().to_owned();
        for (&change, part) in self.changes.iter().zip(parts) {
            text += &spell(change);
            text += part;
        }
        text
    }
}
