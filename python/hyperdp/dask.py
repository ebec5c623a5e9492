"""Parsing and Datalog on a Dask cluster.

Each function takes the user's `distributed.Client`, whose workers need hyperdp installed and no
files. A task uses one thread, and Dask runs again any that a lost worker had. `chunk` is the
number of sentences or values in a task. The results do not depend on the workers.
"""

import operator
import pickle
from collections.abc import Callable, Iterable, Sequence
from functools import partial, reduce
from typing import Any, TypeVar

from ._common import natural, optional, several
from .errors import UsageError
from .grammar import Batch, Grammar, Sentence
from .parse import ExpectedCounts, Parse
from .program import Program

__all__ = ["count", "expected_counts", "inside", "kbest", "parse", "query"]

T = TypeVar("T")

# How many tasks' counts one task adds up.
_FAN_IN = 16


def parse(
    client: Any, grammar: Grammar, sentences: Iterable[Sentence], *, chunk: int = 256
) -> list[Parse | None]:
    """What `Grammar.best_batch` gives."""
    return _each(client, Grammar.best_batch, grammar, sentences, chunk)


def kbest(
    client: Any, grammar: Grammar, sentences: Iterable[Sentence], k: int, *, chunk: int = 256
) -> list[list[Parse]]:
    """What `Grammar.kbest_batch` gives."""
    return _each(client, partial(Grammar.kbest_batch, k=k), grammar, sentences, chunk)


def inside(
    client: Any, grammar: Grammar, sentences: Iterable[Sentence], *, chunk: int = 256
) -> list[float]:
    """What `Grammar.inside_batch` gives."""
    return _each(client, Grammar.inside_batch, grammar, sentences, chunk)


def count(
    client: Any, grammar: Grammar, sentences: Iterable[Sentence], *, chunk: int = 256
) -> list[int | float]:
    """What `Grammar.count_batch` gives."""
    return _each(client, Grammar.count_batch, grammar, sentences, chunk)


def expected_counts(
    client: Any, grammar: Grammar, sentences: Iterable[Sentence], *, chunk: int = 256
) -> ExpectedCounts:
    """What `Grammar.expected_counts` gives, but for the rounding of a sum in another order."""
    parts = _submit(client, Grammar.expected_counts, grammar, _batches(sentences, chunk))
    while len(parts) > 1:
        parts = [client.submit(_total, *group) for group in _chunks(parts, _FAN_IN)]
    counts: ExpectedCounts = client.gather(parts[0])
    return counts


def query(
    client: Any,
    program: Program,
    relation: str,
    values: Iterable[Any],
    *,
    by: str | int = 0,
    chunk: int = 64,
) -> Any:
    """A data frame of the tuples of `relation` that have one of `values` in the column `by`.

    Each task derives only what its own values need, so all pairs are split by source. The rows of
    each task are sorted, and tasks stand in the order of `values`.
    """
    pandas = optional("pandas")
    attributes, *_ = program._database.signature(relation)
    if by not in attributes and by not in range(len(attributes)):
        raise UsageError(f"`{relation}` has no column {by!r}: it has {attributes}")
    values = several(values)
    if not values or any(value is None for value in values):
        raise UsageError("a query needs at least one value, and None is none")
    column = attributes.index(by) if isinstance(by, str) else by
    before, after = [None] * column, [None] * (len(attributes) - column - 1)
    goals = [*dict.fromkeys(program.atom(relation, *before, value, *after) for value in values)]
    tasks = _submit(client, partial(_answers, relation), program, _chunks(goals, chunk))
    frames = client.gather(tasks)
    # An empty frame would blur the types of the others' columns.
    return pandas.concat([it for it in frames if len(it)] or frames[:1], ignore_index=True)


def _answers(relation: str, program: Program, goals: Sequence[str]) -> Any:
    return program.run(*goals, threads=1)[relation]


def _total(*counts: ExpectedCounts) -> ExpectedCounts:
    return reduce(operator.add, counts)


def _each(
    client: Any,
    method: Callable[[Grammar, Batch], list[T]],
    grammar: Grammar,
    sentences: Iterable[Sentence],
    chunk: int,
) -> list[T]:
    parts = client.gather(_submit(client, method, grammar, _batches(sentences, chunk)))
    return [answer for part in parts for answer in part]


def _submit(client: Any, work: Callable[..., Any], shared: Any, parts: list[Any]) -> list[Any]:
    # Unlike scattered data, the result of a task is made again if its worker is lost.
    held = client.submit(pickle.loads, pickle.dumps(shared), pure=False)
    # Pickled, a part is opaque to Dask, which would search it for tasks and keys.
    return [client.submit(_apply, work, held, pickle.dumps(part), pure=False) for part in parts]


def _apply(work: Callable[[Any, Any], T], shared: Any, part: bytes) -> T:
    return work(shared, pickle.loads(part))


def _batches(sentences: Iterable[Sentence], size: int) -> list[Batch]:
    parts = _chunks(Batch.of(sentences, 1).sentences, size) or [[]]
    return [Batch(part, 1 + index * size, 1) for index, part in enumerate(parts)]


def _chunks(items: list[T], size: int) -> list[list[T]]:
    natural("chunk", size, 1)
    return [items[start : start + size] for start in range(0, len(items), size)]
