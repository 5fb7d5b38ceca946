"""The papers' tables and figures, measured again: the published method, `auto`, and the peers."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pandas

from maxcls.presolve._rewrite import normalise
from maxcls.relax._relaxation import count_nodes

from ..campaigns._campaign import Solver, items_in, ours, peer
from ..campaigns._execute import execute
from ..scoring._items import Item, read_boolean
from ..scoring._names import family_of
from ..scoring._plots import plot_bars, plot_cactus
from ..scoring._scores import score_runs, summarise, with_virtual_best
from ._workbench import MAXCLS, Report, Workbench


def _natural(name: str) -> list[str]:
    return [part.zfill(9) for part in name.split("_")]


def solved_counts(
    bench: Workbench,
    solvers: list[Solver],
    items: list[Item],
    timeout: float,
    group: object = family_of,
) -> Report:
    """Return how many instances of each group each solver solves in time."""
    runs = score_runs(bench.run(solvers, items, timeout), "par2")
    runs["family"] = runs["instance"].map(group)
    sizes = runs.drop_duplicates("instance").groupby("family").size()
    order = sorted(sizes.index, key=_natural)
    table = runs.pivot_table("solved", "solver", "family", "sum")[order].rename(
        columns=lambda name: f"{name} ({sizes[name]})"
    )
    by_solver = runs.groupby("solver")
    table = table.assign(
        **{
            "solved": by_solver["solved"].sum(),
            "mean s when solved": by_solver["seconds"].mean(),
            "par2": by_solver["score"].mean(),
        }
    )
    caption = f"Instances solved, of {len(items)}, in {timeout:g} s on one core."
    return Report(
        table.sort_values("par2").reset_index(), caption, partial(plot_cactus, runs, "par2")
    )


def maxcut(bench: Workbench) -> Report:
    """FastFourierSAT's Table 1. --instances adds the MSE 2019 column."""
    public = items_in(bench.public)[:: bench.by_profile(20, 1)] if bench.public else []
    items = bench.suite("maxcut", 2) + [
        item._replace(name=f"public/{item.name}") for item in public
    ]
    solvers = [ours("cls", "maxcut"), ours("auto"), *bench.peers("dwave", "cpsat")]
    timeout = bench.limit(5, 60)
    runs = with_virtual_best(
        score_runs(bench.run(solvers, items, timeout), "relative"),
        "relative",
        [s for s in ("cls", "auto") if not bench.only],
    )
    scores = summarise(runs, "relative", by_family=True)
    costs = runs["cost"].astype(float)
    excess = costs / costs.groupby(runs["instance"]).transform("min").clip(lower=1) - 1
    gaps = excess.clip(lower=0).groupby([runs["family"], runs["solver"]]).mean()
    scores["cell"] = [
        f"{100 * row.score:.2f} ({row.wins}/{row.instances}) "
        f"+{100 * gaps[row.family, row.solver]:.3f}%"
        for row in scores.itertuples()
    ]
    table = scores.pivot(index="solver", columns="family", values="cell").reset_index()
    return Report(
        table,
        f"Relative score in percent, best cuts, and the mean gap in cost of the answers given, "
        f"in {timeout:g} s on one core.",
        partial(plot_cactus, runs, "relative"),
    )


def cardinality(bench: Workbench) -> Report:
    """FastFourierSAT's Figure 2."""
    solvers = [ours("cls", "cardinality"), ours("auto"), *bench.peers("cadical", "cpsat")]
    return solved_counts(bench, solvers, bench.suite("cardinality", 3), bench.limit(10, 60))


def parity(bench: Workbench) -> Report:
    """FastFourierSAT's Figure 3."""
    solvers = [ours("cls", "parity"), ours("auto"), *bench.peers("cadical", "cryptominisat")]
    return solved_counts(bench, solvers, bench.suite("parity", 3), bench.limit(10, 60))


def _gradsat_family(name: str) -> str:
    return name.rpartition("/")[0] or name.partition("_")[0]


def gradsat(bench: Workbench) -> Report:
    """GradSAT's Figures 1 and 2. --instances takes its own files, a folder a family."""
    items = (
        [item._replace(target=0) for item in items_in(bench.public)]
        if bench.public
        else bench.suite("gradsat", 1)
    )
    items = [item for item in items if not item.name.startswith("maxsat/")][
        :: bench.by_profile(7, 1)
    ]
    solvers = [
        ours("gradsat", "gradsat"),
        ours("fouriersat", "fouriersat"),
        peer("fouriersat, explicit gradient", "explicit"),
        ours("auto"),
        *bench.peers("cryptominisat"),
    ]
    return solved_counts(
        bench,
        solvers,
        items,
        bench.limit(8, 100),
        _gradsat_family,
    )


def sharing(bench: Workbench) -> Report:
    """GradSAT's Table 3. --instances takes its own files, a folder a family."""
    items = items_in(bench.public) if bench.public else bench.suite("gradsat", 1)
    rows = [
        (
            _gradsat_family(item.name),
            *count_nodes(normalise(read_boolean(item.path)._freeze().formula())),
        )
        for item in items[:: bench.by_profile(12, 1)]
    ]
    counts = pandas.DataFrame(rows, columns=["family", "separate", "shared", "left out"])
    counts["ratio"] = counts["separate"] / counts["shared"]
    table = counts.groupby("family").agg(
        files=("ratio", "size"),
        separate=("separate", "mean"),
        shared=("shared", "mean"),
        ratio=("ratio", "mean"),
        too_large=("left out", "sum"),
    )
    return Report(table.reset_index(), "Mean nodes of separate BDDs, and of one shared BDD.")


