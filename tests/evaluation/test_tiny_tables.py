"""Each table of `maxcls reproduce`, on instances so small that the answers are known."""

import pytest

import maxcls
from maxcls.evaluation.campaigns._campaign import items_in
from maxcls.evaluation.reproduce import _cdcl, _qubo, _responses, _runtime, _twins, _xcsp
from maxcls.evaluation.reproduce._reproduce import TABLES
from maxcls.evaluation.reproduce._workbench import Workbench

SATISFIABLE = "p cnf 4 3\n1 2 0\n-1 3 4 0\n-2 -3 0\n"
# Either 1 is true and costs 3 by way of 3, or 2 is true and costs 5.
COSTS_THREE = "h 1 2 0\nh -1 3 0\n5 -2 0\n3 -3 0\n"
FIVE_CYCLE = "5 5\n1 2 1\n2 3 1\n3 4 1\n4 5 1\n5 1 1\n"
TESTED_IN_THEIR_OWN_FILES = {"device", "large", "leave-one-out"}
tested = set()


class TinyBench(Workbench):
    """Every suite is the folder of instances that the test has made."""

    def suite(self, name, quick_instances):
        items = items_in(self.out.parent / "instances")
        return [item._replace(target=0) if item.path.suffix == ".cnf" else item for item in items]

    def peers(self, *adapters):
        return super().peers(*{"rc2"}.intersection(adapters))

    def by_profile(self, quick, full):
        return min(quick, 2) if isinstance(quick, int) else quick


def table(name, *more):
    tested.update([name, *more])
    return pytest.mark.parametrize("name", [name, *more])


@pytest.fixture
def made(name, tmp_path):
    def make(files, is_public=False, timeout=60, only=()):
        (folder := tmp_path / "instances").mkdir()
        (out := tmp_path / "out").mkdir()
        for file, text in files.items():
            (folder / file).write_text(text)
        public = folder if is_public else None
        return TABLES[name](TinyBench(out, "quick", public, timeout, 2, None, only))

    return make


@table("cardinality", "parity", "gradsat", "scheduling")
def test_tables_that_count_solved_instances(made):
    report = made({"tiny_4_a.cnf": SATISFIABLE}, only=("auto", "cls", "fouriersat"))
    assert set(report.table["solved"]) == {1}


@table("anytime", "ablation", "cluster", "pb")
def test_tables_that_score_against_the_best_known(made):
    files = {"a.wcnf": COSTS_THREE, "index.csv": "file,best_known\na.wcnf,3\n"}
    report = made(files, is_public=True, only=("auto", "flip", "2 workers"))
    assert set(report.table["score"]) == set(report.table["at best known"]) == {1}


@table("proofs")
def test_proofs(made):
    files = {"a.wcnf": COSTS_THREE, "index.csv": "file,best_known\na.wcnf,3\n"}
    assert "RC2 proves 1 in 60 s and auto 1" in made(files, is_public=True).caption


@table("mps")
@pytest.mark.parametrize(
    ("sense", "sign", "listed", "at_best"),
    [
        ("MIN", -1, -22, 1),
        ("MIN", -1, -21, 1),
        ("MIN", -1, -23, 0),
        ("MAX", 1, 21, 1),
        ("MAX", 1, 23, 0),
    ],
)
def test_mps(made, sense, sign, listed, at_best):
    # The most of 5 x + 4 y with 6 x + 4 y <= 25 and both at most 3 is 22, at x = 2 and y = 3.
    text = f"""NAME a\nOBJSENSE\n {sense}\nROWS\n N cost\n L room\nCOLUMNS\n M 'MARKER' 'INTORG'
 x cost {5 * sign} room 6\n y cost {4 * sign} room 4\n M 'MARKER' 'INTEND'
RHS\n R room 25\nBOUNDS\n UP B x 3\n UP B y 3\nENDATA\n"""
    files = {"a.mps": text, "index.csv": f"file,best_known\na.mps,{listed}\n"}
    report = made(files, is_public=True)
    assert report.table.iloc[0].tolist() == ["a", listed, 22 * sign, 22 * sign]
    counts = f"answers 1, is at the best known value on {at_best} and proves 1"
    assert report.caption.count(counts) == 2


