"""LP and MPS files as different tools write them. Each is solved as written, or refused by name."""

import io
import itertools
import lzma
import random
from decimal import Decimal
from fractions import Fraction

import highspy
import pytest
from conftest import run

import maxcls
from maxcls import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error")


def lp(goal="max\n 3 x + 2 y", rows="c: x + y <= 4", bounds="x <= 3\n y <= 3", kinds="gen\n x y"):
    """As it stands, the optimum is 11, with x = 3 and y = 1."""
    return f"{goal}\nSubject To\n {rows}\nBounds\n {bounds}\n{kinds}\nEnd\n"


def mps(
    head="NAME shop",
    rows=" N cost\n L c",
    columns=" x cost -3 c 1\n y cost -2 c 1",
    sides="RHS\n r c 4",
    bounds=" UP b x 3\n UP b y 3",
):
    """As it stands, the optimum is -11."""
    marked = f" m 'MARKER' 'INTORG'\n{columns}\n m 'MARKER' 'INTEND'"
    return f"{head}\nROWS\n{rows}\nCOLUMNS\n{marked}\n{sides}\nBOUNDS\n{bounds}\nENDATA\n"


def read(text):
    return maxcls.read(io.StringIO(text))


def optimum(text):
    result = maxcls.solve(read(text), timeout=200, threads=1)
    assert result.stop_reason in ("solved", "unsatisfiable")
    return result.cost


GAINS = " x cost 3 c 1\n y cost 2 c 1"
FIXED_LAYOUT = """NAME          a shop
ROWS
 N  cost
 L  the row
COLUMNS
    m         'MARKER'                 'INTORG'
    x 1       cost      -3             the row   1
    y 1       cost      -2             the row   1
    m         'MARKER'                 'INTEND'
RHS
              the row   4
BOUNDS
 UP b         x 1       3
 UP b         y 1       3
ENDATA
"""
SOLVED = {
    "no spaces": (lp("max\n3x+2y", "c:x+y<4"), 11),
    "sense with a colon": (lp("Maximize: 3 x + 2 y"), 11),
    "comments": (lp("/* two\n lines */ max \\ more\n 3 x /* here */ + 2 y"), 11),
    "two signs": (lp("max\n 3 x - -2 y"), 11),
    "a variable twice": (lp(rows="x + y + x <= 4"), 7),
    "constant on the left": (lp(rows="x - 1 + y <= 4"), 13),
    "constant in the objective": (lp("max\n 7 + 3 x + 2 y - 0.5"), Decimal("17.5")),
    "two sides": (lp("min\n 3 x + 2 y", "c: 2 <= x + y <= 4"), 4),
    "two sides, falling": (lp(rows="c: 5 >= x + y + 1 >= -inf"), 11),
    "number on the left": (lp(rows="a: 4 >= x + y\n b: x <= 2"), 10),
    "a row that starts with a sign": (lp(rows="x + y <= 4\n - x >= -2"), 10),
    "an empty row": (lp(rows="c: >= -1\n x + y <= 4"), 11),
    "an empty row that fails": (lp(rows="c: 0 >= 1\n x + y <= 4"), None),
    "lazy rows": (lp(rows="x + y <= 4\nUser Cuts\n x <= 3\nLazy Constraints\n x <= 1"), 9),
    "indices": (lp().replace(" x", " x[0][a-b]").replace(" y", " y(1,2)"), 11),
    "keywords as names": (lp(rows="bin: x + y <= 4\n end: x <= 2").replace(" y", " gen"), 10),
    "binary with wider bounds": (lp(bounds="-2 <= x <= 3\n y free", kinds="bin\n x y"), 5),
    "binary that is fixed": (lp(bounds="x = 0", kinds="Binaries\n x y"), 2),
    "later bound": (lp(bounds="x <= 3\n 3 >= y\n x <= 1"), 9),
    "range column": (lp("min\n x + y", "x + y + Rg = 4.5", "x <= 3\n y <= 3\n Rg <= 2"), 3),
    "surplus column": (lp(rows="- x - y - 2 s = -4"), 11),
    "column fixed by a row": (lp("max\n 3 x + 2 y + 9 one", "x + y <= 4\n 2 one = 2"), 20),
    "column fixed at a fraction": (
        lp("max\n 3 x + 2 y + h", "x + y + h <= 4", "x <= 3\n y <= 3\n h = 0.5"),
        Decimal("9.5"),
    ),
    "a double in 17 digits": (lp(rows="0.10000000000000001 x + 0.10000000000000001 y <= 0.4"), 11),
    "above 2^53": (lp(rows=f"{2**53 + 1} x + {2**53} y <= {2**53}", kinds="bin\n x y"), 2),
    "far above 2^64": (lp(rows=f"{10**30 + 1} x + {10**30} y <= {10**30}", kinds="bin\n x y"), 2),
    "empty sections": (lp("max\n 3 x + 2 y + [ ] / 2", kinds="gen\n x y\nsemi\nsos"), 11),
    "sense on one line": (mps("NAME\nOBJSENSE MAXIMIZE", columns=GAINS), 11),
    "sense on two lines": (mps("NAME\nOBJSENSE\nMAX", columns=GAINS), 11),
    "sense at the end": (mps(columns=GAINS, sides="RHS\n r c 4\nOBJSENSE\n MAX"), 11),
    "sense of PuLP": (mps("*SENSE:Maximize\nNAME shop", columns=GAINS), 11),
    "sense over PuLP's": (mps("*SENSE:Maximize\nNAME shop\nOBJSENSE\n MIN"), -11),
    "objective by name": (mps("NAME\nOBJNAME\n cost", " N other\n N cost\n L c"), -11),
    "objective's constant": (mps(sides="RHS\n r c 4 cost 5"), -16),
    "decimal range": (
        mps(columns=" x cost 1 c 0.1", sides="RHS\n r c 0.8\nRANGES\n r c 0.1", bounds=" UP b x 9"),
        7,
    ),
    "sections as names": (mps().replace(" x ", " NAME ").replace(" y ", " RHS "), -11),
    "no indentation": (mps().replace("\n ", "\n"), -11),
    "no names of sets": (mps(sides="RHS\n c 4", bounds=" UP x 3\n BV y"), -11),
    "a column in two places": (mps(columns=" x cost -3\n y cost -2 c 1\n x c 1"), -11),
    "a remark": (mps(columns=" x cost -3 c 1 $ first\n y cost -2 c 1"), -11),
    "marked without bounds": (mps(bounds=""), -5),
    "fixed after binary": (mps(bounds=" BV b x\n FX b x 0\n BV b y 1"), -2),
    "binary after wider": (mps(bounds=" UP b x 3\n BV b x\n UP b y 3"), -9),
    "text after the end": (mps() + "IMPORTANCES\nx 3\n", -11),
    "spaces in names": (FIXED_LAYOUT, -11),
}


