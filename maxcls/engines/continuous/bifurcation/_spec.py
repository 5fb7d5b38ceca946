"""Where `bifurcation` applies: everywhere."""

from ....forms._matrix import Matrix
from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_constraint=8, per_variable=110)
_LITERALS_PER_SLICE = 400_000
_SETUP_WITH_BOUNDS = 6
_BYTES_PER_CELL = 9


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    is_on_cpu = setting.backend == "cpu"
    setup = traits.num_literals / _LITERALS_PER_SLICE
    return EngineSpec(
        function="_cpu:search" if is_on_cpu else "_jax:search",
        memory=traits.bytes_for(_MEMORY),
        setup=setup * (_SETUP_WITH_BOUNDS if len(traits.formula.lower) else 1),
        copies=is_on_cpu,
        wants_first_model=True,
    )


def on_device_for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    return EngineSpec(function="_jax:search", memory=traits.bytes_for(_MEMORY))


def on_device_for_matrix(matrix: Matrix, setting: Setting) -> EngineSpec | str:
    return EngineSpec(function="_jax:search", memory=_BYTES_PER_CELL * matrix.num_variables**2)
