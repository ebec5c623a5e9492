"""Exceptions and warnings. Their messages are the command line's, with keywords for its flags.

A file that cannot be read or written raises the usual `OSError`.
"""


class Error(Exception):
    """What went wrong, with its place and a remedy where they are known."""

    help: str | None = None
    file: str | None = None
    line: int | None = None
    column: int | None = None


class InputError(Error, ValueError):
    """The input is malformed or means nothing."""


class UsageError(Error, ValueError):
    """The request itself is wrong, whatever the input."""


class UnsolvableError(Error):
    """There is no derivation or parse, or an algorithm's preconditions fail."""


class LimitError(Error):
    """A limit was reached. The message says which, as in `limits={"words": 1000}`."""


class InputWarning(UserWarning):
    """The input is odd but usable, or a picture leaves something out."""
