"""Shared plans, probabilities and loop-free routes, each against its peer in the same run.

    compare.py routes [ROADS.gr]             needs NetworkX
    compare.py grid [SIDE] [--both-ways]     needs ProbLog
    compare.py trees [FOLDER]                needs SCRAM; the folder holds Open-PSA files
    compare.py egraphs [FOLDER] [--gym BIN]  BIN is extraction-gym, built with its CBC extractors

An input that is left out is generated. HYPERDP_BIN names the binary. Times are processor time on
all threads: that of the whole process, reading included, except for NetworkX.
"""

import argparse
import itertools
import json
import math
import os
import random
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

import inputs

HYPERDP = os.environ.get("HYPERDP_BIN", "target/release/hyperdp")


def timed(*command: object, limit: float | None = None) -> tuple[str | None, float]:
    """What a command printed, or None if it failed or ran out of time, and its seconds."""

    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    if limit is not None:
        command = ("prlimit", f"--cpu={math.ceil(limit)}", *command)
    start = spent()
    ran = subprocess.run([*map(str, command)], capture_output=True, text=True)
    return ran.stdout if ran.returncode == 0 else None, spent() - start


def hyperdp(*arguments: object) -> tuple[str, float]:
    """The fastest of three runs, which must succeed."""
    printed, seconds = min((timed(HYPERDP, *arguments) for _ in range(3)), key=lambda it: it[1])
    assert printed is not None
    return printed, seconds


def routes(options: argparse.Namespace, scratch: Path) -> None:
    import networkx

    file = options.input or inputs.roads(scratch)
    arcs = [line.split()[1:] for line in file.read_text().splitlines() if line[:1] == "a"]
    roads = networkx.DiGraph()
    # Of parallel arcs NetworkX keeps the last, so that must be the shortest.
    for start, end, length in sorted(arcs, key=lambda arc: -int(arc[2])):
        roads.add_edge(start, end, weight=int(length))
    for goal in [str(len(roads)), *random.Random(0).sample(sorted(roads), 2)]:
        start = time.process_time()
        paths = [*itertools.islice(networkx.shortest_simple_paths(roads, "1", goal, "weight"), 100)]
        theirs = time.process_time() - start
        # Routes that differ only in a parallel arc are one route to NetworkX.
        flags = ["--goal", goal, "-k", 100, "--loop-free", "--distinct", "--format", "json"]
        printed, ours = hyperdp("best", file, *flags)
        weights = [json.loads(line)["weight"] for line in printed.splitlines()]
        assert weights == [networkx.path_weight(roads, path, "weight") for path in paths]
        print(f"1 to {goal}: {ours:.4f} s, NetworkX {theirs:.2f} s, {theirs / ours:.0f}x")


def grid(options: argparse.Namespace, scratch: Path) -> None:
    side = options.input or 6
    draw = random.Random(0)
    links = inputs.grid_links(side)
    rules = "".join(f"0.{draw.randint(5, 9)} :: link({a}, {b}).\n" for a, b in links)
    rules += "reach(0).\nreach(Y) :- reach(X), link(X, Y).\n"
    rules += "reach(Y) :- reach(X), link(Y, X).\n" * options.both_ways
    goal = f"reach({side * side - 1})"
    declarations = ".decl link(a: number, b: number)\n.decl reach(a: number)\n"
    (scratch / "grid.dl").write_text(declarations + rules)
    (scratch / "grid.pl").write_text(f"{rules}query({goal}).\n")

    printed, ours = hyperdp("solve", scratch / "grid.dl", "-s", "probability", "--goal", goal)
    print(f"{printed.split()[-1]} in {ours:.4f} s")
    problog = [sys.executable, "-m", "problog", scratch / "grid.pl"]
    answer, theirs = timed(*problog, limit=options.seconds)
    if answer is None:
        print(f"ProbLog has no answer after {theirs:.1f} s")
        return
    assert math.isclose(float(answer.split()[-1]), float(printed.split()[-1]), rel_tol=1e-7)
    print(f"ProbLog agrees in {theirs:.2f} s, {theirs / ours:.0f}x")


