"""A kernel's arguments as machine words: one for each number, and an array's address."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

Signature = tuple[Any, ...]
"""The class of a tuple, then for each member a signature, an `ArrayType`, bool, int or float."""


class ArrayType(NamedTuple):
    dtype: np.dtype[Any]
    ndim: int
    is_contiguous: bool


class Flattened:
    """Stands for a large tuple that many calls pass, and saves each of them going through it."""

    def __init__(self, values: tuple[Any, ...]) -> None:
        self._values = values
        self.words: list[Any] = []
        self.signature = flatten(values, self.words)


def flatten(values: tuple[Any, ...], words: list[Any]) -> Signature:
    """Append the words, which stay valid while `values` lives, and return the signature."""
    kinds: list[Any] = [type(values)]
    for value in values:
        if isinstance(value, np.ndarray):
            words.append(id(value))
            # A plain tuple equals its `ArrayType`, and is several times as quick to make.
            kinds.append((value.dtype, value.ndim, value.flags.c_contiguous))
        elif isinstance(value, tuple):
            kinds.append(flatten(value, words))
        elif isinstance(value, Flattened):
            words += value.words
            kinds.append(value.signature)
        else:
            words.append(value)
            kinds.append(_NUMBER_KINDS.get(type(value)) or _number_kind(value))
    return tuple(kinds)


_NUMBER_KINDS: dict[type, type] = {bool: bool, int: int, float: float, np.bool_: bool}


def _number_kind(value: Any) -> type:
    if isinstance(value, int | np.integer):
        return int
    if isinstance(value, float | np.floating):
        return float
    raise TypeError(f"a kernel takes arrays, numbers and tuples, not {type(value).__name__}")


def is_array(kind: Any) -> bool:
    return isinstance(kind, tuple) and isinstance(kind[0], np.dtype)


def leaves(signature: Signature) -> Iterator[ArrayType | type]:
    """Yield the kind of each word."""
    for kind in signature[1:]:
        if is_array(kind):
            yield ArrayType(*kind)
        elif isinstance(kind, tuple):
            yield from leaves(kind)
        else:
            yield kind


def has_objects(signature: Signature) -> bool:
    return any(isinstance(kind, ArrayType) and kind.dtype.hasobject for kind in leaves(signature))


def largest_array(value: Any) -> int:
    if isinstance(value, tuple):
        return max(map(largest_array, value), default=0)
    return value.size if isinstance(value, np.ndarray) else 0


def for_interpreter(value: Any) -> Any:
    """Turn arrays into views whose entries are Python's own numbers: faster, and never narrow."""
    if isinstance(value, tuple):
        members = map(for_interpreter, value)
        return tuple(members) if type(value) is tuple else type(value)(*members)
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return value.data
    return value.item() if isinstance(value, np.generic) else value
