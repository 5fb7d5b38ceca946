"""Graphs and matrices in their collections' formats, against values worked out from the text."""

import itertools
import random
from fractions import Fraction

import pytest
from conftest import run, tagged

import maxcls

SIZE = 5


def entries_of(seed):
    rng = random.Random(seed)
    pairs = itertools.combinations_with_replacement(range(SIZE), 2)
    return [(i, j, rng.randint(-900, 900) / 100) for i, j in pairs if i == j or rng.random() < 0.7]


def lines(entries, first):
    return "".join(f"{i + first} {j + first} {q}\n" for i, j, q in entries)


def qplib(entries):
    return (
        f"name\nQBN\nmaximize\n{SIZE} # variables\n{len(entries)}\n"
        + lines([(j, i, q) for i, j, q in entries], 1)
        + "0.25 # default\n1\n2 -3\n7 # constant\n1e308\n"
    )


def once(entries, x):
    return sum(Fraction(str(q)) * x[i] * (x[j] if i != j else 1) for i, j, q in entries)


def twice(entries, x):
    return sum(Fraction(str(q)) * x[i] * x[j] * (1 + (i != j)) for i, j, q in entries)


def spun(entries, x):
    return once(entries, [2 * bit - 1 for bit in x])


def sized(entries):
    return f"{SIZE} {len(entries)}\n{lines(entries, 1)}"


FORMATS = {
    "a.qubo": (sized, twice, True),
    "a.sparse": (sized, twice, False),
    "a.qs": (
        lambda e: f"# ObjectiveOffset -1.125\n{sized(e)}",
        lambda e, x: twice(e, x) - Fraction(9, 8),
        False,
    ),
    "qbsolv.qubo": (
        lambda e: f"p qubo 0 {SIZE} {SIZE} {len(e) - SIZE}\n{lines(e, 0)}",
        once,
        False,
    ),
    "bits.txt": (lambda e: f"# vartype=BINARY\n{lines(e, 7)}", once, False),
    "spins.coo": (lambda e: f"# vartype=SPIN\n{lines(e, 0)}", spun, False),
    "a.qplib": (
        qplib,
        lambda e, x: once(e, x) / 2 + Fraction(sum(x) - 13 * x[1], 4) + 7,
        True,
    ),
}


def read(tmp_path, name, text, *arguments, **options):
    (tmp_path / name).write_text(text, "utf-8")
    return maxcls.read(tmp_path / name, *arguments, **options)


def values(problem):
    instance = problem._freeze()
    for bits in itertools.product((0, 1), repeat=instance.num_variables):
        cost, _ = instance.judge(instance.assignment_of(bits))
        yield bits, None if cost is None else Fraction(instance.units.objective(cost))


@pytest.mark.parametrize("maximize", [None, False, True])
@pytest.mark.parametrize("name", FORMATS)
def test_every_point_has_the_value_that_its_format_defines(name, maximize, tmp_path):
    text_of, value_of, is_maximised = FORMATS[name]
    for entries in map(entries_of, range(5)):
        problem = read(tmp_path, name, text_of(entries), maximize=maximize)
        found = dict(values(problem))
        assert found == {bits: value_of(entries, bits) for bits in found}
        best = max if (is_maximised if maximize is None else maximize) else min
        assert Fraction(maxcls.solve(problem).objective) == best(found.values())


@pytest.mark.parametrize("written", ["out.qubo", "out.coo"])
@pytest.mark.parametrize("name", FORMATS)
def test_a_written_qubo_differs_by_a_constant_and_the_sense(name, written, tmp_path):
    text_of, _, is_maximised = FORMATS[name]
    problem = read(tmp_path, name, text_of(entries_of(0)))
    maxcls.write(problem, tmp_path / written)
    ours, theirs = dict(values(problem)), dict(values(maxcls.read(tmp_path / written)))
    comment = (tmp_path / written).read_text().partition("objective = ")[2].split()
    assert comment[1] == "+-"[is_maximised]
    sign = -1 if is_maximised else 1
    assert ours == {bits: Fraction(comment[0]) + sign * value for bits, value in theirs.items()}


def test_dimod_reads_our_coo_alike(tmp_path):
    coo = pytest.importorskip("dimod.serialization.coo")
    entries = entries_of(1)
    maxcls.write(read(tmp_path, "a.sparse", sized(entries)), tmp_path / "a.coo")
    model = coo.loads((tmp_path / "a.coo").read_text())
    for bits in itertools.product((0, 1), repeat=SIZE):
        assert model.energy(dict(enumerate(bits))) == pytest.approx(float(twice(entries, bits)))


def test_only_soft_pairs_are_written_as_a_qubo(tmp_path):
    with pytest.raises(ValueError, match="one or two literals"):
        maxcls.write(read(tmp_path, "a.wcnf", "1 1 2 3 0\n"), tmp_path / "a.coo")


