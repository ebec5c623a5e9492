"""A stand-in for `nltk.ViterbiParser`. Importing this module needs NLTK."""

import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from ._common import optional
from .errors import InputWarning
from .grammar import Grammar

if TYPE_CHECKING:
    ParserI = object
else:
    ParserI = optional("nltk").ParserI


class ViterbiParser(ParserI):
    """Finds the most probable parse under an `nltk.PCFG`, as a `ProbabilisticTree`.

    It takes NLTK's arguments, but prints no trace and needs no `max_time`. The `options` are those
    of `Grammar`.
    """

    def __init__(
        self, grammar: Any, trace: int = 0, max_time: float | None = None, **options: Any
    ) -> None:
        self._grammar = grammar
        with warnings.catch_warnings():
            # NLTK has accepted this grammar, and its parser would say nothing.
            warnings.simplefilter("ignore", InputWarning)
            self._compiled = Grammar.from_nltk(grammar, **options)
        symbols = (production.lhs().symbol() for production in grammar.productions())
        self._labels = {str(symbol): symbol for symbol in symbols}
        # NLTK matches tokens by equality, so 2.0 is the word 2.
        self._spellings: dict[Any, str] = {}
        for production in grammar.productions():
            for part in production.rhs():
                self._spellings.setdefault(part, str(part))
        self._checks_words = not (options.get("guess_unknown") or options.get("tagged"))

    def grammar(self) -> Any:
        """The grammar, as it was given."""
        return self._grammar

    def trace(self, trace: int = 2) -> None:
        """Do nothing: this parser has no steps to show."""

    def parse(self, tokens: Iterable[Any]) -> Iterator[Any]:
        """Yield the best tree, if there is one. An unknown word raises NLTK's `ValueError`."""
        tokens = list(tokens)
        if self._checks_words:
            self._grammar.check_coverage(tokens)
        words = [self._spellings.get(token, str(token)) for token in tokens]
        [best] = self._compiled.best_batch([words], threads=1)
        if best is not None:
            leaves = tokens if self._checks_words else best.words
            yield best._to_nltk(True, lambda label: self._labels.get(label, label), leaves)
