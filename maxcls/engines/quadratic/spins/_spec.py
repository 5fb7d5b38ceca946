"""Where `spins` applies: to quadratic problems."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

# Shares with and without hard constraints, which annealing can only treat as penalties.
_SHARES = 0.7, 8.0
_SHARE_BESIDE_TABU = 1.5
_EARLY_SHARE = 0.2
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
        share=_SHARE_BESIDE_TABU if traits.is_dense_qubo else _SHARES[not traits.formula.num_hard],
        early_share=_EARLY_SHARE,
        memory=traits.bytes_for(_MEMORY),
        unit="sweeps",
        setup=setup * (_SETUP_WITH_BOUNDS if len(traits.formula.lower) else 1),
        copies=True,
        wants_first_model=True,
    )
