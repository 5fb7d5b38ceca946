"""The families and suites as Python functions. They give what `maxcls generate` writes."""

import inspect
import operator
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from ._instances import FAMILIES, build, options_of
from ._suites import Member, members_of, write_suite


def function_for(family: str) -> Callable[..., Any]:
    def function(*, seed: int = 0, **options: Any) -> Any:
        return build(family, options, operator.index(seed))[0].problem

    options = options_of(family).values()
    own = [option.replace(annotation=get_args(option.annotation)[0]) for option in options]
    helps = [f"{option.name}: {get_args(option.annotation)[1].help}" for option in options]
    seed = inspect.signature(function).parameters["seed"]
    function.__signature__ = inspect.Signature([*own, seed])  # type: ignore[attr-defined]
    function.__name__ = function.__qualname__ = FAMILIES[family].__name__
    function.__module__ = __package__
    function.__doc__ = "\n".join([FAMILIES[family].__doc__ or "", "", *helps])
    return function


class _Suite(Mapping[str, Any]):
    def __init__(self, members: list[Member], seed: int) -> None:
        self._members = {member.name: member for member in members}
        self._seed = seed

    def __getitem__(self, name: str) -> Any:
        member = self._members[name]
        return build(member.family, member.options, member.seed(self._seed))[0].problem

    def __contains__(self, name: object) -> bool:
        return name in self._members

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __repr__(self) -> str:
        return f"<suite of {len(self)} instances>"


def suite(
    name: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    seed: int = 0,
    instances: int | None = None,
) -> Mapping[str, Any]:
    """Return the problems of a published suite or a recipe file by name, each made when asked for.

    With `out`, they are also written to that folder, with a manifest. `instances` overrides how
    many there are of each setting.
    """
    if out is not None:
        write_suite(os.fspath(name), Path(out), seed, instances)
    return _Suite(members_of(os.fspath(name), instances), seed)
