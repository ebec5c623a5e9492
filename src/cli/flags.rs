//! The library's remedies in the words of the command line.

use hyperdp::{Change, Error, Setting};

/// The error with a flag or a command for each thing that its remedy names.
pub fn with_flags(error: &Error) -> Error {
    error.spelt(flag)
}

fn flag(change: Change) -> String {
    let (setting, value) = match change {
        Change::Raise(limit) => return format!("--max-{}", limit.name()),
        Change::Set(setting, value) => (setting, value),
    };
    let flag = match setting {
        Setting::Format => "--from",
        Setting::FactDir => "-F",
        Setting::IncludeDirs => "-I",
        Setting::Functors => "-l for its library, and -L for that library's folder",
        Setting::GuessUnknown => "--unknown shape",
        Setting::Convert => return format!("`convert --to {}`", value.unwrap_or("FORMAT")),
        Setting::Vertices => "`solve --all`",
        Setting::Check => "`hyperdp grammar check`",
        Setting::Induce => "`hyperdp grammar induce`",
        Setting::Forest => "`hyperdp best GRAMMAR --sentence \"…\"`",
        _ => &format!("--{}", setting.name().replace('_', "-")),
    };
    match value {
        Some(value) => format!("{flag} {value}"),
        None => flag.to_owned(),
    }
}
