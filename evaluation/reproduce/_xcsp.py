"""XCSP3 files beside ACE, with each of our answers put to the XCSP3 team's checker."""

import sys
from contextlib import suppress

import pandas

from maxcls import InputError
from maxcls.formats._solutions import model_words
from maxcls.formats._source import Source

from ..campaigns._campaign import PYTHON, Solver, items_in, ours
from ..peers import _ace
from ..scoring._items import Item
from ..scoring._logs import Log
from ..scoring._results import Results
from ._workbench import Report, Workbench

_ACE = Solver("ace", [PYTHON, "-P", "-m", "maxcls.evaluation.peers._ace", "{instance}"])


def xcsp(bench: Workbench) -> Report:
    items = items_in(bench.public_folder("a folder of XCSP3 files"))
    items = [item for item in items if ".xml" in item.path.suffixes]
    if not (has_ace := _ace.archive() is not None):
        print(
            "ACE and the checker are left out: they need Java and the xcsp extra", file=sys.stderr
        )
    timeout = bench.limit(10, 60)
    results = bench.run([ours("auto"), *[_ACE] * has_ace], items, timeout)
    table = pandas.DataFrame([_row(results, item, has_ace) for item in items], dtype=object)
    counts = ", ".join(
        f"{solver} {sum(results.logs[x.name, solver].is_answered for x in items)}"
        for solver in results.solvers
    )
    return Report(table, f"Of {len(items)} files, answered or refuted in {timeout:g} s: {counts}.")


def _row(results: Results, item: Item, has_checker: bool) -> dict[str, object]:
    row: dict[str, object] = {"instance": item.name}
    optimises = True
    with suppress(InputError):
        optimises = item.load().optimises
    for solver in results.solvers:
        log = results.logs[item.name, solver]
        row[solver] = (log.status or "UNKNOWN").lower()
        row[f"{solver} objective"] = log.cost if optimises else None
    if has_checker and results.logs.get((item.name, "auto"), Log()).has_model:
        source = Source(results.paths[item.name, "auto"])
        words, _ = model_words(source, source.text())
        is_accepted = _ace.is_accepted(item.path, " ".join(word for _, word in words))
        row["checker"] = "accepts" if is_accepted else "REJECTS"
    return row
