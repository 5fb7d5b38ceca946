"""One run on a local Dask cluster, whose processes listen on the loopback address only."""

import os
import socket
import threading
import time
from contextlib import closing

import numpy as np
import psutil
import pytest
from conftest import run, tagged
from distributed import Client, LocalCluster
from pysat.examples.rc2 import RC2
from support.random_problems import random_wcnf

import maxcls
from maxcls import Status, csp
from maxcls.engines._engine import EngineSpec
from maxcls.search._policy import Entry
from maxcls.search._selection import part_of
from maxcls.search.cluster import _channel


def local_cluster(workers):
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    return LocalCluster(n_workers=workers, threads_per_worker=1, **settings)


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


def own_process(pid):
    """A test signals only the workers that it has started."""
    return next(x for x in psutil.Process().children(recursive=True) if x.pid == pid)


def by_a_worker(improvement):
    return improvement.engine != "start"


def test_workers_prove_what_rc2_does(client, tmp_path):
    formula = random_wcnf(1, 80, 200, hard=80)
    formula.to_file(str(tmp_path / "a.wcnf"))
    with RC2(formula.copy()) as peer:
        peer.compute()
        expected = peer.cost
    result = maxcls.solve(formula, scheduler=client, timeout=200)
    assert (result.status, result.cost) == (Status.OPTIMUM, expected)
    assert result.engines and client.status == "running"
    address = client.scheduler.address
    solved = run("solve", "-", "--scheduler", address, input=(tmp_path / "a.wcnf").read_text())
    assert (tagged(solved.stdout, "o")[-1], solved.stderr) == (str(expected), "")


def test_finite_domains_are_refuted_and_enumerated(client):
    model = csp.Model()
    x = model.int_array(4, 0, 3)
    model.add(csp.circuit(x))
    assert len(maxcls.solve(model, scheduler=client, solutions=50, timeout=200).solutions) == 6
    model.add(x[x[0]] == 0)
    assert maxcls.solve(model, scheduler=client, timeout=200).status == Status.UNSATISFIABLE


def test_a_false_answer_is_not_taken(client, endless, monkeypatch):
    def spoiled(channel):
        lies = [(np.zeros(600, bool), "liar"), (np.ones(3, bool), "liar")]
        return [_channel.Report(0, [lie], 0, True, [], [], []) for lie in lies] + honest(channel)

    honest = _channel.Channel.reports
    monkeypatch.setattr(_channel.Channel, "reports", spoiled)
    problem = maxcls.read(endless)
    with pytest.warns(RuntimeWarning, match="failed its check"):
        result = maxcls.solve(problem, scheduler=client, timeout=200, on_improvement=by_a_worker)
    assert (result.status, problem.cost(result)) == (Status.SATISFIABLE, result.cost)


def test_a_hung_worker_holds_nothing_up(client, endless):
    hung = own_process(min(client.run(os.getpid).values()))
    hung.suspend()
    try:
        result = maxcls.solve(
            maxcls.read(endless), scheduler=client, timeout=200, on_improvement=by_a_worker
        )
    finally:
        hung.resume()
    assert result.stop_reason == "callback"


def test_late_and_dead_workers_and_a_lost_scheduler_cost_nothing_found(endless):
    problem, costs = maxcls.read(endless), []

    def disturb(improvement):
        if by_a_worker(improvement) and not costs:
            costs.append(improvement.cost)
            own_process(cluster.workers[0].pid).kill()
            cluster.close()

    with closing(local_cluster(0)) as cluster, pytest.warns(RuntimeWarning) as warned:
        late = threading.Timer(4, cluster.scale, [1])
        late.start()
        address = cluster.scheduler_address
        result = maxcls.solve(problem, scheduler=address, timeout=200, on_improvement=disturb)
    assert result.stop_reason == "disconnected"
    assert problem.cost(result) == result.cost <= costs[0]
    assert "scheduler is lost" in " ".join(str(warning.message) for warning in warned)


def test_an_unreachable_scheduler_is_an_error(endless):
    # A port that is ours, and on which nothing listens.
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        refused = run("solve", endless, "--scheduler", f"127.0.0.1:{unused.getsockname()[1]}")
    assert (refused.returncode, refused.stdout, refused.stderr.count("\n")) == (1, "", 1)
    assert "cannot reach a Dask scheduler" in refused.stderr


@pytest.mark.parametrize(
    ("number", "count", "shares"),
    [
        (0, 2, {"lead": 2, "proof": 3, "long shot": 0.5}),
        (1, 2, {"lead": 2, "walk": 1}),
        (2, 2, {"walk": 1, "lead": 2, "proof": 3, "long shot": 0.5}),
        (0, 4, {"lead": 2, "proof": 6}),
        (3, 4, {"walk": 1, "lead": 2}),
    ],
)
def test_workers_share_out_all_engines_but_the_leading_one(number, count, shares):
    entries = [
        Entry(EngineSpec("proof"), 3),
        Entry(EngineSpec("lead", copies=True), 2),
        Entry(EngineSpec("walk", copies=True), 1),
        Entry(EngineSpec("long shot"), 0.5),
    ]
    assert {entry.spec.name: entry.prior for entry in part_of(entries, number, count)} == shares


def test_a_solve_leaves_no_key_or_queue(client):
    def held(dask_scheduler):
        return set(dask_scheduler.tasks), set(dask_scheduler.extensions["queues"].queues)

    before = client.run_on_scheduler(held)
    maxcls.solve(random_wcnf(0, 300, 3000), scheduler=client, on_improvement=by_a_worker)
    # The scheduler forgets a cancelled task only when the worker has let go of it.
    for _ in range(600):
        tasks, queues = client.run_on_scheduler(held)
        if tasks <= before[0]:
            break
        time.sleep(0.1)
    assert tasks <= before[0]
    assert queues <= before[1]
