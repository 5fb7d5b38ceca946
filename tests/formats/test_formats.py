import bz2
import gzip
import io
import lzma
import re
import warnings
from decimal import Decimal

import numpy as np
import pytest
import zstandard
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from support.random_problems import sample
from support.reading import costs, read

import maxcls
from maxcls.formats import _source
from maxcls.problem import _errors

WEIGHTED = "c café\np wcnf 3 4 10\n10 1 2 0\n4 -1 0\n3 -2 0\n2 -2 3 0\n"
GRAPH = "# café\n3 3\n1 2 4\n2 3 -1\n1 3 2\n"
OPB = "* café\nmin: +2 x1 -4 x1 x3 ;\n+1 x1 +2 ~x2 >=1;\n"


def rows(text, **settings):
    return read(text, **settings).formula().rows()


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without mark": lambda text: text.encode("utf-16-be"),
    "latin-1": lambda text: text.encode("latin-1"),
    "cr lf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs and blank lines": lambda text: text.replace(" ", " \t").replace("\n", " \n\n  "),
    "no final newline": str.rstrip,
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "zstd in two frames": lambda text: b"".join(
        zstandard.compress(part.encode()) for part in (text[:9], text[9:])
    ),
}


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize("text", [WEIGHTED, GRAPH, OPB])
@pytest.mark.parametrize("block_bytes", [5, 1 << 19])
def test_files_as_people_save_them(text, saved, block_bytes, monkeypatch):
    clean = rows(text)
    monkeypatch.setattr(_source, "_BLOCK_BYTES", block_bytes)
    assert rows(SAVED_AS[saved](text)) == clean != []


@pytest.mark.parametrize(
    "compress", [gzip.compress, lzma.compress, bz2.compress, zstandard.compress]
)
def test_a_compressed_file_that_was_cut_short_is_refused(compress):
    with pytest.raises(maxcls.InputError, match="cut short"):
        read(compress(WEIGHTED.encode() * 1)[:-6])


@pytest.mark.filterwarnings("ignore::maxcls.InputWarning")
@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("p cnf 3 1\ncnf 1 2 3 0", {1, 2, 3}),
        ("p cnf 3 1\nh xor 1 2 3 0", {1, 3}),
        ("p cnf 3 1\nx-1 2 3 0", {0, 2}),
        ("p cnf 3 1\nn 1 2 3 0", {1, 2}),
        ("p cnf 3 1\na 1 2 3 0", {0, 1}),
        ("p cnf 3 1\ne 1 2 3 0", {1}),
        ("p cnf 3 1\nk 2 1 2 3 0", {2}),
        ("p knf 3 1\nk 2 1 2 3 0", {2, 3}),
        ("p pbo 3 1\nek -1 1 2 3 0", {2}),
        ("p cnf 3 1\ncard >2 1 2 3 0\ncard games are a comment", {3}),
        ("p cnf 3 1\nd < 2 1 2 3 0", {0, 1}),
        ("p cnf 3 1\ng -1", {0, 1}),
        ("p cnf 3 2\nd -2 1 2 3 0\ng 1", {1, 2}),
        ("p pbo 3 1\nd -2 1 2 3 0", {0, 1}),
        ("p pbo 3 1\nd -3 1 2 3 0", {0, 1, 2}),
        ("p cnf+ 3 1\n1 2 3 >= 2", {2, 3}),
        ("p cnf+ 3 1\nw 2*1 2*2 2*3 <= 3", {0, 1}),
        ("p wcnf+ 3 1 9\n9 w 2*1 2*2 2*3 >= 3", {2, 3}),
        ("p cnf 3 1\n-1 x1 -1 x2 +1 ~x3 >= 0 ;", {0, 1}),
    ],
)
def test_hybrid_lines(text, counts):
    assert [cost is not None for cost in costs(read(text))] == [
        i.bit_count() in counts for i in range(8)
    ]


@pytest.mark.parametrize(("dialect", "upper"), [("fouriersat", 2), ("afsat", 1)])
def test_dialect_settles_a_negative_bound(dialect, upper):
    assert rows("p cnf 3 1\nd -2 1 2 3 0", dialect=dialect)[0].upper == upper


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("h 1 0\n-3 1 0\n", 2, "negative"),
        ("1 1 0\n9223372036854775808 1 0\n", 2, "2^63"),
        ("9000000000000000000 1 0\n" * 3, 3, "2^64"),
        ("h 1 0\nh 1 - 2 0\n", 2, "a literal"),
        ("h 1 0\nh 1-2 0\n", 2, "a literal"),
        ("h 1 0\nh 1 h 0\n", 2, "a literal"),
        ("h 1 0\nh 1_0 0\n", 2, "a literal"),
        ("h 1 2\n3 4\n", 1, "cut short"),
        ("h 1 0\np cnf 1 1\n", 2, "header"),
        ("p cnf 99999999999 1\n", 1, "limit"),
        ("p cnf 1 1\n1 0\n%\n0\n2 0\n", 5, "'%'"),
        ("1e999999999 1 0\n", 1, "digits"),
        ("2 2\n1 2 1\n0 2 1\n", 3, "from 1"),
        ("2 2\n1 2 1\n1 2\n", 3, "VERTEX VERTEX WEIGHT"),
        ("min: +1 x1 ;\n+1 x1 >=\n", 2, "';'"),
        ("min: +1 x1 ;\n\n+1 $1 >= 1 ;\n", 3, "'$'"),
        ("+1 x1 >= 1 ;\n[2] +1 x1 >= 1 ;\n", 2, "soft:"),
    ],
)
def test_refusals_name_line_and_cause(text, line, cause):
    with pytest.raises(maxcls.InputError, match=f"^<stream>:{line}: .*{re.escape(cause)}"):
        read(text)


