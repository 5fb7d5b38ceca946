"""Who runs: the class of a problem gives each engine a prior, which the bandit then corrects.

All that favours one engine over another is here. `_model_policy` chooses the forms of a model, and
`_preparing_policy` gives time to making them. Time is counted in slices.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..engines._engine import EngineSpec
from ..engines.boolean.lp._spec import suits_simplex
from ..forms._network import Network
from ..forms._program import Relaxation
from ..native._slices import SLICE_SECONDS
from ..options._options import Options
from ..structure._traits import Traits

SPECIALIST, LEADS, BESIDE, RARELY = 4.0, 1.0, 0.3, 0.02


class Row(NamedTuple):
    """An engine that a row does not list runs rarely. Of equal ones, the first is copied."""

    name: str
    leads: tuple[str, ...]
    beside: tuple[str, ...]


GRAPH = Row("graph", ("spins", "bifurcation", "chain"), ("tabu", "enumeration"))
SUMS = Row(
    "sums",
    ("flip", "sweep", "repair", "values"),
    ("sat", "cores", "lp", "lns", "xor", "spins", "chain", "enumeration"),
)
ENCODING = Row(
    "encoding",
    ("repair", "values", "chain"),
    ("flip", "cores", "spins", "sweep", "enumeration"),
)
SOFT = Row(
    "soft",
    ("flip", "sweep", "bifurcation"),
    ("repair", "cores", "xor", "tabu", "chain", "enumeration"),
)
CLAUSES = Row(
    "clauses",
    ("repair", "flip", "values", "chain"),
    ("cores", "lp", "lns", "sweep", "xor", "spins", "enumeration"),
)
MODEL = Row("model", ("min_conflicts", "moves", "tabu"), ("lp", "lns"))

# The parts of a formula from which a structure counts at all, and from which it dominates.
_SOME, _MOST = 0.1, 0.7
# A formula with this many variables for each of the model's consists of encodings.
_ENCODING_RATIO = 2
# Beyond this mean length, local search and clause learning are both poor at XORs.
_LONG_XOR = 6
# Word operations of Gaussian elimination: some seconds.
_MOST_ELIMINATION = 1e10
# Enumeration ends within seconds on the first number of variables, and may end on the second.
_SURELY_ENUMERATED, _MOST_ENUMERATED = 30, 50
_MOST_VERTICES_FOR_LEARNING, _MOST_EDGES_FOR_LEARNING = 500, 20_000
# A step of tabu search reads every variable, which pays if a flip changes this part of the gains.
_DENSE, _DENSE_FOR_A_CUT, _MOST_TABU_VARIABLES = 0.02, 0.25, 20_000
# Weights from one uniform or bell-shaped distribution have a spread well below this.
_SPREAD_OF_PENALTIES = 30
# A soft constraint of several literals has a slack that a relaxation hardly has to raise.
_MOST_SLACKS_PER_VARIABLE = 0.5
MOST_LITERALS_IN_SECOND_FORM = 3_000_000
"""Beside one that is being searched, a larger form or linear program does not pay."""

# The size of formula up to which an exact engine has a brief try before anything else starts.
_MOST_ATTEMPTED = 100_000
# A trial is the search that an engine gets before the bandit judges it. This is a leader's.
_TRIAL, LITERALS_PER_TRIAL_SLICE = 3.0, 250_000
_SHORTEST_TRIAL = 2.0
# HiGHS shows no gain until its cuts are done.
_TRIAL_ON_WHOLE_PROGRAM = 30.0
# An engine that starts with less than this many times its setup left only holds up the others.
_PAYBACK = 4.0
# An engine that runs rarely and gains nothing frees this much memory or more between its trials.
_WORTH_FREEING = 20 << 20
REST_FACTOR = 4
"""After a rest, an engine returns when the run is this many times as old, for as long a trial."""
# What a higher bound is worth beside a better answer, and what fewer violated constraints are.
_WORTH_OF_BOUNDS, _WORTH_OF_MENDING = 0.15, 0.02
# A turn counts as closing at most this part of a gap, since a first jump says little of the next.
_MOST_CLOSED = 0.02


class Entry(NamedTuple):
    """An engine that is to run on one form."""

    spec: EngineSpec
    prior: float
    trial: float = 0.0
    goes_first: bool = False
    """It has every turn once there is an answer, or once it has waited."""
    likes_small_gaps: bool = False
    """It is a specialist while the bound is near the best cost, or there is no answer."""

    @property
    def is_levelled(self) -> bool:
        """Whether it does better with no gaps between levels of weights. It proves no bound."""
        engine = self.spec.name.removesuffix("-device")
        return engine in ("flip", "repair", "values", "sweep", "cls", "bifurcation")

    def prior_at(self, gap: float | None) -> float:
        return SPECIALIST if self.likes_small_gaps and (gap or 0) < 1 - _MOST else self.prior

    @property
    def wait(self) -> float:
        """The slices that the others have first. Cheap and likely engines start soonest."""
        return (1 + self.spec.setup) / min(self.prior, LEADS)

    def pays_back(self, seconds_left: float) -> bool:
        setup_seconds = self.spec.setup * SLICE_SECONDS
        return _PAYBACK * setup_seconds / math.sqrt(min(self.prior, LEADS)) < seconds_left

    @property
    def rests_when_idle(self) -> bool:
        return self.prior < BESIDE and self.spec.memory > _WORTH_FREEING


def gain_of(by_answers: float, by_bounds: float, mended: float) -> float:
    """Return what a turn is worth, by the parts of the gap closed and of the violations mended.

    The root lets a steady descent outweigh a few larger steps.
    """
    return (
        math.sqrt(min(by_answers, _MOST_CLOSED))
        + _WORTH_OF_BOUNDS * min(by_bounds, _MOST_CLOSED)
        + _WORTH_OF_MENDING * min(mended, _MOST_CLOSED)
    )


class Policy:
    """The policy for one form."""

    def __init__(self, form: object, options: Options, model_variables: int | None = None) -> None:
        """A formula comes as its `Traits`, and with `model_variables` if it encodes a model."""
        self._form, self._options = form, options
        self._encodes_model = model_variables is not None
        self.row = _row_for(form, options, model_variables) if isinstance(form, Traits) else MODEL

    def entry_for(self, spec: EngineSpec) -> Entry | str:
        """Return how an engine that applies is to run, or why it is left out."""
        engine = spec.name.removesuffix("-device")
        is_named = engine in self._options.selection.named
        if reason := self._why_superfluous(spec.name):
            return reason
        if not is_named and (reason := self._why_unsuited(spec.name)):
            return reason
        takes_whole = engine == "lns" and not spec.needs_answer
        if takes_whole and self._is_integer_program():
            return Entry(spec, LEADS, _TRIAL_ON_WHOLE_PROGRAM, likes_small_gaps=True)
        if engine == "values" and spec.needs_answer and self._encodes_model and not is_named:
            return "moves does better on the model itself"
        prior = self._prior(engine)
        if is_named:
            prior = max(prior, BESIDE)
        likes_small_gaps = takes_whole and prior >= BESIDE and not self._is_covering()
        return Entry(spec, prior, self._trial(prior), likes_small_gaps=likes_small_gaps)

    def rank(self, entry: Entry) -> tuple[float, int]:
        """Sorts the favourite first."""
        listed = [*self.row.leads, *self.row.beside, entry.spec.name]
        return -entry.prior, listed.index(entry.spec.name)

    def _prior(self, engine: str) -> float:
        if self._is_specialist(engine):
            return SPECIALIST
        if engine == "repair" and self._has_only_clauses_to_satisfy():
            return BESIDE
        # Only `cores` can list solutions in order, and be sure that it has them all.
        if engine == "cores" and self._options.solutions > 1 and self.row is not GRAPH:
            return LEADS
        if engine in self.row.leads:
            return LEADS
        return BESIDE if engine in self.row.beside else RARELY

    def _is_integer_program(self) -> bool:
        """Return whether it is a model's own, with no column that stands for an expression."""
        form = self._form
        return isinstance(form, Relaxation) and form.num_variables == len(form.program.costs)

    def _is_covering(self) -> bool:
        return isinstance(self._form, Traits) and self._form.is_covering

    def _has_only_clauses_to_satisfy(self) -> bool:
        """Then `repair` is one more SAT solver, and `sat` has stronger ones."""
        return isinstance(self._form, Traits) and not self._form.num_soft and self.row is not SUMS

    def _trial(self, prior: float) -> float:
        literals = self._form.num_literals if isinstance(self._form, Traits) else 0
        of_a_leader = _TRIAL + literals / LITERALS_PER_TRIAL_SLICE
        return max(min(prior, LEADS) * of_a_leader, _SHORTEST_TRIAL)

    def _is_specialist(self, engine: str) -> bool:
        """Return whether the problem has just the structure that the engine was made for."""
        traits = self._form
        if not isinstance(traits, Traits):
            return engine in ("schedule", "parities")
        match engine:
            case "cover":
                return True
            case "sat":
                return self.row is not SUMS
            case "enumeration":
                return traits.formula.num_variables <= _SURELY_ENUMERATED
            case "xor":
                return _is_led_by_xors(traits)
            case "tabu":
                return traits.is_graph and not traits.is_cut and traits.density >= _DENSE
        return False

    def _why_superfluous(self, engine: str) -> str | None:
        """`anneal` names both annealers, and means the one that fits."""
        traits, options = self._form, self._options
        if engine != "bifurcation" or engine in options.selection.words:
            return None
        if isinstance(traits, Traits) and traits.anneals_as_spins(options):
            return "spins anneals quadratic problems"
        return None

    def _why_unsuited(self, engine: str) -> str | None:
        form = self._form
        if isinstance(form, Network) and engine == "parities":
            work = _elimination_work(int(form.is_parity.sum()), form.num_variables)
            if not 0 < work < _MOST_ELIMINATION:
                return "there are no sums modulo 2, or too many to eliminate"
        if isinstance(form, Traits):
            for off in _OFF:
                if engine in off.engines and off.holds(form):
                    return off.reason
            if engine in ("tabu", "chain") and not self._options.quadratic:
                return "the option quadratic is off"
            if engine == "sweep" and self.row is GRAPH:
                return "annealing does better on a graph"
        return None


