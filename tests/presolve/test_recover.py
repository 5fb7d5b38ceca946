"""Recovery, against the sums that were encoded, against a SAT solver and against RC2."""

import itertools
import logging
import random
from collections import Counter

import numpy as np
import pytest
from conftest import run
from pysat.card import ITotalizer
from pysat.solvers import Solver
from support.encodings import COUNTS, DAMAGES, WEIGHTED, Encoded, formula_of, optimum_of

import maxcls
from maxcls.forms._formula import Kind
from maxcls.native._steps import finished
from maxcls.presolve._presolve import normalised, presolve
from maxcls.presolve._rewrite import is_refuted, substitute
from maxcls.presolve._variables import units
from maxcls.presolve.recover import _guess, _recover
from maxcls.presolve.recover._claims import GUARD, Claims
from maxcls.presolve.recover._exhaustion import proved_by_exhaustion
from maxcls.presolve.recover._induction import Induction
from maxcls.presolve.recover._recovery import MisleadingSumError

NOT_ALWAYS_PROVED = {"mtotalizer", "kmtotalizer", "cardnetwrk", "pb binmerge", "pb sortnetwrk"}


def propagated(wcnf):
    """Return the formula after unit propagation, with its variables as they were numbered."""
    formula = normalised(formula_of(wcnf)).formula
    image = None if is_refuted(formula) else units(formula)
    return formula if image is None else substitute(formula, image)


def recovered(encoded):
    wcnf, names = encoded.shuffled()
    return finished(_recover.recover(propagated(wcnf))), names


def terms_of(recovery, names):
    """Return each sum as at most a bound, in the variables before they were shuffled."""
    old = {new: x for x, new in enumerate(names)} | {-new: -x for x, new in enumerate(names)}
    sums = []
    for row in recovery.sums.rows():
        weights = row.coefficients or [1] * len(row.literals)
        terms = {old[-literal]: own for literal, own in zip(row.literals, weights, strict=True)}
        sums.append((terms, sum(weights) - row.lower))
    return sums


@pytest.mark.parametrize("encoder", COUNTS + WEIGHTED)
@pytest.mark.parametrize("seed", range(3))
def test_each_encoder_gives_back_its_sum(encoder, seed):
    encoded = Encoded(random.Random(seed), 40)
    weights, bound = encoded.add_random_sum(encoder, encoded.inputs)
    recovery, names = recovered(encoded)
    assert terms_of(recovery, names) == [(dict(zip(encoded.inputs, weights, strict=True)), bound)]
    assert recovery.is_proved or encoder in NOT_ALWAYS_PROVED


