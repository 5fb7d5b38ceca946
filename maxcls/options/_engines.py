"""The engines that there are, and what a choice such as `auto,-chain` selects."""

import difflib
from functools import cache
from typing import NamedTuple

FAMILIES = {
    "enumeration": "boolean",
    "xor": "boolean",
    "cover": "boolean",
    "flip": "boolean",
    "values": "boolean",
    "parities": "finite",
    "min_conflicts": "finite",
    "sat": "boolean",
    "repair": "boolean",
    "cores": "boolean",
    "bifurcation": "continuous",
    "spins": "quadratic",
    "sweep": "boolean",
    "lp": "boolean",
    "lns": "boolean",
    "cls": "continuous",
    "tabu": "quadratic",
    "chain": "quadratic",
    "schedule": "finite",
    "moves": "finite",
}
"""Each engine is the package `engines/FAMILY/NAME`. Brief tries are made in this order."""

GROUPS = {
    "anneal": ("bifurcation", "spins"),
    "flip": ("flip", "min_conflicts"),
    "xor": ("xor", "parities"),
    "all": ("enumeration",),
    "sat": ("sat", "repair", "cores"),
}
"""Names that stand for several engines."""

PASSES = (
    "units", "equivalent_literals", "duplicates", "xors", "dominant_pairs", "at_most_ones",
    "unused_variables", "recovery",
)  # fmt: skip
"""The passes of presolve that a run can do without."""

CHOICES = ("auto", *sorted({*FAMILIES, *GROUPS}))
_REPORTED_AS = {name: group for group in GROUPS if group != "sat" for name in GROUPS[group]}


class Selection(NamedTuple):
    is_auto: bool
    """Whether every engine that suits the problem runs, unless it is excluded."""
    words: tuple[str, ...]
    """The names and groups that were asked for."""
    named: frozenset[str]
    """The engines that run wherever they can, even where they would not suit."""
    excluded: frozenset[str]

    def includes(self, engine: str) -> bool:
        return engine in self.named or (self.is_auto and engine not in self.excluded)

    def engines_for(self, word: str) -> list[str]:
        return [name for name in GROUPS.get(word, (word,)) if name in self.named]

    def reported(self, engine: str) -> str:
        """Return an engine's name in results: its group's, unless its own was asked for."""
        return engine if engine in self.words else _REPORTED_AS.get(engine, engine)


@cache
def parts_in(text: str) -> frozenset[str]:
    """Read a list of single engines and passes."""
    parts = frozenset(filter(None, map(str.strip, text.split(","))))
    if unknown := sorted(parts - {*FAMILIES, *PASSES}):
        known = ", ".join([*sorted(FAMILIES), *PASSES])
        raise ValueError(f"leave_out must list some of {known}, not {unknown[0]!r}")
    return parts


@cache
def selection_of(text: str) -> Selection:
    """Read a list of names from left to right. A minus sign takes a name out again."""
    words = [word.strip() for word in text.split(",")]
    is_auto = "auto" in words or words[0].startswith("-")
    named, excluded = set[str](), set[str]()
    for word in words:
        if (name := word.removeprefix("-")) not in CHOICES or word == "-auto":
            close = difflib.get_close_matches(name, CHOICES, 1) if name != "auto" else []
            advice = f"; did you mean {close[0]!r}?" if close else ""
            raise ValueError(f"engine must be one of {', '.join(CHOICES)}, not {word!r}{advice}")
        engines = {*GROUPS.get(name, (name,))} - {"auto"}
        if name == word:
            named, excluded = named | engines, excluded - engines
        else:
            named, excluded = named - engines, excluded | engines
    if not (named or (is_auto and len(excluded) < len(FAMILIES))):
        raise ValueError(f"engine={text!r} leaves no engine")
    asked = (word for word in words if not named.isdisjoint(GROUPS.get(word, (word,))))
    return Selection(is_auto, tuple(dict.fromkeys(asked)), frozenset(named), frozenset(excluded))
