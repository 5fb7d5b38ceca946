"""Lists the public names, parameters and flags of the maxcls that is installed, as JSON."""

import inspect
import json
from importlib import import_module
from importlib.util import find_spec

import typer

MODULES = [
    "maxcls",
    *(f"maxcls.{x}" for x in ("csp", "dimod", "cpmpy", "generators", "evaluation")),
]


def _parameters(function):
    """Each has its place, if it can be passed by that, and its default."""
    found = {}
    for place, own in enumerate(inspect.signature(function).parameters.values()):
        position = place if own.kind <= own.POSITIONAL_OR_KEYWORD else own.kind.description
        found[own.name] = f"{position}" + (
            "" if own.default is own.empty else f" = {own.default!r}"
        )
    return found


def _members(value):
    """Return a function itself, or a class's own public and special members."""
    if not isinstance(value, type):
        return {"": value}
    is_special = {name: name.endswith("__") and callable(x) for name, x in vars(value).items()}
    names = [name for name in vars(value) if name[0] != "_" or is_special[name]]
    return {"": None} | {f".{name}": getattr(value, name) for name in names}


def _names():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            for suffix, member in _members(getattr(module, name)).items():
                yield (path := f"{module.__name__}.{name}{suffix}"), ""
                is_called = "__" not in suffix or suffix == ".__init__"
                if is_called and (inspect.isfunction(member) or inspect.ismethod(member)):
                    yield from ((f"{path}({x})", how) for x, how in _parameters(member).items())


def _flags():
    from maxcls.generators._instances import FAMILIES, options_of
    from maxcls.options._options import DECLARATIONS, DEFAULTS
    from maxcls.options._presets import preset_names

    commands = import_module(
        "maxcls.cli._commands" if find_spec("maxcls.cli._commands") else "maxcls.cli._app"
    )
    for name, command in typer.main.get_command(commands.app).commands.items():
        for parameter in command.params:
            for flag in (flag for flag in parameter.opts if flag[0] == "-"):
                yield f"maxcls {name} {flag}", ""
    for name, declared in DECLARATIONS.items():
        yield f"option {name}", repr(DEFAULTS[name])
        yield from ((f"option {name}={choice}", "") for choice in declared.choices)
    yield from ((f"preset {name}", "") for name in preset_names())
    for family in FAMILIES:
        for name, option in options_of(family).items():
            yield f"maxcls generate {family} --{name}", repr(option.default)


def surface():
    return dict(_names()) | dict(_flags())


if __name__ == "__main__":
    print(json.dumps(surface(), indent=0))
