//! A priority queue whose order is passed in, since a semiring is a value and not a type.

use std::hint::select_unpredictable;

/// A four-way heap. Every call must be given the same order: `before(a, b)` if `a` must leave first.
#[derive(Clone, Debug)]
pub(crate) struct Heap<T>(Vec<T>);

impl<T: Clone> Heap<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self(Vec::with_capacity(capacity))
    }

    pub fn peek(&self) -> Option<&T> {
        self.0.first()
    }

    #[inline]
    pub fn push(&mut self, item: T, before: impl Fn(&T, &T) -> bool) {
        self.0.push(item.clone());
        self.rise(self.0.len() - 1, item, before);
    }

    #[inline]
    pub fn pop(&mut self, before: impl Fn(&T, &T) -> bool) -> Option<T> {
        let last = self.0.pop()?;
        let items = &mut self.0[..];
        let Some(first) = items.first().cloned() else {
            return Some(last);
        };
        // Sinking the hole to the bottom needs no branch on the order, which cannot be predicted.
        let mut hole = 0;
        while let Some(four) = items.get(4 * hole + 1..).and_then(<[T]>::first_chunk::<4>) {
            let left = usize::from(before(&four[1], &four[0]));
            let right = 2 + usize::from(before(&four[3], &four[2]));
            let child =
                4 * hole + 1 + select_unpredictable(before(&four[right], &four[left]), right, left);
            items[hole] = items[child].clone();
            hole = child;
        }
        let few = 4 * hole + 1..items.len();
        if let Some(child) =
            few.reduce(|a, b| select_unpredictable(before(&items[b], &items[a]), b, a))
        {
            items[hole] = items[child].clone();
            hole = child;
        }
        self.rise(hole, last, before);
        Some(first)
    }

    #[inline]
    fn rise(&mut self, mut hole: usize, item: T, before: impl Fn(&T, &T) -> bool) {
        while hole > 0 && before(&item, &self.0[(hole - 1) / 4]) {
            self.0[hole] = self.0[(hole - 1) / 4].clone();
            hole = (hole - 1) / 4;
        }
        self.0[hole] = item;
    }
}
