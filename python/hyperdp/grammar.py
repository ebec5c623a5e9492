"""Weighted context-free grammars."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from . import _arrays, _native
from ._common import Limits, Path, Source, natural, optional, warn
from ._view import Translation
from .errors import InputError, UsageError
from .hypergraph import Hypergraph
from .language import Ambiguity, Next, Prefix, Repair
from .parse import ExpectedCounts, Parse, Posteriors
from .scored import ScoredSentence
from .why_not import WhyNot

Sentence: TypeAlias = str | Iterable[str] | Hypergraph
"""Tokens, a string, or a lattice. A grammar over words splits a string at spaces."""
Input: TypeAlias = str | list[str] | _native.Problem


class Word(str):
    """A terminal in the body of a `Rule`, where a plain string is a non-terminal."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"Word({super().__repr__()})"


class Rule(NamedTuple):
    """A production. A weight of None is one."""

    head: str
    body: tuple[str, ...]
    weight: Any = None


@dataclass(frozen=True)
class Settings:
    start: str | None = None
    guess_unknown: bool = False
    tagged: bool = False
    unmarkovise: bool = False
    limits: dict[str, int] = field(default_factory=dict)
    notation: str | None = None


class Batch(NamedTuple):
    sentences: list[Input]
    first: int | None
    """The number that the first sentence has in messages."""
    threads: int

    @classmethod
    def of(cls, sentences: "Iterable[Sentence] | Batch", threads: int) -> "Batch":
        if isinstance(sentences, Batch):
            return sentences
        if isinstance(sentences, str):
            raise TypeError("a batch is a list of sentences, not a string")
        natural("threads", threads)
        return cls([*map(_input, sentences)], 1, threads)

    @classmethod
    def single(cls, sentence: Sentence) -> "Batch":
        return cls([_input(sentence)], None, 1)


Sentences: TypeAlias = Iterable[Sentence] | Batch


