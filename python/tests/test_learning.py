import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

import hyperdp
from hyperdp import Grammar, Hypergraph, dense

RANDOM = np.random.default_rng(1977)
FISH = "S -> S S [0.3] | A S [0.1] | 'a' [0.6]\nA -> 'a' [0.8] | S [0.2]"


def differences(function, array, step=1e-6):
    """The gradient of a function to a number, by central differences."""
    gradient = np.zeros(array.shape)
    for index in np.ndindex(array.shape):
        nudge = np.zeros(array.shape)
        nudge[index] = step
        gradient[index] = (function(array + nudge) - function(array - nudge)) / (2 * step)
    return gradient


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize(("value", "gradient"), [("log_partition", "marginals"), ("max", "argmax")])
def test_gradients_of_spans_are_finite_differences(value, gradient):
    scores, lengths = RANDOM.normal(size=(2, 4, 4, 2)), [4, 3]
    expected = differences(lambda it: getattr(dense.spans(it, lengths), value).sum(), scores)
    found = getattr(dense.spans(scores, lengths), gradient)
    assert_close(found, expected)
    assert_close(found.sum((1, 2, 3)), [7, 5])


@pytest.mark.parametrize(("value", "gradient"), [("log_partition", "marginals"), ("max", "argmax")])
@pytest.mark.parametrize("batch", [(), (2,)])
def test_gradients_of_a_pcfg_are_finite_differences(value, gradient, batch):
    arrays = [RANDOM.normal(size=it) for it in [(2, 5, 2), (*batch, 2, 4, 4), (*batch, 2)]]
    for at, found in enumerate(getattr(dense.pcfg(*arrays, [5, 3]), gradient)):

        def total(array, at=at):
            return getattr(dense.pcfg(*arrays[:at], array, *arrays[at + 1 :], [5, 3]), value).sum()

        assert_close(found, differences(total, arrays[at]))


def test_trees_of_a_batch():
    scores = RANDOM.normal(size=(2, 3, 3, 2))
    scores[1, 0, 2] = -np.inf
    trees = dense.spans(scores)
    every, none = trees.kbest(100)
    assert (len(every), none) == (2 * 2**5, [])
    assert_close([it.score for it in every], [sum(scores[0][s] for s in it) for it in every])
    shares = np.exp([it.score - trees.log_partition[0] for it in every])
    assert_close([shares.sum(), -shares @ np.log(shares)], [1, trees.entropy[0]])
    assert trees.best() == [every[0], None] and trees.max[1] == -np.inf
    assert len(trees.mbr()[0]) == 5 and not trees.marginals[1].any()
    assert trees.samples(9, seed=1) == trees.samples(9, seed=1) != trees.samples(9, seed=2)
    assert pickle.loads(pickle.dumps(trees)).best() == trees.best()


def test_arrays_of_any_layout_and_type():
    scores = RANDOM.integers(-3, 3, size=(2, 4, 4, 3))
    expected = dense.spans(scores.astype(float)).marginals
    for other in [scores.tolist(), np.asfortranarray(scores, float), scores.astype(">f8")]:
        assert_close(dense.spans(other).marginals, expected)
    single = scores.astype(np.float32)
    single.flags.writeable = False
    trees = dense.spans(single)
    assert trees._arrays[0] is single
    assert trees.marginals.dtype == trees.log_partition.dtype == np.float32
    assert_close(trees.marginals, expected)
    assert dense.spans(np.zeros((0, 4, 4, 3))).marginals.shape == (0, 4, 4, 3)


def test_faulty_arrays_name_their_index():
    terms, rules, roots = np.zeros((1, 3, 2)), np.zeros((1, 3, 3)), np.zeros(1)
    with pytest.raises(hyperdp.UsageError, match=r"rules has shape \(1, 2, 3\), not \(1, 1, 3, 3"):
        dense.pcfg(terms, rules[:, :2], roots)
    with pytest.raises(hyperdp.InputError, match=r"lengths\[0\] is -1"):
        dense.pcfg(terms, rules, roots, [-1])
    with pytest.raises(hyperdp.UsageError, match=r"shape \(1, 3, 2\)"):
        dense.spans(terms)
    with pytest.raises(hyperdp.UsageError, match="empty shape"):
        dense.spans(np.zeros((1, 2, 2, 0)))
    rules[0, 2, 1] = np.nan
    with pytest.raises(hyperdp.InputError, match=r"rules\[0, 2, 1\] is NaN"):
        dense.pcfg(terms, rules, roots)


def test_a_hypergraph_from_arrays_is_that_of_its_edges():
    edges = [(0, [], 2.0), (1, [0, 0], 1.0), (2, [1], 0.5), (1, [2, 0], 0.0)]
    heads, weights = np.array([0, 1, 2, 1], np.uint8), np.array([2, 1, 0.5, 0], np.float32)
    padded = Hypergraph.from_arrays(heads, [[-1, -1], [0, 0], [1, -1], [2, 0]], weights)
    flat = Hypergraph.from_arrays(heads, [0, 0, 1, 2, 0], weights, offsets=[0, 0, 2, 3, 5])
    for graph in [padded, flat, pickle.loads(pickle.dumps(flat))]:
        assert graph.edges == Hypergraph(edges).edges
        assert graph.solve() == {0: 2, 1: 5, 2: 5.5}
    flat.add_edge(2, [], 1)
    assert flat.weight(1) == 3
    named = Hypergraph.from_arrays([0, 1], [-1, 0], vertices="ab", labels=["x", None], goals="b")
    assert named.best().children[0].edge.label == "x"
    with pytest.raises(hyperdp.InputError, match=r"tails\[1\] is 2"):
        Hypergraph.from_arrays([0, 1], [-1, 2], vertices="ab")
    with pytest.raises(hyperdp.InputError, match=r"weights\[1\] is nan"):
        Hypergraph.from_arrays([0, 1], [-1, 0], np.array([1, np.nan]))


