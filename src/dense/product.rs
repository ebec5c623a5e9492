//! Matrix products, in either algebra.
//!
//! A library first copies both factors into panels. Most products here have a side of twenty or so,
//! and for those the copy takes as long as the sums do. They are done in place, in tiles.

use multiversion::multiversion;
use multiversion::target::target_cfg_f;
use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView2, ArrayViewMut2};

use super::kernels::{Algebra, mul_add};

/// A right factor with more weights than this is worth the copy.
const MOST_IN_PLACE: usize = 1 << 18;
/// The columns of a panel.
const PANEL: usize = 8;
/// Fewer rows than this keep too few sums under way in one panel.
pub(super) const LOWEST: usize = 4;
/// The most rows of a tile.
pub(super) const TALLEST: usize = 6;

/// `numbers` as rows of this width.
pub(super) fn matrix(numbers: &[f64], width: usize) -> ArrayView2<'_, f64> {
    ArrayView2::from_shape((numbers.len() / width, width), numbers).expect("whole rows")
}

/// Writes `a × b` to `out` by rows. How a row is rounded does not depend on the other rows.
pub(super) fn product<A: Algebra>(a: ArrayView2<f64>, b: ArrayView2<f64>, out: &mut [f64]) {
    if A::IS_SCALED && (b.len() > MOST_IN_PLACE || !b.is_standard_layout()) {
        let mut out = ArrayViewMut2::from_shape((a.nrows(), b.ncols()), out).expect("room");
        return general_mat_mul(1.0, &a, &b, 0.0, &mut out);
    }
    let factors = Factors {
        left: a.to_slice_memory_order().expect("a whole matrix"),
        right: b.to_slice().expect("row-major order"),
        is_in_panels: false,
        height: a.nrows(),
        depth: a.ncols(),
        width: b.ncols(),
    };
    match a.is_standard_layout() {
        true => in_tiles::<A, false>(factors, out),
        false => in_tiles::<A, true>(factors, out),
    }
}

/// Writes the columns of `matrix`, which has rows of this width, as the rows of `out`.
pub(super) fn transpose(matrix: &[f64], width: usize, out: &mut Vec<f64>) {
    out.clear();
    for column in 0..width {
        out.extend(matrix.chunks_exact(width).map(|row| row[column]));
    }
}

/// `out ← row × matrix`, where the matrix has as many columns as `out`.
pub(super) fn row_times<A: Algebra>(row: &[f64], matrix: &[f64], out: &mut [f64]) {
    let factors = Factors {
        left: row,
        right: matrix,
        is_in_panels: false,
        height: 1,
        depth: row.len(),
        width: out.len(),
    };
    in_tiles::<A, false>(factors, out);
}

/// A right factor that is used many times, copied so that each tile reads it from start to end.
#[derive(Debug)]
pub(super) struct Panels {
    numbers: Vec<f64>,
    /// Where the first panel starts, which is on a cache line.
    start: usize,
    width: usize,
}

impl Panels {
    /// `None` if `matrix`, which has rows of this width, is too narrow or too large for tiles.
    pub fn new(matrix: &[f64], width: usize) -> Option<Self> {
        if width < PANEL || matrix.len() > MOST_IN_PLACE {
            return None;
        }
        let size = matrix.len() / width * width.next_multiple_of(PANEL);
        let mut numbers = Vec::<f64>::with_capacity(PANEL + size);
        let start = numbers.as_ptr().align_offset(64) % PANEL;
        numbers.resize(start, 0.0);
        for first in (0..width).step_by(PANEL) {
            for row in matrix.chunks_exact(width) {
                numbers.extend(&row[first.min(width - PANEL)..][..PANEL]);
            }
        }
        Some(Self {
            numbers,
            start,
            width,
        })
    }

    /// Writes `a × self` to `out`. `a` has at least [`LOWEST`] rows of `depth` weights.
    pub fn multiply<A: Algebra>(&self, a: &[f64], depth: usize, out: &mut [f64]) {
        assert!(a.len() >= LOWEST * depth);
        let factors = Factors {
            left: a,
            right: &self.numbers[self.start..],
            is_in_panels: true,
            height: a.len() / depth,
            depth,
            width: self.width,
        };
        in_tiles::<A, false>(factors, out);
    }
}

/// A matrix of `height` by `depth`, and one of `depth` by `width` that is in rows or in panels.
#[derive(Clone, Copy)]
struct Factors<'a> {
    left: &'a [f64],
    right: &'a [f64],
    is_in_panels: bool,
    height: usize,
    depth: usize,
    width: usize,
}

