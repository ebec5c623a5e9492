"""Explanations: why not, and what a proof rests on."""

import pytest

import hyperdp

RULES = """.decl edge(a: symbol, b: symbol)
.decl closed(a: symbol)
.decl reach(a: symbol)
reach("Paris").
reach(y) :- reach(x), edge(x, y), !closed(y).
"""


def program() -> hyperdp.Program:
    facts = {"edge": [("Paris", "Lille"), ("Lille", "Dover")], "closed": [("Dover",)]}
    return hyperdp.Program(RULES, facts=facts, name="roads.dl")


def test_the_missing_facts_give_the_goal() -> None:
    roads = program()
    why = roads.why_not('reach("Lyon")')
    assert why.misses[0].missing == ['edge("Paris", "Lyon")']
    assert why.misses[0].holds == ['reach("Paris")', '!closed("Lyon")']
    roads.add_facts("edge", [("Paris", "Lyon")])
    with pytest.raises(hyperdp.UnsolvableError, match="has a derivation"):
        roads.why_not('reach("Lyon")')


def test_a_negation_shows_what_blocks_it_in_every_format() -> None:
    why = program().why_not('reach("Dover")')
    assert why.misses[0].fails == ['!closed("Dover")']
    assert '✓ closed("Dover")  fact' in str(why)
    assert all("closed(" in why.render(format) for format in ("svg", "html", "dot", "json"))
    assert "did you mean `Lille`?" in program().why_not('reach("Lile")').hints[0]


def test_a_proof_has_its_conditions_its_lines_and_a_pointer_to_why_not() -> None:
    proof = program().explain('reach("Lille")')
    assert proof.conditions == ['!closed("Lille")']
    assert proof.location == ("roads.dl", 5)
    assert [child.location for child in proof.children] == [("roads.dl", 4), None]
    with pytest.raises(hyperdp.UnsolvableError, match="why_not"):
        program().explain('reach("Dover")')


def test_a_hypergraph_names_its_missing_sources() -> None:
    graph = hyperdp.Hypergraph()
    graph.add_edge("flour")
    graph.add_edge("cake", ["flour", "eggs"], label="bake")
    assert graph.why_not("cake").misses == [("bake", ["flour"], ["eggs"], ["eggs"], [])]


def test_a_sentence_has_its_longest_pieces() -> None:
    grammar = hyperdp.Grammar.fromstring("S -> NP VP\nNP -> 'dogs'\nVP -> 'chase' NP")
    why = grammar.why_not(["dogs", "chase"])
    assert why.pieces == [(0, 1, "dogs", ["NP"]), (1, 2, "chase", [])]
    assert why.misses[0].missing == ["NP[2,2]"]