def test_new_weights_and_the_gradient_of_a_cyclic_hypergraph():
    graph = Hypergraph([("S", ["S", "S"]), ("S", []), ("S", ["S"])], semiring="real")
    weights = np.array([0.2, 0.5, 0.1])
    expected = differences(lambda it: math.log(graph.with_weights(it).weight()), weights)
    assert_close(graph.with_weights(weights).gradient(), expected)
    logs = np.log(weights)
    assert_close(graph.with_weights(logs, log=True).gradient(log=True), expected * weights)
    tiny = graph.with_weights([-5000, -3000, -np.inf], log=True)
    assert float(tiny.weight().ln()) == pytest.approx(-3000)
    assert graph.edges[0].weight is None
    with pytest.raises(hyperdp.UsageError, match="there are 3 edges"):
        graph.with_weights([1.0])


@pytest.mark.parametrize(("semiring", "total"), [("real", 0.35), ("probability", 0.32)])
def test_the_gradient_of_a_program_is_by_its_facts(semiring, total):
    program = hyperdp.Program(
        """.decl road(a: number, b: number)  .decl path(a: number, b: number)
        path(x, y) :- road(x, y).  path(x, z) :- path(x, y), road(y, z).  0.2 :: road(0, 2).""",
        semiring=semiring,
        facts={"road": [(0, 1, 0.5), (1, 2, 0.3)]},
    )
    direct, other = (1, 1) if semiring == "real" else (0.85, 0.8)
    expected = {"road(0, 2)": direct, "road(0, 1)": 0.3 * other, "road(1, 2)": 0.5 * other}
    assert program.gradient("path(0, 2)") == pytest.approx(
        {fact: slope / total for fact, slope in expected.items()}
    )


def test_new_weights_and_the_gradient_of_a_grammar():
    grammar, weights = Grammar.fromstring(FISH), RANDOM.random(5) / 2
    other = grammar.with_weights(weights)
    rules = [rule._replace(weight=it) for rule, it in zip(grammar.rules, weights, strict=True)]
    for same in [other, pickle.loads(pickle.dumps(other)), Grammar.fromstring(str(other))]:
        assert same.rules == rules
        assert same.inside("a a a") == Grammar.from_rules(rules).inside("a a a")
    assert grammar.rules[0].weight == 0.3
    expected = differences(lambda it: grammar.with_weights(it).inside("a a a"), weights)
    assert_close(other.gradient("a a a"), expected)
    assert_close(other.gradient("a a a", log=True), other.expected_counts(["a a a"]).rules)
    tiny = grammar.with_weights([-900, -np.inf, -800, 0, -np.inf], log=True)
    assert tiny.inside("a a") == pytest.approx(-2500)


def test_scores_steer_and_constrain_a_parse():
    grammar = Grammar.fromstring(FISH)
    assert grammar.labels == ["S", "A"]
    scores = RANDOM.normal(size=(3, 3, 2))
    expected = differences(lambda it: grammar.with_scores("a a a", it).inside(), scores)
    assert_close(grammar.with_scores("a a a", scores).marginals(), expected)
    for bracket, tree in [
        ((0, 2), "(S (S (S a) (S a)) (S a))"),
        ((1, 3), "(S (S a) (S (S a) (S a)))"),
    ]:
        sentence = grammar.with_scores("a a a", brackets=[bracket])
        assert str(sentence.best()) == str(sentence.mbr(threshold=0.5)) == tree
        assert next(sentence.kbest()) == sentence.best()
        assert sentence.posteriors().chart("S")[bracket] == pytest.approx(1)
    with pytest.raises(hyperdp.UnsolvableError, match="the scores forbid"):
        grammar.with_scores("a a a", brackets=[(0, 2), (1, 3)]).best()
    with pytest.raises(hyperdp.UsageError, match=r"not \(2, 2, 2\)"):
        grammar.with_scores("a a", scores)


def test_trees_of_least_risk(telescope):
    assert telescope.mbr_batch(["nonsense"]) == [None]
    with pytest.raises(hyperdp.UnsolvableError, match="unknown word"):
        telescope.mbr("nonsense")
    grammar = Grammar.fromstring("S -> S S [0.5] | 'a' [0.5]")
    assert str(grammar.mbr("a a a", threshold=0.6)) == "(S (S a) (S a) (S a))"


def test_importing_hyperdp_loads_no_torch(tmp_path):
    script = """
import sys, hyperdp
assert not {"torch", "hyperdp.torch", "numpy"} & {*sys.modules}
sys.modules["torch"] = None
import hyperdp.torch
"""
    command = [sys.executable, "-c", script]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "this needs torch" in ran.stderr
