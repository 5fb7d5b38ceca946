"""Expressions over integer variables. A condition is an expression with the values 0 and 1."""

import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from typing import TYPE_CHECKING, Any, Generic, NoReturn, Protocol, SupportsIndex, TypeVar, overload

import numpy as np

from ..native._arrays import Array
from ..problem._literal import listed
from ._decimals import DECIMAL_NUMBERS, Scaled, scaled_number, whole_factors
from ._domain import LARGEST, Domain, between
from ._printing import factor_text, text_of

COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
OPPOSITES = {"eq": "ne", "ne": "eq", "lt": "ge", "ge": "lt", "gt": "le", "le": "gt"}
CONNECTIVES = ("and", "or", "xor", "not")
GLOBALS = ("table", "distinct", "cumulative", "circuit", "automaton")
CONDITIONS = frozenset([*COMPARISONS, *CONNECTIVES, *GLOBALS])

Member = TypeVar("Member")


class _Arithmetic(Protocol):
    """What `+`, `-` and `*` give, for type checkers."""

    @overload
    def __call__(self, other: Array, /) -> "ExpressionArray[Any]": ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, other: "Expression | SupportsIndex", /) -> "Expression": ...
    @overload
    def __call__(self, other: "float | Decimal | DecimalSum", /) -> "Expression | DecimalSum": ...


class _Comparison(Protocol):
    @overload
    def __call__(self, other: Array, /) -> "ExpressionArray[Any]": ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, other: object, /) -> "Expression": ...


def _arithmetic(method: Callable[..., Any]) -> _Arithmetic:
    return method


def _comparison(method: Callable[..., Any]) -> _Comparison:
    return method


class Expression:
    """Built with `+ - * // %`, `abs`, comparisons, and `& | ^ ~` on conditions."""

    __slots__ = ("_detail", "_high", "_low", "_operands", "_operator", "_scope")
    # Makes a plain array on the left of an operator hand the work to us.
    __array_priority__ = 1

    def __init__(self, name: str, operands: tuple[Any, ...], detail: Any = None) -> None:
        """`detail` is, for a sum, its coefficients or None; for a table, its `Tuples`; for an
        all-different, the length of its tuples; for an automaton, the `Automaton`; and for
        the conjunction that a `no_overlap` in one dimension stands for, its `Tasks`.

        An element has its index and then its options. A cumulative has its capacity and then the
        start, length and height of each task.
        """
        self._operator, self._operands, self._detail = name, operands, detail
        self._scope: Array | None = None
        self._low, self._high = (0, 1) if name in CONDITIONS else _interval(name, operands, detail)
        if max(-self._low, self._high) >= LARGEST:
            raise ValueError("this expression can reach 2^60; use smaller domains or coefficients")

    def __bool__(self) -> bool:
        raise TypeError(
            "an expression has no truth value until it is solved; write & | ~ in place "
            "of and, or, not, "
            "split a < b < c in two, and use csp.maximum and csp.minimum"
        )

    def __hash__(self) -> int:
        return id(self)

    def __repr__(self) -> str:
        return text_of(self)

    @_arithmetic
    def __add__(self, other: Any) -> Any:
        return spread(operator.add, self, other) if is_array(other) else total([self, other])

    @_arithmetic
    def __sub__(self, other: Any) -> Any:
        return (
            spread(operator.sub, self, other) if is_array(other) else total([self, other], [1, -1])
        )

    @_arithmetic
    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __neg__(self) -> "Expression":
        return total([self], [-1])

    @_arithmetic
    def __mul__(self, other: Any) -> Any:
        if is_array(other):
            return spread(operator.mul, self, other)
        if hasattr(other, "places"):
            return NotImplemented
        return (
            apply("mul", self, other) if isinstance(other, Expression) else total([self], [other])
        )

    __radd__, __rmul__ = __add__, __mul__

    def __floordiv__(self, other: Any) -> "Expression":
        return apply("floordiv", self, other)

    def __mod__(self, other: Any) -> "Expression":
        return apply("mod", self, other)

    def __rfloordiv__(self, other: Any) -> "Expression":
        return apply("floordiv", other, self)

    def __rmod__(self, other: Any) -> "Expression":
        return apply("mod", other, self)

    def __truediv__(self, other: Any) -> NoReturn:
        raise TypeError("expressions are integers; write // or multiply the other side")

    __rtruediv__ = __truediv__

    def __pow__(self, exponent: int) -> Any:
        if not isinstance(exponent, int) or not 0 <= exponent < LARGEST.bit_length():
            raise TypeError(f"an exponent is an integer from 0 to 60, not {exponent!r}")
        return reduce(operator.mul, [self] * exponent) if exponent else 1

    def __index__(self) -> NoReturn:
        raise TypeError(f"{self!r} has no value yet; to index by it, use csp.element(items, index)")

    def __abs__(self) -> "Expression":
        return apply("abs", self)

    @_comparison
    def __eq__(self, other: Any) -> Any:  # type: ignore[override]
        return _compare("eq", self, other)

    @_comparison
    def __ne__(self, other: Any) -> Any:  # type: ignore[override]
        return _compare("ne", self, other)

    @_comparison
    def __lt__(self, other: Any) -> Any:
        return _compare("lt", self, other)

    @_comparison
    def __le__(self, other: Any) -> Any:
        return _compare("le", self, other)

    @_comparison
    def __gt__(self, other: Any) -> Any:
        return _compare("gt", self, other)

    @_comparison
    def __ge__(self, other: Any) -> Any:
        return _compare("ge", self, other)

    def __and__(self, other: Any) -> "Expression":
        return connect("and", [self, other])

    def __or__(self, other: Any) -> "Expression":
        return connect("or", [self, other])

    def __xor__(self, other: Any) -> "Expression":
        return connect("xor", [self, other])

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __invert__(self) -> "Expression":
        return connect("not", [self])

    def implies(self, other: Any) -> "Expression":
        return ~self | other