def scheduling(bench: Workbench) -> Report:
    """FourierCSP's task scheduling."""
    solvers = [ours("fouriercsp", "fouriercsp"), ours("auto"), *bench.peers("cpsat")]
    return solved_counts(
        bench,
        solvers,
        bench.suite("scheduling", 1),
        bench.limit(10, 1000),
        lambda name: f"{name.split('_')[1]:>3} cycles",
    )


def coloring(bench: Workbench) -> Report:
    """FourierCSP's colouring with hashing queries."""
    items = bench.suite("coloring", 1)
    solvers = [ours("fouriercsp", "fouriercsp"), ours("auto"), *bench.peers("cpsat")]
    timeout = bench.limit(8, 1000)
    results = bench.run(solvers, items, timeout)
    runs = score_runs(results, "mse")
    costs = (
        runs.assign(cost=runs["cost"].astype(float))
        .groupby(["family", "solver"], sort=False)["cost"]
        .mean()
        .unstack()
    )
    table = (
        costs.reindex(sorted(costs.index, key=_natural))
        .reset_index()
        .rename(columns={"family": "vertices, colours"})
    )
    caption = (
        f"Violated parities of a proper colouring in {timeout:g} s on one core. Empty: none "
        "was found."
    )
    return Report(table, caption, partial(plot_cactus, runs, "mse"))


def gradient(bench: Workbench) -> Report:
    """FastFourierSAT's Figure 1, with a large 3-SAT formula beside the seven."""
    paths = [item.path for item in bench.suite("gradient", 1)]
    paths.append(
        bench.instance(
            "3sat.cnf", "ksat", "--variables", "20000", "--density", "4.25", "--max-weight", "0"
        )
    )
    timings = json.loads(
        subprocess.check_output(
            [sys.executable, "-P", "-m", "maxcls.evaluation.reproduce._gradient", *paths]
        )
    )
    table = pandas.DataFrame(
        [
            {"formula": name.removeprefix("gradient_").removesuffix("-000"), **times}
            for name, times in timings.items()
        ]
    )
    draw = partial(plot_bars, table, y_label="microseconds for each point")
    caption = (
        "Microseconds for the gradient at one point, on one core: the median of 7 turns, in "
        "batches of 32."
    )
    return Report(
        table.assign(**{"baseline / cpu": table["baseline"] / table["cpu"]}), caption, draw
    )


def restarts(bench: Workbench) -> Report:
    """FastFourierSAT's Table 2. --instances takes SATLIB's satisfiable random 3-SAT files."""
    groups: dict[str, list[Item]] = {}
    for item in items_in(bench.public) if bench.public else _satisfiable_formulas(bench):
        groups.setdefault(family_of(item.name), []).append(item)
    rounds, count = bench.by_profile((200, 10), (1000, 100))
    variants = {
        "without heuristics": ["weighting=fixed", "rephase=R"],
        "with heuristics": ["weighting=erwa", "rephase=ROF"],
    }

    def records_of(item: Item) -> list[tuple[str, str, int, bool]]:
        needed = {name: _rounds_needed(item, own, rounds) for name, own in variants.items()}
        needed["portfolio"] = min(needed.values())
        family = family_of(item.name)
        return [(name, family, value, value <= rounds) for name, value in needed.items()]

    with ThreadPoolExecutor(bench.jobs) as pool:
        chosen = [item for members in groups.values() for item in members[:count]]
        records = [record for own in pool.map(records_of, chosen) for record in own]
    means = pandas.DataFrame(records, columns=["method", "family", "rounds", "solved"]).groupby(
        ["method", "family"], sort=False
    )
    cells = means.apply(
        lambda own: f"{own['rounds'].mean():.1f} ({own['solved'].sum()}/{len(own)})"
    )
    caption = f"PAR-2 of the rounds, and instances solved, within {rounds} rounds of 1,024 lanes."
    return Report(cells.unstack(sort=False).reset_index(), caption)


def _rounds_needed(item: Item, settings: list[str], most: int) -> int:
    options = [word for setting in ["lanes=1024", *settings] for word in ("--set", setting)]
    command = [
        *MAXCLS,
        "solve",
        str(item.path),
        "inf",
        "--json",
        "--threads",
        "1",
        "--config",
        "cardinality",
        "--max-rounds",
        str(most),
        *options,
    ]
    result = json.loads(subprocess.check_output(command))
    # The round that finds the model is cut short, and so is not counted in the result.
    return min(result["rounds"] + 1, most) if result["model"] else 2 * most


def _satisfiable_formulas(bench: Workbench) -> list[Item]:
    """Make formulas as SATLIB's were made: at the threshold, keeping the satisfiable ones."""
    items: list[Item] = []
    for size in (50, 100, 150, 200, 250):
        wanted, seed = len(items) + bench.by_profile(10, 100), 0
        while len(items) < wanted:
            name, seed = f"uf{size:03}-{seed}", seed + 1
            path = bench.instance(
                f"{name}.cnf",
                "ksat",
                "--variables",
                str(size),
                "--density",
                "4.26",
                "--max-weight",
                "0",
                "--seed",
                str(seed),
            )
            if "s SATISFIABLE" in execute([*MAXCLS, "solve", str(path)], bench.by_profile(5, 60)):
                items.append(Item(name, path))
    return items
