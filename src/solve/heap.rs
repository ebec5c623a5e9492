//! A priority queue whose order is passed in, since a semiring is a value and not a type.

/// A binary heap. Every call must be given the same order: `before(a, b)` if `a` must leave first.
#[derive(Clone, Debug)]
pub(crate) struct Heap<T>(Vec<T>);

impl<T: Clone> Heap<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self(Vec::with_capacity(capacity))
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
        let Some(first) = items.first().cloned() else { return Some(last) };
        // Sinking the hole to the bottom needs no branch on the order, which cannot be predicted.
        let (mut hole, mut child) = (0, 1);
        while child + 1 < items.len() {
            child += usize::from(before(&items[child + 1], &items[child]));
            items[hole] = items[child].clone();
            (hole, child) = (child, 2 * child + 1);
        }
        if child < items.len() {
            items[hole] = items[child].clone();
            hole = child;
        }
        self.rise(hole, last, before);
        Some(first)
    }

    #[inline]
    fn rise(&mut self, mut hole: usize, item: T, before: impl Fn(&T, &T) -> bool) {
        while hole > 0 && before(&item, &self.0[(hole - 1) / 2]) {
            self.0[hole] = self.0[(hole - 1) / 2].clone();
            hole = (hole - 1) / 2;
        }
        self.0[hole] = item;
    }
}
