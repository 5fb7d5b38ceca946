"""Kernels on a sparse graph, with the spins of sixteen lanes packed into a word for each vertex."""

from typing import NamedTuple

import numpy as np

from ....native._arrays import Array
from ....native._kernel import as_int, inline, kernel
from ....native._random import random_below
from ....native._sorting import grouped
from ....native._vector import LANES, lanes_less, splat, where_bit, window
from ....relax._graph import Ising

NOISE_SIZE = 4096


class Adjacency(NamedTuple):
    starts: Array
    neighbours: Array
    couplings: Array  # float32, in units of the typical field on a vertex
    half_sums: Array  # [vertex], of its couplings


def adjacency_of(graph: Ising) -> Adjacency:
    owners, couplings = np.concatenate([graph.heads, graph.tails]), np.tile(graph.couplings, 2)
    starts, order = grouped(owners, graph.size)
    couplings /= np.sqrt(np.bincount(owners, couplings**2)).mean()
    return Adjacency(
        starts.astype(np.uint32),
        np.concatenate([graph.tails, graph.heads])[order].astype(np.uint32),
        couplings[order].astype(np.float32),
        (np.bincount(owners, couplings) / 2).astype(np.float32),
    )


@kernel
def sweep(
    graph: Adjacency,
    words: Array,
    hot: float,
    cold: float,
    sweeps: int,
    noise: Array,
    random: Array,
) -> None:
    """Make Metropolis sweeps while the temperature falls. `noise` holds exponential variates."""
    for number in range(sweeps):
        # A flip changes the energy by four times the half-field that is summed below.
        quarter = np.float32(0.25 * (hot + (cold - hot) * (number + 1) / sweeps))
        place = random_below(random, NOISE_SIZE)
        stride = LANES + 1 + 2 * random_below(random, NOISE_SIZE // 4)
        for vertex in range(len(words)):
            field = splat(graph.half_sums[vertex])
            for edge in range(graph.starts[vertex], graph.starts[vertex + 1]):
                field = where_bit(
                    words[graph.neighbours[edge]], field - graph.couplings[edge], field
                )
            place = (place + stride) & (NOISE_SIZE - 1)
            rise = where_bit(words[vertex], field, 0.0 - field)
            words[vertex] ^= lanes_less(rise, quarter * window(noise, place))


@inline
def _root(parents: Array, vertex: int) -> int:
    while parents[vertex] != vertex:
        parents[vertex] = parents[parents[vertex]]
        vertex = parents[vertex]
    return vertex


@kernel
def find_clusters(graph: Ising, words: Array, lanes: int, clusters: Array) -> int:
    """Number the connected sets that keep their relative spins in all `lanes`, and count them."""
    for vertex in range(graph.size):
        clusters[vertex] = vertex
    for edge in range(len(graph.heads)):
        differences = (words[graph.heads[edge]] ^ words[graph.tails[edge]]) & lanes
        if differences == 0 or differences == lanes:
            first, second = _root(clusters, graph.heads[edge]), _root(clusters, graph.tails[edge])
            clusters[max(first, second)] = min(first, second)
    count = 0
    for vertex in range(graph.size):
        is_root = clusters[vertex] == vertex
        clusters[vertex] = count if is_root else clusters[clusters[vertex]]
        count += is_root
    return count


@kernel
def transcribe(
    graph: Ising, words: Array, best: Array, clusters: Array, gains: Array, pairs: Array
) -> None:
    """Copy into `best` each connected piece of a lane that lowers its energy.

    The pieces where a lane differs share no edge, so they can be judged one by one. The same goes
    for those where it agrees, which differ from the lane's mirror image. The rest is scratch.
    """
    for lane in range(LANES):
        for vertex in range(graph.size):
            pairs[vertex] = (words[vertex] >> lane & 1) << 1 | best[vertex]
        count = find_clusters(graph, pairs, as_int(3), clusters)
        for cluster in range(count):
            gains[cluster] = 0.0
        for edge in range(len(graph.heads)):
            head, tail = graph.heads[edge], graph.tails[edge]
            if clusters[head] != clusters[tail]:
                gain = graph.couplings[edge] if best[head] == best[tail] else -graph.couplings[edge]
                gains[clusters[head]] += gain
                gains[clusters[tail]] += gain
        totals, seen = (0.0, 0.0), 0
        for vertex in range(graph.size):
            if clusters[vertex] == seen:
                gain, differs = max(gains[seen], 0.0), pairs[vertex] in (1, 2)
                totals = (totals[0] + gain * (not differs), totals[1] + gain * differs)
                seen = seen + 1
        for vertex in range(graph.size):
            if gains[clusters[vertex]] > 0 and (pairs[vertex] in (1, 2)) == (
                totals[1] >= totals[0]
            ):
                best[vertex] ^= 1
