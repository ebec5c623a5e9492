"""Pictures, pages and text, for whatever can be drawn."""

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, Literal, overload

from . import _native
from ._common import Path, natural, warn
from .errors import UsageError


@dataclass(frozen=True)
class Style:
    """The options that all renderings take."""

    format: str
    budget: int | None = None
    depth: int | None = None
    expand: bool = False
    layout: str = "auto"
    width: int | None = None

    def __post_init__(self) -> None:
        natural("budget", self.budget, 1)
        natural("depth", self.depth)
        natural("width", self.width, 1)


class Drawable(ABC):
    """Something that draws itself, in a notebook too."""

    __slots__ = ()

    @abstractmethod
    def _draw(self, style: Style) -> tuple[bytes, list[str]]:
        """The rendering, and notes of what it leaves out."""

    def _bytes(self, format: str, options: dict[str, Any]) -> bytes:
        shared = {it.name: options.pop(it.name) for it in fields(Style) if it.name in options}
        rendering, notes = self._draw(Style(format, **shared), **options)
        warn(notes)
        return rendering

    @overload
    def render(self, format: Literal["png", "pdf"], **options: Any) -> bytes: ...
    @overload
    def render(self, format: str = "svg", **options: Any) -> str: ...
    def render(self, format: str = "svg", **options: Any) -> str | bytes:
        """This as "svg", "html", "dot", "png" or "pdf"; a tree also as "text", "json" or "latex".

        PNG and PDF are bytes, and need Graphviz. The options are the command line's: `budget`,
        `depth`, `expand`, `layout` and `width`, and for a hypergraph `around` and `marginals`.
        """
        rendering = self._bytes(format, options)
        return rendering if format.lower() in ("png", "pdf") else rendering.decode()

    def save(self, path: Path, format: str | None = None, **options: Any) -> None:
        """Write what `render` gives, whole or not at all. The extension implies the format."""
        format = format or os.path.splitext(path)[1][1:]
        if not format:
            raise UsageError(f"{os.fspath(path)} has no extension, so name the format")
        _native.write(path, self._bytes(format, options))

    def _repr_svg_(self) -> str:
        return self._draw(Style("svg"))[0].decode()
