"""Where `lp` and `lns` apply: to problems that are linear without XORs, and of moderate size."""

from typing import TYPE_CHECKING

import numpy as np

from .._engine import Entry
from .._traits import Memory, Traits

if TYPE_CHECKING:
    from ...search._options import Options

_MOST_LITERALS = 1_000_000
_MOST_ROWS = 100_000
_MOST_LNS_LITERALS = 3_000_000
# Beyond this, floating point cannot tell two costs apart.
_MOST_SOFT_WEIGHT = 2**50
_LEAST_IN_SUMS = 0.1
# Shares with sums to relax, and with clauses alone, whose relaxation is mostly weak.
_SHARES = 0.1, 0.7
_EARLY_SHARES = 0.5, 1.5
_LNS_SHARES = 0.2, 0.7
# Each soft constraint of several literals has a column that the relaxation hardly has to raise.
_MOST_EXCUSES_PER_VARIABLE = 0.5
_MEMORY = Memory(per_literal=300, per_variable=2_000)
_LITERALS_PER_SLICE = 100_000


def for_formula(traits: Traits, options: "Options", backend: str) -> list[Entry]:
    formula = traits.formula
    if options.engine != "auto" or traits.has_xors or formula.soft_weight >= _MOST_SOFT_WEIGHT:
        return []
    has_sums = traits.share_in_sums > _LEAST_IN_SUMS
    excuses = np.count_nonzero(~formula.hard & (formula.lengths > 1))
    if not has_sums and excuses > _MOST_EXCUSES_PER_VARIABLE * formula.num_variables:
        return []
    entry = Entry(
        "lp",
        f"{__package__}._search:search",
        share=_SHARES[has_sums],
        early_share=_EARLY_SHARES[has_sums],
        memory=traits.bytes_for(_MEMORY),
        unit="nodes",
        setup=1 + traits.num_literals / _LITERALS_PER_SLICE,
    )
    found = []
    can_count = traits.num_soft or len(formula.lower)
    if can_count and traits.num_literals <= _MOST_LITERALS and len(formula) <= _MOST_ROWS:
        found.append(entry)
    if traits.num_soft and traits.num_literals <= _MOST_LNS_LITERALS:
        found.append(
            entry._replace(
                name="lns",
                function=f"{__package__}._lns:search",
                share=_LNS_SHARES[has_sums],
                early_share=0.0,
                unit="parts",
            )
        )
    return found
