"""Long work that can be put aside: a generator that yields after each short step."""

from collections.abc import Generator
from typing import TypeVar

Value = TypeVar("Value")
Steps = Generator[int, None, Value]
"""Each step yields its work, as the array entries that a few NumPy passes take in that time."""

ENTRIES_PER_CALL = 100
"""What one round of small NumPy calls counts as."""


def finished(steps: Generator[object, None, Value]) -> Value:
    """Take all the steps at once, and return the result."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
