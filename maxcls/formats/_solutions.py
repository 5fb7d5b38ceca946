"""Models as text: the `v` lines that we print, and those of any other solver."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..csp._frozen import FrozenModel
from ..native._arrays import Array
from ..problem._errors import MAX_DIGITS
from ..problem._instance import Instance
from ..problem._protocols import FrozenProblem
from . import _tokens
from ._source import Location, Source
from ._value_lists import assignment_from, value_list, values_among, variable_names
from .xcsp._instantiations import instantiation_line, read_instantiation

# Colour codes, and the time stamp that runsolver and `maxcls bench` put before each line.
_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
# Where a log was stamped again, the last stamp is the solver's own.
_STAMP = re.compile(r"\s*(?:(?P<cpu>\d+(?:\.\d+)?)/(?P<wall>\d+(?:\.\d+)?)(?:\s+|$))+")
# What loggers put there. It need not be the time since the start.
_CLOCK = re.compile(r"\s*(?:\[[\d :.,TZs+-]+\]|[\d.]*\d[:.-][\d :.,TZ+-]+)\s*(?=[cosv] )")
_NUMBERED = re.compile(r"x\d+")
_VERDICTS = ("SAT", "SATISFIABLE")
_PIECE_DIGITS = 5
_PIECE = 10**_PIECE_DIGITS
# C and C++ print six digits by default, so a shorter integer was not rounded.
_LEAST_ROUNDED_DIGITS = 6
# How far a sum of decimal weights may be off, where a solver adds them up in floating point.
_FLOAT_ERROR = Fraction(1, 10**12)


class LogLine(NamedTuple):
    number: int
    seconds: float | None
    words: list[str]


def log_lines(text: str, clock: str = "wall") -> Iterator[LogLine]:
    """Yield the lines of a solver's output that are not blank, without colours and stamps."""
    for number, line in enumerate(_COLOUR.sub("", text).split("\n"), 1):
        stamp = _STAMP.match(line)
        line = line[stamp.end() :] if stamp else line
        date = _CLOCK.match(line)
        if words := line[date.end() if date else 0 :].split():
            yield LogLine(number, float(stamp[clock]) if stamp else None, words)


def is_printed_as(claim: str, cost: Decimal | int | float) -> bool:
    """Whether a solver could have printed the cost so, with as many digits as the claim has."""
    try:
        printed = Decimal(claim)
    except InvalidOperation:
        return False
    if not printed.is_finite() or abs(printed.adjusted()) > MAX_DIGITS:
        return False
    _, digits, exponent = printed.as_tuple()
    error = abs(Fraction(printed) - Fraction(str(cost)))
    if exponent == 0 and len(digits) < _LEAST_ROUNDED_DIGITS:
        return not error
    has_places = Fraction(str(cost)).denominator > 1
    return error <= Fraction(10) ** int(exponent) / 2 or (
        has_places and error <= _FLOAT_ERROR * abs(Fraction(printed))
    )


def model_text(instance: FrozenProblem, assignment: Array, v_format: str = "auto") -> Iterator[str]:
    """Yield a `v` line with its line break, in pieces."""
    if instance.style == "lp" and (
        v_format in ("auto", "names") or isinstance(instance, FrozenModel)
    ):
        values = instance.labelled(instance.model(assignment)) or {}
        yield " ".join(["v", *(f"{name}={value}" for name, value in values.items())]) + "\n"
        return
    if isinstance(instance, FrozenModel):
        yield f"{instantiation_line(instance, assignment)}\n"
        return
    assert isinstance(instance, Instance)
    assignment = assignment[: instance.num_variables]
    if v_format == "auto":
        v_format = {"sat": "dimacs", "opb": "names"}.get(instance.style, "bits")
    if v_format == "bits":
        yield "v "
        for first in range(0, len(assignment), _PIECE):
            yield (assignment[first : first + _PIECE].view(np.uint8) + ord("0")).tobytes().decode()
    elif v_format == "names" and instance.labels is not None:
        pairs = zip(instance.labels, assignment.tolist(), strict=True)
        yield " ".join(["v", *(f"{name}" if true else f"-{name}" for name, true in pairs)])
    else:
        yield "v"
        yield from _numbered_literals(assignment, "x" if v_format == "names" else "")
        yield " 0" * (v_format == "dimacs" or instance.style == "sat")
    yield "\n"


def _numbered_literals(assignment: Array, letter: str) -> Iterator[str]:
    """Yield ` 1 -2 3` and so on. After the first piece, all share their last digits."""
    first_values = enumerate(assignment[: _PIECE - 1].tolist(), 1)
    yield "".join(f" {letter}{v}" if true else f" -{letter}{v}" for v, true in first_values)
    if len(assignment) < _PIECE:
        return
    last_digits = np.arange(_PIECE)[:, None] // 10 ** np.arange(_PIECE_DIGITS)[::-1] % 10 + ord("0")
    table = np.zeros((0, 0), np.uint8)
    for first in range(_PIECE, len(assignment) + 1, _PIECE):
        head = f" -{letter}{first // _PIECE}".encode()
        if table.shape[1] != len(head) + _PIECE_DIGITS:
            table = np.pad(last_digits.astype(np.uint8), ((0, 0), (len(head), 0)))
        values = assignment[first - 1 : first - 1 + _PIECE]
        table[:, : len(head)] = list(head)
        table[: len(values)][values, 1] = 0
        yield table[: len(values)].tobytes().replace(b"\0", b"").decode()


