"""Finds wishes that exclude one another in pairs by propagation, which cores are slow to show."""

import numpy as np

from ...problem._arrays import Array
from ...problem._slices import Sliced
from ._ledger import Ledger

_MOST_COUNTING_SLICES = 4
_MOST_SLICES = 12
_WISHES_AT_ONCE = 64


def pay_for_cliques(ledger: Ledger) -> Sliced[None]:
    space, wishes, began = ledger.space, ledger.wishes, ledger.space.slices
    is_wish, degrees = ledger.weights > 0, np.zeros(len(ledger.weights), np.int64)
    for first in range(0, len(wishes), _WISHES_AT_ONCE):
        some = wishes[first : first + _WISHES_AT_ONCE]
        degrees[some], _ = yield from space.probe(some, is_wish)
        if space.slices > began + _MOST_COUNTING_SLICES:
            break
    for wish in wishes[degrees[wishes] < 0]:
        ledger.pay_for(wish[None])
    contested = wishes[degrees[wishes] > 0]
    # A wish with few rivals has few cliques to choose from, so it chooses first.
    for wish in contested[np.argsort(degrees[contested], kind="stable")]:
        while ledger.weights[wish] and space.slices < began + _MOST_SLICES:
            clique = yield from _clique_around(ledger, wish, degrees, is_wish)
            if len(clique) == 1:
                break
            ledger.pay_for_clique(clique)
            is_wish[clique] = ledger.weights[clique] > 0


def _clique_around(ledger: Ledger, wish: int, degrees: Array, is_wish: Array) -> Sliced[Array]:
    clique = np.array([wish], np.int32)
    _, candidates = yield from ledger.space.probe(clique, is_wish)
    candidates = candidates[ledger.weights[candidates] > 0]
    is_candidate = np.zeros(len(is_wish), bool)
    while len(candidates):
        clique = np.append(clique, candidates[np.argmin(degrees[candidates])])
        is_candidate[candidates] = True
        _, rivals = yield from ledger.space.probe(clique[-1:], is_candidate)
        is_candidate[candidates] = False
        candidates = rivals
    return clique
