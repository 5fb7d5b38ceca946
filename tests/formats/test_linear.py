"""LP and MPS files, and models written for other solvers. HiGHS and RC2 give the second opinion."""

import io
import itertools
import random
from decimal import Decimal

import highspy
import pytest
from conftest import run, tagged
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from support.models import DOMAINS, PAIRS, small_model
from support.random_problems import sample

import maxcls
from maxcls import InputError, InputWarning, Status, csp

pytestmark = pytest.mark.filterwarnings("error")

FURNITURE = """\\ Tables and chairs
Maximize
 profit: 7.25 tables + 3.1 chairs(a,b) - 0.5 night + 10
Subject To
 wood: 2.5 tables + 1.2 chairs(a,b) <= 20.05
 hours: 3 tables + chairs(a,b) - 6 night <= 14
Bounds
 -2 <= tables <= 10
 chairs(a,b) <= 9
General
 tables chairs(a,b)
Binary
 night
End
"""
SITES = """NAME          sites
ROWS
 N  cost
 G  north
 L  budget
COLUMNS
    M1        'MARKER'   'INTORG'
    a         cost       1.5   north   1
    a         budget     0.3
    b         cost       -0.25 budget  0.3
    d         cost       2     north   1
    M2        'MARKER'   'INTEND'
RHS
    rhs       north      1     budget  0.5
RANGES
    range     budget     0.4
BOUNDS
 BV bound     a
 BV bound     b
 BV bound     d
ENDATA
"""


def read(text):
    return maxcls.read(io.StringIO(text))


def test_an_lp_file_has_the_optimum_of_enumeration():
    points = itertools.product(range(-2, 11), range(10), range(2))
    best = max(
        Decimal("7.25") * t + Decimal("3.1") * c - Decimal("0.5") * n + 10
        for t, c, n in points
        if 250 * t + 120 * c <= 2005 and 3 * t + c - 6 * n <= 14
    )
    result = maxcls.solve(model := read(FURNITURE), timeout=200)
    assert (result.status, result.cost, result.gap) == (Status.OPTIMUM, best, 0)
    assert isinstance(model, csp.Model) and result["night"] == 1


def test_a_binary_mps_file_is_a_boolean_problem_with_its_names():
    result = maxcls.solve(problem := read(SITES), timeout=200)
    assert (result.cost, result.assignment) == (Decimal("1.5"), {"a": 1, "b": 0, "d": 0})
    assert problem.constraints[1].name == "budget" and problem.cost({"d": 1}) is None


@pytest.mark.parametrize(
    ("text", "name", "hard_line"), [(FURNITURE, "x.lp", 5), (SITES, "x.mps", 4)]
)
def test_the_command_line_prints_and_checks_names(text, name, hard_line, tmp_path):
    (path := tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    log = run("solve", path, 200).stdout
    assert tagged(log, "c objective") == tagged(log, "o")[-1:] and "=" in tagged(log, "v")[0]
    assert tagged(log, "o")[-1] in run("check", path, "-", input=log).stdout
    wrong = run("check", path, "-", input="v tables=10" if name == "x.lp" else "v b=1")
    assert f"{name}:{hard_line}: violated hard" in wrong.stdout


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Binary\n night\n", "", ":3: the variable night is continuous"),
        ("Binary\n night\nEnd\n", "", ":11: .*cut short"),
        ("<= 14", "<= <= 14", ":6: expected .* found '<= <= 14'"),
        ("+ 10", "+ [ tables ^ 2 ] / 2", "quadratic"),
    ],
)
def test_what_cannot_be_taken_is_refused_by_name(old, new, message):
    with pytest.raises(InputError, match=message):
        read(FURNITURE.replace(old, new))


def test_too_many_digits_are_rounded_with_a_warning():
    with pytest.warns(InputWarning, match=":5: .*rounded to 15 decimal places"):
        model = read(FURNITURE.replace("1.2 chairs", "1.2000000000000002 chairs"))
    assert model.cost({"tables": 2, "chairs(a,b)": 3, "night": 0}) == Decimal("33.8")


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    is_infeasible = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    return None if is_infeasible else round(highs.getObjectiveValue(), 6)


def test_a_boolean_problem_written_as_lp_keeps_its_optimum(tmp_path):
    optima = []
    for seed in range(40):
        case = sample(seed)
        maxcls.write(case.problem(), path := tmp_path / "x.lp")
        optima.append(case.optimum())
        assert by_highs(path) == optima[-1]
    assert None in optima and any(optima)


def test_a_model_keeps_its_optimum_in_every_format(tmp_path):
    written = 0
    for seed in range(60):
        (model, x), rng = small_model(), random.Random(seed)
        (hard, holds), (soft, pleases) = rng.choices(PAIRS, k=2)
        model.add(hard(*x))
        model.add(soft(*x), weight=3)
        model.minimize(x[0] - 2 * x[1] + 40)
        points = [p for p in itertools.product(*DOMAINS) if holds(*p)]
        best = min((p[0] - 2 * p[1] + 40 + 3 * (not pleases(*p)) for p in points), default=None)
        for name in ("x.opb", "x.wcnf"):
            maxcls.write(model, tmp_path / name)
        assert maxcls.solve(maxcls.read(tmp_path / "x.opb"), timeout=200).cost == best
        formula = WCNF(from_file=str(tmp_path / "x.wcnf"))
        constant = sum(
            w for clause, w in zip(formula.soft, formula.wght, strict=True) if not clause
        )
        formula.wght = [w for clause, w in zip(formula.soft, formula.wght, strict=True) if clause]
        formula.soft = list(filter(None, formula.soft))
        with RC2(formula) as peer:
            assert best == (None if peer.compute() is None else peer.cost + constant)
        try:
            maxcls.write(model, tmp_path / "x.lp")
        except ValueError as error:
            assert "not linear" in str(error)
        else:
            written += 1
            assert by_highs(tmp_path / "x.lp") == best
    assert 10 < written < 60


def test_written_names_stay_names(tmp_path):
    model = csp.Model()
    names = ["end", "a b", "a_b", "3x", "e1", "x\nBounds", "inf", "naïve", "x[0]"]
    x = [model.int_var(-1, 4, name) for name in names]
    model.add(csp.total(x) <= 2.5)
    model.maximize(csp.total(x, [1.5] + [1] * 8))
    maxcls.write(model, path := tmp_path / "x.lp")
    again = maxcls.solve(maxcls.read(path), timeout=200)
    assert (
        again.cost == by_highs(path) == 4 and len(again.model) == 9 and "x(0)" in again.assignment
    )
