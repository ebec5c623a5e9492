"""Hypergraphs and weights that come as arrays."""

from __future__ import annotations

import decimal
from typing import TYPE_CHECKING, Any, TypeAlias

from .errors import InputError, UsageError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

Weights: TypeAlias = "list[Any] | NDArray[np.float64]"

_LOG_RANGE = 700
"""A float holds the exponential of any number of this size."""


def weights(array: ArrayLike, count: int, of: str, *, log: bool = False) -> Weights:
    """A copy of the weights of `count` edges or rules: floats, where those lose nothing."""
    import numpy as np

    given: Any = array
    if isinstance(given, list | tuple) and not {*map(type, given)} <= {float}:
        numbers = np.fromiter(given, object, len(given))
    else:
        numbers = np.asarray(given)
    if numbers.shape != (count,):
        raise UsageError(f"there are {count} {of}, and the weights have shape {numbers.shape}")
    kind = numbers.dtype.kind
    if not (log or kind in "bf" or (kind in "iu" and (abs(numbers) < 2**53).all())):
        return list(numbers.tolist())
    floats = numbers.astype(np.float64)
    if (faults := np.isnan(floats) | (log & (floats > 1e18))).any():
        raise InputError(f"weights[{faults.argmax()}] is {floats[faults.argmax()]}")
    return _exponentials(floats) if log else floats


def _exponentials(logs: NDArray[np.float64]) -> Weights:
    import numpy as np

    far = np.isfinite(logs) & (abs(logs) > _LOG_RANGE)
    powers: NDArray[np.float64] = np.exp(np.where(far, 0.0, logs))
    if not far.any():
        return powers
    context = decimal.Context(prec=17, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    exact = {log: context.exp(decimal.Decimal(log)) for log in set(logs[far].tolist())}
    return [exact.get(*pair) for pair in zip(logs.tolist(), powers.tolist(), strict=True)]


def structure(
    heads: ArrayLike, tails: ArrayLike, offsets: ArrayLike | None, vertices: int | None
) -> tuple[int, NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """The number of vertices, the heads, all tails end to end, and where each edge's start."""
    import numpy as np

    heads = _indices("heads", heads, 0, vertices)
    tails = _indices("tails", tails, -1 if offsets is None else 0, vertices)
    if heads.ndim != 1:
        raise UsageError(f"heads must have one dimension, not shape {heads.shape}")
    if offsets is None:
        if tails.ndim not in (1, 2) or len(tails) != len(heads):
            raise UsageError(f"there are {len(heads)} heads, and tails has shape {tails.shape}")
        present = tails >= 0
        arities = present.sum(axis=1) if tails.ndim == 2 else present
        tails, offsets = tails[present], np.concatenate([[0], np.cumsum(arities)])
    offsets = _indices("offsets", offsets, 0, None)
    if tails.ndim != 1 or offsets.shape != (len(heads) + 1,):
        raise UsageError(f"{len(heads)} heads need {len(heads) + 1} offsets into flat tails")
    if offsets[0] != 0 or offsets[-1] != len(tails) or (np.diff(offsets) < 0).any():
        raise InputError(f"offsets must rise from 0 to {len(tails)}, the number of tails")
    if vertices is None:
        vertices = 1 + int(max(heads.max(initial=-1), tails.max(initial=-1)))
    return vertices, heads, tails, offsets


def _indices(name: str, array: ArrayLike, least: int, end: int | None) -> NDArray[np.int64]:
    import numpy as np

    numbers = np.asarray(array)
    if numbers.size and numbers.dtype.kind not in "iu":
        raise UsageError(f"{name} must be integers, not {numbers.dtype}")
    faults = (numbers < least) | (numbers >= (2**32 - 1 if end is None else end))
    if faults.any():
        at = tuple(np.argwhere(faults)[0].tolist())
        raise InputError(f"{name}{list(at)} is {numbers[at]}, which is out of range")
    return np.array(numbers, np.int64, order="C")
