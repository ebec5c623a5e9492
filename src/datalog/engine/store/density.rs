//! When the pairs of a set move from its leaves to a matrix.

use std::sync::Arc;

use rayon::prelude::*;

use super::directory::{Directory, shard_of};
use super::leaf::Extent;
use super::matrix::Matrix;
use super::shard::{Form, Shape, Shard};

/// A matrix may take this many bytes for each pair that it holds, which is about what a tree would.
const BYTES_A_PAIR: usize = 24;

/// Gives a set of `size` tuples a matrix, or a larger one, if it is of pairs that are dense enough.
#[cold]
pub(super) fn tighten(shards: &mut [Shard], size: usize, is_parallel: bool) {
    let Shape { layout, form, .. } = shards[0].shape;
    let has_bare_leaves = match form {
        Form::Plain => layout.encoding.is_uniform(),
        Form::Stamped => false,
        Form::Ledger => true,
    };
    let in_leaves: usize = shards.iter().map(|shard| shard.in_leaves).sum();
    if layout.arity != 2 || !has_bare_leaves || in_leaves <= size / 64 {
        return;
    }
    let (prefixes, values) = extents(shards);
    if values.span() > 0 {
        let (prefixes, values) = (prefixes.widened(64), values.widened(64));
        if Matrix::size(prefixes, values) <= BYTES_A_PAIR * size {
            let matrix = Arc::new(Matrix::new(prefixes, values, is_parallel));
            let each = |(number, shard)| move_to(&matrix, number, shard);
            if is_parallel {
                shards.par_iter_mut().enumerate().for_each(each);
            } else {
                shards.iter_mut().enumerate().for_each(each);
            }
        }
    }
}

/// Those of all prefixes, and of the values of all but the smallest leaves.
fn extents(shards: &[Shard]) -> (Extent, Extent) {
    let rows = shards[0].matrix.iter().flat_map(|matrix| matrix.prefixes());
    let mut prefixes = rows.fold(Extent::EMPTY, Extent::with);
    let mut values = Extent::EMPTY;
    for shard in shards {
        for number in 0..shard.leaves.items.len() {
            prefixes = prefixes.with(shard.leaves.key(number)[0]);
        }
        values = values.and(shard.usual);
    }
    (prefixes, values)
}

/// Moves the pairs of the shard `number` from its leaves and from its old matrix.
fn move_to(matrix: &Arc<Matrix>, number: usize, shard: &mut Shard) {
    let shape = shard.shape;
    let old = shard.matrix.replace(matrix.clone());
    let leaves = std::mem::replace(&mut shard.leaves, Directory::new(1, shape.shards));
    shard.in_leaves = 0;
    for (at, values) in leaves.items.iter().enumerate() {
        let prefix = leaves.key(at)[0];
        values.each::<0>(|value, _| _ = shard.insert(&shape.pair(prefix, value)));
    }
    let Some(old) = old else { return };
    for prefix in old.prefixes() {
        if shard_of([prefix], shape.shards) == number {
            old.each(prefix, |value| _ = shard.insert(&shape.pair(prefix, value)));
        }
    }
}