def test_qplib_constraints_count_products_half(tmp_path):
    text = (
        "name\nLBQ\nminimize\n3\n2\n1\n0\n0\n"
        "2\n1 2 1 3\n1 3 3 1\n"
        "4\n1 1 0.25\n2 1 1\n2 2 1\n2 3 1\n"
        "1e20\n-1e20\n1\n1 0.5\n1e20\n1\n2 2\n"
    )
    for (a, b, c), value in values(read(tmp_path, "a.qplib", text)):
        holds = 1.5 * a * b + 0.5 * c + 0.25 * a >= 0.5 and a + b + c <= 2
        assert value == (a + b + c if holds else None)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.edges", "# a triangle\nn s 2\ns e 1.5\nn e\n"),
        ("a.edgelist", "0 1 {'weight': 2, 'name': 'a, b'}\n1 2 {'weight': 1.5}\n0 2 {}\n"),
        ("a.csv", ',source,target,weight\n0,"n, w",s,2\n1,s,e,1.5\n2,"n, w",e,1\n'),
        ("a.csv", "sep=;\nWeight;From;To\n2;n;s\n;;\n1,5;s;e\n1;n;e\n"),
        ("a.tsv", "Knoten A\tKnoten B\tGewicht\nn w\ts\t2\ns\te\t1.5\nn w\te\t1\n"),
        ("a.csv", "source,target,,weight\n\u00e9,s,,2\ns,x,,1.5\ne\u0301,x,,1\n"),
        ("a.edges", "3 3\n1 2 2\n2 3 1.5\n1 3 1\n"),
    ],
)
def test_a_triangle_as_people_list_it(name, text, tmp_path):
    for (a, b, c), cut in values(read(tmp_path, name, text)):
        assert cut == 2 * (a != b) + 1.5 * (b != c) + (a != c)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.qubo", "p qubo 0 2 1 1\n0 0 1\n0 2 1\n", ":3: node 2 does not exist"),
        ("a.qubo", "p qubo 0 2 2 1\n0 0 1\n1 1 1\n", ":3: .* cut short"),
        ("a.qubo", "p qubo 0 2\n", ":1: expected a first line 'p qubo"),
        ("a.sparse", "2 1\n1 2 nan\n", ":2: expected a weight, found 'nan'"),
        ("a.qs", "#\n# ObjectiveOffset ten\n1 1\n1 1 1\n", ":2: expected an offset"),
        ("a.coo", "\n# vartype=INTEGER\n0 1 1\n", ":2: unknown variable type 'INTEGER'"),
        ("a.coo", "0 1 1\n", ":1: .*--format"),
        ("a.csv", "a,b,nan\n", ":1: expected a weight"),
        ("a.csv", "a;b;1\nb;c;1,500\n", ":2: .* two readings"),
        ("a.qplib", "name\nQCB\n", ":2: type QCB has continuous variables"),
        ("a.qplib", "name\nQBN\nminimize\n2\n2\n2 1 1\n", ":6: .* the file ends here"),
        ("a.qplib", "name\nQBN\nminimize\n2\n1\n3 1 1\n", ":6: the index 3"),
    ],
)
def test_bad_input_names_its_line(name, text, message, tmp_path):
    with pytest.raises(maxcls.InputError, match=name + message):
        read(tmp_path, name, text)


def test_the_command_line_says_what_it_took_and_takes_a_sense(tmp_path):
    path = tmp_path / "a.sparse"
    path.write_text("2 3\n1 1 -5\n1 2 4\n2 2 -1\n")
    assert {"read as biqmac, minimised", "objective -5"} <= {
        *tagged(run("solve", path).stdout, "c")
    }
    solved = run("solve", path, "--maximize").stdout
    assert {"read as biqmac, maximised", "objective 2"} <= {*tagged(solved, "c")}
    assert "objective 2" in run("check", path, "-", "--maximize", input=solved).stdout
    assert "biqmac, minimised" in run("info", path).stdout


def test_the_smallest_cut_of_a_signed_graph(tmp_path):
    problem = read(tmp_path, "a.txt", "3 3\n1 2 -4\n2 3 1\n1 3 2\n", maximize=False)
    assert maxcls.solve(problem).objective == -3


def test_clauses_take_no_sense(tmp_path):
    with pytest.raises(maxcls.InputError, match="only a graph or a matrix"):
        read(tmp_path, "a.wcnf", "1 1 0\n", maximize=True)


def test_labels_that_nearly_agree_get_a_warning(tmp_path):
    with pytest.warns(maxcls.InputWarning, match=":2: 'North' and 'north'"):
        assert read(tmp_path, "a.csv", "north,south\nNorth,east\n").num_variables == 4
