"""A hypergraph under one semiring, between Python's values and the library's indices."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

from . import _native
from .edge import Edge
from .errors import InputError
from .semiring import AnySemiring, Semiring


@dataclass
class Values:
    """A hypergraph that was given as Python values."""

    semiring: AnySemiring
    """The one that the weights are written for."""
    limits: dict[str, int]
    indices: dict[Hashable, int] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)

    def add(self, vertices: Iterable[Hashable]) -> None:
        for vertex in vertices:
            self.indices.setdefault(vertex, len(self.indices))

    def copy(self) -> "Values":
        return replace(self, indices=dict(self.indices), edges=list(self.edges))

    def problem(self, semiring: str, weighted: bool) -> _native.Problem:
        """The structure and the expressions, and if `weighted` the weights."""
        index = self.indices.__getitem__
        edges = [
            (
                index(head),
                [*map(index, tails)],
                weight if weighted else None,
                label,
                function if isinstance(function, str) else None,
            )
            for head, tails, weight, label, function in self.edges
        ]
        return _native.Problem([*map(str, self.indices)], edges, semiring, self.limits)


@dataclass(frozen=True)
class Translation:
    """A hypergraph that the library makes, anew for each semiring since some depend on it."""

    make: Callable[[str | None], _native.Problem]
    semiring: str | None
    limits: dict[str, int]


Origin: TypeAlias = Values | Translation


class View:
    """What an origin means in one semiring. It never changes."""

    def __init__(
        self, origin: Origin, semiring: AnySemiring | None, made: _native.Problem | None = None
    ) -> None:
        """`made` saves translating `origin` once more."""
        semiring = origin.semiring if semiring is None else semiring
        self.goals: list[int] = []
        if isinstance(origin, Translation) and isinstance(semiring, Semiring):
            plain = View(origin, None)
            origin, self.goals = plain.values(), plain.goals
            self._build(origin, semiring)
        elif isinstance(origin, Translation):
            assert not isinstance(semiring, Semiring)
            self.problem = origin.make(semiring) if made is None else made
            self.solver: _native.Problem | _native.Callbacks = self.problem
            self.goals = self.problem.goals()
        else:
            assert semiring is not None
            self._build(origin, semiring)
        self.origin: Origin = origin
        self.semiring = semiring if isinstance(semiring, Semiring) else self.problem.semiring()

    def _build(self, values: Values, semiring: AnySemiring) -> None:
        functions = [
            (index, edge.function)
            for index, edge in enumerate(values.edges)
            if callable(edge.function)
        ]
        if isinstance(semiring, Semiring):
            self.problem = values.problem("tropical", weighted=False)
            weights = [semiring.element(edge.weight) for edge in values.edges]
            self.solver = _native.Callbacks.with_semiring(
                self.problem, semiring, weights, functions
            )
            return
        semiring, written = _native.semiring_name(semiring), values.semiring
        ignored = _native.ignores_weights(semiring, written if isinstance(written, str) else None)
        self.problem = self.solver = values.problem(semiring, weighted=not ignored)
        if ignored:
            self.problem = self.solver = self.problem.unweighted()
        elif functions:
            self.solver = _native.Callbacks.with_functions(self.problem, functions)

    def __reduce__(self) -> tuple[Any, ...]:
        return View, (self.origin, self.semiring), {"goals": self.goals}

    @property
    def calls_python(self) -> bool:
        return self.solver is not self.problem

    @cached_property
    def vertices(self) -> list[Hashable]:
        return [*(self.origin.indices if isinstance(self.origin, Values) else self.problem.names())]

    def find(self, vertex: Hashable) -> int:
        if isinstance(self.origin, Translation):
            return self.problem.find(str(vertex))
        if vertex in self.origin.indices:
            return self.origin.indices[vertex]
        namesake = self.vertices[self.problem.find(str(vertex))]
        raise InputError(f"unknown goal {vertex!r}\nhelp: did you mean {namesake!r}?")

    def edge(self, index: int) -> Edge:
        if isinstance(self.origin, Values):
            return self.origin.edges[index]
        head, tails, weight, label, function = self.problem.edge(index)
        names = self.vertices
        return Edge(names[head], tuple(names[tail] for tail in tails), weight, label, function)

    def edges(self) -> list[Edge]:
        return [self.edge(index) for index in range(self.problem.size()[1])]

    def values(self) -> Values:
        """The same hypergraph, in a form that can be added to."""
        values = Values(self.semiring, self.origin.limits, edges=self.edges())
        values.add(self.vertices)
        return values
