"""Expressions as text, in the infix notation in which they are written."""

from collections.abc import Iterable
from enum import IntEnum
from typing import Any

_MOST_OPERANDS = 8


class _Binding(IntEnum):
    """How tightly an operator binds in Python."""

    COMPARISON = 1
    OR = 2
    XOR = 3
    AND = 4
    SUM = 5
    PRODUCT = 6
    PREFIX = 7
    ATOM = 8


_INFIX = {
    "eq": ("==", _Binding.COMPARISON),
    "ne": ("!=", _Binding.COMPARISON),
    "lt": ("<", _Binding.COMPARISON),
    "le": ("<=", _Binding.COMPARISON),
    "gt": (">", _Binding.COMPARISON),
    "ge": (">=", _Binding.COMPARISON),
    "or": ("|", _Binding.OR),
    "xor": ("^", _Binding.XOR),
    "and": ("&", _Binding.AND),
    "mul": ("*", _Binding.PRODUCT),
    "floordiv": ("//", _Binding.PRODUCT),
    "mod": ("%", _Binding.PRODUCT),
}
_PUBLIC_NAMES = {
    "max": "maximum",
    "min": "minimum",
    "distinct": "all_different",
    "automaton": "regular",
    "and": "all_of",
    "or": "any_of",
}


def text_of(term: Any) -> str:
    """Long lists of operands are cut short."""
    return _written(term)[0]


def factor_text(term: Any) -> str:
    """Return it with the brackets that it needs beside `*` or `/`."""
    return _operand(term, _Binding.PRODUCT)


def _written(term: Any) -> tuple[str, _Binding]:
    if isinstance(term, int):
        return str(term), _Binding.PREFIX if term < 0 else _Binding.ATOM
    name, operands = term._operator, term._operands
    if name == "variable":
        return term.name, _Binding.ATOM
    if name == "sum":
        return _sum(operands, term._detail or [1] * len(operands)), _Binding.SUM
    if name == "not":
        return f"~{factor_text(operands[0])}", _Binding.PREFIX
    if name in _INFIX and len(operands) > 1:
        sign, binding = _INFIX[name]
        texts = [_operand(own, binding) for own in operands[:_MOST_OPERANDS]]
        return f" {sign} ".join(_with_rest(texts, operands)), binding
    if name == "abs":
        return f"abs({text_of(operands[0])})", _Binding.ATOM
    if name == "element":
        return f"element({_listed(operands[1:])}, {text_of(operands[0])})", _Binding.ATOM
    return f"{_PUBLIC_NAMES.get(name, name)}({_listed(operands)})", _Binding.ATOM


def _operand(term: Any, beside: _Binding) -> str:
    text, binding = _written(term)
    return text if binding > beside else f"({text})"


def _sum(terms: tuple[Any, ...], factors: Iterable[int]) -> str:
    texts = []
    for term, factor in zip(terms[:_MOST_OPERANDS], factors, strict=False):
        if isinstance(term, int):
            factor, text = factor * term, str(abs(factor * term))
        elif factor == 1:
            text = _operand(term, _Binding.SUM)
        elif factor == -1:
            text = factor_text(term)
        else:
            text = f"{abs(factor)} * {factor_text(term)}"
        texts.append(f"- {text}" if factor < 0 else f"+ {text}")
    if len(terms) > _MOST_OPERANDS:
        texts.append("+ ...")
    whole = " ".join(texts) or "+ 0"
    return whole[2:] if whole[0] == "+" else f"-{whole[2:]}"


def _listed(terms: tuple[Any, ...]) -> str:
    texts = [text_of(term) for term in terms[:_MOST_OPERANDS]]
    return f"[{', '.join(_with_rest(texts, terms))}]"


def _with_rest(texts: list[str], terms: tuple[Any, ...]) -> list[str]:
    return [*texts, "..."] if len(terms) > len(texts) else texts
