"""Which engines a problem gets, and what the log says of that."""

import logging
import re

import pytest
from conftest import run

import maxcls
from maxcls import generators
from maxcls.options._engines import FAMILIES
from maxcls.options._options import make_options
from maxcls.problem._foreign import freeze
from maxcls.search import _log, _policy
from maxcls.search._policy import BESIDE, RARELY
from maxcls.search._selection import select


def priors_for(problem, **options):
    entries = select(freeze(problem).formula(), make_options(options))
    return {entry.spec.name: entry.prior for entry in entries}


def ring(size):
    problem = maxcls.Problem()
    for vertex in range(1, size + 1):
        problem.add_xor([vertex, vertex % size + 1], weight=1)
    return problem


def test_the_table_lists_only_engines_that_exist():
    rows = [value for value in vars(_policy).values() if isinstance(value, _policy.Row)]
    assert len(rows) == 6
    for row in rows:
        assert {*row.leads, *row.beside} <= set(FAMILIES)
        assert set(row.leads).isdisjoint(row.beside)
    for rule in _policy._OFF:
        assert {name.removesuffix("-device") for name in rule.engines} <= set(FAMILIES)


def test_a_large_graph_goes_to_annealing():
    assert priors_for(ring(1_001)) == {"spins": 1, "flip": RARELY, "cls": RARELY}
    assert next(iter(priors_for(ring(1_001), quadratic=False))) == "flip"


def test_a_named_engine_is_never_left_out_and_runs_at_least_beside():
    priors = priors_for(ring(1_001), engine="auto,cores,cls")
    assert priors["cores"] == priors["cls"] == BESIDE


def test_the_log_tells_who_runs_and_why(caplog, monkeypatch):
    monkeypatch.setattr(_log, "_SECONDS_PER_ROW", 0.0)
    with caplog.at_level(logging.INFO, "maxcls"):
        result = maxcls.solve(ring(1_001), max_rounds=10)
    text = "\n".join(caplog.messages)
    assert "a formula of the class 'graph' is ready" in text
    assert "cores is left out: conflicts do not help on a large graph" in text
    assert "spins starts" in text
    logged = re.findall(r"cost (\d+), by", text)
    assert list(map(int, logged)) == [step.cost for step in result.history]
    header = next(line for line in caplog.messages if "shares" in line)
    row = caplog.messages[caplog.messages.index(header) + 1]
    assert header.split() == ["seconds", "cost", "bound", "MB", "shares"]
    assert row[header.index("MB") + 1].isdigit()


@pytest.mark.parametrize("flags", [[], ["--verbose"], ["--verbose", "--v-format", "bits"]])
def test_only_verbose_prints_the_log(flags, tmp_path):
    maxcls.write(generators.ksat(variables=200, density=3), path := tmp_path / "random.wcnf")
    ran = run("solve", path, "--timeout", 30, *flags)
    assert ("is left out" in ran.stderr or "cost 0, by" in ran.stderr) == bool(flags)
    assert all(line.startswith("c ") for line in ran.stderr.splitlines())
    assert ", by " not in ran.stdout
