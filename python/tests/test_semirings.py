import dataclasses
import decimal
import math
import operator
import pickle
import random
from fractions import Fraction

import pytest

import hyperdp
from hyperdp import Edge, Hypergraph, Semiring

CHEAPEST = Semiring(math.inf, 0, min, operator.add, commutative=True, totally_ordered=True)
EXACT = Semiring(Fraction(0), Fraction(1), operator.add, operator.mul, lift=Fraction)


@pytest.mark.parametrize("seed", range(20))
def test_a_python_semiring_agrees_with_the_builtin_on_cycles(seed):
    rng = random.Random(seed)
    edges = [(0, [], 1)] + [
        (rng.randrange(6), rng.choices(range(6), k=rng.randint(0, 2)), rng.randint(1, 9))
        for _ in range(14)
    ]
    ours, builtin = Hypergraph(edges, semiring=CHEAPEST), Hypergraph(edges)
    assert ours.solve() == builtin.solve()
    for goal in ours.vertices:
        assert [it.weight for it in ours.kbest(goal, 8)] == [
            it.weight for it in builtin.kbest(goal, 8)
        ]
        assert ours.marginals(goal) == builtin.marginals(goal)
    assert ours.best_each().keys() == builtin.best_each().keys()


def test_products_keep_their_order():
    def concatenate(left, right):
        return {a + b for a in left for b in right}

    languages = Semiring(set(), {""}, operator.or_, concatenate, lift=lambda word: {word})
    edges = [("A", [], "a"), ("B", [], "b"), ("B", [], "c"), ("S", ["B", "A"], "<")]
    assert Hypergraph(edges, semiring=languages).weight("S") == {"<ba", "<ca"}


def test_a_file_under_a_python_semiring(root):
    path = root / "hypergraphs/hmm.ron"
    exact = Hypergraph.load(path, semiring=EXACT)
    assert isinstance(exact.weight(), Fraction)
    assert exact.weight() == pytest.approx(Hypergraph.load(path).weight(semiring="real"))
    assert pickle.loads(pickle.dumps(exact)).solve() == exact.solve()


def test_python_code_runs_on_the_callers_thread():
    one = decimal.Decimal(1)
    with decimal.localcontext() as context:
        context.prec = 3
        edges = [("a", [], one / 3), ("b", ["a", "a"])]
        graph = Hypergraph(edges, semiring=Semiring(0, one, operator.add, operator.mul))
        assert graph.weight("b") == decimal.Decimal("0.111")


def test_laws_are_checked():
    CHEAPEST.check([-1, 2, 7])
    with pytest.raises(hyperdp.InputError, match="a ⊕ a = a fails for a = 2"):
        Semiring(0, 1, operator.add, operator.mul, idempotent=True).check([2])


def test_an_undeclared_law_is_not_assumed():
    graph = Hypergraph([("a", [], 1), ("a", ["a"], 1)], semiring=EXACT)
    with pytest.raises(hyperdp.UnsolvableError, match="cycle"):
        graph.solve()
    with pytest.raises(hyperdp.UsageError, match="totally ordered"):
        Hypergraph([("a",)], semiring=EXACT).best()


@pytest.mark.parametrize("semiring", ["tropical", "arctic", "viterbi", "bottleneck", CHEAPEST])
def test_weight_functions(semiring):
    def graph(function, semiring):
        edges = [("a", [], 0.5), ("a", [], 0.25), ("b", [], 0.375)]
        edges.append(Edge("S", ("a", "b"), function=function))
        return Hypergraph(edges, semiring=semiring, goals=["S"])

    ours = graph(lambda a, b: (a + b) / 2, semiring)
    written = graph("(x1 + x2) / 2", "tropical" if semiring is CHEAPEST else semiring)
    assert ours.solve() == written.solve()
    assert [it.weight for it in ours.kbest()] == [it.weight for it in written.kbest()]
    assert ours.weight(semiring="counting") == written.weight(semiring="counting") == 2
    assert str(ours.best()).splitlines()[0] == str(written.best()).splitlines()[0]
    assert "best" in written.render("dot")
    assert "best" not in ours.render("dot")
    assert "<html" in ours.best().render("html")
    with pytest.raises(hyperdp.UsageError, match="Python functions"):
        ours.convert("ron")


def test_exceptions_come_back_unchanged(capfd):
    class Refusal(Exception):
        pass

    def refuse(*_):
        raise Refusal

    class Incomparable:
        __eq__ = refuse

    edges = [("a", [], 1), ("a", [], 2), ("b", ["a"], 1)]
    for graph in [
        Hypergraph(edges, semiring=dataclasses.replace(CHEAPEST, plus=refuse)),
        Hypergraph(edges, semiring=dataclasses.replace(CHEAPEST, times=refuse)),
        Hypergraph([("b", [], Incomparable())], semiring=CHEAPEST),
        Hypergraph([*edges, Edge("b", ("a",), function=refuse)]),
    ]:
        for question in [graph.weight, graph.best]:
            with pytest.raises(Refusal):
                question("b")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("result", [None, math.nan, "many", 2.0])
def test_a_function_must_give_a_weight(result):
    graph = Hypergraph([Edge("a", function=lambda: result)], semiring="viterbi")
    with pytest.raises(hyperdp.InputError, match="weight function"):
        graph.solve()
