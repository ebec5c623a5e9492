//! From text to a syntax tree: tokens, the preprocessor, and the parser.

pub(super) mod ast;
mod clauses;
mod condition;
mod directives;
mod expressions;
mod lexer;
mod macros;
mod markers;
mod parser;
mod preprocess;

pub(super) use lexer::{Token, lex, spell};
pub(super) use parser::Parser;
pub(super) use preprocess::{Tokens, preprocess};
