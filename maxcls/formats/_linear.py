"""The reader for LP and MPS files. HiGHS parses them, and their decimals become exact integers."""

import math
import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np

from ..csp._decimals import DecimalSum
from ..csp._domain import LARGEST
from ..csp._expression import all_of, apply, total
from ..csp._model import Model
from ..forms._formula import Kind, Row, bounded_row, concatenate, from_rows, from_table
from ..native._arrays import Array, exact_sum, integers
from ..native._sorting import grouped
from ..problem._errors import UnsupportedInputError
from ..problem._instance import Instance
from ..problem._numbers import split_decimals
from ..problem._problem import Problem
from ..problem._units import Units
from ._source import Source, printable

# Sums stay this far below the limit, which leaves room for a bound and for a difference.
_LARGEST_SUM = LARGEST // 8
_ROW_NAME = {"lp": re.compile(r"\s*([^\s:\\]+)\s*:"), "mps": re.compile(r"\s+[LGE]\s+(\S+)\s*$")}
_LAST_WORD = {"lp": "end", "mps": "endata"}
_KINDS = {
    highspy.HighsVarType.kContinuous: "continuous",
    highspy.HighsVarType.kSemiContinuous: "semi-continuous",
    highspy.HighsVarType.kSemiInteger: "semi-integer",
}


class _Sum(NamedTuple):
    """A row in integers. A side that it lacks is None."""

    columns: list[int]
    factors: list[int]
    lower: int | None
    upper: int | None


def read_linear(source: Source, is_mps: bool) -> Problem | Model:
    """Return a `Problem` if every variable is binary."""
    file = _File(source, "mps" if is_mps else "lp")
    names, rows = file.names, list(file.rows())
    costs, constant, places = file.objective()
    sign = -1 if file.lp.sense_ == highspy.ObjSense.kMaximize else 1
    problem: Problem | Model
    if (file.lows == 0).all() and (file.highs == 1).all():
        problem = _binary(file, rows, sign * costs, sign, Units(places, sign, constant))
        problem._names.variables = {name: number for number, name in enumerate(names, 1)}
    else:
        problem = _integer(file, rows, (costs, constant, places), sign)
    problem._names.constraints = dict(enumerate(file.row_names))
    return problem


def _binary(file: "_File", rows: list[_Sum], costs: Array, sign: int, units: Units) -> Problem:
    """`costs` are minimised, and `units` have the objective's constant."""
    hard = from_rows(list(map(_boolean_row, rows)), len(costs))
    (used,) = np.nonzero(costs)
    literals = np.where(costs[used] > 0, -1 - used, 1 + used)
    soft = from_table(Kind.CLAUSE, literals[:, None], abs(costs[used]))
    lines = np.array(file.row_lines + [file.objective_line] * len(used), np.int32)
    formula = replace(concatenate([hard, soft], len(costs)), lines=lines)
    offset = units.objective_offset + sign * exact_sum(costs[costs < 0])
    units = replace(units, objective_offset=offset)
    return Problem._of(Instance(formula, units, "lp", file.names, values=(0, 1)))


def _boolean_row(row: _Sum) -> Row:
    literals = [column + 1 for column in row.columns]
    reach = sum(map(abs, row.factors))
    below = bounded_row(literals, row.factors, ">=", -reach if row.lower is None else row.lower)
    above = bounded_row(literals, row.factors, "<=", reach if row.upper is None else row.upper)
    return below._replace(upper=above.upper)


def _integer(
    file: "_File", rows: list[_Sum], objective: tuple[Array, int, int], sign: int
) -> Model:
    model, (costs, constant, places) = Model(), objective
    model._style = "lp"
    domains = zip(file.lows.tolist(), file.highs.tolist(), file.names, strict=True)
    variables = [model.int_var(low, max(low, high), name) for low, high, name in domains]
    for row, line in zip(rows, file.row_lines, strict=True):
        own = total([variables[column] for column in row.columns], row.factors)
        sides = (
            [("eq", row.lower)]
            if row.lower == row.upper
            else [("ge", row.lower), ("le", row.upper)]
        )
        parts = [apply(name, own, side) for name, side in sides if side is not None]
        model._post(parts[0] if len(parts) == 1 else all_of(parts), None, line)
    for column in np.flatnonzero(file.lows > file.highs).tolist():
        model._post(variables[column] <= file.highs[column], None, file.line_of(file.names[column]))
    if costs.any() or constant:
        used = np.flatnonzero(costs).tolist()
        digits = total([*(variables[x] for x in used), constant], [*costs[used].tolist(), 1])
        (model.minimize if sign > 0 else model.maximize)(DecimalSum(digits, places, False))
    return model


