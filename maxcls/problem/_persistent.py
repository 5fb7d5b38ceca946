"""A list and a dict whose additions leave them as they are, and return a longer one.

The longer one shares its storage with the shorter, which knows its own length and ignores what
lies beyond. So an addition takes constant time, and one that is never used does no harm: the next
one makes a copy. Any thread may read while one adds.
"""

from collections.abc import Iterable, Iterator, Mapping, MutableSequence
from typing import Generic, TypeVar

Key = TypeVar("Key")
Item = TypeVar("Item")


class PersistentList(Generic[Item]):
    __slots__ = ("_length", "_storage")

    def __init__(self, storage: MutableSequence[Item] | None = None) -> None:
        """It takes the storage over, which may be a list or an `array.array`."""
        self._storage = [] if storage is None else storage
        self._length = len(self._storage)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: int) -> Item:
        return self._storage[range(self._length)[index]]

    @property
    def is_longest(self) -> bool:
        """Whether nothing has been added to it."""
        return len(self._storage) == self._length

    def copy(self) -> MutableSequence[Item]:
        return self._storage[: self._length]

    def extended(self, items: Iterable[Item]) -> "PersistentList[Item]":
        storage = self._storage if self.is_longest else self.copy()
        storage.extend(items)
        return PersistentList(storage)


class PersistentDict(Mapping[Key, Item]):
    """The list of assignments says what it holds. The dict beside that is for speed.

    An addition goes into the list first, so the dict is right for as long as the list is longest.
    """

    __slots__ = ("_assignments", "_latest")

    def __init__(self, items: Mapping[Key, Item] | None = None) -> None:
        self._latest = dict(items or {})
        self._assignments = PersistentList(list(self._latest.items()))

    def __getitem__(self, key: Key) -> Item:
        item = self._latest[key]
        return item if self._assignments.is_longest else self.copy()[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self.copy())

    def __len__(self) -> int:
        size = len(self._latest)
        return size if self._assignments.is_longest else len(self.copy())

    def copy(self) -> dict[Key, Item]:
        latest = self._latest.copy()
        return latest if self._assignments.is_longest else dict(self._assignments.copy())

    def updated(self, items: Mapping[Key, Item]) -> "PersistentDict[Key, Item]":
        longer: PersistentDict[Key, Item] = object.__new__(PersistentDict)
        longer._latest = self._latest if self._assignments.is_longest else self.copy()
        longer._assignments = self._assignments.extended(items.items())
        longer._latest.update(items)
        return longer
