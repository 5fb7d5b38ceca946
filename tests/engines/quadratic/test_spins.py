import itertools
from decimal import Decimal

import networkx
import numpy as np
import pytest
from scipy import sparse
from support.random_problems import sample

import maxcls
from maxcls.engines.quadratic.spins._ising import contracted, core_of
from maxcls.engines.quadratic.spins._sweeps import find_clusters, transcribe
from maxcls.presolve._rewrite import normalise
from maxcls.relax._graph import fold, merged

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def all_spins(size):
    return np.array(list(itertools.product((0, 1), repeat=size)), np.uint8).reshape(2**size, size)


def random_graph(rng, size, edges):
    return merged(size, *rng.integers(size, size=(2, edges)), rng.normal(size=edges))


def test_the_energy_of_the_folded_graph_is_the_cost():
    for seed in range(30):
        case = sample(seed, size=5, count=12, hard=0, longest=2)
        graph = fold(normalise(case.formula()))
        gaps = {case.cost((s[1:] != s[0]).tolist()) - graph.energy(s) for s in all_spins(6)}
        assert len(gaps) == 1


def test_removing_vertices_keeps_the_lowest_energy():
    rng = np.random.default_rng(0)
    for edges in range(5, 40):
        graph = random_graph(rng, 9, edges)
        core = core_of(graph, rng)
        assert core.graph.degrees().min(initial=4) >= 4
        best = min(all_spins(core.graph.size), key=core.graph.energy)
        assert graph.energy(core.expanded(best)) == pytest.approx(
            min(map(graph.energy, all_spins(9)))
        )


def test_recombination_loses_no_lane():
    rng = np.random.default_rng(1)
    for _ in range(20):
        graph, words = random_graph(rng, 60, 90), rng.integers(1 << 16, size=60, dtype=np.uint16)
        best, clusters = np.zeros(60, np.uint8), np.empty(60, np.int32)
        transcribe(graph, words, best, clusters, np.empty(60), np.empty(60, np.uint32))
        assert (
            graph.energy(best) <= min(graph.energy(words >> lane & 1) for lane in range(16)) + 1e-9
        )
        count = find_clusters(graph, words.astype(np.uint32) << 1 | best, 3, clusters)
        flips = rng.integers(2, size=count, dtype=np.uint8)
        change = contracted(graph, clusters, count, best).energy(flips)
        assert graph.energy(best ^ flips[clusters]) == pytest.approx(graph.energy(best) + change)


@pytest.mark.parametrize("options", [{}, {"quadratic": False}, {"backend": "jax"}], ids=str)
def test_a_dense_graph_with_positive_weights_does_not_diverge(options):
    """The best cut of a complete graph splits it in halves."""
    problem = maxcls.Problem.from_graph(networkx.complete_graph(140))
    result = maxcls.solve(problem, engine="anneal", target_cost=2 * 2415, timeout=200, **options)
    assert result.objective == 70 * 70


def test_a_large_torus_is_cut_completely():
    graph = networkx.grid_2d_graph(60, 60, periodic=True)
    assert maxcls.solve(maxcls.Problem.from_graph(graph), timeout=200).objective == 7200


@pytest.mark.parametrize("backend", ["cpu", "jax"])
def test_every_kind_of_constraint_anneals(backend):
    for seed in range(10 if backend == "cpu" else 1):
        case = sample(seed, count=16, hard=0)
        result = maxcls.solve(
            case.problem(),
            engine="anneal",
            backend=backend,
            target_cost=case.optimum(),
            timeout=200,
        )
        assert result.cost == case.optimum()


def test_a_graph_comes_back_under_its_own_labels():
    graph = networkx.MultiGraph(
        [("a", "b", {"weight": 0.1}), ("a", "b", {"weight": 0.2}), ("b", (1, 2)), ("a", "a")]
    )
    graph.add_edge("a", (1, 2), weight=-2.5)
    graph.add_node("alone")
    result = maxcls.solve(maxcls.Problem.from_graph(graph))
    assert result.objective == 1.3
    assert set(result.assignment) == set(graph)
    assert result["a"] == result[1, 2] != result["b"]
    assert maxcls.Result.from_json(result.to_json()) == result


@pytest.mark.parametrize("wrap", [np.array, sparse.csr_array, lambda q: dict(np.ndenumerate(q))])
def test_qubo_and_ising_give_their_own_objective(wrap):
    rng = np.random.default_rng(2)
    matrix, fields, bits = rng.normal(size=(7, 7)), rng.normal(size=7), all_spins(7).astype(int)
    values = np.einsum("ki,ij,kj->k", bits, matrix, bits) + 3
    for maximize, best in ((False, values.min()), (True, values.max())):
        result = maxcls.solve(maxcls.Problem.from_qubo(wrap(matrix), 3, maximize=maximize))
        x = np.array(result[list(range(7))])
        assert result.objective == pytest.approx(best) == x @ matrix @ x + 3
    spins = 2 * bits - 1
    result = maxcls.solve(maxcls.Problem.from_ising(fields, wrap(matrix)))
    s = np.array(result[list(range(7))])
    lowest = (np.einsum("ki,ij,kj->k", spins, matrix, spins) + spins @ fields).min()
    assert result.objective == pytest.approx(lowest) == s @ matrix @ s + s @ fields


def test_weights_far_apart_stay_exact():
    qubo = {
        ("a", "a"): Decimal("-1e20"),
        ("b", "b"): Decimal("-1e-20"),
        ("a", "b"): Decimal("5e-21"),
    }
    result = maxcls.solve(maxcls.Problem.from_qubo(qubo))
    assert result.objective == Decimal("-100000000000000000000.000000000000000000005")
    assert maxcls.Result.from_json(result.to_json()) == result
