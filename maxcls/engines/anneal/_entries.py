"""Where `anneal` and `sweep` apply, and in which form."""

from typing import TYPE_CHECKING

from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

# Shares with and without hard constraints, which annealing can only treat as penalties.
_GRAPH_SHARES = 0.7, 8.0
_DYNAMICS_SHARES = 0.06, 1.5
_EARLY_SHARE = 0.2
# Sweeps get this much for each part of the literals that is in sums, if that part counts at all.
_SWEEP_SHARE = 2.0
# They lead where sums only have to be satisfied.
_SWEEP_EARLY_SHARE = 8.0
_LEAST_IN_SUMS = 0.1

_GRAPH_MEMORY = Memory(per_literal=80, per_variable=100)
_DYNAMICS_MEMORY = Memory(per_constraint=8, per_variable=110)
_SWEEP_MEMORY = Memory(per_literal=80, per_constraint=400, per_variable=140)
_LITERALS_PER_SLICE = 400_000
_SETUP_WITH_BOUNDS, _SETUP_OF_SWEEPS = 6, 3


def entries(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    if options.engine not in ("auto", "anneal"):
        return []
    is_all_soft = not traits.formula.num_hard
    setup = traits.num_literals / _LITERALS_PER_SLICE
    entry = Entry(
        "anneal",
        f"{__package__}._{'cpu' if backend == 'cpu' else 'jax'}:search",
        share=_DYNAMICS_SHARES[is_all_soft],
        early_share=_EARLY_SHARE,
        memory=traits.bytes_for(_DYNAMICS_MEMORY),
        setup=setup * (_SETUP_WITH_BOUNDS if len(traits.formula.lower) else 1),
        copies=backend == "cpu",
        is_frugal=True,
    )
    is_graph = options.quadratic and traits.is_quadratic
    found = [entry]
    if is_graph and options.backend != "jax":
        found[0] = entry._replace(
            function=f"{__package__}._quadratic:search",
            share=_GRAPH_SHARES[is_all_soft],
            memory=traits.bytes_for(_GRAPH_MEMORY),
            unit="sweeps",
            copies=True,
        )
    has_sums = traits.share_in_sums > _LEAST_IN_SUMS
    if (
        options.engine == "auto"
        and not traits.has_xors
        and (has_sums or (is_all_soft and not is_graph))
    ):
        early_share = _SWEEP_SHARE if traits.num_soft else _SWEEP_EARLY_SHARE
        found.append(
            entry._replace(
                name="sweep",
                function=f"{__package__}._sums:search",
                share=_SWEEP_SHARE * traits.share_in_sums if has_sums else 1.0,
                early_share=early_share * traits.share_in_sums if has_sums else 1.0,
                memory=traits.bytes_for(_SWEEP_MEMORY),
                unit="sweeps",
                setup=setup * _SETUP_OF_SWEEPS,
                copies=True,
                is_frugal=False,
            )
        )
    return found
