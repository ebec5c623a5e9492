"""Recurrences, dense charts and new weights, each beside a peer in the same run.

All inputs are generated. `dense` needs PyTorch and torch-struct, and `inside` needs HYPERDP_BIN to
name a release build of the command line.
"""

import os

# NumPy reads this when it is imported.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import functools
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import hyperdp
from hyperdp import Step

RANDOM = np.random.default_rng(1977)

# Knudsen and Hein's grammar of RNA structure: the weights of S -> L S | L, of L -> base | pair,
# and of F -> pair | L S, where a pair is two bases round an F.
RNA = {"more": 0.869, "last": 0.131, "base": 0.895, "open": 0.105, "stack": 0.788, "loop": 0.212}
PAIRS = np.array([[1, 2, 3, 180], [2, 1, 270, 1], [3, 270, 2, 40], [180, 1, 40, 4]]) / 1000


def compare(name: str, runs: int, **contenders: Callable[[], Any]) -> list[Any]:
    """Print the least time of each, taking turns, and return what each gave."""
    seconds, results = dict.fromkeys(contenders, float("inf")), {}
    for _ in range(runs):
        for who, work in contenders.items():
            start = time.perf_counter()
            result = work()
            seconds[who] = min(seconds[who], time.perf_counter() - start)
            results[who] = result
    first = next(iter(seconds.values()))
    times = (f"{who} {1000 * it:.1f} ms ({it / first:.2f}x)" for who, it in seconds.items())
    print(f"{name}: {', '.join(times)}", flush=True)
    return [*results.values()]


def edit_distance(runs: int) -> None:
    a, b = ("".join(RANDOM.choice([*"acgt"], 400)) for _ in range(2))

    @hyperdp.recurrence
    def edit(i, j):
        if i == j == 0:
            yield Step()
        if i:
            yield Step(edit(i - 1, j), weight=1, label="delete")
        if j:
            yield Step(edit(i, j - 1), weight=1, label="insert")
        if i and j:
            yield Step(edit(i - 1, j - 1), weight=a[i - 1] != b[j - 1], label="match")

    @functools.cache
    def cached(i, j):
        if i == 0 or j == 0:
            return i + j
        change = cached(i - 1, j - 1) + (a[i - 1] != b[j - 1])
        return min(cached(i - 1, j) + 1, cached(i, j - 1) + 1, change)

    theirs, ours = compare(
        "edit distance of 400 by 400",
        runs,
        cache=lambda: (cached(400, 400), cached.cache_clear())[0],
        hyperdp=edit(400, 400).weight,
    )
    assert ours == theirs


def matrix_chain(runs: int) -> None:
    sizes = RANDOM.integers(1, 100, 101).tolist()

    @hyperdp.recurrence
    def cost(i, j):
        if i + 1 == j:
            yield Step()
        for k in range(i + 1, j):
            yield Step(cost(i, k), cost(k, j), weight=sizes[i] * sizes[k] * sizes[j])

    @functools.cache
    def cached(i, j):
        splits = range(i + 1, j)
        costs = (cached(i, k) + cached(k, j) + sizes[i] * sizes[k] * sizes[j] for k in splits)
        return min(costs, default=0)

    theirs, ours = compare(
        "matrix chain of 100",
        runs,
        cache=lambda: (cached(0, 100), cached.cache_clear())[0],
        hyperdp=cost(0, 100).weight,
    )
    assert ours == theirs


def recurrences(runs: int) -> None:
    @hyperdp.recurrence
    def chain(n):
        yield Step(chain(n - 1), weight=1) if n else Step()

    # functools.cache needs room to recurse.
    sys.setrecursionlimit(10_000)
    threading.stack_size(64 << 20)
    for benchmark in [edit_distance, matrix_chain]:
        thread = threading.Thread(target=benchmark, args=[runs])
        thread.start()
        thread.join()
    assert compare("a chain of a million", 1, hyperdp=chain(10**6).weight) == [10**6]


