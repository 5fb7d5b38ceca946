"""How much time the work beside the engines gets: making further forms, and recovering sums."""

from ..engines._engine import EngineSpec
from ..forms._formula import Formula
from ..native._slices import SLICE_SECONDS
from ._policy import LEADS, LITERALS_PER_TRIAL_SLICE, SPECIALIST, Entry

HEAD_START_SLICES = 8
# The part of the run that may go into looking for encoded sums in vain.
_RECOVERY_PART, _LONGEST_PLANNED_SECONDS = 0.03, 300.0
# Recovery may take this part of the time left, so that the engines keep as much.
_MOST_RECOVERY_PART = 0.5
# An encoding that takes longer than these seconds, or this part of the run, gives way to a form
# that needs none.
_PATIENCE_SECONDS, _PATIENCE_PART = 2.0, 0.2


def preparing_entry(name: str, is_for_bounds: bool) -> Entry:
    """Making a further form goes on beside the engines. A small one is done before their trials."""
    if is_for_bounds:
        return Entry(EngineSpec(name), LEADS)
    return Entry(EngineSpec(name), SPECIALIST, HEAD_START_SLICES)


def recovery_entry(formula: Formula) -> Entry:
    """It waits about as long as the leading engine takes to find an easy first answer."""
    spec = EngineSpec("recovery", setup=len(formula.literals) / LITERALS_PER_TRIAL_SLICE)
    return Entry(spec, LEADS, goes_first=True)


def recovery_limits(timeout: float, seconds_left: float) -> tuple[float, float]:
    """Return the slices that recovery may take without finding anything, and in all."""
    fruitless = _RECOVERY_PART * min(timeout, _LONGEST_PLANNED_SECONDS)
    return fruitless / SLICE_SECONDS, _MOST_RECOVERY_PART * seconds_left / SLICE_SECONDS


def stays_on_clauses(engine: str, is_proved: bool) -> bool:
    """Return whether an engine goes on with the clauses, once sums have been read out of them.

    Clause learning does as well on the sums. But only the clauses give bounds if those are guessed.
    """
    return engine == "cores" and not is_proved


def patience_with_encoding(seconds_left: float) -> float:
    return min(_PATIENCE_SECONDS, _PATIENCE_PART * seconds_left)
