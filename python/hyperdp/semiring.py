"""Semirings written in Python."""

import operator
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Generic, TypeAlias, TypeVar

from . import _native

W = TypeVar("W")


@dataclass(frozen=True, eq=False)
class Semiring(Generic[W]):
    """A sum over alternatives and a product of parts, on any values that `==` compares.

    `plus` and `times` must return new values and leave their arguments alone. With the axioms
    alone it solves acyclic hypergraphs. The solvers trust each further law that is declared, so
    try them with `check`.

    >>> import math
    >>> from hyperdp import Hypergraph
    >>> widest = Semiring(0, math.inf, max, min, totally_ordered=True)
    >>> Hypergraph([("a", [], 3), ("b", ["a"], 2)], semiring=widest).solve()
    {'a': 3, 'b': 2}
    """

    zero: W
    one: W
    plus: Callable[[W, W], W]
    times: Callable[[W, W], W]
    _: KW_ONLY
    lift: Callable[[Any], W] | None = None
    """Makes an element of a weight as an edge gives it. By default that is an element already."""
    commutative: bool = False
    """`a ⊗ b = b ⊗ a`. Marginals need it."""
    idempotent: bool = False
    """`a ⊕ a = a`. It allows cycles."""
    totally_ordered: bool = False
    """`a ⊕ b` is `a` or `b`. It allows cycles, best derivations and weight functions."""
    strictly_monotone: bool = False
    """If `a` is better than `b`, `a ⊗ c` is better than `b ⊗ c`. It exposes bad cycles early."""
    k_closed: int | None = None
    """The `k` for which `1 ⊕ a ⊕ … ⊕ aᵏ⁺¹ = 1 ⊕ a ⊕ … ⊕ aᵏ`. It allows cycles."""

    def check(self, samples: Iterable[W], same: Callable[[W, W], bool] = operator.eq) -> None:
        """Try the axioms and the declared laws on every triple of `samples`, zero and one.

        Raises `InputError` with the first law that fails. For floats, pass `same=math.isclose`.
        """
        _native.check_laws(self, list(samples), same)

    def element(self, weight: Any) -> W:
        """The element that an edge's weight stands for. None is one."""
        if weight is None:
            return self.one
        element: W = weight if self.lift is None else self.lift(weight)
        return element


AnySemiring: TypeAlias = str | Semiring[Any]
"""A `Semiring`, or a name such as "tropical" or "topk:3"."""


def checked(semiring: AnySemiring) -> AnySemiring:
    """The semiring itself, or its name in the usual spelling."""
    return semiring if isinstance(semiring, Semiring) else _native.semiring_name(semiring)
