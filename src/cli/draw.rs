//! `hyperdp draw`.

use hyperdp::Result;
use hyperdp::render::{self, Format};

use crate::context::Context;
use crate::input::{self, Need};
use crate::picture;

/// Draw the whole hypergraph, with the best derivation marked
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  hyperdp draw problem.ron -o problem.svg
  hyperdp draw grammar.pcfg --sentence 'she saw stars' --marginals -o forest.pdf
  hyperdp draw roads.gr --around 17 --depth 3 -o roads.html")]
#[command(mut_arg("format", |format| format.help("dot, svg, png, pdf or html [default: by the extension of OUT, or dot]")))]
#[command(mut_args(|flag| if ["width", "color", "expand"].contains(&flag.get_id().as_str()) { flag.hide(true) } else { flag }))]
pub struct Args {
    #[command(flatten)]
    output: picture::Output,

    /// Shade each edge by how often a random derivation of the one goal uses it
    #[arg(long, help_heading = "Pictures")]
    marginals: bool,

    /// Show only the neighbourhood of this vertex, to --depth [default: 2]
    #[arg(
        long,
        value_name = "V",
        allow_hyphen_values = true,
        help_heading = "Pictures"
    )]
    around: Option<String>,

    #[command(flatten)]
    picture: picture::Args,

    #[command(flatten)]
    input: input::Args,
}

pub fn run(args: &Args, context: &Context) -> Result<()> {
    let path = args.output.path();
    let mut options = args
        .picture
        .options(args.output.format(Format::Dot)?, path, context)?;
    let problem = args.input.load(context, Need::Goals)?;
    let find = |name| {
        problem
            .graph()
            .goal(name)
            .map_err(|error| error.within("--around"))
    };
    options.around = args.around.as_deref().map(find).transpose()?;
    options.marginals = args.marginals;
    picture::write(context, path, |out| {
        render::hypergraph(&problem, &options, out)
    })
}
