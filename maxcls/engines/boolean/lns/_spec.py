"""Where `lns` applies: to linear formulas with a cost, and to models that are integer programs."""

from ....forms._program import Relaxation
from ....options._options import Options
from ....structure._traits import Memory, Traits
from ..._engine import EngineSpec, Setting

_MEMORY = Memory(per_literal=300, per_variable=2_000)
_LITERALS_PER_SLICE = 100_000
# HiGHS gets nowhere on a whole program with more entries than this for each second of the run.
_WHOLE_ENTRIES_PER_SECOND = 15_000


def takes_whole(entries: int, options: Options) -> bool:
    """Its process is paused by the clock, so a run that must repeat has only parts."""
    return not options.repeatable and entries <= _WHOLE_ENTRIES_PER_SECOND * options.timeout


def for_formula(traits: Traits, setting: Setting) -> EngineSpec | str:
    if reason := traits.why_not_linear():
        return reason
    if not traits.num_soft:
        return "there is no cost to lower"
    return EngineSpec(
        memory=traits.bytes_for(_MEMORY),
        unit="parts",
        setup=1 + traits.num_literals / _LITERALS_PER_SLICE,
        needs_answer=not takes_whole(traits.num_literals, setting.options),
        wants_first_model=True,
    )


def for_relaxation(relaxation: Relaxation, setting: Setting) -> EngineSpec | str:
    program, entries = relaxation.program, len(relaxation.program.entries)
    if not relaxation.is_exact:
        return "the model is not linear"
    if program.uppers.max(initial=0) <= 1:
        return "the model's formula has the same program"
    return EngineSpec(
        memory=_MEMORY.per_literal * entries + _MEMORY.per_variable * len(program.costs),
        unit="parts",
        setup=1 + entries / _LITERALS_PER_SLICE,
        needs_answer=not takes_whole(entries, setting.options),
    )
