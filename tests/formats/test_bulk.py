"""The kernel of each reader against its careful half, on sound files and on damaged ones."""

import io
import random
import warnings
from decimal import Decimal

import numpy as np
import pytest
from pysat.formula import CNF, WCNF
from scipy import sparse
from support.random_problems import random_wcnf

import maxcls
from maxcls.formats import _dimacs, _opb, _source, _triples
from maxcls.problem._foreign import freeze
from maxcls.problem._numbers import split_decimal, split_decimals

HEADERS = ["", "p wcnf 9 1 50", "p wcnf+ 9 1 18446744073709551615", "p cnf 9 1", "p knf 9 1"]
SCRAPS = [*"0-+*;.=<>[]~ xeh\nc\t", "9" * 19, "1e3", " 0 ", "min:", "x0", "\n*"]


def literals(rng, most=4):
    return [rng.choice((-1, 1)) * rng.randint(1, 9) for _ in range(rng.randint(0, most))]


def relation(rng):
    return f"{rng.choice(['>=', '<=', '=', '>', '<'])} {rng.randint(-3, 6)}"


def dimacs_text(rng):
    header, lines = rng.choice([*HEADERS, "p hybrid 9 1 50"]), []
    is_weighted = len(header.split()) != 4
    for _ in range(rng.randint(1, 8)):
        weights = ["h", "7", "60", "0", "2.50", "1e1", "49.5", *header.split()[4:]]
        start = [rng.choice(weights)] if is_weighted else ["h"] * rng.randint(0, 1)
        own, bound = literals(rng), rng.randint(-2, 3)
        plain = " ".join(map(str, own))
        tag = rng.choice(
            ["", "", "cnf", "x", "xor", "n", "nae", "a", "amo", "e", "eo"]
            + [f"{name} {bound}" for name in ("ek", "k", "d", "card")]
            + [f"d {relation(rng)}", f"card <={bound}"]
        )
        body = rng.choice(
            [f"{tag} {plain}{rng.choice([' ', ' ', chr(10)])}0"] * 6
            + [
                f"x{plain or 1} 0",
                f"{plain} {relation(rng)}",
                f"w {' '.join(f'{rng.randint(-3, 5)}*{x}' for x in own)} {relation(rng)}",
                f"{' '.join(f'+2 {chr(126) * (x < 0)}x{abs(x)}' for x in own)} {relation(rng)} ;",
            ]
        )
        if "wcnf" in header and body[:2] in ("x ", "w "):
            start, body = [body[0], *start], body[2:]
        lines += [" ".join([*start, body]), rng.choice(["\n"] * 6 + ["\nc 1 x\n", "\n\n\t"])]
    return f"{header}\n{''.join(lines)}", "hybrid"


def opb_text(rng):
    names = rng.choice(
        [
            ["x1", "x2", "x5"],
            ["x0", "x2", "x10"],
            ["x1", "x02", "x2"],
            ["x3", "van", "b[1,2]", "x1"],
        ]
    )
    is_typed = rng.random() < 0.4

    def term():
        factors = " ".join(
            rng.choice(["", "", "~"]) + rng.choice(names) for _ in range(rng.choice([1, 1, 1, 2]))
        )
        value = rng.choice([0, 1, 2, 7, 7, 2**59, 10**30][: rng.choice([5, 5, 5, 7])])
        forms = [f"{value} ", f" {value} ", f"{value}*", " "] if is_typed else [f"{value} "]
        return f"{rng.choice('+-')}{rng.choice(forms)}{factors}{rng.choice('      ' + chr(10))}"

    def terms():
        return "".join(term() for _ in range(rng.randint(1, 4)))

    def end():
        return rng.choice([" ;\n"] * 4 + [";", "\n;\n", ";\n* a ; b\n"] + ["\n"] * 6 * is_typed)

    goal = rng.choice(["", f"min: {terms()};\n", f"max: {terms()}{end()}", "soft: 9 ;\n"])
    weights = ["", "[3] "] if goal.startswith("soft") else [""]
    lines = [f"{rng.choice(weights)}{terms()}{relation(rng)}{end()}" for _ in range(5)]
    return rng.choice(["", "* #variable= 5 #constraint= 5\n"]) + goal + "".join(lines), "opb"