def trees(options: argparse.Namespace, scratch: Path) -> None:
    report = scratch / "report"
    # SCRAM also lists cut sets, so it is asked for the smallest alone.
    scram = ["scram", "--bdd", "--probability", "true", "--limit-order", 1, "-o", report]
    both: list[tuple[float, float]] = []
    for tree in sorted((options.input or inputs.fault_trees(scratch)).glob("*.xml")):
        printed, ours = timed(HYPERDP, "solve", tree, "-s", "probability", limit=options.seconds)
        solved, theirs = timed(*scram, tree, limit=options.seconds)
        found = printed and float(printed.split()[-1])
        expected = None
        if solved is not None:
            pattern = r'<sum-of-products[^>]* probability="(.*?)"'
            expected = re.findall(pattern, report.read_text())[0]
            assert found is None or math.isclose(float(found), float(expected), rel_tol=1e-5), tree
            both += [(ours, theirs)] * (found is not None)
        print(f"{tree.stem}\t{found}\t{ours:.3f} s\tSCRAM\t{expected}\t{theirs:.3f} s", flush=True)
    ours, theirs = map(sum, zip(*both, strict=True))
    print(f"on the {len(both)} that both solve: {ours:.1f} s, SCRAM {theirs:.1f} s")


def checked_plan(path: Path, printed: str) -> Any:
    """The plan, once it is seen to be made of the file's own nodes and to cost what it says."""
    plan, egraph = json.loads(printed), json.loads(path.read_text())
    nodes = egraph["nodes"]

    def classes(children: list[str]) -> list[str]:
        return [nodes[child]["eclass"] if child in nodes else child for child in children]

    known = {
        (node["eclass"], node["op"], node.get("cost", 1), *classes(node.get("children", [])))
        for node in nodes.values()
    }
    derived: list[str] = []
    for node in plan["nodes"]:
        tails = (derived[child] for child in node["children"])
        assert (node["vertex"], node["label"], node["weight"], *tails) in known
        derived.append(node["vertex"])
    assert len(derived) == len({*derived}) and {*plan["goals"]} <= {*derived}
    assert math.isclose(sum(node["weight"] for node in plan["nodes"]), plan["weight"])
    return plan


def egraphs(options: argparse.Namespace, scratch: Path) -> None:
    def gym(extractor: str, path: Path) -> float:
        command = [options.gym, "--extractor", extractor, "--out", scratch / "out", path]
        if timed(*command, limit=3 * options.seconds + 5)[0] is None:
            return math.inf
        return float(json.loads((scratch / "out").read_text())["dag"])

    def plan_within(seconds: float, path: Path) -> tuple[Any, float]:
        flags = ["--shared", "--time-limit", seconds, "--format", "json"]
        printed, taken = timed(HYPERDP, "best", path, *flags)
        return printed and checked_plan(path, printed), taken

    counts: Counter[str] = Counter()
    folder = options.input or inputs.egraphs(scratch)
    for number, path in enumerate(sorted(folder.rglob("*.json"))):
        plan, seconds = plan_within(options.seconds, path)
        if plan is None:
            counts["refused"] += 1
            print(path, "refused", sep="\t")
            continue
        counts["proved" if plan["optimal"] else "not proved"] += 1
        if options.gym is None:
            rivals = {"no search": plan_within(0, path)[0]["weight"]}
        else:
            rivals = {"greedy": gym("faster-greedy-dag", path)}
            # Nothing beats a proved optimum, so there the integer program only checks the proof.
            if not plan["optimal"] or number % options.check_every == 0:
                rivals["integer program"] = gym("faster-ilp-cbc-timeout", path)
        slack = 1e-9 * abs(plan["weight"])
        for rival, weight in rivals.items():
            assert plan["bound"] <= weight + slack, path
            gain = weight - plan["weight"]
            verdict = "better than" if gain > 0 else "worse than"
            if abs(gain) <= slack:
                verdict = "equal to"
            elif weight == math.inf:
                verdict = "no answer from"
            counts[f"{verdict} {rival}"] += 1
        figures = [plan["weight"], plan["bound"], f"{seconds:.3f} s", *rivals.values()]
        print(path, *figures, sep="\t", flush=True)
    for outcome, count in sorted(counts.items()):
        print(f"{outcome}: {count}")


def main() -> None:
    formatter = argparse.RawTextHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=formatter)
    parser.add_argument("--seconds", type=float, default=10, help="the limit for each run")
    commands = parser.add_subparsers(required=True)
    for run in [routes, grid, trees, egraphs]:
        command = commands.add_parser(run.__name__)
        command.set_defaults(run=run)
        command.add_argument("input", nargs="?", type=int if run is grid else Path)
    commands.choices["grid"].add_argument("--both-ways", action="store_true")
    commands.choices["egraphs"].add_argument("--gym", type=Path)
    commands.choices["egraphs"].add_argument("--check-every", type=int, default=1, metavar="N")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        options.run(options, Path(scratch))


if __name__ == "__main__":
    main()
