//! The flags that choose how derivations and hypergraphs are shown.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::ColorChoice;
use hyperdp::render::{Format, Layout, Options};
use hyperdp::{Error, Result};

use crate::context::{Context, note};

/// Where the output goes, and in which format.
#[derive(clap::Args)]
#[group(skip)]
pub struct Output {
    /// text, json, dot, svg, png, pdf, html or latex [default: by the extension of OUT]
    #[arg(short, long)]
    format: Option<Format>,

    /// The file to write, in place of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

impl Output {
    pub fn path(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    /// The format that was asked for or that the file's name implies, or else `default`.
    pub fn format(&self, default: Format) -> Result<Format> {
        match (self.format, self.path().filter(|path| path.extension().is_some())) {
            (Some(format), _) => Ok(format),
            (None, None) => Ok(default),
            (None, Some(path)) => Format::from_path(path).ok_or_else(|| {
                Error::usage(format!("cannot tell a format from the name {}", path.display()))
                    .with_help("end it in .txt, .json, .dot, .svg, .png, .pdf, .html or .tex, or pass --format")
            }),
        }
    }
}

/// How much is shown, and how.
#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// The most vertices to show, or `all` [default: all in text; what stays readable in a picture]
    #[arg(long, value_name = "N", value_parser = budget, help_heading = "Pictures")]
    budget: Option<usize>,

    /// Show only what lies within N edges of the goal
    #[arg(long, value_name = "N", help_heading = "Pictures")]
    depth: Option<usize>,

    /// Write out a shared subderivation at each use
    #[arg(long, help_heading = "Pictures")]
    expand: bool,

    /// What lays out SVG, PNG and PDF: auto, graphviz or builtin
    #[arg(long, default_value_t, help_heading = "Pictures")]
    layout: Layout,

    /// The columns that text must fit in [default: the terminal's]
    #[arg(long, value_name = "N", value_parser = positive, help_heading = "Pictures")]
    width: Option<usize>,

    /// Colour text; auto does so on a terminal, unless NO_COLOR is set
    #[arg(long, value_name = "WHEN", default_value_t, help_heading = "Pictures")]
    color: ColorChoice,
}

impl Args {
    /// The options for writing `format` to `path`, or to standard output.
    pub fn options(
        &self,
        format: Format,
        path: Option<&Path>,
        context: &Context,
    ) -> Result<Options> {
        let on_terminal =
            path.is_none_or(|path| path == Path::new("-")) && std::io::stdout().is_terminal();
        if on_terminal && matches!(format, Format::Png | Format::Pdf) {
            return Err(Error::usage(format!("{format} would garble the terminal"))
                .with_help("name a file with -o"));
        }
        let terminal_width =
            || terminal_size::terminal_size().map(|(width, _)| usize::from(width.0));
        let variable = |name| std::env::var_os(name).unwrap_or_default();
        let mut options = Options::new(format);
        options.budget = self.budget;
        options.depth = self.depth;
        options.expand = self.expand;
        options.layout = self.layout;
        options.limits = context.limits.clone();
        options.width = self
            .width
            .or_else(|| terminal_width().filter(|_| on_terminal));
        options.color = match self.color {
            ColorChoice::Auto => {
                on_terminal && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
            }
            choice => choice == ColorChoice::Always,
        };
        Ok(options)
    }
}

/// Writes what `render` makes to `path` or to standard output, and its notes to standard error.
pub fn write(
    context: &Context,
    path: Option<&Path>,
    render: impl FnOnce(&mut dyn Write) -> Result<Vec<String>>,
) -> Result<()> {
    let mut notes = Vec::new();
    context.stats.phase("render", || {
        context.write(path, |out| render(out).map(|made| notes = made))
    })?;
    notes.iter().for_each(|text| tell_note(text));
    Ok(())
}

/// Prints a renderer's note, whose advice names options in backticks.
pub fn tell_note(text: &str) {
    let Some((fact, advice)) = text.rsplit_once("; ") else {
        return note(text);
    };
    let mut advice = advice.to_owned();
    for option in ["budget", "depth", "around"] {
        advice = advice.replace(&format!("`{option}`"), &format!("--{option}"));
    }
    note(format_args!("{fact}; {advice}"));
}

pub fn positive(text: &str) -> Result<usize, &'static str> {
    text.parse()
        .ok()
        .filter(|&number| number > 0)
        .ok_or("expected a whole number of at least 1")
}

fn budget(text: &str) -> Result<usize, &'static str> {
    if text == "all" {
        Ok(usize::MAX)
    } else {
        positive(text).or(Err("expected a whole number of at least 1, or `all`"))
    }
}
