"""A batch against the command line, and the stand-in parser against NLTK's.

Set HYPERDP_DATA to the data folder, and HYPERDP_BIN to a release build of the command line.
"""

import argparse
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import hyperdp

# The same job as `hyperdp parse`. It reports how long it took once hyperdp was imported.
BATCH = """
import sys, time, hyperdp
start, (grammar, sentences, threads) = time.perf_counter(), sys.argv[1:]
with open(sentences) as lines:
    parses = hyperdp.Grammar.load(grammar).best_batch(lines, threads=int(threads))
sys.stdout.writelines(f"{parse or ''}\\n" for parse in parses)
sys.stdout.flush()
print(time.perf_counter() - start, file=sys.stderr)
"""


def timed(*command: str | Path) -> tuple[float, subprocess.CompletedProcess[bytes]]:
    start = time.perf_counter()
    process = subprocess.run(command, capture_output=True, check=True)
    return time.perf_counter() - start, process


def one_round(grammar: Path, corpus: Path, threads: str) -> tuple[float, float, float]:
    """The seconds of the command line, of the job in Python, and of the whole Python process."""
    cli, theirs = timed(os.environ["HYPERDP_BIN"], "parse", grammar, corpus, "-j", threads)
    whole, ours = timed(sys.executable, "-c", BATCH, grammar, corpus, threads)
    assert ours.stdout == theirs.stdout, "the trees differ"
    return cli, float(ours.stderr.split()[-1]), whole


def batch(grammar: Path, sentences: list[str], runs: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        corpus = Path(folder, "sentences.txt")
        corpus.write_text("".join(f"{line}\n" for line in sentences))
        for threads in ["1", "2"]:
            rounds = [one_round(grammar, corpus, threads) for _ in range(runs)]
            cli, job, whole = map(min, zip(*rounds, strict=True))
            print(
                f"{len(sentences)} sentences, -j {threads}: command line {cli:.3f} s, "
                f"Python {job:.3f} s ({job / cli:.2f}x), "
                f"with its start and imports {whole:.3f} s ({whole / cli:.2f}x)",
                flush=True,
            )


def parse(parser: Any, words: list[str]) -> tuple[float, Any]:
    start = time.perf_counter()
    tree = parser.parse_one(words)
    return time.perf_counter() - start, tree


def stand_in(path: Path, sentences: list[str], lengths: list[int], runs: int) -> None:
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
        calls = [parse(ours, words) for _ in range(runs)]
        fast, found = statistics.median(seconds for seconds, _ in calls), calls[0][1]
        slow, expected = parse(theirs, words)
        assert math.isclose(found.prob(), expected.prob(), rel_tol=1e-12)
        print(
            f"{length} words: NLTK {slow:.1f} s, ours {1000 * fast:.2f} ms, {slow / fast:,.0f}x",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["batch", "nltk"])
    parser.add_argument("--runs", type=int, default=5, help="of all but NLTK's parser")
    parser.add_argument("--repeat", type=int, default=1, help="copies of the corpus in a batch")
    parser.add_argument("--words", type=int, nargs="+", default=[*range(10, 16)])
    args, data = parser.parse_args(), Path(os.environ["HYPERDP_DATA"], "grammars")
    sentences = (data / "wsj_sentences.txt").read_text().splitlines()
    if args.part == "batch":
        batch(data / "wsj.pcfg", sentences * args.repeat, args.runs)
    else:
        stand_in(data / "wsj.pcfg", sentences, args.words, args.runs)


if __name__ == "__main__":
    main()
