import csv
import itertools
import math
import pickle
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest

import hyperdp
from hyperdp import Grammar, Rule, Word

AMBIGUOUS = "I saw the astronomer on the hill with a telescope"


def spans(tree, start=0):
    yield tree.label(), start, start + len(tree.leaves())
    for child in tree:
        if not isinstance(child, str):
            yield from spans(child, start)
        start += 1 if isinstance(child, str) else len(child.leaves())


def test_sums_agree_with_the_list_of_parses(telescope):
    parses = list(telescope.kbest(AMBIGUOUS))
    assert len({*parses}) == len(parses) == telescope.count(AMBIGUOUS) == 4
    assert parses[0] == telescope.best(AMBIGUOUS.split())
    assert parses[:2] == list(telescope.kbest(AMBIGUOUS, 2))
    assert telescope.inside(AMBIGUOUS) == pytest.approx(math.log(sum(it.prob for it in parses)))
    assert {*itertools.islice(telescope.samples(AMBIGUOUS, seed=3), 30)} <= {*parses}
    forest = telescope.hypergraph(AMBIGUOUS)
    assert forest.weight() == pytest.approx(parses[0].prob)
    assert pickle.loads(pickle.dumps(forest)).weight(semiring="counting") == 4


def test_posteriors_agree_with_the_list_of_parses(telescope):
    pytest.importorskip("nltk")
    expected, total = Counter(), math.exp(telescope.inside(AMBIGUOUS))
    for parse in telescope.kbest(AMBIGUOUS):
        for span in spans(parse.to_nltk()):
            expected[span] += parse.prob / total
    found = telescope.posteriors(AMBIGUOUS)
    assert isinstance(found.probabilities, np.ndarray)
    keys = zip(found.labels, found.starts, found.ends, strict=True)
    assert dict(zip(keys, found.probabilities, strict=True)) == pytest.approx(dict(expected))
    assert found.chart("NP")[2, 7] == pytest.approx(expected["NP", 2, 7])
    assert found.chart().sum() == pytest.approx(sum(expected.values()))
    assert telescope.posteriors("saw saw").chart("NP").sum() == 0


def test_counts_are_exact():
    assert Grammar.fromstring("S -> S S | 'a'").count(["a"] * 51) == math.comb(100, 50) // 51
    cyclic = Grammar.fromstring("S -> A [0.5] | 'a' [0.5]\nA -> S [1]")
    assert cyclic.count("a") == math.inf
    assert [it.prob for it in itertools.islice(cyclic.kbest("a"), 3)] == pytest.approx(
        [1 / 2, 1 / 4, 1 / 8]
    )


@pytest.mark.parametrize("threads", [0, 1, 3])
def test_batches_keep_their_order(telescope, threads):
    sentences = [AMBIGUOUS, "I waved", "", "I jumped", "saw I"] * 20
    every = [list(telescope.kbest(it)) for it in sentences]
    assert telescope.kbest_batch(iter(sentences), 3, threads=threads) == [it[:3] for it in every]
    assert telescope.best_batch(sentences, threads=threads) == [
        it[0] if it else None for it in every
    ]
    assert telescope.count_batch(sentences, threads=threads) == [*map(len, every)]
    assert telescope.inside_batch(sentences, threads=threads) == [*map(telescope.inside, sentences)]
    assert telescope.best_batch([], threads=threads) == []


def test_wsj_agrees_with_the_reference(data, wsj, wsj_sentences):
    with (data / "grammars/wsj_expected.tsv").open() as file:
        rows = zip(wsj_sentences, csv.DictReader(file, delimiter="\t"), strict=False)
        sentences, expected = zip(*[it for it in rows if len(it[0]) <= 10][:12], strict=True)
    best = [it.logprob for it in wsj.best_batch(sentences)]
    assert best == pytest.approx([float(row["wsj_best"]) for row in expected])
    inside = wsj.inside_batch(sentences)
    assert inside == pytest.approx([float(row["wsj_inside"]) for row in expected])


def test_em_counts_rules_and_raises_the_likelihood(telescope):
    once = telescope.expected_counts(["I waved", "saw"])
    used = {rule[:2] for rule, uses in zip(telescope.rules, once.rules, strict=True) if uses > 0.99}
    assert used == {("S", ("NP", "VP")), ("NP", ("I",)), ("VP", ("V",)), ("V", ("waved",))}
    assert (once.parsed, once.skipped, (once + once).rules.sum()) == (1, 1, pytest.approx(8))
    grammar, likelihoods = telescope.normalised(seed=1), []
    for _ in range(4):
        counts = grammar.expected_counts([AMBIGUOUS, "I waved"])
        grammar = grammar.reestimated(counts)
        likelihoods.append(counts.log_likelihood)
    assert likelihoods == sorted({*likelihoods})
    assert [rule[:2] for rule in grammar.rules] == [rule[:2] for rule in telescope.rules]


def test_any_text_is_a_word_or_a_label():
    words = ['it\'s "so"', "a b", "(", "\\", "\n", "#", "é", "%41", "->", "[1]"]
    rules = [Rule("S -> (x)", ("A|B", *map(Word, words)), 1e-30), Rule("A|B", (), 1)]
    grammar = pickle.loads(pickle.dumps(Grammar.from_rules(rules)))
    assert grammar.rules == rules
    best = pickle.loads(pickle.dumps(grammar.best(words)))
    assert (best.words, best.prob) == (words, pytest.approx(1e-30, rel=1e-12, abs=0))


def test_pickles_keep_options_and_pictures(tmp_path):
    (tmp_path / "rules").write_text("1 S A A\n1 T A\n")
    (tmp_path / "words").write_text("a\tA 1\n")
    grammar = Grammar.load(tmp_path / "rules", lexicon=tmp_path / "words", start="T", tagged=True)
    assert hyperdp.Hypergraph.load(
        tmp_path / "rules", lexicon=tmp_path / "words", sentence="a a"
    ).weight() == pytest.approx(1)
    (tmp_path / "words").unlink()
    best = pickle.loads(pickle.dumps(grammar)).best("new/A")
    assert str(best) == "(T (A new))"
    picture = pickle.loads(pickle.dumps(best))._repr_svg_()
    assert picture == best._repr_svg_()
    assert "new" in "".join(ElementTree.fromstring(picture).itertext())


def test_errors_say_why(telescope):
    with pytest.raises(hyperdp.UnsolvableError, match="unknown word `jumped`"):
        telescope.best("I jumped")
    with pytest.raises(hyperdp.UnsolvableError, match="no parse from the start symbol `S`"):
        telescope.best("saw I")
    limited = Grammar.fromstring(str(telescope), limits={"words": 400})
    with pytest.raises(hyperdp.LimitError, match="sentence 2: the sentence has 401 words"):
        limited.best_batch(["I waved", ["I"] * 401])
    with pytest.raises(TypeError, match="list of sentences"):
        telescope.best_batch("I waved")
    with pytest.raises(hyperdp.InputError) as caught:
        Grammar.fromstring("S -> 'a'\nS -> 'b")
    assert caught.value.line == 2


def test_warnings_point_at_the_caller():
    with pytest.warns(hyperdp.InputWarning, match="Nuon") as caught:
        Grammar.fromstring("S -> Nuon | Noun\nNoun -> 'a'")
    assert caught[0].filename == __file__
