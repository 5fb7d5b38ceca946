"""The tables and figures for a paper, on logs with worked values."""

import json
import sys

import pandas
import pytest
from conftest import run

from maxcls import evaluation
from maxcls.evaluation.campaigns._execute import execute
from maxcls.evaluation.scoring import _pairs, _plots

NAMES = ["cut-1", "cut-2", "cut-3", "sat-1", "sat-2", "sat-3"]


@pytest.fixture
def logs(tmp_path):
    """Six instances with two seeds. `near` is a hair behind on the cuts, and `far` on all."""
    costs = {"best": [10**6] * 6, "near": [10**6 + 1] * 3 + [10**6] * 3, "far": [4 * 10**6] * 6}
    for solver, own in costs.items():
        (tmp_path / "logs" / solver).mkdir(parents=True)
        for name, cost in zip(NAMES, own, strict=True):
            for seed in (0, 1):
                text = (
                    f"0.1/1.0\to {cost + 5}\n0.2/{2 + seed}.0\to {cost}\n0.9/9.0\ts SATISFIABLE\n"
                )
                (tmp_path / "logs" / solver / f"{name}@seed{seed}.log").write_text(text)
    return tmp_path / "logs"


def cells(markdown):
    return [[x.strip() for x in line.strip("|").split("|")] for line in markdown.splitlines()]


def test_pairwise_wins_count_instances_and_give_the_sign_test(logs):
    assert cells(run("score", logs, "--pairwise", "--format", "markdown").stdout)[2:] == [
        ["best", "", "3 (0.125)", "6 (0.016)"],
        ["near", "0", "", "6 (0.016)"],
        ["far", "0", "0", ""],
    ]
    rows = json.loads(run("score", logs, "--pairwise", "--format", "json").stdout)["rows"]
    assert list(rows[0].values()) == ["best", "near", 3, 0, 3, 1 / 8]
    assert _pairs._sign_test(8, 2) == (1 + 10 + 45) / 1024


def test_families_have_the_best_in_bold_and_no_false_ties(logs):
    assert cells(run("score", logs, "--by-family", "--format", "markdown").stdout)[::2] == [
        ["solver", "cut (3)", "sat (3)", "all (6)"],
        ["best", "**1.000000**", "**1.000**", "**1.0000000**"],
        ["far", "0.250000", "0.250", "0.2500002"],
    ]
    latex = run("score", logs, "--by-family", "--format", "latex").stdout
    assert r"near & 0.999999 & \textbf{1.000} & 0.9999995 \\" in latex
    csv = run("score", logs, "--by-family", "--format", "csv").stdout
    assert csv.startswith("family,solver,score,wins,solved,instances,answered,proved,")


def test_seeds_are_not_instances(logs):
    titles, _, first, *_ = cells(run("score", logs, "--format", "markdown").stdout)
    row = dict(zip(titles, first, strict=True))
    assert (row["runs"], row["instances"]) == ("12", "6")
    assert list(evaluation.plot_cactus(logs).lines[0].get_xdata()) == [1, 2, 3, 4, 5, 6]
    solved = evaluation.plot_cactus(logs, metric="par2", timeout=9, best_known={"cut-1": 10**6})
    assert max(solved.lines[0].get_ydata()) == 1
    assert len(evaluation.plot_over_time(logs, instance="cut-2").lines) == 6
    assert len(evaluation.plot_over_time(logs, instance="cut-2@seed1").lines) == 3


@pytest.mark.parametrize(("flags", "times"), [([], [2, 3]), (["--clock", "cpu"], [0.2, 0.2])])
def test_the_time_to_the_best_cost_goes_by_either_clock(logs, flags, times):
    rows = json.loads(run("score", logs, "--per-instance", "--format", "json", *flags).stdout)[
        "rows"
    ]
    assert [row["time_to_best"] for row in rows if row["solver"] == "best"][:2] == times


def test_a_scatter_plot_has_a_point_for_each_instance(logs, tmp_path):
    assert run("score", logs, "--scatter", tmp_path / "a.svg", "--versus", "far").returncode == 0
    assert "better on 0 of 6" in (tmp_path / "a.svg").read_text()
    assert "no solver 'x'" in run("score", logs, "--scatter", "a.svg", "--versus", "x").stderr
    scores = pandas.DataFrame({"$a$": [1.0, 8.0], "b": [2.0, 3.0]})
    axes = _plots.plot_scatter(scores, "par2", tmp_path / "b.png")
    assert axes.collections[0].get_offsets().tolist() == [[1, 2], [8, 3]]


def test_a_limit_on_processor_time_lets_a_solver_wait():
    script = "import time; time.sleep(1.5); print('o 1', flush=True)\nwhile True: pass"
    lines = execute([sys.executable, "-c", script], 1, by_cpu=True).splitlines()
    assert lines[0].endswith("o 1") and lines[-1].endswith("at the time limit")


def test_a_campaign_keeps_its_clock_and_its_machine(tmp_path):
    (tmp_path / "a.wcnf").write_text("1 1 0\n1 -1 0\n")
    script = "import time; time.sleep(0.5); print('o 1')"
    solver = {"name": "waits", "command": ["{python}", "-c", script]}
    keys = {"instances": [tmp_path / "a.wcnf"], "solver": [solver]}
    (history,) = evaluation.bench(keys | {"clock": "cpu"}, tmp_path / "logs")["history"]
    cpu, wall = (tmp_path / "logs/waits/a.log").read_text().split()[0].split("/")
    assert history == [(float(cpu), 1)] and cpu != wall
    with pytest.raises(ValueError, match="another setting of clock"):
        evaluation.bench(keys, tmp_path / "logs")
    (machine,) = json.loads((tmp_path / "logs/campaign.json").read_text())["machines"]
    assert machine["python"] == sys.version.split()[0] and "python-sat" in machine["peers"]
    assert machine["processor"] in run("score", tmp_path / "logs").stderr
