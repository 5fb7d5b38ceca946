"""Finds solvers' logs in the folders that people name."""

import re
from collections import Counter
from contextlib import suppress
from itertools import combinations, islice
from pathlib import Path

from maxcls import InputError
from maxcls.formats._source import Source, plain_suffix

from ._logs import Log, read_log
from ._names import files_under, run_name, seed_of
from ._results import RECORD_NAME, Results, read_record

_LOG_SUFFIXES = (".log", ".out", ".stdout", ".output")
_OTHER_SUFFIXES = (".csv", ".tsv", ".json", ".md", ".toml", ".png", ".svg", ".pdf", ".py", ".sh")
_INSTANCE_LINE = re.compile(rb"\s*(?:[ph] |[-+]?\d+ +[-+~\dx]|[<*]|m(?:in|ax):)")
_HOLDERS = ("logs", "log", "results", "runs", "out", "output", "outputs")
_SAMPLED_FILES, _SAMPLED_LINES = 20, 200


def _is_log(path: Path) -> bool:
    if (suffix := plain_suffix(path.name)) in _LOG_SUFFIXES + _OTHER_SUFFIXES:
        return suffix in _LOG_SUFFIXES
    with suppress(InputError):
        lines = islice(Source(path).peek(), _SAMPLED_LINES)
        return not _INSTANCE_LINE.match(next((x for x in lines if x.strip()[:1] not in b"c"), b""))
    return True


def _has_logs(files: list[Path]) -> bool:
    return any(map(_is_log, files[:: len(files) // _SAMPLED_FILES + 1]))


def _parts(folder: Path) -> list[Path]:
    """Return the folders in it that hold logs, or nothing yet."""
    visible = (x for x in folder.iterdir() if x.is_dir() and not x.name.startswith((".", "__")))
    return sorted(x for x in visible if not (files := files_under(x)) or _has_logs(files))


def _names_in(folder: Path) -> set[str]:
    return {run_name(path.name) for path in files_under(folder)}


def _are_rivals(parts: list[Path]) -> bool:
    """Solvers have instances in common, and one solver's families have none."""
    if any(seed_of(run_name(f"{part.name}/x")) for part in parts):
        return False
    return any(first & second for first, second in combinations(map(_names_in, parts), 2))


def _solver_folders(folder: Path, is_alone: bool) -> list[Path]:
    """`is_alone` says that it is the only folder named, whose parts are then taken for solvers."""
    parts = _parts(folder)
    if (folder / RECORD_NAME).exists():
        return parts
    if campaigns := [part for part in parts if (part / RECORD_NAME).exists()]:
        return [x for part in parts for x in (_parts(part) if part in campaigns else [part])]
    inner = _parts(parts[0]) if len(parts) == 1 else []
    if inner and (parts[0].name.lower() in _HOLDERS or _are_rivals(inner)):
        return _solver_folders(parts[0], is_alone)
    are_seeds = all(seed_of(run_name(f"{part.name}/x")) for part in parts)
    if _are_rivals(parts) or (is_alone and not are_seeds):
        return parts
    return [folder] if _has_logs(files_under(folder)) else []


def _labels(folders: list[Path]) -> list[str]:
    """Name each solver for its folder, and for those above it as far as that tells them apart."""
    paths = [
        folder.absolute().resolve().parts if folder.name in ("", "..") else folder.absolute().parts
        for folder in folders
    ]
    depths = [1] * len(paths)
    for _ in range(max(map(len, paths))):
        labels = ["/".join(path[-depth:]) for path, depth in zip(paths, depths, strict=True)]
        counts = Counter(labels)
        depths = [depth + (counts[label] > 1) for depth, label in zip(depths, labels, strict=True)]
    return labels


def read_folders(given: list[Path]) -> Results:
    folders: list[Path] = []
    for folder in given:
        if not (found := _solver_folders(folder, len(given) == 1)):
            raise InputError(
                str(folder), None, "expected a solver's logs, or a folder of logs for each solver"
            )
        folders += [own for own in found if own not in folders]
    results = Results(_labels(folders), [])
    planned: set[str] = set()
    for record in map(
        read_record, dict.fromkeys(folder.parent for folder in folders if folder not in given)
    ):
        results.timeout = record.get("timeout", results.timeout)
        planned |= set(targets := record.get("targets", {}))
        results.targets |= {name: cost for name, cost in targets.items() if cost is not None}
    for solver, folder in zip(results.solvers, folders, strict=True):
        _add_logs(results, solver, folder, takes_all=folder not in given)
    if not results.logs and not planned:
        raise InputError(str(given[0]), None, "the solvers' folders hold no logs")
    results.instances = sorted({name for name, _ in results.logs} | planned)
    if (
        len(given) == 1
        and folders[1:]
        and results.logs
        and not planned
        and not _are_rivals(folders)
    ):
        results.notes[
            "each folder is taken for a solver, but no two have an instance in common; "
            "for one solver's families, name the folder above"
        ].append(str(given[0]))
    return results


def _add_logs(results: Results, solver: str, folder: Path, takes_all: bool) -> None:
    for path in files_under(folder):
        if not takes_all and not _is_log(path):
            continue
        name = run_name(path.relative_to(folder).as_posix())
        if (name, solver) in results.logs:
            results.notes["a second log under one name, left out"].append(str(path))
            continue
        try:
            log = read_log(path)
        except InputError as error:
            log = Log()
            results.notes["a log that cannot be read"].append(str(error))
        results.logs[name, solver] = log
        results.paths[name, solver] = path
        if log.runs > 1:
            note = "several runs in one log, of which the last counts"
            results.notes[note].append(f"{solver}: {name}")
