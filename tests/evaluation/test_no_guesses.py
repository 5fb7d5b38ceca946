"""What `score` cannot know, it names. It does not guess."""

import csv

import pytest
from conftest import run

import maxcls

PICK = "Minimize\n 4 a + 7 b\nSubject To\n a + b >= 1\nBinaries\n a b\nEnd\n"


@pytest.fixture
def folder(tmp_path):
    def filled(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return tmp_path

    return filled


def scored(root, **keywords):
    if (root / "in").exists():
        keywords["instances"] = root / "in"
    table = maxcls.evaluation.score(root / "logs", **keywords)
    return table["score"].to_dict(), table.attrs["notes"]


def answer(cost):
    return f"o {cost}\ns SATISFIABLE\nv 1\n"


@pytest.mark.parametrize("names", [("light/g.wcnf", "heavy/g.wcnf"), ("g.wcnf", "g.hybrid")])
def test_a_log_that_fits_two_instances_is_checked_against_neither(names, folder):
    files = {
        f"in/{name}": f"h 1 0\n{cost} -1 0\n" for name, cost in zip(names, (1, 9), strict=True)
    }
    scores, notes = scored(folder(files | {"logs/a/g.log": answer(1), "logs/b/g.log": answer(9)}))
    assert scores == {"a": 1, "b": 0.2}
    ((note, (runs,)),) = notes.items()
    assert "several instance files" in note and all(name in runs for name in names)


@pytest.mark.parametrize(
    ("names", "log"),
    [
        (("heavy/g.wcnf", "light/g.wcnf"), "light/g.log"),
        (("g.wcnf", "light/g.wcnf"), "light/g.log"),
        (("g.hybrid", "g.wcnf"), "g.wcnf.log"),
    ],
)
def test_a_folder_or_a_suffix_tells_two_instances_apart(names, log, folder):
    files = {
        f"in/{name}": f"h 1 0\n{cost} -1 0\n" for name, cost in zip(names, (9, 1), strict=True)
    }
    scores, notes = scored(folder(files | {f"logs/a/{log}": answer(1), f"logs/b/{log}": answer(9)}))
    assert scores == {"a": 1, "b": 0} and "FALSE CLAIM, scored 0" in notes


def test_a_name_that_fits_two_best_costs_takes_neither(folder):
    root = folder({"logs/a/g.log": answer(9)})
    scores, notes = scored(root, best_known={"light/g": 1, "heavy/g": 9})
    assert scores == {"a": 1} and list(notes.values()) == [["g: light/g and heavy/g"]]


def test_solution_files_and_values_in_floats_are_checked(folder):
    root = folder(
        {
            "in/pick.lp": PICK,
            "logs/floats/pick.log": "o 4.0\ns OPTIMUM FOUND\nv a=1.0 b=-0.0\n",
            "logs/bare/pick.sol": "a 0\nb 1\n",
            "logs/beside/pick.log": "Optimal solution found\n",
            "logs/beside/pick.sol": "# Objective value = 4\na 1\nb 0\n",
            "logs/liar/pick.sol": "objective value: 4\nb 1 (obj:7)\n",
        }
    )
    scores, notes = scored(root)
    assert scores == {"floats": 1, "bare": 5 / 8, "beside": 1, "liar": 0}
    assert notes["FALSE CLAIM, scored 0"] == ["liar: pick: claims 4, but the model costs 7"]


@pytest.mark.parametrize(
    "log",
    [
        "o 80\nc timeo 1 80\no 39\nc timeo 4 39\no 9\nc timeo 45 9\ns SATISFIABLE\n",
        "c bounds - >= 0 @ 0.1\nc bounds 80 >= 0 @ 1\nc bounds 80 >= 2 @ 2\n"
        "c  bounds  39 >= 2 @ 4\nc bounds 9 >= 6 @ 45\ns SATISFIABLE\n",
        "c bounds 80 >= 0 @ 1\nc bounds 39 >= 2 @ 4\nc bounds 9 >= 6 @ 45\no 9\ns SATISFIABLE\n",
    ],
)
def test_costs_and_times_in_comments_are_read(log, folder):
    root = folder({"logs/a/g.log": log})
    (history,) = maxcls.evaluation.read_logs(root / "logs")["history"]
    assert history == [(1, 80), (4, 39), (45, 9)]
    assert scored(root, at=10, best_known={"g": 19})[0] == {"a": 0.5}


def test_a_log_in_another_form_is_called_unreadable(folder):
    logs = {"other": "Best objective 2.4e+01\n", "silent": "c reading\n", "good": answer(3)}
    _, notes = scored(folder({f"logs/{name}/g.log": text for name, text in logs.items()}))
    assert notes == {
        "an unreadable log, scored 0": ["other: g"],
        "no solution, scored 0": ["silent: g"],
    }


LONG = (
    "Runs of May,by the lab\nTool,Penalty,cost,Case\nant,9,1,g\nbee,19,1,g\nant,4,1,h\nbee,4,1,h\n"
)


def test_columns_can_be_named(folder):
    root = folder({"long.csv": LONG, "wide.csv": "name,ant,year,bee\ng,9,1,19\nh,4,1,4\n"})
    flags = [f"--column={x}" for x in ("instance=case", "solver=Tool", "cost=Penalty")]
    printed = run("score", root / "long.csv", *flags, "--format", "csv")
    rows = csv.DictReader(printed.stdout.splitlines())
    scores = {row["solver"]: float(row["score"]) for row in rows}
    assert (scores["ant"], scores["bee"]) == (1, 0.75)
    assert "instances: Case; solvers: Tool; costs: Penalty; left out: cost" in printed.stderr
    table = maxcls.evaluation.score(root / "wide.csv", columns={"cost": ["ant", "bee"]})
    assert table["score"].to_dict() == {"ant": 1, "bee": 0.75}


@pytest.mark.parametrize(
    ("flag", "cause"),
    [("cost=Price", "no column is called 'Price'"), ("price=a", "role is one of"), ("a", "ROLE=")],
)
def test_a_wrongly_named_column_is_refused(flag, cause, folder):
    printed = run("score", folder({"a.csv": "name,a,b\ng,1,2\n"}) / "a.csv", "--column", flag)
    assert printed.returncode and cause in " ".join(printed.stderr.split())