@pytest.mark.parametrize("seed", range(4))
def test_a_short_sum_with_large_weights_comes_back_as_the_same_function(seed):
    encoded = Encoded(rng := random.Random(seed), 12)
    weights = [rng.randint(1, 100) for _ in encoded.inputs]
    encoded.hard = encoded.clauses_for("pb bdd", encoded.inputs, weights, sum(weights) // 2)
    ((terms, bound),) = terms_of(*recovered(encoded))
    points = np.array(list(itertools.product((0, 1), repeat=12)))
    found = points @ [terms.get(x, 0) for x in encoded.inputs] <= bound
    assert (found == (points @ weights <= sum(weights) // 2)).all()


def product_encoding(encoded, side):
    rows, columns = ([encoded.fresh() for _ in range(side)] for _ in range(2))
    for x, (row, column) in zip(encoded.inputs, itertools.product(rows, columns), strict=True):
        encoded.hard += [[-x, row], [-x, column]]
    for own in (rows, columns):
        encoded.hard += [[-a, -b] for a, b in itertools.combinations(own, 2)]


@pytest.mark.parametrize(
    "encoder", ["seqcounter", "totalizer", "cardnetwrk", "bitwise", "ladder", "product"]
)
def test_at_most_ones(encoder, monkeypatch):
    monkeypatch.setattr(_recover, "_LEAST_VARIABLES", 0.1)
    encoded = Encoded(random.Random(0), 16)
    if encoder == "product":
        product_encoding(encoded, 4)
    else:
        encoded.hard += encoded.clauses_for(encoder, encoded.inputs, None, 1)
    recovery, names = recovered(encoded)
    assert terms_of(recovery, names) == [(dict.fromkeys(encoded.inputs, 1), 1)]
    assert recovery.is_proved
    share = 1 - len(encoded.soft) / len(recovery.source)
    assert recovery.summary() == f"1 at-most-one, in place of {share:.0%} of the clauses"


@pytest.mark.parametrize("encoder", ["seqcounter", "totalizer", "cardnetwrk"])
def test_a_count_with_a_selector_in_every_clause(encoder):
    encoded = Encoded(random.Random(1), 21)
    *terms, selector = encoded.inputs
    encoded.hard += [[*own, -selector] for own in encoded.clauses_for(encoder, terms, None, 6)]
    recovery, names = recovered(encoded)
    assert terms_of(recovery, names) == [(dict.fromkeys(terms, 1) | {selector: 14}, 20)]
    assert recovery.is_proved


def test_sparse_diagrams_that_share_their_inputs():
    """Their implications run in circles, and each input's level is ready in one at a time."""
    encoded = Encoded(random.Random(0), 28)
    weights = [1 << bit for bit in range(7) for _ in range(3)]
    expected = []
    for first in range(8):
        literals = encoded.inputs[first : first + len(weights)]
        encoded.hard += encoded.clauses_for("pb bdd", literals, weights, 250)
        expected.append(set(literals))
    recovery, names = recovered(encoded)
    assert recovery.is_proved
    assert sorted((set(terms) for terms, _ in terms_of(recovery, names)), key=min) == expected


def test_a_counter_with_soft_outputs_gives_a_sum_for_each():
    encoded = Encoded(random.Random(2), 20)
    with ITotalizer(encoded.inputs, ubound=7) as counter:
        encoded.hard, encoded.top, outputs = counter.cnf.clauses, counter.top_id, counter.rhs[5:8]
    encoded.soft += [([-output], 4) for output in outputs]
    recovery, names = recovered(encoded)
    expected = [
        (dict.fromkeys(encoded.inputs, 1) | {-output: 20 - count}, 20)
        for count, output in enumerate(outputs, 5)
    ]
    found = terms_of(recovery, names)
    assert len(found) == 3
    assert all(own in found for own in expected)
    assert recovery.is_proved


def test_a_network_with_both_halves_of_each_gate():
    encoded = Encoded(random.Random(3), 12)
    wires = list(encoded.inputs)
    for place in [x for end in range(11, 0, -1) for x in range(end)]:
        a, b, low, high = *wires[place : place + 2], encoded.fresh(), encoded.fresh()
        encoded.hard += [[-a, high], [-b, high], [a, b, -high], [-a, -b, low], [a, -low], [b, -low]]
        wires[place : place + 2] = low, high
    encoded.hard.append([-wires[-4]])
    recovery, names = recovered(encoded)
    assert terms_of(recovery, names) == [(dict.fromkeys(encoded.inputs, 1), 3)]


def test_inputs_that_only_counters_mention():
    encoded = Encoded(random.Random(4), 30)
    encoded.soft = []
    encoded.hard += encoded.clauses_for("seqcounter", encoded.inputs, None, 12)
    encoded.hard += encoded.clauses_for("seqcounter", [-x for x in encoded.inputs], None, 20)
    recovery, names = recovered(encoded)
    assert sorted(bound for _, bound in terms_of(recovery, names)) == [12, 20]


def damaged(seed, inputs=10):
    rng = random.Random(seed)
    encoded = Encoded(rng, inputs)
    for _ in range(2):
        literals = [rng.choice((1, 1, -1)) * x for x in rng.sample(encoded.inputs, inputs - 2)]
        encoded.add_random_sum((COUNTS + WEIGHTED)[seed % 12], literals)
    for _ in range(rng.randint(1, 2)):
        encoded.damage(rng.choice(DAMAGES))
    return encoded.shuffled()[0]


def hard_clauses(formula):
    return [row.literals for row in formula.rows() if row.weight is None]


def least_slack(solver, circuits, claims):
    """Return the least weight of the false inputs in any model in which the guards are true."""
    first = circuits.starts[claims.circuits[0]] + 1
    inputs = [(x >> 1) * (1 - 2 * (x & 1)) for x in circuits.literals[first:].tolist()]
    weights = dict(zip(inputs, claims.weights.tolist(), strict=False))
    guards, terms = ([x for x in weights if test(weights[x])] for test in (is_guard, is_term))
    slacks = [np.inf]
    for signs in itertools.product((1, -1), repeat=len(terms)):
        if solver.solve(guards + [sign * x for sign, x in zip(signs, terms, strict=True)]):
            slacks.append(sum(weights[x] for sign, x in zip(signs, terms, strict=True) if sign < 0))
    return min(slacks)


def is_guard(weight):
    return weight == GUARD


def is_term(weight):
    return weight > 0


def test_whatever_is_proved_of_a_damaged_circuit_holds_in_every_model(monkeypatch):
    """The provers get claims that no guess has filtered."""
    seen, reached, rng = [], Counter(), np.random.default_rng(0)

    def note(sampler, induction, circuit):
        seen.append((sampler.circuits, circuit))
        return _guess.guessed_sums(sampler, induction, circuit)

    monkeypatch.setattr(_recover, "guessed_sums", note)
    for seed in range(180):
        seen.clear()
        if is_refuted(formula := propagated(damaged(seed))):
            continue
        finished(_recover.recover(formula))
        for circuits, circuit in seen[:3]:
            if (size := circuits.num_inputs[circuit]) > 10:
                continue
            weights = rng.choice([[1, 1], [1, 1, 1, 1, GUARD, 0], [1, 2, 3, 5]][seed % 3], size)
            asked = Claims(np.array([circuit]), np.array([0, size]), weights, np.zeros(1, np.int64))
            induction = Induction(circuits)
            with Solver("minisat22", hard_clauses(formula)) as solver:
                for prove in (induction.by_weights, induction.by_digits):
                    proved = prove(asked)
                    assert proved.floors[0] <= least_slack(solver, circuits, proved), seed
                    reached[prove.__name__] += proved.floors[0] > 0
                if np.isfinite(slack := least_slack(solver, circuits, asked)):
                    too_high = asked._replace(floors=np.array([slack + 1]))
                    assert not proved_by_exhaustion(circuits, too_high)[0], seed
                    exact = asked._replace(floors=np.array([slack]))
                    reached["exhaustion"] += slack and proved_by_exhaustion(circuits, exact)[0]
    assert len(reached) == 3
    assert min(reached.values()) > 50, reached


def test_damaged_encodings_keep_their_optimum():
    reached = Counter()
    for seed in range(240):
        wcnf = damaged(seed)
        reduction = presolve(formula_of(wcnf))
        if is_refuted(reduction.formula):
            continue
        recovery = finished(_recover.recover(reduction.formula))
        optimum = optimum_of(wcnf)
        while recovery:
            formula = recovery.formula()
            result = maxcls.solve(instance_of(formula), engine="cores", leave_out="recovery")
            if recovery.is_proved:
                assert optimum is None or result.cost <= optimum, seed
            if result.cost is None:
                break
            try:
                model = recovery.completed(np.array(result.model) > 0)
            except MisleadingSumError as error:
                recovery = _recover.worthwhile(error.remainder)
                reached["misled"] += 1
                continue
            assert optimum <= formula_of(wcnf).cost(reduction.lift(model)) <= result.cost, seed
            reached["proved" if recovery.is_proved else "guessed"] += 1
            break
    assert reached["proved"] > 100, reached
    assert reached["guessed"] > 3, reached


def instance_of(formula):
    problem = maxcls.Problem(formula.num_variables)
    for row in formula.rows():
        if row.kind == Kind.CLAUSE:
            problem.add_clause(row.literals, weight=row.weight)
        elif row.kind == Kind.XOR:
            problem.add_xor(row.literals, weight=row.weight)
        else:
            terms = list(zip(row.coefficients or itertools.repeat(1), row.literals, strict=False))
            problem.add_linear(terms, ">=", row.lower)
            problem.add_linear(terms, "<=", row.upper)
    if formula.offset:
        problem.add_clause([], weight=formula.offset)
    return problem


def test_runs_on_damaged_encodings_agree_with_rc2(caplog):
    caplog.set_level(logging.INFO, "maxcls")
    proofs = 0
    for seed in range(24):
        caplog.clear()
        wcnf = damaged(seed, inputs=14)
        result = maxcls.solve(wcnf, engine="lp,repair", max_rounds=10, threads=1)
        optimum = optimum_of(wcnf)
        if optimum is None:
            assert result.cost is None
            continue
        assert result.status != maxcls.Status.UNSATISFIABLE, seed
        assert result.lower_bound <= optimum, seed
        assert result.cost is None or result.cost >= optimum, seed
        proofs += "recovery:" in caplog.text and result.status == maxcls.Status.OPTIMUM
    assert proofs > 5


def knapsack(encoder):
    encoded = Encoded(random.Random(5), 60)
    weights, bound = encoded.add_random_sum(encoder, encoded.inputs)
    best = [0] * (bound + 1)
    for size, (_, value) in zip(weights, encoded.soft, strict=True):
        best = [
            max(own, best[room - size] + value) if room >= size else own
            for room, own in enumerate(best)
        ]
    return encoded, sum(value for _, value in encoded.soft) - best[-1]


def test_the_relaxation_of_a_recovered_sum_proves_the_optimum():
    encoded, optimum = knapsack("pb watchdog")
    wcnf, options = encoded.shuffled()[0], {"engine": "lp,flip", "max_rounds": 12, "threads": 1}
    result = maxcls.solve(wcnf, **options)
    assert (result.status, result.cost) == (maxcls.Status.OPTIMUM, optimum)
    assert maxcls.solve(wcnf, leave_out="recovery", **options).lower_bound < optimum / 2


def test_a_guess_gives_answers_but_no_bound(caplog):
    caplog.set_level(logging.INFO, "maxcls")
    encoded, optimum = knapsack("kmtotalizer")
    result = maxcls.solve(encoded.shuffled()[0], engine="lp,flip", max_rounds=12, threads=1)
    assert "1 count, 1 of them guessed" in caplog.text
    assert result.cost == optimum > result.lower_bound


def test_a_sum_that_says_too_little_is_retired(caplog, monkeypatch):
    """A looser bound follows from the clauses, so it is proved. But its answers do not complete."""
    caplog.set_level(logging.INFO, "maxcls")

    def looser(*arguments):
        sums = yield from _guess.guessed_sums(*arguments)
        return [own._replace(bound=own.bound + 3) for own in sums]

    monkeypatch.setattr(_recover, "guessed_sums", looser)
    encoded, optimum = knapsack("totalizer")
    result = maxcls.solve(encoded.shuffled()[0], engine="lp,repair", max_rounds=30, threads=1)
    assert "a recovered sum does not say all that its clauses do" in caplog.text
    assert result.lower_bound <= optimum == result.cost


def test_a_formula_without_encodings_costs_little_work():
    rng = np.random.default_rng(0)
    problem = maxcls.Problem(30_000)
    problem.add_clauses(rng.integers(1, 30_001, (90_000, 3)) * rng.choice([1, -1], (90_000, 3)))
    steps = _recover.recover(presolve(problem._freeze().formula()).formula, allowance=1_000_000)
    assert sum(steps) < 1_000_000


def seating_by_totalizers(path):
    """Write 40 guests and 8 tables of 6 seats. No clause alone says that a guest has one table."""
    encoded = Encoded(random.Random(0), 40 * 8)
    for guest in range(40):
        tables = encoded.inputs[8 * guest : 8 * guest + 8]
        encoded.hard += [tables, *encoded.clauses_for("totalizer", tables, None, 1)]
    for table in range(8):
        encoded.hard += encoded.clauses_for("totalizer", encoded.inputs[table::8], None, 6)
    encoded.shuffled()[0].to_file(path)
    return path


@pytest.mark.filterwarnings("error")
def test_a_named_engine_may_apply_only_to_the_sums(tmp_path):
    problem = maxcls.read(seating_by_totalizers(tmp_path / "seating.wcnf"))
    result = maxcls.solve(problem, engine="values", max_rounds=5, threads=1)
    assert [engine.name for engine in result.engines] == ["values"]
    with pytest.warns(UserWarning, match="there are no one-hot groups"):
        maxcls.solve(problem, engine="values,flip", leave_out="recovery", max_rounds=5)


def test_info_says_what_is_recovered_and_who_would_search_it(tmp_path):
    lines = run("info", seating_by_totalizers(tmp_path / "seating.wcnf"), "--presolve").stdout
    facts = {line[:22].strip(): line[22:] for line in lines.splitlines()}
    assert facts["recovered"].startswith("40 at-most-ones and 8 counts, in place of 9")
    assert "values" in facts["engines on the sums"] and "values" not in facts["engines"]
