"""A data frame of a million rows given to a program, against the same rows in a fact file."""

import tempfile
import timeit
from pathlib import Path

import numpy as np
import pandas as pd

from hyperdp import Program

ROWS = 1_000_000
NODES = 100_000


def compare(kind: str, frame: pd.DataFrame) -> None:
    text = f".decl edge(a: {kind}, b: {kind}) .input edge"
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder, "edge.facts"), sep="\t", header=False, index=False)
        jobs = [
            lambda: Program(text, semiring="tropical", fact_dir=folder),
            lambda: Program(text, semiring="tropical", facts={"edge": frame}),
        ]
        # Taking turns spreads a busy moment over both.
        rounds = [[timeit.timeit(job, number=1) for job in jobs] for _ in range(7)]
        file, columns = map(min, zip(*rounds, strict=True))
    print(f"{kind}: file {file:.3f} s, frame {columns:.3f} s ({columns / file:.2f}x)")


def main() -> None:
    random = np.random.default_rng(1)
    frame = pd.DataFrame(random.integers(NODES, size=(ROWS, 2)), columns=["a", "b"])
    frame["weight"] = random.integers(1, 100, size=ROWS)
    compare("number", frame)
    compare("symbol", frame.assign(a=frame.a.map("v{}".format), b=frame.b.map("v{}".format)))


if __name__ == "__main__":
    main()
