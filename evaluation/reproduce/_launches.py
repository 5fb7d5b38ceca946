"""Counts the kernels that a step of each preset launches on a GPU, by compiling for one.

Run as `python -m maxcls.evaluation.reproduce._launches TARGET`, where the file describes the GPU to
XLA. That takes JAX's CUDA plugin, but no GPU. docs/gpus-and-clusters.md has the steps.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jax
import pandas
from jax.experimental import topologies

import maxcls
from maxcls.engines._device import Placement
from maxcls.engines.continuous.cls import _batch
from maxcls.engines.continuous.cls._jax import Search
from maxcls.options._presets import load_preset

from ._device_run import context_for

_CASES: list[tuple[str, dict[str, int]]] = [
    ("cardinality", {"variables": 50}),
    ("cardinality", {"variables": 150}),
    ("cardinality", {"variables": 250}),
    ("cardinality", {"variables": 1_000}),
    ("parity", {"variables": 20}),
    ("parity", {"variables": 40}),
    ("parity", {"variables": 60}),
    ("maxcut", {"groups": 16, "size": 16}),
    ("maxcut", {"groups": 32, "size": 32}),
]
_TURNS = 4
_COMPUTATION = re.compile(r"^(ENTRY )?(%\S+) [^\n]*\{\n(.*?)^\}", re.MULTILINE | re.DOTALL)
_OPERATION = re.compile(r" = .*? ([a-z][a-z-]*)\(")
_CALLED = re.compile(r"(?:body|to_apply)=(%[^\s,]+)")
_TRIPS = re.compile(r'"known_trip_count":\{"n":"(\d+)"')
# These only name memory that is already there.
_FREE = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast", "after-all"}


def launches_in(program: str) -> int:
    """Count the kernels and copies that a compiled program runs, each as often as its loops do."""
    found = _COMPUTATION.findall(program)
    bodies = {name: body for _, name, body in found}

    def launches(body: str) -> Iterator[int]:
        for line in body.splitlines():
            if not (operation := _OPERATION.search(line)) or operation[1] in _FREE:
                continue
            if operation[1] == "conditional":
                raise ValueError("the program branches, so its kernels cannot be counted")
            if operation[1] not in ("while", "call"):
                yield 1
                continue
            (called,) = _CALLED.findall(line)
            (trips,) = _TRIPS.findall(line) if operation[1] == "while" else ["1"]
            yield int(trips) * sum(launches(bodies[called]))

    return sum(launches(next(body for is_entry, _, body in found if is_entry)))


def compiled_for(device: Any, function: Any, static: Any, *arrays: Any) -> Any:
    sharding = jax.sharding.SingleDeviceSharding(device)
    shapes = jax.tree.map(
        lambda x: jax.ShapeDtypeStruct(x.shape, x.dtype, sharding=sharding), arrays
    )
    return function.lower(static, *shapes).compile()


def _row(device: Any, preset: str, sizes: dict[str, int]) -> dict[str, Any]:
    problem = getattr(maxcls.generators, preset)(**sizes)
    context = context_for(problem._freeze(), load_preset(preset))
    search = Search(context, Placement(jax.local_devices(backend="cpu")))
    loop = search.loop._replace(ticks=_batch.TICKS_PER_TURN, turns=_TURNS)
    fixed = search.fixed[0]
    compiled = compiled_for(device, _batch.advanced, loop, fixed, search.batches[0])
    memory = compiled.memory_analysis()
    state = sum(array.nbytes for array in jax.tree.leaves(search.batches[0]))
    return {
        "preset": preset,
        "variables": problem.num_variables,
        "lanes": search.lanes,
        "kernels a step": round(launches_in(compiled.as_text()) / (loop.ticks * loop.turns), 1),
        "bytes a lane": (state + memory.temp_size_in_bytes) // search.lanes,
        "our estimate": fixed.landscape.lane_bytes,
    }


def main(target: Path) -> None:
    topology = topologies.get_topology_desc(
        "gpu", "cuda", target_config=target.read_text(), topology="1x1x1"
    )
    rows = [_row(topology.devices[0], preset, sizes) for preset, sizes in _CASES]
    print(pandas.DataFrame(rows).to_string(index=False))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
