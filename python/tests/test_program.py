import math
import pickle
import random

import numpy as np
import pytest

import hyperdp
from hyperdp import InputError, InputWarning, Program

PATHS = """
.decl edge(source: symbol, target: symbol)
.input edge
.decl path(source: symbol, target: symbol)
.output path
path(x, y) :- edge(x, y).
path(x, y) :- path(x, z), edge(z, y).
"""
EDGES = [("Paris", "London", 3), ("Paris", "Lille", 1), ("Lille", "London", 0)]
FOUND = [("Lille", "London", 0), ("Paris", "Lille", 1), ("Paris", "London", 1)]


@pytest.fixture
def paths():
    return Program(PATHS, semiring="tropical", facts={"edge": EDGES})


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


@pytest.mark.parametrize("seed", range(5))
def test_against_floyd_and_warshall(seed):
    rng, nodes = random.Random(seed), "abcdefgh"
    edges = [(rng.choice(nodes), rng.choice(nodes), rng.randint(0, 9)) for _ in range(16)]
    distance = {(a, b): math.inf for a in nodes for b in nodes}
    for a, b, weight in edges:
        distance[a, b] = min(distance[a, b], weight)
    for via in nodes:
        for a, b in distance:
            distance[a, b] = min(distance[a, b], distance[a, via] + distance[via, b])
    program = Program(PATHS, semiring="tropical", facts={"edge": edges})
    expected = [(*pair, it) for pair, it in distance.items() if it < math.inf]
    assert program.run().rows("path") == expected
    assert program.run('path("a", _)').rows("path") == [it for it in expected if it[0] == "a"]
    for a, b, weight in expected[:5]:
        assert program.explain(program.atom("path", a, b)).weight == weight


def test_frames_in_and_out(pd):
    by_name = pd.DataFrame(EDGES, columns=["source", "target", "km"])[["km", "target", "source"]]
    expected = pd.DataFrame(FOUND, columns=["source", "target", "weight"]).astype({"weight": float})
    for frame, weight in [
        (by_name, None),
        (pd.DataFrame(EDGES), None),
        (by_name.assign(x=9), "km"),
    ]:
        program = Program(PATHS, semiring="tropical")
        program.add_facts("edge", frame, weight=weight)
        pd.testing.assert_frame_equal(program.run()["path"], expected)
    pd.testing.assert_frame_equal(program.query('path("Rome", _)'), expected[:0])
    with pytest.raises(hyperdp.InputError, match="select or rename"):
        program.add_facts("edge", by_name.assign(x=9))
    with pytest.raises(hyperdp.InputError, match=r"row 2: .* the weight is missing"):
        program.add_facts("edge", by_name.assign(km=[1, None, 2]))


def test_values_keep_their_types(pd):
    text = """.type Pair = [a: number, b: symbol]
              .decl t(n: number, u: unsigned, f: float, s: symbol, p: Pair)
              .decl yes() .decl no() .decl one(weight: number)  yes()."""
    row = (-1, 2**32 - 1, 0.1, "007", "[1, a]")
    results = Program(text, facts={"t": [row], "one": np.array([2.0, 1.0])}).run()
    assert results.rows("t") == [row]
    assert [*results["t"].itertuples(index=False)] == [row]
    assert results.rows("one") == [(1,), (2,)]
    assert (results.rows("yes"), results.rows("no"), len(results["yes"])) == ([()], [], 1)
    counted = Program(text, semiring="counting", facts={"one": [(1, 2**60 + 1), (2, math.inf)]})
    assert [*counted.query("one")["@prov"]] == [2**60 + 1, math.inf]


def test_symbols_stay_text():
    names = ['a"), path(_, "b', "back\\slash", "tab\tand\nline", " é ", "_", ""]
    program = Program(PATHS, facts={"edge": [(name, "end") for name in names]})
    for name in names:
        goal = program.atom("path", name, None)
        assert program.run(goal).rows(goal) == [(name, "end")]


