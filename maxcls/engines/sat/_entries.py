"""Where CaDiCaL applies: for a first model, and for all models."""

from typing import TYPE_CHECKING

from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

_EARLY_SHARE = 4.0
_FACTOR_ON_SUMS = 0.4
_ON_ENCODINGS = 8.0
# Beyond this, sums are better left to the solver that takes them as they are.
_MOST_ENCODED = 10_000_000
_MEMORY = Memory(per_literal=40, per_constraint=150, per_encoded_literal=90)
_VARIABLE_MEMORY = Memory(per_variable=300)
_LITERALS_PER_SLICE = 100_000
_SLICES_TO_START = 3
_ATTEMPT = f"{__package__}._engines:attempt"
# All the models of this many variables fit into an attempt.
_MOST_LISTED_AT_ONCE = 6


def for_formula(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    formula = traits.formula
    models = _entry(traits, "warm_start", loaded=formula.num_hard / max(len(formula), 1))
    if options.engine in ("cls", "anneal"):
        return [models] if options.warm_start and formula.num_hard else []
    if options.engine not in ("auto", "sat"):
        return []
    if options.solutions > 1:
        at_once = _ATTEMPT if formula.num_variables <= _MOST_LISTED_AT_ONCE else None
        return [_entry(traits, "enumerate_models")._replace(share=1.0, at_once=at_once)]
    if not formula.num_hard or traits.encoded_literals > _MOST_ENCODED:
        return []
    return [models._replace(at_once=None if traits.num_soft else _ATTEMPT)]


def _entry(traits: Traits, function: str, loaded: float = 1.0) -> Entry:
    """`loaded` is the part of the formula that the solver gets."""
    literals = loaded * (traits.num_literals + traits.encoded_literals)
    return Entry(
        "sat",
        f"{__package__}._engines:{function}",
        share=0.0,
        early_share=_EARLY_SHARE * (1 if traits.suits_clause_learning else _FACTOR_ON_SUMS),
        on_encodings=_ON_ENCODINGS,
        memory=int(loaded * traits.bytes_for(_MEMORY)) + traits.bytes_for(_VARIABLE_MEMORY),
        unit="conflicts",
        setup=_SLICES_TO_START + literals / _LITERALS_PER_SLICE,
        compiles=False,
    )
