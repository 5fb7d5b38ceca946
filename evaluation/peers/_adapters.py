"""Other solvers behind our command line and output, so that a campaign treats all alike.

Each gets one core, and every model is judged by our checker before its cost is printed.
"""

import argparse
import os
import signal
import sys
import threading
import time
from decimal import Decimal
from typing import Any

import numpy as np

from maxcls.encode._clausify import clausify
from maxcls.formats._read import read
from maxcls.formats._solutions import model_text
from maxcls.formats._write import within_cost
from maxcls.forms._formula import Formula, Kind
from maxcls.native._arrays import Array
from maxcls.presolve._rewrite import normalise
from maxcls.problem._numbers import number_text


class _Session:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.deadline = time.monotonic() - time.process_time() + arguments.timeout
        self.file, self.seed = arguments.file, arguments.seed
        instance = read(arguments.file, arguments.format, maximize=arguments.maximize)._freeze()
        self.instance: Any = instance.all_soft() if arguments.all_soft else instance
        self.target = (
            None
            if arguments.target_cost is None
            else instance.units.internal(arguments.target_cost)
        )
        self.best: tuple[int, Array] | None = None

    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.01)

    def formula(self) -> Formula:
        return normalise(self.instance.formula())

    def decision_formula(self) -> Formula:
        """Return hard constraints only, which ask for the target cost if there is one."""
        formula = self.formula()
        if self.target is not None and not formula.hard.all():
            formula = normalise(within_cost(formula, self.target))
        return formula.take(formula.hard)

    def offer(self, assignment: Array) -> None:
        cost, limit = self.instance.judge(assignment)[0], self.instance.cost_limit
        if (
            cost is None
            or (limit is not None and cost >= limit)
            or (self.best and cost >= self.best[0])
        ):
            return
        self.best = cost, assignment
        if self.instance.optimises:
            print(f"o {number_text(self.instance.units.shown(cost))}", flush=True)
        if self.target is not None and cost <= self.target:
            self.finish(proved=False)

    def offer_literals(self, literals: list[int]) -> None:
        assignment = np.zeros(max(self.instance.num_variables, len(literals)), bool)
        assignment[[literal - 1 for literal in literals if literal > 0]] = True
        self.offer(assignment)

    def finish(self, proved: bool) -> None:
        if self.best is None:
            print("s UNSATISFIABLE" if proved else "s UNKNOWN", flush=True)
        else:
            status = "OPTIMUM FOUND" if proved and self.instance.optimises else "SATISFIABLE"
            model = "".join(model_text(self.instance, self.best[1]))
            print(f"s {status}\n{model}", end="", flush=True)
        os._exit(0)


def _cpsat(session: _Session) -> bool:
    from ortools.sat.python import cp_model

    from ._cpsat import cpsat_model

    model, variables, decode = cpsat_model(session.instance)

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            session.offer(decode(np.array(list(self.response_proto.solution)[: len(variables)])))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    # With one worker, only interleaving brings in the neighbourhood searches.
    solver.parameters.interleave_search = model.has_objective()
    solver.parameters.random_seed = session.seed
    solver.parameters.max_time_in_seconds = session.seconds_left()
    return solver.solve(model, Listener()) in (cp_model.OPTIMAL, cp_model.INFEASIBLE)


def _rc2(session: _Session) -> bool:
    from pysat.examples.rc2 import RC2, RC2Stratified
    from pysat.formula import WCNF

    formula = WCNF()
    for row in clausify(session.formula()).rows():
        if not row.literals:
            return True
        formula.append(row.literals, row.weight)
    # The settings of its entry in the MaxSAT Evaluation.
    solver = RC2Stratified if len(set(formula.wght)) > 1 else RC2
    if (model := solver(formula, adapt=True, exhaust=True, minz=True).compute()) is not None:
        session.offer_literals(model + [0] * (formula.nv - len(model)))
    return True


def _cadical(session: _Session) -> bool:
    from pysat.solvers import Cadical195

    solver = Cadical195()
    for row in clausify(session.decision_formula()).rows():
        solver.add_clause(row.literals)
    if found := solver.solve():
        session.offer_literals(solver.get_model())
    return not found and (session.target is None or not session.instance.optimises)


