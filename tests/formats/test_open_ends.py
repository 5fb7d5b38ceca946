"""Integers that an LP file leaves without a bound, and its plain lines."""

import io
import random
import re

import pytest

import maxcls
from maxcls import InputError, InputWarning
from maxcls.formats._source import Source
from maxcls.formats.linear import _lp


def read(objective, rows, bounds=""):
    text = f"{objective}\nSubject To\n{rows}\nBounds\n{bounds}\nGeneral\n x y\nEnd\n"
    return maxcls.read(io.StringIO(text), "lp")


def ends(model):
    return {name: (x._low, x._high) for name, x in model._variables.items()}


@pytest.mark.filterwarnings("error")
def test_rows_bound_what_the_file_does_not():
    model = read("Maximize\n x + y", " 0.1 x <= 0.7\n y - 2 x <= 1\n y + x >= -3", " y free")
    assert ends(model) == {"x": (0, 7), "y": (-10, 15)}
    assert maxcls.solve(model).objective == 22


def test_a_cover_needs_no_more_than_satisfies_its_rows():
    with pytest.warns(InputWarning, match=":2: no row bounds x, .* from 0 to 4"):
        model = read("Minimize\n 2 x + 5 y", " 3 x + 7 y >= 11")
    assert ends(model) == {"x": (0, 4), "y": (0, 2)}
    assert maxcls.solve(model).objective == 8


@pytest.mark.parametrize("objective", ["Minimize\n 2 x + 3 y", "Maximize\n - 2 x - 3 y"])
def test_a_first_answer_bounds_the_two_sides_of_a_balance(objective):
    with pytest.warns(InputWarning, match="as with 1 more"):
        result = maxcls.solve(read(objective, " 7 x - 5 y = 11"))
    assert (result.status, result.assignment) == (maxcls.Status.OPTIMUM, {"x": 3, "y": 2})


@pytest.mark.parametrize(
    ("objective", "rows"),
    [("Maximize\n x + y", " x - y <= 3"), ("Minimize\n x + y", " 2 x - 2 y = 1")],
)
def test_what_nothing_bounds_is_refused(objective, rows):
    with pytest.raises(InputError, match=r":2: the variable x has no upper bound.*none is implied"):
        read(objective, rows)


def test_a_side_just_above_a_whole_number_is_not_taken_for_it():
    with pytest.warns(InputWarning):
        model = read("Minimize\n x + 3 y", " x + y >= 1.00000000000000000001")
    assert maxcls.solve(model).objective == 2


@pytest.mark.parametrize(
    ("rows", "bounds", "message"),
    [(" x + y <= 9", " x >= 1e30", "x has no value below"), (" 1e400 x + y <= 9", "", r":\d: ")],
)
def test_a_huge_number_is_not_dropped(rows, bounds, message):
    with pytest.raises(InputError, match=message):
        read("Minimize\n x + y", rows, bounds)


def test_plain_lines_read_as_any_other(monkeypatch):
    rng, names = random.Random(0), ["x", "e1", "y(2,a)", "_z.3", "w[1]", "free_"]

    def term(is_first):
        sign = rng.choice(["+", "-", "+ ", "- ", "" if is_first else "\n + "])
        return sign + rng.choice(["", "3 ", "0 ", "2.5 ", "1e1 "]) + rng.choice(names)

    def number():
        return rng.choice(["4", "-4", "0.25", "1e2", "+3"])

    rows = [
        f" c{row}: {' '.join(term(not place) for place in range(rng.randint(1, 3)))}"
        f" {rng.choice(['<=', '>=', '=', '<', '=>'])} {number()}"
        for row in range(300)
    ]
    bounds = [f" {rng.choice(['', number() + ' <= '])}{x} <= 7" for x in names * 5]
    lines = ["min", " x", "st", *rows, "bounds", *bounds, "general", *names, "binary", "x", "end"]

    def stated():
        program = _lp._Reader(Source(io.StringIO("\n".join(lines)))).read()
        return program.columns, program.rows

    assert sum(bool(_lp._PLAIN_ROW.match(row + "\n")) for row in rows) > 30
    quickly = stated()
    for name in ("_PLAIN_ROW", "_PLAIN_BOUND"):
        monkeypatch.setattr(_lp, name, re.compile("(?!)"))
    assert stated() == quickly
