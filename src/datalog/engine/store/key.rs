//! What tables and indexes are searched by, wherever its values lie.

use crate::datalog::value::Word;

/// The values of some columns, in order.
pub(crate) trait Key: Copy {
    fn width(self) -> usize;
    fn at(self, position: usize) -> Word;

    #[inline(always)]
    fn values(self) -> impl Iterator<Item = Word> {
        (0..self.width()).map(move |position| self.at(position))
    }
}

impl Key for &[Word] {
    #[inline(always)]
    fn width(self) -> usize {
        self.len()
    }
    #[inline(always)]
    fn at(self, position: usize) -> Word {
        self[position]
    }
}

impl<const N: usize> Key for [Word; N] {
    #[inline(always)]
    fn width(self) -> usize {
        N
    }
    #[inline(always)]
    fn at(self, position: usize) -> Word {
        self[position]
    }
}

/// The words at some places of a row.
#[derive(Clone, Copy)]
pub(crate) struct Picked<'a>(pub &'a [Word], pub &'a [usize]);

impl Key for Picked<'_> {
    #[inline(always)]
    fn width(self) -> usize {
        self.1.len()
    }
    #[inline(always)]
    fn at(self, position: usize) -> Word {
        self.0[self.1[position]]
    }
}

/// The words at one place of several columns.
#[derive(Clone, Copy)]
struct Across<'a>(&'a [&'a [Word]], usize);

impl Key for Across<'_> {
    #[inline(always)]
    fn width(self) -> usize {
        self.0.len()
    }
    #[inline(always)]
    fn at(self, position: usize) -> Word {
        self.0[position][self.1]
    }
}

/// Columns of equal length, with a key in each row.
pub(crate) trait Keys: Copy {
    fn key(self, row: usize) -> impl Key;
}

impl<const N: usize> Keys for [&[Word]; N] {
    #[inline(always)]
    fn key(self, row: usize) -> impl Key {
        std::array::from_fn::<_, N, _>(|position| self[position][row])
    }
}

impl Keys for &[&[Word]] {
    #[inline(always)]
    fn key(self, row: usize) -> impl Key {
        Across(self, row)
    }
}

/// Evaluates `$body` with `$keys` bound to `$columns`. It is compiled apart for one column and for
/// two, so that short keys stay in the processor's registers.
macro_rules! with_keys {
    ($columns:expr, |$keys:ident| $body:expr) => {
        match $columns {
            &[only] => {
                let $keys = [only];
                $body
            }
            &[first, second] => {
                let $keys = [first, second];
                $body
            }
            $keys => $body,
        }
    };
}
pub(crate) use with_keys;
