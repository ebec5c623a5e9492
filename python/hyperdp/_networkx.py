"""NetworkX graphs as hyperedges."""

from collections.abc import Hashable, Iterator
from typing import Any

from .edge import Edge
from .errors import InputError


def arcs(graph: Any, source: Hashable, weight: Any, default: Any) -> Iterator[Edge]:
    """The empty path at `source`, and each way to extend a path by an arc."""
    if source not in graph:
        raise InputError(f"the source {source!r} is not in the graph")
    yield Edge(source)
    directed = graph.is_directed()
    for one, other, data in graph.edges(data=True):
        ends = [(one, other)] if directed or one == other else [(one, other), (other, one)]
        for tail, head in ends:
            if not callable(weight):
                yield Edge(head, (tail,), data.get(weight, default))
            elif (cost := weight(tail, head, data)) is not None:
                yield Edge(head, (tail,), cost)
