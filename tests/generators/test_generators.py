import hashlib
import json
from collections import Counter

import numpy as np
import pytest
from conftest import run
from pysat.formula import CNF
from pysat.solvers import Solver

import maxcls
from maxcls.generators._instances import FAMILIES, generate
from maxcls.generators._suites import members_of


def made(tmp_path, family, seed=0, name="instance", encode=None, **options):
    entry = generate(family, options, seed, tmp_path / name, encode)
    return maxcls.read(tmp_path / name)._freeze(), entry


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", FAMILIES)
def test_the_same_seed_gives_the_same_bytes(family, tmp_path):
    options = {
        "ksat": {"variables": 30},
        "coloring": {"vertices": 40},
        "maxcut": {"groups": 3},
        "palubeckis": {"variables": 30},
    }.get(family, {})
    name = "instance.qubo.gz" if family == "palubeckis" else "instance.gz"
    sums = [made(tmp_path, family, seed, name, **options)[1]["sha256"] for seed in (1, 1, 2)]
    assert (
        sums[0] == sums[1] != sums[2] == hashlib.sha256((tmp_path / name).read_bytes()).hexdigest()
    )


@pytest.mark.parametrize(
    ("suite", "count"),
    [
        ("maxcut", 400),
        ("parity", 500),
        ("cardinality", 500),
        ("gradsat", 1710),
        ("scheduling", 150),
        ("coloring", 160),
    ],
)
def test_suites_have_the_published_sizes(suite, count):
    assert len(members_of(suite)) == count


def test_the_planted_parity_solution_violates_one_fewer_than_the_tolerance(tmp_path):
    instance, entry = made(tmp_path, "parity", variables=60)
    assert (entry["target_cost"], instance.judge(np.array(entry["planted"]) > 0)[0]) == (30, 29)


def test_instances_match_the_papers_samples(data, tmp_path):
    def pair(name, family, **options):
        return maxcls.read(data / "fastfouriersat" / name)._freeze().formula(), made(
            tmp_path, family, **options
        )[0].formula()

    def negatives(row):
        return sum(literal < 0 for literal in row.literals)

    for name, family, size, shape in [
        (
            "card-large.cnfp.xz",
            "cardinality",
            250,
            lambda row: (len(row.literals), row.lower, negatives(row)),
        ),
        (
            "parity-large.cnfp.xz",
            "parity",
            60,
            lambda row: (len(row.literals), negatives(row), row.literals[0] < 0),
        ),
    ]:
        theirs, ours = pair(name, family, variables=size)
        assert (ours.num_variables, len(ours)) == (theirs.num_variables, len(theirs))
        assert set(map(shape, ours.rows())) == set(map(shape, theirs.rows()))
    theirs, ours = pair("maxcut-small.wcnfp.xz", "maxcut")
    assert ours.num_variables == theirs.num_variables
    assert Counter(ours.weights.tolist()) == pytest.approx(
        Counter(theirs.weights.tolist()), rel=0.1
    )


@pytest.mark.parametrize("family", ["parity", "cardinality", "cnf-xor", "xor-card", "cards", "pb"])
def test_a_cnf_twin_has_exactly_the_solutions(family, tmp_path):
    options = {"variables": 9} | (
        {"width": 0.7} if family in ("cardinality", "cards", "pb") else {}
    )
    instance, entry = made(tmp_path, family, **options)
    made(tmp_path, family, name="twin", encode="cnf", **options)
    with Solver("glucose4", CNF(from_file=tmp_path / "twin")) as solver:
        for index in range(2**9):
            values = index >> np.arange(9) & 1 > 0
            cost = instance.judge(values)[0]
            assert solver.solve(instance.model(values)) == (
                cost is not None and cost <= entry["target_cost"]
            )


def test_a_recipe_of_ones_own(tmp_path):
    recipe = tmp_path / "mine.toml"
    recipe.write_text('[[group]]\nfamily = "parity"\ninstances = 2\nvariables = [8, 10]\n')
    assert run("generate", "suite", recipe, "--out", tmp_path / "suite").returncode == 0
    manifest = json.loads((tmp_path / "suite" / "manifest.json").read_text())
    assert (manifest["version"], len(manifest["instances"])) == (1, 4)
    last = manifest["instances"][-1]
    again = run("generate", "parity", "--variables", 10, "--seed", last["seed"]).stdout
    assert again == (tmp_path / "suite" / last["file"]).read_text()
    recipe.write_text('[[group]]\nfamily = "parity"\nvariables = -3\n')
    assert (
        "mine.toml:3: variables must be"
        in run("generate", "suite", recipe, "--out", tmp_path / "bad").stderr
    )
    assert run("generate", "maxcut", "--groups", 9999, "--size", 9999).returncode == 2


def test_python_gets_what_the_command_writes(tmp_path):
    run(
        "generate",
        "maxcut",
        "--groups",
        3,
        "--size",
        5,
        "--seed",
        1,
        "--out",
        tmp_path / "a.hybrid",
    )
    made = maxcls.generators.maxcut(groups=3, size=5, seed=1)
    assert str(made) == str(maxcls.read(tmp_path / "a.hybrid"))
    suite = maxcls.generators.suite("parity", tmp_path / "suite", instances=1)
    for name, problem in suite.items():
        stored = maxcls.read(tmp_path / "suite" / f"{name}.hybrid")
        assert problem._freeze().constraints.rows() == stored._freeze().constraints.rows()
    assert len(suite) == 5
    assert {name.replace("-", "_") for name in FAMILIES} < set(maxcls.generators.__all__)
    with pytest.raises(TypeError, match="no option 'sizes'"):
        maxcls.generators.maxcut(sizes=3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_recipes_are_read_in_any_ordinary_encoding(encoding, tmp_path):
    text = '# Größe\r\n[[group]]\r\nfamily = "parity"\r\nvariables = [8, 9]\r\n'
    (tmp_path / "recipe.toml").write_bytes(text.encode(encoding))
    assert list(maxcls.generators.suite(tmp_path / "recipe.toml")) == [
        "parity_8-000",
        "parity_9-000",
    ]
