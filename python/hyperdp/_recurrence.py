"""Dynamic programs written as their recurrences."""

import contextlib
import functools
import gc
import inspect
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NoReturn, overload

from . import _native
from ._common import Limits
from ._native import Recurrence, Step, Subproblem
from ._view import Columns, Skeleton
from .errors import Error
from .hypergraph import Hypergraph
from .semiring import AnySemiring, checked

Body = Callable[..., Iterable[Step]]


@overload
def recurrence(function: Body, /) -> Recurrence: ...
@overload
def recurrence(
    *, semiring: AnySemiring = "tropical", limits: Limits | None = None
) -> Callable[[Body], Recurrence]: ...
def recurrence(
    function: Body | None = None,
    /,
    *,
    semiring: AnySemiring = "tropical",
    limits: Limits | None = None,
) -> Any:
    """Make a recurrence of a function or method that yields the `Step`s into a subproblem.

    A call then names a `Subproblem` and evaluates nothing. Arguments must be hashable. `semiring`
    is the one that the weights are written for, and that questions use by default.

    >>> @recurrence
    ... def change(amount):
    ...     if amount == 0:
    ...         yield Step()
    ...     for coin in (1, 3, 4):
    ...         if coin <= amount:
    ...             yield Step(change(amount - coin), weight=1, label=coin)
    >>> change(6).weight(), change(6).weight(semiring="counting")
    (2.0, 9)
    """
    if function is None:
        return functools.partial(recurrence, semiring=semiring, limits=limits)
    definition = Definition(function, checked(semiring), dict(limits or {}))
    made = Recurrence(definition, definition.body, definition.arity)
    functools.update_wrapper(made, function)
    return made


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """The collector would walk all subproblems again and again, and find none of them garbage."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


class Definition:
    """The part of a recurrence that need not be fast. The native classes call it."""

    def __init__(self, function: Body, semiring: AnySemiring, limits: dict[str, int]) -> None:
        if not callable(function):
            raise TypeError(f"a recurrence is a function, not {function!r}")
        self.function, self.semiring, self.limits = function, semiring, limits
        self.name = getattr(function, "__name__", "recurrence")
        self.signature = inspect.signature(function)
        parameters = self.signature.parameters.values()
        if any(it.kind is it.VAR_KEYWORD for it in parameters):
            raise TypeError(f"{self.name} takes **keywords, which cannot name a subproblem")
        self.keywords = [it.name for it in parameters if it.kind is it.KEYWORD_ONLY]
        self.body = self._call_with_keywords if self.keywords else function
        # A call with this many arguments and no keywords needs no `bind`.
        positional = sum(it.kind <= it.POSITIONAL_OR_KEYWORD for it in parameters)
        self.arity = None if self.keywords else positional

    def bind(self, /, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
        """One spelling for all calls that mean the same: every argument, by position."""
        try:
            bound = self.signature.bind(*arguments, **keywords)
        except TypeError as error:
            raise TypeError(f"{self.name}(): {error}") from None
        bound.apply_defaults()
        return (*bound.args, *bound.kwargs.values())

    def _call_with_keywords(self, *arguments: Any) -> Iterable[Step]:
        split = len(arguments) - len(self.keywords)
        keywords = dict(zip(self.keywords, arguments[split:], strict=True))
        return self.function(*arguments[:split], **keywords)

    @_collector_paused()
    def weight(self, goal: Subproblem, semiring: AnySemiring | None, limits: Limits | None) -> Any:
        limits = {**self.limits, **(limits or {})}
        steps = _native.Steps(goal, limits)
        try:
            return self._graph(steps, semiring, limits, named=False).weight()
        except Error:
            # Names take longer than solving does, and only a message needs them.
            pass
        return self._graph(steps, semiring, limits, named=True).weight()

    @_collector_paused()
    def hypergraph(
        self, goal: Subproblem, semiring: AnySemiring | None, limits: Limits | None
    ) -> Hypergraph:
        limits = {**self.limits, **(limits or {})}
        return self._graph(_native.Steps(goal, limits), semiring, limits, named=True)

    def _graph(
        self, steps: _native.Steps, semiring: AnySemiring | None, limits: Limits, *, named: bool
    ) -> Hypergraph:
        vertices = steps.subproblems()
        skeleton = Skeleton(steps.structure(named), vertices, steps.functions(), dict(limits))
        graph = Hypergraph._of(Columns(skeleton, steps.weights(), self.semiring), vertices[:1])
        return graph if semiring is None else graph.with_semiring(semiring)

    @staticmethod
    def blame(error: BaseException, subproblem: Subproblem) -> None:
        # This is `add_note`, which Python 3.10 lacks.
        notes = [*getattr(error, "__notes__", ()), f"in the subproblem {subproblem!r}"]
        error.__dict__["__notes__"] = notes


def _is_no_number(subproblem: Subproblem, *_: Any) -> NoReturn:
    raise TypeError(
        f"{subproblem!r} names a subproblem, and is not a number\n"
        f"help: in a recurrence, write `yield Step({subproblem!r}, weight=1)` for "
        f"`{subproblem!r} + 1`, and a Step for each choice in place of min or max; "
        f"outside one, `{subproblem!r}.weight()` is its value"
    )


_OPERATORS = ["add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "and", "or", "xor"]
_OTHER_USES = ["lt", "le", "gt", "ge", "neg", "pos", "abs", "round", "bool", "int", "float", "iter"]
for _name in [*_OPERATORS, *(f"r{it}" for it in _OPERATORS), *_OTHER_USES]:
    setattr(Subproblem, f"__{_name}__", _is_no_number)
