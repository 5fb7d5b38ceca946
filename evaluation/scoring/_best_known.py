"""Lists of best known costs, in which -1 often stands for none."""

from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from ._csv import read_sheet
from ._logs import Cost, parse_number
from ._names import has_costs, instance_name, short_names

MINUS_ONE_NOTE = "a cost of -1, taken to mean that there is none"
_SIGNED_SUFFIXES = {".opb", ".xml"}


def means_none(cost: Cost | None, file: str, has_negatives: bool) -> bool:
    """Whether this is a -1 that marks a gap. `has_negatives` says if other costs are below 0."""
    is_signed = has_negatives or _SIGNED_SUFFIXES & set(PurePosixPath(file.lower()).suffixes)
    return cost == -1 and (has_costs(file) is not None or not is_signed)


def any_negative(costs: Iterable[Cost | None]) -> bool:
    return any(cost is not None and cost < 0 and cost != -1 for cost in costs)


def best_costs(
    listed: list[tuple[str, Cost]], maximise: bool, notes: dict[str, list[str]] | None
) -> dict[str, Cost]:
    """Return the best of the costs that are listed for each file, by instance."""
    known, has_negatives = dict[str, Cost](), any_negative(cost for _, cost in listed)
    for file, cost in listed:
        name = instance_name(file)
        if not means_none(cost, file, has_negatives):
            known[name] = (max if maximise else min)(cost, known.get(name, cost))
        elif notes is not None:
            notes[MINUS_ONE_NOTE].append(f"best known: {name}")
    return {short: known[name] for name, short in short_names(known).items()}


def read_best_known(
    path: Path, maximise: bool = False, notes: dict[str, list[str]] | None = None
) -> dict[str, Cost]:
    """Read names from the first column, and costs from the one headed `best...`, or the second."""
    sheet = read_sheet(path)
    column = sheet.column("bestknown", "best") or 1
    title = sheet.header[column]
    has_header = parse_number(title) is None
    rows = sheet.rows if has_header else [(sheet.header_line, sheet.header), *sheet.rows]
    # The MaxSAT Evaluation's tables explain in their header that -1 means unknown.
    gap = -1 if has_header and "-1" in title else None
    listed = [
        (cells[0], cost)
        for line, cells in rows
        if not cells[column].upper().startswith("UNSAT")
        and (cost := sheet.number(line, cells[column])) is not None
        and cost != gap
    ]
    return best_costs(listed, maximise, notes)
