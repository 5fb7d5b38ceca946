"""A campaign: which solvers run on which instances, read from a TOML file."""

import glob
import itertools
import json
import math
import os
import re
import shlex
import shutil
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from maxcls import InputError
from maxcls.formats._registry import READABLE, WRITABLE
from maxcls.formats._toml import Table, TomlFile
from maxcls.options._options import make_options
from maxcls.options._presets import load_preset, preset_names

from ..scoring._items import Item
from ..scoring._names import instance_name, instances_under, short_names
from ..scoring._results import CLOCKS

CAMPAIGN_VERSION = 1
PEERS = {
    "cpsat": "ortools",
    "rc2": "pysat",
    "cadical": "pysat",
    "cryptominisat": "pycryptosat",
    "dwave": "dwave",
    "dwave-tabu": "dwave",
    "scip": "pyscipopt",
    "explicit": "scipy",
}
"""Each ready adapter, and the package that it needs."""

PYTHON = "{python}"
_MOST_IN_GRID = 1_000


class Solver(NamedTuple):
    name: str
    command: list[str]
    """With `{instance}`, `{timeout}`, `{seed}`, `{target}` and `{python}` to be filled in."""
    takes_our_flags: bool = False
    format: str | None = None
    """What the instance is converted to first."""


@dataclass
class Campaign:
    solvers: list[Solver]
    items: list[Item]
    timeout: float
    seeds: list[int] = field(default_factory=lambda: [0])
    memory: int | None = None
    """Megabytes of resident memory, for a solver's processes together."""
    clock: str = "wall"
    """Or `cpu`: the time limit and the scores then go by processor time."""


def ours(name: str, preset: str | None = None, **options: Any) -> Solver:
    settings = [
        word
        for key, value in ({"threads": 1} | options).items()
        for word in ("--set", f"{key}={value}")
    ]
    command = [
        PYTHON,
        "-P",
        "-m",
        "maxcls",
        "solve",
        "{instance}",
        "--timeout",
        "{timeout}",
        "--seed",
        "{seed}",
    ]
    return Solver(name, [*command, *(["--config", preset] if preset else []), *settings], True)


def peer(name: str, adapter: str) -> Solver:
    command = [
        PYTHON,
        "-P",
        "-m",
        "maxcls.evaluation._peers",
        adapter,
        "{instance}",
        "--timeout",
        "{timeout}",
        "--seed",
        "{seed}",
    ]
    return Solver(name, command, True)


def command_for(solver: Solver, item: Item, instance: Path, timeout: float, seed: int) -> list[str]:
    """Fill in each word by itself and in one pass, so that a file name stays one plain argument."""
    values = {
        "instance": instance,
        "timeout": f"{timeout:g}",
        "seed": seed,
        "target": item.target or 0,
        "python": sys.executable,
    }
    words = [
        re.sub(r"\{(\w+)\}", lambda found: str(values.get(found[1], found[0])), word)
        for word in solver.command
    ]
    return words + item.flags() * solver.takes_our_flags


def items_in(path: Path, all_soft: bool = False) -> list[Item]:
    """Return a file, or a folder's files with the targets from its manifest."""
    return _with_short_names(_items_in(path, all_soft))


def _with_short_names(items: list[Item]) -> list[Item]:
    names = short_names(item.name for item in items)
    return [item._replace(name=names[item.name]) for item in items]


def _items_in(path: Path, all_soft: bool) -> list[Item]:
    if not path.is_dir():
        return [Item(instance_name(path.name), path.absolute(), None, all_soft)]
    manifest, targets = path / "manifest.json", {}
    if manifest.exists():
        try:
            targets = {
                entry["file"]: entry["target_cost"]
                for entry in json.loads(manifest.read_bytes())["instances"]
            }
        except (ValueError, KeyError, TypeError):
            raise InputError(str(manifest), 1, "this is not the manifest of a suite") from None
    found = instances_under(path).items()
    return [
        Item(name, file.absolute(), targets.get(file.name), all_soft)
        for name, file in found
        if not targets or file.name in targets
    ]


def read_campaign(path: Path) -> Campaign:
    return _campaign(TomlFile(path, CAMPAIGN_VERSION), path.parent)


def campaign_of(keys: Mapping[str, Any]) -> Campaign:
    """Take the keys of a file. Paths are relative to the working directory."""
    return _campaign(Table(_as_toml(keys), CAMPAIGN_VERSION), Path())


