"""Which engines run on a formula, chosen from its structure and the options."""

from ..engines._engine import Entry
from ..engines._pairs import is_quadratic
from ..problem._formula import Formula, Kind
from ._machine import has_accelerator
from ._options import OPTAX_OPTIMIZERS, Options

_HOME = "maxcls.engines"
# Up to this many variables, a proof is in reach even where every constraint is soft.
_PROVABLE = 40
_MOST_LP_LITERALS = 30_000
# Its solver finds clauses and watches by 32-bit places.
_MOST_REPAIR_LITERALS = 100_000_000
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
    if options.engine == "auto":
        return _portfolio(formula, options, backend)
    if options.engine == "sat":
        return _solvers(formula, options, 1)
    if options.engine in ("flip", "xor"):
        return [_flip(formula) if options.engine == "flip" else _xor(formula)]
    warm_start = (
        [_shared(_sat(formula, "sat", "warm_start"), 0.1, 4)]
        if options.warm_start and formula.num_hard
        else []
    )
    return [
        *warm_start,
        _cls(formula, backend) if options.engine == "cls" else _anneal(formula, options, backend),
    ]


def _portfolio(formula: Formula, options: Options, backend: str) -> list[Entry]:
    quadratic = options.quadratic and is_quadratic(formula)
    flip, anneal = _flip(formula), _anneal(formula, options, backend)
    cls = _shared(_cls(formula, backend), 0.04, 0.1)._replace(
        own_thread=backend == "jax" and has_accelerator()
    )
    xor_share, in_sums = _xor_share(formula), _share_in_sums(formula)
    specialists = [_shared(_xor(formula), xor_share, 3 * xor_share)] if xor_share else []
    if Kind.XOR not in formula.kinds_present and in_sums > 0.1:
        specialists.append(_shared(_sweep(formula), 2 * in_sums, 8 * in_sums))
    elif Kind.XOR not in formula.kinds_present and not formula.num_hard and not quadratic:
        specialists.append(_sweep(formula)._replace(setup=len(formula.literals) / 100_000))
    if formula.num_hard:
        solvers = _solvers(formula, options, 0.4 if in_sums > 0.7 or xor_share > 1 else 1)
        entries = [
            *specialists,
            _shared(flip, 1, 2),
            *solvers,
            _shared(anneal, 0.7 if quadratic else 0.06, 0.2),
        ]
    else:
        # Without hard constraints a SAT solver seldom finds a good answer, but it may prove one.
        proving = 2 if formula.num_variables <= _PROVABLE else 0.1 if quadratic else 0.3
        solvers = [
            _shared(entry, proving)
            for entry in _solvers(formula, options, 1)
            if entry.name != "repair"
        ]
        entries = [
            *specialists,
            _shared(anneal, 8 if quadratic else 1.5),
            _shared(flip, 0.1 if quadratic else 1),
            *solvers,
        ]
    return [*entries, *([_lp(formula)] if _suits_lp(formula, in_sums) else []), cls]


def _solvers(formula: Formula, options: Options, share: float) -> list[Entry]:
    """Return the SAT strategies that apply."""
    early, optimises = 4 * share, formula.num_hard < len(formula)
    entries = []
    if options.solutions > 1:
        entries.append(_shared(_sat(formula, "sat", "enumerate_models"), share, early))
    elif formula.num_hard or not optimises:
        entries.append(_shared(_sat(formula, "sat", "warm_start"), share, early))
    if optimises and len(formula.literals) <= _MOST_REPAIR_LITERALS:
        entries.append(_shared(_repair(formula), 1.5 * share, share / 2))
    if optimises:
        entries.append(_shared(_sat(formula, "cores", "prove"), share / 2, 0))
    return entries


def _share_in_sums(formula: Formula) -> float:
    """Return the part of the literals that are in bounds other than clauses and at-most-ones."""
    if not len(formula.lower):
        return 0.0
    at_most_one = (formula.kinds == Kind.COUNT) & (formula.lower == formula.lengths - 1)
    return float(formula.lengths @ ((formula.kinds >= Kind.COUNT) & ~at_most_one)) / len(
        formula.literals
    )


def _suits_lp(formula: Formula, in_sums: float) -> bool:
    small = len(formula.literals) <= _MOST_LP_LITERALS and formula.soft_weight < 2**50
    return small and in_sums > 0.1 and Kind.XOR not in formula.kinds_present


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
        setup=len(formula.literals) * (1 + 20 * _share_in_sums(formula)) / 25_000,
        compiles=False,
    )


def _repair(formula: Formula) -> Entry:
    growth = 1 + 20 * _share_in_sums(formula)
    return Entry(
        "repair",
        f"{_HOME}.repair._search:search",
        memory=int(growth * _bytes(formula, 100, 150, 400))
        + 400 * (len(formula) - formula.num_hard),
        unit="conflicts",
        setup=growth * len(formula.literals) / 100_000,
        copies=True,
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


def _lp(formula: Formula) -> Entry:
    # Its setup is mostly the import of SciPy.
    return Entry(
        "lp",
        f"{_HOME}.lp._search:search",
        0.7,
        2,
        _bytes(formula, 300, 0, 10_000),
        "nodes",
        setup=5,
    )


def _sweep(formula: Formula) -> Entry:
    return Entry(
        "sweep",
        f"{_HOME}.anneal._sums:search",
        memory=_bytes(formula, 80, 400, 140),
        unit="sweeps",
        copies=True,
    )


def _anneal(formula: Formula, options: Options, backend: str) -> Entry:
    if options.quadratic and options.backend != "jax" and is_quadratic(formula):
        return _quadratic(formula)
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
    """Elimination pays where XORs are long, or are all there is."""
    rows, columns = _tableau_shape(formula)
    lengths = formula.lengths[formula.kinds == Kind.XOR]
    if (
        not rows
        or lengths.max() <= 2
        or rows * min(rows, columns) * columns / 128 > _MOST_ELIMINATION
    ):
        return 0
    return 5 if lengths.mean() > 6 or rows == formula.num_hard == len(formula) else 0.2
