import _thread
import itertools
import math
import pickle
import random
import threading

import pytest

import hyperdp

SQUARE = [("side", [], 3), ("square", ["side", "side"], 1), ("square", [], 5)]
BRIDGE = [("a", [], 0.9), ("b", [], 0.8), ("c", [], 0.5), ("top", ["a", "b"]), ("top", ["a", "c"])]


def test_a_plan_pays_for_a_shared_part_once():
    graph = hyperdp.Hypergraph(SQUARE, goals=["square"])
    plan = graph.best_shared()
    assert (graph.weight(), plan.weight, plan.bound, plan.optimal) == (5, 4, 4, True)
    assert plan.goals == ["square"]
    assert [edge.head for edge in plan.edges] == ["side", "square"]
    assert "<svg" in plan.render()
    with pytest.raises(hyperdp.UsageError, match="time_limit"):
        graph.best_shared(time_limit=math.nan)
    with pytest.raises(hyperdp.UnsolvableError, match="no derivation"):
        hyperdp.Hypergraph([("a", ["a"], 1)]).best_shared("a")


def test_ctrl_c_gives_the_best_plan_so_far():
    draw = random.Random(0)
    sets = [(("set", at), [], draw.randint(50, 99)) for at in range(400)]
    covers = [(item, [("set", at)]) for item in range(900) for at in draw.sample(range(400), 8)]
    graph = hyperdp.Hypergraph(sets + covers, goals=range(900))
    first = graph.best_shared(time_limit=0)
    threading.Timer(0.5, _thread.interrupt_main).start()
    plan = graph.best_shared(time_limit=math.inf)
    assert not plan.optimal and first.bound <= plan.bound < plan.weight <= first.weight


def test_probability_importances_and_cut_sets():
    graph = hyperdp.Hypergraph(BRIDGE, goals=["top"], semiring="probability")
    assert graph.weight() == pytest.approx(0.81)
    assert graph.probability_bounds() == (graph.weight(), graph.weight())
    importances = {edge.head: importance for edge, importance in graph.importances()}
    assert importances == pytest.approx({"a": 0.9, "b": 0.45, "c": 0.18})
    cuts = [([edge.head for edge in cut.edges], cut.probability) for cut in graph.cut_sets()]
    assert cuts == [(["a", "b"], pytest.approx(0.72)), (["a", "c"], pytest.approx(0.45))]


def test_a_program_with_negation_has_probabilities():
    text = """
        .decl rain(day: number)  .decl day(day: number)  .decl dry(day: number)
        0.25 :: rain(1).  day(1).  day(2).
        dry(d) :- day(d), !rain(d)."""
    assert hyperdp.Program(text, semiring="probability").run().rows("dry") == [(1, 0.75), (2, 1.0)]


def test_loop_free_paths_are_those_of_networkx():
    networkx = pytest.importorskip("networkx")
    roads = networkx.grid_2d_graph(5, 5)
    draw = random.Random(1)
    for _, _, attributes in roads.edges(data=True):
        attributes["weight"] = draw.random()
    paths = networkx.shortest_simple_paths(roads, (0, 0), (4, 4), "weight")
    routes = hyperdp.Hypergraph.from_networkx(roads, (0, 0)).kbest((4, 4), 200, loop_free=True)
    found = [[step.vertex for step in route.nodes()] for route in routes]
    assert found == [*itertools.islice(paths, 200)]


def test_distinct_outputs_survive_pickling():
    graph = hyperdp.Hypergraph.fromstring("S -> S S | 'a'", format="grammar")
    sentences = [*graph.kbest(k=4, distinct=True)]
    assert [sentence.weight for sentence in sentences] == [1, 2, 3, 4]
    assert pickle.loads(pickle.dumps(sentences[3])).weight == 4


def test_python_functions_are_refused():
    graph = hyperdp.Hypergraph([("a", [], 1), ("b", ["a"], None, None, lambda x: x + 1)])
    for ask in [graph.best_shared, lambda: graph.kbest("b", loop_free=True)]:
        with pytest.raises(hyperdp.UsageError, match="no Python functions"):
            ask()
