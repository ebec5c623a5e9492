//! Tuples in memory. This layer knows nothing of rules.
//!
//! A finished relation is a [`Table`] of flat rows, read through an [`Index`]. One that still grows
//! is a [`Set`], which tells what is new, and [`Groups`], which joins read. Those two are split
//! into shards, so that threads add to them without locks.

mod density;
mod directory;
mod groups;
mod hashing;
mod index;
mod key;
mod leaf;
mod ledger;
mod matrix;
mod prefetch;
mod rows;
mod sample;
mod set;
mod shard;
mod stretch;
mod table;
mod tuning;

pub(crate) use directory::SHARDS;
pub(crate) use groups::Groups;
pub(crate) use index::{Arrangement, Index, Sorting};
pub(crate) use key::{Key, Keys, Picked, with_keys};
pub(crate) use prefetch::prefetch;
pub(crate) use rows::{Encoding, Layout, Rows, with_layout};
pub(crate) use sample::Sample;
pub(crate) use set::{Horizon, Set};
pub(crate) use shard::{Form, PENDING, REMOVED, Shape, Shard};
pub(crate) use table::{Offer, Table};
pub(crate) use tuning::large;
