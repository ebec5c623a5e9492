import doctest
import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
ROOT = Path(__file__).resolve().parents[2]
PAGES = [
    str(page.relative_to(ROOT))
    for pattern in ["README.md", "docs/**/*.md", "python/README.md", "python/tests/release/*.md"]
    for page in sorted(ROOT.glob(pattern))
    if "```pycon" in page.read_text("utf-8")
]


@pytest.mark.parametrize("page", PAGES)
def test_pages_run(page, root, monkeypatch):
    text = (root / page).read_text("utf-8")
    for package in re.findall(r"^>>> import (lark|nltk|networkx|pandas|torch)\b", text, re.M):
        pytest.importorskip(package)
    monkeypatch.chdir(root)
    blocks = re.findall(r"^```pycon\n(.*?)^```", text, re.M | re.S)
    test = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page, page, 0)
    failed, tried = doctest.DocTestRunner(optionflags=FLAGS).run(test)
    assert tried and not failed


@pytest.mark.parametrize("name", ["grammar", "hypergraph", "program", "semiring"])
def test_docstrings_run(name):
    failed, tried = doctest.testmod(importlib.import_module(f"hyperdp.{name}"), optionflags=FLAGS)
    assert tried and not failed


def test_other_packages_are_optional(tmp_path):
    script = """
import sys
sys.modules.update(dict.fromkeys(["nltk", "networkx", "pandas", "dask", "distributed"]))
import hyperdp
best = hyperdp.Grammar.fromstring("S -> 'a'").best("a")
results = hyperdp.Program(".decl n(x: number) n(1).").run()
print(best, results.rows("n"))
for needs in [best.to_nltk, lambda: results["n"], lambda: hyperdp.ViterbiParser]:
    try:
        needs()
    except ImportError as error:
        print(str(error).split(":")[0])
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.splitlines() == [
        "(S a) [(1,)]",
        "this needs nltk",
        "this needs pandas",
        "this needs nltk",
    ]
