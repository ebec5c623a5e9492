"""NetworkX graphs as hyperedges. As in NetworkX, a weight of None hides its edge."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any

from ._common import warn
from .edge import Edge
from .errors import InputError


def arcs(graph: Any, source: Hashable, weight: Any, default: Any) -> Iterator[Edge]:
    """The empty path at `source`, and each way to extend a path by an arc."""
    if source not in graph:
        raise InputError(f"the source {source!r} is not in the graph")
    yield Edge(source)
    if not callable(weight):
        for tail, head, data in _directed(graph):
            if weight not in data or data[weight] is not None:
                yield Edge(head, (tail,), data.get(weight, default))
    elif graph.is_multigraph():
        yield from _of_multigraph(graph, weight)
    else:
        yield from _weighed(_directed(graph), weight)


def _directed(graph: Any) -> Iterator[tuple[Any, Any, Any]]:
    """The tail, the head and the attributes of each arc."""
    directed = graph.is_directed()
    for one, other, data in graph.edges(data=True):
        yield one, other, data
        if not directed and one != other:
            yield other, one, data


def _weighed(arcs: Iterator[tuple[Any, Any, Any]], weigh: Callable[..., Any]) -> list[Edge]:
    edges = (Edge(head, (tail,), weigh(tail, head, data)) for tail, head, data in arcs)
    return [edge for edge in edges if edge.weight is not None]


def _of_multigraph(graph: Any, weigh: Callable[..., Any]) -> list[Edge]:
    """Ours is a function of one edge's attributes, and NetworkX's of all the parallel edges'."""
    bundles = ((tail, head, it) for tail in graph for head, it in graph.adj[tail].items())
    try:
        edges = _weighed(_directed(graph), weigh)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        try:
            return _weighed(bundles, weigh)
        except Exception:
            raise error from None
    try:
        bundled = _weighed(bundles, weigh)
        is_ambiguous = _depends_on_keys(graph, weigh, bundled)
    except Exception:
        is_ambiguous = False
    if is_ambiguous:
        message = "on a multigraph, the weight function was given each edge's own attributes"
        warn([f"{message}\nhelp: NetworkX would give it all the parallel edges, by key"])
    return edges


def _depends_on_keys(graph: Any, weigh: Callable[..., Any], bundled: list[Edge]) -> bool:
    """Whether the function makes something of parallel edges, beyond falling back on a default."""
    return bundled != _weighed(((tail, head, {}) for tail in graph for head in graph[tail]), weigh)
