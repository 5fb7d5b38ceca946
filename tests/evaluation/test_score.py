import csv
import io
import statistics

import numpy as np
import pandas
import pytest
from conftest import ROOT, run
from support.logs import scored, write_logs

import maxcls
from maxcls import InputError, evaluation
from maxcls.evaluation.scoring._ranking import chance_of
from maxcls.evaluation.scoring._render import render
from maxcls.evaluation.scoring._scores import score_runs
from maxcls.evaluation.scoring._sources import read_results

TABLE = "instance,best_known,é,b\nx.wcnf,4,4,9\ny.wcnf,9,1999,\nz.wcnf,5,3,3\n"


def means(results, metric):
    return score_runs(results, metric).groupby("solver")["score"].mean().to_dict()


@pytest.mark.parametrize(
    ("metric", "first", "second"),
    [
        ("mse", [1, 10 / 2000, 1], [5 / 10, 0, 1]),
        ("relative", [1, 1, 1], [1 / 6, 0, 1]),
        ("gain", [5 / 10, 1, 4 / 6], [1, 0, 4 / 6]),
        ("par2", [4, 20, 3], [9, 20, 3]),
    ],
)
def test_metrics_on_worked_values(metric, first, second, tmp_path):
    (tmp_path / "costs.csv").write_text(TABLE)
    results = read_results(tmp_path / "costs.csv")
    results.timeout = 10
    assert means(results, metric) == pytest.approx({"é": sum(first) / 3, "b": sum(second) / 3})


@pytest.mark.parametrize(
    "saved",
    [
        TABLE.encode("utf-8-sig"),
        TABLE.encode("cp1252"),
        '```\nb,note,Instance,é,best_known\n9,ok,x,4,4\n,,y,"1,999.0",9\n3,new,z,3,5\n```'.encode(),
        TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        ("Costs, in 2026;;;\n;;;\n" + TABLE.replace(",", ";").replace(";9\n", ";9,0\n\n")).encode(),
        ("sep=|\n" + TABLE.replace(",", " | ")).encode(),
        (TABLE.replace("1999", '"1,999"') + ",,,\nTotal,18,2006,12\n").encode(),
    ],
)
def test_tables_as_spreadsheets_save_them(saved, tmp_path):
    (tmp_path / "clean.csv").write_text(TABLE)
    (tmp_path / "saved.CSV").write_bytes(saved)
    assert means(read_results(tmp_path / "saved.CSV"), "mse") == means(
        read_results(tmp_path / "clean.csv"), "mse"
    )


@pytest.mark.parametrize("text", ["i,a\nx,1\ny,one\n", "i;a\nx;1\ny;1.234\n", "i,a\nx,1\ny,1,2\n"])
def test_a_doubtful_cell_is_refused_with_its_line(text, tmp_path):
    (tmp_path / "costs.csv").write_text(text)
    with pytest.raises(InputError, match=r"costs\.csv:3: "):
        read_results(tmp_path / "costs.csv")


def test_logs_of_every_style_and_their_gaps(tmp_path):
    logs = {
        "a/x.wcnf.xz.log": "0.1/0.5\to 9\n1.0/7.0\t\x1b[1mo 4\x1b[0m\no",
        "a/y.log": "s UNKNOWN\n",
        "b/x.wcnf.log.xz": "o 7 0.2\no 4 1.5\n",
    }
    write_logs(tmp_path / "logs", logs)
    (tmp_path / "best.csv").write_text("instance,best\nfolder/x.wcnf.gz,3\nw.wcnf,1\n")
    rows, notes = scored(tmp_path / "logs", "--best-known", tmp_path / "best.csv")
    assert [(rows[name]["score"], rows[name]["wins"]) for name in "ab"] == [(0.4, 1), (0.4, 1)]
    assert sorted(notes.values()) == [["a: y"], ["b: y"], ["w"], ["y"]]
    pictures = tmp_path / "cactus.png", tmp_path / "time.svg"
    rows, _ = scored(
        tmp_path / "logs",
        "--at",
        2,
        "--without",
        "b",
        "--cactus",
        pictures[0],
        "--over-time",
        pictures[1],
    )
    assert [rows[name]["score"] for name in ("a", "virtual best", "virtual best without b")] == [
        0.25,
        0.5,
        0.25,
    ]
    assert all(picture.stat().st_size > 1000 for picture in pictures)


