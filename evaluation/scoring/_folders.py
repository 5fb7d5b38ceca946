"""Finds solvers' logs in the folders that people name."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from itertools import combinations, islice
from pathlib import Path
from typing import Any

from maxcls import InputError
from maxcls.formats._source import Source, plain_suffix

from ._names import LOG_SUFFIXES, files_under, instance_name, run_name, seed_of, without_seed
from ._results import RECORD_NAME, Results, read_record
from ._run_files import add_runs, has_role_name, names_an_instance, run_of

_OTHER_SUFFIXES = (".csv", ".tsv", ".json", ".md", ".toml", ".png", ".svg", ".pdf", ".py", ".sh")
_INSTANCE_LINE = re.compile(rb"\s*(?:[ph] |[-+]?\d+ +[-+~\dx]|[<*]|m(?:in|ax):)")
_HOLDERS = ("logs", "log", "results", "runs", "out", "output", "outputs")
_SAMPLED_FILES, _SAMPLED_LINES = 20, 200


def _is_log(path: Path) -> bool:
    if (suffix := plain_suffix(path.name)) in LOG_SUFFIXES + _OTHER_SUFFIXES:
        return suffix in LOG_SUFFIXES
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
    runs = (run_of(path.relative_to(folder).as_posix()) for path in files_under(folder))
    return {without_seed(name).rpartition("/")[2] for name in runs}


def _are_runs(parts: list[Path], is_alone: bool) -> bool:
    """Whether these folders each hold one run, and are named for its instance."""
    if parts and all(names_an_instance(part.name) for part in parts):
        return True
    files = [path for part in parts for path in part.iterdir() if path.is_file()]
    return not is_alone and bool(files) and all(has_role_name(path.name) for path in files)


def _files_by_solver(folder: Path) -> dict[str, dict[Path, str]]:
    """Return nothing, unless the logs are laid out as `x.wcnf/SOLVER.log` or `x.wcnf/SOLVER/`."""
    parts = _parts(folder)
    solvers: dict[str, dict[Path, str]] = defaultdict(dict)
    if _are_runs(parts, is_alone=True):
        for part in parts:
            for path in filter(_is_log, files_under(part)):
                first, *inner = path.relative_to(part).parts
                if not has_role_name(first) and not re.fullmatch(
                    r"(seed|run|rep|trial)?[-_=]?\d+(\.\w+)*", first
                ):
                    solvers[instance_name(first)][path] = "/".join([part.name, *inner])
    is_shared = any(
        len({x.partition("/")[0] for x in own.values()}) > 1 for own in solvers.values()
    )
    return solvers if len(solvers) > 1 and (is_shared or len(parts) == 1) else {}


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
    if _are_runs(parts, is_alone):
        return [folder]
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


def _clocks_of(folders: Iterable[Path]) -> set[str]:
    campaigns = [folder for folder in folders if (folder / RECORD_NAME).exists()]
    return {read_record(folder).get("clock", "wall") for folder in campaigns}


def _machine_text(machine: dict[str, Any]) -> str:
    versions = {"maxcls": machine["maxcls"], "Python": machine["python"], **machine["peers"]}
    programs = ", ".join(f"{name} {version}" for name, version in versions.items())
    return f"run on {machine['processor']} with {machine['cores']} cores, by {programs}"


def read_folders(given: list[Path], clock: str | None = None) -> Results:
    """Without a `clock`, the times are those by which a campaign was limited."""
    if len(given) == 1 and (by_solver := _files_by_solver(given[0])):
        results = Results(sorted(by_solver), [], clock=clock or "wall")
        for solver, files in by_solver.items():
            add_runs(results, solver, files)
        results.instances = sorted({name for name, _ in results.logs})
        return results
    folders: list[Path] = []
    for folder in given:
        if not (found := _solver_folders(folder, len(given) == 1)):
            raise InputError(
                str(folder), None, "expected a solver's logs, or a folder of logs for each solver"
            )
        folders += [own for own in found if own not in folders]
    results = Results(_labels(folders), [])
    planned: set[str] = set()
    above = dict.fromkeys(folder.parent for folder in folders)
    clocks = {clock} if clock else _clocks_of(above)
    if len(clocks) > 1:
        raise ValueError("these campaigns were limited by different clocks; choose with --clock")
    results.clock = min(clocks, default="wall")
    for record in map(
        read_record, dict.fromkeys(folder.parent for folder in folders if folder not in given)
    ):
        results.readings += map(_machine_text, record.get("machines", []))
        results.timeout = record.get("timeout", results.timeout)
        planned |= set(targets := record.get("targets", {}))
        results.targets |= {name: cost for name, cost in targets.items() if cost is not None}
    for solver, folder in zip(results.solvers, folders, strict=True):
        paths = [path for path in files_under(folder) if folder not in given or _is_log(path)]
        add_runs(results, solver, {path: path.relative_to(folder).as_posix() for path in paths})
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
