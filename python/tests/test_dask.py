"""A real cluster of two worker processes on the loopback interface."""

import contextlib
import os
import random
import signal

import numpy as np
import pytest

import hyperdp

distributed = pytest.importorskip("distributed")
pd = pytest.importorskip("pandas")

LOOPBACK = "127.0.0.1"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host=LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
        local_directory=str(tmp_path_factory.mktemp("dask")),
    )
    with cluster, distributed.Client(cluster) as client:
        yield client


class Saboteur(distributed.SchedulerPlugin):
    """Kills the worker that finishes the third part, and the results that it holds with it."""

    name = "saboteur"

    def __init__(self, pids):
        self.pids, self.finished = pids, []

    def transition(self, key, start, finish, *args, worker=None, **kwargs):
        if (start, finish) == ("processing", "memory") and "apply" in key:
            self.finished.append(key)
            if len(self.finished) == 3:
                os.kill(self.pids[worker], signal.SIGKILL)


@contextlib.contextmanager
def losing_a_worker(client):
    client.wait_for_workers(2, timeout=120)
    saboteur = Saboteur(client.run(os.getpid))
    assert len({os.getpid(), *saboteur.pids.values()}) == 3
    client.cluster.scheduler.add_plugin(saboteur)
    yield
    client.cluster.scheduler.remove_plugin(saboteur.name)
    assert len(saboteur.finished) > len({*saboteur.finished}), "no work was lost and done again"


@pytest.fixture(scope="module")
def corpus():
    rng = random.Random(0)
    phrases = [" with a telescope", " on the hill", " with the astronomer", " saw"]
    tails = (rng.choices(phrases, [5, 5, 5, 1], k=rng.randrange(6)) for _ in range(200))
    return ["I saw the hill" + "".join(tail) for tail in tails]


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    rng, folder = random.Random(0), tmp_path_factory.mktemp("facts")
    rows = (f"{rng.randrange(60)}\t{rng.randrange(60)}\t{rng.randrange(99)}\n" for _ in range(150))
    (folder / "edge.facts").write_text("".join(rows))
    text = """.decl edge(s: number, t: number) .input edge
              .decl path(s: number, t: number)
              path(x, y) :- edge(x, y).
              path(x, y) :- path(x, z), edge(z, y)."""
    program = hyperdp.Program(text, semiring="tropical", fact_dir=folder)
    (folder / "edge.facts").unlink()
    return program


def test_the_cluster_listens_on_loopback_alone(client):
    psutil = pytest.importorskip("psutil")
    processes = map(psutil.Process, [os.getpid(), *client.run(os.getpid).values()])
    sockets = [socket for process in processes for socket in process.net_connections()]
    assert {it.laddr.ip for it in sockets if it.status == psutil.CONN_LISTEN} == {LOOPBACK}


def test_parsing_survives_a_lost_worker(client, telescope, corpus):
    with losing_a_worker(client):
        parses = hyperdp.dask.parse(client, telescope, corpus, chunk=7)
    assert parses == telescope.best_batch(corpus)
    assert None in parses and any(parses)


def test_expected_counts_survive_a_lost_worker(client, telescope, corpus):
    with losing_a_worker(client):
        counts = hyperdp.dask.expected_counts(client, telescope, corpus, chunk=7)
    alone = telescope.expected_counts(corpus)
    np.testing.assert_allclose(counts.rules, alone.rules, rtol=1e-13)
    assert counts.log_likelihood == pytest.approx(alone.log_likelihood, rel=1e-13)
    assert (counts.parsed, counts.skipped) == (alone.parsed, alone.skipped)
    undisturbed = hyperdp.dask.expected_counts(client, telescope, corpus, chunk=7)
    np.testing.assert_array_equal(counts.rules, undisturbed.rules)


def test_all_pairs_survive_a_lost_worker(client, roads):
    with losing_a_worker(client):
        paths = hyperdp.dask.query(client, roads, "path", range(70), chunk=3)
    pd.testing.assert_frame_equal(paths, roads.query("path"), check_exact=True)


def test_a_query_by_another_column(client, roads):
    found = hyperdp.dask.query(client, roads, "path", [5, 5.0, 999], by="t", chunk=1)
    pd.testing.assert_frame_equal(found, roads.query("path(_, 5)"))
    with pytest.raises(hyperdp.UsageError, match="no column"):
        hyperdp.dask.query(client, roads, "path", [5], by="u")


def test_the_other_questions(client, telescope, corpus):
    assert hyperdp.dask.inside(client, telescope, corpus) == telescope.inside_batch(corpus)
    assert hyperdp.dask.count(client, telescope, corpus) == telescope.count_batch(corpus)
    assert hyperdp.dask.kbest(client, telescope, corpus, 3) == telescope.kbest_batch(corpus, 3)
    assert hyperdp.dask.parse(client, telescope, []) == []
    assert hyperdp.dask.expected_counts(client, telescope, []).rules.sum() == 0


def test_an_error_names_its_sentence(client, telescope, corpus):
    limited = hyperdp.Grammar.fromstring(str(telescope), limits={"words": 400})
    with pytest.raises(hyperdp.LimitError, match="sentence 201: "):
        hyperdp.dask.parse(client, limited, [*corpus, ["I"] * 401], chunk=64)
