import copy
import itertools
import json
import math
import pickle
import random
import re
from decimal import Decimal
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
import pytest

import hyperdp
from hyperdp import Edge, Hypergraph


def random_edges(seed):
    """A small acyclic hypergraph on 0 to 5, with repeated tails and parallel edges."""
    rng = random.Random(seed)
    return [
        (head, rng.choices(range(head), k=rng.randint(0, 2) if head else 0), rng.randint(0, 9))
        for head in range(6)
        for _ in range(rng.randint(1, 2))
    ]


def every_derivation(edges, vertex):
    """Each as the list of the edges that it uses."""
    return [
        [index, *itertools.chain(*parts)]
        for index, (head, tails, _) in enumerate(edges)
        if head == vertex
        for parts in itertools.product(*(every_derivation(edges, tail) for tail in tails))
    ]


@pytest.mark.parametrize("seed", range(25))
def test_against_enumeration(seed):
    edges = random_edges(seed)
    graph, derivations = Hypergraph(edges, goals=[5]), every_derivation(edges, 5)
    cost = [sum(edges[edge][2] for edge in derivation) for derivation in derivations]
    assert graph.solve() == {5: min(cost)}
    assert graph.weight(semiring="arctic") == max(cost)
    assert graph.weight(semiring="counting") == len(cost)
    assert graph.weight(semiring="topk:3") == tuple(sorted(cost)[:3])
    assert [it.weight for it in graph.kbest(k=40)] == sorted(cost)[:40]
    uses = [[it.count(edge) for it in derivations] for edge in range(len(edges))]
    assert graph.marginals(semiring="counting") == [*map(sum, uses)]
    odds = np.exp(-np.array(cost, float))
    assert graph.expected_uses() == pytest.approx(np.array(uses) @ odds / odds.sum())


def test_any_hashable_is_a_vertex():
    vertices = [1, "1", None, (1, "a"), frozenset([2]), object(), "", "1#1", 'a"\n<b>']
    graph = Hypergraph([(vertices[0],)])
    for tail, head in itertools.pairwise(vertices):
        graph.add_edge(head, [tail], 1)
    assert graph.solve() == {vertex: index for index, vertex in enumerate(vertices)}
    assert [node.vertex for node in graph.best(vertices[-1]).nodes()] == vertices
    assert graph.weight(None) == 2
    assert len(Hypergraph.fromstring(graph.convert("ron")).vertices) == len(vertices)
    with pytest.raises(TypeError):
        graph.add_edge("new", [[]])
    assert graph.vertices == vertices


@pytest.mark.parametrize(
    ("semiring", "weights", "expected"),
    [
        ("boolean", [True, np.False_], False),
        ("tropical", [np.int64(2), Fraction(1, 2)], 2.5),
        ("tropical", [np.float32(0.5), math.inf], math.inf),
        ("counting", [2**53 + 1, 3], 3 * 2**53 + 3),
        ("counting", [2, math.inf], math.inf),
        ("viterbi", [1.0, Decimal("1e-400")], Decimal("1e-400")),
        ("topk:2", [[1, 3], 10], (11.0, 13.0)),
        ("topk:2", [[], 10], ()),
        ("chains:2", [(1, 5), (3, 2)], (1.0, 2.0)),
        ("entropy", [0.5, 0.5], (0.25, 0.0)),
        ("sets", [{"a, b", "c"}, {"a, b", "d"}], frozenset(["a, b"])),
        ("sets", [None, None], "*"),
        ("polynomial", [None, "2*x"], "2*a*x"),
    ],
)
def test_weights_cross_in_both_directions(semiring, weights, expected):
    graph = Hypergraph([("a", [], weights[0]), ("b", ["a"], weights[1])], semiring=semiring)
    assert graph.weight("b") == expected
    assert type(graph.weight("b")) is type(expected)


def test_counts_longer_than_python_prints():
    graph = Hypergraph([(0, [], 10**5000), (1, [0, 0])], semiring="counting")
    assert graph.weight(1) == 10**10000


def test_kbest_is_lazy_and_outlives_a_change():
    graph = Hypergraph([("S", [], 1), ("S", ["S"], 2)])
    derivations = graph.kbest()
    graph.add_edge("S", [], 0)
    assert [it.weight for it in itertools.islice(derivations, 4)] == [1, 3, 5, 7]
    assert graph.best().weight == 0
    assert list(graph.kbest(k=0)) == []


def test_deep_and_shared_derivations():
    chain = Hypergraph([(0,), *((i + 1, [i], 1) for i in range(20_000))])
    assert len(chain.best(20_000).nodes()) == 20_001
    doubling = Hypergraph([(0, [], 1), *((i + 1, [i, i]) for i in range(100))])
    with pytest.warns(hyperdp.InputWarning, match=r"beyond 2\^53"):
        best = doubling.best(100)
    assert (best.weight, len(best.nodes()), len(best.children)) == (2.0**100, 101, 2)


def test_best_each_leaves_out_the_underivable():
    graph = Hypergraph([("a", [], 1), ("b", ["a"], 2, "step"), ("c", ["d"])])
    best = graph.best_each()
    assert {vertex: it.weight for vertex, it in best.items()} == {"a": 1, "b": 3}
    assert best["b"].edge == Edge("b", ("a",), 2, "step")


