"""Models of finite-domain problems, as the XCSP competition prints them."""

import re

from ..csp._model import FrozenModel, Model
from ..problem._arrays import Array
from ._source import Source
from ._xcsp_expressions import Names

_PARTS = re.compile(r"<list>(.*?)</list>\s*<values>(.*?)</values>", re.DOTALL)


def instantiation_line(model: FrozenModel, assignment: Array) -> str:
    names, values = (
        " ".join(v.name for v in model.variables),
        " ".join(map(str, assignment.tolist())),
    )
    return f"v <instantiation> <list> {names} </list> <values> {values} </values> </instantiation>"


def read_instantiation(source: Source, words: list[tuple[int, str]], model: FrozenModel) -> Array:
    """Read the last instantiation among the words, or plain values in variable order."""
    scope = Model()
    scope._variables, scope._arrays = {v.name: v for v in model.variables}, model.arrays
    text, names = " ".join(word for _, word in words), Names(scope)
    listed, given = (_PARTS.findall(text) or [(" ".join(scope._variables), text)])[-1]
    try:
        variables = names.terms(listed)
        # A star stands for any value.
        values = [
            None if word[0] == "*" else value
            for word in given.split()
            for value in names.expand(word.replace("*", "0"))
        ]
        if len(values) != len(variables) or any(
            type(value) not in (int, type(None)) for value in values
        ):
            raise ValueError(f"expected {len(variables)} integer values, one for each variable")
        named = {
            getattr(v, "name", ""): getattr(v, "_low", 0) if value is None else value
            for v, value in zip(variables, values, strict=True)
        }
        if missing := [name for name in scope._variables if name not in named]:
            raise ValueError(f"the model gives no value to {missing[0]}")
        return model.assignment_of(named)
    except ValueError as error:
        raise source.error(words[-1][0] if words else 1, error) from None
