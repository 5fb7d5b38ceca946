"""What mypy makes of a user's program."""

import re
import subprocess
import sys

from conftest import ROOT

PROGRAM = """\
import threading
from decimal import Decimal
from typing import assert_type

import maxcls
from maxcls import csp

model = csp.Model()
y, grid = model.int_array(3, 0, 9), model.bool_array((2, 2))
assert_type(y[0], csp.IntVar)
assert_type(grid[0][1], csp.IntVar)
assert_type([each for each in y[1:]], list[csp.IntVar])
assert_type(y[0] + 1, csp.Expression)
assert_type(2 * y[0] - y[1] <= 4, csp.Expression)
model.add((y[0] == 1) | ~grid[0][0])
model.add(sum(y) + 0.5 * y[2] <= 7)
model.add(y[y[0] % 3] != y)
model.minimize(y.sum(), priority=1)
result = maxcls.solve(model, timeout=3, seed=1, target_cost=Decimal(2), stop=threading.Event())
assert_type(result[y[0]], int)
assert_type(result[y], list[int])
assert_type(maxcls.read("a.lp"), maxcls.Problem | csp.Model)
problem = maxcls.Problem()
tea = problem.new_variable()
problem.minimize([(1.5, tea), (2, ~tea)])
assert_type(maxcls.Solver(problem, engine=["flip"]).solve(timeout=None)[tea], bool)

maxcls.solve(model, timeuot=3)  # wrong
maxcls.solve(model, seed="x")  # wrong
maxcls.explain(model, threads=1.5)  # wrong
maxcls.ranked(model, stop=True)  # wrong
maxcls.Solver(model, progres=True)  # wrong
maxcls.Solver(model).solve(gap="1%")  # wrong
y[0] + "1"  # wrong
result[y[0]].upper()  # wrong
"""


def test_right_calls_pass_and_each_wrong_one_is_reported(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "program.py"]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    wrong = {n for n, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("# wrong")}
    assert set(map(int, re.findall(r"program\.py:(\d+): error", report))) == wrong, report