def test_proofs(paths):
    goal = 'path("Paris", "London")'
    proof = paths.explain(goal)
    assert [it.vertex for it in proof.children] == [
        'path("Paris", "Lille")',
        'edge("Lille", "London")',
    ]
    assert "Lille" in proof._repr_svg_()
    assert str(pickle.loads(pickle.dumps(proof))) == str(proof)
    assert [it.weight for it in paths.proofs(goal, 5)] == [1, 3]
    assert paths.hypergraph(goal).weight(semiring="arctic") == 3
    assert paths.run().weight('path("London", "Paris")') == math.inf
    with pytest.raises(hyperdp.UnsolvableError, match="London"):
        paths.explain('path("London", "Paris")')
    with pytest.raises(hyperdp.UnsolvableError, match="matches 2 atoms"):
        paths.explain('path("Paris", _)')


def test_a_hypergraph_keeps_the_facts_of_its_time(paths):
    graph = paths.hypergraph('path("Paris", "London")')
    paths.add_facts("edge", [("Paris", "London", 99)])
    assert graph.weight(semiring="arctic") == 3
    assert paths.with_semiring("arctic").run().weight('path("Paris", "London")') == 99


def test_a_bad_row_adds_nothing(paths):
    for bad in [("a",), ("a", None), ("a", "b", "far"), {"a", "b"}]:
        with pytest.raises(hyperdp.InputError, match="row 2"):
            paths.add_facts("edge", [("x", "y", 1), bad])
    with pytest.raises(TypeError, match="not a dict"):
        paths.add_facts("edge", {("x", "y"): 1})
    assert paths.run().rows("path") == FOUND
    for call in [lambda: paths.add_facts("egde", []), lambda: paths.run().rows("egde")]:
        with pytest.raises(hyperdp.InputError, match="did you mean `edge`"):
            call()


def test_a_pickle_holds_its_files(tmp_path):
    (tmp_path / "rules.dl").write_text(PATHS)
    (tmp_path / "main.dl").write_text('#include "rules.dl"\nFAR :: edge("London", "York").')
    (tmp_path / "edge.facts").write_text("".join(f"{a}\t{b}\t{w}\n" for a, b, w in EDGES))
    program = Program.load(
        tmp_path / "main.dl", semiring="tropical", fact_dir=tmp_path, macros="FAR=10"
    )
    program.add_facts("edge", [("Rome", "Paris", 100)])
    for path in tmp_path.iterdir():
        path.unlink()
    again = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(program))))
    assert again.run().rows("path") == program.run().rows("path")
    assert again.run().weight('path("Rome", "York")') == 111


def test_likely_mistakes_are_warned_of():
    with pytest.warns(hyperdp.InputWarning, match="`edge` was given no facts"):
        assert list(Program(PATHS).run()) == ["path"]
    with pytest.warns(hyperdp.InputWarning, match="weights of `edge` are left out"):
        Program(PATHS, facts={"edge": EDGES})


def test_errors_have_their_place():
    with pytest.raises(hyperdp.InputError) as caught:
        Program(PATHS + "path(x, y) :- egde(x, y).")
    assert (caught.value.line, caught.value.help) == (8, "did you mean `edge`?")
    with pytest.raises(hyperdp.LimitError, match="--max-tuples"):
        Program(".decl n(x: number) n(0). n(x + 1) :- n(x).", limits={"tuples": 1000}).run()


def test_the_power_grid_agrees_with_the_reference(data, pd):
    folder = data / "graphs/uspowergrid"
    program = Program.load(data / "datalog/tc.dl", semiring="tropical", fact_dir=folder)
    weights = program.query("path").weight
    expected = pd.read_table(data / "graphs/expected.tsv", index_col=0).loc["uspowergrid"]
    assert (len(weights), weights.sum()) == (expected.path_tuples, expected.sum_of_weights)


def stored(columns, frame, **options):
    program = Program(f".decl e({columns})", facts={"e": frame}, **options)
    return program.run().rows("e")


