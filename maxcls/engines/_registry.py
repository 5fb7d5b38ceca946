"""Asks the engines where they apply.

The `_spec.py` of an engine has a function for each form that it searches, such as `for_formula` or
`for_network`. That takes the form and a `Setting`, loads nothing heavy, and returns an `EngineSpec`
or the reason why the engine does not apply. A formula comes as its `Traits`. An engine that can
also run on an accelerator, beside all the others, says so in `on_device_for_formula` and the like.
"""

from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from ..forms._formula import Formula
from ..options._engines import FAMILIES
from ..options._options import Options
from ..problem._protocols import Form
from ..structure._traits import Traits
from ._engine import EngineSpec, Setting


def module_of(engine: str, name: str) -> ModuleType:
    return import_module(f"{__package__}.{FAMILIES[engine]}.{engine}.{name}")


def has_warm_up(engine: str) -> bool:
    return find_spec(f"{__package__}.{FAMILIES[engine]}.{engine}._warmup") is not None


def described_for_engines(form: Form) -> Form | Traits:
    return Traits(form) if isinstance(form, Formula) else form


def kind_of(form: Form | Traits) -> str:
    return "formula" if isinstance(form, Traits) else type(form).__name__.lower()


def kinds_for(engine: str) -> list[str]:
    """Return the kinds of form that an engine searches, such as `formula`."""
    names = vars(module_of(engine, "_spec"))
    return [name.removeprefix("for_") for name in names if name.startswith("for_")]


def specs_for(
    form: Form | Traits, options: Options, backend: str = "cpu", has_device: bool = False
) -> dict[str, EngineSpec | str]:
    """Return the spec or the reason of each selected engine that searches this kind of form."""
    selection, setting = options.selection, Setting(options, backend)

    def ask(function: str, engines: list[str]) -> Iterator[tuple[str, EngineSpec | str]]:
        for engine in engines:
            if declare := getattr(module_of(engine, "_spec"), function, None):
                spec = declare(form, setting)
                yield engine, spec if isinstance(spec, str) else _placed(spec, engine)

    selected = list(filter(selection.includes, FAMILIES))
    specs = dict(ask(f"for_{kind_of(form)}", selected))
    if has_device:
        for engine, spec in ask(f"on_device_for_{kind_of(form)}", selected):
            if not isinstance(spec, str):
                name = f"{engine}-device"
                specs[name] = spec._replace(name=name, own_thread=True, copies=False)
    wants_model = any(not isinstance(x, str) and x.wants_first_model for x in specs.values())
    if wants_model and options.warm_start and not selection.is_auto:
        others = [x for x in FAMILIES if x not in specs and x not in selection.excluded]
        specs = dict(ask(f"first_model_of_{kind_of(form)}", others)) | specs
    return specs


def _placed(spec: EngineSpec, engine: str) -> EngineSpec:
    package = f"{__package__}.{FAMILIES[engine]}.{engine}"
    at_once = spec.at_once and f"{package}.{spec.at_once}"
    return spec._replace(name=engine, function=f"{package}.{spec.function}", at_once=at_once)
