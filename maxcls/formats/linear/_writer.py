"""The writer for LP files, in the dialect of CPLEX."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

import numpy as np

from ...csp._frozen import FrozenModel
from ...encode._clausify import clausify
from ...encode._objective import with_cost_limit
from ...forms._formula import MAX_LITERALS, Kind, concatenate
from ...forms._program import Program, program_of
from ...native._arrays import exact_sum
from ...native._steps import finished
from ...presolve._presolve import normalised
from ...presolve._rewrite import normalise
from ...problem._instance import Instance
from ...problem._numbers import join_decimal, number_text
from ...problem._protocols import FrozenProblem
from ...translate.finite._linearisation import to_relaxation

_TERMS_PER_LINE = 8
_LONGEST_NAME = 200
# A reader takes these for keywords or for numbers.
_MISREAD = re.compile(
    r"[\d.]|e[\de]|inf|nan|(?:e|m(?:in|ax)(?:imi[sz]e|imum)?|s\.?t\.?|subject|such|bounds?|free"
    r"|gen(?:erals?)?|bin(?:ary|aries)?|int(?:egers?)?|semis?|sos|end)?$",
    re.IGNORECASE,
)


def lp_text(problem: FrozenProblem, format: str) -> Iterator[str]:
    """Columns beyond the problem's own stand for its soft constraints and its expressions."""
    if isinstance(problem, FrozenModel):
        linear = finished(to_relaxation(problem, MAX_LITERALS))
        if not linear.form.is_exact:
            raise ValueError("this model is not linear; write it as OPB, WCNF or XCSP3 instead")
        names = [variable.name for variable in problem.variables]
        return _text(linear.form.program, linear.lows.tolist(), names, problem)
    assert isinstance(problem, Instance)
    named = problem.names.by_number()
    labels = problem.labels if problem.style in ("opb", "lp") else None
    names = [
        named.get(v) or (str(labels[v - 1]) if labels else f"x{v}")
        for v in range(1, problem.num_variables + 1)
    ]
    return _text(_program_of(problem), [], names, problem)


def _program_of(instance: Instance) -> Program:
    formula = instance.formula()
    if instance.cost_limit is not None:
        formula = with_cost_limit(formula, instance.cost_limit)
    formula = normalised(formula).formula
    if formula.soft_weight >= 2**60:
        raise ValueError("these weights are too large for an LP file; write OPB or WBO instead")
    is_xor = formula.kinds == Kind.XOR
    parts = [formula.take(~is_xor), normalise(clausify(formula.take(is_xor)))]
    return program_of(concatenate(parts, offset=formula.offset))


def _text(
    program: Program, lows: list[int], given: list[str], problem: FrozenProblem
) -> Iterator[str]:
    units, size = problem.units, len(program.costs)
    shifts, names = np.array(lows + [0] * (size - len(lows)), object), _names(given, size + 1)
    # Not every reader takes a constant in the objective, so a column that is fixed at 1 carries it.
    constant = program.constant - exact_sum(program.costs * shifts)
    costs = [units.objective_sign * cost for cost in [*program.costs.tolist(), constant]]
    costs[-1] += units.objective_offset
    has_one = bool(costs[-1]) or not size
    yield "Minimize\n" if units.objective_sign > 0 else "Maximize\n"
    shown = (number_text(join_decimal(cost, units.places)) for cost in costs[: size + has_one])
    yield f" objective: {_terms(zip(shown, names, strict=False))}\nSubject To\n"
    least, most = program.ranges()
    for row, (first, last) in enumerate(pairwise(program.starts.tolist())):
        columns, entries = program.columns[first:last], program.entries[first:last]
        terms = _terms(zip(map(str, entries.tolist()), (names[x] for x in columns), strict=True))
        shift, floor, ceiling = (
            exact_sum(entries * shifts[columns]),
            int(program.floors[row]),
            int(program.ceilings[row]),
        )
        sides = (
            [("=", floor)]
            if floor == ceiling
            else [(">=", floor)] * int(floor > least[row])
            + [("<=", ceiling)] * int(ceiling < most[row])
        )
        for (relation, bound), suffix in zip(sides, ("", "_upper"), strict=False):
            yield f" c{row + 1}{suffix}: {terms or f'0 {names[0]}'} {relation} {bound + shift}\n"
    ranges = [
        (low, low + upper)
        for low, upper in zip(shifts.tolist(), program.uppers.tolist(), strict=True)
    ] + [(1, 1)] * has_one
    columns_with_ranges = list(zip(names, ranges, strict=False))
    yield "Bounds\n"
    yield from (
        f" {own[0]} <= {name} <= {own[1]}\n" for name, own in columns_with_ranges if own != (0, 1)
    )
    for section, is_binary in (("Binaries", True), ("Generals", False)):
        if members := [
            f" {name}\n" for name, own in columns_with_ranges if (own == (0, 1)) == is_binary
        ]:
            yield "".join([f"{section}\n", *members])
    yield "End\n"


def _terms(terms: Iterable[tuple[str, str]]) -> str:
    texts = (f"- {x[1:]} {name}" if x[0] == "-" else f"+ {x} {name}" for x, name in terms)
    return "\n   ".join(iter(lambda: " ".join(islice(texts, _TERMS_PER_LINE)), ""))


def _names(given: list[str], count: int) -> list[str]:
    """Return distinct names that every reader takes. `x[2][0]` becomes `x(2)(0)`."""
    names: dict[str, None] = {}
    for number in range(count):
        name = given[number] if number < len(given) else f"helper{number + 1}"
        name = re.sub(r"[^\w(),.#]", "_", name.replace("[", "(").replace("]", ")"), flags=re.ASCII)
        name = "_" * bool(_MISREAD.match(name)) + name[:_LONGEST_NAME]
        while name in names:
            name += f"_{number + 1}"
        names[name] = None
    return list(names)
