"""Weighted hypergraphs."""

import copy
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

from . import _arrays, _native
from ._common import Limits, Path, natural, several, warn
from ._drawing import Drawable, Style
from ._networkx import arcs
from ._view import Columns, Origin, Skeleton, Translation, Values, View
from .derivation import Derivation, Search
from .edge import Edge
from .errors import UsageError
from .semiring import AnySemiring, checked
from .shared import SharedParts
from .why_not import WhyNot

# None may be a vertex.
_UNNAMED: Any = ...


class Hypergraph(SharedParts, Drawable):
    """Vertices, which are any hashable values, and weighted hyperedges among them.

    Each of `edges` is the arguments of `add_edge`. `semiring` is a built-in one's name or a
    `Semiring`; the methods take another for one call. With no `goals`, every vertex is one.

    >>> graph = Hypergraph([("A", [], 2), ("S", ["A", "A"], 1), ("S", [], 7)], goals=["S"])
    >>> graph.solve()
    {'S': 5.0}
    >>> graph.weight(semiring="counting")
    2
    >>> [derivation.weight for derivation in graph.kbest()]
    [5.0, 7.0]
    """

    def __init__(
        self,
        edges: Iterable[Iterable[Any]] = (),
        *,
        semiring: AnySemiring = "tropical",
        goals: Iterable[Hashable] = (),
        limits: Limits | None = None,
    ) -> None:
        self._semiring: AnySemiring | None = checked(semiring)
        self._origin: Origin = Values(self._semiring, dict(limits or {}))
        self._goals = several(goals)
        self._views: dict[AnySemiring | None, View] = {}
        for edge in edges:
            self.add_edge(*edge)

    @classmethod
    def _of(cls, origin: Origin, goals: Iterable[Hashable]) -> "Hypergraph":
        graph = cls(goals=goals)
        graph._origin, graph._semiring = origin, origin.semiring
        return graph

    @classmethod
    def _translated(
        cls,
        origin: Translation,
        made: _native.Problem | None = None,
        goals: Iterable[Hashable] = (),
    ) -> "Hypergraph":
        graph = cls(goals=goals)
        view = View(origin, None, made)
        graph._origin, graph._semiring, graph._views = origin, None, {None: view}
        warn(view.problem.warnings())
        graph._indices(view, ())
        return graph

    @classmethod
    def load(
        cls,
        path: Path,
        *,
        format: str | None = None,
        semiring: AnySemiring | None = None,
        goals: Iterable[Hashable] = (),
        encoding: str | None = None,
        limits: Limits | None = None,
        **options: Any,
    ) -> "Hypergraph":
        """Read a file of any kind that the command line reads. Its vertices are their names.

        `format` is "ron", "datalog", "grammar", "andor", "egraph", "dimacs", "edges", "openfst",
        "kaldi", "htk", "cdec", "openpsa" or "adtool"; by default it is detected. The `options` are
        `unweighted`, and those of the file's kind:

        - DIMACS: `source`
        - edge lists: `source`, `from_column`, `to_column`, `weight_column`, `undirected`, `decimal`
        - OpenFst: `acceptor`
        - Kaldi and HTK: `acoustic_scale`, `lm_scale`
        - cdec: `feature_weights`, a dict
        - Open-PSA: `mission_time`, and `parts`, the model's other files
        - ADTool: `domain`
        - AND/OR graphs: `reading`, `arrows`, `mutual`
        - grammars: `sentence`, `start`, `lexicon`, `guess_unknown`, `tagged`
        - Datalog: `fact_dir`, `include_dirs`, `macros`, `decode`
        """
        from ._loading import load

        source = _native.read(path, encoding)
        return load(source, format, semiring, several(goals), encoding, limits, options)

    @classmethod
    def fromstring(
        cls,
        text: str,
        *,
        format: str | None = None,
        semiring: AnySemiring | None = None,
        goals: Iterable[Hashable] = (),
        limits: Limits | None = None,
        **options: Any,
    ) -> "Hypergraph":
        """Like `load`, from a file's text."""
        from ._loading import load

        return load(("<string>", text), format, semiring, several(goals), None, limits, options)

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        source: Hashable,
        *,
        weight: Hashable | Callable[[Any, Any, dict[Any, Any]], Any] = "weight",
        default: Any = 1,
        semiring: AnySemiring = "tropical",
        goals: Iterable[Hashable] = (),
        limits: Limits | None = None,
    ) -> "Hypergraph":
        """The hypergraph whose derivations are the paths from `source` in a NetworkX graph.

        `weight` names an attribute of the edges, and those without it weigh `default`. It may also
        be a function of an edge's ends and attributes. A weight of None hides the edge. On a
        multigraph, a function that fails on one edge's attributes is given all the parallel edges
        by key, as in NetworkX. "boolean" and "counting" ignore the weights.
        """
        semiring = checked(semiring)
        ignores = isinstance(semiring, str) and _native.ignores_weights(semiring, None)
        paths = cls(semiring="tropical" if ignores else semiring, goals=goals, limits=limits)
        paths._semiring = semiring
        paths._values().add(graph)
        for edge in arcs(graph, source, weight, default):
            paths.add_edge(*edge)
        return paths

    @classmethod
    def from_arrays(
        cls,
        heads: Any,
        tails: Any,
        weights: Any = None,
        *,
        offsets: Any = None,
        labels: Iterable[Any] | None = None,
        vertices: Iterable[Hashable] | None = None,
        semiring: AnySemiring = "tropical",
        goals: Iterable[Hashable] = (),
        limits: Limits | None = None,
    ) -> "Hypergraph":
        """A hypergraph from NumPy arrays with an entry for each edge.

        `tails` has one tail or a row of them for each edge, where -1 is none. Or it is flat, and
        edge `i` has `tails[offsets[i]:offsets[i + 1]]`. Heads and tails are indices from 0 into
        `vertices`; without those, the numbers are the vertices themselves.

        >>> Hypergraph.from_arrays([0, 1], [[-1, -1], [0, 0]], [2.0, 1.0]).solve()
        {0: 2.0, 1: 5.0}
        """
        named = None if vertices is None else [*vertices]
        if named is not None and len(set(named)) < len(named):
            raise UsageError("vertices must be distinct")
        arrays = _arrays.structure(heads, tails, offsets, None if named is None else len(named))
        edges, limits = len(arrays[1]), dict(limits or {})
        texts = [None if it is None else str(it) for it in (() if labels is None else labels)]
        if labels is not None and len(texts) != edges:
            raise UsageError(f"there are {edges} edges, and {len(texts)} labels")
        names = None if named is None else [*map(str, named)]
        structure = _native.Problem.from_arrays(arrays, names, texts, limits)
        skeleton = Skeleton(structure, named or range(arrays[0]), {}, limits)
        column = [None] * edges if weights is None else _arrays.weights(weights, edges, "edges")
        return cls._of(Columns(skeleton, column, checked(semiring)), goals)

    def add_vertex(self, vertex: Hashable) -> None:
        """Add a vertex, unless it is there. An edge adds its own."""
        self._values().add([vertex])

    def add_edge(
        self,
        head: Hashable,
        tails: Iterable[Hashable] = (),
        weight: Any = None,
        label: str | None = None,
        function: str | Callable[..., Any] | None = None,
    ) -> None:
        """Add a way to derive `head` from all of `tails`, which are ordered and may repeat.

        The head gets `weight ⊗ x1 ⊗ … ⊗ xn`, where None is the semiring's one. Or it gets
        `function(x1, …, xn)`: an expression such as "max(x1, x2) + 4", or a Python function. That
        needs a totally ordered semiring, and a better tail must never give a worse head.
        """
        if weight is not None and function is not None:
            raise UsageError(f"an edge into {head!r} has both a weight and a function")
        if not (function is None or isinstance(function, str) or callable(function)):
            raise TypeError(f"a function is a string or a callable, not {function!r}")
        label = None if label is None else str(label)
        edge = Edge(head, tuple(several(tails)), weight, label, function)
        # An unhashable vertex must fail before anything is added.
        vertices = dict.fromkeys((head, *edge.tails))
        values = self._values()
        values.add(vertices)
        values.edges.append(edge)

    @property
    def vertices(self) -> list[Hashable]:
        """The vertices, in the order added."""
        return list(self._view().vertices)

    @property
    def edges(self) -> list[Edge]:
        """The edges, in the order added."""
        return self._view().edges()

    @property
    def goals(self) -> list[Hashable]:
        """The goals that were named, if any were."""
        view = self._view()
        return [view.vertices[goal] for goal in self._indices(view, ())]

    @property
    def semiring(self) -> AnySemiring:
        """The semiring that the methods use by default."""
        return self._semiring or self._view().semiring

    def with_semiring(self, semiring: AnySemiring) -> "Hypergraph":
        """A copy under another semiring. "boolean" and "counting" ignore others' weights."""
        other = copy.copy(self)
        other._semiring = checked(semiring)
        return other

    def with_weights(self, weights: Any, *, log: bool = False) -> "Hypergraph":
        """The same structure with a new weight for each of `edges`, for the price of a copy.

        With `log` the array holds their natural logarithms, as it does anyway under the semiring
        "log". An edge that has a function keeps it.
        """
        view = self._view()
        log = log and view.semiring != "log"
        column = _arrays.weights(weights, view.problem.size()[1], "edges", log=log)
        return self._of(view.with_weights(column), self._goals or self.goals)

    def solve(
        self,
        *goals: Hashable,
        semiring: AnySemiring | None = None,
        algorithm: str = "auto",
        all: bool = False,
    ) -> dict[Hashable, Any]:
        """For each goal, or for `all` vertices, the ⊕ over its derivations; zero if it has none.

        `algorithm` is "auto", "topological", "knuth", "fixpoint", "lattice" or "newton".
        """
        view = self._view(semiring)
        indices = [] if all else self._indices(view, goals)
        vertices = [view.vertices[index] for index in indices] or view.vertices
        return dict(zip(vertices, view.solver.solve(indices, algorithm), strict=True))

    def weight(self, goal: Hashable = _UNNAMED, *, semiring: AnySemiring | None = None) -> Any:
        """The weight of one goal."""
        view = self._view(semiring)
        return view.solver.solve([self._index(view, goal)], "auto")[0]

    def best(
        self,
        goal: Hashable = _UNNAMED,
        *,
        semiring: AnySemiring | None = None,
        algorithm: str = "auto",
    ) -> Derivation:
        """The best derivation. If there is none, `UnsolvableError` says what blocks the goal."""
        view = self._view(semiring)
        return next(Search(view, [self._index(view, goal)], 1, True, algorithm).run())

    def why_not(self, goal: Hashable = _UNNAMED) -> WhyNot:
        """Why the goal has no derivation. If it has one, that is an `UnsolvableError`."""
        view = self._plain_view("why_not")
        return WhyNot(_native.WhyNot(view.problem, self._index(view, goal)))

    def best_each(
        self, *goals: Hashable, semiring: AnySemiring | None = None
    ) -> dict[Hashable, Derivation]:
        """The best derivation of each goal that has one, for the price of one solution."""
        view = self._view(semiring)
        return {best.vertex: best for best in Search(view, self._indices(view, goals)).run()}

    def kbest(
        self,
        goal: Hashable = _UNNAMED,
        k: int | None = None,
        *,
        semiring: AnySemiring | None = None,
        algorithm: str = "auto",
        loop_free: bool = False,
        distinct: bool = False,
    ) -> Iterator[Derivation]:
        """Up to `k` derivations, best first, each found when it is asked for.

        With no `k` they may never end. Where weights have no order, the smallest come first.
        In a `loop_free` one no vertex stands below itself, and `distinct` ones differ in output.
        """
        natural("k", k)
        view = self._view(semiring)
        goals = [self._index(view, goal)]
        return Search(view, goals, k, False, algorithm, None, loop_free, distinct).run()

    def marginals(
        self, goal: Hashable = _UNNAMED, *, semiring: AnySemiring | None = None
    ) -> list[Any]:
        """For each of `edges`, the ⊕ over the goal's derivations, once for each use of the edge."""
        view = self._view(semiring)
        return view.solver.marginals(self._index(view, goal))

    def expected_uses(self, goal: Hashable = _UNNAMED) -> list[float]:
        """For each of `edges`, how often one of the `samples` is expected to use it."""
        view = self._plain_view("a distribution")
        return view.problem.expected_uses(self._index(view, goal))

    def gradient(
        self, goal: Hashable = _UNNAMED, *, semiring: str | None = None, log: bool = False
    ) -> Any:
        """An array with the derivative of the goal's log weight by the weight of each of `edges`.

        With `log` it is by the logarithm of each weight: the edge's expected number of uses. Under
        "log", "arctic" and "tropical" all weights count as logarithms already.
        """
        import numpy as np

        view = self._plain_view("a gradient", semiring)
        return np.array(view.problem.gradient(self._index(view, goal), log))

    def samples(self, goal: Hashable = _UNNAMED, *, seed: int = 0) -> Iterator[Derivation]:
        """Endless random derivations, each as likely as its weight, or as exp(-cost)."""
        view = self._plain_view("a distribution")
        return Search(view, [self._index(view, goal)], None, seed=seed).run()

    def convert(self, to: str, *, plain: bool = False) -> str:
        """The text of a "ron", "datalog", "datalog-fixed", "andor" or "andor-dot" file.

        `plain` leaves the weights out of a Datalog program, so that Soufflé accepts it.
        """
        view = self._plain_view("a file")
        return view.problem.with_goals(self._indices(view, ())).convert(to, plain).decode()

    def _draw(
        self, style: Style, around: Hashable = _UNNAMED, marginals: bool = False
    ) -> tuple[bytes, list[str]]:
        view = self._plain_view("a distribution") if marginals else self._view()
        problem = view.problem.with_goals(self._indices(view, ()))
        centre = None if around is _UNNAMED else view.find(around)
        # A picture solves the problem itself, which it cannot do with Python code.
        return problem.draw(style, centre, marginals, unsolved=view.calls_python)

    def _view(self, semiring: AnySemiring | None = None) -> View:
        semiring = self._semiring if semiring is None else checked(semiring)
        view = self._views.get(semiring)
        if view is None:
            view = View(self._snapshot(), semiring)
            # The latest other semiring is kept beside the default one.
            kept = {key: it for key, it in self._views.items() if key == self._semiring}
            self._views = {**kept, semiring: view}
        return view

    def _plain_view(self, purpose: str, semiring: str | None = None) -> View:
        view = self._view(semiring)
        if view.calls_python:
            raise UsageError(f"{purpose} needs a built-in semiring, and no Python functions")
        return view

    def _snapshot(self) -> Origin:
        return self._origin.copy() if isinstance(self._origin, Values) else self._origin

    def _values(self) -> Values:
        """The hypergraph, for a change."""
        if not isinstance(self._origin, Values):
            self._goals, self._origin = self.goals, self._view().values()
        self._views = {}
        return self._origin

    def _indices(self, view: View, goals: Iterable[Hashable]) -> list[int]:
        return [*dict.fromkeys(map(view.find, goals or self._goals))] or view.goals

    def _index(self, view: View, goal: Hashable) -> int:
        if goal is not _UNNAMED:
            return view.find(goal)
        goals = self._indices(view, ()) or range(view.problem.size()[0])
        if len(goals) != 1:
            raise UsageError(f"this needs one goal, and there are {len(goals)}\nhelp: name it")
        return goals[0]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_origin": self._snapshot(), "_views": {}}

    def __repr__(self) -> str:
        if isinstance(self._origin, Values):
            vertices, edges = len(self._origin.indices), len(self._origin.edges)
        else:
            vertices, edges = self._view().problem.size()
        semiring = self.semiring if isinstance(self.semiring, str) else "a Python semiring"
        return f"<Hypergraph of {vertices} vertices and {edges} edges, under {semiring}>"
