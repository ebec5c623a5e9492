"""Datalog programs."""

import copy
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any

from . import _facts, _native
from ._common import Limits, Path, natural, several, warn
from ._facts import Batch, FactFiles, Signature
from ._view import Translation, View
from .derivation import Derivation, Search
from .errors import InputError, UnsolvableError
from .hypergraph import Hypergraph
from .results import Results
from .why_not import WhyNot


class Program:
    """A Datalog program in Soufflé's dialect, with its facts.

    `semiring` names a built-in one; by default it is the program's, or else there are no weights.
    `facts` maps relations to what `add_facts` takes. The files of `.input` directives are read
    only if there is a `fact_dir`. `name` stands for the text in messages, and included files are
    sought beside it and then in `include_dirs`. `functors` maps the name of each `.functor` to a
    callable. `word_size` is 32 or 64; by default it is 32 until a constant or a fact needs 64.

    >>> program = Program(
    ...     '''.decl edge(a: symbol, b: symbol)
    ...        .decl path(a: symbol, b: symbol)
    ...        path(x, y) :- edge(x, y).
    ...        path(x, y) :- path(x, z), edge(z, y).''',
    ...     semiring="tropical",
    ...     facts={"edge": [("Paris", "Lille", 1), ("Lille", "London", 2)]},
    ... )
    >>> program.run().rows('path("Paris", _)')
    [('Paris', 'Lille', 1.0), ('Paris', 'London', 3.0)]
    """

    # For a pickle that does not hold them.
    _functors: Mapping[str, Callable[..., Any]] = {}
    _word_size: int | None = None

    def __init__(
        self,
        text: str,
        *,
        semiring: str | None = None,
        facts: Mapping[str, Any] | None = None,
        fact_dir: Path | None = None,
        unweighted: bool = False,
        include_dirs: Iterable[Path] = (),
        macros: Iterable[str] = (),
        encoding: str | None = None,
        name: str = "<string>",
        limits: Limits | None = None,
        functors: Mapping[str, Callable[..., Any]] | None = None,
        word_size: int | None = None,
    ) -> None:
        self._limits, self._unweighted = dict(limits or {}), unweighted
        self._functors = dict(functors or {})
        self._word_size = word_size
        for functor, function in self._functors.items():
            if not callable(function):
                raise TypeError(f"the functor `{functor}` needs a callable, not {function!r}")
        natural("word_size", word_size)
        text, named = _native.expand(
            (name, text), several(include_dirs), several(macros), word_size, self._limits
        )
        self._source = name, text
        self._added: list[tuple[str, Batch]] = []
        self._start(named if semiring is None else semiring, fact_dir, encoding)
        for relation, rows in (facts or {}).items():
            self.add_facts(relation, rows)

    @classmethod
    def fromstring(cls, text: str, **options: Any) -> "Program":
        """The same as `Program(text)`."""
        return cls(text, **options)

    @classmethod
    def load(cls, path: Path, *, encoding: str | None = None, **options: Any) -> "Program":
        """Read a program from a file. The options are those of `Program`."""
        name, text = _native.read(path, encoding)
        return cls(text, name=name, encoding=encoding, **options)

    @property
    def semiring(self) -> str | None:
        """The semiring's name, if there is one."""
        return self._semiring

    @property
    def relations(self) -> dict[str, list[str]]:
        """Each relation's name, with the names of its columns."""
        return {name: list(it.attributes) for name, it in self._signatures.items()}

    def with_semiring(self, semiring: str) -> "Program":
        """A copy under another semiring. Any fact files are read again."""
        other, files = copy.copy(self), self._files
        other._start(semiring, files.folder if files else None, files.encoding if files else None)
        return other

    def add_facts(self, relation: str, rows: Any, *, weight: Hashable | None = None) -> None:
        """Add rows, or a pandas data frame, to a relation. If one is at fault, none is added.

        A row may have one value more than the relation: its weight. A frame's columns are taken by
        name if it has all of the relation's, and otherwise by position; `weight` names the column
        of weights among several. Repeated rows ⊕.
        """
        signature = Signature(*self._database.signature(relation))
        facts = _facts.facts(relation, signature, rows, weight)
        try:
            _facts.add(self._database, relation, facts)
        except BaseException:
            # It is made again when next needed, without these rows.
            del self._database
            raise
        self._added.append((relation, facts))
        warn(self._database.take_warnings())
        if self._semiring is None and _facts.has_weights(facts):
            warn([f"the weights of `{relation}` are left out, since no semiring was asked for"])

    def atom(self, relation: str, *values: Any) -> str:
        """The text of a goal, with its symbols quoted. None stands for any value."""
        types = Signature(*self._database.signature(relation)).types
        if len(values) != len(types):
            raise InputError(f"`{relation}` has {len(types)} columns, not {len(values)}")
        cells = zip(values, types, strict=True)
        spelt = [None if value is None else _facts.spell(value, type) for value, type in cells]
        return self._database.goal(relation, spelt)

    def run(self, *goals: str, threads: int = 0) -> Results:
        """Evaluate the program, or only what its `goals` need, such as `path("Paris", _)`.

        The results do not depend on `threads`, which is by default one a core.
        """
        natural("threads", threads)
        self._warn_of_empty_inputs()
        model = self._database.run(list(goals), threads)
        warn(self._database.take_warnings())
        return Results(model, self._signatures)

    def query(self, goal: str, *, threads: int = 0) -> Any:
        """The tuples that match one goal, as a pandas data frame."""
        return self.run(goal, threads=threads)[goal]

    def explain(self, atom: str) -> Derivation:
        """The best proof of an atom. If there is none, `why_not` tells what is missing."""
        return next(self._proofs(atom, 1, required=True))

    def why_not(self, atom: str) -> WhyNot:
        """Why no tuple matches an atom. If one does, that is an `UnsolvableError`."""
        self._warn_of_empty_inputs()
        why = WhyNot(self._database.why_not(atom))
        warn(self._database.take_warnings())
        return why

    def proofs(self, atom: str, k: int) -> Iterator[Derivation]:
        """Up to `k` proofs of an atom, best first."""
        natural("k", k, 1)
        return self._proofs(atom, k, required=False)

    def hypergraph(self, *goals: str) -> Hypergraph:
        """All that the goals depend on: atoms as vertices, and rule instances as edges."""
        return Hypergraph._translated(*self._ground(list(goals), None))

    def gradient(self, atom: str, *, log: bool = False) -> dict[str, float]:
        """For each fact that an atom depends on, the derivative of the atom's log weight.

        It is by the fact's weight, or with `log` by the logarithm of that. The rows of a repeated
        fact move together. `Hypergraph.gradient` has the semirings.
        """
        graph = self.hypergraph(atom)
        facts: dict[str, float] = {}
        for edge, derivative in zip(graph.edges, graph.gradient(log=log).tolist(), strict=True):
            if not edge.tails:
                facts[str(edge.head)] = facts.get(str(edge.head), 0.0) + derivative
        return facts

    def _proofs(self, atom: str, k: int, required: bool) -> Iterator[Derivation]:
        origin, problem = self._ground([atom], k)
        view = View(origin, None, problem)
        if len(view.goals) != 1:
            raise UnsolvableError(
                f"`{atom}` matches {len(view.goals)} atoms\n"
                "help: name one, or use hypergraph(goal).best_each()"
            )
        if required and problem.size()[1] == 0:
            raise UnsolvableError(
                f"`{atom}` has no derivation\nhelp: `why_not` shows what is missing"
            )
        return Search(view, view.goals, k, required).run()

    def _ground(self, goals: list[str], proofs: int | None) -> tuple[Translation, _native.Problem]:
        self._warn_of_empty_inputs()
        problem = self._database.ground(goals, proofs)
        warn(self._database.take_warnings())
        make = partial(copy.copy(self)._problem, goals, proofs, problem.semiring())
        return Translation(make, None, self._limits), problem

    def _problem(
        self, goals: list[str], proofs: int | None, own: str, semiring: str | None
    ) -> _native.Problem:
        program = self if semiring is None or semiring == own else self.with_semiring(semiring)
        return program._database.ground(goals, proofs)

    def _start(self, semiring: str | None, folder: Path | None, encoding: str | None) -> None:
        self._semiring = None if semiring is None else _native.semiring_name(semiring)
        database = self._empty_database()
        self._files = None if folder is None else FactFiles(database, folder, encoding)
        for relation, facts in self._added:
            _facts.add(database, relation, facts)
        self._database = database
        self._signatures = {it: Signature(*database.signature(it)) for it in database.relations()}
        warn(database.take_warnings())

    def _empty_database(self) -> _native.Database:
        database = _native.Database(
            self._source, self._semiring, self._unweighted, self._word_size, self._limits
        )
        for functor, function in self._functors.items():
            database.define(functor, function)
        return database

    @cached_property
    def _database(self) -> _native.Database:
        database = self._empty_database()
        if self._files:
            self._files.add_to(database)
        for relation, facts in self._added:
            _facts.add(database, relation, facts)
        database.take_warnings()
        return database

    def _warn_of_empty_inputs(self) -> None:
        given = {relation for relation, _ in self._added}
        warn(
            f"the input `{name}` was given no facts\nhelp: pass fact_dir, or call add_facts"
            for name, signature in self._signatures.items()
            if signature.is_input and self._files is None and name not in given
        )

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "_added": list(self._added)}
        state.pop("_database", None)
        return state

    def __repr__(self) -> str:
        semiring = self._semiring or "no semiring"
        return f"<Program of {len(self._signatures)} relations, under {semiring}>"
