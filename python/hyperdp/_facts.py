"""Python's rows and data frames as Datalog facts."""

import math
import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from . import _native
from ._common import Path
from .errors import InputError

Fact: TypeAlias = tuple[list[str], Any]
"""The values as a fact file spells them, and the weight."""


class Signature(NamedTuple):
    attributes: list[str]
    types: list[str]
    is_input: bool
    is_output: bool


class FactFiles:
    """The facts that a database read from a folder. A pickle holds the facts themselves."""

    def __init__(self, database: _native.Database, folder: Path, encoding: str | None) -> None:
        database.read_facts(folder, encoding)
        self.folder, self.encoding = os.path.abspath(folder), encoding
        self._held: _native.Database | list[tuple[str, list[Fact]]] = database

    def facts(self) -> list[tuple[str, list[Fact]]]:
        held = self._held
        if isinstance(held, list):
            return held
        return [(relation, held.file_facts(relation)) for relation in held.relations()]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_held": self.facts()}


def spell(value: Any, type: str) -> str:
    """A value as a cell of a fact file."""
    if isinstance(value, str):
        return value
    if _is_missing(value):
        raise InputError(f"a {type} is missing: found {value!r}")
    # One fraction turns a whole array into floats.
    is_whole = isinstance(value, int) or (isinstance(value, float) and value.is_integer())
    if is_whole and type in ("number", "unsigned"):
        return str(int(value))
    return str(value)


def facts(relation: str, signature: Signature, rows: Any, weight: Hashable | None) -> list[Fact]:
    """The facts in a data frame, or in rows that may end with a weight."""
    if hasattr(rows, "to_pandas"):
        # Other libraries' frames iterate over their columns.
        rows = rows.to_pandas()
    if hasattr(rows, "itertuples"):
        rows = _rows(rows, relation, signature.attributes, weight)
    elif isinstance(rows, str | Mapping):
        raise TypeError(
            f"the facts of `{relation}` are a list of rows, not a {type(rows).__name__}"
        )
    elif weight is not None:
        raise TypeError("`weight` names a column of a data frame; end each row with its own")
    found = []
    for number, row in enumerate(rows, 1):
        try:
            found.append(_fact(row, signature.types))
        except InputError as error:
            raise InputError(f"row {number}: a fact of `{relation}`: {error}") from None
    return found


def _fact(row: Any, types: list[str]) -> Fact:
    if isinstance(row, dict | set | frozenset):
        raise InputError(f"a row is a tuple or a list, not {row!r}")
    cells = [row] if isinstance(row, str) or not isinstance(row, Iterable) else list(row)
    if not len(types) <= len(cells) <= len(types) + 1:
        raise InputError(f"expected {len(types)} values and perhaps a weight, found {len(cells)}")
    weight = cells[-1] if len(cells) > len(types) else None
    if weight is not None and _is_missing(weight):
        raise InputError(f"the weight is missing: found {weight!r}")
    return [*map(spell, cells, types)], weight


def _rows(frame: Any, relation: str, attributes: list[str], weight: Hashable | None) -> Any:
    """A frame's rows: by name if it has a column for each attribute, and otherwise by position."""
    columns = list(frame.columns)
    if weight is not None and weight not in columns:
        raise InputError(f"the frame for `{relation}` has no column {weight!r}")
    chosen = [column for column in columns if weight is None or column != weight]
    if set(attributes) <= set(chosen):
        others = [column for column in chosen if column not in attributes]
        chosen = [*attributes, *(others if weight is None else [])]
    if weight is not None:
        chosen.append(weight)
    if not len(attributes) + (weight is not None) <= len(chosen) <= len(attributes) + 1:
        raise InputError(
            f"`{relation}` has the columns {attributes} and perhaps a weight, "
            f"but the frame has {columns}\nhelp: select or rename its columns"
        )
    return frame[chosen].itertuples(index=False, name=None)


def _is_missing(value: Any) -> bool:
    if isinstance(value, float):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")
