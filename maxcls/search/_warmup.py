"""Small jobs that between them call every kernel, with the types of real runs.

Run as a module, this is the detached process that fills the cache.
"""

import io
import multiprocessing
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice
from pathlib import Path
from pkgutil import resolve_name

import numpy as np

from ..csp._lower import lower
from ..encode._clausify import clausify
from ..engines._engine import Context
from ..engines._registry import described_for_engines, has_warm_up, module_of, specs_for
from ..engines._samples import colouring, soft_xors, sums_and_clauses
from ..formats._read import read
from ..forms._formula import Formula
from ..forms._matrix import Matrix
from ..native._background import fill
from ..native._kernel import policy
from ..native._processor import Processor
from ..native._steps import finished
from ..native._vector import LANES
from ..options._engines import FAMILIES
from ..options._options import make_options, usable_cores
from ..presolve._guesses import guesses
from ..presolve._presolve import presolve
from ..presolve._ranges import Ranges, implied, inequalities_of
from ..presolve.recover._exhaustion import proved_by_exhaustion
from ..presolve.recover._gadgets import candidates_of, ways_to_split
from ..presolve.recover._recover import recover
from ..problem._problem import Problem
from ..relax._network_families import families_of
from ..relax._relaxation import DIAGRAM_LIMIT
from ..relax.cpu._network import CpuSimplices
from ..relax.cpu._relaxation import CpuRelaxation
from ._incumbent import Incumbent
from ._memory import available_bytes
from ._selection import route_request, routes_of
from ._shared_state import FormState

_ENGINE_MEMORY = 1 << 30
_COMPILER_BYTES = 700 << 20


def _reading() -> None:
    for text in ("h 1 2 0\n3 -1 0\n", "min: +1 x1 ;\n+1 x1 +2 x2 >= 1 ;\n", "2 1\n1 2 3\n"):
        read(io.StringIO(text))
    Problem.from_qubo(np.array([[0.5]]))


def _presolving() -> None:
    formula = presolve(sums_and_clauses()._freeze().formula()).formula
    for guess in guesses(formula):
        formula.cost(guess)
    clausify(presolve(sums_and_clauses()._freeze().formula(), simplify=False).formula)
    ends = np.zeros(1)
    implied(inequalities_of(np.zeros(1, int), *[ends[:0]] * 4), Ranges(ends, ends))
    Matrix(1, np.ones(1, np.int64)).cost(np.ones(1, bool))


def _recovering() -> None:
    """A weighted sum goes through most steps, and the others are called directly."""
    problem = Problem()
    problem.add_linear(list(zip(range(3, 13), range(1, 11), strict=True)), "<=", 30)
    for variable in range(1, 11):
        problem.add_clause([variable], weight=1)
    formula = presolve(clausify(presolve(problem._freeze().formula()).formula)).formula
    list(ways_to_split(candidates_of(formula)))
    recovery = finished(recover(formula))
    assert recovery is not None
    recovery.completed(np.zeros(formula.num_variables, bool))
    found = recovery.batches[0]
    proved_by_exhaustion(found.circuits, found.claims)


def _engine(name: str) -> None:
    """Run an engine for some slices on each of its problems, and go on past a proof."""
    options = make_options({"engine": name, "max_rounds": 0, "backend": "cpu"})
    for given, slices in module_of(name, "_warmup").warm_ups():
        incumbent = Incumbent(options, 0.0)
        incumbent.original = problem = given._freeze()
        request = route_request(options, ())._replace(memory=_ENGINE_MEMORY)
        reformulation = finished(routes_of(problem, request)[0].steps(True))
        form = reformulation.form
        reduction = presolve(form, simplify=False) if isinstance(form, Formula) else None
        shared = FormState(incumbent, reformulation, reduction)
        spec = specs_for(described_for_engines(shared.form), options)[name]
        assert not isinstance(spec, str), spec
        random = np.random.default_rng(0)
        run = resolve_name(spec.function)(
            Context(name, shared.form, options, shared, random, _ENGINE_MEMORY)
        )
        list(islice((done for done in run if not done.is_preparation), slices))


def _gradients() -> None:
    """Other libraries' optimisers ask for these, and a wheel is built without those libraries."""
    formula = presolve(soft_xors()._freeze().formula(), simplify=False).formula
    points = np.zeros((formula.num_variables, LANES), np.float32)
    CpuRelaxation(formula).value_and_gradient(points, formula.weights)
    network = finished(lower(colouring()._freeze())).form
    weights = np.ones(len(network.constraints), np.float32)
    slot_costs = network.slot_costs.astype(np.float32)
    families = finished(families_of(network, DIAGRAM_LIMIT))
    simplices = CpuSimplices(network, families, weights, slot_costs)
    simplices.value_and_gradient(simplices.project(np.zeros((len(slot_costs), LANES))))


JOBS: dict[str, Callable[[], None]] = {
    "reading": _reading,
    "presolve": _presolving,
    "recovery": _recovering,
    **{name: partial(_engine, name) for name in FAMILIES if has_warm_up(name)},
    "gradients": _gradients,
}
"""An engine without kernels of its own has no job."""


def warm_up(name: str, ship_for: tuple[Processor, ...] = ()) -> tuple[str, float]:
    """Compile what is missing for one job, and return its name and the seconds that it took.

    From here on, this process interprets no kernel.
    """
    began = time.monotonic()
    policy.ahead_of_time, policy.ship_for = True, ship_for
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        JOBS[name]()
    return name, time.monotonic() - began


def warm_up_all(ship_for: tuple[Processor, ...] = ()) -> Iterator[tuple[str, float]]:
    """Run every job, on all the cores that memory allows, and yield what `warm_up` returns."""
    fitting = max(available_bytes() // _COMPILER_BYTES, 1)
    workers = min(usable_cores(), len(JOBS), fitting)
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(partial(warm_up, ship_for=ship_for), JOBS)


if __name__ == "__main__":
    fill(Path(sys.argv[1]), lambda: list(map(warm_up, JOBS)))
