"""Guesses the sums that a circuit states, from how it answers. Nothing here is proved."""

import numpy as np

from ...native._arrays import Array
from ...native._steps import Steps
from ._circuits import LANES, Circuits
from ._claims import GUARD, Claims, Sum
from ._induction import Induction
from ._sampling import Probe, Sampler
from ._weights import learned_weights

# Each output of a counter becomes a sum of its own, and many long ones are no gain.
_MOST_TERMS_PER_CLAUSE = 2
# Looking for guards takes a point for each input.
_MOST_GUARDED_INPUTS = 64 * LANES


def guessed_sums(sampler: Sampler, induction: Induction, circuit: int) -> Steps[list[Sum]]:
    """Return sums that together seem to say what the circuit does, or none."""
    probe = Probe(sampler, circuit, np.ones(sampler.circuits.num_inputs[circuit], np.int64))
    if not _has_threshold(probe):
        return []
    if count := _as_count(probe):
        return [count]
    yield sampler.take_work()
    guarded = _with_guards(probe)
    if guarded.num_terms < probe.num_terms and (count := _as_count(guarded)):
        return [count]
    if counts := (yield from _as_counts_with_outputs(probe)):
        return counts
    if weighted := _as_derived(guarded, induction):
        return [weighted]
    if learned := (yield from learned_weights(guarded, guarded.limits())):
        return [guarded.sum_of(*learned)]
    return []


def _has_threshold(probe: Probe) -> bool:
    none_and_all = np.repeat([[False], [True]], probe.num_terms, axis=1)
    return probe.conflicts(none_and_all).tolist() == [False, True]


def _as_count(probe: Probe) -> Sum | None:
    limits, ones = probe.limits(), np.ones(probe.num_terms, np.int64)
    bound = int(limits[0])
    if (limits == bound).all() and probe.agrees_with(ones, bound):
        return probe.sum_of(ones, bound)
    return None


def _with_guards(probe: Probe) -> Probe:
    """A guard is an input without which there is no conflict, such as a selector."""
    if probe.num_terms > _MOST_GUARDED_INPUTS:
        return probe
    is_guard = ~probe.conflicts(~np.eye(probe.num_terms, dtype=bool))
    return probe if is_guard.all() else probe.with_terms_as(np.where(is_guard, GUARD, 1))


def _as_counts_with_outputs(probe: Probe) -> Steps[list[Sum]]:
    """A counter with several outputs bounds the count once for each of them."""
    outputs, num_clauses = _outputs(probe.sampler.circuits, probe.circuit)
    terms = probe.num_terms - len(outputs)
    if not len(outputs) or not 0 < len(outputs) * terms <= _MOST_TERMS_PER_CLAUSE * num_clauses:
        return []
    roles = probe.roles.copy()
    roles[outputs] = 0
    probes = [probe.with_terms_as(roles)]
    if not _has_threshold(probes[0]):
        probes = []
    for output in outputs:
        probes.append(probe.with_terms_as(np.where(np.arange(len(roles)) == output, GUARD, roles)))
    counts = []
    for own in probes:
        count = _as_count(own) if _has_threshold(own) else None
        yield probe.sampler.take_work()
        if count is None:
            return []
        counts.append(count)
    return counts


def _outputs(circuits: Circuits, circuit: int) -> tuple[Array, int]:
    """Return the inputs, from 0, that seem to be a counter's outputs, and the circuit's clauses.

    No gate reads them. Nor does any read a counter's last term, but that stands beside the outputs.
    """
    inputs, last = circuits.num_inputs[circuit], circuits.starts[circuit + 1]
    first, middle, end = circuits.clause_starts[[circuits.starts[circuit], last - 1, last]]
    is_unread = np.zeros(last - circuits.starts[circuit], bool)
    is_unread[1 : inputs + 1] = True
    is_unread[circuits.bodies[first:middle] >> 1] = False
    conflicts = circuits.bodies[middle:end] >> 1
    shared = conflicts[is_unread[conflicts].sum(axis=1) > 1]
    is_unread &= np.bincount(shared.ravel(), minlength=len(is_unread)) < 2
    return np.flatnonzero(is_unread) - 1, int(end - first)


def _as_derived(probe: Probe, induction: Induction) -> Sum | None:
    """Where a circuit adds up counts of several digits, the induction itself finds the weights."""
    starts, floors = np.array([0, len(probe.roles)]), np.zeros(1, np.int64)
    derived = induction.by_digits(Claims(np.array([probe.circuit]), starts, probe.roles, floors))
    weights = derived.weights[probe.roles > 0]
    bound = int(weights.sum() - derived.floors[0])
    if derived.floors[0] > 0 and bound >= 0 and probe.agrees_with(weights, bound):
        return probe.sum_of(weights, bound)._replace(is_by_digits=True)
    return None
