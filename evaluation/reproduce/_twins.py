"""The `twins` table: one problem with its sums as they are, and with those encoded into clauses."""

import random

import pandas

import maxcls

from ..campaigns._campaign import ours
from ..scoring._items import Item
from ..scoring._names import without_seed
from ._summaries import gap_in
from ._twin_models import FAMILIES
from ._workbench import Report, Workbench

_ENCODERS = {
    "machines": ("seqcounter",),
    "teams": ("totalizer", "kmtotalizer"),
    "roster": ("seqcounter", "cardnetwrk"),
}
_SIZES = {"machines": 120, "teams": 120, "roster": 80}
_WITHOUT = "no recovery"


def twins(bench: Workbench) -> Report:
    """Generated problems as sums and as shuffled clauses, with and without recovery."""
    native, encoded = _written(bench)
    timeout = bench.limit(10, 60)
    cells: dict[tuple[str, str], list[str]] = {}
    for name, items, solvers in (
        ("native", native, [ours("auto")]),
        ("encoded", encoded, [ours("auto"), ours(_WITHOUT, leave_out="recovery")]),
    ):
        results = bench.run(solvers, items, timeout, f"logs-{name}", bench.seeds)
        for (instance, solver), log in sorted(results.logs.items()):
            gap = gap_in(results.paths[instance, solver])
            cell = "none" if log.cost is None else f"{log.cost} ({gap:.0%})"
            cells.setdefault((without_seed(instance), solver), []).append(cell)

    def cell_for(instance: str, solver: str) -> str:
        return ", ".join(cells.get((instance, solver), []))

    rows = [
        {
            "problem": family,
            "encoder": encoder,
            "sums": cell_for(family, "auto"),
            "clauses": cell_for(f"{family}-{encoder}", "auto"),
            f"clauses, {_WITHOUT}": cell_for(f"{family}-{encoder}", _WITHOUT),
        }
        for family, encoders in _ENCODERS.items()
        for encoder in encoders
    ]
    caption = f"The cost, and the gap to the bound, after {timeout:g} s. Twins have one optimum."
    return Report(pandas.DataFrame(rows), caption)


def _written(bench: Workbench) -> tuple[list[Item], list[Item]]:
    folder, native, encoded = bench.out / "instances", [], []
    folder.mkdir(parents=True, exist_ok=True)
    for family, encoders in _ENCODERS.items():
        rng = random.Random(0)
        model = FAMILIES[family](rng, _SIZES[family])
        native.append(Item(family, folder / f"{family}.wbo"))
        maxcls.write(model.native(), native[-1].path)
        for encoder in encoders:
            encoded.append(Item(f"{family}-{encoder}", folder / f"{family}-{encoder}.wcnf"))
            maxcls.write(model.encoded(encoder, rng), encoded[-1].path)
    return native, encoded