Term = Expression | int


class IntVar(Expression):
    """A variable. `Model.int_var` makes them."""

    __slots__ = ("_domain", "_index", "_owner", "name")

    def __init__(self, name: str, domain: Domain, index: int, owner: object) -> None:
        self.name, self._domain, self._index, self._owner = name, domain, index, owner
        self._operator, self._operands, self._detail, self._scope = "variable", (), None, None
        self._low, self._high = int(domain[0]), int(domain[-1])

    def __repr__(self) -> str:
        return self.name


class ExpressionArray(np.ndarray, Generic[Member]):
    """An array of expressions, whose comparisons give arrays of conditions."""

    __array_priority__ = 2

    if TYPE_CHECKING:

        def __iter__(self) -> Iterator[Member]: ...  # type: ignore[override]

    @overload  # type: ignore[override]
    def __getitem__(self, index: int) -> Member: ...
    @overload
    def __getitem__(self, index: slice) -> "ExpressionArray[Member]": ...
    @overload
    def __getitem__(self, index: object) -> Any: ...

    def __getitem__(self, index: Any) -> Any:
        """An index may be an expression."""
        indices = index if isinstance(index, tuple) else (index,)
        if any(isinstance(own, Expression) for own in indices):
            return element(self, index)
        return super().__getitem__(index)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **settings: Any) -> Any:
        plain = [np.asarray(value, object) for value in inputs]
        result = getattr(ufunc, method)(*plain, **settings | {"dtype": object})
        return result.view(ExpressionArray) if isinstance(result, np.ndarray) else result


def is_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim > 0


def spread(function: Any, expression: Any, array: Array) -> Any:
    return np.frompyfunc(lambda member: function(expression, member), 1, 1)(np.asarray(array)).view(
        ExpressionArray
    )


def _compare(name: str, left: Expression, right: Any) -> Any:
    if is_array(right):
        return spread(getattr(operator, name), left, right)
    if _is_decimal(right):
        return _compare_decimals(name, left, right)
    return NotImplemented if right is None or isinstance(right, str) else apply(name, left, right)


@dataclass(frozen=True, eq=False)
class DecimalSum:
    """`digits / 10^places`. It can be added, scaled, compared, and be an objective."""

    digits: "Term"
    places: int
    is_floating: bool
    """Whether a float went into it, so that its value is given as one."""

    __array_priority__ = 1

    def __repr__(self) -> str:
        return f"{factor_text(self.digits)} / {10**self.places}"

    def __bool__(self) -> NoReturn:
        raise TypeError("a sum has no truth value until it is solved")

    def __hash__(self) -> int:
        return id(self)

    def __add__(self, other: Any) -> Any:
        return spread(operator.add, self, other) if is_array(other) else total([self, other])

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __neg__(self) -> Any:
        return total([self], [-1])

    def __mul__(self, other: Any) -> Any:
        if is_array(other):
            return spread(operator.mul, self, other)
        if not isinstance(other, Expression | DecimalSum):
            return total([self], [other])
        digits, places, is_floating = scaled(other)
        product = apply("mul", self.digits, digits)
        return DecimalSum(product, self.places + places, self.is_floating or is_floating)

    __radd__, __rmul__ = __add__, __mul__

    def __eq__(self, other: Any) -> Any:
        return _compare_decimals("eq", self, other)

    def __ne__(self, other: Any) -> Any:
        return _compare_decimals("ne", self, other)

    def __lt__(self, other: Any) -> Any:
        return _compare_decimals("lt", self, other)

    def __le__(self, other: Any) -> Any:
        return _compare_decimals("le", self, other)

    def __gt__(self, other: Any) -> Any:
        return _compare_decimals("gt", self, other)

    def __ge__(self, other: Any) -> Any:
        return _compare_decimals("ge", self, other)


