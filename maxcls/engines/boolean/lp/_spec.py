"""Where `lp` applies: to linear problems of any size, and to the relaxations of models."""

from ....forms._formula import Formula
from ....forms._program import Relaxation
from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MOST_SIMPLEX_ENTRIES = 1_000_000
_MOST_SIMPLEX_ROWS = 100_000
_MEMORY = Memory(per_literal=300, per_variable=2_000)
_FIRST_ORDER_MEMORY = Memory(per_literal=60, per_constraint=120, per_variable=100)
_LITERALS_PER_SLICE = 100_000
_MOST_ATTEMPTED_ENTRIES = 2_000


def suits_simplex(entries: int, rows: int) -> bool:
    return entries <= _MOST_SIMPLEX_ENTRIES and rows <= _MOST_SIMPLEX_ROWS


def branches_on(formula: Formula) -> bool:
    """Without a cost there is nothing to bound, so it branches whatever the size."""
    return formula.num_hard == len(formula) or suits_simplex(len(formula.literals), len(formula))


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if reason := traits.why_not_linear():
        return reason
    if not traits.num_soft and not len(traits.formula.lower):
        return "there is no cost or sum to relax"
    branches = branches_on(traits.formula)
    return EngineSpec(
        needs_answer=not branches,
        memory=traits.bytes_for(_MEMORY if branches else _FIRST_ORDER_MEMORY),
        unit="nodes",
        setup=1 + traits.num_literals / _LITERALS_PER_SLICE,
    )


def on_device_for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if not traits.num_soft or suits_simplex(traits.num_literals, len(traits.formula)):
        return "the CPU has the bound of a small program soon enough"
    memory = traits.bytes_for(_FIRST_ORDER_MEMORY)
    reason = traits.why_not_linear()
    return reason or EngineSpec(function="_pdhg_jax:search", memory=memory)


def for_relaxation(relaxation: Relaxation, setting: Setting) -> EngineSpec | str:
    program = relaxation.program
    entries, is_exact = len(program.entries), relaxation.is_exact
    return EngineSpec(
        memory=_MEMORY.per_literal * entries + _MEMORY.per_variable * len(program.costs),
        unit="nodes",
        setup=1 + entries / _LITERALS_PER_SLICE,
        at_once="_search:attempt" if is_exact and entries <= _MOST_ATTEMPTED_ENTRIES else None,
    )
