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
from itertools import combinations, islice
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from ..csp import Model, circuit, cumulative
from ..csp._lower import lower
from ..engines._engine import Context
from ..formats._read import read
from ..native._background import fill
from ..native._kernel import policy
from ..native._processor import Processor
from ..native._vector import LANES
from ..presolve._clausify import clausify
from ..presolve._guesses import guesses
from ..presolve._presolve import Reduction, presolve
from ..presolve._routes import Unchanged
from ..presolve.dataflow._translation import to_dataflow
from ..problem._matrix import Matrix
from ..problem._problem import Problem
from ..problem._statement import Statement, Translation
from ..problem._steps import finished
from ..relax._network_families import families_of
from ..relax._relaxation import DIAGRAM_LIMIT
from ..relax.cpu._network import CpuSimplices
from ..relax.cpu._relaxation import CpuRelaxation
from ._incumbent import Incumbent
from ._lineup import lineup
from ._machine import available_bytes
from ._options import make_options, usable_cores
from ._solve import solve
from ._view import View

_SLICES = 10
# Enough for the quadratic engine to come to each of its methods.
_QUADRATIC_SLICES = 150
# Small enough to enumerate, and too large.
_FINITE_SIZES = 8, 12
# Enough for every engine to have its trial.
_FINITE_ROUNDS = {"auto": 20, "xor": 5, "cls": 5}
_ENGINE_MEMORY = 1 << 30
_COMPILER_BYTES = 700 << 20


def _frustrated(size: int, length: int) -> Problem:
    """Return soft XORs that cannot all hold, so that no run ends before its engine has started."""
    problem = Problem()
    for number, group in enumerate(combinations(range(1, size + 1), length)):
        problem.add_xor([-group[0] if number % 3 == 0 else group[0], *group[1:]], 1 + number % 2)
    return problem


def _crowded() -> Problem:
    """Return sums, a clique, a cycle and a link to eliminate, which no cheap answer settles."""
    problem = Problem()
    problem.add_linear([(variable, variable) for variable in range(1, 13)], "=", 31)
    for first, second in combinations(range(1, 7), 2):
        problem.add_clause([-first, -second])
    problem.add_clause([7, -8])
    problem.add_clause([8, -7])
    problem.add_clause([9, 10, 13])
    problem.add_clause([11, 12, -13])
    for variable in range(1, 13):
        problem.add_clause([variable], 1 + variable % 5)
    return problem


def _wide_cover() -> Problem:
    problem = Problem()
    for variable in range(1, 21):
        problem.add_clause([-variable], 2 + variable % 3)
    problem.add_clause(range(1, 13))
    problem.add_at_least(range(9, 21), 2)
    return problem


def _ring() -> Problem:
    """Return the largest independent set of a cycle."""
    problem = Problem()
    for variable in range(1, 8):
        problem.add_clause([variable], 1)
        problem.add_clause([-variable, -(variable % 7 + 1)])
    return problem


def _one_hot() -> Problem:
    problem = _frustrated(6, 2)
    problem.add_exactly_one(range(1, 7))
    return problem


def _bits(largest: int) -> Problem:
    """Return a QUBO with one heavy pair, which decides the width of its numbers."""
    entries = {pair: 1 + pair[0] % 3 for pair in combinations(range(8), 2)}
    return Problem.from_qubo(entries | {(v, v): -3 for v in range(8)} | {(0, 1): largest})


def _penalised() -> Problem:
    problem = _bits(9)
    problem.add_clause([-1, -2])
    return problem


def _matrix() -> None:
    Matrix(1, np.ones(1, np.int64)).cost(np.ones(1, bool))


def _finite(size: int) -> Model:
    model = Model()
    x = model.int_array(size, 0, 4)
    model.add(x.sum() % 2 == 1)
    for first, second in combinations(x, 2):
        model.add(first != second, weight=1)
    return model


def _reading() -> None:
    for text in ("h 1 2 0\n3 -1 0\n", "min: +1 x1 ;\n+1 x1 +2 x2 >= 1 ;\n", "2 1\n1 2 3\n"):
        read(io.StringIO(text))
    Problem.from_qubo(np.array([[0.5]]))


def _presolving() -> None:
    formula = presolve(_crowded()._freeze().formula()).formula
    for guess in guesses(formula):
        formula.cost(guess)


def _encoding() -> None:
    clausify(presolve(_crowded()._freeze().formula(), simplify=False).formula)


def _engine(name: str, make_problem: Callable[[], Problem], slices: int = _SLICES) -> None:
    instance = make_problem()._freeze()
    formula = instance.formula()
    _search(name, instance, Unchanged(formula, instance), slices, presolve(formula, simplify=False))


