"""Python's rows and data frames as Datalog facts."""

import math
import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from . import _native
from ._common import Path, Source, T, warn
from .errors import InputError

Fact: TypeAlias = tuple[list[str], Any]
"""The values as a fact file spells them, and the weight."""


Column: TypeAlias = list[Any] | tuple[str, bytes]
"""Values one by one, or NumPy's letter for their kind and their eight bytes each."""


class Columns(NamedTuple):
    """A frame's facts. `weights` is empty if it has none."""

    values: list[Column]
    weights: Column


Batch: TypeAlias = list[Fact] | Columns


class Signature(NamedTuple):
    attributes: list[str]
    types: list[str]
    is_input: bool
    is_output: bool


class FactFiles:
    """The files that a database read from a folder. A pickle holds their text."""

    # What a pickle of release 0.1.0 holds in its place: each relation's facts.
    _held: Sequence[tuple[str, list[Fact]]] = ()
    _files: _native.Database | list[Source] | None = None

    def __init__(self, database: _native.Database, folder: Path, encoding: str | None) -> None:
        database.read_facts(folder, encoding)
        self.folder, self.encoding = os.path.abspath(folder), encoding
        self._given_folder = os.fspath(folder)
        self._files = database

    def add_to(self, database: _native.Database) -> None:
        """Give another database the same facts, from the same files and lines."""
        texts = self._texts()
        if texts is not None:
            database.read_held_facts(self._given_folder, texts)
        for relation, facts in self._held:
            database.add(relation, facts)

    def _texts(self) -> list[Source] | None:
        files = self._files
        return files.fact_files() if isinstance(files, _native.Database) else files

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_files": self._texts()}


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


def add(database: _native.Database, relation: str, batch: Batch) -> None:
    if isinstance(batch, Columns):
        database.add_columns(relation, batch.values, batch.weights)
    else:
        database.add(relation, batch)


def has_weights(batch: Batch) -> bool:
    if isinstance(batch, Columns):
        return isinstance(batch.weights, tuple) or any(it is not None for it in batch.weights)
    return any(weight is not None for _, weight in batch)


def facts(relation: str, signature: Signature, rows: Any, weight: Hashable | None) -> Batch:
    """The facts in a data frame, or in rows that may end with a weight."""
    if hasattr(rows, "to_pandas"):
        # Other libraries' frames iterate over their columns.
        rows = rows.to_pandas()
    if hasattr(rows, "itertuples"):
        return _columns(_select(rows, relation, signature.attributes, weight), relation, signature)
    if isinstance(rows, str | Mapping):
        raise TypeError(
            f"the facts of `{relation}` are a list of rows, not a {type(rows).__name__}"
        )
    if weight is not None:
        raise TypeError("`weight` names a column of a data frame; end each row with its own")
    found = _each(rows, relation, lambda row: _cells(row, signature.types))
    typed = [
        _spelt([cells[at] for cells in found], relation, signature, at)
        for at in range(len(signature.types))
    ]
    weights = [cells[-1] for cells in found]
    return [(values, weight) for *values, weight in zip(*typed, weights, strict=True)]


def _each(rows: Iterable[Any], relation: str, convert: Callable[[Any], T]) -> list[T]:
    """What `convert` makes of each row, with the row's number in its error."""
    found: list[T] = []
    for row in rows:
        try:
            found.append(convert(row))
        except InputError as error:
            raise InputError(f"row {len(found) + 1}: a fact of `{relation}`: {error}") from None
    return found


def _cells(row: Any, types: list[str]) -> list[Any]:
    """A row's values, and then its weight or None."""
    if isinstance(row, dict | set | frozenset):
        raise InputError(f"a row is a tuple or a list, not {row!r}")
    cells = [row] if isinstance(row, str) or not isinstance(row, Iterable) else list(row)
    if not len(types) <= len(cells) <= len(types) + 1:
        raise InputError(f"expected {len(types)} values and perhaps a weight, found {len(cells)}")
    return [*cells[: len(types)], _weight(cells[-1]) if len(cells) > len(types) else None]


def _weight(weight: Any) -> Any:
    if weight is not None and _is_missing(weight):
        raise InputError(f"the weight is missing: found {weight!r}")
    return weight


def _spelt(values: list[Any], relation: str, signature: Signature, at: int) -> list[str]:
    """The values of one attribute as cells of a fact file."""
    if {*map(type, values)} <= {str}:
        return values
    spelt = _each(values, relation, partial(spell, type=signature.types[at]))
    if signature.types[at] == "symbol":
        whole = next((it for it in values if isinstance(it, float) and it.is_integer()), None)
        if whole is not None:
            message = (
                f"the float {whole}, in `{signature.attributes[at]}` of `{relation}`, becomes the "
                f'symbol "{whole}", which is not "{int(whole)}"\n'
                "help: convert the column with astype(int) if it holds ids, or else astype(str)"
            )
            warn([message])
    return spelt


def _columns(frame: Any, relation: str, signature: Signature) -> Columns:
    """The facts in a frame that has a column for each attribute, and perhaps then the weights."""
    values: list[Column] = []
    for at, type in enumerate(signature.types):
        series = frame.iloc[:, at]
        numbers = _numbers(series, "iu" if type == "symbol" else "iuf")
        values.append(numbers or _spelt(series.tolist(), relation, signature, at))
    if frame.shape[1] == len(values):
        return Columns(values, [] if values else [None] * len(frame))
    series = frame.iloc[:, -1]
    return Columns(values, _numbers(series, "iuf") or _each(series.tolist(), relation, _weight))


def _numbers(series: Any, kinds: str) -> tuple[str, bytes] | None:
    """A column of numbers in one piece, if they are of one of these kinds and none is missing."""
    kind = series.dtype.kind
    if kind not in kinds or series.empty or series.hasnans:
        return None
    return kind, series.to_numpy(dtype=f"<{kind}8").tobytes()


def _select(frame: Any, relation: str, attributes: list[str], weight: Hashable | None) -> Any:
    """A frame's columns: by name if it has one for each attribute, and otherwise by position."""
    columns = list(frame.columns)
    if weight is not None and weight not in columns:
        raise InputError(f"the frame for `{relation}` has no column {weight!r}")
    chosen = [column for column in columns if weight is None or column != weight]
    if set(attributes) <= set(chosen):
        others = [column for column in chosen if column not in attributes]
        chosen = [*attributes, *(others if weight is None else [])]
    if weight is not None:
        chosen.append(weight)
    fits = len(attributes) + (weight is not None) <= len(chosen) <= len(attributes) + 1
    if not fits or sum(map(columns.count, chosen)) > len(chosen):
        raise InputError(
            f"`{relation}` has the columns {attributes} and perhaps a weight, "
            f"but the frame has {columns}\nhelp: select or rename its columns"
        )
    _doubt_positions(chosen, relation, attributes)
    return frame[chosen]


def _doubt_positions(columns: list[Any], relation: str, attributes: list[str]) -> None:
    """Warn of a column that has the name of one attribute and the place of another."""
    names = [attribute.casefold() for attribute in attributes]
    for at, column in enumerate(columns):
        name = str(column).strip().casefold()
        if name in names and names[at : at + 1] != [name]:
            role = f"`{attributes[at]}`" if at < len(names) else "the weight"
            message = (
                f"the frame's column {column!r} is read by its position, as {role} of "
                f"`{relation}`\nhelp: name the columns {attributes} to have them read by name"
            )
            warn([message])
            return


def _is_missing(value: Any) -> bool:
    if isinstance(value, float):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")
