"""Small runs that between them call every kernel."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

from ..csp import Model
from ..problem._problem import Problem
from ._solve import solve


def _frustrated(size: int, length: int, weight: int = 1) -> Problem:
    """Return soft XORs that cannot all hold, so that no run ends before its engine has started."""
    problem = Problem()
    for number, group in enumerate(combinations(range(1, size + 1), length)):
        problem.add_xor(
            [-group[0] if number % 3 == 0 else group[0], *group[1:]], weight + number % 2
        )
    return problem


def _crowded() -> Problem:
    problem = Problem()
    problem.add_exactly(range(1, 9), 3)
    problem.add_exactly(range(1, 9), 5)
    return problem


def _finite() -> Model:
    model = Model()
    x = model.int_array(10, 0, 4)
    model.add(x.sum() % 2 == 1)
    for first, second in combinations(x, 2):
        model.add(first != second, weight=1)
    return model


def rehearsals() -> Iterator[tuple[str, Callable[[], object]]]:
    rehearse = partial(solve, timeout=None, threads=1, max_rounds=3, backend="cpu", presolve=False)
    for engine in ("flip", "cls", "anneal", "xor"):
        yield engine, partial(rehearse, _frustrated(8, 3), engine=engine)
    yield (
        "anneal, quadratic",
        partial(rehearse, _frustrated(130, 2), engine="anneal", max_rounds=150),
    )
    yield "repair", partial(rehearse, _frustrated(8, 3), engine="sat", max_rounds=6)
    yield "sweep", partial(rehearse, _crowded(), max_rounds=1)
    for engine in ("auto", "xor", "cls"):
        yield f"finite domains, {engine}", partial(rehearse, _finite(), engine=engine)
