"""Division that rounds towards zero, as XCSP3 and CPMpy have it. Python rounds down."""

from typing import Any

from ._expression import apply, bounds, can_be_zero


def truncated(name: str, left: Any, right: Any) -> Any:
    """Return the quotient (floordiv) or the remainder (mod). The caller rules out 0."""
    if min(bounds(left)[0], bounds(right)[0]) >= 0:
        return apply(name, left, _nonzero(right))
    negative = (
        apply("lt", left, 0) if name == "mod" else apply("lt", left, 0) ^ apply("lt", right, 0)
    )
    divisor = _nonzero(abs(right))
    return (1 - 2 * negative) * apply(name, abs(left), divisor)


def _nonzero(divisor: Any) -> Any:
    """Return 1 in place of 0."""
    is_natural = bounds(divisor)[0] >= 0
    return apply("max", divisor, 1) if is_natural and can_be_zero(divisor) else divisor
