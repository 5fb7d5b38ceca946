"""Calls the user's own optimiser, rephasing rule and weighting, and checks what they return."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ....native._arrays import Array
from ..._engine import UserCodeError, UserView
from ._schedule import MOST_WEIGHT


@contextmanager
def _blamed_on_user() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise UserCodeError from error


def _check_shape(option: str, function: Any, result: Any, shape: Any, meaning: str) -> None:
    if getattr(result, "shape", None) != shape:
        found = f"the shape {result.shape}" if hasattr(result, "shape") else f"{result!r:.60}"
        name = getattr(function, "__name__", type(function).__name__)
        raise ValueError(
            f"{option}={name} returned {found}, where an array of the shape {shape} is needed: "
            f"{meaning}"
        )


def _called(option: str, function: Any, arguments: Any, shape: Any, meaning: str) -> Array:
    with _blamed_on_user():
        result = function(*arguments)
        result = np.asarray(result) if isinstance(result, list) else result
        _check_shape(option, function, result, shape, meaning)
        if np.isnan(numbers := np.asarray(result, np.float32)).any():
            raise ValueError(f"the function given as {option} returned NaN")
        return numbers


def own_starts(rephase: Callable[..., Any], key: Any, ends: Any, number: int) -> Array:
    """The ends and the starts are [variable, lane], and the user's function has them transposed."""
    return _called("rephase", rephase, (key, ends.T, number), ends.T.shape, "(lanes, variables)").T


class OwnWeights:
    """The user's weights are by constraint. One constraint can be several rows, or none."""

    def __init__(self, weighting: Callable[..., Any], view: UserView, first: Array) -> None:
        """`first` has the rows' weights in the papers' units, which are twice the user's."""
        assert view.origins is not None
        self._weighting, self._first = weighting, first
        # The rows that require a prefix come last.
        more = 0, len(first) - len(view.origins)
        self._origins = np.pad(view.origins, more, constant_values=view.num_constraints)
        weights = np.ones(view.num_constraints + 1, np.float32)
        weights[self._origins] = first / 2
        self._weights = weights[:-1]

    def updated(self, failing: Array) -> Array:
        """Take the share of the lanes that violate each row, and return the rows' weights."""
        import jax.numpy as jnp

        count = len(self._weights)
        violated = np.bincount(self._origins, failing, count + 1)[:-1].astype(np.float32)
        arguments, meaning = map(jnp.asarray, (self._weights, violated)), "one for each constraint"
        self._weights = _called("weighting", self._weighting, arguments, (count,), meaning)
        weights = 2 * np.append(self._weights, 0)[self._origins].clip(-MOST_WEIGHT, MOST_WEIGHT)
        return np.where(self._origins < count, weights, self._first).astype(np.float32)


def checked_optimizer(given: Any) -> Any:
    import optax

    rule = optax.with_extra_args_support(given)

    def init(point: Any) -> Any:
        with _blamed_on_user():
            return rule.init(point)

    def update(slopes: Any, state: Any, point: Any = None, **extras: Any) -> Any:
        with _blamed_on_user():
            change, state = rule.update(slopes, state, point, **extras)
            _check_shape("optimizer", given, change, slopes.shape, "that of its gradient")
        return change, state

    return optax.GradientTransformationExtraArgs(init, update)
