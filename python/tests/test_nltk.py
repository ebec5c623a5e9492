"""Against NLTK's own parsers."""

import math
import random

import pytest

import hyperdp

nltk = pytest.importorskip("nltk")


def random_sentence(grammar, rng):
    pending, words = [grammar.start()], []
    while pending and len(words) + len(pending) < 11:
        symbol = pending.pop()
        if isinstance(symbol, nltk.Nonterminal):
            rules = grammar.productions(lhs=symbol)
            pending += reversed(rng.choice(rules).rhs())
        else:
            words.append(symbol)
    return random_sentence(grammar, rng) if pending else words


def assert_same_but_for_ties(grammar, ours, theirs):
    assert type(ours) is type(theirs)
    if theirs is None or ours == theirs:
        return
    # Another tree will do only if it is a parse of the same words that NLTK scores the same.
    weights = {(it.lhs(), it.rhs()): it.prob() for it in grammar.productions()}
    scored = math.prod(weights[it.lhs(), it.rhs()] for it in ours.productions())
    assert (ours.label(), ours.leaves()) == (theirs.label(), theirs.leaves())
    assert [ours.prob(), scored] == pytest.approx([theirs.prob()] * 2, rel=1e-12, abs=0)


def toy_grammars():
    """The two PCFGs of NLTK's demonstration, which it defines inside a function."""
    constants = nltk.parse.viterbi.demo.__code__.co_consts
    return [nltk.PCFG.fromstring(it) for it in constants if isinstance(it, str) and " -> " in it]


@pytest.fixture(params=[0, 1, "spanish1", "basque1"])
def small(request):
    if isinstance(request.param, int):
        return toy_grammars()[request.param]
    path = request.getfixturevalue("data") / f"grammars/{request.param}.pcfg"
    return nltk.PCFG.fromstring(path.read_text("utf-8"))


def test_the_stand_in_on_small_grammars(small):
    rng, ours, theirs = random.Random(0), hyperdp.ViterbiParser(small), nltk.ViterbiParser(small)
    for _ in range(30):
        words = random_sentence(small, rng)
        for tokens in [words, words[::-1]]:
            assert_same_but_for_ties(small, ours.parse_one(tokens), theirs.parse_one(tokens))


@pytest.mark.filterwarnings("ignore::hyperdp.InputWarning")
def test_all_parses_on_small_grammars(small):
    rng, ours = random.Random(1), hyperdp.Grammar.from_nltk(small)
    for _ in range(10):
        words = random_sentence(small, rng)
        theirs = {
            str(nltk.Tree.convert(it)): it.prob()
            for it in nltk.InsideChartParser(small).parse(words)
        }
        found = {str(it.to_nltk()): it.prob for it in ours.kbest(words)}
        assert found == pytest.approx(theirs, rel=1e-12, abs=0)
        assert ours.inside(words) == pytest.approx(math.log(sum(theirs.values())))


def test_short_sentences_under_wsj(data, wsj, wsj_sentences):
    grammar = nltk.PCFG.fromstring((data / "grammars/wsj.pcfg").read_text("utf-8"))
    ours, theirs = hyperdp.ViterbiParser(grammar), nltk.ViterbiParser(grammar)
    theirs._max_time = None
    for words in sorted(wsj_sentences, key=len)[:5]:
        expected = theirs.parse_one(words)
        assert_same_but_for_ties(grammar, ours.parse_one(words), expected)
        assert_same_but_for_ties(grammar, wsj.best(words).to_nltk(probabilities=True), expected)


def test_the_stand_in_behaves_as_nltks():
    grammar = toy_grammars()[0]
    ours, theirs = hyperdp.ViterbiParser(grammar, trace=0), nltk.ViterbiParser(grammar)
    sentences = [["I", "saw", "John"], [], ["saw"]]
    assert isinstance(ours, nltk.ParserI)
    assert ours.grammar() is grammar
    assert [*map(list, ours.parse_sents(sentences))] == [*map(list, theirs.parse_sents(sentences))]
    assert ours.parse_one(sentences[0]).logprob() == theirs.parse_one(sentences[0]).logprob()
    with pytest.raises(ValueError, match="Grammar does not cover"):
        ours.parse_all(["I", "jumped"])


def test_symbols_and_tokens_need_not_be_strings():
    start = nltk.Nonterminal(("S", 1))
    rules = [nltk.ProbabilisticProduction(start, it, prob=0.5) for it in [[7, start], [8]]]
    grammar = nltk.PCFG(start, rules)
    found = hyperdp.ViterbiParser(grammar).parse_all([7, 7, 8])
    assert found == nltk.ViterbiParser(grammar).parse_all([7, 7, 8]) != []


def test_a_long_sentence_keeps_its_logarithm():
    grammar = nltk.PCFG.fromstring("S -> 'a' S [0.000001] | 'a' [0.999999]")
    tree = hyperdp.ViterbiParser(grammar).parse_one(["a"] * 100)
    assert tree.logprob() == pytest.approx(99 * math.log2(1e-6) + math.log2(0.999999))