def test_false_claims_are_flagged(tmp_path):
    claims = {
        "honest": "o 6\ns OPTIMUM FOUND\nv 110111\n",
        "boaster": "o 1\nv 110111\n",
        "breaker": "o 6\nv 010000\n",
        "hasty": "o 18\ns OPTIMUM FOUND\nv 000000\n",
        "denier": "s UNSATISFIABLE\n",
    }
    write_logs(tmp_path, {f"{solver}/picnic.log": text for solver, text in claims.items()})
    rows, notes = scored(tmp_path, "--instances", ROOT / "examples")
    assert {name: rows[name]["score"] for name in claims} == dict.fromkeys(claims, 0) | {
        "honest": 1
    }
    assert len(notes["FALSE CLAIM, scored 0"]) == 4


def test_names_stay_text():
    table = pandas.DataFrame({"solver": ["=1+1", "a|b<i>_c_\n&\\x"], "cost": [-3, 2]})
    assert [row[0] for row in csv.reader(io.StringIO(render(table, "csv")))][1] == "'=1+1"
    assert ",-3" in render(table, "csv")
    assert r"| a\|b\<i\>\_c\_\\n\&\\x | 2 |" in render(table, "markdown")
    assert r"\_c\_\textbackslash{}n\&\textbackslash{}x & 2 \\" in render(table, "latex")


def test_published_averages_of_the_evaluations(data):
    tables = data / "logs" / "tables"
    published = pandas.read_csv(tables / "published_scores.csv.xz")
    assert published["table"].nunique() == 4
    for name, rows in published.groupby("table"):
        expected = dict(zip(rows["solver"], rows["published_avg_score"], strict=True))
        expected.pop("VBS", None)
        assert means(read_results(tables / f"{name}.csv.xz"), "mse") == pytest.approx(
            expected, abs=0.001
        )


def test_real_logs(data):
    rows, _ = scored(data / "logs" / "mse22w")
    assert [rows[name]["solved"] for name in ("BanditMax", "MaxFPS", "NuWLs", "SATLike")] == [
        10
    ] * 4
    assert read_results(data / "logs" / "mse22w").logs["BrazilInstance1", "NuWLs"].cost == 101


WIDE = pandas.DataFrame({"instance": ["x", "y"], "a": [4, 9], "b": [9, None]})
LONG = WIDE.melt("instance", var_name="solver", value_name="cost")


@pytest.mark.parametrize(
    "text",
    [
        *(f"instance,a,b\nx,4,9\ny,9,{word}\n" for word in ("UNKNOWN", "TO", "mo", "inf", "NA")),
        WIDE.to_csv(),
        WIDE.rename(columns={"instance": "case"}).set_axis([7, 3]).to_csv(),
        pandas.read_csv(io.StringIO(WIDE.to_csv())).to_csv(),
        WIDE.set_index("instance").rename_axis(None).to_csv(),
        "solver,a,b\ninstance,,\nx,4,9\ny,9,\n",
        LONG.to_csv(),
        LONG.dropna().to_csv(index=False),
        "Cost;SEED;Solver;Time;Instance\n4;1;a;0,5;x\n9;1;a;2;y\n9;1;b;3;x\nTO;1;b;60;y\n",
    ],
)
def test_wide_and_long_tables_score_alike(text, tmp_path):
    (tmp_path / "costs.csv").write_text(text)
    assert evaluation.score(tmp_path / "costs.csv")["score"].to_dict() == {"a": 1, "b": 0.25}


def test_frames_are_scored_as_they_are():
    pivoted = LONG.pivot(index="instance", columns="solver", values="cost")
    for frame in (WIDE, LONG, pivoted, LONG.set_index(["instance", "solver"])):
        assert evaluation.score(frame)["score"].to_dict() == {"a": 1, "b": 0.25}
    alone = pivoted[["a"]].rename_axis(None)
    assert evaluation.score(alone, best_known={"x.wcnf": 0, "y": 9})["score"].to_dict() == {
        "a": 0.6
    }
    timed = LONG.assign(time=[1, 2, 3, 10])
    assert evaluation.score(timed, "par2", timeout=10)["score"].to_dict() == {"a": 1.5, "b": 11.5}


def test_seeds_give_the_mean_the_best_and_the_spread():
    rows = [("x", "a", 0, 0), ("x", "a", 1, 1), ("x", "a", 2, 3), ("x", "once", 0, 0)]
    table = evaluation.score(pandas.DataFrame(rows, columns=["instance", "solver", "seed", "cost"]))
    scores = [1, 1 / 2, 1 / 4]
    expected = [statistics.mean(scores), 1, statistics.stdev(scores)]
    assert list(table.loc["a", ["score", "best", "spread"]]) == pytest.approx(expected)
    assert list(table.loc["once", ["score", "spread"]]) == [1, 0]


