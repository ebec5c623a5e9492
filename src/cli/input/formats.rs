//! The arguments for edge lists, lattices, fault trees, attack trees and translation forests.

use std::path::PathBuf;

use hyperdp::Result;
use hyperdp::format::{self, DecimalMark, Format, LoadOptions};

use crate::context::Context;

const TABLES: &str = "Edge lists";
const LATTICES: &str = "Lattices and forests";
const TREES: &str = "Fault trees and attack trees";

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// The column, by heading or number, of the nodes that arcs leave [default: detected]
    #[arg(long, value_name = "COLUMN", help_heading = TABLES)]
    from_column: Option<String>,

    /// The column of the nodes that arcs enter [default: detected]
    #[arg(long, value_name = "COLUMN", help_heading = TABLES)]
    to_column: Option<String>,

    /// The column of the weights [default: detected]
    #[arg(long, value_name = "COLUMN", help_heading = TABLES)]
    weight_column: Option<String>,

    /// Each row is an arc in both directions
    #[arg(long, help_heading = TABLES)]
    undirected: bool,

    /// The weights' decimal mark: point or comma [default: detected]
    #[arg(long, value_name = "MARK", help_heading = TABLES)]
    decimal: Option<DecimalMark>,

    /// What a lattice's acoustic scores are multiplied by [default: the file's, or 1]
    #[arg(long, value_name = "X", help_heading = LATTICES)]
    acoustic_scale: Option<f64>,

    /// What its language model's scores are multiplied by [default: the file's, or 1]
    #[arg(long, value_name = "X", help_heading = LATTICES)]
    lm_scale: Option<f64>,

    /// cdec's weights file, with a feature and its weight on each line [default: each weighs 1]
    #[arg(long, value_name = "FILE", help_heading = LATTICES)]
    feature_weights: Option<PathBuf>,

    /// The mission time of a fault tree [default: 8760]
    #[arg(long, value_name = "HOURS", help_heading = TREES)]
    mission_time: Option<f64>,

    /// Another file of the same Open-PSA model; may be repeated
    #[arg(long = "part", value_name = "FILE", help_heading = TREES)]
    parts: Vec<PathBuf>,

    /// The id or class of the attack tree's domain of values [default: the first]
    #[arg(long, value_name = "ID", help_heading = TREES)]
    domain: Option<String>,
}

/// A flag if it was given, and the kinds of file that it applies to.
pub type Flag = (Option<&'static str>, &'static [Format]);

impl Args {
    pub fn fill_in(&self, options: &mut LoadOptions, context: &Context) -> Result<()> {
        options.table.from_column.clone_from(&self.from_column);
        options.table.to_column.clone_from(&self.to_column);
        options.table.weight_column.clone_from(&self.weight_column);
        options.table.undirected = self.undirected;
        options.table.decimal = self.decimal;
        options.scales.acoustic = self.acoustic_scale;
        options.scales.language = self.lm_scale;
        options.mission_time = self.mission_time;
        for path in &self.parts {
            options.parts.push(context.files.read(path)?);
        }
        options.domain.clone_from(&self.domain);
        if let Some(path) = &self.feature_weights {
            options.feature_weights =
                Some(format::read_feature_weights(&context.files.read(path)?)?);
        }
        Ok(())
    }

    pub fn flags(&self) -> [Flag; 11] {
        [
            (
                self.from_column.as_ref().map(|_| "--from-column"),
                &[Format::EdgeList],
            ),
            (
                self.to_column.as_ref().map(|_| "--to-column"),
                &[Format::EdgeList],
            ),
            (
                self.weight_column.as_ref().map(|_| "--weight-column"),
                &[Format::EdgeList],
            ),
            (
                self.undirected.then_some("--undirected"),
                &[Format::EdgeList],
            ),
            (self.decimal.map(|_| "--decimal"), &[Format::EdgeList]),
            (
                self.acoustic_scale.map(|_| "--acoustic-scale"),
                &[Format::Kaldi, Format::Htk],
            ),
            (
                self.lm_scale.map(|_| "--lm-scale"),
                &[Format::Kaldi, Format::Htk],
            ),
            (
                self.feature_weights.as_ref().map(|_| "--feature-weights"),
                &[Format::Cdec],
            ),
            (
                self.mission_time.map(|_| "--mission-time"),
                &[Format::OpenPsa],
            ),
            (self.parts.first().map(|_| "--part"), &[Format::OpenPsa]),
            (self.domain.as_ref().map(|_| "--domain"), &[Format::AdTool]),
        ]
    }
}