@pytest.mark.parametrize(("limit", "text"), [("MAX_TEXT_BYTES", b"c\n"), ("MAX_LINE_BYTES", b"  ")])
def test_an_endless_stream_is_refused_at_the_limit(limit, text, monkeypatch):
    class Endless:
        def read(self, size):
            return text * (size // 2)

    monkeypatch.setattr(_errors, limit, 1 << 20)
    with pytest.raises(maxcls.InputError, match="beyond the limit"):
        maxcls.read(Endless())


def test_a_file_that_expands_beyond_the_limit_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b"1 1 0\n" * 5_000_000))
    monkeypatch.setattr(_errors, "MAX_TEXT_BYTES", 20_000_000)
    with pytest.raises(maxcls.InputError, match="beyond the limit") as refusal:
        maxcls.read(tmp_path / "bomb.gz")
    assert refusal.value.line < 500_000


def test_too_many_literals_are_refused(monkeypatch):
    monkeypatch.setattr("maxcls.problem._builder.MAX_LITERALS", 5)
    with pytest.raises(maxcls.InputError, match="limit of 5 literals"):
        read("h 1 2 3 0\nh 1 2 3 0\n")


def test_wrong_counts_give_one_warning():
    with pytest.warns(maxcls.InputWarning) as caught:
        assert read("p cnf 1 5\n1 3 0\n").num_variables == 3
    assert len(caught) == 1


@pytest.mark.parametrize("text", ["", "c only\n", "p wcnf 0 0 1\n", "soft: ;\n", "p cnf 0 0"])
def test_a_file_without_constraints_is_an_empty_problem_with_a_warning(text):
    with pytest.warns(maxcls.InputWarning, match="no constraints"):
        assert costs(read(text)) == [0]


def test_decimal_weights_keep_the_units_of_the_file():
    assert costs(read("p wcnf 1 3 2.5\n0.1 1 0\n0.2 1 0\n2 -1 0\n")) == [Decimal("0.3"), 2]


def test_graph_cut_and_qubo_value():
    graph = read("3 5\n1 2 4\n2 3 -1.5\n1 3 2\n2 2 9\n2 1 1\n")
    assert graph.units.objective(graph.judge(np.array([False, True, False]))[0]) == Decimal("3.5")
    qubo = read("2 3\n1 1 3\n1 2 -2\n2 2 5\n", "qubo")
    assert [qubo.units.objective(cost) for cost in costs(qubo)] == [0, 3, 5, 4]


def test_opb_objectives_products_and_x0():
    assert costs(read(OPB)) == [0, 2, None, 2, 0, -2, None, -2]
    assert costs(read(f"max: +{10**30}*x0 +1 ~x1 ;")) == [1, 10**30 + 1, 0, 10**30]


@pytest.mark.parametrize("format", ["hybrid", "wcnf", "wcnf-old", "opb", "wbo"])
def test_written_twins_have_the_same_optimum(format, tmp_path):
    for seed in range(25):
        case, path = sample(seed, size=5, count=6), tmp_path / "twin.gz"
        maxcls.write(case.problem(), path, format)
        with warnings.catch_warnings(action="error"):
            warnings.filterwarnings("ignore", ".*no constraints")
            twin = maxcls.read(path)
        if format == "hybrid":
            assert costs(twin._freeze()) == [
                case.cost(values[::-1]) for values in case.assignments()
            ]
            continue
        maxcls.write(twin, path, "wcnf")
        formula, peer = maxcls.read(path)._freeze().formula(), WCNF()
        peer.nv = false = formula.num_variables + 1
        peer.append([-false])
        for row in formula.rows():
            if row.weight != 0:
                peer.append(row.literals or [false], row.weight)
        with RC2(peer) as solver:
            found = None if solver.compute() is None else twin._freeze().units.shown(solver.cost)
        assert found == case.optimum()


def test_edge_lists_are_written_back(tmp_path):
    maxcls.write(maxcls.read(io.StringIO(GRAPH)), tmp_path / "graph.txt")
    assert (tmp_path / "graph.txt").read_text() == GRAPH.partition("\n")[2]


@pytest.mark.filterwarnings("ignore::maxcls.InputWarning")
def test_every_public_instance_is_read(data):
    folders = ("maxsat", "satlib", "gset", "fastfouriersat", "afsat", "gradsat", "opb")
    paths = [path for folder in folders for path in (data / folder).rglob("*.xz")]
    assert len(paths) > 400
    assert all(maxcls.read(path).num_constraints for path in paths)
