"""The solver's arrays. Kernels allocate nothing, so they pause when `_room.py` has to enlarge one.

Variable v has the literals 2v and 2v + 1. A *sign* is the last bit of a literal, so 0 means true.
"""

from typing import NamedTuple

import numpy as np

from ..native._arrays import Array
from ..native._heap import Heap
from ..native._kernel import inline

NONE = -1

# A clause of three or more literals is known by the place of its first literal in the arena, and
# is watched by its first two. These stand before it: its length, where the last search for a new
# watch ended, and a tag that `_reduce.py` explains.
LENGTH, SEARCHED, TAG = -1, -2, -3
HEADER = 3

_INTEGERS = (
    *("num_variables", "is_refuted", "work", "conflicts", "idle_decisions"),
    # The trail: its length, how far clauses and sums have seen it, and its levels.
    *("assigned", "propagated", "summed", "level", "assumed"),
    *("first_learned", "arena_used", "watches_used", "largest_room"),
    # The last conflict or core.
    *("length", "glue", "num_analysed"),
    *("newest", "cursor"),
    *("is_stable", "switches", "next_switch", "mode_work", "restarts", "next_restart"),
    *("reductions", "next_reduction", "vivified_at"),
    *("rephases", "next_rephase", "target_length", "best_length"),
    *("exported", "export_glue", "export_length"),
)
COUNTERS = np.dtype(
    [(name, np.int64) for name in _INTEGERS]
    + [(name, np.float64) for name in ("fast_glue", "slow_glue", "increment")]
)
VARIABLE = np.dtype([(name, np.int32) for name in ("level", "reason", "place")])
LEVEL = np.dtype([("start", np.int32), ("decision", np.int32), ("seen_in", np.int64)])
LINK = np.dtype([("stamp", np.int64), ("older", np.int32), ("newer", np.int32)])
PHASES = np.dtype([(name, np.uint8) for name in ("original", "is_forced", "target", "best")])
WATCH_LIST = np.dtype([(name, np.int32) for name in ("start", "length", "room")])
WATCH = np.dtype([("blocker", np.int32), ("reason", np.int32)])
SUM = np.dtype(
    [("slack", np.int64), ("room", np.int64)]
    + [(name, np.int32) for name in ("start", "scanned", "end")],
    align=True,
)
USE = np.dtype([("size", np.int64), ("sum", np.int64)])


class SumState(NamedTuple):
    rows: Array  # SUM [sum]
    terms: Array
    sizes: Array
    use_starts: Array
    uses: Array
    """The sums that each literal is a term of. Variables that came later have no list."""


class State(NamedTuple):
    counters: Array
    values: Array
    """[literal]: 1 if true, -1 if false, else 0."""
    variables: Array
    """A reason is a clause, NONE for a decision, a `binary_reason` or a `sum_reason`."""
    trail: Array
    levels: Array
    """Entry i is about the step from level i to level i + 1, but `seen_in` is about level i."""
    arena: Array
    """The given clauses, and from `first_learned` on those that were learned or added."""
    watch_lists: Array
    watches: Array
    """The pool of all lists. A binary clause is nothing but its two watches."""
    sums: SumState
    queue: Array
    heap: Heap
    signs: Array
    """[variable]: the saved phase."""
    phases: Array
    exports: Array
    """Learned clauses for others to read, each followed by NONE."""
    # Scratch space of conflict analysis.
    marks: Array
    learned: Array
    marked: Array
    stack: Array


@inline
def binary_reason(cause: int) -> int:
    """Return the reason of a literal that is in a binary clause with the false literal `cause`."""
    return -2 - 2 * cause


@inline
def sum_reason(index: int) -> int:
    return -3 - 2 * index


@inline
def is_binary(reason: int) -> bool:
    return reason < 0 and not reason & 1


@inline
def source_of(reason: int) -> int:
    """Return the literal of a `binary_reason`, or the sum of a `sum_reason`."""
    return (-2 - reason) >> 1