def model_words(source: Source, text: str) -> tuple[list[tuple[int, str]], str | None]:
    """Return the words of the last model with their lines, and the cost claimed for it."""
    if text.lstrip().startswith("{"):
        try:
            result = json.loads(text, parse_float=str)
            claim = None if result.get("cost") is None else str(result["cost"])
            return [(1, f"{int(value):+}") for value in result["model"]], claim
        except (ValueError, KeyError, TypeError, RecursionError):
            raise source.error(1, "expected a JSON result with a model") from None
    lines = list(log_lines(text))
    tagged = any(line.words[0] in ("v", "s", "o") for line in lines)
    words: list[tuple[int, str]] = []
    claim, found, superseded = None, False, False
    for number, _, (tag, *rest) in lines:
        if tag == "o" and rest:
            claim, superseded = rest[0], found
        elif tag == "v" or not (tagged or tag[0] in "c#*" or tag.upper() in _VERDICTS):
            # Some solvers print a model after every improvement.
            if superseded or (
                words
                and words[-1][1] == "0"
                and words[0][1].lstrip("-").isdigit()
                and words[0][1] not in ("0", "1")
            ):
                words = []
            words += [(number, word) for word in (rest if tag == "v" else [tag, *rest])]
            found, superseded = True, False
    if not found:
        raise source.error(lines[-1].number if lines else 1, "no model here: expected a 'v' line")
    return words, claim


def read_model(file: Location, instance: FrozenProblem) -> tuple[Array, str | None]:
    """Return the assignment in a solver's output, and the cost that the solver claims for it.

    Variables beyond the instance's, which an encoding may have added, are left out.
    """
    source, size = Source(file), instance.num_variables
    text = source.text()
    listed = value_list(text)
    if listed and listed.is_about(instance):
        return assignment_from(source, listed.values, instance), listed.claim
    words, claim = model_words(source, text)
    if values := values_among(words, instance):
        return assignment_from(source, values, instance), claim
    if isinstance(instance, FrozenModel):
        return read_instantiation(source, words, instance), claim
    assert isinstance(instance, Instance)
    last_line = words[-1][0] if words else 1
    bits = "".join(word for _, word in words)
    closed_literal = size == 1 and [word for _, word in words] == ["1", "0"]
    if not bits.strip("01") and not closed_literal:
        if len(bits) < size:
            raise source.error(
                last_line, f"the model has {len(bits)} values, but {size} are needed"
            )
        return np.frombuffer(bits[:size].encode(), np.uint8) == ord("1"), claim

    has_names = bool(bits.strip("+-0123456789"))
    numbers = {name: v for v, name in enumerate(variable_names(instance), 1)} if has_names else {}
    signs = np.zeros(size + 1, np.int8)
    for line, word in words:
        try:
            name = word[1:] if word[0] in "-~" else word
            if name in numbers or _NUMBERED.fullmatch(name):
                literal = numbers.get(name, 0) * (1 if name == word else -1)
            else:
                literal = _tokens.integer(word.encode(), "a literal")
        except ValueError as error:
            raise source.error(line, error) from None
        if 0 < abs(literal) <= size:
            if signs[abs(literal)] == (-1 if literal > 0 else 1):
                raise source.error(line, f"variable {abs(literal)} is both true and false")
            signs[abs(literal)] = 1 if literal > 0 else -1
    # SAT solvers leave out the variables that no constraint mentions.
    used = np.abs(instance.formula().literals)
    missing = used[used <= size][signs[used[used <= size]] == 0]
    if len(missing):
        raise source.error(last_line, f"the model gives no value to variable {missing.min()}")
    return signs[1:] > 0, claim


def read_prefixes(file: Location, num_variables: int) -> list[list[int]]:
    """Return the partial assignments of a prefix file, one a line."""
    source, prefixes = Source(file), []
    for number, line in source.lines():
        tokens = line.split()
        if not tokens or tokens[0][:1] in b"c#*":
            continue
        try:
            literals = [_tokens.literal(token) for token in tokens[tokens[0] == b"v" :]]
            prefixes.append(
                checked_prefix(literals[:-1] if literals[-1:] == [0] else literals, num_variables)
            )
        except ValueError as error:
            raise source.error(number, error) from None
    if not prefixes:
        raise source.error(1, "expected a line of literals")
    return prefixes


def checked_prefix(literals: list[int], num_variables: int) -> list[int]:
    given = set(literals)
    for literal in literals:
        if not 0 < abs(literal) <= num_variables:
            raise ValueError(
                f"{literal} is not a literal of a problem with {num_variables} variables"
            )
        if -literal in given:
            raise ValueError(f"variable {abs(literal)} is both true and false")
    return sorted(given, key=abs)
