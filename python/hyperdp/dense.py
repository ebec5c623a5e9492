"""Charts over arrays of log scores, as a neural network gives them, and their gradients.

>>> import numpy as np
>>> trees = spans(np.zeros((1, 4, 4, 1)))
>>> np.exp(trees.log_partition).round()
array([5.])
>>> trees.marginals[0, 0, :, 0]
array([1. , 0.4, 0.4, 1. ])
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeAlias, TypeVar, cast

from . import _native
from ._common import Limits, natural
from .errors import InputError, UsageError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

__all__ = ["Span", "Tree", "Trees", "pcfg", "spans"]

Array: TypeAlias = "NDArray[Any]"
Parts = TypeVar("Parts")


class Span(NamedTuple):
    """A label over the words from `first` to `last`, both included.

    Under a grammar the label is a symbol, and preterminal `t` is symbol `NT + t`.
    """

    first: int
    last: int
    label: int


@dataclass(frozen=True)
class Tree:
    """A binary tree. It iterates over its spans: each before its children, from left to right."""

    spans: tuple[Span, ...]
    score: float

    def __iter__(self) -> Iterator[Span]:
        return iter(self.spans)

    def __len__(self) -> int:
        return len(self.spans)

    def rules(self) -> Iterator[tuple[int, int, int]]:
        """The label of each span of several words, with those of its two children."""
        for at, span in enumerate(self.spans):
            if span.first < span.last:
                left = self.spans[at + 1]
                right = self.spans[at + 2 * (left.last - left.first + 1)]
                yield span.label, left.label, right.label


def spans(
    scores: ArrayLike,
    lengths: ArrayLike | None = None,
    *,
    threads: int = 0,
    limits: Limits | None = None,
) -> Trees[Array]:
    """Binary trees over labelled spans.

    `scores[b, i, j, label]` is the log score of words `i` to `j`, both included, and `-inf`
    forbids that part. Sentence `b` has `lengths[b]` words. `threads` is by default one a core.
    """
    array = _floats("scores", scores)
    if array.ndim != 4 or array.shape[1] != array.shape[2]:
        raise UsageError(f"scores has shape {array.shape}, not (batch, words, words, labels)")
    return Trees([array], _lengths(lengths, array), threads, limits)


def pcfg(
    terms: ArrayLike,
    rules: ArrayLike,
    roots: ArrayLike,
    lengths: ArrayLike | None = None,
    *,
    threads: int = 0,
    limits: Limits | None = None,
) -> Trees[tuple[Array, Array, Array]]:
    """Trees of a grammar in Chomsky normal form, with NT nonterminals and T preterminals.

    The log scores are `terms[b, word, T]`, `rules[b, NT, NT + T, NT + T]` and `roots[b, NT]`.
    `rules` and `roots` may leave out `b`. The other arguments are those of `spans`.
    """
    terms = _floats("terms", terms)
    rules = _floats("rules", rules)
    roots = _floats("roots", roots)
    if terms.ndim != 3:
        raise UsageError(f"terms has shape {terms.shape}, not (batch, words, T)")
    if rules.ndim not in (3, 4):
        raise UsageError(f"rules has shape {rules.shape}, not ([batch,] NT, NT + T, NT + T)")
    heads = rules.shape[-3]
    symbols = heads + terms.shape[2]
    for name, array, each in [
        ("rules", rules, (heads, symbols, symbols)),
        ("roots", roots, (heads,)),
    ]:
        if array.shape not in (each, (len(terms), *each)):
            raise UsageError(
                f"{name} has shape {array.shape}, not {(len(terms), *each)} or {each}\n"
                f"help: terms has shape {terms.shape}, and there are {heads} nonterminals"
            )
    return Trees([terms, rules, roots], _lengths(lengths, terms), threads, limits)


class Trees(Generic[Parts]):
    """The trees over each sentence of a batch. Make one with `spans` or `pcfg`.

    Each answer is worked out when it is first asked for. The scores are read in place, so leave
    them as they are until then.
    """

    def __init__(
        self, arrays: list[Array], lengths: list[int] | None, threads: int, limits: Limits | None
    ) -> None:
        natural("threads", threads)
        self._recipe = arrays, lengths, threads, dict(limits or {})
        self._arrays = arrays
        self._dtype = max((array.dtype for array in arrays), key=lambda dtype: dtype.itemsize)
        self._batch = _native.Dense(*self._recipe)

    @cached_property
    def log_partition(self) -> Array:
        """For each sentence, the log of the sum of the exponentials of its trees' scores."""
        return self._numbers(self._batch.log_partition())

    @cached_property
    def max(self) -> Array:
        """For each sentence, the score of its best tree, or `-inf` if it has none."""
        return self._numbers(self._batch.max())

    @cached_property
    def entropy(self) -> Array:
        """For each sentence, the entropy of its trees in nats."""
        return self._numbers(self._batch.entropy())

    @cached_property
    def marginals(self) -> Parts:
        """The gradient of `log_partition`: how often a random tree uses each part.

        It is shaped like the scores, and summed over the batch where those leave it out.
        """
        return self._shaped(self._marginals(None))

    @cached_property
    def argmax(self) -> Parts:
        """The gradient of `max`: how often the best tree uses each part."""
        return self._shaped(self._uses(self.best(), [1.0] * len(self._arrays[0])))

    def best(self) -> list[Tree | None]:
        """For each sentence its best tree, or None if it has none."""
        return [trees[0] if trees else None for trees in self.kbest(1)]

    def kbest(self, k: int) -> list[list[Tree]]:
        """For each sentence up to `k` trees, best first."""
        natural("k", k)
        return [[*map(_tree, trees)] for trees in self._batch.k_best(k)]

    def mbr(self) -> list[Tree | None]:
        """For each sentence the tree with the most labelled spans that are expected to be right.

        That number is its score. Under a grammar, its spans need not be possible together.
        """
        return [None if tree is None else _tree(tree) for tree in self._batch.mbr()]

    def samples(self, n: int, *, seed: int = 0) -> list[list[Tree]]:
        """For each sentence `n` random trees, each as likely as the exponential of its score."""
        natural("n", n)
        natural("seed", seed)
        return [[*map(_tree, trees)] for trees in self._batch.samples(n, seed)]

    def _marginals(self, factors: list[float] | None) -> list[Array]:
        """The marginals, with those of each sentence times its factor."""
        out = self._blanks()
        totals = self._batch.marginals(factors, out)
        vars(self).setdefault("log_partition", self._numbers(totals))
        return out

    def _uses(self, trees: Sequence[Tree | None], factors: list[float]) -> list[Array]:
        """How often each sentence's tree uses each part, times its factor."""
        out = self._blanks()
        for array in out:
            array.fill(0)
        for b, (tree, factor) in enumerate(zip(trees, factors, strict=True)):
            if tree is None:
                continue
            if len(out) == 1:
                for span in tree:
                    out[0][b][span] = factor
                continue
            terms = out[0][b]
            rules = out[1][b] if out[1].ndim == 4 else out[1]
            roots = out[2][b] if out[2].ndim == 2 else out[2]
            roots[tree.spans[0].label] += factor
            for rule in tree.rules():
                rules[rule] += factor
            for first, last, symbol in tree:
                if first == last:
                    terms[first, symbol - len(roots)] = factor
        return out

    def _blanks(self) -> list[Array]:
        import numpy as np

        return [np.empty(array.shape, self._dtype) for array in self._arrays]

    def _numbers(self, numbers: list[float]) -> Array:
        import numpy as np

        return np.array(numbers, self._dtype)

    def _shaped(self, arrays: list[Array]) -> Parts:
        return cast(Parts, arrays[0] if len(arrays) == 1 else tuple(arrays))

    def __reduce__(self) -> tuple[Any, ...]:
        return Trees, self._recipe

    def __repr__(self) -> str:
        sentences, words = self._arrays[0].shape[:2]
        return f"<Trees over {sentences} sentences of up to {words} words>"


def _tree(found: tuple[list[tuple[int, int, int]], float]) -> Tree:
    return Tree(tuple(map(Span._make, found[0])), found[1])


def _floats(name: str, scores: ArrayLike) -> Array:
    """The scores as the kernels read them: no copy, if they are floats in row-major order."""
    import numpy as np

    array = np.asarray(scores)
    if array.dtype.kind not in "biuf":
        raise UsageError(f"{name} must be real numbers, not {array.dtype}")
    is_short = array.dtype.kind == "f" and array.dtype.itemsize <= 4
    return np.require(array, np.float32 if is_short else np.float64, ["C", "A"])


def _lengths(lengths: ArrayLike | None, scores: Array) -> list[int] | None:
    import numpy as np

    if lengths is None:
        return None
    array = np.asarray(lengths)
    batch, words = scores.shape[:2]
    if array.shape != (batch,):
        raise UsageError(f"lengths has shape {array.shape}, and there are {batch} sentences")
    numbers = array.tolist()
    for at, length in enumerate(numbers):
        if length not in range(1, words + 1):
            raise InputError(f"lengths[{at}] is {length!r}, and must be from 1 to {words}")
    return [*map(int, numbers)]
