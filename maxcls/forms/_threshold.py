"""The reduction of hard and soft constraints to one objective and a threshold.

This is Theorem 6 of FastFourierSAT's appendix. With W the total soft weight, a hard constraint
weighs W + 1, and F adds each weight with sign -1 where its constraint holds and +1 where not.
"""

from typing import TypeVar

from ._formula import Formula

Weight = TypeVar("Weight", int, float)


def hard_weight_for(soft_weight: Weight) -> Weight:
    """Return what a hard constraint weighs beside soft ones of this total weight."""
    return soft_weight + 1


def threshold_of(formula: Formula) -> int:
    """An assignment is feasible exactly when F is at most this.

    Then F = threshold - 2 x (satisfied soft weight).
    """
    return formula.soft_weight - formula.num_hard * hard_weight_for(formula.soft_weight)
