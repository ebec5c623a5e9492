import copy
import math
import pickle
import random

import pytest

import hyperdp
from hyperdp import Grammar, Hypergraph

LIST = "S -> S 'and' N [0.2] | N [0.8]\nN -> 'tea' [0.5] | 'jam' [0.5]"


@pytest.fixture
def json(root):
    return Grammar.load(root / "examples/grammars/json.lark")


def test_text_is_not_split_at_spaces(json):
    assert json.best('["a  b", 1]').words == ["[", '"a  b"', ",", "1", "]"]
    assert json.count_batch(["1 2", "12", ["1", "2"]]) == [0, 1, 1]
    assert json.posteriors("[ 1]").length == 4
    with pytest.raises(hyperdp.UnsolvableError, match="unexpected `]`") as caught:
        json.best("[1,\n 2,]")
    assert (caught.value.line, caught.value.column) == (2, 4)


def test_a_notation_is_named_and_survives_pickling():
    grammar = Grammar.fromstring('s = 1*"ab"', notation="abnf")
    assert str(pickle.loads(pickle.dumps(grammar)).best("abAB")) == "(s ab AB)"
    with pytest.raises(hyperdp.InputError, match="abnf"):
        Grammar.fromstring("", notation="abfn")
    with pytest.raises(hyperdp.UsageError, match="training"):
        grammar.normalised()


def test_prefixes_fork_and_agree_with_the_chart():
    grammar = Grammar.fromstring(LIST)
    weights = [math.log(it) for it in (0.5, 0.1, 0.05)]
    assert grammar.prefix_weights("tea and jam") == pytest.approx(weights)
    tea = grammar.prefix().then("tea")
    assert tea.then(["and", "jam"]).log_weight == pytest.approx(weights[2])
    assert not copy.deepcopy(tea).then("tea").is_viable
    assert tea.is_complete and tea.position == 1
    for following in [tea.next(), grammar.next("tea")]:
        assert following.tokens == pytest.approx({"and": math.log(0.2)})
        assert following.end == pytest.approx(math.log(0.8))


def test_a_mask_needs_no_probabilities(json):
    prefix = json.prefix().then('{"a": [1')
    assert prefix.allows(["]}", "}", ".5e", "", ', "x']).tolist() == [1, 0, 1, 1, 1]
    assert sum(map(math.exp, prefix.next().tokens.values())) == pytest.approx(1)
    diverging = Grammar.fromstring("S -> S S [2] | 'a' [2]").prefix()
    assert diverging.allows(["a a", "b"]).tolist() == [True, False]
    with pytest.raises(hyperdp.UnsolvableError, match="infinity"):
        diverging.next()


def test_a_hypergraph_is_parsed_as_a_lattice():
    grammar = Grammar.fromstring(LIST)
    lattice = Hypergraph(goals=["end"])
    lattice.add_edge("start")
    for word, cost in [("tea", 2), ("jam", 1), ("tee", 0)]:
        lattice.add_edge("end", ["start"], weight=cost, label=word)
    assert [parse.words for parse in grammar.kbest(lattice)] == [["jam"], ["tea"]]
    assert grammar.inside(lattice) == pytest.approx(math.log(0.4 * (math.e**-1 + math.e**-2)))


def test_a_repair_marks_its_edits(json):
    repair = json.repair('{"a" [1]')
    assert repair.edits == 2
    assert json.best(repair.text) == repair.parse
    assert "inserted" in repair.render("text")


def test_generated_sentences_parse(json):
    sentences = json.generate(30, seed=1) + json.generate(30, length=9)
    assert json.count_batch(sentences) == [1] * 60
    assert {len(it) for it in sentences[30:]} == {9}


def test_a_search_for_ambiguity_says_how_far_it_got(json):
    found = Grammar.fromstring("S -> S S | 'a'").shortest_ambiguity()
    assert found.text == "a a a" and found.parses[0] != found.parses[1]
    assert not json.shortest_ambiguity(5) and json.shortest_ambiguity(5).none_up_to == 5
    assert Grammar.fromstring("S -> 'a' | 'b'").shortest_ambiguity().none_up_to == math.inf


def test_lark_accepts_the_same_texts(root):
    lark = pytest.importorskip("lark")
    text = (root / "examples/grammars/sums.lark").read_text()
    ours = Grammar.fromstring(text, notation="lark")
    theirs = lark.Lark(text, start="sum")
    chance = random.Random(0)
    for _ in range(400):
        sentence = "".join(chance.choices("112+*() ", k=chance.randint(1, 6)))
        try:
            theirs.parse(sentence)
        except lark.UnexpectedInput:
            assert ours.count(sentence) == 0
        else:
            assert ours.count(sentence) > 0
