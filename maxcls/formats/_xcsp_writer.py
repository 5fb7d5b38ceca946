"""The writer for XCSP3. Weighted conditions become terms of the objective."""

import re
from collections.abc import Iterator
from itertools import combinations, groupby
from typing import Any

import numpy as np

from ..csp._expression import COMPARISONS, Expression, IntVar, all_of, any_of, apply, bounds
from ..csp._model import FrozenModel
from ..problem._arrays import Array

_OPPOSITES = {"eq": "ne", "ne": "eq"}


def xcsp_text(model: FrozenModel) -> Iterator[str]:
    if model.units.places:
        raise ValueError("XCSP3 has integer weights only")
    in_arrays = {id(member) for array in model.arrays.values() for member in array.flat}
    single = [variable for variable in model.variables if id(variable) not in in_arrays]
    for name in [*model.arrays, *(variable.name for variable in single)]:
        if not re.fullmatch(r"[A-Za-z_]\w*", name):
            raise ValueError(
                f"XCSP3 has no name like {name!r}; use letters, digits and underscores"
            )
    yield f'<instance format="XCSP3" type="{"COP" if model.optimises else "CSP"}">\n  <variables>\n'
    first_members = {
        id(next(filter(_is_variable, array.flat), None)): name
        for name, array in model.arrays.items()
    }
    for variable in model.variables:
        if id(variable) in first_members:
            yield _array(first_members[id(variable)], model.arrays[first_members[id(variable)]])
        elif id(variable) not in in_arrays:
            yield f'    <var id="{variable.name}"> {_domain(variable._domain)} </var>\n'
    yield "  </variables>\n  <constraints>\n"
    conditions = model.constraints
    hard = [
        part
        for c, is_hard in zip(conditions.expressions, conditions.hard, strict=True)
        if is_hard
        for part in _conjuncts(c)
    ]
    for name, members in groupby(hard, _pair_operator):
        if name:
            yield f"    <group>\n      <intension> {name}(%0,%1) </intension>\n"
            yield "".join(
                f"      <args> {c._operands[0].name} {c._operands[1].name} </args>\n"
                for c in members
            )
            yield "    </group>\n"
        else:
            yield from (f"    {_constraint(condition)}\n" for condition in members)
    yield "  </constraints>\n"
    if model.optimises:
        yield from _objective(model)
    yield "</instance>\n"


def _is_variable(term: Any) -> bool:
    return type(term) is IntVar


def _domain(values: Array) -> str:
    runs = np.split(values, np.flatnonzero(np.diff(values) > 1) + 1)
    return " ".join(f"{run[0]}..{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _array(name: str, array: Any) -> str:
    members = list(filter(_is_variable, array.flat))
    head = f'    <array id="{name}" size="{"".join(f"[{size}]" for size in array.shape)}">'
    if len(members) == array.size and all(
        member._domain is members[0]._domain for member in members
    ):
        return f"{head} {_domain(members[0]._domain)} </array>\n"
    return (
        head
        + "".join(
            f'\n      <domain for="{m.name}"> {_domain(m._domain)} </domain>' for m in members
        )
        + "\n    </array>\n"
    )


def _conjuncts(condition: Any) -> list[Any]:
    return (
        list(condition._operands) if getattr(condition, "_operator", "") == "and" else [condition]
    )


def _pair_operator(condition: Any) -> str:
    name = getattr(condition, "_operator", "")
    return name if name in COMPARISONS and all(map(_is_variable, condition._operands)) else ""


def _items(condition: Expression) -> list[tuple[Any, ...]]:
    operands, width = condition._operands, condition._detail
    return [operands[first : first + width] for first in range(0, len(operands), width)]


def _constraint(condition: Any) -> str:
    name = getattr(condition, "_operator", "")
    if name == "distinct" and len(_items(condition)) > 1:
        groups = [condition._operands] if condition._detail == 1 else _items(condition)
        return (
            "<allDifferent>"
            + "".join(f"\n      <list> {' '.join(map(_text, g))} </list>" for g in groups)
            + "\n    </allDifferent>"
        )
    if name == "table" and len(condition._operands) > 1:
        rows, tag = (
            condition._detail[0].tolist(),
            "supports" if condition._detail[1] else "conflicts",
        )
        listed = "".join(f"({','.join(map(str, row))})" for row in rows)
        return (
            f"<extension> <list> {' '.join(map(_text, condition._operands))} </list> <{tag}> "
            f"{listed} </{tag}> </extension>"
        )
    return f"<intension> {_text(condition)} </intension>"


def _objective(model: FrozenModel) -> Iterator[str]:
    conditions, tag = model.constraints, "minimize" if model.factor > 0 else "maximize"
    soft = np.flatnonzero(~conditions.hard).tolist()
    yield f'  <objectives>\n    <{tag} type="sum">\n      <list>\n'
    for row in soft:
        condition = conditions.expressions[row]
        opposite = _OPPOSITES.get(condition._operator)
        violation = apply(opposite, *condition._operands) if opposite else ~condition
        yield f"        {_text(violation)}\n"
    factors = [model.factor * int(conditions.weights[row]) for row in soft]
    if model.objective is not None:
        yield f"        {_text(model.objective)}\n"
        factors.append(1)
    yield "      </list>\n"
    if set(factors) != {1}:
        yield f"      <coeffs> {' '.join(map(str, factors))} </coeffs>\n"
    yield f"    </{tag}>\n  </objectives>\n"


def _text(term: Any) -> str:
    if type(term) is IntVar or type(term) is int:
        return str(term)
    name, operands, detail = term._operator, term._operands, term._detail
    if name == "distinct":
        differ = (
            any_of(map(apply, ["ne"] * detail, left, right))
            for left, right in combinations(_items(term), 2)
        )
        return _text(all_of(differ))
    if name == "table":
        listed = any_of(
            all_of(map(apply, ["eq"] * len(operands), operands, row)) for row in detail[0].tolist()
        )
        return _text(listed if detail[1] else ~listed)
    parts = [operand.name if type(operand) is IntVar else _text(operand) for operand in operands]
    if name == "sum" and detail:
        parts = [
            part if factor == 1 else f"mul({factor},{part})"
            for part, factor in zip(parts, detail, strict=True)
        ]
    if name in ("mod", "floordiv") and min(bounds(operands[0])[0], bounds(operands[1])[0]) < 0:
        # XCSP3 rounds towards zero, so rounding down has to be spelled out.
        left, right = parts
        remainder = f"mod(add(mod({left},{right}),{right}),{right})"
        return remainder if name == "mod" else f"div(sub({left},{remainder}),{right})"
    if name in ("sum", "and", "or", "xor", "max", "min") and len(parts) < 2:
        return parts[0] if parts else str(int(name == "and"))
    return f"{ {'sum': 'add', 'floordiv': 'div'}.get(name, name) }({','.join(parts)})"
