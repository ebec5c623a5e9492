//! The laws that a semiring may declare.

/// The laws that hold beyond the semiring axioms. Start from [`NONE`](Self::NONE) and add.
///
/// ```
/// use hyperdp::semiring::Properties;
/// let properties = Properties::NONE.commutative().totally_ordered().zero_closed();
/// assert!(properties.is_idempotent());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Properties {
    commutative: bool,
    idempotent: bool,
    totally_ordered: bool,
    strictly_monotone: bool,
    closure: Option<usize>,
}

impl Properties {
    /// The axioms alone.
    pub const NONE: Self = Self {
        commutative: false,
        idempotent: false,
        totally_ordered: false,
        strictly_monotone: false,
        closure: None,
    };

    /// `a ⊗ b = b ⊗ a`.
    #[must_use]
    pub const fn commutative(self) -> Self {
        Self {
            commutative: true,
            ..self
        }
    }

    /// `a ⊕ a = a`.
    #[must_use]
    pub const fn idempotent(self) -> Self {
        Self {
            idempotent: true,
            ..self
        }
    }

    /// `a ⊕ b` is `a` or `b`. Implies idempotence.
    #[must_use]
    pub const fn totally_ordered(self) -> Self {
        Self {
            totally_ordered: true,
            ..self.idempotent()
        }
    }

    /// If `a` is better than `b`, then `a ⊗ c` is better than `b ⊗ c` for every non-zero `c`.
    /// So a cycle that improves a weight once improves it for ever.
    #[must_use]
    pub const fn strictly_monotone(self) -> Self {
        Self {
            strictly_monotone: true,
            ..self
        }
    }

    /// `1 ⊕ a = 1`: going round a cycle never helps. Implies idempotence.
    #[must_use]
    pub const fn zero_closed(self) -> Self {
        self.k_closed(0)
    }

    /// `1 ⊕ a ⊕ … ⊕ aᵏ⁺¹ = 1 ⊕ a ⊕ … ⊕ aᵏ`, for every `a` that is not better than one.
    #[must_use]
    pub const fn k_closed(self, k: usize) -> Self {
        Self {
            closure: Some(k),
            idempotent: self.idempotent || k == 0,
            ..self
        }
    }

    /// See [`commutative`](Self::commutative).
    pub const fn is_commutative(self) -> bool {
        self.commutative
    }

    /// See [`idempotent`](Self::idempotent).
    pub const fn is_idempotent(self) -> bool {
        self.idempotent
    }

    /// See [`totally_ordered`](Self::totally_ordered).
    pub const fn is_totally_ordered(self) -> bool {
        self.totally_ordered
    }

    /// See [`strictly_monotone`](Self::strictly_monotone).
    pub const fn is_strictly_monotone(self) -> bool {
        self.strictly_monotone
    }

    /// See [`zero_closed`](Self::zero_closed).
    pub const fn is_zero_closed(self) -> bool {
        matches!(self.closure, Some(0))
    }

    /// The `k` of [`k_closed`](Self::k_closed), if one was declared.
    pub const fn closure(self) -> Option<usize> {
        self.closure
    }
}
