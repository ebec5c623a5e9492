"""Derivations: trees of hyperedges."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from . import _native
from ._drawing import Drawable, Style
from ._view import View
from .edge import Edge
from .shared import plain_problem


@dataclass(frozen=True)
class Search:
    """A lazy sequence of derivations, which is the same each time that it is run."""

    view: View
    goals: list[int]
    k: int | None = 1
    required: bool = False
    """Whether a goal with no derivation is an error."""
    algorithm: str = "auto"
    seed: int | None = None
    """With one, the derivations are random."""
    loop_free: bool = False
    distinct: bool = False

    def run(self) -> Iterator["Derivation"]:
        """Solve now, and find each derivation when it is asked for."""
        if self.loop_free or self.distinct:
            request = (plain_problem(self.view), self.goals, (self.k, False), self.algorithm)
            found = _native.varied_derivations(*request, self.loop_free, self.distinct)
        elif self.seed is None:
            ranks = (self.k, self.required)
            found = self.view.solver.derivations(self.goals, ranks, self.algorithm)
        else:
            found = self.view.problem.samples(self.goals[0], self.seed)
        return (Derivation(self, at, tree, len(tree) - 1) for at, tree in enumerate(found))

    def recall(self, position: int, node: int) -> "Derivation":
        whole = next(islice(self.run(), position, None))
        return Derivation(self, position, whole._tree, node)


class Derivation(Drawable):
    """One way to derive a vertex: an edge, and a derivation of each of its tails.

    A part that is used twice is stored once, so the tree may be of any depth or size. It prints
    as an indented tree, and draws itself in a notebook.
    """

    __slots__ = ("_node", "_position", "_search", "_tree")

    def __init__(self, search: Search, position: int, tree: _native.Derivation, node: int) -> None:
        self._search, self._position, self._tree, self._node = search, position, tree, node

    def _at(self, node: int) -> "Derivation":
        return Derivation(self._search, self._position, self._tree, node)

    @property
    def vertex(self) -> Hashable:
        """What is derived."""
        return self._search.view.vertices[self._tree.node(self._node)[0]]

    @property
    def weight(self) -> Any:
        """The weight of this derivation alone."""
        return self._tree.weight(self._node)

    @property
    def edge(self) -> Edge:
        """The last step."""
        return self._search.view.edge(self._tree.node(self._node)[1])

    @property
    def label(self) -> str | None:
        """The label of the last step, such as its rule."""
        return self.edge.label

    @property
    def location(self) -> tuple[str, int] | None:
        """The file and the line of the last step, if that is a Datalog rule or fact."""
        return self._tree.remark(self._node)[0]

    @property
    def conditions(self) -> list[str]:
        """The negations, comparisons and aggregates that the last step rests on, with values."""
        return self._tree.remark(self._node)[1]

    @property
    def children(self) -> tuple["Derivation", ...]:
        """A derivation of each tail, in order."""
        return tuple(map(self._at, self._tree.node(self._node)[2]))

    def nodes(self) -> list["Derivation"]:
        """The stored parts, children before their parents and this one last.

        Of a path, these are its steps from the source on.
        """
        needed = {self._node}
        for node in range(self._node, -1, -1):
            if node in needed:
                needed.update(self._tree.node(node)[2])
        return [*map(self._at, sorted(needed))]

    def _draw(self, style: Style) -> tuple[bytes, list[str]]:
        rank = 1 if self._search.k == 1 else self._position + 1
        return self._tree.draw(style, self._node, rank)

    def __str__(self) -> str:
        return self._draw(Style("text"))[0].decode().rstrip("\n")

    def __repr__(self) -> str:
        return f"<Derivation of {self.vertex!r}, weight {self.weight!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return self._search.recall, (self._position, self._node)
