"""A hypergraph under one semiring, between Python's values and the library's indices."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeAlias

from . import _native
from ._arrays import Weights
from .edge import Edge
from .errors import InputError
from .semiring import AnySemiring, Semiring

Functions: TypeAlias = Mapping[int, Callable[..., Any]]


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

    @property
    def vertices(self) -> Sequence[Hashable]:
        return [*self.indices]

    @property
    def functions(self) -> Functions:
        """The functions that are code, by the index of their edge."""
        return {at: it.function for at, it in enumerate(self.edges) if callable(it.function)}

    def edge(self, index: int) -> Edge:
        return self.edges[index]

    def each_weight(self) -> list[Any]:
        return [edge.weight for edge in self.edges]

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


@dataclass(frozen=True, eq=False)
class Skeleton:
    """All of a hypergraph but its weights."""

    structure: _native.Problem
    vertices: Sequence[Hashable]
    functions: Functions
    limits: dict[str, int]

    @cached_property
    def indices(self) -> dict[Hashable, int]:
        return {vertex: index for index, vertex in enumerate(self.vertices)}


class Columns:
    """A hypergraph that was given in bulk. It reads as `Values` do, with no object for an edge."""

    def __init__(self, skeleton: Skeleton, weights: Weights, semiring: AnySemiring) -> None:
        self.skeleton, self.weights, self.semiring = skeleton, weights, semiring
        self.vertices, self.functions = skeleton.vertices, skeleton.functions
        self.limits = skeleton.limits

    @property
    def indices(self) -> dict[Hashable, int]:
        return self.skeleton.indices

    def edge(self, index: int) -> Edge:
        head, tails, _, label, expression = self.skeleton.structure.edge(index)
        function = self.functions.get(index, expression)
        weight = self.weights[index] if isinstance(self.weights, list) else self.weights.item(index)
        ends = self.vertices[head], tuple(self.vertices[tail] for tail in tails)
        return Edge(*ends, weight if function is None else None, label, function)

    def each_weight(self) -> list[Any]:
        return self.weights if isinstance(self.weights, list) else self.weights.tolist()

    def problem(self, semiring: str, weighted: bool) -> _native.Problem:
        structure = self.skeleton.structure.with_semiring(semiring)
        weights = self.weights if weighted else [None] * len(self.weights)
        if self.functions and weighted:
            weights = [None if at in self.functions else it for at, it in enumerate(weights)]
        return structure.with_weights(weights)

    def __reduce__(self) -> tuple[Any, ...]:
        edges = [*map(self.edge, range(len(self.weights)))]
        return Values, (self.semiring, self.limits, dict(self.indices), edges)


@dataclass(frozen=True)
class Translation:
    """A hypergraph that the library makes, anew for each semiring since some depend on it."""

    make: Callable[[str | None], _native.Problem]
    semiring: str | None
    limits: dict[str, int]


Origin: TypeAlias = Values | Columns | Translation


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

    def _build(self, values: Values | Columns, semiring: AnySemiring) -> None:
        functions = [*values.functions.items()]
        if isinstance(semiring, Semiring):
            self.problem = values.problem("tropical", weighted=False)
            weights = [*map(semiring.element, values.each_weight())]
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
    def vertices(self) -> Sequence[Hashable]:
        origin = self.origin
        return self.problem.names() if isinstance(origin, Translation) else origin.vertices

    def find(self, vertex: Hashable) -> int:
        if isinstance(self.origin, Translation):
            return self.problem.find(str(vertex))
        if self.vertices and vertex is self.vertices[0]:
            # A recurrence's goal is found without indexing the others.
            return 0
        if vertex in self.origin.indices:
            return self.origin.indices[vertex]
        namesake = self.vertices[self.problem.find(str(vertex))]
        raise InputError(f"unknown goal {vertex!r}\nhelp: did you mean {namesake!r}?")

    def edge(self, index: int) -> Edge:
        if not isinstance(self.origin, Translation):
            return self.origin.edge(index)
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

    def with_weights(self, weights: Weights) -> Origin:
        """The same structure, with weights that are written for this view's semiring."""
        origin = self.origin
        if isinstance(origin, Translation):
            return Translation(partial(self._reweighed, weights), None, origin.limits)
        if isinstance(origin, Columns):
            return Columns(origin.skeleton, weights, self.semiring)
        return Columns(self._skeleton, weights, self.semiring)

    @cached_property
    def _skeleton(self) -> Skeleton:
        assert isinstance(self.origin, Values)
        return Skeleton(self.problem, self.vertices, self.origin.functions, self.origin.limits)

    def _reweighed(self, weights: Weights, semiring: str | None) -> _native.Problem:
        problem = self.problem.with_weights(weights)
        return problem if semiring is None else problem.with_semiring(semiring)
