"""Presets: options in a TOML file, ours or the user's."""

import os
from importlib.resources import files
from pathlib import Path
from typing import Any

from ..formats._toml import TomlFile
from ._options import checked

PRESET_VERSION = 1


def preset_names() -> list[str]:
    names = (entry.name for entry in files("maxcls.configs").iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def load_preset(config: str | os.PathLike[str] | None) -> dict[str, Any]:
    if config is None:
        return {}
    if not isinstance(config, str | os.PathLike):
        raise TypeError("config is a preset's name or a file; give single options as keywords")
    if config in preset_names():
        config = str(files("maxcls.configs") / f"{config}.toml")
    elif not Path(config).suffix and not Path(config).exists():
        raise ValueError(
            f"no preset {str(config)!r}; use a file or one of {', '.join(preset_names())}"
        )
    file, values = TomlFile(config, PRESET_VERSION), {}
    for key, given in file.contents.items():
        try:
            name, value = checked(key, given)
        except ValueError as error:
            raise file.error(key, error) from None
        values[name] = value
    return values
