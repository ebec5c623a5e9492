"""Dynamic programs as PyTorch functions, whose results carry gradients.

The work is done on the CPU, in as many threads as PyTorch uses. Results have the device and the
type of the scores. There are no second derivatives.

>>> import torch
>>> scores = torch.zeros(1, 3, 3, 1, requires_grad=True)
>>> spans(scores).log_partition.sum().backward()
>>> scores.grad[0, 0, :, 0]
tensor([1.0000, 0.5000, 1.0000])
"""

from __future__ import annotations

import decimal
import functools
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from . import dense
from ._common import optional
from .dense import Array, Tree
from .grammar import Grammar
from .hypergraph import _UNNAMED, Hypergraph

if TYPE_CHECKING:
    import torch
else:
    torch = optional("torch")

__all__ = ["Trees", "inside", "log_weight", "pcfg", "spans"]

Backward: TypeAlias = Callable[[Array], Sequence[Array]]
"""From the gradient of a result, that of each input."""


def spans(scores: torch.Tensor, lengths: Any = None) -> Trees:
    """`hyperdp.dense.spans` over a tensor."""
    return Trees(dense.spans, [scores], lengths)


def pcfg(
    terms: torch.Tensor, rules: torch.Tensor, roots: torch.Tensor, lengths: Any = None
) -> Trees:
    """`hyperdp.dense.pcfg` over tensors."""
    return Trees(dense.pcfg, [terms, rules, roots], lengths)


