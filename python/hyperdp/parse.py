"""What a grammar says of sentences."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _native
from ._common import optional
from ._drawing import Drawable, Style
from .errors import UsageError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Parse(Drawable):
    """A derivation of a sentence. It prints in brackets, and draws itself in a notebook."""

    __slots__ = ("_rank", "_sampled", "_tree")

    def __init__(self, tree: _native.Tree, rank: int = 1, sampled: bool = False) -> None:
        self._tree, self._rank, self._sampled = tree, rank, sampled

    @property
    def logprob(self) -> float:
        """The natural logarithm of the product of its rules' weights."""
        return self._tree.logprob()

    @property
    def prob(self) -> float:
        """The product of its rules' weights, which is 0.0 where a float cannot hold it."""
        return math.exp(self.logprob)

    @property
    def words(self) -> list[str]:
        """The words at its leaves."""
        return self._tree.words()

    def to_nltk(self, *, probabilities: bool = False) -> Any:
        """An `nltk.Tree`, or a `ProbabilisticTree` in which each constituent has its own."""
        return self._to_nltk(probabilities, str, self.words)

    def _to_nltk(
        self, probabilities: bool, label_of: Callable[[str], Any], tokens: Sequence[Any]
    ) -> Any:
        nltk = optional("nltk")
        weights, leaves = iter(self._tree.weights()), iter(tokens)
        # For each open constituent: its label, its children, and its weight with the logarithm.
        open_: list[list[Any]] = [[None, [], 1.0, 0.0]]
        for label, word in self._tree.steps():
            if label is not None:
                open_.append([label_of(label), [], *next(weights)])
            elif word is not None:
                open_[-1][1].append(next(leaves))
            else:
                label, children, prob, logprob = open_.pop()
                if not probabilities:
                    tree = nltk.Tree(label, children)
                elif prob >= sys.float_info.min:
                    tree = nltk.ProbabilisticTree(label, children, prob=prob)
                else:
                    tree = nltk.ProbabilisticTree(label, children, logprob=logprob / math.log(2))
                parent = open_[-1]
                parent[1].append(tree)
                parent[2] *= prob
                parent[3] += logprob
        return open_[0][1][0]

    def _draw(self, style: Style) -> tuple[bytes, list[str]]:
        return self._tree.draw(style, self._rank, self._sampled)

    def __str__(self) -> str:
        return str(self._tree)

    def __repr__(self) -> str:
        return f"<Parse {self}, logprob {self.logprob:.6g}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Parse):
            return NotImplemented
        return (self.logprob, self._tree.steps()) == (other.logprob, other._tree.steps())

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Parse, (self._tree, self._rank, self._sampled)


@dataclass(frozen=True, eq=False)
class Posteriors:
    """How often a random parse holds each constituent, as parallel arrays.

    Entry `i` is `labels[i]` over `tokens[starts[i]:ends[i]]`. They are sorted by start, and then
    longest first. Only a unary cycle can take a probability above 1.
    """

    labels: NDArray[np.str_]
    starts: NDArray[np.intp]
    ends: NDArray[np.intp]
    probabilities: NDArray[np.float64]
    length: int
    """The number of words in the sentence."""

    @classmethod
    def _of(cls, spans: list[tuple[str, int, int, float]], length: int) -> Posteriors:
        import numpy as np

        def column(index: int, dtype: Any) -> Any:
            return np.array([span[index] for span in spans], dtype=dtype)

        return cls(column(0, str), column(1, np.intp), column(2, np.intp), column(3, float), length)

    def __len__(self) -> int:
        return len(self.probabilities)

    def chart(self, label: str | None = None) -> NDArray[np.float64]:
        """A matrix whose entry `[start, end]` is that of `label`, or the sum over all labels."""
        import numpy as np

        chosen = slice(None) if label is None else self.labels == label
        chart = np.zeros((self.length + 1, self.length + 1))
        np.add.at(chart, (self.starts[chosen], self.ends[chosen]), self.probabilities[chosen])
        return chart


@dataclass(frozen=True, eq=False)
class ExpectedCounts:
    """EM's E step. The counts of several batches under one grammar add up with `+`."""

    rules: NDArray[np.float64]
    """For each of the grammar's rules, its expected number of uses."""
    log_likelihood: float
    """The sum of the natural logarithms of the probabilities of the sentences that were parsed."""
    parsed: int
    skipped: int
    """The number of sentences with no parse, or with a word whose tags were guessed."""

    def __add__(self, other: ExpectedCounts) -> ExpectedCounts:
        if not isinstance(other, ExpectedCounts):
            return NotImplemented
        if self.rules.shape != other.rules.shape:
            raise UsageError("these counts are of another grammar")
        return ExpectedCounts(
            self.rules + other.rules,
            self.log_likelihood + other.log_likelihood,
            self.parsed + other.parsed,
            self.skipped + other.skipped,
        )
