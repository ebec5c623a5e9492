"""The pickles in release/ were written by release 0.1.0, and must stay readable."""

import math
import pickle
from fractions import Fraction

import pytest

import hyperdp


@pytest.fixture
def stored(root):
    return pickle.loads((root / "python/tests/release/objects.pickle").read_bytes())


def test_hypergraphs(stored):
    graph = stored["hypergraph"]
    assert graph.solve() == {"S": 5}
    graph.add_edge("S", [("B", 1)], 1)
    assert [it.weight for it in graph.kbest("S", 5)] == [1.5, 5, 6]
    assert stored["read"].weight("3") == 8
    assert stored["own_semiring"].weight("S") == Fraction(4, 9)
    assert stored["forest"].weight(semiring="counting") == 2
    assert stored["grounding"].weight('path("a", "c")') == 3


def test_derivations(stored):
    second = stored["derivation"]
    assert (second.weight, [child.vertex for child in second.children]) == (6, ["A", ("B", 1)])
    assert (stored["child"].vertex, stored["child"].weight) == ("A", 2)
    assert stored["sample"].weight == 0.25
    assert stored["proof"].weight == 3 and 'edge("b", "c")' in str(stored["proof"])


def test_grammars(stored):
    grammar, parse = stored["grammar"], stored["parse"]
    assert str(parse) == str(grammar.best("a a")) == "(S (S a) (S a))"
    assert parse.logprob == pytest.approx(math.log(0.25 * 0.75**2))
    for trained in [stored["trained"], grammar.reestimated(stored["counts"])]:
        assert trained.inside("a") == pytest.approx(math.log(2 / 3))
    assert stored["from_rules"].count("a") == 1
    assert stored["posteriors"].chart("S")[0, 2] == pytest.approx(1)


def test_programs(stored):
    program = stored["program"]
    assert [it.weight for it in program.proofs('path("a", "c")', 5)] == [3, 7]
    program.add_facts("edge", [("c", "d", 1)])
    assert program.run().rows('path(_, "d")') == [("a", "d", 4), ("b", "d", 3), ("c", "d", 1)]
    assert stored["with_files"].run("n").rows("n") == [(1, 5), (2, 6)]


def test_they_pickle_again(stored):
    again = pickle.loads(pickle.dumps(stored))
    assert [*map(type, again.values())] == [*map(type, stored.values())]
    assert isinstance(again["proof"], hyperdp.Derivation) and again["proof"].weight == 3
