//! The library's remedies in Python's keywords.

use hyperdp::{Change, Error, Setting};

/// The error with a keyword or a method for each thing that its remedy names.
pub fn with_keywords(error: &Error) -> Error {
    error.spelt(keyword)
}

fn keyword(change: Change) -> String {
    let (setting, value) = match change {
        // The flag stays, since programs tell one limit from another by it.
        Change::Raise(limit) => {
            let name = limit.name();
            return format!("limits={{\"{name}\": …}} (--max-{name} on the command line)");
        }
        Change::Set(setting, value) => (setting, value),
    };
    let name = setting.name();
    match (setting, value) {
        (Setting::Goal, _) => "goals=".to_owned(),
        (Setting::Part, _) => "parts=".to_owned(),
        (Setting::Transducer, _) => "acceptor=False".to_owned(),
        (Setting::Functors, _) => "functors={\"name\": function}".to_owned(),
        (Setting::Vertices, _) => "`vertices`".to_owned(),
        (Setting::Check, _) => "the command `hyperdp grammar check`".to_owned(),
        (Setting::Induce, _) => "the command `hyperdp grammar induce`".to_owned(),
        (Setting::Forest, _) => "`hypergraph(tokens).best()`".to_owned(),
        (Setting::Convert, Some(target)) => format!("`convert(\"{target}\")`"),
        (
            Setting::Acceptor
            | Setting::Decode
            | Setting::Expand
            | Setting::GuessUnknown
            | Setting::Mutual
            | Setting::Tagged
            | Setting::Unweighted,
            _,
        ) => format!("{name}=True"),
        (Setting::WordSize, Some(bits)) => format!("{name}={bits}"),
        (_, Some(value)) => format!("{name}=\"{value}\""),
        (_, None) => format!("{name}="),
    }
}
