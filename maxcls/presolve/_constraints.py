"""Passes that merge constraints. Each takes a canonical formula and returns one, or None."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..problem._arrays import Array, exact_sum, positions_of, row_sums, run_starts, summable
from ..problem._formula import Formula, Kind, Row, concatenate, from_rows
from ._rewrite import canonical

_LONGEST_XOR = 6
_SMALLEST_CLIQUE = 5
_MOST_PAIRS = 300_000


def _groups(formula: Formula, literals: Array, tags: Array) -> tuple[Array, Array]:
    """Order the rows so that those with equal `literals` and `tags` are runs. Return both."""
    mixed = literals.astype(np.int64) * 0x2545F4914F6CDD1D
    mixed = (mixed ^ (mixed >> 29)) * 0x5851F42D4C957F2D
    hashes = (
        row_sums(mixed ^ (mixed >> 32), formula.starts) + tags.astype(np.int64) * 0x14057B7EF767814F
    )
    order, lengths = np.argsort(hashes), formula.lengths
    # A hash only proposes neighbours; they are compared literal by literal.
    alike = np.flatnonzero(np.diff(hashes[order]) == 0)
    left, right = order[alike], order[alike + 1]
    comparable = (lengths[left] == lengths[right]) & (tags[left] == tags[right])
    alike, left, right = alike[comparable], left[comparable], right[comparable]
    differs = (
        literals[positions_of(formula.starts, left)]
        != literals[positions_of(formula.starts, right)]
    )
    is_new = np.ones(len(formula), bool)
    is_new[alike + 1] = False
    is_new[np.repeat(alike + 1, lengths[left])[differs]] = True
    return order, run_starts(np.cumsum(is_new))


def duplicates(formula: Formula) -> Formula | None:
    """Merge equal constraints: a hard one makes the rest redundant, and soft weights add up."""
    own_tag = np.arange(len(formula)) + len(Kind)
    order, runs = _groups(
        formula, formula.literals, np.where(formula.kinds < Kind.COUNT, formula.kinds, own_tag)
    )
    if len(runs) > len(formula):
        return None
    hard = row_sums(formula.hard[order], runs) > 0
    weights = row_sums(summable(formula.weights)[order], runs) * ~hard
    kept = np.minimum.reduceat(order, runs[:-1])
    in_order = np.argsort(kept)
    return replace(formula.take(kept[in_order]), hard=hard[in_order], weights=weights[in_order])


def opposed_units(formula: Formula) -> Formula | None:
    """Of the soft clauses x and not x, the lighter weight is always paid."""
    rows = np.flatnonzero(~formula.hard & (formula.lengths == 1))
    literals = formula.literals[formula.starts[rows]]
    positive, negative = rows[literals > 0], rows[literals < 0]
    _, left, right = np.intersect1d(
        literals[literals > 0], -literals[literals < 0], return_indices=True
    )
    if not len(left):
        return None
    weights = formula.weights.copy()
    paid = np.minimum(weights[positive[left]], weights[negative[right]])
    weights[positive[left]] -= paid
    weights[negative[right]] -= paid
    lighter = replace(formula, weights=weights, offset=formula.offset + exact_sum(paid))
    return lighter.take(formula.hard | (weights > 0))


def xors(formula: Formula) -> Formula | None:
    """Recover each XOR that is written as all its clauses. Needs a formula without duplicates."""
    lengths = formula.lengths
    eligible = (formula.kinds == Kind.CLAUSE) & (lengths >= 2) & (lengths <= _LONGEST_XOR)
    parity = row_sums(formula.literals < 0, formula.starts) % 2
    weight_rank = np.unique(formula.weights, return_inverse=True)[1]
    tags = np.where(eligible, 2 * weight_rank + parity, -1 - np.arange(len(formula)))
    order, runs = _groups(formula, np.abs(formula.literals), tags)
    leaders, sizes = order[runs[:-1]], np.diff(runs)
    complete = eligible[leaders] & (2 * sizes == 1 << np.minimum(lengths[leaders], _LONGEST_XOR))
    if not complete.any():
        return None
    # Each clause forbids one assignment, so an XOR violates at most one and costs the same.
    kinds, keep = formula.kinds.copy(), np.ones(len(formula), bool)
    keep[order[np.repeat(complete, sizes)]] = False
    kinds[leaders[complete]], keep[leaders[complete]] = Kind.XOR, True
    return canonical(replace(formula, kinds=kinds).take(keep))


def at_most_ones(formula: Formula) -> Formula | None:
    """Recover at-most-one constraints from cliques of hard two-literal clauses."""
    is_pair = formula.hard & (formula.kinds == Kind.CLAUSE) & (formula.lengths == 2)
    pairs, size = formula.take(is_pair).literals.reshape(-1, 2), formula.num_variables
    degrees = np.bincount(pairs.ravel() + size, minlength=2 * size + 1)
    promising = (degrees[pairs + size] >= _SMALLEST_CLIQUE - 1).all(axis=1)
    if not 0 < promising.sum() <= _MOST_PAIRS:
        return None
    neighbours: dict[int, set[int]] = defaultdict(set)
    for first, second in pairs[promising].tolist():
        neighbours[first].add(second)
        neighbours[second].add(first)
    cliques = _extract_cliques(neighbours, budget=20 * int(promising.sum()))
    if not cliques:
        return None
    keep = np.ones(len(formula), bool)
    keep[np.flatnonzero(is_pair)[promising]] = [
        b in neighbours[a] for a, b in pairs[promising].tolist()
    ]
    rows = [Row(Kind.COUNT, sorted(c, key=abs), None, len(c) - 1, len(c)) for c in cliques]
    return concatenate([formula.take(keep), from_rows(rows)], size, formula.offset)


def _extract_cliques(neighbours: dict[int, set[int]], budget: int) -> list[list[int]]:
    """Remove large cliques from the graph, greedily, and return them."""
    cliques = []
    for literal in sorted(neighbours, key=abs):
        while budget > 0 and len(neighbours[literal]) >= _SMALLEST_CLIQUE - 1:
            clique, candidates = [literal], neighbours[literal]
            # Encoders number the members of a constraint close together.
            for other in sorted(candidates, key=lambda x: abs(abs(x) - abs(literal))):
                if other in candidates:
                    budget -= len(candidates)
                    clique.append(other)
                    candidates = candidates & neighbours[other]
            # Any dense graph has small cliques by chance, and they say nothing of its structure.
            if len(clique) < max(_SMALLEST_CLIQUE, len(neighbours[literal]) // 8):
                break
            for member in clique:
                neighbours[member].difference_update(clique)
            cliques.append(clique)
    return cliques
