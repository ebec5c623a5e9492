//! Soufflé's flags that concern its own way of running a program, so that scripts run as they are.

use hyperdp::{Error, Result};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Check the program, and stop before its facts are read
    #[arg(long)]
    parse_errors: bool,

    /// With `plan`, print the order of every join, and stop before the facts are read
    #[arg(long, value_name = "WHAT")]
    show: Vec<String>,

    #[arg(short = 't', long, hide = true, value_parser = ["none", "explain", "explore"])]
    provenance: Option<String>,

    #[arg(
        short = 'p',
        long,
        hide = true,
        short_alias = 'r',
        alias = "debug-report"
    )]
    profile: Vec<String>,

    /// Those that ask for C++, or for what is compiled from it.
    #[arg(short = 'o', long, hide = true, short_alias = 'G')]
    #[arg(aliases = ["generate", "generate-many", "swig"])]
    dl_program: Vec<String>,

    /// Those that take no value, and cannot change a result.
    #[arg(short = 'c', long, hide = true, action = clap::ArgAction::Count, short_aliases = ['C', 'v'])]
    #[arg(aliases = ["compile-many", "verbose", "no-preprocessor", "emit-statistics"])]
    #[arg(aliases = ["live-profile", "profile-frequency"])]
    compile: u8,

    /// Those that take a value, and cannot change a result.
    #[arg(short = 'm', long, hide = true, short_aliases = ['a', 'z', 'N', 'W'])]
    #[arg(aliases = ["magic-transform-exclude", "auto-schedule", "disable-transformers"])]
    #[arg(aliases = ["generate-namespace", "preprocessor", "warn", "wno"])]
    magic_transform: Vec<String>,
}

impl Args {
    /// Refuses what cannot be had, and returns a warning for a side product that is left out.
    pub fn check(&self) -> Result<Option<Error>> {
        if !self.dl_program.is_empty() {
            return Err(Error::usage(
                "hyperdp interprets a program, and makes no C++ or executable",
            )
            .with_help("leave the flag out, and run `hyperdp datalog` in the executable's place"));
        }
        if self.provenance.as_ref().is_some_and(|mode| mode != "none") {
            return Err(Error::usage("there is no prompt for proofs")
                .with_help("`hyperdp explain PROGRAM --goal ATOM` prints one"));
        }
        if self
            .show
            .iter()
            .any(|what| what != "parse-errors" && what != "plan")
        {
            return Err(
                Error::usage("of Soufflé's listings, only --show=parse-errors can be had")
                    .with_help("--show=plan lists the joins, and --stats reports on each rule"),
            );
        }
        Ok(self.profile.first().map(|file| {
            Error::usage(format!("the report {file} is not written"))
                .with_help("--stats reports on each stratum and rule")
        }))
    }

    pub fn shows_plan(&self) -> bool {
        self.show.iter().any(|what| what == "plan")
    }

    /// Whether the program is to be checked and not run.
    pub fn only_checks(&self) -> bool {
        self.parse_errors || !self.show.is_empty()
    }
}
