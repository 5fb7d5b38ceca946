"""How much memory a run may take, and how much of that is left by measurement."""

from ..native._address_space import cap, unmapped_bytes
from ..options._cgroups import free_memory, memory_limit
from ..options._options import Options

USABLE_PART = 0.8
"""Of the memory that is there, since needs are only estimates."""

# Unless the option says otherwise, a form or a batch of lanes grows no larger than this. Beyond it
# the time runs out before the memory does.
_WORTHWHILE_BYTES = 3_500 << 20
# What the interpreter takes of a given limit, unless that is small.
_INTERPRETER_BYTES, _INTERPRETER_PART = 100 << 20, 0.1
# A need below this is met without measuring, which in a large program is too noisy for it.
_NEGLIGIBLE_BYTES = 32 << 20


def planned_memory(options: Options) -> int:
    """Return the bytes up to which it pays to build forms and batches."""
    if options.memory is not None:
        return options.memory << 20
    return int(min(_WORTHWHILE_BYTES, USABLE_PART * min(memory_limit(), cap())))


def available_bytes() -> int:
    import psutil

    return int(min(psutil.virtual_memory().available, free_memory(), unmapped_bytes()))


def resident_bytes() -> int:
    import psutil

    return int(psutil.Process().memory_info().rss)


class Budget:
    """The `memory` option, or without it what the machine has free."""

    def __init__(self, options: Options) -> None:
        self._limit = None if options.memory is None else options.memory << 20
        self._before = 0 if self._limit is None else resident_bytes()

    def for_engines(self, problem_bytes: int) -> int:
        """Return the most that engines may take beside a problem."""
        if self._limit is None:
            return int(USABLE_PART * available_bytes())
        room = min(self._limit - problem_bytes, max(self._room(self._limit), _NEGLIGIBLE_BYTES))
        return int(min(max(room, 0), USABLE_PART * unmapped_bytes()))

    def allows(self, needed: int) -> bool:
        """Return whether this much more fits beside what the run holds now."""
        if needed < _NEGLIGIBLE_BYTES:
            return True
        if self._limit is None:
            return needed <= USABLE_PART * available_bytes()
        return needed <= self._room(self._limit)

    def _room(self, limit: int) -> float:
        interpreter = min(_INTERPRETER_BYTES, _INTERPRETER_PART * limit)
        return limit - interpreter - (resident_bytes() - self._before)
