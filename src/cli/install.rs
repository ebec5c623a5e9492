//! `hyperdp completions` and `hyperdp man`.

use std::io::Write;

use clap_mangen::Man;
use hyperdp::Result;

use crate::context::Context;

/// Print the completion script for a shell
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  hyperdp completions bash > ~/.local/share/bash-completion/completions/hyperdp
  hyperdp completions fish > ~/.config/fish/completions/hyperdp.fish")]
pub struct Completions {
    /// Which shell
    shell: clap_complete::Shell,
}

/// Print the manual page, with every command in it
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  hyperdp man | man -l -
  hyperdp man > ~/.local/share/man/man1/hyperdp.1")]
pub struct Manual {}

pub fn completions(
    args: &Completions,
    mut command: clap::Command,
    context: &Context,
) -> Result<()> {
    // The generator panics if it cannot write, so it is given memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "hyperdp", &mut script);
    context.write(None, |out| Ok(out.write_all(&script)?))
}

pub fn manual(command: &clap::Command, context: &Context) -> Result<()> {
    context.write(None, |out| {
        let page = Man::new(command.clone());
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        page.render_description_section(out)?;
        page.render_options_section(out)?;
        command
            .get_subcommands()
            .try_for_each(|subcommand| describe("hyperdp", subcommand, out))
    })
}

/// A section that holds the command's own help.
fn describe(parent: &str, command: &clap::Command, out: &mut dyn Write) -> Result<()> {
    let name = format!("{parent} {}", command.get_name());
    let help = command
        .clone()
        .bin_name(&name)
        .term_width(72)
        .render_long_help()
        .to_string();
    let mut section = clap_mangen::roff::Roff::new();
    section
        .control("SH", [&*name.to_uppercase()])
        .control("nf", [])
        .text([clap_mangen::roff::roman(help)])
        .control("fi", []);
    section.to_writer(out)?;
    command
        .get_subcommands()
        .try_for_each(|subcommand| describe(&name, subcommand, out))
}
