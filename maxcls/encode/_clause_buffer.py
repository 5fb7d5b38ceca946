"""Where the encodings put their clauses."""

from typing import NamedTuple

import numpy as np

from ..native._arrays import Array
from ..native._kernel import inline, routine

CLAUSES, VARIABLES, END, IS_FULL, ORIGIN, EXCUSE = range(6)
HARD = -1


class Buffer(NamedTuple):
    tally: Array
    """A required clause has the weight of the `ORIGIN`, and the `EXCUSE` as a further literal."""
    starts: Array
    literals: Array
    origins: Array  # [clause]: the constraint whose weight it has, or HARD


def new_buffer(literals: int, variables: int) -> Buffer:
    tally = np.zeros(6, np.int64)
    tally[VARIABLES] = variables
    return Buffer(
        tally,
        starts=np.zeros(literals // 2 + 1, np.int64),
        literals=np.empty(literals, np.int32),
        origins=np.empty(literals // 2, np.int32),
    )


@inline
def fresh(buffer: Buffer) -> int:
    buffer.tally[VARIABLES] += 1
    return buffer.tally[VARIABLES]


@routine
def put(buffer: Buffer, literal: int) -> None:
    """Add a literal to the open clause. 0 stands for false, and is left out."""
    if buffer.tally[END] == len(buffer.literals):
        buffer.tally[IS_FULL] = 1
    elif literal:
        buffer.literals[buffer.tally[END]] = literal
        buffer.tally[END] += 1


@routine
def close(buffer: Buffer, is_required: bool) -> None:
    """End a clause that states the constraint, or else one that defines a new variable."""
    if is_required:
        put(buffer, buffer.tally[EXCUSE])
    if buffer.tally[CLAUSES] == len(buffer.origins):
        buffer.tally[IS_FULL] = 1
        return
    buffer.origins[buffer.tally[CLAUSES]] = buffer.tally[ORIGIN] if is_required else HARD
    buffer.tally[CLAUSES] += 1
    buffer.starts[buffer.tally[CLAUSES]] = buffer.tally[END]


@routine
def define(buffer: Buffer, first: int, second: int, third: int) -> None:
    put(buffer, first)
    put(buffer, second)
    put(buffer, third)
    close(buffer, False)


@routine
def require(buffer: Buffer, first: int, second: int) -> None:
    put(buffer, first)
    put(buffer, second)
    close(buffer, True)


@inline
def take_back(buffer: Buffer, clauses: int, variables: int) -> None:
    buffer.tally[CLAUSES] = clauses
    buffer.tally[VARIABLES] = variables
    buffer.tally[END] = buffer.starts[clauses]
    buffer.tally[IS_FULL] = 0
