"""The questions in which a shared part counts once."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from . import _native
from ._common import natural
from ._drawing import Drawable, Style
from ._view import View
from .edge import Edge
from .errors import UsageError
from .semiring import AnySemiring

# None may be a vertex.
_UNNAMED: Any = ...


class Plan(Drawable):
    """One edge for each vertex needed, with no cycle, that derives all the goals together."""

    weight: Any
    """The ⊗ of the chosen edges' weights, each taken once."""
    bound: Any
    """No plan has a better weight than this."""
    optimal: bool
    """Whether the bound is the weight."""

    def __init__(self, view: View, native: _native.Plan) -> None:
        self._view, self._native = view, native
        self.weight, self.bound, self.optimal = native.weight_and_bound()

    @property
    def goals(self) -> list[Hashable]:
        """What the plan derives."""
        return [self._view.vertices[goal] for goal in self._native.goals()]

    @property
    def edges(self) -> list[Edge]:
        """The chosen edges, each after those of its tails."""
        return [*map(self._view.edge, self._native.edges())]

    def _draw(self, style: Style) -> tuple[bytes, list[str]]:
        return self._native.draw(style)

    def __str__(self) -> str:
        return self._draw(Style("text"))[0].decode().rstrip("\n")

    def __repr__(self) -> str:
        proved = "optimal" if self.optimal else f"bound {self.bound!r}"
        return f"<Plan of weight {self.weight!r}, {proved}>"


class CutSet(NamedTuple):
    """A least set of weighted edges that makes the goal derivable, and their joint chance."""

    edges: list[Edge]
    probability: Any


class SharedParts(ABC):
    """The methods of a `Hypergraph` that count a shared part once."""

    @abstractmethod
    def _view(self, semiring: AnySemiring | None = None) -> View: ...

    @abstractmethod
    def _indices(self, view: View, goals: Iterable[Hashable]) -> list[int]: ...

    @abstractmethod
    def _index(self, view: View, goal: Hashable) -> int: ...

    def best_shared(
        self, *goals: Hashable, time_limit: float = 10, semiring: AnySemiring | None = None
    ) -> Plan:
        """The best plan for all the goals together, in which a shared part is paid for once.

        After `time_limit` seconds, or at Ctrl-C, it is the best so far, with a bound on the rest.
        """
        if not time_limit >= 0:
            raise UsageError(f"time_limit must be at least 0, not {time_limit}")
        view = self._view(semiring)
        return Plan(view, _native.Plan(plain_problem(view), self._indices(view, goals), time_limit))

    def importances(self, goal: Hashable = _UNNAMED) -> list[tuple[Edge, float]]:
        """Each weighted edge with the derivative of the goal's probability by it, largest first."""
        view = self._view("probability")
        found = _native.importances(plain_problem(view), self._index(view, goal))
        return [(view.edge(edge), importance) for edge, importance in found]

    def cut_sets(self, goal: Hashable = _UNNAMED, k: int = 10) -> list[CutSet]:
        """The `k` most probable minimal cut sets of the goal."""
        natural("k", k)
        view = self._view("probability")
        found = _native.cut_sets(plain_problem(view), self._index(view, goal), k)
        return [CutSet([*map(view.edge, edges)], probability) for edges, probability in found]

    def probability_bounds(self, goal: Hashable = _UNNAMED) -> tuple[float, float]:
        """Bounds on the goal's probability, which are equal unless the limit `nodes` is passed."""
        view = self._view("probability")
        return _native.probability_bounds(plain_problem(view), self._index(view, goal))


def plain_problem(view: View) -> _native.Problem:
    """The view's problem, provided that it needs no Python code."""
    if view.calls_python:
        raise UsageError("this question needs a built-in semiring, and no Python functions")
    return view.problem