def test_a_lead_is_clear_only_if_it_outlasts_resampling(tmp_path):
    names = [f"i{number}" for number in range(20)]
    costs = {"a": [0] * 20, "b": [1, 2] * 10, "c": [2, 1] * 9 + [2, 2]}
    pandas.DataFrame(costs, names).to_csv(tmp_path / "costs.csv")
    header, first, second, *_ = run("score", tmp_path / "costs.csv").stdout.splitlines()
    assert header.split()[:6] == ["solver", "score", "wins", "answered", "proved", "instances"]
    assert first.endswith("clear") and second.endswith("could be chance")
    as_csv = run("score", tmp_path / "costs.csv", "--format", "csv").stdout
    assert as_csv.startswith("solver,score,wins,solved,instances,")
    # Three leads of one size against one loss: the mean is gone unless three or four are drawn.
    assert chance_of(np.array([1.0, 1, 1, -1])) == pytest.approx(1 - 189 / 256, abs=0.02)


LOGS = {"ours": {"x": "o 4\ns OPTIMUM FOUND\n", "y": "o 9\n"}, "theirs": {"x": "o 9\n", "y": ""}}


@pytest.mark.parametrize(
    ("layout", "named"),
    [
        ("{solver}/{name}.log", ["ours", "theirs"]),
        ("{solver}/family-{name}/{name}.wcnf.out", ["ours/", "theirs/"]),
        ("{solver}/seed0/{name}.log", ["ours", "theirs"]),
        ("all/{solver}/{name}.txt", ["all"]),
        ("project/today/{solver}/{name}.log", ["project"]),
        ("project/logs/{solver}/{name}.log", ["project"]),
    ],
)
def test_logs_are_found_at_any_level(layout, named, tmp_path):
    runs = [(solver, name, text) for solver, own in LOGS.items() for name, text in own.items()]
    write_logs(tmp_path, {layout.format(solver=s, name=name): text for s, name, text in runs})
    write_logs(tmp_path, {"project/instances/x.wcnf": "h 1 0\n", "ours/notes.md": "o 1\n"})
    folders = [tmp_path / folder for folder in named]
    for source in (folders, evaluation.read_logs(*folders)):
        table = evaluation.score(source)[["score", "answered", "proved"]]
        assert table.T.to_dict("list") == {"ours": [1, 2, 1], "theirs": [0.25, 1, 0]}


def test_folders_of_one_name_and_of_no_logs(tmp_path):
    write_logs(
        tmp_path, {"a/out/f/x.log": "o 1 0.5\n", "b/out/x.log": "o 3 2\n", "c/x.wcnf": "h 1 0\n"}
    )
    rows, _ = scored(tmp_path / "a/out", tmp_path / "b/out")
    assert (rows["a/out"]["score"], rows["b/out"]["score"]) == (1, 0.5)
    assert list(evaluation.score(tmp_path / "b/out").index) == ["out"]
    with pytest.raises(InputError, match="expected a solver's logs"):
        evaluation.score(tmp_path / "c")
    logs = evaluation.read_logs(tmp_path / "a/out", tmp_path / "b/out")
    for draw in (evaluation.plot_cactus, evaluation.plot_over_time):
        assert len(draw(logs, tmp_path / "picture.png").lines) == 2


def test_a_rising_objective_between_other_lines_is_one_run(tmp_path):
    (tmp_path / "a.log").write_text("o 3\nrestart 1\no 5\nrestart 2\no 8\ns SATISFIABLE\n")
    (row,) = maxcls.evaluation.read_logs(tmp_path).itertuples()
    assert [cost for _, cost in row.history] == [3, 5, 8]


def test_a_best_known_cost_finds_a_matrix_file_by_its_bare_name(tmp_path):
    (tmp_path / "keller6.qs.log").write_text("o 9\n")
    table = maxcls.evaluation.score(tmp_path, best_known={"keller6": 4})
    assert table["score"].tolist() == [0.5]


def test_an_instance_that_cannot_be_read_is_noted_and_the_rest_scored(tmp_path):
    write_logs(tmp_path, {"logs/one/cut.log": "o 3\nv 1\n", "files/cut.wcnf": "h 1 2"})
    rows, notes = scored(tmp_path / "logs", "--instances", tmp_path / "files")
    assert rows["one"]["score"] == 1
    assert "cut.wcnf:1" in notes["an instance that cannot be read, so not checked"][0]
