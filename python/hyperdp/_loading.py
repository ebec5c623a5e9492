"""Any kind of file as a hypergraph that needs the file no more."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

from . import _native
from ._common import Limits, Path, Source, several
from ._view import Translation
from .errors import UsageError
from .grammar import Grammar
from .hypergraph import Hypergraph
from .program import Program
from .semiring import AnySemiring, Semiring

_OPTIONS = {
    "dimacs": ["source"],
    "edges": ["source", "from_column", "to_column", "weight_column", "undirected", "decimal"],
    "openfst": ["acceptor"],
    "kaldi": ["acoustic_scale", "lm_scale"],
    "htk": ["acoustic_scale", "lm_scale"],
    "cdec": ["feature_weights"],
    "openpsa": ["mission_time", "parts"],
    "adtool": ["domain"],
    "andor": ["reading", "arrows", "mutual"],
    "grammar": ["sentence", "start", "lexicon", "guess_unknown", "tagged"],
    "datalog": ["fact_dir", "include_dirs", "macros", "word_size", "decode"],
}


@dataclass(frozen=True)
class Flags:
    """The options that the library reads, once further files are taken care of."""

    unweighted: bool = False
    source: int | None = None
    acceptor: bool | None = None
    reading: str | None = None
    arrows: str | None = None
    mutual: bool = False
    decode: bool = False
    start: str | None = None
    sentence: str | None = None
    guess_unknown: bool = False
    tagged: bool = False
    source_node: str | None = None
    from_column: str | None = None
    to_column: str | None = None
    weight_column: str | None = None
    undirected: bool = False
    decimal: str | None = None
    acoustic_scale: float | None = None
    lm_scale: float | None = None
    feature_weights: list[tuple[str, float]] | None = None
    mission_time: float | None = None
    parts: tuple[Source, ...] = ()
    domain: str | None = None


def load(
    source: Source,
    format: str | None,
    semiring: AnySemiring | None,
    goals: list[Hashable],
    encoding: str | None,
    limits: Limits | None,
    options: dict[str, Any],
) -> Hypergraph:
    if isinstance(semiring, Semiring):
        return load(source, format, None, goals, encoding, limits, options).with_semiring(semiring)
    limits = dict(limits or {})
    lexicon: Path | None = options.get("lexicon")
    format = _native.detect(source, format or ("grammar" if lexicon else None))
    _check_options(source[0], format, options)
    options.pop("lexicon", None)
    if lexicon:
        words = _native.read(lexicon, encoding)
        source = source[0], str(Grammar._read(source, words, limits=limits))
    if format == "datalog":
        folders, macros = (several(options.pop(it, ())) for it in ("include_dirs", "macros"))
        word_size = options.pop("word_size", None)
        text, named = _native.expand(source, folders, macros, word_size, limits)
        source, folder = (source[0], text), options.pop("fact_dir", ".")
        if not options.get("decode"):
            program = Program(
                text,
                name=source[0],
                semiring=semiring or named or "tropical",
                fact_dir=folder,
                encoding=encoding,
                unweighted=options.get("unweighted", False),
                word_size=word_size,
                limits=limits,
            )
            return program.hypergraph(*map(str, goals))
    if options.get("sentence") is not None:
        options["sentence"] = " ".join(several(options["sentence"]))
    if format == "edges" and options.get("source") is not None:
        options["source_node"] = str(options.pop("source"))
    if options.get("feature_weights") is not None:
        options["feature_weights"] = [*dict(options["feature_weights"]).items()]
    if "parts" in options:
        options["parts"] = tuple(_native.read(it, encoding) for it in several(options["parts"]))
    make = partial(_translate, source, format, Flags(**options), limits)
    return Hypergraph._translated(Translation(make, semiring, limits), goals=goals)


def _translate(
    source: Source, format: str, flags: Flags, limits: dict[str, int], semiring: str | None
) -> _native.Problem:
    return _native.load(source, format, flags, limits, semiring)


def _check_options(name: str, format: str, options: dict[str, Any]) -> None:
    """An option for another kind of file would be ignored, which the user cannot have meant."""
    for option in options:
        kind = next((kind for kind, names in _OPTIONS.items() if option in names), None)
        if kind is None and option != "unweighted":
            raise TypeError(f"unknown option {option!r}")
        if kind is not None and option not in _OPTIONS.get(format, ()):
            raise UsageError(f"{option} applies to {kind} input, and {name} is {format}")
