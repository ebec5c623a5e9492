//! Typed indices.

macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            /// The one at `index`.
            ///
            /// # Panics
            /// If `index` does not fit in 32 bits.
            #[inline]
            pub const fn new(index: usize) -> Self {
                assert!(index <= u32::MAX as usize, "a hypergraph has 32-bit indices");
                Self(index as u32)
            }

            /// Its position, from 0 in order of creation.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

index_type! {
    /// A vertex of a [`Hypergraph`](super::Hypergraph).
    VertexId
}

index_type! {
    /// A hyperedge of a [`Hypergraph`](super::Hypergraph).
    EdgeId
}