def is_worth_an_attempt(traits: Traits) -> bool:
    formula = traits.formula
    return formula.size <= _MOST_ATTEMPTED and (formula.is_small or _is_encoding(traits))


def _row_for(traits: Traits, options: Options, model_variables: int | None) -> Row:
    formula = traits.formula
    if model_variables is not None and formula.num_variables > _ENCODING_RATIO * model_variables:
        return ENCODING
    if traits.is_graph and options.quadratic:
        return GRAPH
    # Encoders write clauses of two literals, and clause learning does well on what they write.
    if not formula.num_hard and not traits.has_binary_clauses:
        return SOFT
    if _is_encoding(traits):
        return ENCODING
    if traits.share_in_sums > _MOST or _is_led_by_xors(traits):
        return SUMS
    return CLAUSES


def _is_encoding(traits: Traits) -> bool:
    """Return whether it is mostly hard, with the pairs or XOR chains that encoders write."""
    if traits.formula.num_hard <= traits.num_soft or _has_sums(traits):
        return False
    if _is_led_by_xors(traits):
        return bool(traits.num_soft) and traits.is_mostly_xor_chains
    return traits.has_hard_pairs


def _has_sums(traits: Traits) -> bool:
    return traits.share_in_sums > _SOME


def _elimination_work(rows: int, columns: int) -> float:
    # A word holds 64 columns, and a row is added to half of the others.
    return rows * min(rows, columns) * columns / 128