class Grammar:
    """A weighted context-free grammar, with an exact parser. It never changes.

    Make one with `fromstring`, `load`, `from_nltk` or `from_rules`. Each takes these options:

    - `notation`: "nltk", "jhu" or "johnson", or over text "lark", "gbnf", "abnf" or "ebnf"
    - `start`: another start symbol
    - `guess_unknown`: a word that the grammar lacks takes the tags of rare words of its shape
    - `tagged`: each token is `word/TAG`
    - `unmarkovise`: trees show `NP^<S>` as `NP`, and leave out `NP|<DT-JJ>`
    - `limits`: such as `{"words": 1000}`

    The `_batch` methods use `threads` threads, by default one a core, and keep the order.

    >>> grammar = Grammar.fromstring("S -> S S [0.5] | 'a' [0.5]")
    >>> print(grammar.best(["a", "a"]))
    (S (S a) (S a))
    >>> grammar.count("a a a a")
    5
    """

    _weights: "_arrays.Weights | None" = None
    """Those of `with_weights`, in place of the text's."""

    def __init__(self, source: Source, lexicon: Source | None, settings: Settings) -> None:
        self._recipe = source, lexicon, settings
        self._evened: tuple[_native.Parser, _native.Parser] | None = None
        self._parser = _native.Parser(source, lexicon, settings)

    @classmethod
    def _read(
        cls, source: Source, lexicon: Source | None, limits: Limits | None = None, **options: Any
    ) -> "Grammar":
        grammar = cls(source, lexicon, Settings(limits=dict(limits or {}), **options))
        warn(grammar._parser.warnings())
        return grammar

    @classmethod
    def fromstring(cls, text: str, **options: Any) -> "Grammar":
        """Read NLTK's notation for a CFG or a PCFG, or another `notation`."""
        return cls._read(("<string>", text), None, **options)

    @classmethod
    def load(
        cls, path: Path, *, lexicon: Path | None = None, encoding: str | None = None, **options: Any
    ) -> "Grammar":
        """Read a file in the notation that its extension shows, or with a `lexicon` BitPar's."""
        words = None if lexicon is None else _native.read(lexicon, encoding)
        return cls._read(_native.read(path, encoding), words, **options)

    @classmethod
    def from_rules(cls, rules: Iterable[Rule], **options: Any) -> "Grammar":
        """The grammar of these rules. By default the head of the first is the start symbol."""
        spelt = [
            (head, [(part, isinstance(part, Word)) for part in body], weight)
            for head, body, weight in (Rule(*rule) for rule in rules)
        ]
        text = _native.grammar_text(spelt, options.get("start"))
        return cls._read(("<rules>", text), None, **options)

    @classmethod
    def from_nltk(cls, grammar: Any, **options: Any) -> "Grammar":
        """The same grammar as an `nltk.PCFG` or `nltk.CFG`. Symbols and words become strings."""
        nltk = optional("nltk")
        nonterminal = nltk.Nonterminal
        named: dict[tuple[str, bool], Any] = {}
        # Equal words, such as 2 and 2.0, are one word, spelt as the first of them.
        words: dict[Any, Any] = {}

        def name(part: Any) -> str:
            if isinstance(part, nltk.featstruct.FeatStruct):
                raise InputError(
                    "this is a feature grammar, and only context-free grammars can be read\n"
                    "help: spell each combination of features as a symbol, such as NP_sg"
                )
            is_word = not isinstance(part, nonterminal)
            if is_word:
                part = words.setdefault(part, part)
            text = Word(part) if is_word else str(part.symbol())
            if named.setdefault((text, is_word), part) != part:
                raise InputError(f"two different symbols of the grammar are both spelt `{text}`")
            return text

        rules = [
            Rule(
                name(it.lhs()), (*map(name, it.rhs()),), it.prob() if hasattr(it, "prob") else None
            )
            for it in grammar.productions()
        ]
        return cls.from_rules(rules, **{"start": name(grammar.start()), **options})

    @property
    def start(self) -> str:
        """The start symbol."""
        return self._parser.start()

    @property
    def rules(self) -> list[Rule]:
        """The rules, in the order written."""
        return [
            Rule(head, tuple(Word(part) if is_word else part for part, is_word in body), weight)
            for head, body, weight in self._parser.rules()
        ]

    def best(self, tokens: Sentence) -> Parse:
        """The most probable parse. If there is none, `UnsolvableError` says why."""
        return Parse(self._parser.best(_input(tokens)))

    def why_not(self, tokens: Sentence) -> WhyNot:
        """Why there is no parse: the pieces that do parse, and the rules that almost join them."""
        return WhyNot(self._parser.why_not(self._tokens(tokens)))

    def kbest(self, tokens: Sentence, k: int | None = None) -> Iterator[Parse]:
        """Up to `k` parses, best first, each found when it is asked for. A `k` makes it faster."""
        natural("k", k)
        trees = self._parser.parses(_input(tokens), k)
        return (Parse(tree, rank) for rank, tree in enumerate(trees, 1))

    def samples(self, tokens: Sentence, *, seed: int = 0) -> Iterator[Parse]:
        """Endless random parses, each as likely as its weight."""
        trees = self._parser.samples(_input(tokens), seed)
        return (Parse(tree, number, sampled=True) for number, tree in enumerate(trees, 1))

    def inside(self, tokens: Sentence) -> float:
        """The natural logarithm of the sum of the weights of all parses, or `-inf`."""
        return self.inside_batch(Batch.single(tokens))[0]

    def count(self, tokens: Sentence) -> int | float:
        """The exact number of parses, or `inf` through a unary cycle."""
        return self.count_batch(Batch.single(tokens))[0]

    def posteriors(self, tokens: Sentence, *, threshold: float = 0.0) -> Posteriors:
        """The constituents that are more probable than `threshold`, given the sentence."""
        return self.posteriors_batch(Batch.single(tokens), threshold=threshold)[0]

    def best_batch(self, sentences: Sentences, *, threads: int = 0) -> list[Parse | None]:
        """The `best` parse of each sentence, or None where there is none."""
        found = self._parser.k_best(Batch.of(sentences, threads), 1)
        return [Parse(trees[0]) if trees else None for trees in found]

    def kbest_batch(self, sentences: Sentences, k: int, *, threads: int = 0) -> list[list[Parse]]:
        """The `k` best parses of each sentence."""
        natural("k", k)
        found = self._parser.k_best(Batch.of(sentences, threads), k)
        return [[Parse(tree, rank) for rank, tree in enumerate(trees, 1)] for trees in found]

    def inside_batch(self, sentences: Sentences, *, threads: int = 0) -> list[float]:
        """`inside` for each sentence."""
        return self._parser.inside(Batch.of(sentences, threads))

    def count_batch(self, sentences: Sentences, *, threads: int = 0) -> list[int | float]:
        """`count` for each sentence."""
        return self._parser.count(Batch.of(sentences, threads))

    def posteriors_batch(
        self, sentences: Sentences, *, threshold: float = 0.0, threads: int = 0
    ) -> list[Posteriors]:
        """`posteriors` for each sentence."""
        batch = Batch.of(sentences, threads)
        found = self._parser.posteriors(batch, threshold)
        lengths = [len(self._tokens(sentence)) for sentence in batch.sentences]
        return [*map(Posteriors._of, found, lengths)]

    def mbr(self, tokens: Sentence, *, threshold: float | None = None) -> Parse:
        """The tree of minimum Bayes risk, whose brackets are expected to be most right.

        A bracket must be more probable than `threshold`, by default a third. The tree need not be
        a parse itself, so its `logprob` is that of the whole sentence.
        """
        (tree,) = _native.mbr(self._parser, Batch.single(tokens), threshold, True)
        assert tree is not None
        return Parse(tree)

    def mbr_batch(
        self, sentences: Sentences, *, threshold: float | None = None, threads: int = 0
    ) -> list[Parse | None]:
        """The `mbr` tree of each sentence, or None where there is no parse."""
        trees = _native.mbr(self._parser, Batch.of(sentences, threads), threshold, False)
        return [None if tree is None else Parse(tree) for tree in trees]

    @property
    def labels(self) -> list[str]:
        """The labels that trees show, in the order of the last axis in `with_scores`."""
        return _native.labels(self._parser)

    def with_scores(
        self, tokens: Sentence, scores: Any = None, *, brackets: Iterable[tuple[int, int]] = ()
    ) -> ScoredSentence:
        """A sentence with a log score for each constituent, beside the weights of the rules.

        `scores[i, j, label]` is that of words `i` to `j`, both included, and `-inf` forbids it.
        No constituent may cross one of `brackets`, each of which is `tokens[start:end]`.
        """
        return ScoredSentence(self._parser, self._tokens(tokens), scores, brackets)

    def with_weights(self, weights: Any, *, log: bool = False) -> "Grammar":
        """The same grammar with a new weight for each of `rules`, for the price of a copy.

        With `log` the array holds their natural logarithms.
        """
        column = _arrays.weights(weights, self._parser.rule_count(), "rules", log=log)
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        other.__setstate__(column)
        return other

    def gradient(self, tokens: Sentence, *, log: bool = False) -> Any:
        """An array with the derivative of `inside` by the weight of each of `rules`.

        With `log` it is by the logarithm of each weight: the rule's expected number of uses.
        """
        return _native.rule_gradient(self._parser, self._tokens(tokens), log)

    def expected_counts(self, sentences: Sentences, *, threads: int = 0) -> ExpectedCounts:
        """How often the sentences are expected to use each of `rules`: EM's E step."""
        import numpy as np

        batch = Batch.of(sentences, threads)
        rules, log_likelihood, parsed, skipped = self._parser.expected_counts(batch)
        return ExpectedCounts(np.array(rules), log_likelihood, parsed, skipped)

    def reestimated(self, counts: ExpectedCounts, *, smoothing: float = 0.0) -> "Grammar":
        """The PCFG that makes the counts, each plus `smoothing`, most likely: EM's M step."""
        return self._respelt(self._parser.reestimated(counts.rules.tolist(), smoothing))

    def normalised(self, *, seed: int | None = None) -> "Grammar":
        """The PCFG whose weights are in proportion to these.

        With a `seed`, each first moves at random by up to a tenth, so that EM can tell apart
        symbols that start out alike.
        """
        return self._respelt(self._parser.normalised(seed))

    def hypergraph(
        self, tokens: Sentence | None = None, *, semiring: str | None = None
    ) -> Hypergraph:
        """The forest of all parses of `tokens`, or with none, of all that the grammar derives."""
        make = partial(self._problem, None if tokens is None else _input(tokens))
        return Hypergraph._translated(Translation(make, semiring, self._recipe[2].limits))

    def prefix_weights(self, tokens: Sentence) -> list[float]:
        """For each token, the log of the total weight of the sentences that start as far as it."""
        return self.prefix_weights_batch(Batch.single(tokens))[0]

    def prefix_weights_batch(self, sentences: Sentences, *, threads: int = 0) -> list[list[float]]:
        """`prefix_weights` for each sentence."""
        return _native.prefix_weights(self._parser, Batch.of(sentences, threads))

    def prefix(self) -> Prefix:
        """The state before the first token, which `then` extends.

        If the weights of all sentences sum to infinity because some choices have none, this,
        `next` and `generate` make each such choice evenly.
        """
        return Prefix(_native.Prefix(self._proper()))

    def next(self, tokens: Sentence) -> Next:
        """What may follow these tokens."""
        following, end = _native.next_after(self._proper(), _input(tokens))
        return Next(dict(following), end)

    def repair(self, tokens: Sentence) -> Repair:
        """The sentence that is the fewest edits away. Of several, that with the best parse."""
        edits, repaired, tree, marked = _native.repair(self._parser, _input(tokens))
        return Repair(edits, repaired, self._text(repaired), Parse(tree), Parse(marked))

    def generate(self, n: int = 1, *, length: int | None = None, seed: int = 0) -> list[str]:
        """`n` random sentences, each as likely as its weight: among all, or those of a `length`."""
        natural("n", n)
        natural("length", length)
        parser = self._proper() if length is None else self._parser
        return _native.generate(parser, n, length, seed)

    def shortest_ambiguity(self, length: int = 40) -> Ambiguity:
        """Search the inputs of up to `length` tokens for one with two parses."""
        natural("length", length)
        found, searched = _native.shortest_ambiguity(self._parser, length)
        if found is None:
            return Ambiguity(None, (), math.inf if searched is None else searched)
        tokens, first, second = found
        return Ambiguity(self._text(tokens), (Parse(first), Parse(second, 2)), len(tokens) - 1)

    def _proper(self) -> _native.Parser:
        # The parser is part of the key, since a copy with other weights inherits this attribute.
        if self._evened is None or self._evened[0] is not self._parser:
            self._evened = self._parser, _native.proper(self._parser) or self._parser
        return self._evened[1]

    def _text(self, tokens: list[str]) -> str:
        return ("" if self._parser.is_over_text() else " ").join(tokens)

    def _tokens(self, sentence: Sentence | Input) -> list[str]:
        if isinstance(sentence, Hypergraph | _native.Problem):
            raise UsageError("this needs a sentence, not a lattice")
        if self._parser.is_over_text():
            return list("".join(sentence))
        return sentence.split() if isinstance(sentence, str) else list(sentence)

    def _problem(self, tokens: Input | None, semiring: str | None) -> _native.Problem:
        return self._parser.problem(tokens, semiring)

    def _respelt(self, text: str) -> "Grammar":
        # Every grammar is read from text, so that its pickle breaks ties just as it does.
        settings = replace(self._recipe[2], start=None, notation=None)
        return type(self)(("<grammar>", text), None, settings)

    def __str__(self) -> str:
        """The grammar in a notation that both `fromstring` and NLTK read."""
        return str(self._parser)

    def __repr__(self) -> str:
        return f"<Grammar of {self._parser.rule_count()} rules, start {self.start}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._recipe, self._weights

    def __setstate__(self, weights: _arrays.Weights) -> None:
        self._parser = _native.reweighed(self._parser, weights)
        self._weights = weights


def _input(sentence: Sentence) -> Input:
    if isinstance(sentence, Hypergraph):
        view = sentence._plain_view("a lattice")
        return view.problem.with_goals(sentence._indices(view, ()))
    return sentence if isinstance(sentence, str) else list(sentence)
