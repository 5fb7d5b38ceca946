"""Where `bifurcation` applies: wherever `spins` does not."""

from ....forms._matrix import Matrix
from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

# Shares with and without hard constraints, which annealing can only treat as penalties.
_SHARES = 0.06, 1.5
_SHARE_IF_INDUSTRIAL = 0.001
_EARLY_SHARE = 0.2
_MEMORY = Memory(per_constraint=8, per_variable=110)
_LITERALS_PER_SLICE = 400_000
_SETUP_WITH_BOUNDS = 6
_BYTES_PER_CELL = 9


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    options, is_on_cpu = setting.options, setting.backend == "cpu"
    if traits.anneals_as_spins(options) and "bifurcation" not in options.selection.words:
        return "spins anneals quadratic problems"
    setup = traits.num_literals / _LITERALS_PER_SLICE
    is_outclassed = traits.is_industrial and not setting.is_named
    return EngineSpec(
        function="_cpu:search" if is_on_cpu else "_jax:search",
        share=_SHARE_IF_INDUSTRIAL if is_outclassed else _SHARES[not traits.formula.num_hard],
        early_share=0.0 if is_outclassed else _EARLY_SHARE,
        memory=traits.bytes_for(_MEMORY),
        setup=setup * (_SETUP_WITH_BOUNDS if len(traits.formula.lower) else 1),
        copies=is_on_cpu,
        wants_first_model=True,
    )


def on_device_for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if traits.formula.num_hard and not traits.is_quadratic and not setting.is_named:
        return "annealing can only treat hard constraints as penalties"
    return EngineSpec(function="_jax:search", memory=traits.bytes_for(_MEMORY))


def on_device_for_matrix(matrix: Matrix, setting: Setting) -> EngineSpec | str:
    return EngineSpec(function="_jax:search", memory=_BYTES_PER_CELL * matrix.num_variables**2)