def _search(
    name: str,
    statement: Statement,
    translation: Translation,
    slices: int,
    reduction: Reduction | None = None,
) -> None:
    """Run an engine for some slices, and go on past a proof."""
    options = make_options({"max_rounds": 0, "backend": "cpu"})
    incumbent = Incumbent(options, 0.0)
    incumbent.original = statement
    view = View(incumbent, translation, reduction)
    random = np.random.default_rng(0)
    (entry,) = (entry for entry in lineup(view.subject, options) if entry.name == name)
    context = Context(name, view.subject, options, view, random, _ENGINE_MEMORY)
    searching = (done for done in resolve_name(entry.function)(context) if not done.is_preparation)
    list(islice(searching, slices))


def _finite_engine(name: str) -> None:
    settings: dict[str, Any] = {"engine": name, "timeout": None, "threads": 1, "backend": "cpu"}
    for size in _FINITE_SIZES:
        solve(_finite(size), max_rounds=_FINITE_ROUNDS[name], **settings)


def _schedule() -> None:
    model = Model()
    starts = model.int_array(3, 0, 9)
    model.add(cumulative(starts, 2, 1, 1))
    model.minimize(starts.sum())
    solve(model, max_rounds=1, timeout=None, threads=1, backend="cpu")


def _moves() -> None:
    model = Model()
    successors = model.int_array(5, 0, 4)
    model.add(circuit(successors))
    model.minimize(successors[0])
    frozen = model._freeze()
    _search("moves", frozen, finished(to_dataflow(frozen, _ENGINE_MEMORY)), slices=1)


def _gradients() -> None:
    """Other libraries' optimisers ask for these, and a wheel is built without those libraries."""
    formula = presolve(_XORS()._freeze().formula(), simplify=False).formula
    points = np.zeros((formula.num_variables, LANES), np.float32)
    CpuRelaxation(formula).value_and_gradient(points, formula.weights)
    network = finished(lower(_finite(_FINITE_SIZES[0])._freeze())).subject
    weights = np.ones(len(network.constraints), np.float32)
    slot_costs = network.slot_costs.astype(np.float32)
    families = finished(families_of(network, DIAGRAM_LIMIT))
    simplices = CpuSimplices(network, families, weights, slot_costs)
    simplices.value_and_gradient(simplices.project(np.zeros((len(slot_costs), LANES))))


def _chained() -> Problem:
    problem = _frustrated(8, 3)
    problem.add_xor([1, 2, 9])
    problem.add_xor([3, 4, 9])
    return problem


_XORS = partial(_frustrated, 8, 3)

REHEARSALS: dict[str, Callable[[], None]] = {
    "reading": _reading,
    "presolve": _presolving,
    "flip": partial(_engine, "flip", _XORS),
    "anneal, quadratic": partial(
        _engine, "anneal", partial(_frustrated, 130, 2), _QUADRATIC_SLICES
    ),
    **{f"tabu, {n} bits": partial(_engine, "tabu", partial(_bits, 2 ** (n - 8))) for n in (16, 32)},
    "tabu, 64 bits": partial(_engine, "tabu", partial(_bits, 2**40)),
    "chain": partial(_engine, "chain", _penalised),
    "matrix": _matrix,
    "encoding": _encoding,
    "repair": partial(_engine, "repair", _crowded),
    "cores": partial(_engine, "cores", _crowded),
    "cover": partial(_engine, "cover", _wide_cover),
    "cover, dense graph": partial(_engine, "cover", _ring),
    "values": partial(_engine, "values", _one_hot),
    "all": partial(_engine, "all", _XORS),
    "cls": partial(_engine, "cls", _XORS),
    "cls, quadratic": partial(_engine, "cls", partial(_frustrated, 8, 2)),
    "anneal": partial(_engine, "anneal", _XORS),
    "sweep": partial(_engine, "sweep", _crowded),
    "xor": partial(_engine, "xor", _chained),
    "lp": partial(_engine, "lp", _crowded),
    **{f"finite domains, {name}": partial(_finite_engine, name) for name in _FINITE_ROUNDS},
    "schedule": _schedule,
    "moves": _moves,
    "gradients": _gradients,
}
"""What most runs need comes first."""


def rehearse(name: str, ship_for: tuple[Processor, ...] = ()) -> tuple[str, float]:
    """Compile what is missing for one job, and return its name and the seconds that it took.

    From here on, this process interprets no kernel.
    """
    began = time.monotonic()
    policy.ahead_of_time, policy.ship_for = True, ship_for
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        REHEARSALS[name]()
    return name, time.monotonic() - began


def rehearse_all(ship_for: tuple[Processor, ...] = ()) -> Iterator[tuple[str, float]]:
    """Run every job, on all the cores that memory allows, and yield what `rehearse` returns."""
    fitting = max(available_bytes() // _COMPILER_BYTES, 1)
    workers = min(usable_cores(), len(REHEARSALS), fitting)
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(partial(rehearse, ship_for=ship_for), REHEARSALS)


if __name__ == "__main__":
    fill(Path(sys.argv[1]), lambda: list(map(rehearse, REHEARSALS)))
