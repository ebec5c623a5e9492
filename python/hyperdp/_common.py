"""What the modules share."""

import importlib
import inspect
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

from .errors import InputWarning, UsageError

Path: TypeAlias = str | os.PathLike[str]
Limits: TypeAlias = Mapping[str, int]
Source: TypeAlias = tuple[str, str]
"""A file's name and its text."""

T = TypeVar("T")


def optional(package: str) -> Any:
    """Import a package that hyperdp can do without."""
    try:
        return importlib.import_module(package)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        message = f"this needs {package}: install it, or hyperdp with the extra [{package}]"
        raise ModuleNotFoundError(message, name=package) from None


def warn(messages: Iterable[str]) -> None:
    """Issue warnings at the nearest caller outside this package."""
    for message in messages:
        frame, level = inspect.currentframe(), 1
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(message, InputWarning, stacklevel=level)


def several(items: Iterable[T] | str) -> list[T | str]:
    """The items as a list. A string is one item, not its characters."""
    return [items] if isinstance(items, str) else list(items)


def natural(name: str, number: int | None, least: int = 0) -> None:
    """Refuse a size that is too small."""
    if number is not None and number < least:
        raise UsageError(f"{name} must be at least {least}, not {number}")
