"""Models of finite-domain problems, as the XCSP competition prints them."""

import re
from typing import Any

from ...csp._evaluate import variables_of
from ...csp._frozen import FrozenModel
from ...csp._model import Model
from ...native._arrays import Array
from .._source import Source
from ._expressions import Names

_PARTS = re.compile(r"<list>(.*?)</list>\s*<values>(.*?)</values>", re.DOTALL)


def instantiation_line(model: FrozenModel, assignment: Array) -> str:
    names = " ".join(variable.name for variable in model.variables)
    values = " ".join(map(str, assignment.tolist()))
    return f"v <instantiation> <list> {names} </list> <values> {values} </values> </instantiation>"


def read_instantiation(source: Source, words: list[tuple[int, str]], model: FrozenModel) -> Array:
    """Read the last instantiation among the words, or plain values in variable order.

    A variable that nothing depends on may be left out.
    """
    scope = Model()
    scope._variables = {variable.name: variable for variable in model.variables}
    scope._arrays = model.arrays
    text, names = " ".join(word for _, word in words), Names(scope)
    try:
        if found := _PARTS.findall(text):
            values = names.values(found[-1][1])
            variables = _listed(names, found[-1][0], len(values))
        else:
            variables, values = list(model.variables), names.values(text)
        if len(values) != len(variables) or {*map(type, values)} - {int, type(None)}:
            raise ValueError(f"expected {len(variables)} integer values, one for each variable")
        given = {getattr(x, "name", ""): value for x, value in zip(variables, values, strict=True)}
        _check_complete(model, set(given))
        return model.assignment_of({name: x for name, x in given.items() if x is not None})
    except ValueError as error:
        raise source.error(words[-1][0] if words else 1, error) from None


def _listed(names: Names, text: str, count: int) -> list[Any]:
    """Some solvers give a star for each hole in an array, and some give nothing."""
    if len(variables := names.terms(text)) == count:
        return variables
    with_holes = [
        member
        for word in text.split()
        for member in (names.array(word).ravel().tolist() if "[" in word else names.expand(word))
    ]
    return with_holes if len(with_holes) == count else variables


def _check_complete(model: FrozenModel, given: set[str]) -> None:
    if given.issuperset(variable.name for variable in model.variables):
        return
    for term in [*model.constraints.expressions, 0 if model.objective is None else model.objective]:
        for variable in variables_of(term):
            if variable.name not in given:
                raise ValueError(f"the model gives no value to {variable.name}")