def _as_toml(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _as_toml(member) for key, member in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return list(map(_as_toml, value))
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _campaign(file: Table, home: Path) -> Campaign:
    given = file.contents
    file.check_keys(
        given,
        [
            "instances",
            "timeout",
            "clock",
            "seeds",
            "memory",
            "all_soft",
            "format",
            "maximize",
            "solver",
        ],
    )

    def setting(key: str, default: Any, valid: Any, expected: str) -> Any:
        if not valid(value := given.get(key, default)):
            raise file.error(key, f"{key} must be {expected}")
        return value

    def list_of(kind: type) -> Any:
        return lambda values: (
            isinstance(values, list) and values and all(type(v) is kind for v in values)
        )

    timeout = setting(
        "timeout",
        60,
        lambda v: type(v) in (int, float) and 0 < v < 1e9,
        "a positive number of seconds",
    )
    seeds = setting(
        "seeds", [0], lambda v: list_of(int)(v) and min(v) >= 0, "a list of integers from 0"
    )
    memory = setting(
        "memory", None, lambda v: v is None or (type(v) is int and v > 0), "a number of megabytes"
    )
    clock = setting("clock", "wall", lambda v: v in CLOCKS, " or ".join(CLOCKS))
    all_soft = setting("all_soft", False, lambda v: type(v) is bool, "true or false")
    format = setting(
        "format", None, lambda v: v in (None, *READABLE), f"one of {', '.join(READABLE)}"
    )
    maximize = setting("maximize", None, lambda v: v is None or type(v) is bool, "true or false")
    patterns = setting(
        "instances",
        None,
        lambda v: isinstance(v, str) or list_of(str)(v),
        "a list of files, folders or patterns",
    )
    items: dict[str, Item] = {}
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        exact = home / pattern
        matches = (
            [exact]
            if exact.exists()
            else [
                home / match for match in sorted(glob.glob(pattern, root_dir=home, recursive=True))
            ]
        )
        found = [
            item._replace(format=format, maximize=maximize)
            for match in matches
            for item in _items_in(match, all_soft)
        ]
        if not found:
            raise file.error("instances", f"no instance matches {pattern!r}")
        for item in found:
            if items.setdefault(item.name, item).path != item.path:
                raise file.error(
                    "instances",
                    f"two instances are called {item.name!r}; list a folder that holds both",
                )
    solvers = [x for table in file.tables("solver") for x in _solvers(file, table, home)]
    if len({solver.name.lower() for solver in solvers}) < len(solvers):
        raise file.error("name", "each solver needs a name of its own")
    return Campaign(
        solvers,
        _with_short_names(list(items.values())),
        timeout,
        list(dict.fromkeys(seeds)),
        memory,
        clock,
    )


def _solvers(file: Table, table: dict[str, Any], home: Path) -> list[Solver]:
    """Return a solver for each combination of the options that are lists."""
    options = table.get("options")
    if not isinstance(options, dict):
        return [_solver(file, table, home)]
    grid = {key: values for key, values in options.items() if isinstance(values, list)}
    for key in (key for key, values in grid.items() if not values):
        raise file.error(key, f"the list for {key} is empty")
    if (count := math.prod(map(len, grid.values()))) > _MOST_IN_GRID:
        raise file.error(
            "options", f"these lists make {count:,} solvers; the limit is {_MOST_IN_GRID:,}"
        )
    solvers = []
    for values in itertools.product(*grid.values()):
        chosen, own = dict(zip(grid, values, strict=True)), dict(table)
        if chosen:
            words = [
                f"{key}={str(x).lower() if type(x) is bool else x}" for key, x in chosen.items()
            ]
            name = table.get("name", table.get("preset"))
            own["name"] = " ".join(words if name is None else [str(name), *words])
        solvers.append(_solver(file, own | {"options": options | chosen}, home))
    return solvers


def _solver(file: Table, table: dict[str, Any], home: Path) -> Solver:
    file.check_keys(table, ["name", "preset", "options", "peer", "command", "format"])
    name = table.get("name", table.get("peer", table.get("preset")))
    if not isinstance(name, str) or not re.fullmatch(r"[^./\\\0][^/\\\0]{0,99}", name):
        raise file.error(
            "name" if name else "solver", "each solver needs a name that a folder can have"
        )
    try:
        if ("command" in table) + ("peer" in table) + ("preset" in table or "options" in table) > 1:
            raise ValueError("a solver has a command, or a peer, or a preset and options")
        if table.get("format", "wcnf") not in WRITABLE:
            raise ValueError(f"format must be one of {', '.join(WRITABLE)}")
        return _solver_of_kind(name, table, home)._replace(format=table.get("format"))
    except InputError:
        raise
    except (ValueError, TypeError, AttributeError) as error:
        raise file.error(name, error) from None


def _solver_of_kind(name: str, table: dict[str, Any], home: Path) -> Solver:
    if "peer" in table:
        if table["peer"] not in PEERS:
            raise ValueError(f"peer must be one of {', '.join(PEERS)}")
        if not find_spec(PEERS[table["peer"]]):
            raise ValueError(
                f"{table['peer']} is not installed; install maxcls with the peers extra"
            )
        return peer(name, table["peer"])
    if "command" in table:
        program, *arguments = (
            shlex.split(table["command"])
            if isinstance(table["command"], str)
            else map(str, table["command"])
        )
        program = str((home / program).absolute()) if "/" in program else program
        if program != PYTHON and not shutil.which(program):
            raise ValueError(f"there is no program {program!r}")
        return Solver(
            name,
            [
                program,
                *arguments,
                *["{instance}"] * all("{instance}" not in word for word in arguments),
            ],
        )
    preset, options = table.get("preset"), table.get("options", {})
    preset = (
        preset if preset is None or preset in preset_names() else str((home / preset).absolute())
    )
    make_options(load_preset(preset) | options)
    for key in (key for key, x in options.items() if callable(x) or hasattr(x, "update")):
        raise ValueError(f"each run is a process of its own, so {key} must be a name")
    return ours(name, preset, **options)
