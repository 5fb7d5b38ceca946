"""FourierSAT as it was published: the Walsh expansion, its explicit gradient, and SLSQP."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from maxcls.forms._formula import Formula, Kind
from maxcls.native._arrays import Array
from maxcls.relax.cpu._relaxation import CpuRelaxation

Gradient = Callable[[Array], Array]
"""From points [variable, lane] to the gradient of the expected number of violations."""


def groups_of(formula: Formula) -> list[tuple[Kind, Array, Array]]:
    """Return for each kind, length and bound: the literals, and violation by count."""
    keys, groups = np.stack([formula.kinds, formula.lengths, *formula.bounds()], axis=1), []
    for key in np.unique(keys, axis=0):
        kind, length, lower, upper = key.tolist()
        counts = np.arange(length + 1)
        violated = counts % 2 == 0 if kind == Kind.XOR else (counts < lower) | (counts > upper)
        groups.append(
            (
                Kind(kind),
                formula.take((keys == key).all(axis=1)).literals.reshape(-1, length),
                violated,
            )
        )
    return groups


def walsh_coefficients(violated: Array) -> Array:
    """Return the weight of each elementary symmetric polynomial in the chance of violation."""
    k = len(violated) - 1

    def krawtchouk(order: int, true: int) -> int:
        return sum(
            (-1) ** j * math.comb(order, j) * math.comb(k - order, true - j)
            for j in range(true + 1)
        )

    return np.array(
        [
            sum(krawtchouk(order, t) for t in range(k + 1) if violated[t]) / 2**k
            for order in range(k + 1)
        ]
    )


def explicit_gradient(formula: Formula, by_length: bool = False) -> Gradient:
    """FourierSAT: for each literal, the elementary symmetric polynomials of all the others."""
    groups = [
        (literals, walsh_coefficients(violated) * (literals.shape[1] if by_length else 1))
        for _, literals, violated in groups_of(formula)
    ]

    def gradient(points: Array) -> Array:
        total = np.zeros(points.shape)
        for lane, point in enumerate(points.T):
            for literals, coefficients in groups:
                x, k = np.sign(literals) * point[abs(literals) - 1], literals.shape[1]
                polynomials = np.zeros((k, *x.shape))
                polynomials[0] = 1
                for other in range(k):
                    polynomials[1:] += (
                        polynomials[:-1] * x[:, other, None] * (np.arange(k) != other)
                    )
                np.add.at(
                    total[:, lane],
                    abs(literals) - 1,
                    np.sign(literals) * np.tensordot(coefficients[1:], polynomials, 1),
                )
        return total

    return gradient


def local_optima(formula: Formula, seed: int) -> Iterator[Array]:
    """Yield rounded descents from random starts, with each constraint weighing its length.

    Values, and the gradients of weighted sums, for which it has no expansion, are our fast ones.
    """
    from scipy.optimize import Bounds, minimize

    is_sum, random = formula.kinds == Kind.LINEAR, np.random.default_rng(seed)
    explicit = explicit_gradient(formula.take(~is_sum), by_length=True)
    relaxation, weights = CpuRelaxation(formula), formula.lengths

    def objective(point: Array) -> tuple[float, Array]:
        column = point[:, None]
        gradient = explicit(column)
        if is_sum.any():
            gradient += relaxation.value_and_gradient(column, weights * is_sum)[1]
        return float(relaxation.value_and_gradient(column, weights)[0][0]), gradient[:, 0]

    while True:
        start = random.uniform(-1, 1, formula.num_variables)
        yield minimize(objective, start, method="SLSQP", jac=True, bounds=Bounds(-1, 1)).x < 0
