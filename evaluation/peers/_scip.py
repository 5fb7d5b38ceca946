"""SCIP on an OPB file, which it reads itself."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyscipopt

from maxcls.formats._source import Source
from maxcls.formats._write import write_instance
from maxcls.native._arrays import Array
from maxcls.problem._instance import Instance


def solve_with_scip(
    file: str,
    instance: Instance,
    seed: int,
    seconds_left: Callable[[], float],
    offer: Callable[[Array], None],
) -> bool:
    """Return whether it ends with a proof."""
    model = pyscipopt.Model()
    model.hideOutput()
    with tempfile.TemporaryDirectory() as scratch:
        twin = Path(scratch, "twin.opb")
        if (
            instance.style == "opb"
            and instance.labels is None
            and instance.cost_limit is None
            and ".opb" in Path(file).suffixes
        ):
            twin.write_bytes(b"".join(block for _, block in Source(file).blocks()))
        else:
            write_instance(instance, twin, "opb")
        model.readProblem(str(twin))
    named = {variable.name: variable for variable in model.getVars()}
    variables = [named.get(f"x{number + 1}") for number in range(instance.num_variables)]

    def take_best(*_: Any) -> None:
        best = model.getBestSol()
        offer(np.array([x is not None and model.getSolVal(best, x) > 0.5 for x in variables], bool))

    model.attachEventHandlerCallback(take_best, [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND])
    model.setParam("randomization/randomseedshift", seed)
    model.setParam("misc/catchctrlc", False)
    model.setParam("limits/time", seconds_left())
    model.optimizeNogil()
    if model.getNSols():
        take_best()
    return model.getStatus() in ("optimal", "infeasible")
