"""Instance names, which every source spells a little differently."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from maxcls.formats._source import COMPRESSED_SUFFIXES

LOG_SUFFIXES = (".log", ".out", ".stdout", ".output", ".res", ".result", ".sol", ".solution")
SIDE_SUFFIXES = (".err", ".stderr", ".var", ".wat", ".watcher")
"""Files that runsolver and batch systems leave beside a log."""
_SUFFIXES = {
    *COMPRESSED_SUFFIXES,
    *LOG_SUFFIXES,
    *SIDE_SUFFIXES,
    ".txt",
    *(".wcnf", ".wcnfp", ".cnf", ".cnfp", ".knf", ".hybrid"),
    *(".opb", ".wbo", ".xml", ".col", ".mc", ".qubo"),
}
# One problem often comes in several of these formats, so `short_names` decides whether they go.
_KEPT_SUFFIX = re.compile(
    r"\.(qs|sparse|qplib|coo|edgelist|edges|dat|lp|mps)(?=$|@seed)", re.IGNORECASE
)
_SEED = re.compile(r"@seed([^/@]+)$")
_SEED_FOLDER = re.compile(r"(?:^|(?<=/))seed[-_=]?(\d+)/")


def instance_name(path: str) -> str:
    """Return one name for `x.wcnf`, `x.wcnf.gz` and `x.wcnf.xz.log`. Folders are kept."""
    name = path.strip().replace("\\", "/").removeprefix("./")
    while (suffix := PurePosixPath(name).suffix).lower() in _SUFFIXES:
        name = name.removesuffix(suffix)
    return name


def short_name(name: str) -> str:
    return _KEPT_SUFFIX.sub("", name)


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Return `x` for `x.qs` and the like, wherever that keeps the names apart."""
    short = {name: short_name(name) for name in names}
    counts = Counter(short.values())
    return {name: own if counts[own] == 1 else name for name, own in short.items()}


def has_costs(path: str) -> bool | None:
    """Return whether a file's suffixes show an instance with costs, one without, or neither."""
    suffixes = set(PurePosixPath(path.lower()).suffixes)
    return True if suffixes & {".wcnf", ".wcnfp", ".wbo"} else False if ".cnf" in suffixes else None


def with_seed(name: str, seed: int | str) -> str:
    return f"{name}@seed{seed}"


def without_seed(name: str) -> str:
    return _SEED.sub("", name)


def seed_of(name: str) -> str | None:
    return found[1] if (found := _SEED.search(name)) else None


def run_name(path: str) -> str:
    """Return a log's instance, with the seed of any folder such as `seed3/` on its path."""
    name = instance_name(path)
    found = _SEED_FOLDER.search(name)
    return with_seed(name.replace(found[0], "", 1), int(found[1])) if found else name


def look_up(name: str, known: dict[str, list[str]]) -> list[str]:
    """Return the names that fit a run's instance best, among those that `by_base_name` has indexed.

    Their folders decide only between those with the same base name.
    """
    name = without_seed(name)
    candidates = known.get(_base_name(name), [])
    for spelt in (str, short_name):
        own = f"/{spelt(name)}"
        if endings := [other for other in candidates if own.endswith(f"/{spelt(other)}")]:
            longest = max(len(spelt(other)) for other in endings)
            return [other for other in endings if len(spelt(other)) == longest]
        if deeper := [other for other in candidates if spelt(other).endswith(own)]:
            return deeper
    return candidates


def _base_name(name: str) -> str:
    return short_name(name.rpartition("/")[2])


def by_base_name(names: list[str]) -> dict[str, list[str]]:
    index: dict[str, list[str]] = {}
    for name in names:
        index.setdefault(_base_name(name), []).append(name)
    return index


def family_of(name: str) -> str:
    """Return the folder if there is one, else what stands before the first dash or digit."""
    folder, _, base = name.rpartition("/")
    if folder or "-" in base.strip("-"):
        return folder or base.partition("-")[0]
    return re.split(r"[\d.@]", base)[0].rstrip("_") or base


def files_under(folder: Path) -> list[Path]:
    hidden = (".", "__MACOSX", "Thumbs.db", "desktop.ini")
    visible = (
        path
        for path in folder.rglob("*")
        if not any(part.startswith(hidden) for part in path.relative_to(folder).parts)
    )
    return sorted(path for path in visible if path.is_file())


def instances_under(folder: Path) -> dict[str, Path]:
    """Return the files of a folder by name, without its tables, manifests and notes."""
    paths = (
        path
        for path in files_under(folder)
        if not {".csv", ".json", ".md", ".toml"} & set(path.suffixes)
    )
    found: dict[str, Path] = {}
    for path in paths:
        relative = path.relative_to(folder).as_posix()
        # Twins in two formats would share a name.
        name = instance_name(relative)
        found[relative.replace(".", "_") if name in found else name] = path
    return found
