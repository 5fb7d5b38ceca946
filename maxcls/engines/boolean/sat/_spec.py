"""Where `sat` applies: for a first model, and for all models."""

from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_EARLY_SHARE = 8.0
_FACTOR_ON_SUMS = 0.2
_ON_ENCODINGS = 4.0
# Beyond this, sums are better left to the solver that takes them as they are.
_MOST_ENCODED = 10_000_000
_MEMORY = Memory(per_literal=40, per_constraint=150, per_encoded_literal=90)
_VARIABLE_MEMORY = Memory(per_variable=300)
_LITERALS_PER_SLICE = 200_000
_SLICES_TO_START = 3
_ATTEMPT = "_search:attempt"
# All the models of this many variables fit into an attempt.
_MOST_LISTED_AT_ONCE = 6


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if setting.options.solutions > 1:
        at_once = _ATTEMPT if traits.formula.num_variables <= _MOST_LISTED_AT_ONCE else None
        return _spec(traits, "enumerate_models", loaded=1.0)._replace(share=1.0, at_once=at_once)
    if traits.encoded_literals > _MOST_ENCODED:
        return "the sums would take too many clauses"
    spec = first_model_of_formula(traits, setting)
    return spec if isinstance(spec, str) or traits.num_soft else spec._replace(at_once=_ATTEMPT)


def first_model_of_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if not traits.formula.num_hard:
        return "there is no hard constraint to satisfy"
    return _spec(traits, "warm_start", loaded=traits.formula.num_hard / len(traits.formula))


def _spec(traits: Traits, function: str, loaded: float) -> EngineSpec:
    """`loaded` is the part of the formula that the solver gets."""
    literals = loaded * (traits.num_literals + traits.encoded_literals)
    return EngineSpec(
        function=f"_search:{function}",
        share=0.0,
        early_share=_EARLY_SHARE * (1 if traits.suits_clause_learning else _FACTOR_ON_SUMS),
        on_encodings=_ON_ENCODINGS,
        memory=int(loaded * traits.bytes_for(_MEMORY)) + traits.bytes_for(_VARIABLE_MEMORY),
        unit="conflicts",
        setup=_SLICES_TO_START + literals / _LITERALS_PER_SLICE,
        compiles=False,
    )