def dense(runs: int) -> None:
    import torch
    import torch_struct

    import hyperdp.torch

    torch.set_num_threads(1)

    def value_and_gradient(total: Callable[..., Any], arrays: list[Any]) -> list[Any]:
        tensors = [torch.from_numpy(it).requires_grad_() for it in arrays]
        value = total(*tensors)
        value.sum().backward()
        return [value.detach(), *(it.grad for it in tensors)]

    def of_arrays(model: Any, arrays: list[Any], threads: int) -> list[Any]:
        trees = model(*arrays, threads=threads)
        marginals = trees.marginals
        return [trees.log_partition, *(marginals if len(arrays) > 1 else [marginals])]

    for name, shapes, peer in [
        ("pcfg", [(4, 20, 60), (4, 30, 90, 90), (4, 30)], lambda *it: torch_struct.SentCFG(it)),
        ("spans", [(32, 40, 40, 30)], torch_struct.TreeCRF),
    ]:
        arrays = [RANDOM.normal(size=shape).astype(np.float32) for shape in shapes]
        model, adapter = getattr(hyperdp.dense, name), getattr(hyperdp.torch, name)
        *ours, theirs = compare(
            name,
            runs,
            hyperdp=functools.partial(of_arrays, model, arrays, 1),
            two_threads=functools.partial(of_arrays, model, arrays, 2),
            through_torch=functools.partial(
                value_and_gradient, lambda *it, f=adapter: f(*it).log_partition, arrays
            ),
            torch_struct=functools.partial(
                value_and_gradient, lambda *it, f=peer: f(*it).partition, arrays
            ),
        )
        gaps = [
            max(abs(np.asarray(it[part]) - theirs[part].numpy()).max() for it in ours)
            for part in range(len(theirs))
        ]
        print(f"  values differ by {gaps[0]:.1e}, and marginals by {max(gaps[1:]):.1e}")


class DenseGrammar:
    """30 nonterminals with all their binary rules, 60 preterminals, and 200 words."""

    def __init__(self) -> None:
        self.rules = RANDOM.dirichlet(np.ones(90 * 90), 30)
        self.terms = RANDOM.dirichlet(np.ones(200), 60)
        self.sentences = RANDOM.integers(200, size=(100, 20))
        names = [f"N{it}" for it in range(30)] + [f"T{it}" for it in range(60)]
        bodies = [f"{left} {right}" for left in names for right in names]
        words = [f"'w{it}'" for it in range(200)]
        self.text = "".join(
            f"{head} -> {body} [{weight!r}]\n"
            for head, row in zip(names, [*self.rules, *self.terms], strict=True)
            for body, weight in zip(bodies if head < "T" else words, row.tolist(), strict=True)
        )
        self.lines = [" ".join(f"w{it}" for it in words) for words in self.sentences]

    def inside(self) -> Any:
        """All sentences and all spans of a length at once. Floats hold 20 words without scaling."""
        rules, tags = self.rules.reshape(30, 90, 90), self.terms.T[self.sentences]
        n, t = slice(30), slice(30, 90)

        def apply(pairs: Any, left: slice, right: slice) -> Any:
            block = rules[:, left, right].reshape(30, -1)
            return (pairs.reshape(-1, block.shape[1]) @ block.T).reshape(100, -1, 30)

        # Each word is summed into the rules once, as a left child and as a right one.
        words = tags.reshape(-1, 60)
        after = (words @ rules[:, t, n].transpose(1, 2, 0).reshape(60, -1)).reshape(100, 20, 30, 30)
        before = (words @ rules[:, n, t].transpose(2, 1, 0).reshape(60, -1)).reshape(after.shape)
        chart = {2: apply(tags[:, :-1, :, None] * tags[:, 1:, None, :], t, t)}
        for length in range(3, 21):
            count, shorter = 21 - length, chart[length - 1][:, :, None]
            sums = shorter[:, 1:] @ after[:, :count] + shorter[:, :-1] @ before[:, length - 1 :]
            chart[length] = sums[:, :, 0]
            if splits := range(2, length - 1):
                lefts = np.stack([chart[it][:, :count] for it in splits], 3)
                rights = np.stack([chart[length - it][:, it:] for it in splits], 2)
                chart[length] += apply(lefts @ rights, n, n)
        return np.log(chart[20][:, 0, 0])


