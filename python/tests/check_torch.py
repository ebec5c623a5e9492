"""Checks `hyperdp.torch`. PyTorch is several GB, so this is no part of the other tests.

Run it as `python python/tests/check_torch.py`.
"""

import doctest

import torch

import hyperdp
import hyperdp.torch


def check(name, function, *inputs):
    inputs = [it.double().requires_grad_() for it in inputs]
    assert torch.autograd.gradcheck(function, inputs), name
    print("ok", name)


def check_dense():
    lengths = torch.tensor([4, 3])
    for value in ["log_partition", "max"]:
        check(
            f"spans, {value}",
            lambda scores, value=value: getattr(hyperdp.torch.spans(scores, lengths), value),
            torch.randn(2, 4, 4, 2),
        )
        for batch in [(), (2,)]:
            check(
                f"pcfg with rules of shape {(*batch, 2, 4, 4)}, {value}",
                lambda *scores, value=value: getattr(hyperdp.torch.pcfg(*scores, lengths), value),
                *map(torch.randn, [(2, 4, 2), (*batch, 2, 4, 4), (*batch, 2)]),
            )


def check_hypergraphs():
    edges = [("S", ["A", "S"]), ("S", ["A"]), ("A", []), ("A", ["S"]), ("S", [])]
    weights = 0.1 + torch.rand(5) / 5
    for semiring in ["real", "viterbi", "probability", "log", "arctic", "tropical"]:
        graph = hyperdp.Hypergraph(edges, semiring=semiring, goals=["S"])
        for log in [False, True]:
            in_logarithms = semiring in ("log", "arctic") or (log and semiring != "tropical")
            check(
                f"a cyclic hypergraph under {semiring}, log={log}",
                lambda it, graph=graph, log=log: hyperdp.torch.log_weight(graph, it, log=log),
                weights.log() if in_logarithms else weights,
            )


def check_grammars():
    grammar = hyperdp.Grammar.fromstring("S -> S S | A S | 'a'\nA -> 'a' | S")
    inside = hyperdp.torch.inside
    logs, scores = -torch.rand(5), torch.randn(3, 3, 2)
    check("rules", lambda it: inside(grammar, "a a a", log_weights=it), logs)
    check("scores", lambda it: inside(grammar, "a a a", scores=it), scores)
    check("both", lambda a, b: inside(grammar, "a a a", log_weights=a, scores=b), logs, scores)


def check_types_and_changes():
    for dtype in [torch.float16, torch.bfloat16, torch.float32]:
        scores = torch.zeros(1, 2, 2, 1, dtype=dtype, requires_grad=True)
        total = hyperdp.torch.spans(scores.transpose(1, 2)).log_partition
        total.backward()
        assert total.dtype == scores.grad.dtype == dtype
        assert scores.grad.flatten().tolist() == [1, 0, 1, 1]
    scores = torch.zeros(1, 2, 2, 1, requires_grad=True) + 1
    total = hyperdp.torch.spans(scores).log_partition
    scores += 1
    try:
        total.backward()
    except RuntimeError:
        print("ok types, and scores that change in place")
    else:
        raise AssertionError("a change in place went unnoticed")


if __name__ == "__main__":
    torch.manual_seed(1977)
    check_dense()
    check_hypergraphs()
    check_grammars()
    check_types_and_changes()
    assert not doctest.testmod(hyperdp.torch).failed