@pytest.mark.parametrize("name", SOLVED)
def test_a_file_is_solved_as_written(name):
    text, expected = SOLVED[name]
    assert optimum(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lp(rows="x y <= 4"), r":4: expected \+, - or a relation .* found 'y <= 4'$"),
        (lp(rows="x <= 4 - y"), ":4: .*variables go left"),
        (lp(rows="1 <= x + y >= 4"), ":4: two relations"),
        (lp(rows="c: x + y"), ":4: .*before the section ends"),
        (lp(rows="c: x = 1 -> y <= 2"), ":4: .*no indicator constraint"),
        (lp(rows="x + [ x * y ] <= 4"), ":4: .*no quadratic term"),
        (lp("Minimize multi-objectives"), ":1: "),
        (lp(kinds="gen\n x y\nSOS\n s: S1:: x:1 y:2"), ":11: .*no SOS"),
        (lp(kinds="gen\n x y\nSemi-continuous\n x"), ":11: .*no semi-continuous"),
        (lp(kinds="gen\n x y\nGeneral Constraints\n g: x = MAX ( y )"), ":11: .*no general"),
        (lp(kinds="gen\n x y-1"), ":9: expected a variable"),
        (lp(kinds="gen\n x y\nEnd\n z"), ":10: there is more text after END"),
        (lp(rows="x + s <= 4\n y - s <= 0"), ":4: the variable s is continuous"),
        (lp(rows=f"{2**57} x + y <= 4"), r":4: this sum can reach 2\^57"),
        (lp(rows="1e9999 x <= 4"), ":4: .*1,000 digits"),
        (mps(rows=" N cost\n L c\n G c"), ":5: line 4 already has a row 'c'"),
        (mps(columns=" x cost -3 c 1\n x c 2"), ":8: 'x' already has a coefficient in 'c'"),
        (mps(columns=" x cost -3 d 1"), ":7: there is no row 'd'"),
        (mps(columns=" x cost three"), ":7: expected a number, found 'three'"),
        (mps("NAME\nOBJNAME\n gain"), ":3: there is no N row 'gain'"),
        (mps("NAME\nOBJSENSE\n UP"), ":3: expected MIN or MAX"),
        (mps(bounds=" SC b x 3"), ":13: .*no semi-continuous"),
        (mps(bounds=" UP b x 3\nINDICATORS\n IF c y 1"), ":15: .*no indicator"),
        (mps() + "NAME more\nQUADOBJ\n x x 2\nENDATA\n", ":18: .*no quadratic"),
        (mps().replace("ENDATA", ""), ":14: .*cut short"),
    ],
)
def test_a_file_is_refused_with_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=f"^<stream>{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "expected", "message"),
    [
        (lp(rows="0.333333333333 x + y >= 4"), None, ":4: 0.333333333333 looks like a rounded 1/3"),
        (lp(rows="3 x + 3 y <= 11.999999999999998"), 9, ":4: .* looks like a rounded 12,"),
        (lp(bounds="x <= -1\n y <= 3"), None, "'x' has a negative upper bound"),
        (lp(kinds="gen\n x\n int").replace(" y", " int"), 11, ":10: 'int' is taken for the"),
        (mps(sides="RHS\n r c 4\n other c 2"), -11, ":12: 'c' already has a value"),
        (mps(sides="RHS\n r c 4 d 2"), -11, ":11: there is no row 'd'"),
        (mps() + "BOUNDS\n UP b x 1\n", -11, ":16: this BOUNDS comes after ENDATA"),
    ],
)
def test_a_doubtful_file_gets_a_warning(text, expected, message):
    with pytest.warns(InputWarning, match=message):
        assert optimum(text) == expected


