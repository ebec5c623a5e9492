//! `hyperdp why-not`.

use hyperdp::format::{self, LoadOptions};
use hyperdp::io::Source;
use hyperdp::render::{self, Format};
use hyperdp::solve::{self, WhyNot};
use hyperdp::{Error, ErrorKind, Result};

use crate::context::{Context, tell};
use crate::input::{self, Need};
use crate::picture;

/// Explain why a goal has no derivation, or a sentence no parse
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = r#"Examples:
  hyperdp why-not family.dl --goal 'grandparent("ann", "eve")'
  hyperdp why-not access.dl -F facts --goal 'can_read("bob", _)' -o why.html
  hyperdp why-not plan.ron --goal pickaxe --format json
  hyperdp why-not grammar.cfg --sentence 'she saw with'"#)]
#[command(mut_arg("format", |format| format.help("text, json, html, dot, svg, png or pdf [default: by the extension of OUT]")))]
#[command(mut_args(|flag| if ["budget", "depth", "expand"].contains(&flag.get_id().as_str()) { flag.hide(true) } else { flag }))]
pub struct Args {
    #[command(flatten)]
    output: picture::Output,

    #[command(flatten)]
    picture: picture::Args,

    #[command(flatten)]
    input: input::Args,
}

pub fn run(args: &Args, context: &Context) -> Result<()> {
    let path = args.output.path();
    let format = args.output.format(Format::Text)?;
    let style = args.picture.options(format, path, context)?;
    let (source, options) = args.input.open(context)?;
    let outcomes = match options.format {
        Some(format::Format::Datalog) if !options.decode => {
            of_program(args, &source, &options, context)?
        }
        Some(format::Format::Grammar) if options.grammar.sentence.is_some() => {
            vec![of_sentence(&source, &options, context)]
        }
        _ => of_hypergraph(args, &source, &options, context)?,
    };

    let mut explanations = Vec::new();
    let mut errors = Vec::new();
    for outcome in outcomes {
        match outcome {
            Ok(why) => explanations.push(why),
            Err(error) if error.kind() != ErrorKind::Unsolvable => return Err(error),
            Err(error) if error.message().ends_with("has a derivation") => {
                errors.push(error.with_help("`hyperdp explain` shows it"));
            }
            Err(error) => errors.push(error),
        }
    }
    if !explanations.is_empty() {
        context.write(path, |out| render::why_not(&explanations, &style, out))?;
    }
    let last = errors.pop();
    for error in errors {
        tell(format_args!("error: {error}"));
    }
    last.map_or(Ok(()), Err)
}

fn no_goal() -> Error {
    Error::usage("why-not needs a goal").with_help("name it with --goal")
}

fn of_program(
    args: &Args,
    source: &Source,
    options: &LoadOptions,
    context: &Context,
) -> Result<Vec<Result<WhyNot>>> {
    if options.goals.is_empty() {
        return Err(no_goal());
    }
    let flags = args.input.datalog();
    let program = flags.program(source, context)?;
    let semiring = options.semiring.or(program.semiring()).unwrap_or_default();
    flags.with_database(
        &program,
        Some(semiring),
        options.unweighted,
        context,
        |database| {
            let run = flags.options(&[], context);
            let explain = |goal: &String| database.why_not(goal, &run);
            Ok(options.goals.iter().map(explain).collect())
        },
    )
}

fn of_sentence(source: &Source, options: &LoadOptions, context: &Context) -> Result<WhyNot> {
    if !options.goals.is_empty() {
        return Err(Error::usage("the goal of a sentence is the start symbol")
            .with_help("leave --goal out; --start chooses another"));
    }
    let reading = &options.grammar;
    let mut grammar = reading.read(source, &context.files, &context.limits)?;
    grammar.warnings().iter().for_each(|it| context.warn(it));
    if options.unweighted {
        grammar = grammar.unweighted();
    }
    let parser = reading.parser(grammar, &context.limits)?;
    let words = reading.sentence.as_deref().unwrap_or_default();
    parser.input(words)?.why_not()
}

fn of_hypergraph(
    args: &Args,
    source: &Source,
    options: &LoadOptions,
    context: &Context,
) -> Result<Vec<Result<WhyNot>>> {
    let problem = args
        .input
        .translate(source, options, context, Need::Goals)?;
    if problem.named_goals().is_empty() {
        return Err(no_goal());
    }
    let explain = |&goal| solve::why_not(&problem, goal, &context.limits);
    Ok(problem.named_goals().iter().map(explain).collect())
}
