"""Which engines run on a formula, chosen from its structure and the options."""

from ..engines._engine import Entry
from ..engines._pairs import is_quadratic
from ..problem._formula import Formula, Kind
from ._machine import has_accelerator
from ._options import OPTAX_OPTIMIZERS, Options

_HOME = "maxcls.engines"
# Up to this many variables, a proof is in reach even where every constraint is soft.
_PROVABLE = 40
# Word operations that Gaussian elimination may take unasked: some seconds.
_MOST_ELIMINATION = 1e10


def backend_for(options: Options) -> str:
    on_device = options.optimizer in ("fista", *OPTAX_OPTIMIZERS)
    if options.backend == "auto":
        return "jax" if on_device and has_accelerator() else "cpu"
    return options.backend


def lineup(formula: Formula, options: Options) -> list[Entry]:
    """Return the entries in order of importance: where memory is short, the last ones go."""
    backend = backend_for(options)
    quadratic = options.quadratic and is_quadratic(formula)
    optimises = formula.num_hard < len(formula)

    flip, cls = _flip(formula), _cls(formula, backend)
    anneal = (
        _quadratic(formula) if quadratic and options.backend != "jax" else _anneal(formula, backend)
    )
    improve, cores = _sat(formula, "sat", "improve"), _sat(formula, "cores", "prove")
    first_model = [_shared(_sat(formula, "sat", "warm_start"), 0.1, 4)] if formula.num_hard else []
    all_models = (
        [_shared(_sat(formula, "sat", "enumerate_models"), 1, 4)] if options.solutions > 1 else []
    )
    solvers = (
        [*all_models, _shared(improve, 1, 4), _shared(cores, 0.5, 0)]
        if optimises
        else all_models or first_model
    )

    if options.engine in ("cls", "anneal"):
        return [
            *(first_model if options.warm_start else []),
            cls if options.engine == "cls" else anneal,
        ]
    if options.engine != "auto":
        return {"flip": [flip], "xor": [_xor(formula)], "sat": solvers}[options.engine]
    xor = [_shared(_xor(formula), share, 3 * share)] if (share := _xor_share(formula)) else []
    cls = _shared(cls, 0.04, 0.1)._replace(own_thread=backend == "jax" and has_accelerator())
    if formula.num_hard:
        return [
            *xor,
            _shared(flip, 1, 2),
            *solvers,
            _shared(anneal, 0.7 if quadratic else 0.06, 0.3),
            cls,
        ]
    # Without hard constraints a SAT solver seldom finds a good answer, but it may prove one.
    cores = _shared(cores, 2 if formula.num_variables <= _PROVABLE else 0.1 if quadratic else 0.3)
    return [
        *xor,
        _shared(anneal, 8 if quadratic else 1.5),
        _shared(flip, 0.1 if quadratic else 1),
        *all_models,
        cores,
        cls,
    ]


def _shared(entry: Entry, share: float, early_share: float | None = None) -> Entry:
    return entry._replace(share=share, early_share=share if early_share is None else early_share)


def _bytes(formula: Formula, literal: int, constraint: int, variable: int) -> int:
    return (
        literal * len(formula.literals)
        + constraint * len(formula)
        + variable * formula.num_variables
    )


def _sat(formula: Formula, name: str, function: str) -> Entry:
    loaded = formula.num_hard / max(len(formula), 1) if function == "warm_start" else 1
    return Entry(
        name,
        f"{_HOME}.sat._process:{function}",
        memory=int(loaded * _bytes(formula, 40, 150, 0))
        + 300 * (formula.num_variables + len(formula) - formula.num_hard),
        unit="conflicts",
        setup=len(formula.literals) / 25_000,
        compiles=False,
    )


def _flip(formula: Formula) -> Entry:
    memory = _bytes(formula, 4, 36, 60) + (_bytes(formula, 8, 40, 0) if len(formula.lower) else 0)
    return Entry(
        "flip",
        f"{_HOME}.flip._search:search",
        memory=memory,
        unit="flips",
        setup=len(formula.literals) / 1e6,
        copies=True,
    )


def _cls(formula: Formula, backend: str) -> Entry:
    return Entry(
        "cls",
        f"{_HOME}.cls._{backend}:search",
        memory=_bytes(formula, 0, 12, 48),
        unit="descents",
        setup=0.2 + len(formula.literals) / 5e5,
        copies=backend == "cpu",
    )


def _anneal(formula: Formula, backend: str) -> Entry:
    return Entry(
        "anneal",
        f"{_HOME}.anneal._{backend}:search",
        memory=_bytes(formula, 0, 8, 110),
        setup=len(formula.literals) / 1e6,
        copies=backend == "cpu",
    )


def _quadratic(formula: Formula) -> Entry:
    return Entry(
        "anneal",
        f"{_HOME}.anneal._quadratic:search",
        memory=_bytes(formula, 80, 0, 100),
        unit="sweeps",
        copies=True,
    )


def _tableau_shape(formula: Formula) -> tuple[int, int]:
    is_xor = formula.kinds == Kind.XOR
    return int(is_xor.sum()), formula.num_variables + int((is_xor & ~formula.hard).sum())


def _xor(formula: Formula) -> Entry:
    rows, columns = _tableau_shape(formula)
    return Entry(
        "xor",
        f"{_HOME}.xor._search:search",
        memory=rows * columns // 2 + _bytes(formula, 60, 100, 60),
        unit="moves",
        copies=True,
    )


def _xor_share(formula: Formula) -> float:
    """Elimination pays where XORs are long, or are all there is. Short ones suit the other engines."""
    rows, columns = _tableau_shape(formula)
    lengths = formula.lengths[formula.kinds == Kind.XOR]
    if (
        not rows
        or lengths.max() <= 2
        or rows * min(rows, columns) * columns / 128 > _MOST_ELIMINATION
    ):
        return 0
    return 5 if lengths.mean() > 6 or rows == formula.num_hard == len(formula) else 0.2