def test_samples_follow_the_weights():
    graph = Hypergraph([("S", [], 0.75, "often"), ("S", [], 0.25)], semiring="real")
    labels = [it.label for it in itertools.islice(graph.samples(seed=1), 400)]
    assert 260 < labels.count("often") < 340


def test_the_gallery_gives_its_stated_answers(root):
    checked = 0
    for path in (root / "hypergraphs").glob("*.ron"):
        graph = Hypergraph.load(path)
        stated = re.findall(
            r"// Under (\S+): (.+) = ([-\d.e]+|inf)$", path.read_text("utf-8"), re.M
        )
        for semiring, goal, weight in stated:
            if semiring not in ("polynomial", "sorp", "lineage"):
                assert graph.weight(goal, semiring=semiring) == pytest.approx(float(weight))
                checked += 1
    assert checked >= 10


@pytest.mark.parametrize("to", ["ron", "datalog", "datalog-fixed", "andor", "andor-dot"])
def test_conversions_read_back(to):
    graph = Hypergraph([("A", [], 2), ("S", ["A", "A"], 1), ("S", [], 7)], goals=["S"])
    options = {"format": "datalog", "decode": True} if "datalog" in to else {}
    assert Hypergraph.fromstring(graph.convert(to), **options).weight("S") == 5


def test_a_file_is_translated_again_for_another_semiring(root):
    automaton = Hypergraph.fromstring("0 1 a 1\n0 1 b 2\n1\n", format="openfst", acceptor=True)
    assert automaton.weight() == 1
    assert automaton.weight(semiring="log") == pytest.approx(np.logaddexp(-1, -2))
    sentence = ["I", "saw", "the", "hill"]
    forest = Hypergraph.load(root / "translations/telescope.pcfg", sentence=sentence)
    assert forest.weight(semiring="log") == pytest.approx(math.log(forest.weight()))
    paths = Hypergraph.load(root / "translations/figure1.dl", goals='path("Paris", "London")')
    assert [paths.weight(semiring=it) for it in ["tropical", "counting", "arctic"]] == [1, 2, 3]


def test_a_loaded_hypergraph_can_grow():
    roads = Hypergraph.fromstring("p sp 3 2\na 1 2 7\na 2 3 1\n", goals=[3])
    assert roads.solve() == {"3": 8}
    roads.add_edge("3", ["1"], 2)
    assert roads.solve() == {"3": 2}


def test_egraphs_agree_with_the_reference(data):
    header, *rows = (it.split("\t") for it in (data / "egraphs/expected.tsv").open())
    column = next(index for index, name in enumerate(header) if "weights" in name)
    files = {path.stem: path for path in (data / "egraphs").glob("*.json")}
    small = [it for it in rows if files[it[0].removesuffix(".json")].stat().st_size < 500_000]
    small = [it for it in small if "missing-root" not in it[0]]
    assert small
    for row in small:
        weights = Hypergraph.load(files[row[0].removesuffix(".json")]).solve()
        assert sum(weights.values()) == pytest.approx(float(row[column]))


@pytest.mark.parametrize("kind", ["Graph", "DiGraph", "MultiGraph", "MultiDiGraph"])
def test_networkx_distances(kind):
    nx = pytest.importorskip("networkx")
    rng, graph = random.Random(kind), getattr(nx, kind)()
    graph.add_nodes_from(range(31))
    for _ in range(90):
        weight = {"weight": rng.randint(0, 20)} if rng.random() < 0.8 else {}
        graph.add_edge(rng.randrange(30), rng.randrange(30), **weight)
    for weight in ["weight", None]:
        expected = nx.single_source_dijkstra_path_length(graph, 0, weight=weight)
        found = Hypergraph.from_networkx(graph, 0, weight=weight).solve()
        assert found == {node: expected.get(node, math.inf) for node in graph}


def test_networkx_paths_and_counts():
    nx = pytest.importorskip("networkx")
    grid = nx.DiGraph((a, b, {"weight": 5}) for a, b in nx.grid_2d_graph(4, 4).edges)
    assert Hypergraph.from_networkx(grid, (0, 0), semiring="counting").weight((3, 3)) == 20
    rim = Hypergraph.from_networkx(grid, (0, 0), weight=lambda a, b, _: None if b[1] else 1)
    assert [it.vertex for it in rim.best((2, 0)).nodes()] == [(0, 0), (1, 0), (2, 0)]
    assert rim.weight((3, 3)) == math.inf
    with pytest.raises(hyperdp.InputError, match="source"):
        Hypergraph.from_networkx(grid, 0)


