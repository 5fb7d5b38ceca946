"""Where the SAT strategies apply: a first model, all models, and cores."""

from typing import TYPE_CHECKING

from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

_EARLY_SHARE = 4.0
_FACTOR_ON_SUMS = 0.4
_CORES_SHARE = 0.3
_CORES_SHARE_IF_ALL_SOFT = 0.1
_MEMORY = Memory(per_literal=40, per_constraint=150, per_encoded_literal=90)
_VARIABLE_MEMORY = Memory(per_variable=300, per_soft_constraint=300)
_LITERALS_PER_SLICE = 100_000
_SLICES_TO_START = 3


def entries(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    formula = traits.formula
    models = _entry(traits, "sat", "warm_start", loaded=formula.num_hard / max(len(formula), 1))
    if options.engine in ("cls", "anneal"):
        return [models] if options.warm_start and formula.num_hard else []
    if options.engine not in ("auto", "sat"):
        return []
    found = []
    if options.solutions > 1:
        found.append(_entry(traits, "sat", "enumerate_models")._replace(share=1.0))
    elif formula.num_hard:
        at_once = None if traits.num_soft else f"{__package__}._engines:attempt_model"
        found.append(models._replace(at_once=at_once))
    if traits.num_soft:
        is_unlikely = options.engine == "auto" and not formula.num_hard
        found.append(
            _entry(traits, "cores", "prove")._replace(
                share=_CORES_SHARE_IF_ALL_SOFT if is_unlikely else _CORES_SHARE,
                early_share=0.0,
                at_once=f"{__package__}._engines:attempt_proof" if options.solutions == 1 else None,
            )
        )
    return found


def _entry(traits: Traits, name: str, function: str, loaded: float = 1.0) -> Entry:
    """`loaded` is the part of the formula that the solver gets."""
    literals = loaded * (traits.num_literals + traits.encoded_literals)
    return Entry(
        name,
        f"{__package__}._engines:{function}",
        share=0.0,
        early_share=_EARLY_SHARE * (1 if traits.suits_clause_learning else _FACTOR_ON_SUMS),
        memory=int(loaded * traits.bytes_for(_MEMORY)) + traits.bytes_for(_VARIABLE_MEMORY),
        unit="conflicts",
        setup=_SLICES_TO_START + literals / _LITERALS_PER_SLICE,
        compiles=False,
    )