@table("maxcut")
def test_maxcut(made):
    report = made({"cycle_5-000.txt": FIVE_CYCLE}, only=("auto",))
    assert report.table.iloc[0].tolist() == ["auto", "100.00 (1/1) +0.000%"]


@table("gset")
def test_gset(made):
    files = {"cycle.txt": FIVE_CYCLE, "index.csv": "file,best_known\ncycle.txt,4\n"}
    assert made(files, is_public=True).table["auto"].tolist() == [4]


@table("coloring")
def test_coloring(made):
    report = made({"tiny_4-000.wcnf": COSTS_THREE}, only=("auto",))
    assert report.table["auto"].tolist() == [3]


@table("sharing")
def test_two_equal_clauses_share_all_their_nodes(made):
    report = made({"twins_1.cnf": "p cnf 3 2\n1 2 3 0\n1 2 3 0\n"})
    assert report.table["ratio"].tolist() == [2]


@table("restarts")
def test_restarts(made):
    report = made({"uf004-0.cnf": SATISFIABLE}, is_public=True)
    assert report.table.iloc[:, 1].tolist() == ["1.0 (1/1)"] * 3


@table("gradient")
def test_gradient(made, tmp_path, monkeypatch):
    monkeypatch.setattr(TinyBench, "instance", lambda *_: tmp_path / "instances" / "tiny.cnf")
    (row,) = made({"tiny.cnf": SATISFIABLE}).table.to_dict("records")
    assert row["formula"] == "tiny" and row["cpu"] > 0 and row["baseline"] > 0


@table("cdcl")
def test_cdcl(made, monkeypatch):
    formulas = [("open", [[1, 2], [-1, 2]]), ("closed", [[1, 2], [-1, 2], [1, -2], [-1, -2]])]
    monkeypatch.setattr(_cdcl, "formulas", lambda: formulas)
    assert made({}).table["satisfiable"].tolist() == [True, False]


@table("twins")
def test_twins_have_the_same_optimum(made, monkeypatch):
    monkeypatch.setattr(_twins, "_SIZES", {"machines": 8, "teams": 11, "roster": 8})
    for _, _, native, *encoded in made({}).table.itertuples(index=False):
        assert native.endswith(" (0%)")
        assert encoded == [native, native]


@table("qubo")
def test_qubo(made, tmp_path, monkeypatch):
    monkeypatch.setattr(_qubo, "_PALUBECKIS", {"p": (12, 1, None)})
    (found,) = made({}, only=("auto",)).table["auto"]
    problem = maxcls.read(tmp_path / "out" / "instances" / "p.qubo", maximize=True)
    assert found == maxcls.solve(problem, engine="all").objective


@table("xcsp")
def test_xcsp(made, monkeypatch):
    monkeypatch.setattr(_xcsp._ace, "archive", lambda: None)
    text = """<instance format="XCSP3" type="COP">
      <variables><var id="x"> 0..9 </var></variables>
      <constraints><intension> gt(x,3) </intension></constraints>
      <objectives><minimize> x </minimize></objectives>
    </instance>"""
    assert made({"a.xml": text}, is_public=True).table["auto objective"].tolist() == [4]


@table("runtime")
def test_runtime(made, monkeypatch):
    # These build a wheel, or take a minute at any size.
    for part in ("first_runs", "calls", "questions"):
        monkeypatch.setattr(_runtime, part, lambda *_: ())
    monkeypatch.setattr(_responses, "_REPEATS", 1)
    report = made({"a.wcnf": COSTS_THREE}, is_public=True)
    values = dict(zip(report.table["measurement"], report.table["value"], strict=True))
    assert values["reading 20 MB, peak memory"] > values["reading 2 MB, peak memory"]
    assert any(name.startswith("longest slice") and "on a.wcnf" in name for name in values)


def test_no_table_is_without_a_test():
    assert tested | TESTED_IN_THEIR_OWN_FILES == set(TABLES)