class RnaGrammar:
    """A small grammar, and one input of 1,000 bases."""

    def __init__(self) -> None:
        self.bases = RANDOM.integers(4, size=1000)
        self.lines = [" ".join("acgu"[it] for it in self.bases)]
        rules = [f"S -> L S [{RNA['more']}] | L [{RNA['last']}]", f"F -> L S [{RNA['loop']}]"]
        rules += [f"L -> '{base}' [{RNA['base'] / 4}]" for base in "acgu"]
        for (i, j), weight in np.ndenumerate(PAIRS):
            for head, share in [("L", RNA["open"]), ("F", RNA["stack"])]:
                rules.append(f"{head} -> '{'acgu'[i]}' F '{'acgu'[j]}' [{share * weight}]")
        self.text = "\n".join(rules)

    def inside(self) -> Any:
        """All spans of a length at once, with each base times 4 to keep floats in range."""
        bases, n = self.bases, len(self.bases)
        # L by length and start, S by length and end, and F by length and start.
        left, right, inner = np.zeros((3, n + 1, n + 1))
        left[1, :n], right[1, 1:] = RNA["base"], RNA["base"] * RNA["last"]
        for length in range(2, n + 1):
            count = n + 1 - length
            joined = np.einsum(
                "ki,ki->i", left[1:length, :count], right[length - 1 : 0 : -1, length:]
            )
            paired = (
                16 * PAIRS[bases[:count], bases[length - 1 :]] * inner[length - 2, 1 : count + 1]
            )
            left[length, :count] = RNA["open"] * paired
            inner[length, :count] = RNA["stack"] * paired + RNA["loop"] * joined
            right[length, length:] = RNA["more"] * joined + RNA["last"] * left[length, :count]
        return [np.log(right[n, n]) - n * np.log(4)]


def inside(runs: int) -> None:
    for case in [DenseGrammar(), RnaGrammar()]:
        grammar = hyperdp.Grammar.fromstring(case.text)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "grammar.pcfg")
            path.write_text(case.text)
            command = [os.environ["HYPERDP_BIN"], "parse", path, "--inside", "-j", "1"]
            text = "\n".join(case.lines)
            printed, loaded, expected = compare(
                type(case).__name__,
                runs,
                command=functools.partial(subprocess.check_output, command, input=text, text=True),
                loaded=functools.partial(grammar.inside_batch, case.lines, threads=1),
                numpy=case.inside,
            )
        np.testing.assert_allclose([[*map(float, printed.split())], loaded], [expected] * 2)


def weights(runs: int) -> None:
    case = DenseGrammar()
    grammar, line = hyperdp.Grammar.fromstring(case.text), case.lines[0]
    new = np.concatenate([case.rules.ravel(), case.terms.ravel()])
    compare(
        "new weights",
        runs,
        building=lambda: hyperdp.Grammar.fromstring(case.text),
        with_weights=lambda: grammar.with_weights(new),
        with_weights_and_one_sentence=lambda: grammar.with_weights(new).inside(line),
    )
    compare(
        "posteriors",
        runs,
        inside=lambda: grammar.inside_batch(case.lines, threads=1),
        posteriors=lambda: grammar.posteriors_batch(case.lines, threshold=0.1, threads=1),
    )


def main() -> None:
    parts = {it.__name__: it for it in [recurrences, dense, inside, weights]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=[*parts])
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    for part in args.parts:
        parts[part](args.runs)


if __name__ == "__main__":
    main()