def _defies_elimination(traits: Traits) -> bool:
    if not traits.has_xors or traits.xor_lengths.max(initial=0) <= 2:
        return True
    return _elimination_work(*traits.tableau_shape) > _MOST_ELIMINATION


def _is_led_by_xors(traits: Traits) -> bool:
    if _defies_elimination(traits):
        return False
    return traits.is_xor_system or bool(traits.xor_lengths.mean() > _LONG_XOR)


def _is_large_graph(traits: Traits) -> bool:
    has_many_vertices = traits.formula.num_variables > _MOST_VERTICES_FOR_LEARNING
    has_many_edges = len(traits.formula) > _MOST_EDGES_FOR_LEARNING
    return traits.is_graph and (has_many_vertices or has_many_edges)


def _has_weak_relaxation(traits: Traits) -> bool:
    most_slacks = _MOST_SLACKS_PER_VARIABLE * traits.formula.num_variables
    return not _has_sums(traits) and traits.num_slacks > most_slacks


def _is_too_large_to_branch_on(traits: Traits) -> bool:
    return not traits.num_soft and not suits_simplex(traits.num_literals, len(traits.formula))


def _is_unfit_for_tabu(traits: Traits) -> bool:
    if not traits.is_graph or traits.formula.num_variables > _MOST_TABU_VARIABLES:
        return True
    return traits.is_cut and traits.density < _DENSE_FOR_A_CUT


def _lacks_penalties(traits: Traits) -> bool:
    if traits.is_cut or traits.is_covering:
        return True
    return not traits.formula.num_hard and traits.weight_spread < _SPREAD_OF_PENALTIES


class _Off(NamedTuple):
    """Where engines that apply are left out, unless the user has named them."""

    engines: tuple[str, ...]
    holds: Callable[[Traits], bool]
    reason: str


_OFF = (
    _Off(("repair", "cores"), _is_large_graph, "conflicts do not help on a large graph"),
    _Off(("lp", "lns"), _has_weak_relaxation, "soft clauses have a weak relaxation"),
    _Off(("lp",), _is_too_large_to_branch_on, "it is too large to branch on, and has no cost"),
    _Off(
        ("lns",),
        lambda traits: traits.num_literals > MOST_LITERALS_IN_SECOND_FORM,
        "the linear program is too large",
    ),
    _Off(
        ("enumeration",),
        lambda traits: traits.formula.num_variables > _MOST_ENUMERATED,
        f"it would not end on more than {_MOST_ENUMERATED} variables",
    ),
    _Off(
        ("values",),
        lambda traits: traits.share_decided_by_groups < _MOST,
        "one-hot groups decide too few of the variables",
    ),
    _Off(
        ("sweep",),
        lambda traits: traits.formula.num_hard > 0 and not _has_sums(traits),
        "other engines do better on hard constraints that are no sums",
    ),
    _Off(("xor",), _defies_elimination, "there are no long XORs, or too many to eliminate"),
    _Off(("tabu",), _is_unfit_for_tabu, "annealing does better on large and sparse problems"),
    _Off(("chain",), _lacks_penalties, "it pays only where weights act as penalties"),
    _Off(("cls-device",), lambda traits: traits.is_graph, "bifurcation does better on graphs"),
    _Off(
        ("bifurcation-device",),
        lambda traits: traits.formula.num_hard > 0 and not traits.is_quadratic,
        "annealing can only treat hard constraints as penalties",
    ),
)
