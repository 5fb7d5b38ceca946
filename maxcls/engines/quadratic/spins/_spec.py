"""Where `spins` applies: to quadratic problems."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_literal=80, per_variable=100)
_LITERALS_PER_SLICE = 400_000
_SETUP_WITH_BOUNDS = 6


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if not traits.is_quadratic:
        return "it needs constraints of at most two literals"
    if not traits.anneals_as_spins(setting.options):
        return "it needs quadratic=true and the cpu back end"
    setup = traits.num_literals / _LITERALS_PER_SLICE
    return EngineSpec(
        memory=traits.bytes_for(_MEMORY),
        unit="sweeps",
        setup=setup * (_SETUP_WITH_BOUNDS if len(traits.formula.lower) else 1),
        copies=True,
        wants_first_model=True,
    )
