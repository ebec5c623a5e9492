"""What a grammar says of its whole language: prefixes, repairs and ambiguity."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from . import _native
from ._drawing import Drawable, Style
from .parse import Parse

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Next(NamedTuple):
    """What may follow a prefix, with the natural logarithm of its probability given the prefix."""

    tokens: dict[str, float]
    """The most probable first. Beyond ASCII, a long run of characters is one class: `[Ā-ӿ]`."""
    end: float | None
    """That of the end of the sentence, if it may end."""


class Prefix:
    """The state of a parser after the start of a sentence. `Grammar.prefix` makes one.

    It never changes, so to fork a parse is to keep the prefix and extend it again.
    """

    __slots__ = ("_state",)

    def __init__(self, state: _native.Prefix) -> None:
        self._state = state

    def then(self, tokens: str | Iterable[str]) -> Prefix:
        """The state after more tokens."""
        return Prefix(self._state.then(tokens if isinstance(tokens, str) else list(tokens)))

    @property
    def position(self) -> int:
        """The number of words or characters so far."""
        return self._state.position()

    @property
    def log_weight(self) -> float:
        """The natural logarithm of the total weight of the sentences that start so."""
        return self._state.log_weight()

    @property
    def inside(self) -> float:
        """The natural logarithm of the weight of the prefix as a whole sentence."""
        return self._state.inside()

    @property
    def is_viable(self) -> bool:
        """Whether some sentence starts so."""
        return self.log_weight > -math.inf

    @property
    def is_complete(self) -> bool:
        """Whether the sentence may end here."""
        return self.inside > -math.inf

    def next(self) -> Next:
        """What may follow."""
        tokens, end = self._state.next()
        return Next(dict(tokens), end)

    def allows(self, texts: Sequence[str]) -> NDArray[np.bool_]:
        """For each text, whether the prefix is viable after it: a language model's mask."""
        mask: NDArray[np.bool_] = self._state.allows(texts)
        return mask

    def __copy__(self) -> Prefix:
        return self

    def __deepcopy__(self, memo: object) -> Prefix:
        return self

    def __repr__(self) -> str:
        return f"<Prefix of {self.position} tokens, log weight {self.log_weight:.6g}>"


@dataclass(frozen=True)
class Repair(Drawable):
    """The sentence that is the fewest edits away from an input. Its picture marks the edits."""

    edits: int
    """The number of tokens inserted, deleted or substituted."""
    tokens: list[str]
    text: str
    parse: Parse
    marked: Parse
    """The same parse, with each edit as a constituent of its own."""

    def _draw(self, style: Style) -> tuple[bytes, list[str]]:
        return self.marked._draw(style)


@dataclass(frozen=True)
class Ambiguity:
    """What a search for an input with several parses found. It is true if it found one."""

    text: str | None
    """A shortest such input."""
    parses: tuple[Parse, ...]
    """Two of its parses."""
    none_up_to: float
    """No input of up to this many tokens has several. It is `inf` if none of any length has."""

    def __bool__(self) -> bool:
        return self.text is not None
