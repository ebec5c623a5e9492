import collections
import functools
import gc
import math
import pickle
import random
import weakref

import pytest

import hyperdp
from hyperdp import Step


def edit_distance(a, b, calls=None):
    @hyperdp.recurrence
    def edit(i: int, j: int):
        if calls is not None:
            calls[i, j] += 1
        if i == j == 0:
            yield Step()
        if i:
            yield Step(edit(i - 1, j), weight=1, label="delete")
        if j:
            yield Step(edit(i, j - 1), weight=1, label="insert")
        if i and j:
            yield Step(edit(i - 1, j - 1), weight=a[i - 1] != b[j - 1], label="match")

    return edit(len(a), len(b))


@hyperdp.recurrence
def chain(n):
    yield Step(chain(n - 1), weight=1) if n else Step()


def test_edit_distance_is_that_of_the_textbook():
    @functools.cache
    def distance(a, b):
        if not a or not b:
            return len(a + b)
        changed = distance(a[1:], b[1:]) + (a[0] != b[0])
        return min(changed, distance(a[1:], b) + 1, distance(a, b[1:]) + 1)

    draw = random.Random(1)
    for _ in range(50):
        a, b = ("".join(draw.choices("abc", k=draw.randrange(9))) for _ in range(2))
        assert edit_distance(a, b).weight() == distance(a, b)


def test_every_question_is_answered_with_one_call_for_each_subproblem():
    calls = collections.Counter()
    goal = edit_distance("kitten", "sitting", calls)
    assert not calls
    graph = goal.hypergraph()
    assert [it.weight for it in graph.kbest(k=3)] == [3, 4, 4]
    assert graph.weight(semiring="counting") == 19825
    assert sum(graph.expected_uses()) > 8
    assert next(graph.samples()).vertex == goal
    assert set(calls.values()) == {1} and len(calls) == 7 * 8
    assert goal.weight(semiring="counting") == 19825
    best = goal.best()
    assert (best.edge.label, best.children[0].vertex.args) == ("insert", (6, 6))
    assert "edit(6, 7)" in str(best) and "<svg" in best._repr_svg_()


def test_a_recurrence_is_its_hypergraph_through_cycles():
    draw = random.Random(2)
    for _ in range(100):
        edges = [
            (draw.randrange(5), draw.choices(range(5), k=draw.randrange(3)), draw.random() / 6)
            for _ in range(12)
        ]

        @hyperdp.recurrence
        def listed(state, edges=tuple((h, tuple(t), w) for h, t, w in edges)):
            for head, tails, weight in edges:
                if head == state:
                    yield Step(*map(listed, tails), weight=weight)

        graph = hyperdp.Hypergraph(edges)
        graph.add_vertex(0)
        for semiring in ["tropical", "real", "counting"]:
            expected = graph.weight(0, semiring=semiring)
            assert listed(0).weight(semiring=semiring) == pytest.approx(expected)


def test_depth_costs_no_stack():
    assert chain(100_000).weight() == 100_000


def test_methods_call_each_other_and_keep_their_objects_apart():
    class Stairs:
        __hash__ = None

        def __init__(self, cost):
            self.cost = cost

        @hyperdp.recurrence
        def even(self, n):
            yield Step(self.odd(n - 1), weight=self.cost) if n else Step()

        @hyperdp.recurrence
        def odd(self, n):
            yield Step(self.even(n=n - 1))

    cheap, dear = Stairs(1), Stairs(10)

    @hyperdp.recurrence
    def both():
        yield Step(cheap.even(4), dear.even(4))

    assert both().weight() == 22
    assert cheap.even(n=4) == cheap.even(4) != dear.even(4)


def test_arguments_with_equal_hashes_differ():
    @hyperdp.recurrence(semiring="arctic")
    def value(n, *, scale=1):
        yield Step(value(-1), value(-2, scale=10)) if n == 0 else Step(weight=n * scale)

    assert value(0).weight() == -21


def test_functions_and_semirings_of_python():
    @hyperdp.recurrence
    def height(n, function):
        halves = height(n // 2, function), height(n - n // 2, function)
        yield Step(*halves, function=function) if n > 1 else Step(weight=0)

    assert height(100, "max(x1, x2) + 1").weight() == 7
    assert height(100, lambda a, b: max(a, b) + 1).weight() == 7

    @hyperdp.recurrence(semiring="real")
    def heads(tosses):
        yield Step(heads(tosses - 1), weight=0.5) if tosses else Step()

    assert math.isclose(heads(10).weight(), 2**-10)


def test_an_exception_comes_back_with_its_subproblem():
    fault = KeyError("lost")

    @hyperdp.recurrence
    def fails(n):
        if n == 2:
            raise fault
        yield Step(fails(n - 1))

    with pytest.raises(KeyError) as caught:
        fails(5).weight()
    assert caught.value is fault and fault.__notes__ == ["in the subproblem fails(2)"]


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (lambda: chain(1) + 1, r"yield Step\(chain\(1\), weight=1\)"),
        (lambda: 2 * chain(1), "not a number"),
        (lambda: min(chain(1), chain(2)), "in place of min"),
        (lambda: chain(1) == 3, "not a number"),
        (lambda: math.log(chain(1)), "not a number"),
        (lambda: Step(weight=chain(1)), "make it a tail"),
        (lambda: Step(chain(1), 1), "weight=…"),
        (lambda: chain(1), "yields Steps"),
        (lambda: Step(chain([1])), "must be hashable"),
    ],
)
def test_mistakes_show_the_right_spelling(step, words):
    @hyperdp.recurrence
    def mistaken():
        yield step()

    with pytest.raises(TypeError, match=words):
        mistaken().weight()


def test_a_returned_base_case_is_not_dropped():
    @hyperdp.recurrence
    def forgetful(n):
        if n == 0:
            return 0
        yield Step(forgetful(n - 1))

    with pytest.raises(TypeError, match="this returns 0"):
        forgetful(2).weight()


def test_faults_of_the_whole_name_a_subproblem():
    with pytest.raises(hyperdp.LimitError, match=r"such as chain\(-1001\)"):
        chain(-1).weight(limits={"states": 1000})

    @hyperdp.recurrence
    def loop(n):
        yield Step()
        yield Step(loop(n), weight=n)

    with pytest.raises(hyperdp.UnsolvableError, match=r"loop\(-1\)"):
        loop(-1).weight()
    with pytest.raises(hyperdp.InputError, match=r"loop\(nan\)"):
        loop(math.nan).weight()


def test_subproblems_are_pickled_and_freed():
    assert pickle.loads(pickle.dumps(chain(3).hypergraph())).best().vertex == chain(3)
    goal = edit_distance("ab", "b")
    goal.weight()
    alive = weakref.ref(goal.recurrence)
    del goal
    gc.collect()
    assert alive() is None
    assert gc.isenabled()
