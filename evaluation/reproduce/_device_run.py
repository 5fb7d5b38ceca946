"""Times one continuous engine alone, on one file and one back end, in a process of its own.

Run as `python -m maxcls.evaluation.reproduce._device_run FILE SECONDS OPTIONS`, with the options as
JSON. It prints its figures as JSON. Compiling is timed apart from the search.
"""

import json
import os
import sys
import time
from pkgutil import resolve_name
from typing import Any

import numpy as np
import psutil

from maxcls.engines._engine import Context
from maxcls.engines._registry import described_for_engines, specs_for
from maxcls.forms._formula import Formula
from maxcls.native._slices import Slices
from maxcls.options._options import make_options
from maxcls.presolve._presolve import normalised
from maxcls.problem._instance import Instance
from maxcls.search._incumbent import Incumbent
from maxcls.search._memory import planned_memory
from maxcls.search._shared_state import FormState
from maxcls.translate._boolean import Unchanged

from ..scoring._items import read_boolean


def context_for(problem: Instance, given: dict[str, Any]) -> Context[Formula]:
    """Return what the engine that the options name needs to run without a portfolio."""
    options = make_options(given | {"timeout": None})
    incumbent = Incumbent(options, time.monotonic())
    # With every constraint soft, a formula that is not yet satisfied has a cost too.
    incumbent.original = softened = problem.all_soft()
    stated = softened if options.all_soft else problem
    reduction = normalised(formula := stated.formula())
    shared = _Watching(incumbent, Unchanged(formula, softened), reduction)
    memory, random = planned_memory(options), np.random.default_rng(0)
    return Context(options.engine, reduction.formula, options, shared, random, memory)


def measured(path: str, seconds: float, given: dict[str, Any]) -> dict[str, Any]:
    problem, began = read_boolean(path)._freeze(), time.monotonic()
    context = context_for(problem, given)
    shared = context.shared
    assert isinstance(shared, _Watching)
    incumbent = shared._incumbent
    shared.seconds_left = lambda: seconds
    slices, engine, device = _started(context)
    while not next(slices).work:
        pass
    start = time.monotonic()
    shared.seconds_left = lambda: start + seconds - time.monotonic()
    steps, costs = 0, list[tuple[float, int]]()
    while shared.seconds_left() > 0:
        steps += next(slices).steps
        if incumbent.best and (not costs or incumbent.best.cost < costs[-1][1]):
            costs.append((time.monotonic() - start, incumbent.best.cost))
    stats = device and device.memory_stats()
    return {
        "device": device.device_kind if device else "cpu",
        "lanes": engine.lanes if engine else context.options.lanes,
        "megabytes": (stats["peak_bytes_in_use"] if stats else psutil.Process().memory_info().rss)
        >> 20,
        "busy": engine.used_ticks / engine.ticks if hasattr(engine, "ticks") else None,
        "start": start - began,
        "descents": steps / (time.monotonic() - start) if context.name == "cls" else None,
        "costs": costs,
    }


class _Watching(FormState):
    """Counts an engine's best lane even where it breaks hard constraints."""

    def suggest(self, *assignments: Any) -> None:
        self._incumbent.offer(assignments[0], "")

    def offer(self, assignment: Any, engine: str) -> None:
        self._incumbent.offer(assignment, engine)


def _started(context: Context[Formula]) -> tuple[Slices, Any, Any]:
    """Return the engine's slices, and on JAX its state and its first device."""
    if context.options.backend == "cpu":
        spec = specs_for(described_for_engines(context.form), context.options)[context.name]
        assert not isinstance(spec, str)
        return resolve_name(spec.function)(context), None, None
    import jax

    from maxcls.engines._device import Placement
    from maxcls.engines.continuous.bifurcation._dynamics import anneal
    from maxcls.engines.continuous.bifurcation._jax import DeviceSwarm
    from maxcls.engines.continuous.cls._jax import Search
    from maxcls.relax.jax._devices import start

    if failure := start():
        print(f"JAX could not start its device, so the CPU is used: {failure}", file=sys.stderr)
    placement = Placement(jax.local_devices())
    if context.name == "cls":
        search = Search(context, placement)
        return search.slices(), search, placement.devices[0]
    swarm = DeviceSwarm(context, placement)
    return anneal(context, swarm), swarm, placement.devices[0]


if __name__ == "__main__":
    # XLA sizes its thread pool from this, so that on a CPU both back ends have one core.
    os.environ["NPROC"] = "1"
    print(json.dumps(measured(sys.argv[1], float(sys.argv[2]), json.loads(sys.argv[3]))))