def test_a_negative_upper_bound_in_mps_opens_the_lower_one():
    with pytest.warns(InputWarning, match="negative upper|no row bounds x"):
        assert read(mps(bounds=" UP b x -2"))._variables["x"]._high == -2
    assert optimum(mps(bounds=" UP b x -2\n LO b x -5")) == 4


def test_the_format_of_lp_solve_is_named(tmp_path):
    (path := tmp_path / "a.lp").write_text("max: 3 x + 2 y;\n\n+x +y <= 4;\nint x, y;\n")
    with pytest.raises(InputError, match=r"a.lp:4: this is the LP format of lp_solve"):
        maxcls.read(path)
    path.write_text("max: +3 x1 +2 x2 ;\n+1 x1 +1 x2 <= 1 ;\n")
    assert maxcls.solve(maxcls.read(path)).cost == 3


def random_program(rng):
    """Return the domains, the costs, and rows of coefficients with a kind, a side and a range."""
    domains = [range(low, low + rng.randint(1, 4)) for low in rng.choices(range(-2, 2), k=4)]

    def decimal():
        return Decimal(rng.randint(-30, 30)) / rng.choice((1, 10, 100))

    rows = [
        ([decimal() for _ in domains], rng.choice("LGE"), decimal(), 4 * decimal()) for _ in "ab"
    ]
    return domains, [decimal() for _ in domains], rows


def sides_of(kind, side, width):
    other = {"L": side - abs(width), "G": side + abs(width), "E": side + width}[kind]
    return min(side, other), max(side, other)


def as_mps(domains, costs, rows):
    return mps(
        rows=" N cost\n" + "\n".join(f" {row[1]} r{i}" for i, row in enumerate(rows)),
        columns="\n".join(
            f" x{j} cost {cost}\n x{j} r0 {rows[0][0][j]} r1 {rows[1][0][j]}"
            for j, cost in enumerate(costs)
        ),
        sides=f"RHS\n r r0 {rows[0][2]} r1 {rows[1][2]}\n"
        f"RANGES\n r r0 {rows[0][3]} r1 {rows[1][3]}",
        bounds="\n".join(f" LO b x{j} {x[0]}\n UP b x{j} {x[-1]}" for j, x in enumerate(domains)),
    )


