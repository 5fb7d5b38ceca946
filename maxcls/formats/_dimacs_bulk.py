"""The fast path of the DIMACS reader: blocks of nothing but clauses and XORs, in NumPy.

It gives up on anything unusual. The line reader then takes the block, and words the error.
"""

import numpy as np

from ..problem._arrays import starts_of
from ..problem._errors import MAX_VARIABLES
from ..problem._formula import Formula, Kind
from ._tokens import scan


def read_block(
    block: bytes, first_line: int, *, weighted: bool, top: int | None, xor_leads: bool
) -> Formula | None:
    """Read constraints of the form `[h | weight] [x] literals 0`.

    With `xor_leads`, an XOR is written `x weight literals 0`.
    """
    tokens = scan(block, b"hx")
    if tokens is None or not len(tokens.values) or tokens.values[-1] != 0:
        return None
    values, initials = tokens.values, tokens.initials
    is_literal = values != 0
    ends = np.flatnonzero(~is_literal)
    firsts = np.concatenate([[0], ends[:-1] + 1])
    # A lone 0 may be a weight or an empty clause.
    if (ends == firsts).any():
        return None

    leads = initials[firsts] == ord("x") if xor_leads else np.zeros(len(firsts), bool)
    cursor = firsts + leads
    marked = initials[cursor] == ord("h")
    hard, weights = np.ones(len(firsts), bool), np.zeros(len(firsts), np.int64)
    if weighted:
        weights = values[cursor]
        if (weights <= 0).any() or (initials[cursor] == ord("x")).any():
            return None
        hard = marked if top is None or top >= 2**63 else marked | (weights >= top)
        weights[hard] = 0
    cursor += marked | weighted
    tagged = ~leads & (initials[cursor] == ord("x"))
    cursor += tagged
    if np.count_nonzero(initials > ord("9")) != leads.sum() + marked.sum() + tagged.sum():
        return None

    is_literal[firsts[cursor > firsts]] = False
    is_literal[firsts[cursor > firsts + 1] + 1] = False
    literals = values.compress(is_literal)
    largest = max(int(literals.max(initial=0)), -int(literals.min(initial=0)))
    if largest > MAX_VARIABLES:
        return None
    return Formula(
        num_variables=largest,
        starts=starts_of(ends - cursor),
        literals=literals.astype(np.int32),
        kinds=((leads | tagged) * Kind.XOR.value).astype(np.uint8),
        hard=hard,
        weights=weights,
        lines=(tokens.lines(firsts) + first_line).astype(np.int32),
    )
