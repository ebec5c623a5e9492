"""Long texts beside Lark, and prefixes beside genlm-grammar. A peer that is missing is skipped.

    HYPERDP_BIN=target/release/hyperdp python benches/parsing/peers.py [json|scaling|prefixes]…

Each figure is for a whole process. Memory is measured by GNU time.
"""

import argparse
import importlib.util
import json
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).parents[2]
BINARY = ROOT / os.environ.get("HYPERDP_BIN", "target/release/hyperdp")
JSON = ROOT / "examples/grammars/json.lark"

LARK = """
import sys, lark
grammar, text = (open(path).read() for path in sys.argv[1:3])
start = "start" if "start:" in grammar else "value"
lark.Lark(grammar, start=start, parser=sys.argv[3], lexer=sys.argv[4]).parse(text)
"""

GENLM = """
import sys, time, nltk
from genlm.grammar import CFG, Float, EarleyLM
pcfg = nltk.PCFG.fromstring(open(sys.argv[1]).read())
name = lambda part: part if isinstance(part, str) else f"<{part}>"
words = {part for rule in pcfg.productions() for part in rule.rhs() if isinstance(part, str)}
cfg = CFG(Float, name(pcfg.start()), words)
for rule in pcfg.productions():
    cfg.add(rule.prob(), name(rule.lhs()), *map(name, rule.rhs()))
model = EarleyLM(cfg)
for line in open(sys.argv[2]):
    model.p_next(tuple(line.split()))
    model.clear_cache()
    print(flush=True)
"""


def measure(*command: object, runs: int = 5) -> tuple[float, float]:
    """The least seconds of some runs, and the megabytes at the peak."""
    times = []
    with tempfile.NamedTemporaryFile("r") as report:
        timed = ["time", "-f", "%M", "-o", report.name, *map(str, command)]
        for _ in range(runs):
            start = time.perf_counter()
            subprocess.run(timed, check=True, stdout=subprocess.DEVNULL)
            times.append(time.perf_counter() - start)
        return min(times), int(report.read()) * 1024 / 1e6


def has(package: str) -> bool:
    found = importlib.util.find_spec(package) is not None
    if not found:
        print(f"skipped: {package} is not installed")
    return found


def json_text(tokens: int) -> str:
    """An array of records, with at least this many tokens."""
    chance = random.Random(1)
    records = []
    while tokens > 0:
        record = {
            "id": chance.randrange(10**6),
            "name": "".join(chance.choices("abcdefgh ", k=chance.randint(3, 12))),
            "scores": [round(chance.random(), 3) for _ in range(chance.randrange(6))],
            "owner": {"active": chance.random() < 0.5, "parent": None},
        }
        records.append(json.dumps(record))
        tokens -= 1 + len(re.findall(r'"[^"]*"|[\w.]+|\S', records[-1]))
    return "[" + ",\n".join(records) + "]\n"


def beside_lark(folder: Path, args: argparse.Namespace) -> None:
    text = folder / "records.json"
    text.write_text(json_text(50_000))
    print(f"JSON of 50,000 tokens, {text.stat().st_size} characters")
    best, memory = measure(BINARY, "parse", args.grammar, text, "--whole")
    print(f"  best: {best:.3f} s, {memory:.0f} MB")
    seconds, memory = measure(BINARY, "parse", args.grammar, text, "--whole", "--count")
    print(f"  --count: {seconds:.3f} s, {memory:.0f} MB")
    modes = [("earley", "dynamic"), ("earley", "basic"), ("lalr", "contextual")]
    for mode in modes if has("lark") else []:
        seconds, memory = measure(sys.executable, "-c", LARK, args.grammar, text, *mode, runs=1)
        print(f"  Lark {mode}: {seconds:.2f} s, {memory:.0f} MB, {seconds / best:.1f}x our time")


def scaling(folder: Path, args: argparse.Namespace) -> None:
    left = folder / "left.cfg"
    left.write_text("S -> S 'a' [0.5] | 'a' [0.5]")
    right = folder / "right.cfg"
    right.write_text("S -> 'a' S [0.5] | 'a' [0.5]")
    cases: list[tuple[str, Path, Callable[[int], str]]] = [
        ("left recursion", left, lambda tokens: "a " * tokens),
        ("right recursion", right, lambda tokens: "a " * tokens),
        ("JSON", args.grammar, json_text),
        ("nested JSON", args.grammar, lambda tokens: "[" * (tokens // 2) + "]" * (tokens // 2)),
    ]
    text = folder / "input.txt"
    print("5,000, 50,000 and 500,000 tokens")
    for name, grammar, make in cases:
        times = []
        for tokens in [5_000, 50_000, 500_000]:
            text.write_text(make(tokens))
            times.append(measure(BINARY, "parse", grammar, text, "--whole", runs=3)[0])
        short, middle, long = times
        print(f"  {name}: {short:.4f} s, {middle:.3f} s, {long:.3f} s:", end=" ")
        print(f"{middle / short:.1f}x, then {long / middle:.1f}x")


def prefixes(folder: Path, args: argparse.Namespace) -> None:
    if data := os.environ.get("HYPERDP_DATA"):
        grammar = Path(data, "grammars/wsj.pcfg")
        sentences = Path(data, "grammars/wsj_sentences.txt")
    else:
        grammar = ROOT / "translations/telescope.pcfg"
        sentences = folder / "sentences.txt"
        generate = ["grammar", "generate", grammar, "-n200", "--length=22", "-o", sentences]
        measure(BINARY, *generate, runs=1)
    print(f"200 sentences under {grammar.name}, on one thread")
    inside = measure(BINARY, "parse", grammar, sentences, "-j1", "--inside")[0]
    print(f"  --inside: {inside:.3f} s")
    for flag in ["--prefix", "--next"]:
        seconds = measure(BINARY, "parse", grammar, sentences, "-j1", flag, runs=3)[0]
        print(f"  {flag}: {seconds:.3f} s, {seconds / inside:.1f}x")
    if has("genlm") and has("nltk"):
        command = [sys.executable, "-c", GENLM, str(grammar), str(sentences)]
        start = time.perf_counter()
        try:
            subprocess.run(command, check=True, stdout=subprocess.PIPE, timeout=args.patience)
            print(f"  genlm-grammar, as --next: {time.perf_counter() - start:.1f} s")
        except subprocess.TimeoutExpired as stopped:
            done = len(stopped.stdout or b"")
            print(f"  genlm-grammar, as --next: {done} sentences in {args.patience} s")


if __name__ == "__main__":
    parts = {"json": beside_lark, "scaling": scaling, "prefixes": prefixes}
    parser = argparse.ArgumentParser(description="Time long texts and prefixes.")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--grammar", type=Path, default=JSON, help="JSON in Lark's notation")
    parser.add_argument("--patience", type=int, default=600, help="seconds for genlm-grammar")
    arguments = parser.parse_args()
    for part in arguments.parts or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[part](Path(scratch), arguments)
