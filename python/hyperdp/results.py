"""The results of a Datalog program."""

from collections.abc import Iterator, Mapping
from typing import Any

from . import _native
from ._common import optional
from ._facts import Signature
from .errors import InputError


class Results:
    """The tuples that a run derived, with their weights.

    A pattern is a relation's name, or an atom such as `path("Paris", _)`. If the run had goals,
    only the tuples that match one of them are known. Iterating gives the names of the outputs.
    """

    def __init__(self, model: _native.Model, signatures: Mapping[str, Signature]) -> None:
        self._model, self._signatures = model, signatures

    def __getitem__(self, pattern: str) -> Any:
        """The matching tuples as a pandas data frame, sorted.

        Under a semiring the last column is `weight`, or `@prov` if an attribute has that name.
        """
        pandas = optional("pandas")
        signature, columns = self._columns(pattern)
        names = [*signature.attributes, "@prov" if "weight" in signature.attributes else "weight"]
        types = [*map(_DTYPES.get, signature.types), None]
        series = {
            name: _series(pandas, column, dtype)
            for name, column, dtype in zip(names, columns, types, strict=False)
        }
        return pandas.DataFrame(series, index=None if series else range(len(self.rows(pattern))))

    def rows(self, pattern: str) -> list[tuple[Any, ...]]:
        """The matching tuples, sorted. Under a semiring each ends with its weight."""
        signature, columns = self._columns(pattern)
        if columns or signature.attributes:
            return list(zip(*columns, strict=True))
        return [()] if self.weight(pattern) else []

    def weight(self, atom: str) -> Any:
        """The weight of an atom with no variables: zero, or False, if it is not derivable."""
        return self._model.weight(atom)

    def _columns(self, pattern: str) -> tuple[Signature, list[list[Any]]]:
        signature = self._signatures.get(pattern.partition("(")[0].strip())
        # The library words the error for a relation that is not there.
        columns = self._model.columns(pattern, len(signature.types) if signature else 0)
        if signature is None:
            raise InputError(f"`{pattern}` does not start with the name of a relation")
        return signature, columns

    def __iter__(self) -> Iterator[str]:
        return (name for name, signature in self._signatures.items() if signature.is_output)

    def __repr__(self) -> str:
        return f"<Results with the outputs {list(self)}>"


_DTYPES = {
    "number": "int64",
    "unsigned": "int64",
    "float": "float64",
    "symbol": str,
    "compound": str,
}


def _series(pandas: Any, column: list[Any], dtype: Any) -> Any:
    """A column in which no count is rounded, as it would be beside an infinite one."""
    if dtype is None and len({*map(type, column)}) > 1:
        dtype = object
    elif dtype is None and not column:
        dtype = float
    elif dtype == "int64" and max(column, default=0) >= 1 << 63:
        dtype = "uint64"
    return pandas.Series(column, dtype=dtype)