def _is_decimal(value: Any) -> bool:
    return isinstance(value, (DecimalSum, *DECIMAL_NUMBERS))


def scaled(value: Any) -> Scaled:
    if isinstance(value, DecimalSum):
        return Scaled(value.digits, value.places, value.is_floating)
    if isinstance(value, DECIMAL_NUMBERS):
        return scaled_number(value)
    return Scaled(operand(value), 0, is_floating=False)


def _decimal_total(given: list[Any], given_coefficients: list[Any]) -> Any:
    """Return a plain expression if all the numbers turn out to be whole."""
    terms, coefficients = list(map(scaled, given)), list(map(scaled, given_coefficients))
    factors, places = whole_factors(terms, coefficients)
    digits = [term.digits for term in terms]
    if not places:
        return total(digits, factors)
    reach = 0
    for term, factor in zip(digits, factors, strict=True):
        low, high = bounds(term)
        reach += abs(factor) * max(abs(low), abs(high), 1)
    if reach >= LARGEST:
        raise ValueError(
            f"with {places} decimal places this sum can reach 2^60; round its coefficients"
        )
    is_floating = any(part.is_floating for part in [*terms, *coefficients])
    return DecimalSum(total(digits, factors), places, is_floating)


def _compare_decimals(name: str, left: Any, right: Any) -> Any:
    if is_array(right):
        return spread(getattr(operator, name), left, right)
    if right is None or isinstance(right, str):
        return NotImplemented
    return apply(name, scaled(total([left, right], [1, -1])).digits, 0)


def operand(value: Any) -> Any:
    """Return an expression or a plain int."""
    if isinstance(value, Expression):
        return value
    try:
        return int(value) if isinstance(value, np.bool_) else int(operator.index(value))
    except TypeError:
        advice = "; decimals go only into sums, comparisons and objectives" * _is_decimal(value)
        raise TypeError(
            f"expressions are made of variables and integers, not {value!r}{advice}"
        ) from None


def flattened(values: Any) -> list[Any]:
    return list(map(operand, _members(values)))


def _members(values: Any) -> list[Any]:
    return values.ravel().tolist() if isinstance(values, np.ndarray) else listed(values, "terms")


def bounds(value: Any) -> tuple[int, int]:
    return (value._low, value._high) if isinstance(value, Expression) else (value, value)


def operator_of(term: Term) -> str:
    return term._operator if isinstance(term, Expression) else "constant"


def operands_of(term: Term) -> tuple[Any, ...]:
    return term._operands if isinstance(term, Expression) else ()


def addends(term: Term) -> list[tuple[Term, int]]:
    """Return the parts of a sum with their factors; anything else is its own only part."""
    if not isinstance(term, Expression) or term._operator != "sum":
        return [(term, 1)]
    factors = term._detail or [1] * len(term._operands)
    return [
        (addend, factor * own)
        for part, factor in zip(term._operands, factors, strict=True)
        for addend, own in addends(part)
    ]


def conjuncts(condition: Term, keeps_tasks: bool = False) -> list[Term]:
    """With `keeps_tasks`, a `no_overlap` that knows its tasks stays whole."""
    if (
        isinstance(condition, Expression)
        and condition._operator == "and"
        and not (keeps_tasks and condition._detail)
    ):
        return [part for operand in condition._operands for part in conjuncts(operand, keeps_tasks)]
    return [condition]


def apply(name: str, *operands: Any) -> Expression:
    return Expression(name, tuple(map(operand, operands)))


def connect(name: str, conditions: Iterable[Any]) -> Expression:
    joined: list[Any] = []
    for condition in flattened(conditions):
        if not 0 <= bounds(condition)[0] <= bounds(condition)[1] <= 1:
            raise TypeError(
                f"{condition!r} is not a condition; & and | bind tighter than "
                "comparisons, so put those in brackets"
            )
        is_same = name != "not" and operator_of(condition) == name and not condition._detail
        joined += condition._operands if is_same else [condition]
    return Expression(name, tuple(joined))


