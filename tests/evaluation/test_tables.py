"""The tables of `maxcls reproduce` that measure our own solver."""

import json

import pytest
from conftest import ROOT, run

from maxcls.evaluation.reproduce import _leave_one_out
from maxcls.evaluation.reproduce._leave_one_out import Outcome, leave_one_out, outcome_of
from maxcls.evaluation.reproduce._workbench import Workbench
from maxcls.evaluation.scoring._logs import OPTIMUM, SATISFIABLE, Log


def log_of(*costs, status=SATISFIABLE, **fields):
    return Log(list(enumerate(costs, 1)), status if costs else None, 9.0, **fields)


@pytest.mark.parametrize(
    ("log", "goal", "outcome"),
    [
        (log_of(12, 8), log_of(8), (0, 2)),
        (log_of(12, 7), log_of(8), (0, 2)),
        (log_of(12, 10), log_of(8), (0.2, None)),
        (log_of(-6), log_of(-8), (0.25, None)),
        (log_of(6), log_of(5, 8, maximises=True), (0.25, None)),
        (log_of(), log_of(8), (1, None)),
        (log_of(8), log_of(8, status=OPTIMUM), (0, None)),
        (log_of(8, status=OPTIMUM), log_of(8, status=OPTIMUM), (0, 9)),
    ],
)
def test_a_run_is_measured_against_the_goal(log, goal, outcome):
    assert outcome_of(log, goal) == outcome


def test_outcomes_are_ordered_by_goal_loss_and_clear_differences_in_time():
    order = [Outcome(0, 0.5), Outcome(0, 3.0), Outcome(0, None), Outcome(0.1, None)]
    for place, outcome in enumerate(order):
        assert [outcome.is_behind(other) for other in order] == [x < place for x in range(4)]
    assert not Outcome(0, 2.0).is_behind(Outcome(0, 0.5))


def test_a_part_helps_only_if_every_seed_shows_it(tmp_path, monkeypatch):
    costs = {"": [5, 5, 6], "flip": [9, 7, 8], "repair": [9, 6, 9], "units": [5, 9, 9]}
    made = []

    def execute(command, _):
        part = "".join(word.split("=")[1] for word in command if word.startswith("leave_out="))
        made.append((part, seed := int(command[command.index("--seed") + 1])))
        engines = [("flip", 2), ("repair", 1), ("cls", 0)]
        lines = [f"o {costs.get(part, costs[''])[seed]}", "c presolve: units", "s SATISFIABLE"]
        lines += [f"c {name}   0.50 s, {count} improvements" for name, count in engines]
        return "".join(f"0.10/0.100\t{line}\n" for line in lines)

    (tmp_path / "maxsat").mkdir()
    (tmp_path / "maxsat" / "a.wcnf").write_text("1 1 0\n")
    monkeypatch.setattr(_leave_one_out, "execute", execute)
    monkeypatch.setattr(_leave_one_out, "_GENERATED", {})
    bench = Workbench(tmp_path / "out", "quick", tmp_path, None, 1, None)
    table = leave_one_out(bench).table.set_index("without")
    assert table["helps"].to_dict() == dict.fromkeys(table.index, 0) | {"flip": 1}
    assert set(table.index) == {"nothing", "flip", "repair", "units"}
    assert table["score"]["flip"] == pytest.approx(5 / 9)
    assert ("units", 1) not in made
    made.clear()
    leave_one_out(bench)
    assert not made


def test_the_large_table_takes_plain_cnf_as_maxsat(tmp_path):
    (folder := tmp_path / "set").mkdir()
    (folder / "opposed.cnf").write_text("p cnf 1 2\n1 0\n-1 0\n")
    (folder / "index.csv").write_text("file,best_known\nopposed.cnf,1\n")
    flags = ["--instances", folder, "--out", tmp_path / "out", "--timeout", 180, "--format", "json"]
    one, _ = json.loads(run("reproduce", "large", *flags).stdout)["rows"]
    assert one["score at 180 s"] == 1


def test_the_large_table_gives_one_row_with_the_score_of_each_seed(tmp_path):
    (folder := tmp_path / "set").mkdir()
    (folder / "a.wcnf").write_text("h 1 0\n3 -1 0\n")
    (folder / "b.wcnf").write_text("h 1 0\n1 -1 0\n")
    (folder / "index.csv").write_text("file,best_known\na.wcnf,1\nb.wcnf,1\n")
    flags = ["--instances", folder, "--out", tmp_path / "out", "--seeds", 2, "--format", "json"]
    done = run("reproduce", "large", *flags, "--solver", "one thread", "--solver", "2 threads")
    (row,) = json.loads(done.stdout)["rows"]
    assert row["final score by seed"] == "0.750, 0.750"
    assert "--solver '2 threads' is ignored" in done.stderr


def test_the_large_table_scores_only_files_with_a_best_known_cost(tmp_path):
    (folder := tmp_path / "set").mkdir()
    (folder / "picnic.wcnf").write_text((ROOT / "examples" / "picnic.wcnf").read_text())
    (folder / "other.wcnf").write_text("h 1 0\n2 -1 0\n")
    # The optimum is 6, so a best known cost of 4 gives the score 5 / 7.
    (folder / "index.csv").write_text("file,best_known\npicnic.wcnf,4\n")
    flags = ["--instances", folder, "--out", tmp_path / "out", "--timeout", 180, "--format", "json"]
    one, two = json.loads(run("reproduce", "large", *flags).stdout)["rows"]
    assert one["score at 180 s"] == two["score at 60 s"] == pytest.approx(5 / 7, abs=1e-3)
    assert (one["answered"], one["proved"], one["mean gap"]) == (2, 2, 0)
    assert (tmp_path / "out" / "figure.png").stat().st_size