def log_weight(
    graph: Hypergraph, weights: torch.Tensor, goal: Hashable = _UNNAMED, *, log: bool = False
) -> torch.Tensor:
    """The logarithm of a goal's weight, when each of the hypergraph's `edges` has one of `weights`.

    With `log` those are logarithms too. Under "log", "arctic" and "tropical" all weights count as
    logarithms already, and the result is the goal's weight itself.
    """
    in_logarithms = graph.semiring in ("log", "arctic", "tropical")
    graph = graph.with_weights(_array(weights), log=log and not in_logarithms)
    weight = graph.weight(goal)
    if not in_logarithms:
        # A weight that no float holds comes as a Decimal.
        context = decimal.Context(Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
        weight = context.ln(decimal.Decimal(weight))
    return _result(float(weight), lambda by: [by * graph.gradient(goal, log=log)], [weights])


def inside(
    grammar: Grammar,
    tokens: str | Iterable[str],
    *,
    log_weights: torch.Tensor | None = None,
    scores: torch.Tensor | None = None,
) -> torch.Tensor:
    """`grammar.inside(tokens)`, with new `log_weights` for its rules, `scores` on spans, or both.

    The scores are those of `Grammar.with_scores`.
    """
    inputs = [tensor for tensor in (log_weights, scores) if tensor is not None]
    if log_weights is not None:
        grammar = grammar.with_weights(_array(log_weights), log=True)
    if not inputs:
        raise TypeError("inside() needs log_weights, scores or both")
    words = tokens.split() if isinstance(tokens, str) else [*tokens]
    if scores is None:
        value = grammar.inside(words)
        return _result(value, lambda by: [by * grammar.gradient(words, log=True)], inputs)
    sentence = grammar.with_scores(words, _array(scores))

    def backward(by: Array) -> list[Array]:
        by_rules = [] if log_weights is None else [by * sentence.gradient(log=True)]
        return [*by_rules, by * sentence.marginals()]

    return _result(sentence.inside(), backward, inputs)


class Trees:
    """`hyperdp.dense.Trees` with tensors. `log_partition` and `max` carry gradients."""

    def __init__(
        self, model: Callable[..., dense.Trees[Any]], scores: list[torch.Tensor], lengths: Any
    ) -> None:
        if isinstance(lengths, torch.Tensor):
            lengths = lengths.tolist()
        self._scores = scores
        self._trees = model(*map(_array, scores), lengths, threads=torch.get_num_threads())

    @property
    def log_partition(self) -> torch.Tensor:
        """For each sentence, the log of the sum of the exponentials of its trees' scores."""
        trees = self._trees
        # The pass that finds the marginals finds the value too, so they are made ahead if likely.
        is_likely = torch.is_grad_enabled() and any(it.requires_grad for it in self._scores)
        is_batched = [it.dim() for it in self._scores] in ([4], [3, 4, 2])
        ahead = [trees._marginals(None)] if is_likely and is_batched else []

        def backward(by: Array) -> list[Array]:
            if not ahead:
                return trees._marginals(by.tolist())
            parts = ahead.pop()
            if (by != 1).any():
                for part in parts:
                    part *= by.reshape(-1, *[1] * (part.ndim - 1))
            return parts

        return _result(trees.log_partition, backward, self._scores)

    @property
    def max(self) -> torch.Tensor:
        """For each sentence, the score of its best tree."""
        trees = self._trees
        return _result(trees.max, lambda by: trees._uses(trees.best(), by.tolist()), self._scores)

    @property
    def entropy(self) -> torch.Tensor:
        """For each sentence, the entropy of its trees in nats."""
        return _tensor(self._trees.entropy, self._scores)

    @property
    def marginals(self) -> Any:
        """The gradient of `log_partition`: a tensor, or a tuple of three."""
        return self._shaped(self._trees.marginals)

    @property
    def argmax(self) -> Any:
        """The gradient of `max`: a tensor, or a tuple of three."""
        return self._shaped(self._trees.argmax)

    def best(self) -> list[Tree | None]:
        """For each sentence its best tree, or None if it has none."""
        return self._trees.best()

    def kbest(self, k: int) -> list[list[Tree]]:
        """For each sentence up to `k` trees, best first."""
        return self._trees.kbest(k)

    def mbr(self) -> list[Tree | None]:
        """For each sentence the tree of minimum Bayes risk."""
        return self._trees.mbr()

    def samples(self, n: int, *, seed: int = 0) -> list[list[Tree]]:
        """For each sentence `n` random trees."""
        return self._trees.samples(n, seed=seed)

    def _shaped(self, parts: Array | tuple[Array, ...]) -> Any:
        if isinstance(parts, tuple):
            return tuple(_tensor(part, self._scores) for part in parts)
        return _tensor(parts, self._scores)


class _Attach(torch.autograd.Function):  # type: ignore[misc]
    """Makes a value that is worked out already a function of the tensors that it came from."""

    @staticmethod
    def forward(context: Any, value: Any, backward: Backward, *inputs: torch.Tensor) -> Any:
        context.by_inputs = backward
        context.save_for_backward(*inputs)
        return _tensor(value, inputs).clone()

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator]
    def backward(context: Any, by_result: torch.Tensor) -> Any:
        # This fails if an input has changed in place, since its array has then changed too.
        inputs = context.saved_tensors
        gradients = zip(context.by_inputs(_array(by_result)), inputs, strict=True)
        return None, None, *(_tensor(gradient, [tensor]) for gradient, tensor in gradients)


def _result(value: Any, backward: Backward, inputs: Sequence[torch.Tensor]) -> torch.Tensor:
    return _Attach.apply(value, backward, *inputs)


def _array(tensor: torch.Tensor) -> Array:
    if not isinstance(tensor, torch.Tensor):
        raise TypeError(f"scores and weights must be tensors, not {type(tensor).__name__}")
    tensor = tensor.detach().cpu()
    array: Array = (tensor.float() if tensor.dtype == torch.bfloat16 else tensor).numpy()
    return array


def _tensor(array: Any, like: Sequence[torch.Tensor]) -> torch.Tensor:
    dtype = functools.reduce(torch.promote_types, (tensor.dtype for tensor in like))
    dtype = dtype if dtype.is_floating_point else torch.float64
    return torch.as_tensor(array, dtype=dtype, device=like[0].device)