/// `BY_COLUMNS` says how the left factor is stored.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2+fma"))]
fn in_tiles<A: Algebra, const BY_COLUMNS: bool>(factors: Factors, out: &mut [f64]) {
    let fuses = target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
    let Factors { height, width, .. } = factors;
    let mut top = 0;
    while top < height {
        top += match height - top {
            _ if width < PANEL => band::<A, BY_COLUMNS, 1, 4, 1>(factors, top, fuses, out),
            _ if height < LOWEST => band::<A, BY_COLUMNS, 1, 4, PANEL>(factors, top, fuses, out),
            ..=4 | 7 | 8 => {
                band::<A, BY_COLUMNS, 4, 1, PANEL>(factors, top.min(height - 4), fuses, out)
            }
            5 | 9 | 13 => band::<A, BY_COLUMNS, 5, 1, PANEL>(factors, top, fuses, out),
            _ => band::<A, BY_COLUMNS, TALLEST, 1, PANEL>(factors, top, fuses, out),
        };
    }
}

/// Writes the `ROWS` rows from `top` on, and returns `ROWS`. A tile, which fills the vector
/// registers, is those rows of `PANELS` panels of `COLUMNS` columns.
#[inline(always)]
fn band<
    A: Algebra,
    const BY_COLUMNS: bool,
    const ROWS: usize,
    const PANELS: usize,
    const COLUMNS: usize,
>(
    factors: Factors,
    top: usize,
    fuses: bool,
    out: &mut [f64],
) -> usize {
    let Factors {
        left,
        right,
        is_in_panels,
        height,
        depth,
        width,
    } = factors;
    let mut rows = [&left[..depth]; ROWS];
    for (index, row) in rows.iter_mut().enumerate().filter(|_| !BY_COLUMNS) {
        *row = &left[(top + index) * depth..][..depth];
    }
    let out = &mut out[top * width..][..ROWS * width];
    for first in (0..width).step_by(PANELS * COLUMNS) {
        // The last panel overlaps the one before, which is quicker than a narrow one.
        let start = |panel: usize| (first + panel * COLUMNS).min(width - COLUMNS);
        let starts: [usize; PANELS] = std::array::from_fn(start);
        let (mut lines, stride, offsets) = match is_in_panels {
            true => (&right[first * depth..], COLUMNS, [0; PANELS]),
            false => (right, width, starts),
        };
        let mut columns = left;
        let mut sums = [[[A::ZERO; COLUMNS]; PANELS]; ROWS];
        #[allow(clippy::needless_range_loop, reason = "it indexes each of the rows")]
        for step in 0..depth {
            let line = lines.split_off(..stride).expect("a line for each step");
            let column =
                BY_COLUMNS.then(|| &columns.split_off(..height).expect("a column")[top..][..ROWS]);
            for row in 0..ROWS {
                let factor = column.map_or_else(|| rows[row][step], |column| column[row]);
                for (sums, offset) in sums[row].iter_mut().zip(offsets) {
                    for (sum, &term) in sums.iter_mut().zip(&line[offset..][..COLUMNS]) {
                        *sum = match A::IS_SCALED {
                            true => mul_add(factor, term, *sum, fuses),
                            false => A::plus(*sum, A::times(factor, term)),
                        };
                    }
                }
            }
        }
        for (row, sums) in sums.iter().enumerate() {
            let out = &mut out[row * width..][..width];
            for (sums, start) in sums.iter().zip(starts) {
                out[start..][..COLUMNS].copy_from_slice(sums);
            }
        }
    }
    ROWS
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dense::kernels::{Max, Sum};

    /// Small whole numbers, so that no sum is rounded.
    fn check<A: Algebra>(height: usize, depth: usize, width: usize) {
        let mut random = fastrand::Rng::with_seed(1);
        let mut numbers = |count| Vec::from_iter((0..count).map(|_| f64::from(random.u8(..))));
        let (left, right) = (numbers(height * depth), numbers(depth * width));
        let b = matrix(&right, width);
        for a in [matrix(&left, depth), matrix(&left, height).reversed_axes()] {
            let mut out = vec![f64::NAN; height * width];
            product::<A>(a, b, &mut out);
            for ((row, column), &found) in matrix(&out, width).indexed_iter() {
                let terms = (0..depth).map(|step| A::times(a[[row, step]], b[[step, column]]));
                assert_eq!(found, terms.fold(A::ZERO, A::plus));
            }
            let panels = Panels::new(&right, width).filter(|_| height >= LOWEST);
            if let Some((panels, a)) = panels.zip(a.to_slice()) {
                let mut again = vec![f64::NAN; height * width];
                panels.multiply::<A>(a, depth, &mut again);
                assert_eq!(again, out);
            }
        }
    }

    #[test]
    fn products_of_every_shape_are_the_textbooks() {
        for height in 1..=14 {
            for (depth, width) in [(1, 1), (3, 3), (2, 7), (5, 8), (1, 13), (4, 16), (9, 35)] {
                check::<Sum>(height, depth, width);
                check::<Max>(height, depth, width);
            }
        }
        check::<Sum>(3, 600, 500);
        check::<Max>(3, 600, 500);
    }
}
