"""Hyperedges."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple


class Edge(NamedTuple):
    """A way to derive `head` from all of `tails`. With no tails, it makes `head` a source.

    It gives its head `weight ⊗ x1 ⊗ … ⊗ xn`, where a weight of None is the semiring's one, or
    else `function(x1, …, xn)`.
    """

    head: Hashable
    tails: tuple[Hashable, ...] = ()
    weight: Any = None
    label: str | None = None
    function: str | Callable[..., Any] | None = None
