"""Why a goal has no derivation."""

import json
from typing import Any, NamedTuple

from . import _native
from ._drawing import Drawable, Style


class NearMiss(NamedTuple):
    """An instance of a rule, or an edge, that would give the goal if nothing in it failed."""

    rule: str | None
    holds: list[str]
    fails: list[str]
    missing: list[str]
    """The facts or sources that would make it hold; none if a condition stands in the way."""
    provided: list[str]
    """What the new values in `missing`, such as `_1`, must satisfy."""


class Piece(NamedTuple):
    """A stretch of a sentence, with the symbols that derive it."""

    start: int
    end: int
    text: str
    symbols: list[str]


class WhyNot(Drawable):
    """Why a goal has no derivation. It prints as a tree, and draws itself in a notebook."""

    goal: str
    misses: list[NearMiss]
    """What comes closest to giving the goal, with the fewest failures first."""
    hints: list[str]
    """What else may be the reason, such as a misspelt constant."""
    pieces: list[Piece]
    """Of a sentence, the fewest constituents and stray words that cover it."""

    def __init__(self, native: _native.WhyNot) -> None:
        self._native = native
        lines: list[dict[str, Any]] = [*map(json.loads, self._draw(Style("json"))[0].splitlines())]
        self.goal = lines[0]["goal"]
        self.misses = [
            NearMiss(it["rule"], it["holds"], it["fails"], it["missing"], it.get("provided", []))
            for it in lines
        ]
        self.hints = lines[0].get("hints", [])
        self.pieces = [Piece(**piece) for piece in lines[0].get("pieces", [])]

    def _draw(self, style: Style) -> tuple[bytes, list[str]]:
        return self._native.draw(style)

    def __str__(self) -> str:
        return self._draw(Style("text"))[0].decode().rstrip("\n")

    def __repr__(self) -> str:
        return f"<WhyNot {self.goal}>"
