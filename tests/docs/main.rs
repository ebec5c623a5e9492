//! The manual is true, the layers import one way, and the release's promises hold.

#[path = "../common/mod.rs"]
mod common;

mod console;
mod imports;
mod manual;
#[cfg(unix)]
mod release;