def as_lp(domains, costs, rows):
    def terms(factors):
        return " ".join(f"{factor:+} x{j}" for j, factor in enumerate(factors))

    return lp(
        f"min\n {terms(costs)}",
        "\n ".join(
            f"{sides_of(*x[1:])[0]} <= {terms(x[0])} <= {sides_of(*x[1:])[1]}" for x in rows
        ),
        "\n ".join(f"{own[0]} <= x{j} <= {own[-1]}" for j, own in enumerate(domains)),
        "gen\n x0 x1 x2 x3",
    )


def test_random_programs_cost_what_enumeration_says():
    feasible = 0
    for seed in range(60):
        domains, costs, rows = program = random_program(random.Random(seed))
        models = read(as_mps(*program)), read(as_lp(*program))
        for point in itertools.product(*domains):
            cost, *sums = (
                sum(map(Decimal.__mul__, x, point)) for x in [costs, rows[0][0], rows[1][0]]
            )
            sides = [sides_of(*row[1:]) for row in rows]
            holds = all(low <= x <= high for x, (low, high) in zip(sums, sides, strict=True))
            values = {f"x{j}": value for j, value in enumerate(point)}
            assert [model.cost(values) for model in models] == [cost if holds else None] * 2
            feasible += holds
    assert feasible > 50


@pytest.mark.parametrize("name", ["p2756", "harp2", "eilB76"])
def test_a_public_file_has_the_rows_and_costs_that_highs_reads(name, data, tmp_path):
    (path := tmp_path / "a.mps").write_bytes(
        lzma.decompress((data / f"mps/{name}.mps.xz").read_bytes())
    )
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_max_improving_sols", 1)
    highs.readModel(str(path))
    highs.run()
    values = [round(x) for x in highs.getSolution().col_value]
    problem = maxcls.read(path)
    assert len([x for x in problem.constraints if x.weight is None]) == highs.getNumRow()
    assert Fraction(problem.cost(values)) == pytest.approx(highs.getObjectiveValue())


@pytest.mark.parametrize(
    "solution",
    [
        "# Objective value = 11\ncost 3\nv 1\nRg 0.5\n",
        "solution status: optimal\nobjective value:  11\ncost 3 \t(obj:3)\nv 1 \t(obj:2)\n",
        "=obj= 11\ncost 2.9999999997\nv 1e0\no -0\n",
        "cost = 3\nv = 1\n",
        "o 11.0\nv cost=3.0 v=1.0 o=-0.0\n",
        "v cost 3 v 1\n",
    ],
)
def test_check_reads_values_by_name(solution, tmp_path):
    text = lp(rows="x + y + o + Rg = 4.5", bounds="x <= 3\n y <= 3\n o <= 1", kinds="gen\n x y o")
    (path := tmp_path / "a.lp").write_text(text.replace(" x", " cost").replace(" y", " v"))
    checked = run("check", path, "-", input=solution)
    assert (checked.stdout, checked.returncode) == ("feasible, cost 11\n", 0)


@pytest.mark.parametrize(
    ("solution", "said"),
    [
        ("x1 0\nx2 1\n", "feasible, cost 7"),
        ("x2 1\n", "feasible, cost 7"),
        ("v x1=1.0 x2=0.0\n", "feasible, cost 4"),
        ("# Objective value = 4\nx2 1\n", "wrong claim"),
        ("x1 0.5\nx2 1\n", ":1: x1 is an integer, so it cannot be 0.5"),
        ("x1 1\nx2 2\n", ":2: x2 is binary"),
        ("x1 1\nx9 0\n", ":2: there is no variable 'x9'"),
    ],
)
def test_values_by_name_serve_other_formats_too(solution, said, tmp_path):
    (path := tmp_path / "a.opb").write_text("min: +4 x1 +7 x2 ;\n+1 x1 +1 x2 >= 1 ;\n")
    checked = run("check", path, "-", input=solution)
    assert said in checked.stdout + checked.stderr
