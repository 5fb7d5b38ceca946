"""A solve as a guest in a process: its threads, signals and address space."""

import math
import os
import random
import resource
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest
from conftest import COMMAND, run, tagged

import maxcls
from maxcls.cli._request import plain_request


def packing():
    """A problem whose time goes to HiGHS."""
    rng, problem = random.Random(1), maxcls.Problem(300)
    for _ in range(150):
        terms = [(rng.randint(2, 20), x) for x in rng.sample(range(1, 301), 12)]
        problem.add_linear(terms, "<=", sum(factor for factor, _ in terms) // 2)
    problem.add_clauses([[x] for x in range(1, 301)], [rng.randint(30, 60) for _ in range(300)])
    return problem


@pytest.mark.parametrize("threads", [1, 3])
def test_no_thread_or_child_outlives_a_solve(threads):
    before = set(threading.enumerate()), set(psutil.Process().children())
    result = maxcls.solve(packing(), timeout=3, threads=threads)
    assert result.stop_reason == "timeout"
    assert set(threading.enumerate()) <= before[0]
    assert set(psutil.Process().children()) <= before[1]


def test_ctrl_c_ends_a_loop_of_small_solves():
    code = """
import random, signal, maxcls
signal.signal(signal.SIGINT, signal.default_int_handler)
rng, problem = random.Random(5), maxcls.Problem(130)
for _ in range(580):
    problem.add_clause([x * rng.choice((1, -1)) for x in rng.sample(range(1, 131), 3)])
maxcls.solve(problem, threads=1)
for _ in range(8):
    try:
        print(flush=True)
        while maxcls.solve(problem, threads=1).stop_reason != "interrupted":
            pass
    except KeyboardInterrupt:
        pass
    assert not signal.pthread_sigmask(signal.SIG_BLOCK, [])
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as child:
        (watchdog := threading.Timer(200, child.kill)).start()
        for _ in child.stdout:
            threading.Event().wait(0.13)
            child.send_signal(signal.SIGINT)
        watchdog.cancel()
    assert child.returncode == 0


def capped(megabytes, *arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20))

    return run("solve", *arguments, preexec_fn=cap)


@pytest.mark.parametrize(("megabytes", "threads"), [(520, 1), (640, 4), (1100, 16)])
def test_under_a_cap_on_the_address_space_a_cost_has_its_model(megabytes, threads, endless):
    solved = capped(megabytes, endless, "--timeout", 4, "--threads", threads)
    assert solved.returncode == 0, solved.stderr
    if tagged(solved.stdout, "o"):
        assert run("check", endless, "-", input=solved.stdout).returncode == 0
    assert tagged(solved.stdout, "s")


def test_a_cap_too_low_to_start_is_named(endless):
    solved = capped(120, endless)
    assert solved.returncode == 1
    assert "ulimit -v" in solved.stderr
    assert "Traceback" not in solved.stderr


def test_a_large_variable_number_takes_no_room(tmp_path):
    (tmp_path / "a.wcnf").write_text("h 1 50000000 0\n3 -1 0\n2 -50000000 0\n")
    solved = capped(1000, tmp_path / "a.wcnf", "--threads", 1).stdout
    (bits,) = tagged(solved, "v")
    assert (tagged(solved, "o")[-1], len(bits), bits[0], bits[-1]) == ("2", 50_000_000, "0", "1")


def test_kernels_are_found_without_docstrings():
    code = "from maxcls.native._background import is_cold; print(is_cold())"
    assert subprocess.check_output([sys.executable, "-B", "-OO", "-c", code]) == b"False\n"


def test_check_takes_a_bare_verdict_in_lower_case(tmp_path):
    (tmp_path / "a.cnf").write_text("p cnf 2 2\n1 2 0\n-2 0\n")
    assert "feasible" in run("check", tmp_path / "a.cnf", "-", input="sat\n1 -2\n").stdout


def test_a_competition_run_has_no_limit_unless_it_is_given_one():
    assert plain_request(["solve", "--competition", "a.wcnf"]).options().timeout == math.inf
    assert plain_request(["solve", "--competition", "a.wcnf", "300"]).options().timeout == 300


def test_a_signal_while_the_model_is_printed_loses_none_of_it(tmp_path):
    """The model is longer than a pipe holds, so the solver waits in the middle of writing it."""
    (path := tmp_path / "wide.wcnf").write_text("h 1 0\n1 -400000 0\n")
    unbuffered = os.environ | {"PYTHONUNBUFFERED": "1"}
    command = [*COMMAND, "solve", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=unbuffered, bufsize=0) as process:
        output = b""
        while b"\nv " not in output:
            output += process.stdout.read(1 << 12) or pytest.fail("there is no model")
        # The signal has to arrive when a write has got part of the way, and the pipe is full.
        time.sleep(0.3)
        output += process.stdout.read(1 << 13)
        time.sleep(0.3)
        process.terminate()
        time.sleep(0.3)
        output += process.stdout.read()
    assert tagged(output.decode(), "v") == ["1" + "0" * 399_999]
