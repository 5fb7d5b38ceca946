"""The files that make up one run: a log, perhaps a model, and what runsolver leaves beside them."""

import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path, PurePosixPath

from maxcls import InputError
from maxcls.formats._source import Source, plain_suffix

from ._log_reader import read_log
from ._logs import Log
from ._names import SIDE_SUFFIXES, has_costs, instance_name, run_name, short_name
from ._results import Results

# What a file is called when it is its folder that is named for the instance.
_ROLE = re.compile(
    r"((std|run|solver|job|slurm)[-_.]?)?(out|output|err|error|errors|log)?([-_]\d+)?"
    r"|results?|solution|model|watcher|runsolver|vars?|values|stats|time|cmd|command",
    re.IGNORECASE,
)
_SIDE_ROLE = re.compile(r"[-_.](watcher|runsolver|stderr|err|var|wat|time)$", re.IGNORECASE)
_REPETITION = re.compile(r"(?<=/)(?:run|rep|trial)?[-_=]?(\d+)$")
_RUNSOLVER = re.compile(r"^(WCTIME=|Child status:|Real time \(s\):|runsolver )", re.MULTILINE)


def names_an_instance(folder: str) -> bool:
    """Whether a folder is called `x.wcnf` or the like."""
    return short_name(instance_name(folder)) != folder


def has_role_name(file: str) -> bool:
    """Whether a file is called `stdout.log` or the like, and so not for its instance."""
    return bool(_ROLE.fullmatch(instance_name(file))) and has_costs(file) is None


def run_of(relative: str) -> str:
    """Return the instance and any seed of a file, from its path within a solver's folder."""
    path = PurePosixPath(relative)
    if path.parent.name and (has_role_name(path.name) or names_an_instance(path.parent.name)):
        folder = path.parent.as_posix()
        if again := _REPETITION.search(folder):
            above = folder[: again.start() - 1]
            if names_an_instance(above) or not again[0].isdecimal():
                return run_name(f"seed{again[1]}/{above}")
        if seed := re.search(r"/(seed[-_=]?\d+)$", folder):
            return run_name(f"{seed[1]}/{folder[: seed.start()]}")
        return run_name(folder)
    return run_name(relative)


def add_runs(results: Results, solver: str, files: dict[Path, str]) -> None:
    """Read a solver's files, each given with the path that names its run."""
    logs = {path: _read(results, path) for path in files}
    by_run = defaultdict(list)
    for path, relative in files.items():
        name = run_of(relative)
        if logs[path].is_empty and _is_side_file(path):
            results.notes["a side file, left out"].append(str(path))
        elif logs[path].is_empty and _SIDE_ROLE.search(name):
            by_run[_SIDE_ROLE.sub("", name)].append(path)
        else:
            by_run[name].append(path)
    for name, paths in by_run.items():
        main, *others = sorted(paths, key=lambda x: (not logs[x].trace, not logs[x].status))
        log = results.logs[name, solver] = logs[main]
        results.paths[name, solver] = main
        if log.optimises is None:
            log.optimises = next(
                (x for x in map(has_costs, files[main].split("/")) if x is not None), None
            )
        for path in others:
            other = logs[path]
            if other.has_model and not log.has_model and other.cost in (None, log.cost, 0):
                log.has_model, results.paths[name, solver] = True, path
                log.status = log.status or other.status
            elif not other.is_empty:
                results.notes["a second log under one name, left out"].append(str(path))
        for doubt in dict.fromkeys(log.doubts):
            results.notes[doubt].append(f"{solver}: {name}")


def _read(results: Results, path: Path) -> Log:
    try:
        return read_log(path, results.clock)
    except InputError as error:
        results.notes["a log that cannot be read"].append(str(error))
        return Log(is_unreadable=True)


def _is_side_file(path: Path) -> bool:
    """A file that is named as a log stays one, so that a run without an answer still counts."""
    if (suffix := plain_suffix(path.name)) in (*SIDE_SUFFIXES, ".log", ".out"):
        return suffix in SIDE_SUFFIXES
    with suppress(InputError):
        return bool(_RUNSOLVER.search(Source(path).text()))
    return False
