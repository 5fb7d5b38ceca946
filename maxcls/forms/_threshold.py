"""The reduction of hard and soft constraints to one objective and a threshold.

This is Theorem 6 of FastFourierSAT's appendix. With W the total soft weight, a hard constraint
weighs W + 1, and F adds each weight with sign -1 where its constraint holds and +1 where not.
"""

from typing import NamedTuple

from ._formula import Formula


class Threshold(NamedTuple):
    """An assignment is feasible exactly when F <= threshold.

    Then F = threshold - 2 x (satisfied soft weight).
    """

    hard_weight: int
    threshold: int


def threshold_reduction(formula: Formula) -> Threshold:
    hard_weight = formula.soft_weight + 1
    return Threshold(hard_weight, formula.soft_weight - formula.num_hard * hard_weight)
