"""A binary heap of small integers inside kernels, with the highest score on top."""

from typing import NamedTuple

import numpy as np

from ._arrays import Array
from ._kernel import as_index, inline


class Heap(NamedTuple):
    scores: Array  # float64 [item]
    places: Array  # int32 [item], 0 unless it is in the heap
    items: Array  # int32 [place], from 1; entry 0 is their number


def new_heap(size: int) -> Heap:
    return Heap(np.zeros(size), np.zeros(size, np.int32), np.zeros(size + 1, np.int32))


@inline
def push(heap: Heap, item: int) -> None:
    if not heap.places[item]:
        heap.items[0] += 1
        heap.places[item] = heap.items[0]
        sift_up(heap, item)


@inline
def sift_up(heap: Heap, item: int) -> None:
    """Restore the order after the score of an item in the heap has risen."""
    place, score = as_index(heap.places[item]), heap.scores[item]
    while place > 1:
        parent = as_index(heap.items[place >> 1])
        if heap.scores[parent] >= score:
            break
        heap.items[place], heap.places[parent] = parent, place
        place >>= 1
    heap.items[place], heap.places[item] = item, place


@inline
def pop(heap: Heap) -> int:
    scores, places, items = heap
    top, size = as_index(items[1]), as_index(items[0]) - 1
    item, place = as_index(items[size + 1]), 1
    while 2 * place <= size:
        child = as_index(2 * place)
        if child < size:
            child += scores[as_index(items[child + 1])] > scores[as_index(items[child])]
        other = as_index(items[child])
        if scores[other] <= scores[item]:
            break
        items[place], places[other] = other, place
        place = child
    items[0], items[place], places[item] = size, item, place
    places[top] = 0
    return top


@inline
def clear(heap: Heap) -> None:
    for item in heap.items[1 : heap.items[0] + 1]:
        heap.places[item] = 0
    heap.items[0] = 0
