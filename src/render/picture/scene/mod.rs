//! What a picture shows and how it looks, before anything has a place.

pub mod measure;
pub mod paint;
mod parts;

pub(crate) use parts::*;