def graph_text(rng):
    weights = ["1", "-4", "+2", "0.250", "-.5", "3.", "1.000000000000000000e+02", "2E-3", "9" * 25]
    lines = [
        f"{rng.randint(1, 6)} {rng.randint(1, 6)}\t{rng.choice(weights)}"
        + rng.choice(["\n"] * 4 + [" # x\n", "\n% y\n", "\n\n"])
        for _ in range(6)
    ]
    return "6 6\n" + "".join(lines), rng.choice(["maxcut", "qubo"])


def damaged(text, rng):
    place = rng.randrange(len(text))
    return text[:place] + rng.choice(["", *SCRAPS]) + text[place + rng.randint(0, 2) :]


def outcome(text, format):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            instance = maxcls.read(io.StringIO(text), format, dialect="afsat")._freeze()
        except maxcls.InputError as error:
            return str(error)
    formula = instance.constraints
    return (
        (formula.num_variables, formula.rows(), formula.lines.tolist()),
        (instance.units, instance.labels, instance.products, instance.cost_limit),
        [str(warning.message) for warning in caught],
    )


@pytest.mark.parametrize("block_bytes", [40, 1 << 18])
@pytest.mark.parametrize(
    ("make", "reader"),
    [(dimacs_text, _dimacs._Reader), (opb_text, _opb._Reader), (graph_text, _triples._Reader)],
)
def test_fast_and_careful_readers_agree(make, reader, block_bytes, monkeypatch):
    rng, cases = random.Random(block_bytes), []
    for number in range(600):
        text, format = make(rng)
        cases.append((damaged(text, rng) if number % 2 else text, format))
    monkeypatch.setattr(_source, "_BLOCK_BYTES", block_bytes)
    careful_lines, read_line = [], reader.read_line
    monkeypatch.setattr(
        reader, "read_line", lambda *given: careful_lines.append(1) or read_line(*given)
    )
    fast = [outcome(*case) for case in cases]
    beside_the_kernel = len(careful_lines)
    monkeypatch.setattr(reader, "read_in_bulk", lambda _, text, position, line: (position, line))
    for case, found in zip(cases, fast, strict=True):
        assert found == outcome(*case), case
    assert 50 < sum(isinstance(found, str) for found in fast) < 350
    assert beside_the_kernel < 0.8 * (len(careful_lines) - beside_the_kernel)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_floats_in_bulk_are_the_decimals_that_they_print_as(dtype):
    rng = np.random.default_rng(0)
    values = (rng.normal(size=300) * 10.0 ** rng.integers(-8, 9, 300)).astype(dtype)
    digits, places = split_decimals(values)
    for value, found in zip(values, digits, strict=True):
        own_digits, own_places = split_decimal(value)
        assert found == own_digits * 10 ** (places - own_places)
    dense, listed = values[:289].reshape(17, 17), sparse.coo_array(values[:289].reshape(17, 17))
    first, second = (maxcls.Problem.from_qubo(m)._freeze() for m in (dense, listed))
    assert first.constraints.rows() == second.constraints.rows()


@pytest.mark.parametrize("weight", [3, 2**70, 0.25, Decimal("1.5")])
def test_a_pysat_formula_in_bulk_is_its_clauses_one_by_one(weight):
    formula, problem = random_wcnf(0, 20, 30, hard=10), maxcls.Problem()
    formula.wght[4], formula.nv = weight, 25
    for clause in formula.hard:
        problem.add_clause(clause)
    for clause, own in zip(formula.soft, formula.wght, strict=True):
        problem.add_clause(clause, own)
    found, expected = freeze(formula), problem._freeze()
    assert (found.constraints.rows(), found.units) == (expected.constraints.rows(), expected.units)
    assert found.num_variables == 25


@pytest.mark.parametrize(
    ("clause", "weight", "cause"),
    [([1, 0], 1, "0 is not"), ([1.5], 1, "integers"), ([1], -1, "negative"), ([2**40], 1, "limit")],
)
def test_a_faulty_pysat_formula_is_refused_with_the_cause(clause, weight, cause):
    formula = WCNF()
    formula.soft, formula.wght = [clause], [weight]
    with pytest.raises((TypeError, ValueError), match=cause):
        maxcls.solve(formula)
    assert maxcls.solve(CNF()).model == []
