"""Where `chain` applies: to quadratic problems with penalties."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_SHARE = 4.0
# Few literals for each variable leave annealing by single flips with low barriers.
_SIDE_SHARE, _LEAST_LITERALS_PER_VARIABLE = 0.5, 20
_MEMORY = Memory(per_literal=100, per_variable=100)
_LITERALS_PER_SLICE = 300_000


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if not traits.num_soft:
        return "there is no cost to lower"
    if not traits.is_quadratic:
        return "it needs constraints of at most two literals"
    if not setting.is_named and (
        not setting.options.quadratic
        or traits.is_cut
        or not traits.has_penalties
        or traits.is_covering
    ):
        return "it pays only where weights act as penalties"
    is_crowded = traits.num_literals >= _LEAST_LITERALS_PER_VARIABLE * traits.formula.num_variables
    return EngineSpec(
        share=_SHARE if is_crowded else _SIDE_SHARE,
        memory=traits.bytes_for(_MEMORY),
        unit="moves",
        setup=traits.num_literals / _LITERALS_PER_SLICE,
        copies=True,
    )