def test_pickles_need_no_files(tmp_path):
    (tmp_path / "n.facts").write_text("1\t4\n")
    (tmp_path / "p.dl").write_text(".decl n(x: number) .input n .output n")
    (tmp_path / "g.gr").write_text("p sp 2 1\na 1 2 7\n")
    graphs = [
        Hypergraph(random_edges(0), goals=[5]).with_semiring("arctic"),
        Hypergraph.load(tmp_path / "p.dl", fact_dir=tmp_path),
        Hypergraph.load(tmp_path / "g.gr", goals=[2]),
    ]
    for path in tmp_path.iterdir():
        path.unlink()
    for graph in graphs:
        again = pickle.loads(pickle.dumps(graph))
        assert (again.solve(), again.edges) == (graph.solve(), graph.edges)
        *_, last = graph.kbest(k=3)
        assert str(pickle.loads(pickle.dumps(last))) == str(last)
    proof = pickle.loads(pickle.dumps(graphs[1].best()))
    assert proof.location == (str(tmp_path / "n.facts"), 1)


def test_a_fault_tree_may_be_in_several_files(tmp_path):
    gate = '<define-gate name="top"><basic-event name="a"/></define-gate>'
    event = '<define-basic-event name="a"><float value="0.25"/></define-basic-event>'
    for name, text in [("tree.xml", gate), ("events.xml", event)]:
        (tmp_path / name).write_text(f"<opsa-mef>{text}</opsa-mef>")
    tree = Hypergraph.load(tmp_path / "tree.xml", parts=[tmp_path / "events.xml"])
    assert pickle.loads(pickle.dumps(tree)).solve() == {"top": 0.25}


def test_copies_are_independent():
    graph = Hypergraph([("a", [], 3)])
    for other in [copy.copy(graph), graph.with_semiring("tropical")]:
        other.add_edge("a", [], 1)
        assert (graph.weight(), other.weight()) == (3, 1)


def test_drawings(tmp_path):
    graph = Hypergraph([("<A&>", [], 2), ("S", ["<A&>", "<A&>"], 1)], goals=["S"])
    best = graph.best()
    for drawn in [graph, best, best.children[0]]:
        assert "<A&>" in "".join(ElementTree.fromstring(drawn._repr_svg_()).itertext())
    assert "S" not in str(best.children[0])
    assert json.loads(best.render("json"))["weight"] == 5
    assert graph.render("dot", around="S", marginals=True).startswith("digraph")
    graph.save(tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text("utf-8") == graph.render("html")


def test_errors_have_their_place(tmp_path):
    path = tmp_path / "bad.ron"
    path.write_text('Hypergraph(edges: [\n  (head: "a", wieght: 1)])')
    with pytest.raises(hyperdp.InputError) as caught:
        Hypergraph.load(path)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line, error.help) == (str(path), 2, "did you mean `weight`?")
    assert f"--> {path}:2:{error.column}\n" in str(error)


TWO = [("alpha", [], 1), ("beta", ["gamma"])]


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: Hypergraph.load("no such.ron"), FileNotFoundError, "cannot read no such.ron"),
        (lambda: Hypergraph(semiring="tropicl"), hyperdp.InputError, "did you mean `tropical`"),
        (lambda: Hypergraph(TWO).weight("alpah"), hyperdp.InputError, "did you mean `alpha`"),
        (lambda: Hypergraph([(1,)]).weight("1"), hyperdp.InputError, "did you mean 1"),
        (lambda: Hypergraph(TWO).best(), hyperdp.UsageError, "there are 3"),
        (lambda: Hypergraph(TWO).best("beta"), hyperdp.UnsolvableError, "gamma"),
        (lambda: Hypergraph(TWO).kbest("alpha", -1), hyperdp.UsageError, "at least 0"),
        (lambda: Hypergraph(TWO).convert("xml"), hyperdp.UsageError, "choose one of"),
        (lambda: Hypergraph(TWO).solve(algorithm="x"), hyperdp.InputError, "unknown algorithm"),
        (lambda: Hypergraph(TWO).render(colour=1), TypeError, "colour"),
        (lambda: Hypergraph(TWO, limits={"x": 1}).solve(), hyperdp.UsageError, "unknown limit"),
        (lambda: Hypergraph([(0, [], math.nan)]).solve(), hyperdp.InputError, "edge 1"),
        (lambda: Hypergraph([(0, [], {1: 2})]).solve(), TypeError, "a weight is"),
        (lambda: Hypergraph([(0,), (0, [0], -1)]).solve(), hyperdp.UnsolvableError, "cycle"),
        (lambda: Hypergraph([(0, [], 1, None, "1")]), hyperdp.UsageError, "both"),
        (lambda: Hypergraph([Edge(0, function="x1 +")]).solve(), hyperdp.InputError, "edge 1"),
        (lambda: Hypergraph.fromstring("p sp 1 0", mutual=True), hyperdp.UsageError, "andor"),
        (lambda: Hypergraph.fromstring("p sp 1 0", sorce=1), TypeError, "sorce"),
        (
            lambda: list(Hypergraph([(0,), (0, [0], 1)], limits={"k": 5}).kbest()),
            hyperdp.LimitError,
            "--max-k",
        ),
    ],
)
def test_bad_requests(call, kind, message):
    with pytest.raises(kind, match=message):
        call()


def test_the_empty_hypergraph():
    assert (Hypergraph().solve(), Hypergraph().best_each(), Hypergraph().edges) == ({}, {}, [])
