//! `hyperdp example`.

use hyperdp::{Error, Result};

use crate::context::Context;

macro_rules! gallery {
    ($($name:literal: $path:literal, $about:literal;)+) => {
        &[$(($name, $path, $about, include_str!(concat!("../../", $path)))),+]
    };
}

/// Each file's name, path, subject and text.
const GALLERY: &[(&str, &str, &str, &str)] = gallery! {
    "figure1": "hypergraphs/figure1.ron", "shortest paths, as proofs";
    "knuth-grammar": "hypergraphs/knuth-grammar.ron", "general functions: length, height and a mix";
    "matrix-chain": "hypergraphs/matrix-chain.ron", "the cheapest order of matrix products";
    "edit-distance": "hypergraphs/edit-distance.ron", "aligning two words";
    "hmm": "hypergraphs/hmm.ron", "Viterbi and forward on a hidden Markov model";
    "cky": "hypergraphs/cky.ron", "the parse forest of an ambiguous sentence";
    "cyclic-inside": "hypergraphs/cyclic-inside.ron", "a sum through a cycle";
    "crafting": "hypergraphs/crafting.ron", "a plan with repeated ingredients";
    "access": "hypergraphs/access.ron", "sets as weights";
    "provenance": "hypergraphs/provenance.ron", "polynomials as weights";
    "paths": "translations/figure1.dl", "a Datalog program with weights";
    "telescope": "translations/telescope.pcfg", "a PCFG with an ambiguous sentence";
    "brackets": "translations/brackets.cfg", "a CFG and its shortest strings";
    "depth": "translations/depth.cfg", "a grammar with general functions";
    "attack-tree": "translations/attack-tree.dot", "an AND/OR graph in DOT";
    "handshake": "translations/handshake.andor.ron", "a schedule with a cycle of no delay";
};

/// Print a small, commented problem to start from
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  hyperdp example
  hyperdp example crafting > plan.ron
  hyperdp example hmm | hyperdp best -")]
pub struct Args {
    /// Which one [default: list them]
    name: Option<String>,
}

pub fn run(args: &Args, context: &Context) -> Result<()> {
    let Some(wanted) = &args.name else {
        let extension = |path: &'static str| path.rsplit('.').next().unwrap_or_default();
        return context.write(None, |out| {
            GALLERY.iter().try_for_each(|(name, path, about, _)| {
                Ok(writeln!(out, "{name:<16} .{:<5} {about}", extension(path))?)
            })
        });
    };
    let is_wanted = |(name, path, ..): &&(&str, &str, &str, &str)| {
        name == wanted || path.rsplit('/').next() == Some(wanted)
    };
    let (.., text) = GALLERY.iter().find(is_wanted).ok_or_else(|| {
        let error = Error::usage(format!("there is no example `{wanted}`"))
            .with_help("`hyperdp example` lists them");
        error.suggesting(wanted, GALLERY.iter().map(|(name, ..)| name))
    })?;
    context.write(None, |out| Ok(out.write_all(text.as_bytes())?))
}
