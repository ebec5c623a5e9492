"""Sentences with scores on their spans."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from . import _native
from ._common import natural
from .errors import InputError, UsageError
from .parse import Parse, Posteriors

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray


class ScoredSentence:
    """A sentence in which each constituent multiplies a parse's weight by `exp` of its score.

    Make one with `Grammar.with_scores`. Its methods are those of `Grammar`, without the tokens.
    """

    def __init__(
        self,
        parser: _native.Parser,
        tokens: list[str],
        scores: ArrayLike | None,
        brackets: Iterable[tuple[int, int]],
    ) -> None:
        import numpy as np

        self._labels = _native.labels(parser)
        self._shape = len(tokens), len(tokens), len(self._labels)
        array = np.zeros(self._shape) if scores is None else np.array(scores, np.float64)
        if array.shape != self._shape:
            raise UsageError(
                f"scores has shape {array.shape}, not {self._shape}\n"
                "help: the axes are the first word, the last word, and the grammar's `labels`"
            )
        for start, end in brackets:
            if not 0 <= start < end <= len(tokens):
                raise InputError(f"the bracket {(start, end)} is no span of {len(tokens)} words")
            array[:start, start : end - 1] = -np.inf
            array[start + 1 : end, end:] = -np.inf
        self._sentence = _native.Scored(parser, tokens, array.ravel())

    def best(self) -> Parse:
        """The parse of greatest weight. If there is none, `UnsolvableError` says why."""
        return Parse(self._sentence.best())

    def kbest(self, k: int | None = None) -> Iterator[Parse]:
        """Up to `k` parses, best first."""
        natural("k", k)
        return (Parse(tree, rank) for rank, tree in enumerate(self._sentence.parses(k), 1))

    def samples(self, *, seed: int = 0) -> Iterator[Parse]:
        """Endless random parses, each as likely as its weight."""
        trees = self._sentence.samples(seed)
        return (Parse(tree, number, sampled=True) for number, tree in enumerate(trees, 1))

    def mbr(self, *, threshold: float | None = None) -> Parse:
        """The tree of minimum Bayes risk."""
        return Parse(self._sentence.mbr(threshold))

    def inside(self) -> float:
        """The natural logarithm of the sum of the weights of all parses, or `-inf`."""
        return self._sentence.inside()

    def posteriors(self, *, threshold: float = 0.0) -> Posteriors:
        """The constituents that are more probable than `threshold`."""
        return Posteriors._of(self._sentence.posteriors(threshold), self._shape[0])

    def marginals(self) -> NDArray[np.float64]:
        """The derivative of `inside` by each score: the posteriors, shaped like the scores."""
        import numpy as np

        marginals = np.zeros(self._shape)
        numbers = {label: number for number, label in enumerate(self._labels)}
        for label, start, end, probability in self._sentence.posteriors(0.0):
            marginals[start, end - 1, numbers[label]] = probability
        return marginals

    def gradient(self, *, log: bool = False) -> NDArray[np.float64]:
        """The derivative of `inside` by the weight of each rule, or by its logarithm."""
        return self._sentence.gradient(log)

    def __repr__(self) -> str:
        return f"<ScoredSentence of {self._shape[0]} words>"
