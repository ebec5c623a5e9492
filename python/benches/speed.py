"""A batch against the command line, and the stand-in parser against NLTK's.

Set HYPERDP_DATA to the data folder, and HYPERDP_BIN to a release build of the command line.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import hyperdp

# The same job as `hyperdp parse`, from the interpreter's start to the last line printed.
BATCH = """
import sys, hyperdp
grammar, sentences, threads = sys.argv[1:]
with open(sentences) as lines:
    parses = hyperdp.Grammar.load(grammar).best_batch(lines, threads=int(threads))
sys.stdout.writelines(f"{parse or ''}\\n" for parse in parses)
"""


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def batch(grammar: Path, sentences: list[str], runs: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        corpus = Path(folder, "sentences.txt")
        corpus.write_text("".join(f"{line}\n" for line in sentences))
        for threads in ["1", "2"]:
            commands: list[list[str | Path]] = [
                [os.environ["HYPERDP_BIN"], "parse", grammar, corpus, "-j", threads],
                [sys.executable, "-c", BATCH, grammar, corpus, threads],
            ]
            cli, python = (partial(subprocess.check_output, it) for it in commands)
            assert cli() == python(), "the trees differ"
            times = [(seconds(cli), seconds(python)) for _ in range(runs)]
            theirs, ours = map(min, zip(*times, strict=True))
            print(
                f"{grammar.name}, {len(sentences)} sentences, -j {threads}: "
                f"command line {theirs:.3f} s, Python {ours:.3f} s, {ours / theirs:.2f}x",
                flush=True,
            )


def stand_in(path: Path, sentences: list[str], lengths: list[int]) -> None:
    import nltk

    grammar = nltk.PCFG.fromstring(path.read_text())
    theirs, start = nltk.ViterbiParser(grammar), time.perf_counter()
    # Newer versions give up after a few seconds.
    theirs._max_time = None
    ours = hyperdp.ViterbiParser(grammar)
    ours.parse_one(sentences[0].split()[:1])
    print(f"{path.name}: the stand-in is ready in {time.perf_counter() - start:.3f} s")
    for length in lengths:
        words = next(it for it in map(str.split, sentences) if len(it) == length)
        start = time.perf_counter()
        found = ours.parse_one(words)
        middle = time.perf_counter()
        expected = theirs.parse_one(words)
        fast, slow = middle - start, time.perf_counter() - middle
        assert math.isclose(found.prob(), expected.prob(), rel_tol=1e-12)
        print(
            f"{length} words: NLTK {slow:.1f} s, ours {1000 * fast:.2f} ms, {slow / fast:,.0f}x",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["batch", "nltk"])
    parser.add_argument("--runs", type=int, default=5, help="of each batch; the fastest counts")
    parser.add_argument("--repeat", type=int, default=1, help="copies of the corpus in a batch")
    parser.add_argument("--words", type=int, nargs="+", default=[*range(10, 16)])
    args, data = parser.parse_args(), Path(os.environ["HYPERDP_DATA"], "grammars")
    sentences = (data / "wsj_sentences.txt").read_text().splitlines()
    if args.part == "batch":
        batch(data / "wsj.pcfg", sentences * args.repeat, args.runs)
    else:
        stand_in(data / "wsj.pcfg", sentences, args.words)


if __name__ == "__main__":
    main()