@pytest.mark.parametrize("dtype", ["int8", "uint16", "Int64", "float32", "category", object, str])
def test_a_frame_of_any_dtype_gives_the_facts_of_its_rows(pd, dtype):
    frame = pd.DataFrame({"n": [3, 1, 3], "x": [2, 4, 2], "w": [5, 6, 7]}).astype(dtype)
    frame.insert(0, "s", ["é", "b", "é"])
    frame.index = [9, 9, 2]
    expected = [("b", 1, 4.0, 6.0), ("é", 3, 2.0, 5.0)]
    assert stored("s: symbol, n: number, x: float", frame, semiring="tropical") == expected


def test_a_frame_is_copied_and_pickled_with_its_program(pd):
    frame = pd.DataFrame({"id": [7, 1 << 63], "count": [2, (1 << 53) + 1]}, dtype="uint64")
    program = Program(".decl e(id: unsigned)", semiring="counting", facts={"e": frame})
    frame.iloc[0, 0] = 8
    again = pickle.loads(pickle.dumps(program))
    assert again.run().rows("e") == [(7, 2), (1 << 63, (1 << 53) + 1)]
    assert list(again.run()["e"]["id"]) == [7, 1 << 63]


def test_what_a_frame_may_not_mean_is_a_warning(pd):
    with pytest.warns(InputWarning, match="'Town' is read by its position, as `land`"):
        stored("land: symbol, town: symbol", pd.DataFrame({"Town": ["Ghent"], "in": ["Belgium"]}))
    for ids in [pd.DataFrame({"id": [4.0, 5.0]}), [(4.0,)]]:
        with pytest.warns(InputWarning, match='"4.0", which is not "4"'):
            stored("id: symbol", ids)
    for times in [pd.DataFrame({"at": [2.0**30, 2.0**30 + 1]}), [1 << 30, (1 << 30) + 1]]:
        with pytest.warns(InputWarning, match="one float at 32 bits(?s:.*)word_size=64"):
            stored("at: float", times)
        assert stored("at: float", times, word_size=64) == [(2.0**30,), (2.0**30 + 1,)]


def test_a_large_fact_selects_64_bits_unless_32_were_asked_for():
    program = Program(".decl e(n: number, x: float)", facts={"e": [(1, 0.123456789012)]})
    program.add_facts("e", [(1 << 40, 1e300)])
    assert program.run().rows("e") == [(1, 0.123456789012), (1 << 40, 1e300)]
    with pytest.raises(InputError, match=r"row 1.*32 bits"):
        stored("n: number", [1 << 40], word_size=32)


def test_a_callable_is_a_functor_and_its_exception_comes_back():
    text = """.functor shout(symbol, number): symbol
              .decl word(w: symbol, n: number)
              .decl loud(w: symbol)
              loud(@shout(w, n)) :- word(w, n)."""
    facts = {"word": [("oh", 2), ("no", 1)]}
    program = Program(text, facts=facts, functors={"shout": lambda w, n: w.upper() + "!" * n})
    assert program.run().rows("loud") == [("NO!",), ("OH!!",)]
    assert program.with_semiring("counting").explain('loud("NO!")').weight == 1

    with pytest.raises(KeyError, match="no"):
        Program(text, facts=facts, functors={"shout": lambda w, _: {"oh": ""}[w]}).run()
    with pytest.raises(TypeError, match="not None"):
        Program(text, facts=facts, functors={"shout": lambda *_: None}).run()
    with pytest.raises(InputError, match=r"no definition(?s:.*)functors="):
        Program(text, facts=facts).run()


def test_remedies_name_keywords(tmp_path):
    with pytest.raises(InputError, match="with include_dirs"):
        Program('.include "absent.dl"')
    with pytest.raises(InputError, match="with fact_dir"):
        Program(PATHS, fact_dir=tmp_path)
    with pytest.warns(InputWarning, match="pass semiring="):
        Program(".decl a(x: number)  2 :: a(1).")
