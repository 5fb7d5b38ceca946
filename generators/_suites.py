"""Whole suites from TOML recipes. Each `[[group]]` names a family, and its lists are crossed."""

import hashlib
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from rich.console import Console
from rich.progress import track

from maxcls.formats._toml import TomlFile

from ._instances import (
    FAMILIES,
    checked_option,
    generate,
    native_format,
    options_of,
    write_manifest,
)

RECIPE_VERSION = 1
_RECIPES = Path(__file__).parent / "suites"
_SUFFIXES = {"xcsp3": "xml", "wcnf-old": "wcnf"}
_MOST_INSTANCES = 1_000_000


class Member(NamedTuple):
    name: str
    family: str
    options: dict[str, Any]

    def seed(self, of_suite: int) -> int:
        """A seed from the name keeps each instance the same, whatever else the recipe lists."""
        return int.from_bytes(hashlib.sha256(f"{of_suite} {self.name}".encode()).digest()[:4])


def suite_names() -> list[str]:
    return sorted(path.stem for path in _RECIPES.glob("*.toml"))


def members_of(suite: str, instances: int | None = None) -> list[Member]:
    """`instances` overrides how many there are of each setting."""
    if suite not in suite_names() and not Path(suite).suffix and not Path(suite).exists():
        raise ValueError(
            f"no suite {suite!r}; use a recipe file or one of {', '.join(suite_names())}"
        )
    recipe = TomlFile(
        _RECIPES / f"{suite}.toml" if suite in suite_names() else suite, RECIPE_VERSION
    )
    recipe.check_keys(recipe.contents, ["group"])
    members: dict[str, Member] = {}
    for group in recipe.tables("group"):
        for member in _expanded(recipe, group, instances):
            if member.name in members or len(members) == _MOST_INSTANCES:
                cause = (
                    f"{member.name} comes twice"
                    if member.name in members
                    else f"more than {_MOST_INSTANCES:,} instances"
                )
                raise recipe.error(member.family, cause)
            members[member.name] = member
    return list(members.values())


def _expanded(recipe: TomlFile, group: dict[str, Any], instances: int | None) -> Iterator[Member]:
    group = {key.replace("-", "_"): value for key, value in group.items()}
    family, count = group.pop("family", None), group.pop("instances", 1)
    if not isinstance(family, str) or family not in FAMILIES:
        raise recipe.error(family or "group", f"family must be one of {', '.join(FAMILIES)}")
    if type(count) is not int or not 1 <= count <= _MOST_INSTANCES:
        raise recipe.error(
            "instances", f"instances must be an integer from 1 to {_MOST_INSTANCES:,}"
        )
    recipe.check_keys(group, options_of(family))
    for name, values in group.items():
        try:
            group[name] = [
                checked_option(family, name, v)
                for v in (values if values and isinstance(values, list) else [values])
            ]
        except ValueError as error:
            raise recipe.error(name, error) from None
    for setting in product(*group.values()):
        stem = "_".join(map(str, [family.replace("-", ""), *setting]))
        for number in range(instances or count):
            yield Member(f"{stem}-{number:03}", family, dict(zip(group, setting, strict=True)))


def write_suite(
    suite: str,
    out: Path,
    seed: int = 0,
    instances: int | None = None,
    encode: str | None = None,
    compress: str | None = None,
) -> int:
    """Write the instances and `manifest.json`, and return how many instances there are."""
    members, entries, console = members_of(suite, instances), [], Console(stderr=True)
    out.mkdir(parents=True, exist_ok=True)
    for member in track(members, "generating", console=console, disable=not console.is_terminal):
        format = encode or native_format(member.family)
        path = out / ".".join(filter(None, [member.name, _SUFFIXES.get(format, format), compress]))
        entries.append(generate(member.family, member.options, member.seed(seed), path, format))
    write_manifest(out / "manifest.json", entries, suite=Path(suite).stem, seed=seed)
    return len(entries)
