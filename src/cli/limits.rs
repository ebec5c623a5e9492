//! The flags that raise limits.

use hyperdp::{Error, Limits, Result};

macro_rules! limit_flags {
    ($($(#[doc = $doc:literal])+ $flag:ident => $field:ident,)+) => {
        #[derive(clap::Args)]
        #[group(skip)]
        #[command(next_help_heading = "Limits")]
        pub struct Args {
            $(
                $(#[doc = $doc])+
                #[arg(long, global = true, hide_short_help = true, value_name = "N", default_value_t = Limits::default().$field)]
                $flag: usize,
            )+

            /// Memory, such as 500M or 8G [default: the machine's]
            #[arg(long, global = true, hide_short_help = true, value_name = "SIZE", value_parser = bytes)]
            max_memory: Option<usize>,
        }

        impl Args {
            pub fn to_limits(&self) -> Limits {
                let mut limits = Limits::default();
                $(limits.$field = self.$flag;)+
                limits.memory = self.max_memory;
                limits
            }
        }
    };
}

limit_flags! {
    /// Depth of brackets in an expression, a rule or a file
    max_nesting => nesting,
    /// Depth of included files
    max_includes => includes,
    /// Tokens or rules that macros, components and disjunctions may make
    max_expansion => expansion,
    /// Columns of a relation
    max_arity => arity,
    /// Derivations asked of one goal, and the size of a topk or chains weight
    max_k => k,
    /// Words in a sentence
    max_words => words,
    /// Terms of a polynomial
    max_terms => terms,
    /// Digits of a count
    max_digits => digits,
    /// Tuples that a Datalog program holds at once
    max_tuples => tuples,
    /// Hyperedges that a translation or an importer makes
    max_edges => edges,
    /// Nodes of a decision diagram, or of a tree that is sampled or written out without sharing
    max_nodes => nodes,
    /// Rounds of a fixpoint, beyond one for each vertex
    max_rounds => rounds,
}

impl Args {
    /// Does `work` on a stack that holds as much nesting as is allowed.
    pub fn with_enough_stack(&self, work: impl FnOnce() -> Result<()> + Send) -> Result<()> {
        const BYTES_A_LEVEL: usize = 32 << 10;
        let size = self
            .max_nesting
            .saturating_add(self.max_includes)
            .saturating_mul(BYTES_A_LEVEL)
            .clamp(8 << 20, usize::MAX / 4);
        std::thread::scope(|scope| {
            let worker = std::thread::Builder::new()
                .stack_size(size)
                .spawn_scoped(scope, work);
            let worker = worker
                .map_err(|error| Error::io("cannot make a stack for this --max-nesting", &error))?;
            worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}

fn bytes(text: &str) -> Result<usize, &'static str> {
    let text = text.to_ascii_uppercase();
    let text = text.trim_end_matches(['B', 'I']);
    let unit = "KMGT"
        .find(|unit| text.ends_with(unit))
        .map_or(0, |at| at + 1);
    match text[..text.len() - unit.min(1)].trim().parse::<f64>() {
        Ok(number) if number > 0.0 => Ok((number * 1024f64.powi(unit as i32)) as usize),
        _ => Err("expected a size such as 500M or 8G"),
    }
}
