"""Logs and tables as people keep them. A cost is never guessed."""

import json

import pytest
from conftest import run
from support.logs import write_logs

from maxcls.evaluation.scoring._log_reader import read_log


@pytest.fixture
def score(tmp_path):
    """Return a function that writes files, scores them, and gives the rows and standard error."""

    def scored(files, *arguments):
        write_logs(tmp_path, files)
        done = run("score", *arguments, "--format", "json", cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        rows = json.loads(done.stdout)["rows"]
        return {x["solver"]: x for x in rows if "virtual" not in x["solver"]}, done.stderr

    return scored


def scores(rows):
    return pytest.approx({solver: row["score"] for solver, row in rows.items()}, abs=1e-3)


MAXIMISING_CP_SAT = """Starting CP-SAT solver v9.14
#1       0.25s best:3     next:[4,20]     fj
#2       1.50s best:11    next:[12,20]    lns
CpSolverResponse summary:
status: FEASIBLE
objective: 11
walltime: 5.01
"""


@pytest.mark.parametrize(
    ("text", "trace", "maximises"),
    [
        ("o 80 120 1 0.5\no 60 99000 3 7.25\n", [(0.5, 80), (7.25, 60)], False),
        ("o 80 120 1 0\no 60 99000 3 7\n", [(0, 80), (7, 60)], False),
        ("o 80 120 1\n", [(None, 80)], None),
        ("9.0/9.5\t1.0/1.25\to 8\n9.0/9.5\t2.0/2.5\to 6\n", [(1.25, 8), (2.5, 6)], False),
        ("[2026-01-02 10:00:01] o 8\n", [(None, 8)], None),
        ("o 5000\no 4321\no 43", [(None, 5000), (None, 4321)], False),
        (MAXIMISING_CP_SAT, [(0.25, 3), (1.5, 11)], True),
    ],
)
def test_the_times_and_costs_of_a_log(text, trace, maximises, tmp_path):
    (tmp_path / "a.log").write_text(text)
    log = read_log(tmp_path / "a.log")
    assert (log.trace, log.maximises) == (trace, maximises)


def test_an_answer_without_a_cost_is_named_and_is_not_the_best(score):
    files = {"l/mute/a.wcnf.log": "s SATISFIABLE\nv 01\n", "l/loud/a.wcnf.log": "o 7\nv 10\n"}
    rows, said = score(files, "l")
    assert scores(rows) == {"loud": 1, "mute": 0}
    assert "mute: a" in said


def test_the_instance_gives_the_cost_of_a_model_without_an_o_line(score):
    files = {
        "in/a.wcnf": "h 1 2 0\n7 -1 0\n15 -2 0\n",
        "l/mute/a.wcnf.log": "s SATISFIABLE\nv 01\n",
        "l/loud/a.wcnf.log": "o 7\nv 10\n",
    }
    assert scores(score(files, "l", "--instances", "in")[0]) == {"loud": 1, "mute": 8 / 16}


@pytest.mark.parametrize(
    "layout",
    [
        ("l/{}/a.res",),
        ("l/{}/a.wcnf.sol",),
        ("l/{}/a.wcnf.out", "l/{}/a.wcnf.wat", "l/{}/a.wcnf.var"),
        ("l/{}/a.wcnf/stdout.log", "l/{}/a.wcnf/watcher.log", "l/{}/a.wcnf/runsolver.var"),
        ("l/a.wcnf/{}.log",),
    ],
)
def test_each_layout_has_one_run_a_solver(layout, score):
    files = {}
    for solver, cost in ("one", 3), ("two", 7):
        texts = f"o {cost}\ns SATISFIABLE\n", "Child status: 0\n", "WCTIME=4.5\n"
        files |= {name.format(solver): text for name, text in zip(layout, texts, strict=False)}
    rows, _ = score(files, "l")
    assert scores(rows) == {"one": 1, "two": 4 / 8}
    assert {row["instances"] for row in rows.values()} == {1}


def test_rising_costs_are_maximised_even_without_the_instance(score):
    files = {"l/high/a.opb.log": "o 2\no 30\n", "l/low/a.opb.log": "o 1\no 12\n"}
    rows, _ = score(files, "l")
    assert (rows["high"]["wins"], rows["low"]["wins"]) == (1, 0)


def test_a_rounded_cost_is_true_and_another_is_not(score):
    files = {
        "in/a.wcnf": "h 1 0\n1.23456789 -1 0\n",
        "l/rounds/a.wcnf.log": "o 1.2346\nv 1\n",
        "l/lies/a.wcnf.log": "o 1.2340\nv 1\n",
    }
    assert scores(score(files, "l", "--instances", "in")[0]) == {"rounds": 1, "lies": 0}


@pytest.mark.parametrize(
    ("table", "reading"),
    [
        ("instance,best_known,one,two\na.wcnf,-1,3,7\nb.wcnf,5,5,\n", "best costs: best_known"),
        ("instance,one,one_time,two,two_time\na,3,9,7,1\nb,5,9,,1\n", "times: one_time, two_time"),
        ("instance,one,two,VBS\na,3,7,3\nb,5,,5\n", "left out: VBS"),
        ("instance,one,two\na,3,7\nb,5,FAILED\n", "solvers: one, two"),
        ("instance,one,two\na,3,7\nb,5,no-sol\n", "solvers: one, two"),
        (
            "instance,solver,cost,status\na,one,3,ok\na,two,7,ok\nb,one,5,ok\nb,two,1,incorrect\n",
            "verdicts: status",
        ),
    ],
)
def test_a_table_is_read_by_its_titles_and_says_how(table, reading, score):
    rows, said = score({"t.csv": table}, "t.csv")
    assert scores(rows) == {"one": 1, "two": (4 / 8 + 0) / 2}
    assert reading in said


def test_a_time_counts_only_beside_a_verdict(score):
    table = (
        "instance,solver,time,result\na,one,4,SAT\na,two,1,UNKNOWN\nb,one,6,UNSAT\nb,two,2,UNSAT"
    )
    rows, _ = score({"t.csv": table}, "t.csv", "--metric", "par2", "--timeout", 10)
    assert scores(rows) == {"one": (4 + 6) / 2, "two": (20 + 2) / 2}


def test_a_campaign_drops_matrix_suffixes_and_logs_no_false_figure(tmp_path):
    campaign = 'version = 1\ninstances = ["in"]\ntimeout = 60\n[[solver]]\nname = "ours"\n'
    write_logs(tmp_path, {"in/a.sparse": "2 2\n1 1 -5\n1 2 4\n", "c.toml": campaign})
    assert run("bench", "c.toml", "--out", "logs", cwd=tmp_path).returncode == 0
    text = (tmp_path / "logs/ours/a.log").read_text()
    assert "OPTIMUM" in text
    assert " 0 descents/s" not in text
    assert "peak 0 MB" not in text
