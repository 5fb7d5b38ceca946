"""The build backend: setuptools', but a wheel also gets the compiled kernels and a platform tag."""

import os
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import (
    build_editable,
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]

# What the warm-up jobs import. Their bounds are those of the project's own dependencies.
_WARM_UP_PACKAGES = ("highspy", "numba", "numpy", "psutil", "python-sat")
_LEVELS_SETTING = "MAXCLS_BUILD_LEVELS"
_LEVELS = {"own": "(own_level(),)", "all": "all_levels()"}
# Numba optimises for this level, whichever processor builds, and the code is emitted for each.
_X86_SETTINGS = {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": ""}
_COMPILE = """
import sys
sys.path.insert(0, "")
from maxcls.native._processor import all_levels, own_level
from maxcls.search._warmup import warm_up_all
list(warm_up_all({levels}))
"""


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    dependencies = tomllib.loads(Path("pyproject.toml").read_text())["project"]["dependencies"]
    needed = [line for line in dependencies if line.startswith(_WARM_UP_PACKAGES)]
    return [*build_meta.get_requires_for_build_wheel(config_settings), "wheel>=0.43", *needed]


def build_wheel(
    wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None
) -> str:
    from wheel.wheelfile import WheelFile

    with tempfile.TemporaryDirectory() as scratch:
        name = build_meta.build_wheel(scratch, config_settings, metadata_directory)
        tree = Path(scratch, "tree")
        with WheelFile(Path(scratch, name)) as pure:
            pure.extractall(tree)
        _compile_kernels(tree, Path(scratch, "cache"))
        # A kernel's key holds its bytecode, so the wheel is for one version of Python.
        python = f"cp{sys.version_info.major}{sys.version_info.minor}"
        tag = f"{python}-none-{sysconfig.get_platform().replace('-', '_').replace('.', '_')}"
        (about,) = tree.glob("*.dist-info/WHEEL")
        text = about.read_text().replace("Root-Is-Purelib: true", "Root-Is-Purelib: false")
        about.write_text(text.replace("py3-none-any", tag))
        name = name.replace("py3-none-any", tag)
        with WheelFile(Path(wheel_directory, name), "w") as wheel:
            wheel.write_files(str(tree))
    return name


def _compile_kernels(tree: Path, cache: Path) -> None:
    """Run the warm-up jobs on the wheel's own files, with a cache of their own."""
    if (levels := os.environ.get(_LEVELS_SETTING) or "own") not in _LEVELS:
        raise ValueError(f"{_LEVELS_SETTING} must be {' or '.join(_LEVELS)}, not {levels!r}")
    settings = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("NUMBA", "MAXCLS"))
    }
    settings |= {"MAXCLS_CACHE_DIR": str(cache), "TMPDIR": str(cache), "OPENBLAS_NUM_THREADS": "1"}
    if sysconfig.get_platform().endswith(("x86_64", "amd64")):
        settings |= _X86_SETTINGS
    cache.mkdir()
    command = [sys.executable, "-B", "-c", _COMPILE.format(levels=_LEVELS[levels])]
    subprocess.run(command, cwd=tree, env=settings, check=True)
