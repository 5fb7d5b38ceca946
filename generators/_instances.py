"""From a family's name and options to a file and its manifest entry."""

import hashlib
import inspect
import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

import maxcls
from maxcls.formats._files import write_atomically
from maxcls.formats._source import plain_suffix
from maxcls.formats._write import decision_problem, write_instance, write_text

from . import _families, _finite, _palubeckis
from ._families import Generated, Seeded

MANIFEST_VERSION = 1
_FORMATS = {"ksat": "wcnf", "palubeckis": "qubo", "scheduling": "xcsp3", "coloring": "xcsp3"}

FAMILIES: dict[str, Callable[..., Generated]] = {
    family.__name__.replace("_", "-"): family
    for family in (
        _families.maxcut,
        _families.parity,
        _families.cardinality,
        _families.gradient,
        _families.ksat,
        _families.cnf_xor,
        _families.xor_card,
        _families.cards,
        _families.pb,
        _palubeckis.palubeckis,
        _finite.scheduling,
        _finite.coloring,
    )
}


def options_of(family: str) -> dict[str, inspect.Parameter]:
    return dict(list(inspect.signature(FAMILIES[family]).parameters.items())[1:])


def checked_option(family: str, name: str, value: Any) -> Any:
    kind, allowed = get_args(options_of(family)[name].annotation)
    if choices := get_args(kind):
        if value not in choices:
            raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        return value
    value = value.item() if isinstance(value, np.generic) else value
    if type(value) not in (int, kind) or not allowed.least <= value <= allowed.most:
        what = "an integer" if kind is int else "a number"
        raise ValueError(
            f"{name} must be {what} from {allowed.least:,} to {allowed.most:,}, not {value!r}"
        )
    return kind(value)


def native_format(family: str) -> str:
    return _FORMATS.get(family, "hybrid")


def build(family: str, given: dict[str, Any], seed: int) -> tuple[Generated, dict[str, Any]]:
    """Return one instance, and the values of all its options."""
    options = options_of(family)
    if unknown := given.keys() - options.keys():
        raise TypeError(f"{family} has no option {min(unknown)!r}; it has {', '.join(options)}")
    parameters = {
        name: checked_option(family, name, given.get(name, option.default))
        for name, option in options.items()
    }
    return FAMILIES[family](Seeded(seed), **parameters), parameters


def generate(
    family: str, given: dict[str, Any], seed: int, path: Path, encode: str | None = None
) -> dict[str, Any]:
    """Write one instance, and return its entry for a manifest."""
    (problem, target_cost, planted, own_text), parameters = build(family, given, seed)
    if (
        isinstance(problem, maxcls.Problem)
        and not own_text
        and (instance := problem._freeze()).constraints.hard.all()
    ):
        problem = maxcls.Problem._of(replace(instance, style="sat"))
    by_suffix = {".cnf": "cnf", ".wcnf": "wcnf", ".opb": "opb", ".wbo": "wbo"}.get(
        plain_suffix(path.name)
    )
    format = encode or by_suffix or native_format(family)
    if format == "cnf" and target_cost:
        problem, target_cost = decision_problem(problem, target_cost), 0
    if own_text and format == native_format(family):
        write_text(str(path), own_text)
    else:
        write_instance(problem._freeze(), str(path), format)
    return {
        "file": path.name,
        "family": family,
        "parameters": parameters,
        "seed": seed,
        "format": format,
        "target_cost": target_cost,
        "sha256": hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None,
        "planted": planted,
    }


def write_manifest(path: Path, entries: list[dict[str, Any]], **about: Any) -> None:
    head = json.dumps({"version": MANIFEST_VERSION, **about})[:-1]
    write_atomically(
        path, [head, ', "instances": [\n', ",\n".join(map(json.dumps, entries)), "\n]}\n"]
    )
