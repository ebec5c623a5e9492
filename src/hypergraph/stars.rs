//! Many short lists in two allocations.

/// Lists stored end to end: compressed sparse rows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stars<T> {
    /// One more than there are lists; list `i` is `items[starts[i]..starts[i + 1]]`.
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Stars<T> {
    fn default() -> Self {
        Self {
            starts: vec![0],
            items: Vec::new(),
        }
    }
}

impl<T> Stars<T> {
    pub fn with_capacity(lists: usize, items: usize) -> Self {
        let mut stars = Self::default();
        stars.reserve(lists);
        stars.items.reserve(items);
        stars
    }

    pub fn reserve(&mut self, lists: usize) {
        self.starts.reserve(lists);
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[T] {
        &self.items[self.starts[list] as usize..self.starts[list + 1] as usize]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + DoubleEndedIterator {
        (0..self.len()).map(|list| self.get(list))
    }

    /// All lists, end to end.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn into_items(self) -> Vec<T> {
        self.items
    }

    pub fn lengths(&self) -> impl Iterator<Item = u32> {
        self.starts
            .iter()
            .zip(&self.starts[1..])
            .map(|(start, end)| end - start)
    }

    #[inline]
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts
            .push(u32::try_from(self.items.len()).expect("fewer than 2^32 items"));
    }

    /// The same lists with each item converted.
    pub fn try_map<U, E>(self, convert: impl FnMut(T) -> Result<U, E>) -> Result<Stars<U>, E> {
        let items = self
            .items
            .into_iter()
            .map(convert)
            .collect::<Result<_, _>>()?;
        Ok(Stars {
            starts: self.starts,
            items,
        })
    }

    pub fn shrink_to_fit(&mut self) {
        self.starts.shrink_to_fit();
        self.items.shrink_to_fit();
    }

    /// Sorts `(list, item)` pairs into `lists` lists, keeping their order.
    pub fn group(lists: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self
    where
        T: Clone + Default,
    {
        // Counted two places on, so that filling moves each entry to the start of the next list.
        let mut starts = vec![0u32; lists + 2];
        pairs.clone().for_each(|(list, _)| starts[list + 2] += 1);
        for list in 2..starts.len() {
            starts[list] += starts[list - 1];
        }
        let mut items = vec![T::default(); starts[lists + 1] as usize];
        pairs.for_each(|(list, item)| {
            items[starts[list + 1] as usize] = item;
            starts[list + 1] += 1;
        });
        starts.pop();
        Self { starts, items }
    }
}
