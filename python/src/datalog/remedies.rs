//! Remedies for programs in Python's own keywords.

use hyperdp::Error;

/// The library's words, and Python's.
const PHRASES: [(&str, &str); 6] = [
    ("add .pragma \"word-size\" \"64\"", "pass word_size=64"),
    ("pass --semiring", "pass semiring=\"tropical\" or another"),
    ("--unweighted", "unweighted=True"),
    ("with -F", "with fact_dir"),
    ("with -I", "with include_dirs"),
    (
        "`--stats` reports on each rule",
        "count the steps in a column",
    ),
];

pub fn with_keywords(error: Error) -> Error {
    match error.help() {
        Some(help) => {
            let replace = |help: String, (phrase, own)| help.replace(phrase, own);
            let help = PHRASES.into_iter().fold(help.to_owned(), replace);
            error.with_help(help)
        }
        None if error.message().ends_with("has no definition") => {
            error.with_help("pass a callable for it, as in functors={\"name\": function}")
        }
        None => error,
    }
}
