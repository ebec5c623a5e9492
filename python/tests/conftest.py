import os
from pathlib import Path

import pytest

import hyperdp

ROOT = Path(__file__).resolve().parents[2]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _unskipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _unskipped((yield))


def _unskipped(report):
    if report.skipped and os.environ.get("HYPERDP_NO_SKIP"):
        report.outcome = "failed"
        report.longrepr = f"HYPERDP_NO_SKIP is set, and this was skipped: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def data():
    if "HYPERDP_DATA" not in os.environ:
        pytest.skip("HYPERDP_DATA is not set")
    return ROOT / os.environ["HYPERDP_DATA"]


@pytest.fixture(scope="session")
def telescope():
    return hyperdp.Grammar.load(ROOT / "translations/telescope.pcfg")


@pytest.fixture(scope="session")
def wsj(data):
    return hyperdp.Grammar.load(data / "grammars/wsj.pcfg")


@pytest.fixture(scope="session")
def wsj_sentences(data):
    lines = (data / "grammars/wsj_sentences.txt").read_text().splitlines()
    return [line.split() for line in lines]
