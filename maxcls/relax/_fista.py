"""Projected FISTA with backtracking, as both back ends run it.

Each lane goes its own way. The relaxation is evaluated at a *probe*, which for one lane is the
point ahead, where it needs a gradient, and for another a trial, where it needs a value. So a lane
that backtracks holds up no other, and one that has converged can take the next start.

Nothing depends on the objective's scale: the first step follows from the gradient, the test of a
step is relative, and convergence is judged by how far the point moves.
"""

IDLE, FRESH, AHEAD, TRIAL = range(4)
"""What a lane waits for: nothing, its first gradient, a later one, or the value of a trial."""

FIRST_MOVE = 1.0
"""How far the first step would take the coordinate with the steepest slope."""
MOST_HALVINGS = 15
ROUNDING = 1e-6
"""The relative error that the test of a step forgives, since values are float32."""
SETTLED = 1e-5
"""An iteration is calm when its squared move is below this. The next step is then far longer."""
CALM_GROWTH = 256.0
CALM_ITERATIONS = 3
"""So many in a row end a descent. One that had to backtrack counts twice."""
LEAST_GRADIENT = 1e-28
"""Below this, the products that make up a gradient are near float32's underflow."""
LONGEST_STEP = 1e30
MOST_SHARPENINGS = 8


def reach_for(longest: int) -> float:
    """Return how far from the centre FISTA may look ahead, given the longest constraint.

    Looking outside the cube helps, but long products overflow there.
    """
    return 1 + min(2.0, 6 / max(longest, 1))