def _cryptominisat(session: _Session) -> bool:
    from pycryptosat import Solver

    formula, solver = session.decision_formula(), Solver(threads=1)
    is_xor = formula.kinds == Kind.XOR
    for row in formula.take(is_xor).rows():
        solver.add_xor_clause(
            list(map(abs, row.literals)), sum(x < 0 for x in row.literals) % 2 == 0
        )
    for row in clausify(formula.take(~is_xor)).rows():
        solver.add_clause(row.literals)
    found, values = solver.solve()
    if found:
        session.offer_literals([v if true else -v for v, true in enumerate(values[1:], 1)])
    return found is False and (session.target is None or not session.instance.optimises)


def _dwave(session: _Session) -> bool:
    """Simulated annealing: a short read to learn its speed, then two that fill the time."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    from maxcls.relax._graph import fold
    from maxcls.structure._pairs import as_pairs, is_quadratic

    if not is_quadratic(formula := session.formula()):
        sys.exit("dwave-samplers takes only constraints of one or two literals")
    graph = fold(as_pairs(formula))
    model = dimod.BinaryQuadraticModel.from_numpy_vectors(
        np.zeros(graph.size), graph[1:], 0, "SPIN"
    )
    settings: dict[str, Any] = {}
    print("c searching", flush=True)

    def read(sweeps: int, number: int) -> float:
        samples = SimulatedAnnealingSampler().sample(
            model, num_sweeps=sweeps, seed=3 * session.seed + number, **settings
        )
        settings["beta_range"] = samples.info["beta_range"]
        spins = samples.record.sample[0][np.argsort(list(samples.variables))]
        session.offer(spins[1:] != spins[0])
        return samples.info["timing"]["sampling_ns"] / 1e9 / sweeps

    seconds_per_sweep = read(300, 0)
    for number, part in ((1, 0.46), (2, 0.85)):
        seconds_per_sweep = read(
            max(1, int(part * session.seconds_left() / seconds_per_sweep)), number
        )
    return False


def _dwave_tabu(session: _Session) -> bool:
    import dimod

    from maxcls.native._steps import finished
    from maxcls.structure._qubo import listed_qubo

    from ._dwave import annealing_then_tabu

    qubo = finished(listed_qubo(session.formula()))
    heads = np.repeat(np.arange(len(qubo.linear)), np.diff(qubo.starts))
    upper = heads < qubo.columns
    pairs = heads[upper], qubo.columns[upper].astype(np.int64), qubo.entries[upper].astype(float)
    model = dimod.BinaryQuadraticModel.from_numpy_vectors(qubo.linear, pairs, 0, "BINARY")
    for bits in annealing_then_tabu(model, session.seconds_left, session.seed):
        session.offer(bits)
    return False


def _scip(session: _Session) -> bool:
    from ._scip import solve_with_scip

    return solve_with_scip(
        session.file, session.instance, session.seed, session.seconds_left, session.offer
    )


def _explicit(session: _Session) -> bool:
    from ._explicit import local_optima

    for assignment in local_optima(session.formula(), session.seed):
        session.offer(assignment)
        if session.best and not session.instance.optimises:
            break
    return False


_ADAPTERS = {
    "scip": _scip,
    "explicit": _explicit,
    "cpsat": _cpsat,
    "rc2": _rc2,
    "cadical": _cadical,
    "cryptominisat": _cryptominisat,
    "dwave": _dwave,
    "dwave-tabu": _dwave_tabu,
}


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("name", choices=_ADAPTERS)
    parser.add_argument("file")
    parser.add_argument("--timeout", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--target-cost", type=Decimal)
    parser.add_argument("--all-soft", action="store_true")
    parser.add_argument("--format")
    parser.add_argument("--maximize", action="store_const", const=True)
    parser.add_argument("--minimize", action="store_const", const=False, dest="maximize")
    arguments = parser.parse_args()
    session = _Session(arguments)
    adapter = _ADAPTERS[arguments.name]
    if arguments.name not in ("cpsat", "dwave", "dwave-tabu", "explicit", "scip"):
        session.finish(adapter(session))
    # These have answers on the way, so the main thread stays free to print the best at the limit.
    signal.signal(signal.SIGTERM, lambda *_: session.finish(proved=False))
    worker = threading.Thread(target=lambda: session.finish(adapter(session)))
    worker.start()
    worker.join()
