"""Results from whatever is named: folders, tables and frames, one or several."""

import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from maxcls import InputError

from ._columns import Titles, titles_by_role
from ._folders import read_folders
from ._log_reader import rises
from ._names import by_base_name, without_seed
from ._results import Results
from ._tables import read_table


def read_results(*sources: Any, columns: Any = None, clock: str | None = None) -> Results:
    """A source is a folder of logs, a CSV file or a DataFrame. `columns` has titles by role."""
    titles = titles_by_role(columns)
    paths = [Path(x) for x in sources if isinstance(x, str | os.PathLike)]
    folders = [path for path in paths if path.is_dir()]
    parts = [read_folders(folders, clock)] if folders else []
    parts += [_from_file(path, titles) for path in paths if path not in folders]
    parts += [_from_frame(x, titles) for x in sources if not isinstance(x, str | os.PathLike)]
    if titles and len(folders) == len(sources):
        raise ValueError("only a table has columns to name, and these are folders of logs")
    if not parts:
        raise ValueError("give a folder of logs, a CSV table or a DataFrame")
    results = parts[0] if len(parts) == 1 else _merged(parts)
    results.shorten_names()
    if len(sources) > 1:
        _match_names(results)
    results.repeat_single_runs()
    results.settle_costless_answers()
    return results


def _from_file(path: Path, titles: Titles) -> Results:
    if {".log", ".out"} & set(path.suffixes):
        raise InputError(
            str(path), None, "this is one log; name the folder that holds a solver's logs"
        )
    return read_table(path, titles)


def _from_frame(frame: Any, titles: Titles) -> Results:
    """It is read as the table that it would be saved as, but for the histories of `read_logs`."""
    if not hasattr(frame, "columns") or not hasattr(frame, "to_csv"):
        raise TypeError(
            f"expected a folder, a CSV file or a DataFrame, not a {type(frame).__name__}"
        )
    text = io.StringIO(frame.drop(columns="history", errors="ignore").to_csv())
    text.name = "<DataFrame>"
    results = read_table(text, titles)
    if "history" in frame.columns and len(frame) == len(results.logs):
        results.is_table = False
        results.notes.clear()
        results.timeout = frame.attrs.get("timeout")
        results.targets = frame.attrs.get("targets", {})
        for (key, log), history in zip(results.logs.items(), frame["history"], strict=True):
            log.optimises = False if log.trace and not history else None
            log.trace, log.ended = list(history), results.times.pop(key, None)
            log.maximises = rises([cost for _, cost in history])
    return results


def _merged(parts: Iterable[Results]) -> Results:
    results = Results([], [], is_table=True)
    for part in parts:
        if twice := set(results.solvers) & set(part.solvers):
            raise ValueError(f"the solver {min(twice)!r} is in two of the sources")
        results.solvers += part.solvers
        results.instances = list(dict.fromkeys([*results.instances, *part.instances]))
        results.is_table &= part.is_table
        results.readings += part.readings
        results.timeout = results.timeout or part.timeout
        results.clock = results.clock if part.is_table else part.clock
        for name in ("logs", "paths", "times", "best_known", "targets", "families"):
            getattr(results, name).update(getattr(part, name))
        for note, forms in part.notes.items():
            results.notes[note] += forms
    return results


def _match_names(results: Results) -> None:
    """One source may sort its instances into folders that another lacks."""
    nested = [name for name in results.instances if "/" in name]
    folders = {
        base: {name.rpartition("/")[0] for name in own}
        for base, own in by_base_name(list(map(without_seed, nested))).items()
    }

    def full(name: str) -> str:
        own = folders.get(without_seed(name), set())
        return f"{min(own)}/{name}" if len(own) == 1 else name

    results.rename(full)