def _interval(name: str, operands: tuple[Any, ...], detail: Any) -> tuple[int, int]:
    if name == "sum" and detail is None:
        # This runs over every term of every long sum, so it is spelled out.
        low = high = 0
        for term in operands:
            low += term if type(term) is int else term._low
            high += term if type(term) is int else term._high
        return low, high
    if name == "sum":
        low = high = 0
        for term, factor in zip(operands, detail, strict=True):
            least, most = (term, term) if type(term) is int else (term._low, term._high)
            low += factor * (least if factor > 0 else most)
            high += factor * (most if factor > 0 else least)
        return low, high
    ranges = list(map(bounds, operands))
    if name in ("max", "min"):
        if not ranges:
            raise ValueError(f"a {name}imum needs at least one term")
        pick = max if name == "max" else min
        return pick(low for low, _ in ranges), pick(high for _, high in ranges)
    if name == "element":
        options = ranges[1:][ranges[0][0] : ranges[0][1] + 1]
        return min(low for low, _ in options), max(high for _, high in options)
    (low, high), (other_low, other_high) = ranges[0], ranges[-1]
    if name == "abs":
        return max(low, -high, 0), max(high, -low)
    if name == "mul":
        corners = [a * b for a in (low, high) for b in (other_low, other_high)]
        return min(corners), max(corners)
    divisor = operands[1]
    if can_be_zero(divisor):
        raise ValueError(f"the divisor {divisor!r} can be 0; leave 0 out of its domain")
    if name == "mod":
        return min(other_low + 1, 0), max(other_high - 1, 0)
    if other_low == other_high:
        return min(low // other_low, high // other_low), max(low // other_low, high // other_low)
    reach = max(high, -low)
    return (0 if min(low, other_low) >= 0 else -reach), reach


def can_be_zero(term: Term) -> bool:
    if isinstance(term, IntVar):
        return len(between(term._domain, 0, 0)) > 0
    return bounds(term)[0] <= 0 <= bounds(term)[1]


def total(terms: Iterable[Any], coefficients: Iterable[Any] | None = None) -> Any:
    """The sum of the terms, each times its coefficient. Faster than `sum` on many terms."""
    given = _members(terms)
    factors = [1] * len(given) if coefficients is None else _members(coefficients)
    if len(factors) != len(given):
        raise ValueError("give one coefficient for each term")
    try:
        given, factors = list(map(operand, given)), list(map(operand, factors))
    except TypeError:
        if not any(map(_is_decimal, [*given, *factors])):
            raise
        return _decimal_total(given, factors)
    if not all(type(factor) is int for factor in factors):
        raise ValueError("give one number as the coefficient of each term")
    operands: list[Any] = []
    weights: list[int] = []
    for term, factor in zip(given, factors, strict=True):
        if getattr(term, "_operator", "") == "sum":
            operands += term._operands
            weights += (
                [factor * own for own in term._detail]
                if term._detail
                else [factor] * len(term._operands)
            )
        else:
            operands.append(term)
            weights.append(factor)
    return Expression(
        "sum", tuple(operands), None if weights.count(1) == len(weights) else tuple(weights)
    )


def maximum(terms: Iterable[Any]) -> Expression:
    return apply("max", *flattened(terms))


def minimum(terms: Iterable[Any]) -> Expression:
    return apply("min", *flattened(terms))


def all_of(conditions: Iterable[Any]) -> Expression:
    return connect("and", conditions)


def as_condition(given: Any) -> Expression:
    """Take a condition, a truth value, or a list or array of them."""
    if isinstance(given, Expression) and 0 <= given._low <= given._high <= 1:
        return given
    return all_of(given if isinstance(given, Iterable) and not isinstance(given, str) else [given])


def any_of(conditions: Iterable[Any]) -> Expression:
    return connect("or", conditions)


def element(array: Any, index: Any) -> Any:
    """`array[index]`, where the index, or each in a tuple of them, may be an expression."""
    options = np.asarray(array, object)
    if not options.ndim:
        raise TypeError(f"element takes an array and then an index, but {array!r} is no array")
    indices = index if isinstance(index, tuple) else (index,)
    if len(indices) > options.ndim:
        raise IndexError(f"{len(indices)} indices for an array with {options.ndim} axes")
    axes = [axis for axis, own in enumerate(indices) if isinstance(own, Expression)]
    position: Any = 0
    for axis in axes:
        (low, high), size = bounds(indices[axis]), options.shape[axis]
        if low < 0 or high >= size:
            raise ValueError(
                f"the index {indices[axis]!r} runs from {low} to {high}; "
                f"keep it from 0 to {size - 1}"
            )
        position = indices[axis] if axis == axes[0] else position * size + indices[axis]
    # The axes that expressions choose along become one, the last.
    options = np.moveaxis(options, axes, range(-len(axes), 0))
    options = options.reshape(*options.shape[: options.ndim - len(axes)], -1)
    options = options[tuple(own for axis, own in enumerate(indices) if axis not in axes)]
    chosen = np.empty(options.shape[:-1], object)
    for place in np.ndindex(chosen.shape):
        chosen[place] = apply("element", position, *options[place])
    return chosen.view(ExpressionArray) if chosen.ndim else chosen[()]


def either(condition: Any, then: Any, otherwise: Any) -> Expression:
    return apply("element", all_of([condition]), otherwise, then)