class _File:
    def __init__(self, source: Source, format: str) -> None:
        self._source, self._lines = source, source.text().split("\n")
        self._has_rounded = False
        content = [(n, x) for n, x in enumerate(self._lines, 1) if x.strip()[:1] not in "\\*"]
        self.objective_line = content[0][0] if content else 1
        last_line, last = content[-1] if content else (1, "")
        if last.partition("\\")[0].lower().split()[-1:] != [_LAST_WORD[format]]:
            raise source.error(
                last_line,
                f"the file does not close with {_LAST_WORD[format].upper()}; is it cut short?",
            )
        self.lp = lp = self._parsed(format)
        self.names: list[str] = list(lp.col_names_)
        self.row_names: list[str] = list(lp.row_names_)
        found = ((_ROW_NAME[format].match(line), number) for number, line in reversed(content))
        lines = {match[1]: number for match, number in found if match}
        self.row_lines = [lines.get(name, self.objective_line) for name in self.row_names]
        self.lows, self.highs = self._bounds()
        self._reach = np.maximum(np.maximum(abs(self.lows), abs(self.highs)), 1).astype(float)

    def _parsed(self, format: str) -> Any:
        highs, messages = highspy.Highs(), list[str]()
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("small_matrix_value", 1e-12)
        highs.setOptionValue("large_matrix_value", float(LARGEST))
        highs.cbLogging.subscribe(lambda event: messages.append(event.message))
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, f"model.{format}")).write_text("\n".join(self._lines), "utf-8")
            status = highs.readModel(str(path))
        said = [x.partition(":")[2].strip() for x in messages if x.startswith(("ERROR", "WARNING"))]
        said = [printable(x.replace(str(path), "the file")) for x in said]
        if status == highspy.HighsStatus.kError:
            cause = f"HiGHS cannot read this as {format.upper()}" + "".join(
                f": {x}" for x in said[:1]
            )
            raise self._source.error(None, cause)
        for message in said[:1]:
            self._source.warn(self.objective_line, f"HiGHS says: {message}")
        if highs.getModel().hessian_.dim_:
            raise UnsupportedInputError(
                self._source.name,
                self.objective_line,
                "the objective is quadratic; write it as QPLIB or OPB",
            )
        return highs.getLp()

    def line_of(self, name: str) -> int:
        word = re.compile(rf"(?<![^\s\d+<=>-]){re.escape(name)}(?![^\s+<=>-])")
        return next((n for n, line in enumerate(self._lines, 1) if word.search(line)), 1)

    def _bounds(self) -> tuple[Array, Array]:
        """A continuous variable that is fixed at an integer is only a constant."""
        lows, highs = np.array(self.lp.col_lower_), np.array(self.lp.col_upper_)
        kinds = self.lp.integrality_ or [highspy.HighsVarType.kContinuous] * len(lows)
        for name, kind, low, high in zip(
            self.names, kinds, lows.tolist(), highs.tolist(), strict=True
        ):
            if kind in _KINDS and not (
                _KINDS[kind] == "continuous" and low == high and not low % 1
            ):
                cause = f"is {_KINDS[kind]}, and maxcls takes only integer and binary variables"
            elif max(-low, high) >= _LARGEST_SUM:
                cause = f"has no {'upper' if high >= _LARGEST_SUM else 'lower'} bound; give it one"
            else:
                continue
            raise UnsupportedInputError(
                self._source.name, self.line_of(name), f"the variable {printable(name)} {cause}"
            )
        return np.ceil(lows).astype(np.int64), np.floor(highs).astype(np.int64)

    def objective(self) -> tuple[Array, int, int]:
        """Return the digits of the costs and of the constant, and their places."""
        values, reach = np.append(self.lp.col_cost_, self.lp.offset_), np.append(self._reach, 1)
        digits, places = self._exact(values, reach, self.objective_line)
        return digits[:-1], int(digits[-1]), places

    def rows(self) -> Iterator[_Sum]:
        matrix = self.lp.a_matrix_
        starts, order = grouped(np.array(matrix.index_, np.int32), self.lp.num_row_)
        owners = np.repeat(np.arange(self.lp.num_col_), np.diff(matrix.start_))[order]
        entries = np.array(matrix.value_)[order]
        sides = zip(self.lp.row_lower_, self.lp.row_upper_, strict=True)
        for (first, last), ends, line in zip(
            pairwise(starts.tolist()), sides, self.row_lines, strict=True
        ):
            columns = owners[first:last]
            digits, places = self._exact(entries[first:last], self._reach[columns], line)
            lower, upper = (
                None
                if math.isinf(end)
                else int(
                    min(
                        max(whole(Decimal(repr(end)).scaleb(places)), -2 * _LARGEST_SUM),
                        2 * _LARGEST_SUM,
                    )
                )
                for end, whole in zip(ends, (math.ceil, math.floor), strict=True)
            )
            yield _Sum(columns.tolist(), digits.tolist(), lower, upper)

    def _exact(self, values: Array, reach: Array, line: int) -> tuple[Array, int]:
        """Return digits and places. They are rounded only where the sum would be too large."""
        size = float((abs(values) * reach).sum())
        if not size < _LARGEST_SUM:
            raise self._source.error(line, "this sum can reach 2^57; use smaller numbers or bounds")
        digits, places = split_decimals(values)
        if not places or math.log10(size) + places < math.log10(_LARGEST_SUM):
            return digits, places
        kept = int(math.log10(_LARGEST_SUM) - math.log10(size))
        if not self._has_rounded:
            self._source.warn(
                line,
                f"these coefficients are rounded to {kept} decimal places, "
                "so that their sum fits 60 bits; later ones may be too",
            )
        self._has_rounded, unit = True, 10 ** (places - kept)
        return integers([(2 * x + unit) // (2 * unit) for x in digits.tolist()]), kept
