"""Long calls release the GIL, and stop at Ctrl-C."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

# Each call would outlast the timeout. The thread that stops it can run only if the GIL is released.
SCRIPT = """
import _thread, math, operator, threading
from hyperdp import *

grammar = Grammar.fromstring("S -> S S [0.5] | 'a' [0.5]")
waiting = grammar.kbest("a a a")
long = ["a"] * 400
program = Program('''.decl n(x: number) .decl never(x: number) .output never
                     n(0). n(x + 1) :- n(x), x < 5000.
                     never(x) :- n(x), n(y), n(z), n(w), x * y + z * w = -1.''')
limits = {{"rounds": 10**15}}
longest = Semiring(-math.inf, 0, max, operator.add, idempotent=True)

threading.Timer(0.3, _thread.interrupt_main).start()
try:
    {call}
except KeyboardInterrupt:
    print("stopped", grammar.count("a a a"), len(list(waiting)), program.run("n(7)").rows("n"))
"""


@pytest.mark.parametrize(
    "call",
    [
        "grammar.best_batch([long] * 2000)",
        "grammar.inside_batch([long] * 2000, threads=1)",
        "grammar.expected_counts([long] * 2000)",
        "while True: grammar.count(long)",
        "program.run()",
        "program.explain('never(1)')",
        "Hypergraph([Edge(0), Edge(0, (0,), function='x1 - 1')], limits=limits).solve()",
    ],
)
def test_ctrl_c_stops_the_call_and_spoils_nothing(call, tmp_path):
    command = [sys.executable, "-c", SCRIPT.format(call=call)]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=120)
    assert printed == "stopped 2 2 [(7,)]\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs signal.setitimer")
def test_a_signal_stops_a_semiring_of_builtin_functions(tmp_path):
    timer = "import signal; signal.signal(signal.SIGALRM, signal.default_int_handler); "
    call = "Hypergraph([(0,), (0, [0], 1)], semiring=longest, limits=limits).solve()"
    script = SCRIPT.replace("threading.Timer(0.3, _thread.interrupt_main).start()", "")
    script = script.format(call=f"{timer}signal.setitimer(signal.ITIMER_REAL, 0.3); {call}")
    command = [sys.executable, "-c", script]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=120)
    assert printed == "stopped 2 2 [(7,)]\n"


def test_threads_share_a_grammar(telescope):
    sentences = ["I saw the hill" + " with a telescope" * (n % 5) for n in range(40)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(telescope.best, sentences)) == telescope.best_batch(sentences)


def test_processes_share_a_grammar(telescope):
    sentences = ["I waved", "I saw the hill"]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(telescope.best, sentences) == telescope.best_batch(sentences)
